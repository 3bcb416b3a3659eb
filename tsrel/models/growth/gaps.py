"""Models of the times between failures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from tsrel.base import worked_history
from tsrel.errors import DataError, unknown
from tsrel.forecast import Futures
from tsrel.forecast.failures import BLOCK, Blocks, affordable_draws, futures_from_gaps
from tsrel.forecast.futures import scale_noise
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.models.growth.fitter import best_point, limit_warning
from tsrel.models.growth.parameters import RATE, TOTAL, Kind, Space, Values
from tsrel.models.growth.parametric import ParametricForecaster, posterior_of
from tsrel.models.growth.profile import Surface
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array

Formula = Callable[..., Array]


@dataclass(frozen=True)
class GapModel:
    """The hazard of the i-th gap at age x. The kinds take the number of failures as their span."""

    kinds: dict[str, Kind]
    hazard: Formula
    exposure: Formula  # the hazard's integral from 0 to x
    age: Formula  # the inverse: the age at which the exposure reaches e
    depletes: bool = False  # N equal faults, each found at the rate phi


def _steady(kinds: dict[str, Kind], rate: Formula, depletes: bool = False) -> GapModel:
    """A model whose hazard changes only at failures."""
    return GapModel(
        kinds,
        lambda i, x, **p: rate(i, **p),
        lambda i, x, **p: rate(i, **p) * x,
        lambda i, e, **p: e / rate(i, **p),
        depletes,
    )


_HIDDEN = replace(RATE, decode=lambda u, known, n: n * (1 + np.exp(u)), limits=(np.nan, np.inf), starts=(-6, 3))
MODELS = {
    "jelinski_moranda": _steady(
        {"phi": TOTAL, "N": replace(_HIDDEN, edges=(-12, 6), typical=(-0.7, 1.2))},
        lambda i, phi, N: phi * np.maximum(N - i + 1, 0),
        depletes=True,
    ),
    "geometric": _steady(
        {"D": TOTAL, "k": replace(RATE, decode=lambda u, known, n: np.exp(-np.exp(u) / n), limits=(1, 0))},
        lambda i, D, k: D * k ** (i - 1),
    ),
    "littlewood_verrall": GapModel(
        {
            "alpha": TOTAL,
            "beta1": replace(RATE, starts=(-3, 6), typical=(1, 1.5)),
            # Searched as beta0 + beta1, the first gap's scale, which must be positive while beta0 need not be.
            "beta0": replace(
                RATE, decode=lambda u, known, n: np.exp(u) - known["beta1"], limits=(np.nan, np.inf), typical=(1, 1.5)
            ),
        },
        lambda i, x, alpha, beta0, beta1: alpha / (x + beta0 + beta1 * i),
        lambda i, x, alpha, beta0, beta1: alpha * np.log1p(x / (beta0 + beta1 * i)),
        lambda i, e, alpha, beta0, beta1: (beta0 + beta1 * i) * np.expm1(e / alpha),
    ),
}
_TIME_POWERS = {"phi": -1, "D": -1, "beta0": 1, "beta1": 1}


class TimeBetweenFailuresForecaster(ParametricForecaster):
    """Each gap between failures has its own hazard, fitted by maximum likelihood to exact failure times.

    For the i-th gap at age x the hazard, per unit of the history's clock, is φ(N - i + 1) for "jelinski_moranda",
    D k^(i-1) for "geometric" and α/(x + β₀ + β₁i) for "littlewood_verrall".

    >>> import tsrel
    >>> model = TimeBetweenFailuresForecaster("jelinski_moranda").fit(tsrel.datasets.load("ntds"))
    >>> round(model.params_["N"], 1)
    31.2
    """

    _min_periods = 1

    def __init__(self, model: str = "jelinski_moranda", *, n_paths: int = 2000, random_state: int | None = 0) -> None:
        self.model = model
        self.n_paths = n_paths
        self.random_state = random_state

    @property
    def _name(self) -> str:
        return self.model

    def reliability(self, span: Any) -> Any:
        """The chance of no failure in the next `span` clock units."""
        following, waited = worked_history(self).total + 1, self._gaps[-1]
        ages = waited + checks.times(span, "span") / self._unit
        exposure = MODELS[self.model].exposure
        return np.exp(exposure(following, waited, **self._values) - exposure(following, ages, **self._values))

    def _fit(self, history: FaultHistory) -> None:
        if self.model not in MODELS:
            raise unknown("time-between-failures model", self.model, MODELS)
        if history.failure_times is None:
            raise DataError(
                f"{self.model} needs the column of failure times or gaps, and this history has only counts. "
                "Use a growth curve such as goel_okumoto."
            )
        self._free = len(MODELS[self.model].kinds)
        self._require_enough(history.total)
        self._unit = history.end / history.total  # the search works in mean gaps, whatever the clock's unit
        self._gaps = np.diff(history.failure_times, prepend=0, append=history.end) / self._unit
        space = self._space()
        self._point = best_point(self.model, self._misfit, space)
        misfit, scale = self._scored(space.decode(self._point[None]))
        self._values = {name: v.item() for name, v in space.scaled(space.decode(self._point[None]), scale).items()}
        self.params_ = self._on_clock(self._values)
        self.loglik_ = -float(misfit[0] + history.total * np.log(self._unit))
        self.limits_ = space.limits_reached(self._point)
        self.warnings_ += limit_warning(self.model, self.limits_, self.limits_.get("N") == np.inf)

    def _space(self) -> Space:
        return Space(MODELS[self.model].kinds, {}, self._worked.total, 1.0)

    def _on_clock(self, values: Values) -> Values:
        return {name: value * self._unit ** _TIME_POWERS.get(name, 0) for name, value in values.items()}

    def _scored(self, values: Values) -> tuple[Array, Array]:
        model, index, failures = MODELS[self.model], np.arange(1, len(self._gaps) + 1), len(self._gaps) - 1
        scale = failures / model.exposure(index, self._gaps, **values).sum(axis=1)
        log_hazards = np.log(model.hazard(index[:-1], self._gaps[:-1], **values)).sum(axis=1)
        return failures * (1 - np.log(scale)) - log_hazards, scale

    def _scored_points(self, points: Array) -> Array:
        chunks = np.array_split(points, max(1, min(len(points), len(points) * len(self._gaps) // 1_000_000)))
        return np.hstack([self._scored(self._space().decode(chunk)) for chunk in chunks])

    def _misfit(self, points: Array) -> Array:
        return self._scored_points(points)[0]

    def _running(self) -> tuple[Array, Array, Array]:
        """The fitted total is the hazard accumulated along the real gaps."""
        index = np.arange(1.0, worked_history(self).total + 1)
        fitted = np.cumsum(MODELS[self.model].exposure(index, self._gaps[:-1], **self._values))
        return np.asarray(self._worked.failure_times), index, fitted

    def _value_draws(self, draws: int, rng: np.random.Generator) -> Values:
        space = self._space()
        posterior = posterior_of(self._misfit, space, self._point, self.limits_, 1.0, rng)
        rows = posterior.draw(draws, rng)
        scale = self._scored_points(posterior.points)[1][rows] * scale_noise(self._worked.total, 1.0, draws, rng)
        return space.scaled(space.decode(posterior.points[rows]), scale)

    def _surface(self) -> Surface:
        space = self._space()

        def at(points: Array) -> tuple[Array, Values]:
            misfit, scale = self._scored_points(points)
            return misfit, space.scaled(space.decode(points), scale)

        return Surface(space, self._point, at, 1.0, self._worked.total, self._on_clock)

    def _parameter_draws(self, draws: int, rng: np.random.Generator) -> Values:
        return self._on_clock(self._value_draws(draws, rng))

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        history, model = self._worked, MODELS[self.model]
        if model.depletes:
            return self._deplete(ends, self._parameter_draws(draws, rng), rng)
        distinct = affordable_draws(history, ends, draws)
        values = self._value_draws(distinct, rng)

        def blocks() -> Blocks:
            for first in count(history.total + 1, BLOCK):
                index = first + np.arange(BLOCK)
                waited = np.where(index == history.total + 1, self._gaps[-1], 0)
                exposure = model.exposure(index, waited, **values) + rng.exponential(size=(distinct, BLOCK))
                yield np.nan_to_num(model.age(index, exposure, **values) - waited, nan=np.inf) * self._unit

        return futures_from_gaps(history, ends, blocks(), distinct, draws)

    def _deplete(self, ends: Array, values: Values, rng: np.random.Generator) -> Futures:
        """Each hidden fault fails independently, so a period takes a binomial share of them."""
        hidden = np.floor(values["N"][:, 0] - self._worked.total + rng.random(len(values["N"]))).astype(np.int64)
        chances = -np.expm1(-values["phi"] * np.diff(ends, prepend=self._worked.end))
        counts, rates = np.empty(chances.shape, np.int64), np.empty(chances.shape)
        for period, chance in enumerate(chances.T):
            rates[:, period], counts[:, period] = hidden * chance, rng.binomial(hidden, chance)
            hidden = hidden - counts[:, period]
        return Futures(counts, rates, hidden.astype(float))
