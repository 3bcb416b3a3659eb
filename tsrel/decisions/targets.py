"""When a target will be met, from the simulated futures of any forecaster."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from tsrel.base import Forecaster, sample_of
from tsrel.display.summary import Displayed, Summary
from tsrel.display.text import chance, counted, number, percent
from tsrel.errors import DataError
from tsrel.forecast.sample import Sample
from tsrel.history import FaultHistory
from tsrel.history.calendar import as_moment, end_of
from tsrel.history.clock import Clock
from tsrel.history.fault_history import caveats, doubt_lines
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import warn
from tsrel.numerics.sampling import central

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FAR, FIRST_YEAR = 5, 1900  # a deadline so many history lengths on, and so large, may have been meant as a date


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
        return float(np.mean(self._times <= deadline_of(by, self._history.clock) * (1 + 1e-12)))

    def holds(self, confidence: float = 0.9, by: Any = None) -> bool:
        """A release gate: whether that chance is at least `confidence`."""
        warn(doubt_lines(self._history.doubts))
        return self.chance(by) >= checks.share(confidence, "confidence")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the chance of having met the target against time."""
        from tsrel.display.plots.decisions import plot_chance

        history = self._history
        reach = min(self._sight, history.end + 1.3 * max(self.upper - history.end, 4 * history.period))
        stride = history.period * math.ceil((reach - history.end) / history.period / 400)
        times = np.arange(history.end, reach + stride / 2, stride)
        positions, label = history.clock.axis(times)
        return plot_chance(
            positions, np.array([self.chance(time) for time in times]), label, f"Target: {self.target}", ax
        )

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
        return Summary(self._sentence(), *caveats(self._history))


def deadline_of(by: Any, clock: Clock) -> float:
    """A date, a clock time or None for now, as a clock time."""
    if by is None:
        return clock.end
    if isinstance(by, Real):
        time = checks.positive(by, "by")
        is_far = time > FAR * clock.end
        if is_far and re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", f"{time:.12g}"):
            return deadline_of(f"{time:.12g}", clock)
        if is_far and time >= FIRST_YEAR and clock.calendar is not None:
            raise DataError(
                f"The deadline {time:.12g} could be a date or a number of {clock.unit}s. Write it as YYYY-MM-DD."
            )
    elif clock.calendar is None:
        raise DataError(
            f"The history has no dates, so 'by' must be a time on its clock, which is now at {clock.end:g}."
        )
    else:
        time = float(clock.calendar.times(end_of(as_moment(by, "The deadline"))))
    if time < clock.end * (1 - 1e-12):
        raise DataError(f"'by' is {by}, before the history's end at {clock.when(clock.end)}. Give a later one.")
    return time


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
    X: Any = None,
) -> Outlook:
    """When at most `remaining` faults are left to find, the expected faults a working period stay below `rate`, or at
    most `backlog` found faults are open. Give one of the three, and any fitted forecaster.

    Unless the data show the rate falling, or the model was told that this is one release, the first two are never
    promised on the strength of an assumed decline. `X` is a plan for the inputs, whose last row holds from then on.

    >>> import tsrel
    >>> model = tsrel.AutoForecaster().fit([60, 45, 37, 26, 21, 15, 12, 9, 7, 5])
    >>> 11 <= when(model, remaining=5).median <= 18
    True
    >>> when(tsrel.AutoForecaster().fit([7] * 20), remaining=5).median
    inf
    """
    targets = {"remaining": remaining, "rate": rate, "backlog": backlog}
    given = {name: value for name, value in targets.items() if value is not None}
    if len(given) != 1:
        raise DataError("Give exactly one target: remaining, rate or backlog.")
    ((kind, value),) = given.items()
    return outlook_of(sample_of(model, X=X, fixes=kind == "backlog"), kind, value, level)


def outlook_of(sample: Sample, kind: str, value: float, level: float) -> Outlook:
    value, history = checks.positive(value, kind, or_zero=kind != "rate"), sample.history
    working = "working " * bool((sample.exposure == 0).any())
    target = {
        "remaining": f"at most {counted(value, 'fault')} remaining",
        "rate": f"under {counted(value, 'fault')} a {working}{history.clock.period_name}",
        "backlog": f"a backlog of at most {number(value)}" if value else "a cleared backlog",
    }[kind]
    sight = float(sample.ends[-1])
    years = (sight - history.end) * (history.clock.unit_days or 0) / 365
    span = history.clock.span(round((sight - history.end) / history.period))
    note = f"It is unlikely within {counted(int(years), 'year') if years >= 5 else span}."
    if kind == "remaining" and not sample.ending.runs_out:
        note = sample.ending.note
    elif kind != "backlog" and not sample.ending.promised:
        note = "The data do not show the fault rate falling."
        note += " If this is one release, --scope release gives a date." * bool(sample.ending.supposing)
    times = sample.times_met(kind, value)
    median, lower, upper = map(float, central(times, level))
    return Outlook(target, median, lower, upper, level, note, times, sight, history)
