"""A growth curve as the fitter sees it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsrel.models.growth import formulas
from tsrel.models.growth.parameters import Kind, Values
from tsrel.numerics.arrays import Array

Formula = Callable[..., Any]
SETTLED_GROWTH = 1.001  # from 10⁸ to 10¹¹ history lengths; a curve that grows more than this has no total


@dataclass(frozen=True, eq=False)
class MeanFunction:
    """m(t), with m'(t) and m(∞) if they have a formula, and what a search needs to know about it."""

    name: str
    formula: Formula
    kinds: dict[str, Kind]
    intensity_formula: Formula | None = None
    total_formula: Formula | None = None
    allowed: Formula | None = None  # a condition that ties parameters together
    logged: tuple[str, ...] = ()  # parameters that the formulas take as logarithms
    leaks: tuple[str, ...] = ()  # the total is finite only when these are 0
    effort: int = 1  # more starts, for curves with many local optima
    kinked: bool = False
    remark: Callable[[dict[str, float], dict[str, float]], list[str]] | None = None  # on estimates and their limits

    def __call__(self, t: Any, **parameters: float) -> Any:
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            return self.mean(times.ravel(), self.internal(parameters)).reshape(times.shape)[()]

    def internal(self, parameters: Mapping[str, float]) -> Values:
        return {name: np.log(value) if name in self.logged else value for name, value in parameters.items()}

    def mean(self, t: Array, values: Values) -> Array:
        return np.asarray(self.formula(t, **values), dtype=float)

    def intensity(self, t: Array, values: Values) -> Array:
        if self.intensity_formula is not None:
            return np.asarray(self.intensity_formula(t, **values) + 0 * t)
        return formulas.slope(lambda times: self.mean(times, values), t)

    def total(self, values: Values, span: float) -> Array:
        """m(∞), as a column. Without a formula it is finite if the curve has settled in the very long run."""
        if self.total_formula is not None:
            return np.asarray(self.total_formula(**values) + 0.0 * next(iter(values.values())))
        far = self.mean(span * np.array([1e8, 1e11]), values)
        return np.where(far[..., 1:] <= far[..., :1] * SETTLED_GROWTH, far[..., 1:], np.inf)
