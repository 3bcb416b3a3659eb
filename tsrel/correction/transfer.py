"""The transfer function from faults found to faults fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from tsrel._plans import Plan
from tsrel._types import Array
from tsrel.base import Forecaster
from tsrel.forecast import Futures
from tsrel.history import FaultHistory
from tsrel.transfer.forecaster import TransferFunctionForecaster
from tsrel.transfer.identification import search
from tsrel.transfer.prewhitening import is_constant
from tsrel.transfer.series import Steps
from tsrel.transfer.structure import Order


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
        fixes = history._require_fixes(self._name).astype(float)
        self._detection = TransferFunctionForecaster().fit(history)
        steps = Steps.of(replace(history, _inputs={"corrected": fixes}), "corrected")
        # A drift would carry the fixes away from the faults found, so its prior holds it at zero.
        priors = {"const": (0.0, 1e-3)}
        order = None if is_constant(np.diff(steps.counts)) else self.order
        self.identification_ = search(
            steps.inputs["corrected"],
            steps.counts,
            order,
            (0, 1),
            1,
            name="the count found",
            priors=priors,
            least_variance=0.1,
        )
        self.params_ = self.identification_.params.to_dict()
        self.notes_ += [self.identification_.verdict, self._detection.notes_[-1]]

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        history, model = self.history_, self.identification_._model
        futures = self._detection._simulate(ends, {}, draws, rng)
        shares = np.diff(ends, prepend=history.end) / history.period
        paths, _ = model.simulate(len(ends), futures.counts / shares, model.parameter_shifts(draws, rng), rng)
        waiting, fixes = np.full(draws, history._backlog), np.rint(np.clip(paths * shares, 0, 1e15)).astype(np.int64)
        for period, found in enumerate(futures.counts.T):
            fixes[:, period] = np.minimum(fixes[:, period], waiting + found)
            waiting = waiting + found - fixes[:, period]
        return replace(futures, corrected=fixes)

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        return ["With y as the faults fixed and x as the faults found:", *self.identification_._tables()]
