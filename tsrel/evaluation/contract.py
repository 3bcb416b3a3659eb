"""The checks that every forecaster must pass, built in or not."""

from __future__ import annotations

import copy
import pickle
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from tsrel.base import Forecaster, name_of
from tsrel.display.text import counted
from tsrel.errors import DataError
from tsrel.forecast.arguments import as_history
from tsrel.forecast.result import cumulative
from tsrel.history.fault_history import FaultHistory, with_clock, with_tally
from tsrel.models import catalog
from tsrel.numerics.arrays import Array
from tsrel.numerics.parallel import attempt
from tsrel.numerics.quiet import quiet

_FALLING = [22, 18, 19, 13, 12, 12, 8, 9, 6, 7, 4, 5, 3, 2, 3, 1]
_AWKWARD = {
    "constant": [7] * 12,
    "rising": [1, 2, 3, 5, 8, 13],
    "long dead": [30, 20, 9, 3, 1] + [0] * 30,
    "late starting": [0] * 20 + [3, 5, 4, 2, 1, 1],
    "bursty": [3, 4, 2, 3, 900, 2, 3, 1, 2, 1],
    "large": [120000, 135000, 210000, 205000],
    "short": [5, 3],
    "almost empty": [0] * 9 + [1],
}
SLIGHT = 0.08  # a shift in rank this small may come from a model's own sample of its parameters
NOISE = 5  # standard errors by which the means of two samples may differ


def check_forecaster(model: Any, history: Any = None) -> None:
    """Run the checks that tsrel's own models pass. Raises AssertionError, with each failure and its remedy.

    A model must be a scikit-learn estimator, repeat itself, forget an earlier fit, and survive pickling. Its forecast
    must not depend on the horizon, the unit of time or idle time, and an awkward history must get an answer or a
    DataError. `history` is one that the model can fit, if it needs more than counts, fixes and a column "hours", or
    failure times.

    >>> import tsrel
    >>> check_forecaster(tsrel.DriftForecaster())
    """
    model = catalog.as_model(model)
    if not isinstance(model, Forecaster):
        raise AssertionError(f"{type(model).__name__} is not a forecaster. Subclass tsrel.Forecaster.")
    with quiet():
        candidates = [_with_columns(_FALLING), _failure_times()] if history is None else [as_history(history)]
        fits = [attempt(clone(model).fit, each) for each in candidates]
        fitted = next((found for found, _ in fits if found is not None), None)
        reason = fits[0][1] if fitted is None else attempt(fitted.predict, 2)[1]
        if reason is not None:
            raise AssertionError(
                f"{name_of(model)} cannot forecast an ordinary history, or its fit does not return self: {reason}"
            )
        outcomes = [attempt(check, model, fitted) for check in _CHECKS]
    failures = [str(failure or error) for failure, error in outcomes if failure or error]
    if failures:
        raise AssertionError("\n- ".join([f"{name_of(model)} fails {counted(len(failures), 'check')}:", *failures]))


def _with_columns(counts: list[int]) -> FaultHistory:
    rng = np.random.default_rng(1)
    fixes: list[int] = []
    backlog = 0
    for found in counts:
        fixes.append(int(rng.binomial(backlog + found, 0.5)))
        backlog += found - fixes[-1]
    return FaultHistory.from_counts(counts, corrected=fixes, inputs={"hours": rng.integers(30, 40, len(counts))})


def _failure_times() -> FaultHistory:
    times = np.sort(np.random.default_rng(0).exponential(8, 120))
    return FaultHistory.from_failure_times(times[times < len(_FALLING)], end=len(_FALLING), period=1)


def _differ(first: Array, second: Array) -> bool:
    """Whether two samples of paths have other totals than chance allows. Ranks keep a long tail from deciding."""
    totals = [paths.sum(axis=1) for paths in (first, second)]
    test = stats.mannwhitneyu(*totals, method="asymptotic")
    return bool(test.pvalue < 2 * ndtr(-NOISE) and abs(test.statistic / len(first) / len(second) - 0.5) > SLIGHT)


def _is_an_estimator(model: Forecaster, fitted: Forecaster) -> str | None:
    if vars(model).keys() != model.get_params(deep=False).keys():
        return "Its constructor must store each argument under the same name, and nothing else. Learn in _fit."
    with suppress(NotFittedError):
        clone(fitted).predict(2)
        return "A clone of it forecasts without being fitted. Keep what it learns out of its arguments."
    return None


