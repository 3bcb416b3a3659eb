"""A fault rate that wanders, seen through bursty counts."""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np

from tsrel.display.text import number
from tsrel.forecast import Futures
from tsrel.forecast.futures import draw_beyond, draw_counts
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.models.decline import decline_factors, wandering
from tsrel.models.rate import tail
from tsrel.models.rate.features import Features
from tsrel.models.rate.scope import RateForecaster, Scope, is_still_changing
from tsrel.models.rate.shipping import Shipping
from tsrel.numerics.arrays import Array


class Calm(NamedTuple):
    """Once inputs explain part of a rate, the rest keeps the share `noise` of the usual wander.

    It also goes back by the share `pull` towards its long-run level.
    """

    noise: float = 1.0
    pull: float = 0.0


class LocalLevelForecaster(RateForecaster):
    """The log rate is a random walk, and counts are negative binomial about it.

    Today's rate, `rate_` faults a period, is averaged over how fast it wanders and how bursty the counts are. From
    there it moves as real releases and products with a like past did; `scope` is as for `AutoForecaster`.

    >>> round(LocalLevelForecaster().fit([7] * 20).rate_)
    7
    """

    _name = "local_level"
    _calm = Calm()

    def _fit(self, history: FaultHistory) -> None:
        self._features = Features.of(history)
        self._scope = Scope.of(history, self._features, self.scope, self.assume_decline, self._tables)
        self.log_evidence_, self.rate_ = self._features.log_evidence, self._scope.rate
        self.notes_ += [f"Today's rate is about {number(round(self.rate_, 2))} faults a period."]
        self.notes_ += self._scope.notes(history)

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        ending = rng.permutation(draws) + 0.5 < self._scope.release_chance * draws
        # On counts with no dates, scope or commits, four constants forecast better than the learned tail does.
        is_plain = (
            self.history_.clock.unit_days is None and not self._scope.told and not is_still_changing(self.history_)
        )
        per_time, after = self._usual_paths(ends, draws, rng) if is_plain else self._learned_paths(ends, ending, rng)
        rates = per_time * np.diff(ends, prepend=self.history_.end)
        counts = draw_counts(rates, 1 + self._features.burst * per_time, rng)
        return Futures(counts, rates, draw_beyond(np.where(ending, after, np.inf), 1, rng))

    def _usual_paths(self, ends: Array, draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The rate in each period, and the faults after the last."""
        now = np.exp(rng.normal(self._features.log_rate, self._features.doubt, draws))
        falls, after = decline_factors(self.history_, ends, float(self.assume_decline))
        wanders, later = wandering(self.history_, ends, self._calm.noise**2, draws, rng)
        return now[:, None] * falls * wanders, now * after * later

    def _learned_paths(self, ends: Array, ending: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        features, tables = self._features, self._tables
        spans = (np.append(self.history_.end, ends) - self.history_.end) / features.length
        edges = np.append(spans, spans[-1] + tail.ALL_TIME[1:])
        noise = rng.standard_normal((len(ending), tail.NOISES + 1))
        calm = float(self.assume_decline), self._calm.noise
        today = features.log_rate + self._calm.pull * features.long_run
        days = features.length * (self.history_.clock.unit_days or 1)
        ship = Shipping.of(self.history_, features)
        release = np.exp(
            today + tail.release_factors(tables, features.values, ship, noise[ending], edges, days, calm=calm)
        )
        middles = (spans[1:] + spans[:-1]) / 2
        product = tail.log_factors(tables["product"] @ features.values, noise[~ending, :-1], middles, False, calm=calm)
        per_time = np.empty((len(ending), len(ends)), order="F")
        per_time[ending] = release[:, : len(ends)]
        per_time[~ending] = np.exp(today + product)
        after = np.zeros(len(ending))
        after[ending] = release[:, len(ends) :] @ np.diff(tail.ALL_TIME) * features.length
        return per_time, after


def with_calm(model: LocalLevelForecaster, calm: Calm) -> LocalLevelForecaster:
    calmer = copy.copy(model)
    calmer._calm = calm  # noqa: SLF001  (the class is this module's own)
    return calmer
