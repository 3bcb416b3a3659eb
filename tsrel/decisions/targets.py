"""When a target will be met, from the simulated futures of any forecaster."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from tsrel.base import Forecaster, fitted_history, futures_of
from tsrel.display.summary import Displayed, Summary
from tsrel.display.text import chance, counted, number, percent
from tsrel.errors import DataError
from tsrel.forecast.backlog import with_fixes
from tsrel.history import FaultHistory, signs
from tsrel.history.calendar import as_moment, end_of
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet
from tsrel.numerics.sampling import central

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIGHT = 5  # history lengths
MOST_PERIODS = 600


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(Displayed):
    """When `target` is met: `median`, and `lower` and `upper` at `level`, on the history's clock.

    `math.inf` means not in sight, and the history's end means that it is met already. `dates` has the same three as
    calendar days, or None.
    """

    target: str
    median: float
    lower: float
    upper: float
    level: float
    note: str
    _times: Array
    _sight: float
    _history: FaultHistory

    @property
    def dates(self) -> tuple[date | None, ...]:
        return tuple(map(self._history.clock.day_of, (self.median, self.lower, self.upper)))

    def chance(self, by: Any = None) -> float:
        """The chance that the target is met by a date or a clock time; by default, now."""
        return float(np.mean(self._times <= self._time_of(by) * (1 + 1e-12)))

    def holds(self, confidence: float = 0.9, by: Any = None) -> bool:
        """A release gate: whether that chance is at least `confidence`."""
        return self.chance(by) >= checks.share(confidence, "confidence")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the chance of having met the target against time."""
        from tsrel.display.plots.decisions import plot_chance

        history = self._history
        reach = min(self._sight, history.end + 1.3 * max(self.upper - history.end, 4 * history.period))
        times = np.arange(history.end, reach + history.period / 2, history.period)
        positions, label = history.clock.axis(times)
        return plot_chance(
            positions, np.array([self.chance(time) for time in times]), label, f"Target: {self.target}", ax
        )

    def _time_of(self, by: Any) -> float:
        history = self._history
        if by is None:
            return history.end
        if isinstance(by, Real):
            time = checks.positive(by, "by")
        elif history.clock.calendar is None:
            raise DataError(
                f"The history has no dates, so 'by' must be a time on its clock, which is now at {history.end:g}."
            )
        else:
            time = float(history.clock.calendar.times(end_of(as_moment(by, "by"))))
        if time < history.end * (1 - 1e-12):
            raise DataError(
                f"'by' is {by}, before the history's end at {history.clock.when(history.end)}. Give a later one."
            )
        return time

    def _sentence(self) -> str:
        history = self._history

        def named(time: float) -> str:
            return "now" if time <= history.end else history.clock.when(time) if math.isfinite(time) else "not in sight"

        interval = f"({percent(self.level)} interval: {named(self.lower)} to {named(self.upper)})"
        if self.median <= history.end:
            doubt = f" {interval}" if self.upper > history.end else ""
            return f"The target of {self.target} is probably met now: the chance is {chance(self.chance())}{doubt}."
        if math.isfinite(self.median):
            ahead = history.clock.span(round((self.median - history.end) / history.period))
            return f"The target of {self.target} should be met in {ahead}, by {named(self.median)} {interval}."
        earliest = f" At the earliest it is {named(self.lower)}." if math.isfinite(self.lower) else ""
        return f"The target of {self.target} is not in sight. {self.note}{earliest}"

    def _summary(self) -> Summary:
        return Summary(self._sentence())


def usual_target(history: FaultHistory) -> int:
    """Faults remaining, for a caller who names no target: a tenth of those found."""
    return max(1, round(history.total / 10))


def when(
    model: Forecaster,
    *,
    remaining: float | None = None,
    rate: float | None = None,
    backlog: float | None = None,
    level: float = 0.9,
) -> Outlook:
    """When at most `remaining` faults are left to find, the expected faults a period stay below `rate`, or at most
    `backlog` found faults are open. Give one of the three, and any fitted forecaster.

    Unless the data show the rate falling, the first two are never promised on the strength of an assumed decline.

    >>> import tsrel
    >>> model = tsrel.AutoForecaster().fit([60, 45, 37, 26, 21, 15, 12, 9, 7, 5])
    >>> 11 <= when(model, remaining=5).median <= 18
    True
    >>> when(tsrel.AutoForecaster().fit([7] * 20), remaining=5).median
    inf
    """
    given = {
        name: value
        for name, value in (("remaining", remaining), ("rate", rate), ("backlog", backlog))
        if value is not None
    }
    if len(given) != 1:
        raise DataError("Give exactly one target: remaining, rate or backlog.")
    ((kind, value),) = given.items()
    value, history = checks.positive(value, kind, or_zero=kind != "rate"), fitted_history(model)
    ends = history.clock.future_ends(min(max(SIGHT * len(history), 20), MOST_PERIODS))
    futures, times = futures_of(model, ends), np.append(history.end, ends)
    found = np.pad(np.cumsum(futures.counts, axis=1), ((0, 0), (1, 0)))
    note = f"It is unlikely within {history.clock.span(len(ends))}."
    if kind == "remaining":
        target, met = f"at most {counted(value, 'fault')} remaining", futures.remaining[:, None] - found <= value
    elif kind == "rate":
        target = f"under {counted(value, 'fault')} a {history.clock.period_name}"
        below = futures.rates < value
        met = np.logical_and.accumulate(below[:, ::-1], axis=1)[:, ::-1]
    else:
        if futures.corrected is None:
            with quiet():
                futures = with_fixes(futures, history, ends, np.random.default_rng(model.random_state))
        fixed = np.pad(np.cumsum(np.asarray(futures.corrected), axis=1), ((0, 0), (1, 0)))
        target, met = (
            f"a backlog of at most {number(value)}" if value else "a cleared backlog",
            history.tally.backlog + found - fixed <= value,
        )
    if kind != "backlog" and not signs.shows_slowing(history):
        # A rate that is low already needs no decline.
        met = met[:, :1] if kind == "rate" else np.zeros((len(met), 1), bool)
        note = "The data do not show the fault rate falling."
    draws = np.where(met.any(axis=1), times[met.argmax(axis=1)], np.inf)
    median, lower, upper = map(float, central(draws, level))
    return Outlook(target, median, lower, upper, level, note, draws, float(ends[-1]), history)
