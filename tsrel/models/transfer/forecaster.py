"""The transfer function as a fault forecaster."""

from __future__ import annotations

from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from tsrel.base import Forecaster, fitted_history
from tsrel.errors import DataError, unknown
from tsrel.forecast import Futures
from tsrel.forecast.failures import BLOCK
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.models.transfer.counts_form import CountsForm
from tsrel.models.transfer.cumulative_form import CumulativeForm
from tsrel.models.transfer.gaps_form import GapsForm, mean_gap_paths
from tsrel.models.transfer.result import Identification, tables_of
from tsrel.models.transfer.search import checked_order
from tsrel.models.transfer.series import PERIOD_LENGTH
from tsrel.models.transfer.structure import Order
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet
from tsrel.numerics.sampling import central


class TransferFunctionForecaster(Forecaster):
    """A Box-Jenkins model of the faults per period: ∇√(f + 3/8) = c + [ω(B)/δ(B)] ∇x_{t-b} + (1 - θB) a_t.

    `input` is x: "tbf" (the log mean time between failures, at a delay of 1 or more), a column such as test hours,
    "period_length", or None. It is kept only if its cross-correlation shows that it helps, unless `order` = (b, r, s)
    is given. `noise_order` = (p, d, q) replaces ARIMA(0,1,1). `assume_decline` adds the decline that is usual in real
    projects, as far as the data do not settle the trend.

    `form="gaps"` models log TBF failure by failure instead, and `form="cumulative"` is the published equation on
    running totals. `resample` draws shocks from the residuals and not from a normal distribution.
    After `fit`, `params_` has the coefficients and `identification_` the model with its evidence.

    >>> import tsrel
    >>> model = TransferFunctionForecaster().fit(tsrel.datasets.load("musa-sys1"))
    >>> model.identification_.noise_order
    (0, 1, 1)
    >>> model.predict(5).paths.shape
    (2000, 5)
    """

    _min_periods = 4

    def __init__(
        self,
        input: str | None = "tbf",
        *,
        order: Order | None = None,
        noise_order: tuple[int, int, int] | None = None,
        form: str = "counts",
        method: str = "mle",
        assume_decline: bool = True,
        resample: bool = False,
        n_paths: int = 2000,
        random_state: int | None = 0,
    ) -> None:
        self.input = input
        self.order = order
        self.noise_order = noise_order
        self.form = form
        self.method = method
        self.assume_decline = assume_decline
        self.resample = resample
        self.n_paths = n_paths
        self.random_state = random_state

    @property
    def _name(self) -> str:
        return "transfer_function" if self.form == "counts" else f"transfer_{self.form}"

    def predict_gaps(self, count: int, level: float = 0.9) -> pd.DataFrame:
        """The reverse direction: median and interval of the next `count` times between failures, in clock units.

        The first is the further wait from now. For a history of counts each row is a period's mean TBF.
        """
        history, rng = fitted_history(self), np.random.default_rng(self.random_state)
        count = checks.whole(count, "count")
        with quiet():
            if history.failure_times is None:
                gaps = mean_gap_paths(history, count, self.method, self.n_paths, rng)
                index = history.clock.labels(history.clock.future_ends(count))
            else:
                form = self._form if isinstance(self._form, GapsForm) else GapsForm(history, None, self.method)
                blocks = islice(form.gap_blocks(self.n_paths, rng, self.resample), count // BLOCK + 1)
                gaps = np.hstack(list(blocks))[:, :count]
                index = pd.RangeIndex(history.total + 1, history.total + count + 1, name="failure")
        return pd.DataFrame(central(gaps, level).T, index, ["median", "lower", "upper"])

    def plot(self, ax: Any = None) -> Any:
        """Draw the evidence for the model's order."""
        fitted_history(self)
        if self.identification_ is None:
            raise DataError("The cumulative form has no identification to draw. Plot its forecast instead.")
        return self.identification_.plot(ax)

    def _fit(self, history: FaultHistory) -> None:
        noise = None if self.noise_order is None else checked_order(self.noise_order, "noise_order", "(p, d, q)")
        delay = None if self.order is None else checked_order(self.order, "order", "(b, r, s)")[0]
        if self.form not in ("counts", "gaps", "cumulative"):
            raise unknown("form", self.form, ("counts", "gaps", "cumulative"))
        if self.form != "counts" and self.input != "tbf":
            raise DataError(f"form={self.form!r} takes no other input than 'tbf'. Use form='counts' for a column.")
        self._form: CountsForm | GapsForm | CumulativeForm
        if self.form == "gaps":
            if self.order is not None:
                raise DataError("form='gaps' has a deterministic input, so it takes no order. Set noise_order instead.")
            self._form = GapsForm(history, noise, self.method)
        elif self.form == "cumulative":
            self._form = CumulativeForm(history, self.order)
        else:
            if self.input == "tbf" and delay == 0:
                raise DataError(
                    "The TBF at delay 0 is the period's length over its own count, so it would leak the answer. "
                    "Give an order with b of 1 or more."
                )
            source = (
                self.input if self.input in (None, "tbf", PERIOD_LENGTH) else history.tally.input_name(str(self.input))
            )
            self._form = CountsForm(history, source, self.order, noise, self.method, self.assume_decline)
        form = self._form
        self.identification_ = None if form.found is None else Identification(form.found)
        self.params_ = form.params if isinstance(form, CumulativeForm) else Identification(form.found).params.to_dict()
        self.notes_ += self._form.notes
        self.warnings_ += self._form.warnings

    def _inputs_used(self, plan: Plan | None = None) -> list[str]:
        form = self._form
        if not isinstance(form, CountsForm) or form.column in (None, PERIOD_LENGTH):
            return []
        return [str(form.column)] if plan is None or form.found.order else []

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        return self._form.simulate(ends, plan, draws, rng, self.resample)

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        if self.identification_ is None:
            return []
        y = "the log of each gap over the mean gap" if self.form == "gaps" else "√(faults per period + 3/8)"
        shrunk = isinstance(self._form, CountsForm) and self._form.shrunk
        priors = [f"The estimates and errors of {' and '.join(shrunk)} include a prior."] if shrunk else []
        return [f"With y as {y}:", *tables_of(self.identification_), *priors]
