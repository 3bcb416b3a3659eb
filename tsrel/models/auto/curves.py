"""An average over smooth growth curves and their parameters, each weighted by how well it predicts the counts."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln

from tsrel.base import Forecaster
from tsrel.forecast import Futures
from tsrel.forecast.futures import scale_noise
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory, signs
from tsrel.models.decline import active_length, ending
from tsrel.models.growth.curves import CURVES
from tsrel.models.growth.forecaster import curve_futures
from tsrel.models.growth.mean_function import MeanFunction
from tsrel.models.growth.objective import increments
from tsrel.models.growth.parameters import RATE, TOTAL, Space
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import Posterior, normalised, resample, sample_posterior

LINEAR_RATE = MeanFunction(
    "linear_rate",
    lambda t, a, b: a * t * (1 + b * t / 2),
    {"a": TOTAL, "b": replace(RATE, typical=(0.5, 1.0))},
    total_formula=lambda a, b: np.inf,
)


def _centred(name: str, **priors: tuple[float, float]) -> MeanFunction:
    """A curve with other centres and spreads for the priors of its search coordinates."""
    kinds = CURVES[name].kinds
    return replace(CURVES[name], kinds=kinds | {key: replace(kinds[key], typical=priors[key]) for key in priors})


class Family(NamedTuple):
    curve: MeanFunction
    odds: float = 1.0  # prior
    long_tailed: bool = False


FAMILIES = {
    "constant_rate": Family(CURVES["constant_rate"], 1.5, long_tailed=True),
    "power_law": Family(CURVES["power_law"], long_tailed=True),
    "goel_okumoto": Family(CURVES["goel_okumoto"], 1.5),
    "delayed_s": Family(CURVES["delayed_s"]),
    "weibull": Family(CURVES["weibull"]),
    "log_logistic": Family(CURVES["log_logistic"], long_tailed=True),
    "linear_rate": Family(LINEAR_RATE, 1.5, long_tailed=True),
    # These two rise and then end quickly. Without them, every fall would be given a long tail.
    "inflection_s": Family(_centred("inflection_s", b=(1.6, 0.45), beta=(1.5, 0.5))),
    "peaked_weibull": Family(_centred("weibull", sigma=(-0.5, 0.3), mu=(0.7, 0.6)), 2.0),
}
REGULAR_CHANCE = 0.05  # prior for counts that scatter less than Poisson, as made-up and planned ones do
REGULAR_DISPERSIONS = np.geomspace(0.02, 0.6, 8)
LOG_DISPERSION = (-0.8, 0.8)  # prior centre and spread; at or below 0 the counts are Poisson


def _dispersion(points: Array) -> Array:
    """The last coordinate of a point is the log of the counts' variance over their mean."""
    return np.exp(np.clip(points[:, -1], 0, 30))


