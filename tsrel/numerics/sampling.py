"""Draws from a posterior of a few parameters, by adaptive importance sampling; and the quantiles of draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tsrel.numerics.arrays import Array
from tsrel.numerics.checks import share

FREEDOM = 5  # of the Student t used for the prior and the proposals; its heavy tails let data overrule a prior
_POWERS = 0.5 ** np.arange(0, 45, 1.0)[:, None]


@dataclass(frozen=True)
class Posterior:
    points: Array
    weights: Array
    log_evidence: float

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Row numbers of `points`, in proportion to their weights."""
        return resample(self.weights, count, rng)


def streams(rng: np.random.Generator, count: int) -> list[np.random.Generator]:
    """Separate generators. How much is drawn from one changes nothing that the others, or `rng`, give."""
    return [np.random.Generator(np.random.SFC64(seed)) for seed in rng.integers(2**63, size=count)]


def resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Systematic resampling, shuffled: each row is drawn as nearly in proportion as whole numbers allow."""
    rows = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(count) + rng.random()) / count)
    return rng.permutation(np.minimum(rows, len(weights) - 1))


def normalised(log_weights: Array) -> tuple[Array, float]:
    """Weights that sum to 1, and the logarithm of their sum before that."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum(), float(log_weights.max() + np.log(weights.sum()))


def log_student(standard: Array) -> Array:
    dimensions = standard.shape[1]
    constant = math.lgamma((FREEDOM + dimensions) / 2) - math.lgamma(FREEDOM / 2)
    constant -= dimensions / 2 * math.log(FREEDOM * math.pi)
    return constant - (FREEDOM + dimensions) / 2 * np.log1p((standard**2).sum(axis=1) / FREEDOM)


def sample_posterior(
    loglik: Callable[[Array], Array],
    centre: Array,
    spread: Array,
    rng: np.random.Generator,
    mode: Array | None = None,
    size: int = 400,
) -> Posterior:
    """Weighted draws under a Student t prior with the given centre and spread.

    Each round refits the proposal to the weighted draws of the last, with the weights flattened as far as is needed
    to keep enough of them in play. `mode`, a point known to fit well, is where the first round looks.
    """
    dimensions = len(centre)
    if not dimensions:
        return Posterior(np.zeros((1, 0)), np.ones(1), float(loglik(np.zeros((1, 0)))[0]))
    middle, root = (centre, np.diag(spread)) if mode is None else (mode, np.diag(spread / 2))
    last_round = False
    for attempt in range(16):
        count = 2 * size if last_round else size
        standard = rng.standard_normal((count, dimensions)) / np.sqrt(rng.chisquare(FREEDOM, (count, 1)) / FREEDOM)
        points = middle + standard @ root.T
        log_prior = log_student((points - centre) / spread) - np.log(spread).sum()
        log_weights = loglik(points) + log_prior - log_student(standard) + np.log(np.diag(root)).sum()
        log_weights = np.where(np.isfinite(log_weights), log_weights, -1e300)
        if last_round:
            break
        if (log_weights > -1e300).sum() < 4 * dimensions:
            root = root / 3
            continue
        flattened = np.exp(_POWERS * (log_weights - log_weights.max()))
        in_play = flattened.sum(axis=1) ** 2 / (flattened**2).sum(axis=1)
        power = int(np.argmax(in_play >= min(8 + 6 * dimensions, in_play.max())))
        weights = flattened[power] / flattened[power].sum()
        middle = weights @ points
        covariance = (weights * (points - middle).T) @ (points - middle)
        root = np.linalg.cholesky(covariance + np.diag(1e-9 * np.diag(covariance) + 1e-18))
        last_round = power == 0 or attempt == 14
    if log_weights.max() <= -1e300:
        return Posterior((centre if mode is None else mode)[None], np.ones(1), -np.inf)
    weights, log_sum = normalised(log_weights)
    return Posterior(points, weights, log_sum - math.log(len(points)))


def sample_quantile(draws: Array, q: float | Array) -> Array:
    """Quantiles that are drawn values, so counts stay whole and infinities stay infinite."""
    ranks = np.clip(np.ceil(np.asarray(q) * len(draws) - 1e-9).astype(int) - 1, 0, len(draws) - 1)
    return np.sort(draws, axis=0)[ranks]


def central(draws: Array, level: float) -> Array:
    """The median, lower and upper quantile."""
    tail = (1 - share(level)) / 2
    return sample_quantile(draws, np.array([0.5, tail, 1 - tail]))


def crps(draws: Array, actual: Array) -> Array:
    """The continuous ranked probability score of each column, E|X - y| - E|X - X'|/2, in faults. It is proper."""
    count = len(draws)
    ranks = 2 * np.arange(1, count + 1) - count - 1
    return np.abs(draws - actual).mean(axis=0) - ranks @ np.sort(draws, axis=0).astype(float) / count**2


def square_root(covariance: Array) -> Array:
    """A matrix R with R R' = covariance, also when that is singular or badly scaled."""
    sizes = np.sqrt(np.abs(np.diag(covariance))) + 1e-150
    values, vectors = np.linalg.eigh(covariance / np.outer(sizes, sizes))
    return sizes[:, None] * vectors * np.sqrt(np.maximum(values, 0))
