"""A fault rate that wanders, seen through bursty counts."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import betaln

from tsrel.base import Forecaster
from tsrel.display.text import number
from tsrel.forecast import Futures
from tsrel.forecast.futures import draw_beyond, draw_counts
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory, signs
from tsrel.models.decline import active_length, decline_factors, decline_note, wandering
from tsrel.models.tuning import TUNED
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import normalised, resample

WANDER_STEPS = {0.5: 0.2, 1.0: 0.6, 2.0: 0.2}  # multiples of the typical wander, and their prior weights
BURSTS = (1e-4, 0.01, 0.04, 0.12, 0.3, 0.7, 1.6)  # squared coefficients of variation of one period's rate
VAGUE = 5.0  # prior spread of the log rate
ELASTICITY = (0.5, 0.3)  # prior for the power of effort in the rate: between no effect and proportion


@dataclass(frozen=True)
class LevelFit:
    """For each wander and burstiness on a grid, the normal posterior of [log rate now, elasticities...]."""

    weights: Array
    means: Array
    covariances: Array
    bursts: Array
    log_evidence: float  # of the counts, given their total


def fit_level(edges: Array, counts: Array, length: float, efforts: Array | None = None) -> LevelFit:
    """Negative binomial counts about a Brownian log rate, by Laplace's approximation at every grid point at once."""
    counts, widths = counts.astype(float), np.diff(edges)
    efforts = np.zeros((len(counts), 0)) if efforts is None else efforts
    grid = list(product(WANDER_STEPS, BURSTS))
    wander, bursts = np.array(grid).T
    # Time runs back from the middle of the last period, whose log rate is the first unknown.
    middles = edges[1:] - widths / 2
    ages = (middles[-1] - middles) / length
    design = np.column_stack([np.ones(len(counts)), efforts])
    prior_mean = np.append(
        np.log(counts.sum() / widths.sum()), np.full(efforts.shape[1], ELASTICITY[0] / max(efforts.shape[1], 1))
    )
    prior_variance = np.append(VAGUE, np.full(efforts.shape[1], ELASTICITY[1])) ** 2
    kernel = (design * prior_variance) @ design.T + (TUNED.past_wander * wander[:, None, None]) ** 2 * np.minimum.outer(
        ages, ages
    )
    offset, size = np.log(widths) + design @ prior_mean, 1 / bursts[:, None]
    log_means = np.tile(np.log(0.8 * counts + 0.2 * np.minimum(np.exp(offset), 5)), (len(grid), 1))
    for _ in range(30):
        means = np.exp(log_means)
        curvature = (counts + size) * size * means / (means + size) ** 2 + 1e-12
        # Far above its mean a count has almost no curvature, and a full Newton step would overshoot.
        working = log_means - offset + size * (counts - means) / (means + size) / curvature
        system = kernel + np.eye(len(counts)) / curvature[:, :, None]
        pulls = np.linalg.solve(system, working[:, :, None])
        step = offset + (kernel @ pulls)[:, :, 0] - log_means
        largest = np.abs(step).max(axis=1, keepdims=True)
        log_means += step / np.maximum(1, largest / 1.5)
        if largest.max() < 0.01:
            break
    means = np.exp(log_means)
    loglik = (
        -betaln(size, counts + 1)
        - np.log(size + counts)
        - size * np.log1p(means / size)
        - counts * np.log1p(size / means)
    )
    evidence = loglik.sum(axis=1) - ((log_means - offset) * pulls[:, :, 0]).sum(axis=1) / 2
    evidence -= (np.linalg.slogdet(system)[1] + np.log(curvature).sum(axis=1)) / 2
    evidence += np.log([WANDER_STEPS[step] / len(BURSTS) for step, _ in grid])
    weights, log_evidence = normalised(np.where(largest[:, 0] < max(0.5, 2 * largest.min()), evidence, -np.inf))
    cross = design * prior_variance
    covariances = np.diag(prior_variance) - cross.T @ np.linalg.solve(
        system, np.broadcast_to(cross, (len(grid), *cross.shape))
    )
    # A flat prior on the log rate would give the total the probability 1/N.
    given_total = log_evidence + np.log(VAGUE * np.sqrt(2 * np.pi) * counts.sum())
    return LevelFit(weights, prior_mean + pulls[:, :, 0] @ cross, covariances, bursts, float(given_total))


class LocalLevelForecaster(Forecaster):
    """The log rate is a random walk, and counts are negative binomial about it.

    How fast the rate wanders and how bursty the counts are is averaged over by their evidence. With
    `assume_decline` the forecast starts from today's rate, `rate_` faults a period, and falls as is usual.

    >>> round(LocalLevelForecaster().fit([7] * 20).rate_)
    7
    """

    _name = "local_level"

    def __init__(self, *, assume_decline: bool = True, n_paths: int = 2000, random_state: int | None = 0) -> None:
        self.assume_decline = assume_decline
        self.n_paths = n_paths
        self.random_state = random_state

    def _fit(self, history: FaultHistory) -> None:
        edges, counts = signs.regrouped(history)
        self._level, self._width = fit_level(edges, counts, active_length(history)), np.median(np.diff(edges))
        self.log_evidence_ = self._level.log_evidence
        self.rate_ = float(np.exp(self._level.weights @ self._level.means[:, 0]) * history.period)
        self.notes_ += [
            f"Today's rate is about {number(round(self.rate_, 2))} faults a period.",
            decline_note(history, float(self.assume_decline)),
        ]

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        history, level = self.history_, self._level
        rows, widths = resample(level.weights, draws, rng), np.diff(ends, prepend=history.end)
        now = np.exp(rng.normal(level.means[rows, 0], np.sqrt(np.abs(level.covariances[rows, 0, 0]))))
        falls, after = decline_factors(history, ends, float(self.assume_decline))
        wanders, later = wandering(history, ends, 1.0, draws, rng)
        per_time = now[:, None] * falls * wanders
        counts = draw_counts(per_time * widths, 1 + level.bursts[rows, None] * per_time * self._width, rng)
        return Futures(counts, per_time * widths, draw_beyond(now * after * later, 1, rng))
