"""Drawing fixes from the faults that are open, so that no path ever corrects more than it has found."""

from dataclasses import replace

import numpy as np
from scipy.special import exprel

from tsrel.forecast import Futures
from tsrel.forecast.futures import scale_noise
from tsrel.history import FaultHistory
from tsrel.numerics.arrays import Array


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
    """Fixes for a model that has none of its own: each open fault is fixed at the rate of the history's second half."""
    fixes, faults = history.tally.require_fixes("A forecast of the backlog"), history.tally.faults
    opening = np.append(0, np.cumsum(faults - fixes))
    exposure = np.maximum(opening[:-1] + opening[1:], (opening[:-1] + faults) / 2) / 2 * history.clock.widths
    # An export's last period also holds the fixes dated after it, which would overstate the pace.
    recent = slice(len(history) // 2, -1 if history.tally.fault_ids is not None and len(history) > 2 else None)
    recent = recent if exposure[recent].any() else slice(None)
    done = max(float(fixes[recent].sum()), 0.5)
    expected = done * exposure[recent] / exposure[recent].sum()
    dispersion = max(1.0, float(((fixes[recent] - expected) ** 2).sum() / done))
    rates = done / exposure[recent].sum() * scale_noise(done, dispersion, len(futures.counts), rng)
    hazards = np.outer(rates, np.diff(ends, prepend=history.end))
    drawn = draw_fixes(
        history.tally.backlog, futures.counts, -np.expm1(-hazards), 1 - exprel(-hazards), dispersion, rng
    )
    return replace(futures, corrected=drawn)