class CurveAverageForecaster(Forecaster):
    """Bayesian model averaging over nine growth curves, with Poisson or burstier counts about them.

    `weights_` is each curve's posterior probability. When the data show slowing and `assume_decline` is set, curves
    with an endless tail are ended as the other members of the default are.

    >>> CurveAverageForecaster().fit([7] * 20).weights_.idxmax()
    'constant_rate'
    """

    _name = "curve_average"

    def __init__(self, *, assume_decline: bool = True, n_paths: int = 2000, random_state: int | None = 0) -> None:
        self.assume_decline = assume_decline
        self.n_paths = n_paths
        self.random_state = random_state

    def _fit(self, history: FaultHistory) -> None:
        edges, counts = signs.regrouped(history)
        self._start, self._counts = edges[0], counts.astype(float)
        self._ends = (edges[1:] - self._start) / (history.end - self._start)
        rng = np.random.default_rng(self.random_state)
        self._posteriors: dict[str, Posterior] = {}
        for name in FAMILIES:
            centre, spread = np.column_stack([self._space(name).corners("prior"), LOG_DISPERSION])
            self._posteriors[name] = sample_posterior(partial(self._loglik, name), centre, spread, rng, size=300)
        evidence = np.array([self._posteriors[name].log_evidence + self._regularity(name) for name in FAMILIES])
        odds = np.array([family.odds for family in FAMILIES.values()])
        weights, total = normalised(evidence + np.log(odds / odds.sum()))
        self.weights_ = pd.Series(weights, pd.Index(list(FAMILIES), name="curve"), name="weight")
        self.log_evidence_ = total + gammaln(history.total + 1) - gammaln(self._counts + 1).sum()
        self._ends_tails = self.assume_decline and signs.shows_slowing(history)

    @staticmethod
    def _space(name: str) -> Space:
        return Space(FAMILIES[name].curve.kinds, {}, 1.0, 1.0)

    def _shapes(self, name: str, points: Array, times: Array) -> tuple[Array, Array]:
        """m at the given times and at infinity, over m now. Time 1 is now."""
        space, curve = self._space(name), FAMILIES[name].curve
        values = space.decode(np.clip(points[:, :-1], space.lower, space.upper))
        now = curve.mean(np.ones(1), values)
        return curve.mean(times, values) / now, (curve.total(values, 1.0) / now)[:, 0]

    def _loglik(self, name: str, points: Array) -> Array:
        """Of the counts given their total: multinomial, or Dirichlet-multinomial when they are bursty."""
        seen, total = self._counts > 0, self._counts.sum()
        shares, counts = (
            np.maximum(increments(self._shapes(name, points, self._ends)[0])[:, seen], 1e-200),
            self._counts[seen],
        )
        loglik, extra = np.log(shares) @ counts, _dispersion(points) - 1
        bursty = extra > 1e-3
        size = total / extra[bursty]
        parts = size[:, None] * shares[bursty]
        loglik[bursty] = gammaln(size) - gammaln(size + total) + (gammaln(parts + counts) - gammaln(parts)).sum(axis=1)
        return loglik

    def _regularity(self, name: str) -> float:
        """What a curve's log evidence gains by allowing for less than Poisson scatter, by a normal approximation."""
        posterior = self._posteriors[name]
        middle = posterior.weights @ posterior.points
        expected = self._counts.sum() * np.nan_to_num(increments(self._shapes(name, middle[None], self._ends)[0])[0])
        squares, freedom = signs.scatter(self._counts, expected, len(middle))
        gains = -freedom / 2 * np.log(REGULAR_DISPERSIONS) - squares / 2 * (1 / REGULAR_DISPERSIONS - 1)
        return float(
            np.logaddexp(np.log1p(-REGULAR_CHANCE), normalised(gains + np.log(REGULAR_CHANCE / len(gains)))[1])
        )

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        history, length = self.history_, active_length(self.history_)
        tail = ends[-1] + length * np.geomspace(0.05, 15, 30)
        times = np.concatenate([[history.end], ends, tail])
        fading = ending(((times[1:] + times[:-1]) / 2 - history.end) / length)
        expected, beyond, dispersion = np.empty((draws, len(ends))), np.empty(draws), np.empty(draws)
        chosen = resample(self.weights_.to_numpy(), draws, rng)
        for family in np.unique(chosen):
            name, rows = self.weights_.index[family], chosen == family
            points = self._posteriors[name].points[self._posteriors[name].draw(rows.sum(), rng)]
            running, totals = self._shapes(name, points, (times - self._start) / (history.end - self._start))
            steps, left = np.diff(running, axis=1), np.maximum(totals - running[:, len(ends)], 0)
            if self._ends_tails and FAMILIES[name].long_tailed:
                steps *= fading
                left = steps[:, len(ends) :].sum(axis=1)
            expected[rows], beyond[rows], dispersion[rows] = steps[:, : len(ends)], left, _dispersion(points)
        scale = history.total * scale_noise(history.total, dispersion, draws, rng)
        return curve_futures(history, ends, scale[:, None] * expected, scale * beyond, dispersion, dispersion, rng)

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        return [self.weights_.sort_values(ascending=False).round(2).to_frame()]
