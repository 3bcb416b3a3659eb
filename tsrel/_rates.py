"""What the counts show before any model is fitted: burstiness, slowing and oddities."""

import numpy as np
from scipy import special

from tsrel._text import counted, number
from tsrel._types import Array
from tsrel.history import FaultHistory

SLOWING_SIGNIFICANCE = 0.015  # for each of up to four overlapping spans, about 5% in all
FEWEST_FAULTS = 5  # a history begins with a fault, so a handful always look like a decline


def neighbour_dispersion(faults: Array, widths: Array) -> float:
    """Variance over mean, from neighbouring periods so that a slow trend does not count. 1 for Poisson counts."""
    faults = faults.astype(float)
    squares = (faults[1:] * widths[:-1] - faults[:-1] * widths[1:]) ** 2 / (widths[1:] * widths[:-1])
    return max(1.0, float(squares.sum() / max((faults[1:] + faults[:-1]).sum(), 1)))


def scatter(faults: Array, expected: Array, parameters: int) -> tuple[float, float]:
    """A χ² about a fitted curve and its degrees of freedom. Roots stop a fault in a quiet period ruling it."""
    expected = np.maximum(expected, 0)
    squares = 4 * (np.sqrt(faults + 0.375) - np.sqrt(expected + 0.375)) ** 2
    if_poisson = -np.expm1(-1.2 * expected)  # close to the mean of `squares` for Poisson counts
    return float(squares.sum()), max(float(if_poisson.sum()) * (1 - parameters / len(faults)), 1.0)


def residual_dispersion(faults: Array, expected: Array, parameters: int) -> float:
    """Variance over mean about a fitted curve, at least 1."""
    squares, freedom = scatter(faults, expected, parameters)
    return max(1.0, squares / freedom)


def draw_counts(expected: Array, dispersion: float | Array, rng: np.random.Generator) -> Array:
    """Counts with the given mean and `dispersion` times its variance: Poisson, or negative binomial above 1."""
    extra = np.maximum(np.asarray(dispersion) - 1, 1e-9)
    expected = np.clip(np.nan_to_num(expected), 0, 1e14)
    return rng.poisson(rng.gamma(expected / extra, extra) if np.max(extra) > 1e-6 else expected)


def draw_beyond(expected: Array, dispersion: float | Array, rng: np.random.Generator) -> Array:
    """The same for faults past the horizon, whose mean may be infinite."""
    return np.where(expected < 1e14, draw_counts(expected, dispersion, rng), np.inf)


def shows_slowing(history: FaultHistory) -> bool:
    """Whether the data alone show a falling rate, over all of the history or over a closing part of it."""
    periods = len(history)
    spans = {periods, *(span for share in (0.75, 0.5, 0.3) if (span := round(share * periods)) >= 6)}
    return any(_falls(history._faults[-span:], history._widths[-span:]) for span in spans if span >= 3)


def _falls(faults: Array, widths: Array) -> bool:
    """A quasi-likelihood ratio test of an exponential decline against a constant rate."""
    total, recent = faults.sum(), max(1, len(faults) // 4)
    if total < FEWEST_FAULTS or faults[-recent:].sum() / widths[-recent:].sum() >= total / widths.sum():
        return False
    widths = widths / widths.sum()
    slopes = -np.concatenate([[0], np.geomspace(0.01, 100, 120)])[:, None]
    log_shares = np.log(widths) + slopes * (np.cumsum(widths) - widths / 2)
    log_shares -= np.log(np.exp(log_shares).sum(axis=1, keepdims=True))
    loglik = log_shares @ faults
    best = int(np.argmax(loglik))
    about_curve = residual_dispersion(faults, total * np.exp(log_shares[best]), 2)
    dispersion = min(about_curve, neighbour_dispersion(faults, widths))
    score = np.sqrt(2 * (loglik[best] - loglik[0]) / dispersion)
    return bool(special.stdtr(max(len(faults) - 2, 1), -score) < SLOWING_SIGNIFICANCE)


def oddities(history: FaultHistory) -> list[str]:
    """Features of a history that the reader of any forecast should check."""
    faults, found = history._faults, []
    peak = int(np.argmax(faults))
    rates = faults / np.maximum(history._widths, history.period)
    if len(faults) >= 6 and faults[peak] >= 20 and rates[peak] > (4 + 1e-9) * np.delete(rates, peak).max():
        found.append(
            f"The period ending at {history._when(history.period_ends[peak])} has a burst of {number(faults[peak])} "
            "faults, over four times any other. If it is a bulk import, leave it out with --since or --where."
        )
    leading = int(np.argmax(faults > 0))
    if leading >= max(5, len(faults) / 4):
        found.append(f"The first {leading} periods have no faults. If testing began later, start the history there.")
    if history.total < 10:
        found.append(f"With only {counted(history.total, 'fault')}, any forecast is rough.")
    return found


def regrouped(history: FaultHistory, most: int = 60) -> tuple[Array, Array]:
    """Period edges and counts with at most `most` periods, and without a long empty start.

    Exact failure times are cut afresh into equal periods that end at the origin, so the last is not unfinished.
    """
    edges, running = np.concatenate([[0], history.period_ends]), np.concatenate([[0], np.cumsum(history._faults)])
    leading = int(np.argmax(history._faults > 0))
    first = max(0, min(leading - 1, len(history) - 4)) if leading >= 3 else 0
    if history.failure_times is not None:
        edges = np.linspace(edges[first], history.end, most + 1)
        return edges, np.diff(np.searchsorted(history.failure_times, edges[1:] * (1 + 1e-12), side="right"), prepend=0)
    stride = -(-(len(history) - first) // most)
    rows = np.unique(np.append(np.arange(len(history), first, -stride), first))
    return edges[rows], np.diff(running[rows])


def rescaled(counts: Array, rates: Array, factors: Array, rng: np.random.Generator) -> Array:
    """Counts whose mean is multiplied by `factors`: thinned below 1, and added to above it."""
    return rng.binomial(counts, np.minimum(factors, 1)) + draw_counts(rates * np.maximum(factors - 1, 0), 1, rng)
