"""One fitter for every growth curve."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from tsrel.errors import DataError, unknown
from tsrel.models.growth.mean_function import MeanFunction
from tsrel.models.growth.objective import Misfit, Observations
from tsrel.models.growth.parameters import Kind, Space, Values
from tsrel.numerics.arrays import Array
from tsrel.numerics.search import Objective, evolve, minimise, polish, spread_points

METHODS = ("mle", "least_squares")
SEARCHES = ("newton", "evolutionary")
NO_TOTAL = 300  # a fitted total this many times the faults seen is on its way to infinity


@dataclass(frozen=True)
class CurveFit:
    point: Array  # the optimum in search coordinates
    values: Values  # as the curve's formulas take them
    params: dict[str, float]
    limits: dict[str, float]  # parameters that the optimum sends to a boundary, and where; NaN for a constraint
    total: float
    loglik: float


def checked_fixed(kinds: Mapping[str, Kind], fixed: Mapping[str, float] | None) -> dict[str, float]:
    for name, value in (fixed or {}).items():
        if name not in kinds:
            raise unknown("parameter", name, kinds)
        low, high = kinds[name].limits
        low, high = (high, low) if high < low else (low, high)
        if not isinstance(value, Real) or not np.isfinite(float(value)) or value < low or value > high:
            raise DataError(f"{name} cannot be fixed at {value!r}. Give a finite number in the parameter's range.")
    return dict(fixed or {})


def check_choice(what: str, given: str, known: tuple[str, ...]) -> None:
    if given not in known:
        raise unknown(what, given, known)


def curve_space(curve: MeanFunction, data: Observations, fixed: Mapping[str, float] | None) -> Space:
    kinds = curve.kinds
    return Space(kinds, curve.internal(checked_fixed(kinds, fixed)), float(data.ends[-1]), data.total)


def best_point(
    name: str,
    misfit: Objective,
    space: Space,
    effort: int = 1,
    kinked: bool = False,
    seeds: Array | None = None,
) -> Array:
    """Search from points spread over the plausible values, and from any `seeds`."""
    dimensions = len(space.searched)
    low, high = space.corners("starts")
    starts = spread_points(low, high, (1, 24, 56, 128)[min(dimensions, 3)] * effort)
    starts = starts if seeds is None else np.vstack([seeds, starts])
    keep = 1 if effort == 1 and dimensions <= 2 else min(dimensions, 2) * effort  # smooth curves have one basin
    point, value = minimise(misfit, starts, space.lower, space.upper, keep)
    if not np.isfinite(value):
        raise DataError(f"{name} has no parameter values under which this history is possible. Use another model.")
    if kinked and dimensions:
        point, value = polish(misfit, point, value, space.lower, space.upper)
    return point


def fit_curve(
    curve: MeanFunction,
    data: Observations,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    search: str = "newton",
    seed: int | None = 0,
) -> CurveFit:
    check_choice("method", method, METHODS)
    check_choice("search", search, SEARCHES)
    space = curve_space(curve, data, fixed)
    misfit, coarse = Misfit(curve, space, data, method), data.coarse(1000)
    first = misfit if coarse is data else Misfit(curve, space, coarse, method)
    seeds = None
    if search == "evolutionary" and space.searched:
        low, high = space.corners("starts")
        seeds = evolve(first, np.maximum(low - 3, space.lower), np.minimum(high + 3, space.upper), seed)[None]
    point = best_point(curve.name, first, space, curve.effort, curve.kinked, seeds)
    if coarse is not data:
        # A coarse optimum at a limit lies on a plateau, so points back inside are tried too.
        starts = np.vstack([point, np.clip(point, *space.corners("starts"))])
        point, value = minimise(misfit, starts, space.lower, space.upper, keep=1, tolerance=1e-5)
        point = point if np.isfinite(value) else best_point(curve.name, misfit, space, curve.effort, curve.kinked)
    unscaled = space.decode(point[None])
    score, scale = misfit.scored(unscaled)
    values = space.scaled(unscaled, scale)
    if method != "mle":
        score = Misfit(curve, Space(space.kinds, values, space.span, data.total), data, "mle").scored(values)[0]
    params = {name: float((np.exp(v) if name in curve.logged else v)[0, 0]) for name, v in values.items()}
    limits, total = _limits(curve, space, point, values)
    return CurveFit(point, values, params | dict(fixed or {}), limits, total, -float(score[0]))


def at_zero(values: Values, limits: Mapping[str, float], names: tuple[str, ...]) -> Values:
    return values | {name: 0 * values[name] for name in names if limits.get(name) == 0}


def _limits(curve: MeanFunction, space: Space, point: Array, values: Values) -> tuple[dict[str, float], float]:
    """The parameters that are at a limit, and the total number of faults."""
    limits = space.limits_reached(point)
    total = float(curve.total(at_zero(values, limits, curve.leaks), space.span).item())
    sizes = {name: float(values[name].item()) / space.faults for name in space.in_faults if name not in space.fixed}
    if sizes and (limits or NO_TOTAL * space.faults < total < np.inf):
        limits |= {name: np.inf for name, size in sizes.items() if size > NO_TOTAL}
    if limits or len(sizes) > 1:
        limits |= {name: 0.0 for name, size in sizes.items() if size < 1e-4 / space.faults}
    return limits, total if total <= NO_TOTAL * space.faults or not sizes else np.inf


def limit_warning(name: str, limits: Mapping[str, float], endless: bool) -> list[str]:
    if not limits:
        return []
    moves = ", ".join(
        f"{parameter} at its constraint" if np.isnan(limit) else f"{parameter} → {limit:g}".replace("inf", "∞")
        for parameter, limit in limits.items()
    )
    if endless and np.isinf(list(limits.values())).any():
        return [f"{name} has no finite optimum ({moves}): it finds no total in these data, and forecasts by its limit."]
    return [f"{name} fits best on a boundary ({moves}), where it is a simpler curve; it forecasts by that limit."]