def _repeats_itself(model: Forecaster, fitted: Forecaster) -> str | None:
    history = fitted.history_
    first, again = (clone(model) for _ in range(2))
    first.random_state = again.random_state = 1
    paths = first.fit(history).predict(4).paths
    if not np.array_equal(first.predict(4).paths, paths):
        return "Two forecasts with one random_state differ. Draw only from the rng that _simulate is given."
    attempt(again.fit, history.head(len(history) - 1))
    if not np.array_equal(again.fit(history).predict(4).paths, paths):
        return "Its forecast depends on an earlier fit, or on chance in _fit. Start afresh there, from random_state."
    return None


def _survives_pickling(model: Forecaster, fitted: Forecaster) -> str | None:
    # A class that was made inside a function cannot be pickled, whatever it holds, but its attributes can.
    restored = copy.copy(fitted)
    learned = {name: value for name, value in vars(fitted).items() if name not in model.get_params(deep=False)}
    state, reason = attempt(lambda: pickle.loads(pickle.dumps(learned)))
    if reason is not None:
        return f"It cannot be pickled, so workers cannot run it ({reason}). Keep no lambdas in its attributes."
    restored.__dict__.update(state)
    if fitted.random_state is not None and not np.array_equal(restored.predict(4).paths, fitted.predict(4).paths):
        return "It forecasts otherwise after pickling. Keep all that it learns in its attributes."
    return None


def _ignores_the_horizon(model: Forecaster, fitted: Forecaster) -> str | None:
    if _differ(fitted.predict(3).paths, fitted.predict(30).paths[:, :3]):
        return "Its first periods depend on the horizon. Draw each from its own end, not from the number of periods."
    return None


def _ignores_the_unit(model: Forecaster, fitted: Forecaster) -> str | None:
    history, factor = fitted.history_, 3600
    if history.clock.calendar is not None:
        return None
    times = None if history.failure_times is None else history.failure_times * factor
    scaled = with_clock(
        with_tally(history, failure_times=times), ends=history.period_ends * factor, period=history.period * factor
    )
    if _differ(fitted.predict(4).paths, clone(model).fit(scaled).predict(4).paths):
        return "Its forecast depends on the unit of time. Multiply rates by each period's length on the clock."
    return None


def _ignores_idle_time(model: Forecaster, fitted: Forecaster) -> str | None:
    history, gap = fitted.history_, 3
    at = len(history) // 2
    if history.clock.calendar is not None or history.clock.schedule or not at:
        return None
    start, length, times = float(history.period_ends[at - 1]), gap * history.period, history.failure_times
    ends = np.concatenate(
        [history.period_ends[:at], start + history.period * np.arange(1, gap + 1), history.period_ends[at:] + length]
    )
    tally = history.tally.mapped(lambda values: np.insert(values, at, [0] * gap))
    tally = replace(tally, failure_times=None if times is None else times + length * (times > start))
    clock = replace(history.clock, ends=ends).pausing([start, ends[-1]], [start + length, ends[-1] + history.period])
    paths = clone(model).fit(FaultHistory(tally, clock)).predict(5).paths
    if paths[:, 0].any() or _differ(fitted.predict(4).paths, paths):
        return (
            "Idle time changes its forecast. Learn only from the history that _fit is given, and keep predict as it is."
        )
    return None


def _fixes_only_what_is_open(model: Forecaster, fitted: Forecaster) -> str | None:
    forecast = fitted.predict(6)
    if forecast.corrected_paths is not None and cumulative(forecast, "backlog").min() < 0:
        return "It corrects more faults than are open. Cap each draw's fixes at its backlog."
    return None


def _copes_with_awkward_histories(model: Forecaster, fitted: Forecaster) -> str | None:
    histories = {name: _with_columns(counts) for name, counts in _AWKWARD.items()}
    histories["tied"] = FaultHistory.from_failure_times([0, 0, 5, 5, 5, 9, 9, 20, 20, 20, 31, 31], end=40)
    for name, history in histories.items():
        quick = clone(model)
        quick.n_paths = 200
        try:
            quick.fit(history)
        except DataError:
            continue
        except Exception as error:
            return f"It fails on a {name} history ({type(error).__name__}: {error}). Answer, or raise DataError."
        shown, reason = attempt(lambda each: f"{each.predict(4)} {each.remaining_faults()}", quick)
        if reason is not None or "nan" in shown.split():
            return f"It fits a {name} history, and cannot forecast it ({reason}). Answer, or raise DataError in _fit."
    return None


_CHECKS = (
    _is_an_estimator,
    _repeats_itself,
    _survives_pickling,
    _ignores_the_horizon,
    _ignores_the_unit,
    _ignores_idle_time,
    _fixes_only_what_is_open,
    _copes_with_awkward_histories,
)
