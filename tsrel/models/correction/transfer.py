"""The transfer function from faults found to faults fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from tsrel.base import Forecaster, simulate
from tsrel.forecast import Futures
from tsrel.forecast.plans import Plan
from tsrel.forecast.queue import served, up_to
from tsrel.history import FaultHistory
from tsrel.history.fault_history import with_tally
from tsrel.models.transfer.differencing import is_constant
from tsrel.models.transfer.procedure import Request, checked_order, search
from tsrel.models.transfer.result import result_of, tables_of
from tsrel.models.transfer.series import Steps
from tsrel.models.transfer.structure import Order
from tsrel.models.transfer.tuned import TransferFunctionForecaster
from tsrel.numerics.arrays import Array

FOUND = "the count found"


class TransferCorrectionForecaster(Forecaster):
    """∇fixed = [ω(B)/δ(B)] ∇found_{t-b} + (1 - θB) a_t, in faults per period.

    `order` is (b, r, s), or None to identify it. The faults found are forecast by `TransferFunctionForecaster`, and on
    each path the fixes are capped at the faults that are open.

    >>> import tsrel
    >>> model = TransferCorrectionForecaster().fit(tsrel.datasets.load("midsize-project"))
    >>> bool(model.predict(4).to_frame()["backlog_lower"].min() >= 0)
    True
    """

    _name = "transfer_correction"
    _min_periods = 8

    def __init__(self, order: Order | None = (0, 0, 0), *, n_paths: int = 2000, random_state: int | None = 0) -> None:
        self.order = order
        self.n_paths = n_paths
        self.random_state = random_state

    def _fit(self, history: FaultHistory) -> None:
        fixes = history.tally.require_fixes(self._name).astype(float)
        self._detection = TransferFunctionForecaster().fit(history)
        steps = Steps.of(with_tally(history, inputs={"corrected": fixes}), ["corrected"])
        is_given = self.order is not None and not is_constant(np.diff(steps.counts))
        orders = {FOUND: checked_order(self.order, "order", "(b, r, s)")} if is_given else {}
        # A drift would carry the fixes away from the faults found, so its prior holds it at zero.
        request = Request(orders, (0, 1), 1, priors={"const": (0.0, 1e-3)}, least_variance=0.1)
        self._found = search(steps.inputs["corrected"], {FOUND: steps.counts}, request)
        self.identification_ = result_of(self._found)
        self.params_ = self.identification_.params.to_dict()
        self.notes_ += [self.identification_.verdict, self._detection.notes_[-1]]

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        history, model = self._worked, self._found.model
        futures = simulate(self._detection, ends, {}, draws, rng)
        shares = np.diff(ends, prepend=history.end) / history.period
        paths, _ = model.simulate(len(ends), {FOUND: futures.counts / shares}, model.parameter_shifts(draws, rng), rng)
        capacity = np.rint(np.clip(paths * shares, 0, 1e15)).astype(np.int64)
        return replace(futures, corrected=served(history.tally.backlog, futures.counts, up_to(capacity)))

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        return ["With y as the faults fixed and x as the faults found:", *tables_of(self._found)]
