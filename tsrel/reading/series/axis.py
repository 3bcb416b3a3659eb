"""The time axis of a table with a row for each period."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from tsrel.display.text import key_of
from tsrel.errors import DataError, quoted
from tsrel.history import FaultHistory
from tsrel.history.assembly import between_dates, on_dates, with_gaps_as_zeros
from tsrel.history.calendar import PUNCTUAL_SHARE
from tsrel.history.clock import Clock
from tsrel.history.fault_history import with_clock
from tsrel.history.index import SUNDAY, unwound
from tsrel.history.schedule import weekdays_of
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.reading import words
from tsrel.reading.dates import DateColumn, day_comes_first, holds_dates
from tsrel.reading.numbers import is_numeric, numbers
from tsrel.reading.options import Options
from tsrel.reading.series import bounds, labels
from tsrel.reading.series.failures import checked_gaps, unit_of
from tsrel.reading.series.layout import unit_named
from tsrel.reading.table import Table

LATE_START = 2  # times the longest step; a first label beyond that is no time since the start


@dataclass(frozen=True)
class TimeAxis:
    """`meaning` is "dates", "numbers" (of periods), "ends" or "lengths". `table` has its rows in order of time."""

    table: Table
    column: int | None
    values: Array
    meaning: str
    unit: str | None = None  # if the cells show it
    are_labels: bool = False  # the numbers name the periods, so they may start anywhere

    @classmethod
    def of(
        cls, table: Table, column: int | None, options: Options, *, lengths: bool = False, year: int | None = None
    ) -> TimeAxis:
        in_order = cls(table, None, np.arange(1.0, len(table) + 1), "numbers")
        if column is None:
            return in_order
        key = table.keys[column]
        values = None if options.time_kind else labels.first_days(table, column, year)
        weeks = labels.week_numbers(table, column) if values is None else None
        has_numbers = bool({"date", "datum", "ds", *words.UNIT_WORDS} & set(key.split()))
        if values is None and weeks is None and holds_dates(table, column, numbers_too=has_numbers):
            days = DateColumn(table, column)
            values = bounds.row_moments(days, day_comes_first([days], options.dayfirst))
        if values is not None:
            order = np.argsort(values, kind="stable")
            return cls(table.take(order), column, values[order], "dates")
        months = labels.month_numbers(table.columns[column]) if weeks is None else None
        if (values := weeks if months is None else months) is not None:
            order = np.argsort(values, kind="stable")
            return cls(table.take(order), column, values[order], "numbers", "week" if months is None else "month")
        if not options.time_kind and (rows := labels.iteration_order(table, column)) is not None:
            return replace(in_order, table=table.take(rows), column=column)
        if is_numeric(table, column):
            values = numbers(table, column, options.decimal)
        else:
            names = [re.fullmatch(r"(\D*)(\d{1,6})(\D*)", cell.strip()) for cell in table.columns[column]]
            if len({label and (label[1], label[3]) for label in names}) > 1 or not names[0]:
                if options.time or any(re.search(r"\d[-/.]\d", cell) for cell in table.columns[column][:50]):
                    numbers(table, column, options.decimal)  # raises, naming the first cell that is no number
                if labels.runs_backwards(table.columns[column]):
                    table = table.take(np.arange(len(table))[::-1])
                    return replace(in_order, table=replace(table, notes=(*table.notes, "The rows were newest first.")))
                return replace(
                    in_order, table=replace(table, notes=(*table.notes, "The rows were taken in their order."))
                )
            values = np.array([float(label[2]) for label in names if label])
        if options.time_kind == "lengths" or (
            options.time_kind is None and (lengths or _are_lengths(table, column, values))
        ):
            return cls(table, column, checked_gaps(table, column, values), "lengths")
        if unit_named(key) == "week" or re.match(r"(?i)\s*([ck]?w|wk|week)\W*\d", table.columns[column][0]):
            values = unwound(values)
        if len(values) > 1 and (np.diff(values) <= 0).all() and values[0] > values[-1]:
            table, values = table.take(np.arange(len(table))[::-1]), values[::-1]
        steps = np.diff(values)
        numbered = bool(set(words.UNIT_WORDS) & set(key.split())) or not is_numeric(table, column)
        whole_steps = (values % 1 == 0).all() and (not len(steps) or np.mean(steps == 1) >= 0.5)
        are_labels = numbered and not options.time_kind
        return cls(table, column, values, "numbers" if are_labels and whole_steps else "ends", are_labels=are_labels)

    def take(self, rows: Array) -> TimeAxis:
        return replace(self, table=self.table.take(rows), values=self.values[rows])

    def applied(self, history: FaultHistory, options: Options, *, totals: bool) -> FaultHistory:
        """Put a history of bare counts on this clock."""
        header = "" if self.column is None else self.table.header[self.column]
        place = self.table.place(self.column or 0)
        if self.meaning == "dates":
            return self._on_dates(history, options, totals=totals)
        unit = self.unit or next(
            (words.UNIT_WORDS[part] for part in key_of(header).split() if part in words.UNIT_WORDS), None
        )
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
        elif len(steps) and self.meaning == "ends" and not options.time_kind and not totals:
            is_late = (
                ends[0] > LATE_START * steps.max() and history.tally.faults[0] <= 2 * history.tally.faults[1:].max()
            )
            if (is_late and (even or self.are_labels)) or (even and self.are_labels and ends[0] == 1):
                ends = ends - ends[0] + np.median(steps)
        history = replace(history, clock=Clock.ending_at(checks.ascending_times(ends, "", place, ties=False)))
        named = unit if unit not in (None, "period") else unit_of(header)
        return history if named == "time unit" else with_clock(history, unit=str(named))

    def _on_dates(self, history: FaultHistory, options: Options, *, totals: bool) -> FaultHistory:
        column = self.column or 0
        key, place = key_of(self.table.header[column]), self.table.place(column)
        edges = bounds.uneven_edges(self.table, column, self.values, options.dayfirst)
        if edges is not None:
            return FaultHistory(*between_dates(history.tally, edges))
        are_sundays = bool(np.mean(weekdays_of(self.values) == SUNDAY) >= PUNCTUAL_SHARE)
        is_weekly = len(self.values) < 2 or np.diff(self.values).min() >= np.timedelta64(1, "D")
        are_ends = bounds.says_end(key) or (are_sundays and is_weekly and not bounds.says_start(key))
        return FaultHistory(*on_dates(history.tally, self.values, place, are_ends=are_ends, totals=totals))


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
