"""Draws of what comes next, and the ways to draw counts."""

from dataclasses import dataclass

import numpy as np

from tsrel.numerics.arrays import Array

ENDLESS = 1e14  # faults; NumPy cannot draw larger counts, and no real total is near it


@dataclass(frozen=True)
class Futures:
    """Draws of what comes next, a row each, as models hand them to the base class."""

    counts: Array  # faults in each period
    rates: Array  # their expected values, before the noise of counting
    beyond: Array  # faults after the last period; may be infinite
    corrected: Array | None = None

    @property
    def remaining(self) -> Array:
        return self.counts.sum(axis=1) + self.beyond


def draw_counts(expected: Array, dispersion: float | Array, rng: np.random.Generator) -> Array:
    """Counts with the given mean and `dispersion` times its variance: Poisson, or negative binomial above 1."""
    extra = np.maximum(np.asarray(dispersion) - 1, 1e-9)
    expected = np.clip(np.nan_to_num(expected), 0, ENDLESS)
    return rng.poisson(rng.gamma(expected / extra, extra) if np.max(extra) > 1e-6 else expected)


def draw_beyond(expected: Array, dispersion: float | Array, rng: np.random.Generator) -> Array:
    """The same for faults past the horizon, whose mean may be infinite."""
    return np.where(expected < ENDLESS, draw_counts(expected, dispersion, rng), np.inf)


def rescaled(counts: Array, rates: Array, factors: Array, rng: np.random.Generator) -> Array:
    """Counts whose mean is multiplied by `factors`: thinned below 1, and added to above it."""
    return rng.binomial(counts, np.minimum(factors, 1)) + draw_counts(rates * np.maximum(factors - 1, 0), 1, rng)


def scale_noise(faults: float, dispersion: float | Array, draws: int, rng: np.random.Generator) -> Array:
    """The uncertainty of a rate estimated from this many faults, as a factor near 1."""
    return rng.gamma(faults / dispersion + 0.5, dispersion / faults, draws)
