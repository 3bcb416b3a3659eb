"""Putting counts or dated reports on a clock."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from tsrel.display.text import counted
from tsrel.errors import DataError
from tsrel.history.calendar import Calendar, calendar_of_rows, period_grid
from tsrel.history.clock import Clock
from tsrel.history.tally import Tally
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.checks import Place


class Parts(NamedTuple):
    """Of a history, with what a user should be told about how they were made."""

    tally: Tally
    clock: Clock
    notes: tuple[str, ...] = ()


def from_moments(opened: Array, fixed: Array | None, calendar: Calendar, end: datetime) -> Parts:
    ends = period_grid(float(calendar.times(end)), 1.0)

    def per_period(moments: Array) -> Array:
        return np.bincount(np.minimum(calendar.times(moments).astype(int), len(ends) - 1), minlength=len(ends))

    days = opened.astype("datetime64[D]")
    tally = Tally(
        per_period(opened),
        None if fixed is None else per_period(fixed),
        first_date=days.min().item() if len(days) else None,
        last_date=days.max().item() if len(days) else None,
    )
    return Parts(tally, Clock(ends, 1.0, calendar.unit, calendar))


def on_dates(tally: Tally, moments: Array, place: Place, *, are_ends: bool, totals: bool = False) -> Parts:
    """For counts with a date on each row. Running `totals` lose nothing by a missing row."""
    if len(moments) != len(tally.faults):
        raise DataError(f"There are {len(moments)} dates for {len(tally.faults)} periods. Give one for each period.")
    calendar, ends, regular = calendar_of_rows(moments, place, are_ends=are_ends)
    active = moments[tally.faults > 0].astype("datetime64[D]").tolist() or [None]
    tally = replace(tally, first_date=active[0], last_date=active[-1])
    clock = replace(Clock.ending_at(ends), calendar=calendar, unit=calendar.unit)
    if not regular:
        return Parts(
            tally, clock, (f"The dates are unevenly spaced; each ends a period, the first of {ends[0]:g} days.",)
        )
    return Parts(tally, replace(clock, period=1.0)) if totals else with_gaps_as_zeros(tally, clock)


def with_gaps_as_zeros(tally: Tally, clock: Clock) -> Parts:
    """For numbered or dated rows of counts: a period without a row had no faults."""
    periods = int(clock.end)
    checks.check_periods(periods)
    if periods == len(clock):
        return Parts(tally, clock)
    rows = clock.ends.astype(int) - 1

    def spread(values: Array) -> Array:
        full = np.zeros(periods, values.dtype)
        full[rows] = values
        return full

    missing = np.setdiff1d(np.arange(periods), rows)
    note = (
        f"No row for {counted(len(missing), 'period')} (the first ends at {clock.when(missing[0] + 1.0)}): "
        "counted as zero faults. Add the missing rows if that is wrong."
    )
    return Parts(tally.mapped(spread), replace(clock, ends=np.arange(1.0, periods + 1), period=1.0), (note,))
