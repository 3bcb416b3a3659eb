"""The contract that every forecaster keeps."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from tsrel.display.summary import Summary
from tsrel.display.text import counted
from tsrel.errors import DataError
from tsrel.forecast import Forecast, Futures, Remaining
from tsrel.forecast.plans import Plan, checked_plan
from tsrel.forecast.remaining import at_least, remaining_of
from tsrel.forecast.result import final, runaway
from tsrel.history import FaultHistory, signs
from tsrel.history.fault_history import described, with_tally
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet, warn

Fitted = TypeVar("Fitted", bound="Forecaster")
LONGEST_SPAN = 200  # periods simulated one by one for the faults remaining; the model's tail gives the rest


def as_history(data: Any, inputs: Any = None) -> FaultHistory:
    if not isinstance(data, FaultHistory):
        if isinstance(inputs, pd.Series | pd.DataFrame) and isinstance(data, pd.Series):
            labelled = not inputs.index.equals(pd.RangeIndex(len(inputs)))
            if labelled and len(inputs) == len(data) and not inputs.index.equals(data.index):
                raise DataError("X is labelled with other periods than the counts. Give both the same index.")
        return FaultHistory.from_counts(data, inputs=inputs)
    if inputs is None:
        return data
    columns = checks.named_columns(inputs, "input")
    return with_tally(
        data, inputs=data.tally.inputs | {name: checks.finite_numbers(v, name) for name, v in columns.items()}
    )


class Forecaster(BaseEstimator):
    """A scikit-learn estimator that forecasts faults.

    A subclass stores `n_paths` and `random_state`, learns in `_fit` and draws futures in `_simulate`. After `fit`,
    `history_` is the data, `warnings_` the statistical trouble met and `notes_` what the model found or assumed.
    """

    n_paths: int
    random_state: int | None
    _name = "forecaster"
    _min_periods = 3

    def fit(self: Fitted, history: Any, X: Any = None) -> Fitted:
        """Learn from a FaultHistory, or from a list or Series of counts. `X` adds input columns, a row a period."""
        self._forget()
        try:
            history = as_history(history, X)
            checks.whole(self.n_paths, "n_paths", 1, 1_000_000)
            if self.random_state is not None:
                checks.whole(self.random_state, "random_state", 0, 2**63)
            if history.total == 0:
                raise DataError("The history has no faults, so no rate can be estimated. Add periods with faults.")
            if len(history) < self._min_periods:
                raise DataError(
                    f"{self._name} needs at least {counted(self._min_periods, 'period')}, and the history has "
                    f"{len(history)}. Add more, or choose a shorter period (--period)."
                )
            self.history_ = history
            self.warnings_: list[str] = signs.oddities(history)
            self.notes_: list[str] = []
            with quiet():
                self._fit(history)
        except BaseException:
            self._forget()
            raise
        warn(self.warnings_)
        return self

    def predict(self, horizon: int, X: Any = None, *, period_ends: Any = None) -> Forecast:
        """Forecast `horizon` periods on.

        `X` is a plan for the inputs, with one row for each of those periods. `period_ends` are their ends on the
        history's clock, if they are not of the usual length.
        """
        history = fitted_history(self)
        ends = history.clock.future_ends(checks.whole(horizon, "horizon"))
        if period_ends is not None:
            ends = checks.ascending_times(period_ends, "period_ends", ties=False)
            if len(ends) != horizon or ends[0] <= history.end:
                raise DataError(f"period_ends must be {horizon} clock times after the history's end, {history.end:g}.")
        plan = {} if X is None else checked_plan(X, history, ends, next(iter(self._inputs_used()), None))
        unused = [name for name in plan if name not in self._inputs_used(plan)]
        warn([f"{self._name} does not use {name}, so the plan for it changes nothing." for name in unused])
        notes = [
            f"Future {name} is "
            + ("the plan given." if name in plan else "forecast from its past, as no plan was given.")
            for name in self._inputs_used(plan)
        ]
        futures = futures_of(self, ends, plan)
        forecast = Forecast(futures.counts, ends, history, self._name, futures.corrected, tuple(notes))
        warn(runaway(forecast))
        return forecast

    def remaining_faults(self, level: float = 0.9) -> Remaining:
        """Faults still to be found. The upper bound is finite only when the data themselves show slowing."""
        return remaining_from(fitted_history(self), later_futures(self), level)

    def summary(self, level: float = 0.9) -> Summary:
        """What the model found and assumed, as text in a terminal and HTML in a notebook."""
        title = f"{self._name} fitted to {described(fitted_history(self))}."
        with quiet():
            return Summary(title, *self._details(level), *self.notes_, *(f"Warning: {text}" for text in self.warnings_))

    def _fit(self, history: FaultHistory) -> None:
        raise NotImplementedError

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        """Draw futures for the consecutive periods that end at `ends`."""
        raise NotImplementedError

    def _inputs_used(self, plan: Plan | None = None) -> list[str]:
        """The input columns that a forecast with this plan depends on."""
        return []

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        return []

    def _forget(self) -> None:
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)


def fitted_history(model: Forecaster) -> FaultHistory:
    if not hasattr(model, "history_"):
        raise NotFittedError(f"This {type(model).__name__} is not fitted yet. Call fit(history) first.")
    return model.history_


def futures_of(model: Forecaster, ends: Array, plan: Plan | None = None) -> Futures:
    """The model's own sample, which is the same every time."""
    with quiet():
        return simulate(model, ends, plan or {}, model.n_paths, np.random.default_rng(model.random_state))


def later_futures(model: Forecaster) -> Futures:
    history = fitted_history(model)
    return futures_of(model, history.clock.future_ends(min(len(history), LONGEST_SPAN)))


def remaining_from(history: FaultHistory, futures: Futures, level: float) -> Remaining:
    in_span, span = futures.counts.sum(axis=1), futures.counts.shape[1]
    return remaining_of(futures.remaining, in_span, level, span, history.total, signs.shows_slowing(history))


def both_answers(model: Forecaster, horizon: int | None, level: float, X: Any = None) -> tuple[Forecast, Remaining]:
    """The two results that are shown together, made to agree."""
    forecast = model.predict(fitted_history(model).clock.usual_horizon if horizon is None else horizon, X)
    return forecast, at_least(model.remaining_faults(level), *map(float, final(forecast, level)))


# A subclass writes the hooks, whose underscores keep them out of its users' way. Other modules reach them only here.
def name_of(model: Forecaster) -> str:
    return model._name  # noqa: SLF001  (a hook)


def simulate(model: Forecaster, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
    return model._simulate(ends, plan, draws, rng)  # noqa: SLF001  (a hook)


def inputs_used(model: Forecaster, plan: Plan | None = None) -> list[str]:
    return model._inputs_used(plan)  # noqa: SLF001  (a hook)


def details_of(model: Forecaster, level: float = 0.9) -> list[str | pd.DataFrame]:
    return model._details(level)  # noqa: SLF001  (a hook)
