"""The time axis of a table with a row for each period."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from tsrel.errors import DataError, quoted
from tsrel.history import FaultHistory
from tsrel.history.assembly import on_dates, with_gaps_as_zeros
from tsrel.history.calendar import UNITS, calendar_for, end_of
from tsrel.history.clock import Clock
from tsrel.history.fault_history import noting, with_clock
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.reading import words
from tsrel.reading.dates import DateColumn, day_comes_first, holds_dates
from tsrel.reading.failures import checked_gaps, refuse_dates, unit_of
from tsrel.reading.numbers import is_numeric, numbers
from tsrel.reading.options import Options
from tsrel.reading.table import Table


@dataclass(frozen=True)
class TimeAxis:
    """`meaning` is "dates", "numbers" (of periods), "ends" or "lengths". `table` has its rows in order of time."""

    table: Table
    column: int | None
    values: Array
    meaning: str

    @classmethod
    def of(cls, table: Table, column: int | None, options: Options, *, lengths: bool) -> TimeAxis:
        in_order = cls(table, None, np.arange(1.0, len(table) + 1), "numbers")
        if column is None:
            return in_order
        key = table.keys[column]
        if holds_dates(table, column, numbers_too=bool({"date", "datum", "ds", *words.UNIT_WORDS} & set(key.split()))):
            days = DateColumn(table, column)
            values = days.days(day_comes_first([days], options.dayfirst), True, required=True)
            order = np.argsort(values, kind="stable")
            return cls(table.take(order), column, values[order], "dates")
        if is_numeric(table, column):
            values = numbers(table, column, options.decimal)
        else:
            labels = [re.fullmatch(r"(\D*)(\d{1,6})(\D*)", cell.strip()) for cell in table.columns[column]]
            if len({label and (label[1], label[3]) for label in labels}) > 1 or not labels[0]:
                if options.time or any(re.search(r"\d[-/.]\d", cell) for cell in table.columns[column][:50]):
                    numbers(table, column, options.decimal)  # raises, naming the first cell that is no number
                return replace(
                    in_order, table=replace(table, notes=(*table.notes, "The rows were taken in their order."))
                )
            values = np.array([float(label[2]) for label in labels if label])
        if options.time_kind == "lengths" or (
            options.time_kind is None and (lengths or _are_lengths(table, column, values))
        ):
            return cls(table, column, checked_gaps(table, column, values), "lengths")
        if len(values) > 1 and (np.diff(values) < 0).all():
            table, values = table.take(np.arange(len(table))[::-1]), values[::-1]
        steps = np.diff(values)
        numbered = bool(set(words.UNIT_WORDS) & set(key.split())) or not is_numeric(table, column)
        whole_steps = (values % 1 == 0).all() and (not len(steps) or np.mean(steps == 1) >= 0.5)
        return cls(table, column, values, "numbers" if numbered and whole_steps and not options.time_kind else "ends")

    def applied(self, history: FaultHistory, options: Options, *, totals: bool) -> FaultHistory:
        """Put a history of bare counts on this clock."""
        header = "" if self.column is None else self.table.header[self.column]
        place = self.table.place(self.column or 0)
        if self.meaning == "dates":
            parts = set(words.key(header).split())
            sundays = (self.values.astype("datetime64[D]").astype(int) % 7 == 3).all()
            are_ends = bool(parts & {"end", "ending"}) or (
                bool(sundays) and not parts & {"start", "starting", "beginning"}
            )
            return _cut_short(
                FaultHistory(*on_dates(history.tally, self.values, place, are_ends=are_ends, totals=totals)), options
            )
        refuse_dates(options)
        unit = next((words.UNIT_WORDS[part] for part in words.key(header).split() if part in words.UNIT_WORDS), None)
        ends = np.cumsum(self.values) if self.meaning == "lengths" else self.values
        repeated = np.diff(ends, prepend=-np.inf) == 0
        problem = "its period has no length. Merge the rows; if there are several histories, split them with --by."
        checks.refuse(repeated, self.values, place, problem)
        checks.ascending_times(ends, "", place, ties=True)
        steps = np.diff(ends)
        if self.meaning == "numbers":
            history = with_clock(history, ends=ends - ends[0] + 1, unit=unit or "period")
            return history if totals else FaultHistory(*with_gaps_as_zeros(history.tally, history.clock))
        even = len(steps) and self.meaning == "ends" and np.allclose(steps, steps[0]) and not options.time_kind
        if even and (ends[0] == 0 or (steps[0] == 1 and ends[0] > 1)):  # labels, not times since the start
            ends = ends - ends[0] + steps[0]
        history = replace(history, clock=Clock.ending_at(checks.ascending_times(ends, "", place, ties=False)))
        named = unit if unit not in (None, "period") else unit_of(header)
        return history if named == "time unit" else with_clock(history, unit=str(named))


def _are_lengths(table: Table, column: int, values: Array) -> bool:
    """pysrat's `time` is each period's length, where other programs give its end."""
    steps = np.diff(values)
    if table.keys[column] != "time" or not len(steps):
        return False
    if "fault" not in table.keys or not steps.any():
        return not steps.any()
    if np.allclose(steps, steps[0]):
        return False
    if (steps > 0).all():
        raise DataError(
            f"The column {quoted(table.header[column])} could hold the length of each period, as in pysrat, or its "
            "end. Say which with --time-kind lengths or --time-kind ends."
        )
    return True


def _cut_short(history: FaultHistory, options: Options) -> FaultHistory:
    """A last period that is still running counts for the part of it that has passed."""
    calendar = history.clock.calendar
    now = options.stop or end_of(datetime.combine(date.today(), datetime.min.time()))
    passed = float(calendar.times(now)) if calendar else np.inf
    if not history.end - history.clock.widths[-1] < passed < history.end - 1e-9:
        return history
    short = with_clock(history, ends=np.append(history.period_ends[:-1], passed))
    return noting(short, f"The last period is unfinished: it counts up to {short.clock.when(passed)}.")


def regrouped(history: FaultHistory, period: object) -> FaultHistory:
    """Sum rows into the longer periods that the caller asked for."""
    if period is None or str(period).lower() == history.time_unit:
        return history
    starts, old = history.period_ends - history.clock.widths, history.clock.calendar
    if old is not None:
        calendar = calendar_for(old.start, old.start, period, from_first_day=old.days != 1)
        starts, ends = calendar.times(old.moments(starts)), calendar.times(old.moments(history.period_ends))
        changes = {"calendar": calendar, "period": 1.0, "unit": calendar.unit}
    elif str(period) in UNITS and history.time_unit == "period":
        return with_clock(history, unit=str(period))
    else:
        length = 7.0 if (history.time_unit, period) == ("day", "week") else _length(period)
        starts, ends, changes = starts / length, history.period_ends / length, {"period": length}
    groups = np.floor(starts + 1e-9)
    if (ends > groups + 1 + 1e-9).any():
        raise DataError(
            f"Its rows do not each fall within one period of {period}. Leave --period out, or choose another."
        )
    rows = np.flatnonzero(np.diff(groups, prepend=-1))
    last_rows = np.append(rows[1:], len(groups)) - 1
    clock = replace(history.clock, ends=(history.period_ends if old is None else ends)[last_rows], **changes)  # type: ignore[arg-type]
    return replace(history, tally=history.tally.mapped(lambda values: np.add.reduceat(values, rows)), clock=clock)


def _length(period: object) -> float:
    try:
        return checks.positive(float(str(period)), "period")
    except ValueError:
        raise DataError(
            f"It has no dates, so the period must be a number above 0 on its own clock, not {period!r}."
        ) from None
