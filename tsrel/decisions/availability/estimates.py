"""Estimating the rates of an alternating renewal process."""

import numpy as np
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess3

from tsrel.models.growth.formulas import decay_gap
from tsrel.numerics.arrays import Array

Interval = tuple[float, float, float]
"""An estimate, its lower bound and its upper bound."""

_EQUAL_RATES = 0.499  # the shorter phase's share of a cycle, from which the two rates cannot be told apart
_NO_SECOND_PHASE = 1e-4


def exponential_rate(events: float, time: float, level: float) -> Interval:
    lower, upper = stats.chi2.interval(level, 2 * events)
    return events / time, lower / (2 * time), upper / (2 * time)


def geometric_chance(batches: int, faults: int, level: float) -> Interval:
    tail = (1 - level) / 2
    upper = stats.beta.ppf(1 - tail, batches, faults - batches) if faults > batches else 1.0
    return batches / faults, stats.beta.ppf(tail, batches, faults - batches + 1), upper


def availability(up: Array, repair: Array, level: float) -> Interval:
    """Exact, since the ratio of two sums of exponential times has an F distribution."""
    lower, upper = stats.f.interval(level, 2 * len(up), 2 * len(up))
    odds = repair.sum() / up.sum()
    return 1 / (1 + odds), 1 / (1 + odds * upper), 1 / (1 + odds * lower)


def cycle_loglik(lengths: Array, larger: float | Array, smaller: float | Array) -> Array:
    # The slower exponential is taken out of the density, where it would underflow.
    return (np.log(larger * smaller * decay_gap(lengths, 0, larger - smaller)) - smaller * lengths).sum(axis=-1)


def cycle_rates(lengths: Array, level: float) -> tuple[Interval, Interval, list[str]]:
    """The larger and the smaller rate, which is all that cycle lengths identify, and any warnings.

    At the optimum the two mean times add up to the mean cycle, so only the shorter one's share is searched.
    """
    mean = lengths.mean()

    def misfit(share: float | Array) -> Array:
        return -cycle_loglik(lengths / mean, 1 / share, 1 / (1 - share))

    grid = np.concatenate([np.geomspace(1e-6, 0.01, 20, endpoint=False), np.linspace(0.01, 0.5, 99)])
    best = int(np.argmin([misfit(share) for share in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    share = float(optimize.minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-12}).x)
    share = 0.5 if misfit(0.5) <= misfit(share) + 1e-10 else share
    rates, errors, warnings = np.array([1 / share, 1 / (1 - share)]), np.full(2, np.nan), []
    if share > _EQUAL_RATES:
        warnings.append(
            "The cycles vary too little for this model, so the two rates come out equal and have no intervals."
        )
    elif share > _NO_SECOND_PHASE:
        information = -approx_hess3(np.ones(2), lambda factors: cycle_loglik(lengths / mean, *(factors * rates)), 1e-3)
        errors = rates * np.sqrt(np.diag(np.linalg.pinv(information)))
    if lengths.var() >= mean**2 or share <= _NO_SECOND_PHASE:
        warnings.append(
            "The cycles vary as much as one exponential time or more, so the larger rate is barely identified."
        )
    reach = stats.norm.ppf((1 + level) / 2) * errors
    larger, smaller = np.column_stack([rates, np.maximum(rates - reach, 0), rates + reach]) / mean
    return tuple(larger), tuple(smaller), warnings
