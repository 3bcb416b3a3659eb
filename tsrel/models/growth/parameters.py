"""Kinds of parameter. Each maps a search coordinate u, free of the unit of time, to a valid value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from tsrel.errors import unknown
from tsrel.numerics.arrays import Array

Values = dict[str, Any]
Decode = Callable[[Array, Values, float], Array]
"""From u, the parameters before this one, and the history's length."""


@dataclass(frozen=True)
class Kind:
    decode: Decode
    starts: tuple[float, float]  # where the search begins
    bounds: tuple[float, float]  # where it must stop
    edges: tuple[float, float]  # beyond these the value counts as its limit
    limits: tuple[float, float] = (0.0, np.inf)
    typical: tuple[float, float] | None = None  # centre and spread of the weak prior; by default from `starts`
    in_faults: bool = False  # multiplying all such parameters by a number multiplies m(t) by it

    @property
    def prior(self) -> tuple[float, float]:
        low, high = self.starts
        return self.typical or ((low + high) / 2, (high - low) / 5)


def _log_kind(decode: Decode, starts: tuple[float, float], typical: tuple[float, float] | None = None) -> Kind:
    return Kind(decode, starts, (-20, 20), (-6.5, 10), typical=typical)


TOTAL = Kind(lambda u, known, span: np.exp(u), (-2, 4), (-45, 45), (-np.inf, np.inf), in_faults=True)
RATE = _log_kind(lambda u, known, span: np.exp(u) / span, (-3, 4.5), typical=(0.3, 0.7))
TIME = Kind(lambda u, known, span: np.exp(u) * span, (-4.5, 2), (-20, 20), (-10, 6.5), typical=(-0.5, 0.8))
SHAPE = Kind(lambda u, known, span: np.exp(u), (-1.5, 2.5), (-12, 7), (-5, 6), typical=(0.2, 0.5))
POSITIVE = Kind(lambda u, known, span: np.exp(np.sinh(u)), (-2, 3.5), (-3.8, 6.3), (-2.5, 6), typical=(0.5, 1))
SHARE = Kind(lambda u, known, span: expit(u), (-4, 4), (-20, 20), (-7, 7), (0.0, 1.0))
REAL = Kind(lambda u, known, span: np.sinh(u), (-3, 3), (-12, 12), (-10, 10), (-np.inf, np.inf))

KINDS = {"total": TOTAL, "rate": RATE, "time": TIME, "shape": SHAPE, "positive": POSITIVE, "share": SHARE, "real": REAL}


class Space:
    """The free parameters of a model, as coordinates to search.

    The first parameter measured in faults is left out when it can be: for any values of the others its best value
    has a formula. `decode` then sets it to 1 and `scaled` puts the real one in.
    """

    def __init__(self, kinds: Mapping[str, Kind], fixed: Mapping[str, float], span: float, faults: float) -> None:
        self.kinds, self.fixed, self.span, self.faults = kinds, fixed, span, faults
        self.in_faults = [name for name, kind in kinds.items() if kind.in_faults]
        self.profiled = bool(self.in_faults) and not any(name in fixed for name in self.in_faults)
        self.lead = self.in_faults[0] if self.in_faults else None
        self.searched = [name for name in kinds if name not in fixed and not (self.profiled and name == self.lead)]
        self.lower, self.upper = self.corners("bounds")

    def corners(self, which: str) -> Array:
        return np.array([getattr(self.kinds[name], which) for name in self.searched], float).reshape(-1, 2).T

    def decode(self, points: Array) -> Values:
        """Each parameter as a column with a row for each point, so that it broadcasts against times."""
        known: Values = {}
        for name, kind in self.kinds.items():
            if name in self.searched:
                value = kind.decode(points[:, self.searched.index(name), None], known, self.span)
                known[name] = value * self.faults if name == self.lead else value
            else:
                known[name] = np.full((len(points), 1), float(self.fixed.get(name, 1.0)))
        return known

    def scaled(self, values: Values, scale: Array) -> Values:
        return values | {name: values[name] * scale[:, None] for name in self.in_faults}

    def limits_reached(self, point: Array) -> dict[str, float]:
        reached = {}
        for name, u in zip(self.searched, point, strict=True):
            kind = self.kinds[name]
            if not kind.edges[0] < u < kind.edges[1]:
                reached[name] = kind.limits[int(u >= kind.edges[1])]
        return reached


def kinds_of(parameters: Mapping[str, Any]) -> dict[str, Kind]:
    for kind in parameters.values():
        if not isinstance(kind, Kind) and kind not in KINDS:
            raise unknown("kind of parameter", kind, KINDS)
    return {name: kind if isinstance(kind, Kind) else KINDS[kind] for name, kind in parameters.items()}
