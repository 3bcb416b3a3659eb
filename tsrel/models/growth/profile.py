"""Profile likelihood intervals: the extremes of each parameter among all the values that the data allow."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import lambertw

from tsrel.models.growth.parameters import Space, Values
from tsrel.numerics.arrays import Array

ROUNDS, TRIALS, ELITE = 70, 40, 8
BOUNDLESS = 1e3  # a bound so many times the other, and pressed against the edge of the search, is none


class Surface(NamedTuple):
    space: Space
    optimum: Array
    at: Callable[
        [Array], tuple[Array, Values]
    ]  # minus the log-likelihood of each point, and its values at the best scale
    dispersion: float
    faults: float
    public: Callable[[Values], Values] = dict


def profile_intervals(surface: Surface, allowance: float) -> dict[str, tuple[float, float]]:
    """Over the region in which the log-likelihood is within `allowance`, times the dispersion, of its best.

    Each bound has a small population that creeps along the region, by steps made of its own differences, so that it
    can follow a curved ridge. The search has a seed of its own: the region does not depend on chance.
    """
    space, rng, slack = surface.space, np.random.default_rng(0), allowance * surface.dispersion
    names = list(surface.public(surface.at(surface.optimum[None])[1]))
    goals = [(name, sign) for name in names for sign in (-1, 1)]
    pool = surface.optimum[None]
    for round_ in range(ROUNDS + 1):
        misfit, values = surface.at(pool)
        misfit = np.where(np.isnan(misfit), np.inf, misfit)
        spare = misfit.min() + slack - misfit
        bounds = {sign: surface.public(_rescaled(surface, values, spare, sign)) for sign in (-1, 1)}
        scores = [
            -misfit,
            *(np.where(spare >= 0, sign * np.ravel(bounds[sign][name]), -np.inf) for name, sign in goals),
        ]
        best = np.argsort(-np.nan_to_num(scores, nan=-np.inf), axis=1, kind="stable")[:, :ELITE]
        if round_ == ROUNDS or not pool.shape[1]:
            break
        pool = np.vstack([pool[np.unique(best)], _trials(pool[best], rng).clip(space.lower, space.upper)])
    found = {goal: float(np.ravel(bounds[goal[1]][goal[0]])[row]) for goal, row in zip(goals, best[1:, 0], strict=True)}
    for (name, sign), row in zip(goals, best[1:, 0], strict=True):
        reached, value, other = space.limits_reached(pool[row]), found[name, sign], found[name, -sign]
        typical = float(np.ravel(bounds[sign][name])[best[0, 0]])
        if name in reached and sign * (reached[name] - value) >= 0:
            found[name, sign] = reached[name]
        elif reached and sign * value > BOUNDLESS * abs(typical if name not in space.in_faults else other) > 0:
            found[name, sign] = sign * np.inf
    return {name: (found[name, -1], found[name, 1]) for name in names}


def _trials(elites: Array, rng: np.random.Generator) -> Array:
    """`elites` has a table of points for each goal, the best first."""
    goals, size, dimensions = elites.shape
    rows = np.arange(goals)[:, None]
    first, second = (elites[rows, rng.integers(size, size=(goals, TRIALS))] for _ in range(2))
    along = (first - second) * np.exp(rng.uniform(-1, 2.5, (goals, TRIALS, 1)))
    across = rng.standard_normal((goals, TRIALS, dimensions)) * np.exp(rng.uniform(-9, 1, (goals, TRIALS, 1)))
    return (elites[:, :1] + along * (rng.random((goals, TRIALS, 1)) < 0.7) + across).reshape(-1, dimensions)


def _rescaled(surface: Surface, values: Values, spare: Array, sign: int) -> Values:
    """The scale may stray from its best by a factor c that costs N(c - 1 - ln c) in log-likelihood."""
    if not surface.space.profiled:
        return values
    cost = np.clip(spare, 1e-9, 1e6) / surface.faults
    return surface.space.scaled(values, -lambertw(-np.exp(-1 - cost), -int(sign > 0)).real)
