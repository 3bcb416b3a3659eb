"""Drawing fixes from the faults that are open, so that no path ever corrects more than it has found."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from tsrel.forecast import Futures
from tsrel.forecast.ages import AGES, NOISES, FixRecord, constants, hazards, time_in_bins, unit_days
from tsrel.history import FaultHistory
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import streams

PACES = 100  # of fixing; the draws share them, since each needs a table of every period against every other
WORK = 4e7  # cells of those tables
STEADINESS = 4  # a week's fixing effort has this squared mean over its variance
_FINITE_AGES = np.minimum(AGES, 1e9)


def draw_fixes(
    backlog: int, counts: Array, old: Array, new: Array, dispersion: float, rng: np.random.Generator
) -> Array:
    """`old` and `new` are the chances of a fix within each period, for faults open at its start and found in it."""
    waiting, fixes = np.full(len(counts), backlog), np.empty_like(counts)
    for period, found in enumerate(counts.T):
        at_risk = waiting + found
        chance = np.clip((waiting * old[:, period] + found * new[:, period]) / np.maximum(at_risk, 1), 1e-9, 1 - 1e-9)
        if dispersion > 1:
            size = np.maximum((at_risk - dispersion) / (dispersion - 1), 1)
            chance = rng.beta(size * chance, size * (1 - chance))
        fixes[:, period] = rng.binomial(at_risk, np.nan_to_num(chance))
        waiting = at_risk - fixes[:, period]
    return fixes


def with_fixes(futures: Futures, history: FaultHistory, ends: Array, rng: np.random.Generator) -> Futures:
    """Fixes for a model that has none of its own: each open report is fixed at the rate that is usual for its age."""
    backlog, record, counts = history.tally.backlog, FixRecord.of(history), futures.counts
    times = (np.append(history.end, ends) - history.end) * unit_days(history)
    paces = int(np.clip(WORK / len(ends) ** 2, 4, PACES))
    noise = np.column_stack([rng.permutation(ndtri((np.arange(paces) + 0.5) / paces)) for _ in range(NOISES)])
    rates = hazards(record.fixes, record.days_open, record.features, noise, constants())

    ages = record.open_ages[:, None] + times
    aged = time_in_bins(ages) - time_in_bins(ages[:, :1])
    expected = np.empty((len(counts), len(times)))
    # A report that comes in a period does so early or late in it. Later ones cannot be open yet.
    lives = [times - (times[:-1] + share * np.diff(times))[:, None] for share in (0.25, 0.75)]
    for pace, hazard in enumerate(rates):
        spent = np.append(0, np.cumsum(hazard * np.diff(_FINITE_AGES)))
        surviving = sum(np.exp(-np.interp(life, _FINITE_AGES, spent)) * (life > 0) for life in lives) / len(lives)
        expected[pace::paces] = record.open_counts @ np.exp(-aged @ hazard) + counts[pace::paces] @ surviving
    staying = np.clip(expected[:, 1:] / np.maximum(expected[:, :-1] + counts, 1e-12), 0, 1)

    moods, chances = streams(rng, 2)
    steadiness = STEADINESS * np.maximum(np.diff(times) / 7, 1)[:, None]
    staying = staying.T ** (moods.standard_gamma(steadiness, staying.T.shape) / steadiness)
    waiting, fixes = np.full(len(counts), backlog), np.empty_like(counts)
    for period, found in enumerate(counts.T):
        fixes[:, period] = chances.binomial(waiting + found, 1 - staying[period])
        waiting = waiting + found - fixes[:, period]
    return replace(futures, corrected=fixes)
