"""Detection and correction as an infinite-server queue driven by effort."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.models.correction.paired import PairedForecaster
from tsrel.models.effort.curves import EffortClock, with_effort
from tsrel.models.growth.formulas import decay_gap, rise
from tsrel.models.growth.parameters import RATE, TOTAL, Kind, Values
from tsrel.numerics.arrays import Array

_KINDS = {"a": TOTAL, "b": RATE, "eta": replace(RATE, starts=(-1, 6), typical=(2.5, 1.5))}


def _queue(u: Array, a: Array, b: Array, eta: Array) -> tuple[Array, Array]:
    return a * rise(b * u), a * (rise(b * u) - b * decay_gap(u, b, eta))


class QueueForecaster(PairedForecaster):
    """With u the effort so far, found = a(1 - e^(-bu)) and fixed = found - ab(e^(-bu) - e^(-ηu))/(η - b).

    b and η are per unit of effort. `input` is the column of effort per period, and `effort_curve` its curve (see
    `fit_effort`), with `effort_params` held fixed. With `effort_curve=None` the observed effort is the clock, which is
    Lo's model. `method` is "mle" or "least_squares".

    >>> import tsrel
    >>> model = QueueForecaster(method="least_squares").fit(tsrel.datasets.load("t1-weekly-cpu-hours"))
    >>> round(model.params_["a"]), round(model.criteria_["mse"], 1)
    (136, 59.2)
    """

    _least_share = 0.0  # the published fits do not hold `a` above the faults seen

    def __init__(
        self,
        effort_curve: str | None = "logistic",
        *,
        input: str | None = None,
        effort_params: Mapping[str, float] | None = None,
        method: str = "mle",
        fixed: Mapping[str, float] | None = None,
        n_paths: int = 2000,
        random_state: int | None = 0,
    ) -> None:
        self.effort_curve = effort_curve
        self.input = input
        self.effort_params = effort_params
        self.method = method
        self.fixed = fixed
        self.n_paths = n_paths
        self.random_state = random_state

    @property
    def _name(self) -> str:
        return f"queue_{str(self.effort_curve or 'observed').removeprefix('exponentiated_')}"

    def _kinds(self) -> Mapping[str, Kind]:
        return _KINDS

    def _in_working_time(self, history: FaultHistory) -> FaultHistory:
        return super()._in_working_time(history if self.effort_curve else with_effort(history, self.input))

    def _prepare(self, history: FaultHistory) -> float:
        self._effort = EffortClock(self._name, history, self.input, self.effort_curve, self.effort_params)
        self.effort_ = self._effort.fit
        self.warnings_ += self.effort_.warnings if self.effort_ else []
        return float(self._effort(history.period_ends)[-1])

    def _pair(self, t: Array, values: Values, plan: Plan | None = None) -> tuple[Array, Array]:
        return _queue(self._effort(t, plan), **values)

    def _eventually(self, values: Values) -> tuple[Array, Array]:
        return (
            super()._eventually(values)
            if np.isinf(self._effort.total)
            else _queue(np.array([self._effort.total]), **values)
        )

    def _inputs_used(self, plan: Plan | None = None) -> list[str]:
        return [self._effort.column]
