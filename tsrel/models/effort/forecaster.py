"""Any growth curve, with effort as its clock."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.models.effort.curves import EffortClock, with_effort
from tsrel.models.growth.curve import Curve
from tsrel.models.growth.forecaster import NHPPForecaster
from tsrel.models.growth.formulas import slope
from tsrel.models.growth.objective import Observations
from tsrel.models.growth.parameters import Values
from tsrel.numerics.arrays import Array


class EffortForecaster(NHPPForecaster):
    """m(u(t)): a growth curve in cumulative effort u, so its rates are per unit of effort.

    `input` is the column of effort per period. u is as observed, and goes on at the recent pace or by the plan given
    to `predict`; or it follows `effort_curve` (see `fit_effort`), with `effort_params` held fixed. Goel-Okumoto on
    logistic effort is Huang's model.

    >>> import tsrel
    >>> model = EffortForecaster().fit(tsrel.datasets.load("t1-weekly-cpu-hours"))
    >>> float(model.predict(2, X=[0, 0]).mean().iloc[-1])
    0.0
    """

    def __init__(
        self,
        curve: str | Curve = "goel_okumoto",
        *,
        input: str | None = None,
        effort_curve: str | None = None,
        effort_params: Mapping[str, float] | None = None,
        method: str = "mle",
        fixed: Mapping[str, float] | None = None,
        search: str = "newton",
        n_paths: int = 2000,
        random_state: int | None = 0,
    ) -> None:
        super().__init__(curve, method=method, fixed=fixed, search=search, n_paths=n_paths, random_state=random_state)
        self.input = input
        self.effort_curve = effort_curve
        self.effort_params = effort_params

    @property
    def _name(self) -> str:
        return "effort_growth" if self.curve == "goel_okumoto" else f"{super()._name}_on_effort"

    def _in_working_time(self, history: FaultHistory) -> FaultHistory:
        return super()._in_working_time(history if self.effort_curve else with_effort(history, self.input))

    def _observations(self, history: FaultHistory) -> Observations:
        self._effort = EffortClock(self._name, history, self.input, self.effort_curve, self.effort_params)
        self.effort_ = self._effort.fit
        self.warnings_ += self.effort_.warnings if self.effort_ else []
        return Observations(self._effort(history.period_ends), history.tally.faults.astype(float))

    def _clock(self, t: Array, plan: Plan | None = None) -> Array:
        return self._effort(t, plan)

    def _intensity(self, t: Array) -> Array:
        return slope(self._mean, t)

    def _total(self) -> float:
        return float(self._totals(self._found.values).item())

    def _totals(self, values: Values) -> Array:
        if np.isinf(self._effort.total):
            return super()._totals(values)
        return self._curve.mean(np.array([self._effort.total]), values)

    def _inputs_used(self, plan: Plan | None = None) -> list[str]:
        return [self._effort.column]
