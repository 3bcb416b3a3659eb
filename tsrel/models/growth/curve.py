"""A user's own growth curve."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import exprel

from tsrel.errors import DataError, unknown
from tsrel.models.growth import formulas
from tsrel.models.growth.curves import CURVES
from tsrel.models.growth.gaps import Formula
from tsrel.models.growth.mean_function import MeanFunction
from tsrel.models.growth.parameters import SHARE, TOTAL, Space, kinds_of
from tsrel.numerics.arrays import Array

SEED_FAULTS = replace(SHARE, decode=lambda u, known, span: known["L"] * SHARE.decode(u, known, span), in_faults=True)


@dataclass(frozen=True, eq=False)
class Curve:
    """The expected number of faults by time t, m(t), for `NHPPForecaster` and `backtest`.

    `mean(t, **parameters)` must work on NumPy arrays. `parameters` gives each one's kind: "total" (m is
    proportional to it, in faults), "rate" (per unit of time), "time", "shape" (positive, near 1), "positive" (of
    any size), "share" (0 to 1) or "real". The intensity m'(t) and the total m(∞) are found numerically unless given.

    >>> import numpy as np, tsrel
    >>> hyperbola = Curve("hyperbola", lambda t, a, c: a * t / (c + t), {"a": "total", "c": "time"})
    >>> model = tsrel.NHPPForecaster(hyperbola).fit([50, 17, 8, 5, 3, 2, 2, 1])
    >>> round(model.params_["a"]), round(model.params_["c"], 1)
    (99, 1.0)
    """

    name: str
    mean: Formula = field(repr=False)
    parameters: Mapping[str, Any] = field(repr=False)
    intensity: Formula | None = field(default=None, repr=False)
    total: Formula | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _try_out(as_mean_function(self))

    @classmethod
    def from_detection_rate(cls, name: str, rate: Formula, parameters: Mapping[str, str]) -> Curve:
        """m(t) = a(1 - exp(-∫b)), from the rate `b(t, **parameters)` at which each hidden fault is found.

        >>> learning = Curve.from_detection_rate("learning", lambda t, b: b * b * t / (1 + b * t), {"b": "rate"})
        >>> round(float(learning(10, a=100, b=0.2)), 3)
        59.399
        """
        _refuse_reserved(parameters, "a")
        return cls(name, partial(_detected, rate), {"a": TOTAL, **parameters})

    @classmethod
    def from_detection_and_removal(
        cls, name: str, detection: Formula, removal: Formula, parameters: Mapping[str, str], start: float = 0.0
    ) -> Curve:
        """Zhu and Pham's m' = b(t) m (1 - m/L) - c(t) m with m(start) = m0, solved numerically.

        `detection` is b and `removal` is c, per unit of time; each takes t and all of `parameters`.

        >>> b, c = (lambda t, b, c: b), (lambda t, b, c: c)
        >>> curve = Curve.from_detection_and_removal("steady", b, c, {"b": "rate", "c": "rate"})
        >>> round(float(curve(500, L=100, m0=1, b=0.4, c=0.1)), 3)
        75.0
        """
        _refuse_reserved(parameters, "L", "m0")
        mean = partial(_detected_and_removed, detection, removal, start)
        return cls(name, mean, {"L": TOTAL, "m0": SEED_FAULTS, **parameters})

    def __call__(self, t: Any, **parameters: float) -> Any:
        """m(t) for the given parameters, at one time or many."""
        return as_mean_function(self)(t, **parameters)

    def __deepcopy__(self, memo: Any) -> Curve:
        return self


def as_mean_function(curve: str | Curve | MeanFunction) -> MeanFunction:
    if isinstance(curve, Curve):
        # Nothing is known of a user's curve, so it is searched from twice the usual starts.
        return MeanFunction(curve.name, curve.mean, kinds_of(curve.parameters), curve.intensity, curve.total, effort=2)
    if isinstance(curve, MeanFunction):
        return curve
    if not isinstance(curve, str) or curve not in CURVES:
        raise unknown("growth curve", curve, CURVES)
    return CURVES[curve]


def _refuse_reserved(parameters: Mapping[str, str], *names: str) -> None:
    if set(names) & set(parameters):
        raise DataError(f"The curve supplies {' and '.join(names)} itself. Give the rate's parameters other names.")


def _detected(rate: Formula, t: Array, a: Array, **values: Any) -> Array:
    grid, positions = formulas.fine_grid(t, panels=80)
    return a * formulas.rise(formulas.running_integral(lambda times: rate(times, **values), grid)[..., positions])


def _detected_and_removed(
    detection: Formula, removal: Formula, start: float, t: Array, L: Array, m0: Array, **values: Any
) -> Array:
    # 1/m obeys a linear equation. Each panel is solved exactly for its mean rates, which is stable at any length.
    grid, positions = formulas.fine_grid(t, start, panels=300)
    found, removed = (
        formulas.panel_integrals(partial(rate, **values), grid[:-1], grid[1:]) + 0 * L for rate in (detection, removal)
    )
    growth = np.cumsum(found - removed, axis=-1)
    added = np.log(found / L * exprel(removed - found)) + growth
    first = np.zeros_like(growth[..., :1])
    log_inverse = np.logaddexp.accumulate(np.concatenate([first - np.log(m0), added], axis=-1), axis=-1)
    return np.exp(np.concatenate([first, growth], axis=-1) - log_inverse)[..., positions]


def _try_out(curve: MeanFunction) -> None:
    space = Space(curve.kinds, {}, 10.0, 1.0)
    values, times = space.decode(np.tile(space.corners("prior")[0], (2, 1))), np.array([1.0, 5, 10])
    try:
        with np.errstate(all="ignore"):
            plain = curve.mean(times, values).reshape(2, 3)
            doubled = curve.mean(times, space.scaled(values, np.full(2, 2.0)))
    except (TypeError, ValueError) as error:
        raise DataError(
            f"The curve {curve.name!r} cannot be evaluated: {error}. It must take t and {', '.join(values)} as "
            "arrays, so use NumPy's functions and not those of math."
        ) from error
    if len([kind for kind in curve.kinds.values() if kind is TOTAL]) > 1 or (
        space.profiled and not np.allclose(doubled, 2 * plain, equal_nan=True)
    ):
        raise DataError(
            f"The curve {curve.name!r} must be proportional to one parameter of kind 'total'. "
            "Give any other the kind 'positive'."
        )
