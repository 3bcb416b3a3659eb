"""An average over smooth growth curves and their parameters, each weighted by how well it predicts the counts."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln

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
from tsrel.models.rate import shipping
from tsrel.models.rate.curve_posterior import curve_posterior
from tsrel.models.rate.features import Features
from tsrel.models.rate.scope import RateForecaster, Scope, told_scope
from tsrel.models.rate.shipping import Shipping
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import normalised, resample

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
STEADY, FADING_SPREAD = 0.4, 1.0  # active lengths for which a release's steady rate holds; the log spread of its fading
_SPACES = {name: Space(family.curve.kinds, {}, 1.0, 1.0) for name, family in FAMILIES.items()}


def _shapes(name: str, points: Array, times: Array) -> tuple[Array, Array]:
    """m at the given times and at infinity. Time 1 is now, and m has any scale."""
    space, curve = _SPACES[name], FAMILIES[name].curve
    values = space.decode(np.clip(points, space.lower, space.upper))
    return curve.mean(times, values), curve.total(values, 1.0)[:, 0]


def _shares(name: str, ends: Array, points: Array) -> Array:
    running = _shapes(name, points, ends)[0]
    return increments(running) / running[:, -1:]


class CurveAverageForecaster(RateForecaster):
    """Bayesian model averaging over nine growth curves, with Poisson or burstier counts about them.

    `weights_` is each curve's posterior probability.
    Curves with an endless tail are made to fade out in a release, or if the data show slowing and `assume_decline` is
    set. A product's faults never end.

    >>> CurveAverageForecaster().fit([7] * 20).weights_.idxmax()
    'constant_rate'
    """

    _name = "curve_average"

    def _fit(self, history: FaultHistory) -> None:
        edges, counts = signs.regrouped(history)
        self._start, ends = edges[0], (edges[1:] - edges[0]) / (history.end - edges[0])
        self._posteriors = {
            name: curve_posterior(partial(_shares, name, ends), space.corners("prior"), counts.astype(float))
            for name, space in _SPACES.items()
        }
        evidence = np.nan_to_num([each.log_evidence for each in self._posteriors.values()], nan=-np.inf)
        odds = np.array([family.odds for family in FAMILIES.values()])
        weights, total = normalised(evidence + np.log(odds / odds.sum()))
        self.weights_ = pd.Series(weights, pd.Index(list(FAMILIES), name="curve"), name="weight")
        self.log_evidence_ = total + gammaln(history.total + 1) - gammaln(counts + 1).sum()
        bursts = [each.weights.sum(axis=1) @ each.dispersions - 1 for each in self._posteriors.values()]
        self._roughness = float(weights @ np.nan_to_num(bursts) / (counts.mean() + 1))
        told, slowing = told_scope(self.scope, self.assume_decline, history), signs.shows_slowing(history)
        ends = told == "release" or (told is None and self.assume_decline and slowing)
        latest = float(history.tally.faults[-3:].sum())
        rate = float(latest / history.clock.widths[-3:].sum() * history.period)
        self._ship = Shipping.of(history, Features.of(history)) if ends and history.clock.ship is not None else None
        self._scope = Scope(told, self.assume_decline, slowing, float(ends), rate, (latest + 1) ** -0.5)

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        history, length = self.history_, active_length(self.history_)
        tail = ends[-1] + length * np.geomspace(0.05, 40, 30)
        times = np.concatenate([[history.end], ends, tail])
        spans = ((times[1:] + times[:-1]) / 2 - history.end) / length
        # Nothing in a steady rate says when a release will fade, so that time is drawn widely.
        fades = np.exp(FADING_SPREAD * rng.standard_normal((draws, 1)))
        factors = self._ship_factors(times, draws, rng)
        expected, beyond, dispersion = np.empty((draws, len(ends))), np.empty(draws), np.empty(draws)
        chosen = resample(self.weights_.to_numpy(), draws, rng)
        for family in np.unique(chosen):
            name, rows = self.weights_.index[family], chosen == family
            posterior = self._posteriors[name]
            cells, points = np.divmod(resample(posterior.weights.ravel(), rows.sum(), rng), len(posterior.points))
            running, totals = _shapes(name, posterior.points, (times - self._start) / (history.end - self._start))
            running, totals = (running / running[:, :1])[points], (totals / running[:, 0])[points]
            steps, left = np.diff(running, axis=1), np.maximum(totals - running[:, len(ends)], 0)
            if self._scope.release_chance and FAMILIES[name].long_tailed:
                steps *= ending(spans) if self._scope.slowing else np.exp(-np.maximum(spans - STEADY, 0) / fades[rows])
                left = steps[:, len(ends) :].sum(axis=1)
            if factors is not None:
                steps *= factors[rows]
                left = steps[:, len(ends) :].sum(axis=1)
            expected[rows], beyond[rows], dispersion[rows] = steps[:, : len(ends)], left, posterior.dispersions[cells]
        beyond = np.full(draws, np.inf) if self._scope.told == "product" else beyond
        scale = history.total * scale_noise(history.total, dispersion, draws, rng)
        return curve_futures(history, ends, scale[:, None] * expected, scale * beyond, dispersion, dispersion, rng)

    def _ship_factors(self, times: Array, draws: int, rng: np.random.Generator) -> Array | None:
        """A curve has its own trend, so it takes only the step at shipping."""
        if self._ship is None:
            return None
        traits = shipping.traits_of(self._ship, self._tables["shipping"]) | {"before": 0.0, "slope": 0.0}
        days = (times - times[0]) * (self.history_.clock.unit_days or 1)
        return np.exp(shipping.log_factors(self._ship, traits, rng.standard_normal(draws), days))

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        return [self.weights_.sort_values(ascending=False).round(2).to_frame()]


def roughness_of(model: CurveAverageForecaster) -> float:
    """The counts' squared relative scatter about the curves, beyond Poisson's."""
    return model._roughness  # noqa: SLF001  (the class is this module's own)
