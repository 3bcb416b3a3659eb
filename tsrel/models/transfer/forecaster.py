"""The transfer function as a fault forecaster."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from tsrel.base import ending_of, fitted_history, worked_history
from tsrel.display.text import chance
from tsrel.errors import DataError, unknown
from tsrel.forecast import Futures
from tsrel.forecast.failures import BLOCK
from tsrel.forecast.futures import mixed
from tsrel.forecast.plans import Plan
from tsrel.forecast.sample import Ending
from tsrel.history import FaultHistory
from tsrel.models.rate.change import change_notes
from tsrel.models.rate.features import Features
from tsrel.models.rate.scope import Scope, far_sight, told_scope
from tsrel.models.rate.tail import coefficients
from tsrel.models.transfer.counts_form import TBF_ORDER, CountsForm
from tsrel.models.transfer.cumulative_form import CumulativeForm
from tsrel.models.weighed.effects import Explained
from tsrel.models.transfer.gaps_form import GapsForm, mean_gap_paths
from tsrel.models.transfer.result import Identification, tables_of
from tsrel.models.transfer.search import checked_order
from tsrel.models.transfer.series import PERIOD_LENGTH
from tsrel.models.transfer.structure import Order
from tsrel.models.transfer.textbook import textbook_fit
from tsrel.models.weighed.form import WeighedForm
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet
from tsrel.numerics.sampling import central

LEAST_SHARE = 0.05  # a structure with less weight is not worth a fit of its own
OWN_INPUTS = ("tbf", PERIOD_LENGTH)


class TransferFunctionForecaster(Explained):
    """A Box-Jenkins transfer function from inputs to the faults per period.

    `input` is a column such as test hours or commits, a list of columns, "tbf" (the log mean time between failures, at
    a delay of 1 or more), "period_length", or None. Delays, orders and "no input" are averaged by their evidence.
    Columns, and the history's events, act on the log rate: ln λ = Σ γ ln([ω(B)/δ(B)] x_{t-b}) + a random walk, with γ
    shrunk towards what is usual; `effects()` says what they do. Otherwise, or when `order` = (b, r, s), `noise_order` =
    (p, d, q), `method` or `resample` is given, SARIMAX fits ∇√(f + 3/8) = c + [ω(B)/δ(B)] ∇x_{t-b} + (1 - θB) a_t.
    `scope` and `assume_decline` are as for `AutoForecaster`.

    `form="gaps"` models log TBF failure by failure instead, and `form="cumulative"` is the published equation on
    running totals. `resample` draws shocks from the residuals and not from a normal distribution. After `fit`,
    `identification_` is a plain SARIMAX fit of the likeliest structure, with no prior, and `params_` has coefficients.

    >>> import tsrel
    >>> model = TransferFunctionForecaster().fit(tsrel.datasets.load("musa-sys1"))
    >>> model.identification_.noise_order
    (0, 1, 1)
    >>> model.predict(5).paths.shape
    (2000, 5)
    """

    _min_periods = 4
    _identification: Any

    def __init__(
        self,
        input: str | list[str] | None = "tbf",
        *,
        order: Order | None = None,
        noise_order: tuple[int, int, int] | None = None,
        form: str = "counts",
        method: str = "mle",
        scope: str | None = None,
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
        self.scope = scope
        self.assume_decline = assume_decline
        self.resample = resample
        self.n_paths = n_paths
        self.random_state = random_state

    @property
    def _name(self) -> str:
        return "transfer_function" if self.form == "counts" else f"transfer_{self.form}"

    @property
    def identification_(self) -> Any:
        history, form = worked_history(self), self._form
        if self._identification is None and not isinstance(form, CumulativeForm):
            with quiet():
                self._identification = self._plain_fit(history)
        return self._identification

    @property
    def params_(self) -> dict[str, float]:
        fitted_history(self)
        if isinstance(self._form, CumulativeForm):
            return self._form.params
        found = self.identification_ if isinstance(self._form, WeighedForm) else Identification(self._form.found)
        return found.params.to_dict()

    def predict_gaps(self, count: int, level: float = 0.9) -> pd.DataFrame:
        """The reverse direction: median and interval of the next `count` times between failures, in clock units.

        The first is the further wait from now. For a history of counts each row is a period's mean TBF.
        """
        history, rng = worked_history(self), np.random.default_rng(self.random_state)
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
        told, self._identification, self._effects = told_scope(self.scope, self.assume_decline, history), None, None
        if self.form != "counts" and self.scope:
            raise DataError(f"form={self.form!r} takes no scope. Leave that out, or use form='counts'.")
        self._forms: list[tuple[float, Any]] = []
        self._form: CountsForm | GapsForm | CumulativeForm | WeighedForm
        if self.form == "gaps":
            if self.order is not None:
                raise DataError("form='gaps' has a deterministic input, so it takes no order. Set noise_order instead.")
            self._form = GapsForm(history, noise, self.method)
        elif self.form == "cumulative":
            self._form = CumulativeForm(history, self.order)
        elif self.input == "tbf" and delay == 0:
            raise DataError(
                "The TBF at delay 0 is the period's length over its own count, so it would leak the answer. "
                "Give an order with b of 1 or more."
            )
        else:
            self._form = self._counts_form(history, noise, told)
        if isinstance(self._form, WeighedForm):
            self._explain_form(self._form)
            useless = [name for name in self._form.columns if self._form.chance_of(name) < 0.5]
            self.warnings_ += [
                note for note in self.notes_[: len(self._form.columns)] if " is no use " in note and useless
            ]
            self.notes_ = [note for note in self.notes_ if note not in self.warnings_]
        else:
            self.notes_ += self._form.notes
            self.warnings_ += self._form.warnings + ["This form takes no events, so they change nothing."] * bool(
                history.clock.events
            )
        self.notes_ = [*change_notes(history) * (self._effects is None), *self.notes_]

    def _sources(self, history: FaultHistory) -> list[str]:
        names = [self.input] if isinstance(self.input, str) else list(self.input or ())
        return list(dict.fromkeys(name if name in OWN_INPUTS else history.tally.input_name(name) for name in names))

    def _counts_form(self, history: FaultHistory, noise: Any, told: str | None) -> CountsForm | WeighedForm:
        sources = self._sources(history)
        columns = [name for name in sources if name not in OWN_INPUTS]
        forced = self.order is not None or noise or self.method != "mle" or self.resample or PERIOD_LENGTH in sources
        if (columns or history.clock.events) and not forced:
            settings = {name: getattr(self, name) for name in ("scope", "assume_decline", "n_paths", "random_state")}
            return WeighedForm(
                history, [name for name in columns if history.tally.inputs[name].any()], settings, self._constants
            )
        if len(sources) > 1:
            raise DataError(
                "order, noise_order, method and resample force one structure, for one input. Name just one."
            )
        source = sources[0] if sources else None
        fitted = partial(
            CountsForm, history, source, method=self.method, assume_decline=self.assume_decline and told != "product"
        )
        if source != "tbf" or self.order is not None:
            return fitted(self.order, noise)
        plain = fitted(None, noise, leave_out=True)
        share = plain.tbf_chance()
        forms = [(1 - share, plain), *([(share, fitted(TBF_ORDER, noise))] if share >= LEAST_SHARE else [])]
        self._forms = sorted(forms, key=lambda pair: -pair[0])
        if share:
            use = "probably helps" if share >= 0.5 else "is no use as an input"
            verdict = f"The time between failures {use}: the evidence gives it a weight of {chance(share)}."
            likelier = self._forms[0][1]
            likelier.found, likelier.notes[0] = replace(likelier.found, verdict=verdict), verdict
        return self._forms[0][1]

    def _plain_fit(self, history: FaultHistory) -> Any:
        if isinstance(self._form, GapsForm):
            return Identification(self._form.found)
        if isinstance(self._form, CountsForm):
            orders = dict.fromkeys(self._sources(history), self._form.found.order)
            return textbook_fit(history, orders, self.noise_order, self.method, self._form.found.verdict)
        orders = {} if self._effects is None else self._effects.table().order.to_dict()
        return textbook_fit(history, orders, None, "mle", " ".join(self._effects.sentences() if self._effects else ()))

    def _ending(self) -> Ending:
        if isinstance(self._form, WeighedForm):
            return ending_of(self._form.likelier)
        told = told_scope(self.scope, self.assume_decline, self.history_) if self.form == "counts" else None
        if told is None:
            return super()._ending()
        history = worked_history(self)
        return Scope.of(history, Features.of(history), told, True, coefficients()).ending()

    def _sight(self, least: int) -> Array:
        return far_sight(self.history_, least) if isinstance(self._form, WeighedForm) else super()._sight(least)

    def _inputs_used(self, plan: Plan | None = None) -> list[str]:
        form = self._form
        if isinstance(form, WeighedForm):
            return form.columns
        if not isinstance(form, CountsForm) or form.column in (None, PERIOD_LENGTH):
            return []
        return [str(form.column)] if plan is None or form.found.order else []

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        if isinstance(self._form, WeighedForm):
            return self._form.simulate(ends, plan, draws, rng)
        weights, forms = zip(*self._forms or [(1.0, self._form)], strict=True)
        futures = mixed(
            np.array(weights),
            lambda n, count, own: forms[n].simulate(ends, plan, count, own, self.resample),
            draws,
            rng,
        )
        return replace(futures, beyond=np.full(draws, np.inf)) if self.scope == "product" else futures

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        form = self._form
        if isinstance(form, WeighedForm):
            shrunk = (
                "These estimates are shrunk towards a prior, so they have no p-values; `identify` gives plain ones."
            )
            return [self.effects(level).round(2), shrunk] if form.columns else []
        if isinstance(form, CumulativeForm):
            return []
        y = "the log of each gap over the mean gap" if self.form == "gaps" else "√(faults per period + 3/8)"
        found = Identification(form.found)
        if not isinstance(form, CountsForm) or not form.shrunk:
            return [f"With y as {y}:", *tables_of(found)]
        tables = [
            part.drop(columns="p_value") if "std_error" in getattr(part, "columns", ()) else part
            for part in tables_of(found)
        ]
        return [
            f"With y as {y}:",
            *tables,
            f"The estimates of {' and '.join(form.shrunk)} are shrunk towards a prior, so no p-values are given; "
            "`identify` gives plain ones.",
        ]
