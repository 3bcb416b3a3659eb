"""The default forecaster."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from tsrel.base import worked_history
from tsrel.forecast import Futures
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.models.mixture import Mixture
from tsrel.models.rate.change import change_notes
from tsrel.models.rate.scope import RateForecaster, scope_of, told_scope
from tsrel.models.weighed.effects import Explained
from tsrel.models.weighed.form import WeighedForm
from tsrel.numerics.arrays import Array
from tsrel.numerics.parallel import attempt


class AutoForecaster(RateForecaster, Mixture, Explained):
    """The default: a wandering rate, smooth growth curves, and a transfer function from any inputs and events.

    p(future) = Σ wᵢ pᵢ(future), with weights by the evidence. Most real histories wander, and their rate then moves
    as it did in real histories with a like past. `scope` is "release" for one release, whose faults run out, or
    "product" for a living product, whose faults do not; None weighs the two. `assume_decline=False` assumes no fall
    beyond what the counts show. `weights_`, `members_`, `explain()` and `summary()` show the working. If the history
    has corrections, the backlog is forecast too.

    >>> model = AutoForecaster().fit([7] * 20)
    >>> model.weights_.idxmax(), round(float(model.predict(10).mean().iloc[-1]) / 10)
    ('curve_average', 7)
    >>> AutoForecaster(scope="product").fit([30, 12, 25, 9, 14, 20, 6, 11]).remaining_faults().median
    inf
    """

    _name = "auto"
    _adds_fixes = True
    _transfer: dict[str, Any] | None

    @property
    def members_(self) -> dict[str, Any]:  # type: ignore[override]
        """The fitted members. The transfer function is fitted on first use, since a forecast needs only its weights."""
        history = worked_history(self)
        if self._transfer is None:
            from tsrel.models.transfer.tuned import TransferFunctionForecaster  # statsmodels is slow to load

            model = TransferFunctionForecaster(self._form.columns or "tbf", **self.get_params())
            fitted, reason = attempt(model.fit, history)
            self._transfer = {} if fitted is None else {"transfer_function": fitted}
            self.failures_ |= {"transfer_function": reason} if reason else {}
        return self._transfer | self._form.plain.members_

    def _fit(self, history: FaultHistory) -> None:
        told_scope(self.scope, self.assume_decline, history)
        columns = [name for name in history.tally.inputs if history.tally.kind_of(name) != "part"]
        self._form = form = WeighedForm(history, columns, self.get_params(), self._constants)
        self._transfer = None
        self._scope, self.failures_ = scope_of(form.likelier), dict(form.plain.failures_)
        weights = {"transfer_function": form.share, **(form.plain.weights_ * (1 - form.share))}
        self.weights_ = pd.Series(weights, name="weight").rename_axis("member")
        self._explain_form(form)
        self.notes_ += change_notes(history) if form.share < 0.5 or history.clock.events else []

    def _inputs_used(self, plan: Plan | None = None) -> list[str]:
        return self._form.used(plan)

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        return self._form.simulate(ends, plan, draws, rng)
