"""Leading and dependent faults with a correction lag: the closed forms, and the general case on a grid."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import fftconvolve
from scipy.special import expit

from tsrel.errors import DataError, unknown
from tsrel.models.growth.formulas import decay_gap, rise, running_integral
from tsrel.models.growth.parameters import RATE, SHARE, TIME, TOTAL, Kind, kinds_of
from tsrel.numerics.arrays import Array

Pair = tuple[Array, Array]


class LagForm(NamedTuple):
    pair: Callable[..., Pair]  # the faults found and fixed by each time
    kinds: dict[str, Kind]
    kinked: bool = False  # an exact delay puts a kink in the likelihood each time it crosses a period's end


def _two_steps(x: Array) -> Array:
    """1 - (1 + x) exp(-x): the chance that two waits of rate 1 are over by x."""
    return np.where(x < 1e-3, x * x * (1 / 2 - x * (1 / 3 - x / 8)), rise(x) - x * np.exp(-x))


def _constant_lag(t: Array, a: Array, b: Array, delta: Array, p: Any = 1.0) -> Pair:
    once, twice = b * np.maximum(t - delta, 0), b * np.maximum(t - 2 * delta, 0)
    return a * (p * rise(b * t) + (1 - p) * _two_steps(once)), a * (p * rise(once) + (1 - p) * _two_steps(twice))


def _growing_lag(t: Array, a: Array, b: Array, gamma: Array, p: Any = 1.0) -> Pair:
    def detected(x: Array) -> Array:
        return a * (p * rise(x) + (1 - p) * (_two_steps(x) - gamma / b * x * x / 2 * np.exp(-x)))

    return detected(b * t), detected(b * t - np.log1p(gamma * t))


def _exponential_lag(t: Array, a: Array, b: Array, c: Array, p: Any = 1.0) -> Pair:
    """Sums of exponential waits with the rates b, c, b, c. Series take over where c is near b."""
    x, decay, gap = (c - b) * t, np.exp(-b * t), decay_gap(t, b, c)
    near = np.abs(x) < 0.05
    third = np.where(
        near,
        t * t * decay * np.polyval([-1 / 5040, 1 / 720, -1 / 120, 1 / 24, -1 / 6, 1 / 2], x),
        (t * decay - gap) / (c - b),
    )
    fourth = np.where(
        near,
        t**3 * decay * np.polyval([-1 / 6720, 1 / 1008, -1 / 180, 1 / 40, -1 / 12, 1 / 6], x),
        (t * (decay + np.exp(-c * t)) - 2 * gap) / (c - b) ** 2,
    )
    leading, dependent = rise(b * t), _two_steps(b * t) - b * b * third
    found = a * (p * leading + (1 - p) * dependent)
    return found, found - a * b * (p * gap + (1 - p) * b * c * fourth)


_DETECTION = {"a": TOTAL, "b": replace(RATE, typical=(0.7, 0.8))}
_GROWTH = replace(SHARE, decode=lambda u, known, span: known["b"] * expit(u), limits=(0, np.nan))
CLOSED_FORMS = {
    "constant_lag": LagForm(
        _constant_lag, _DETECTION | {"delta": replace(TIME, starts=(-5, -0.5), typical=(-2.5, 1.2))}, kinked=True
    ),
    "growing_lag": LagForm(_growing_lag, _DETECTION | {"gamma": _GROWTH}),
    "exponential_lag": LagForm(_exponential_lag, _DETECTION | {"c": replace(RATE, starts=(0, 6), typical=(2.5, 1.5))}),
}
CLOSED_FORMS |= {
    f"dependent_{name}": form._replace(kinds=form.kinds | {"p": SHARE}) for name, form in CLOSED_FORMS.items()
}

_STEPS = 400  # of the grid, in one history length
_MOST_STEPS = 20_000


@dataclass(frozen=True, eq=False)
class LagModel:
    """Any detection rate and any correction lag, for `LagForecaster`; solved numerically.

    `rate(t, **parameters)` is b(t), per unit of time. `lag` is a frozen SciPy distribution, or a function
    `lag(t, **parameters)` that returns either such a distribution or the delay of the fixes made at each time t.
    `parameters` gives kinds as for `Curve`. With `dependent`, only a share p of the a faults can be found at once, and
    the rest as those are fixed: m₂' = b(t) [(1 - p)/p · fixed₁ - m₂].

    >>> import tsrel
    >>> from scipy import stats
    >>> model = LagModel("gamma_lag", lambda t, b: b, stats.gamma(2, scale=0.9), {"b": "rate"})
    >>> round(tsrel.LagForecaster(model).fit(tsrel.datasets.load("midsize-project")).params_["a"], -1)
    160.0
    """

    name: str
    rate: Callable[..., Any] = field(repr=False)
    lag: Any = field(repr=False)
    parameters: Mapping[str, str] = field(repr=False)
    dependent: bool = False

    def __post_init__(self) -> None:
        if {"a", "p"} & set(self.parameters) or TOTAL in kinds_of(self.parameters).values():
            raise DataError(
                "The model supplies the total a and the share p itself. Give other parameters other names and kinds."
            )


def _pair(model: LagModel, span: float, t: Array, /, **values: Array) -> Pair:
    step = max(span / _STEPS, t.max() / _MOST_STEPS)
    grid = step * np.arange(int(t.max() / step) + 4)
    shapes = np.hstack([values[name] for name in values if name != "a"])
    distinct, rows = np.unique(shapes, axis=0, return_inverse=True)
    names = [name for name in values if name != "a"]
    solved = np.array([_solved(model, grid, t, **dict(zip(names, row, strict=True))) for row in distinct])[rows.ravel()]
    return values["a"] * solved[:, 0], values["a"] * solved[:, 1]


def _solved(model: LagModel, grid: Array, t: Array, /, p: float = 1.0, **own: float) -> Array:
    exposure = running_integral(lambda times: model.rate(times, **own) + 0 * times, grid)
    lag = model.lag if hasattr(model.lag, "cdf") else model.lag(grid, **own)
    done = lag.cdf(grid[:-1] + grid[1] / 2) if hasattr(lag, "cdf") else None

    def delayed(found: Array) -> Array:
        if done is None:
            return np.interp(grid - lag, grid, found)
        return np.append(0, fftconvolve(np.diff(found), done)[: len(done)])

    found = rise(exposure)
    if model.dependent:
        # Each step of the leading fixes frees dependent faults, which then fade at the rate b(t).
        freed = delayed(found)
        logs = np.log(np.maximum(np.diff(freed), 1e-300)) + (exposure[1:] + exposure[:-1]) / 2
        found = p * found + (1 - p) * (freed - np.append(0, np.exp(np.logaddexp.accumulate(logs) - exposure[1:])))
    curves = np.array([found, delayed(found)])
    return CubicSpline(grid, curves, axis=1)(t) if np.isfinite(curves).all() else np.full((2, len(t)), np.nan)


def lag_form(model: str | LagModel, span: float) -> LagForm:
    """`span` is the history's length, which sets the grid of a model that is solved numerically."""
    if not isinstance(model, LagModel):
        if model not in CLOSED_FORMS:
            raise unknown("lag model", model, CLOSED_FORMS)
        return CLOSED_FORMS[model]
    kinds = {"a": TOTAL, **kinds_of(model.parameters), **({"p": SHARE} if model.dependent else {})}
    return LagForm(partial(_pair, model, span), kinds)
