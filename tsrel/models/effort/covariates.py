"""Several kinds of effort at once: the discrete proportional-hazards model of C-SFRAT."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, gammaln

from tsrel.base import worked_history
from tsrel.errors import DataError, unknown
from tsrel.forecast import Futures
from tsrel.forecast.futures import scale_noise
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory, signs
from tsrel.models.effort.curves import recent_rate
from tsrel.models.growth.fitter import NO_TOTAL, best_point, limit_warning
from tsrel.models.growth.forecaster import curve_futures
from tsrel.models.growth.parameters import RATE, REAL, SHARE, TIME, TOTAL, Kind, Space, Values
from tsrel.models.growth.parametric import ParametricForecaster, posterior_of
from tsrel.models.growth.profile import Surface
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet, warn

_LOW = replace(SHARE, starts=(-7, 0), edges=(-10, 7), typical=(-3, 1.5))
_HIGH = replace(SHARE, starts=(0, 9), edges=(-7, 12), typical=(4, 2))
HAZARDS: dict[str, tuple[dict[str, Kind], Callable[..., Array]]] = {
    "constant": ({"h": _LOW}, lambda i, h: h + 0 * i),
    "negative_binomial": ({"h": _LOW}, lambda i, h: i * h * h / (1 + h * (i - 1))),
    "weibull2": ({"q": _HIGH}, lambda i, q: 1 - q ** (2 * i - 1)),
    "weibull3": ({"c": RATE, "k": replace(REAL, starts=(-1, 1.3))}, lambda i, c, k: -np.expm1(-c * i**k)),
    "s_distribution": ({"h": _LOW, "q": SHARE}, lambda i, h, q: h * (1 - q**i)),
    "truncated_logistic": (
        {"d": TIME, "c": replace(REAL, starts=(-2, 5))},
        lambda i, d, c: -np.expm1(-1 / d) * expit((i - c) / d),
    ),
    "salvia_bollinger": ({"c": _HIGH}, lambda i, c: 1 - c / i),
    "generalized_salvia_bollinger": (
        {"c": _HIGH, "k": replace(RATE, starts=(-5, 2))},
        lambda i, c, k: 1 - c / ((i - 1) * k + 1),
    ),
}
_BETA = replace(REAL, starts=(-0.7, 1.7), bounds=(-4, 4), edges=(-3.9, 3.9), typical=(0.5, 0.8))
MOST_TO_SELECT = 8


class CovariateForecaster(ParametricForecaster):
    """In period i each hidden fault is found with probability 1 - (1 - hᵢ)^exp(β·xᵢ), where xᵢ is that period's effort.

    `inputs` names the columns of effort, by default all. `hazard` is the baseline hᵢ, "constant" by default;
    docs/models.md lists the others. With `select`, every subset of the inputs is fitted, the lowest AIC is kept, and
    `selection_` has the table. Each β, `beta_<column>`, is per unit of its column.

    >>> hours = {"review": [2, 0, 3, 1, 0, 4, 1, 0], "test": [1, 1, 5, 6, 2, 2, 6, 1]}
    >>> model = CovariateForecaster().fit([8, 4, 25, 16, 3, 7, 7, 1], X=hours)
    >>> model.allocate(10, limits={"review": 4, "test": 6}).to_dict()
    {'review': 4.0, 'test': 6.0}
    """

    _name = "covariate"

    def __init__(
        self,
        inputs: Sequence[str] | None = None,
        *,
        hazard: str = "constant",
        select: bool = False,
        n_paths: int = 2000,
        random_state: int | None = 0,
    ) -> None:
        self.inputs = inputs
        self.hazard = hazard
        self.select = select
        self.n_paths = n_paths
        self.random_state = random_state

    def allocate(
        self, budget: float, *, costs: Mapping[str, float] | None = None, limits: Mapping[str, float] | None = None
    ) -> pd.Series:
        """The effort for each activity that finds the most faults in the next period, within a budget.

        `costs` are per unit of effort (1 by default). The model rewards β·x, so the budget goes to the best β per cost,
        then to the next when `limits` cap the first. An activity with β ≤ 0 gets nothing.
        """
        history, left = worked_history(self), checks.positive(budget, "budget")
        prices, caps = (
            {
                history.tally.input_name(name): checks.positive(value, f"{what} of {name}", or_zero=what == "The limit")
                for name, value in (given or {}).items()
            }
            for what, given in (("The cost", costs), ("The limit", limits))
        )
        split = pd.Series(0.0, self.inputs_, name="effort")
        for name in sorted(self.inputs_, key=lambda name: -self.params_[f"beta_{name}"] / prices.get(name, 1)):
            if self.params_[f"beta_{name}"] > 0:
                split[name] = min(left / prices.get(name, 1), caps.get(name, np.inf))
                left = max(left - split[name] * prices.get(name, 1), 0)
        beyond = [name for name in self.inputs_ if split[name] > history.tally.inputs[name].max()]
        warn(
            [
                f"The split gives {name} more than any past period had, where the model is untested. Set limits."
                for name in beyond
            ]
        )
        return split

    def _fit(self, history: FaultHistory) -> None:
        if self.hazard not in HAZARDS:
            raise unknown("hazard", self.hazard, HAZARDS)
        if not history.tally.inputs:
            raise DataError(
                "covariate needs input columns of effort, and this history has none. Name them with --input."
            )
        asked = (
            history.tally.inputs
            if self.inputs is None
            else [self.inputs]
            if isinstance(self.inputs, str)
            else self.inputs
        )
        usable = self._usable([history.tally.input_name(name) for name in asked])
        if self.select:
            if len(usable) > MOST_TO_SELECT:
                raise DataError(
                    f"Selection tries every subset, so it takes at most {MOST_TO_SELECT} inputs. Name fewer."
                )
            room = len(history) - 2 - len(HAZARDS[self.hazard][0])
            subsets = [
                list(subset)
                for size in range(max(0, min(len(usable), room)) + 1)
                for subset in combinations(usable, size)
            ]
            scores = [self._estimate(subset).criteria_ for subset in subsets]
            table = pd.DataFrame(scores)[["loglik", "aic", "bic", "sse"]]
            self.selection_ = table.set_axis(
                pd.Index([", ".join(s) or "(none)" for s in subsets], name="inputs")
            ).sort_values("aic")
            usable = subsets[int(table.aic.idxmin())]
        self._estimate(usable)
        self.warnings_ += limit_warning(self._name, self.limits_, "a" in self.limits_)

    def _usable(self, names: list[str]) -> list[str]:
        """A column whose effect cannot be told from the baseline's or another column's is left out, with a warning."""
        kept: list[str] = []
        columns = [np.ones(len(self._worked))]
        for name in names:
            values = self._worked.tally.inputs[name]
            scaled = values / (np.abs(values).max() or 1)
            if np.linalg.matrix_rank(np.array([*columns, scaled]), tol=1e-6) > len(columns):
                kept, columns = [*kept, name], [*columns, scaled]
            else:
                cause = (
                    "all zeros"
                    if not values.any()
                    else "constant"
                    if not np.ptp(values)
                    else f"collinear with {', '.join(kept)}"
                )
                self.warnings_.append(
                    f"The column {name} is {cause}, so its effect cannot be estimated; it is left out."
                )
        return kept

    def _estimate(self, names: list[str]) -> CovariateForecaster:
        history, self.inputs_ = self._worked, names
        self._past = {name: history.tally.inputs[name] for name in names}
        self._free = 1 + len(HAZARDS[self.hazard][0]) + len(names)
        self._require_enough(len(history))
        space = self._space()
        self._point = best_point(self._name, partial(self._misfit, space), space, effort=2)
        misfit, self._values = self._scored(space, self._point[None])
        self.params_, self.loglik_ = (
            {name: float(value.item()) for name, value in self._values.items()},
            -float(misfit[0]),
        )
        self.limits_ = space.limits_reached(self._point) | (
            {"a": np.inf} if self.params_["a"] > NO_TOTAL * history.total else {}
        )
        return self

    def _space(self) -> Space:
        betas = {
            f"beta_{name}": replace(_BETA, decode=partial(_per_unit, np.abs(x).max())) for name, x in self._past.items()
        }
        return Space({"a": TOTAL, **HAZARDS[self.hazard][0], **betas}, {}, len(self._worked), 1.0)

    def _expected(self, values: Values, efforts: Mapping[str, Array], shares: Array) -> tuple[Array, Array]:
        """The faults expected in each period, and those still hidden after the last. `shares` are of a usual period."""
        kinds, hazard = HAZARDS[self.hazard]
        baseline = hazard(np.arange(1.0, len(shares) + 1), **{name: values[name] for name in kinds})
        boost = np.exp(sum(values[f"beta_{name}"] * spent for name, spent in efforts.items()))
        log_escape = np.maximum(np.log1p(-baseline) * boost * shares, -700)
        hidden = values["a"] * np.exp(np.cumsum(log_escape, axis=1) - log_escape)
        return -hidden * np.expm1(log_escape), hidden[:, -1] * np.exp(log_escape[:, -1])

    def _scored(self, space: Space, points: Array) -> tuple[Array, Values]:
        history, values = self._worked, space.decode(points)
        expected = self._expected(values, self._past, history.clock.widths / history.period)[0]
        scale = history.total / expected.sum(axis=1)
        loglik = np.log(np.maximum(scale[:, None] * expected, 1e-300)) @ history.tally.faults - history.total
        return gammaln(history.tally.faults + 1).sum() - loglik, space.scaled(values, scale)

    def _misfit(self, space: Space, points: Array) -> Array:
        return self._scored(space, points)[0]

    def _expected_counts(self) -> Array:
        with quiet():
            return self._expected(self._values, self._past, self._worked.clock.widths / self._worked.period)[0][0]

    def _running(self) -> tuple[Array, Array, Array]:
        history = worked_history(self)
        return history.period_ends, np.cumsum(history.tally.faults).astype(float), np.cumsum(self._expected_counts())

    def _dispersion(self) -> float:
        return signs.residual_dispersion(self._worked.tally.faults, self._expected_counts(), self._free)

    def _surface(self) -> Surface:
        space = self._space()
        return Surface(space, self._point, partial(self._scored, space), self._dispersion(), self._worked.total)

    def _parameter_draws(self, draws: int, rng: np.random.Generator) -> Values:
        space, dispersion = self._space(), self._dispersion()
        posterior = posterior_of(partial(self._misfit, space), space, self._point, self.limits_, dispersion, rng)
        values = self._scored(space, posterior.points[posterior.draw(draws, rng)])[1]
        return space.scaled(values, scale_noise(self._worked.total, dispersion, draws, rng))

    def _inputs_used(self, plan: Plan | None = None) -> list[str]:
        return self.inputs_

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        history, widths, dispersion = self._worked, np.diff(ends, prepend=self._worked.end), self._dispersion()
        efforts = {
            name: np.append(x, plan.get(name, recent_rate(history, x) * widths)) for name, x in self._past.items()
        }
        shares = np.append(history.clock.widths, widths) / history.period
        expected, hidden = self._expected(self._parameter_draws(draws, rng), efforts, shares)
        return curve_futures(history, ends, expected[:, len(history) :], hidden, dispersion, dispersion, rng)

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        return [*super()._details(level), *([self.selection_.head(8)] if self.select else [])]


def _per_unit(largest: float, u: Array, known: Any, span: float) -> Array:
    return np.sinh(u) / largest
