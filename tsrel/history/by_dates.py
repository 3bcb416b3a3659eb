"""A history of dated reports in steps of its own, so that what a model learns does not hang on the period shown."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tsrel.history.calendar import Calendar
from tsrel.history.clock import Clock
from tsrel.history.fault_history import FaultHistory
from tsrel.history.idle import weekly_rhythm
from tsrel.history.imports import without_imports
from tsrel.history.reports import per_period
from tsrel.history.schedule import WEEK, Schedule
from tsrel.history.working import WorkingClock, first_rows, require_work, worked_reports
from tsrel.numerics.arrays import Array

STEPS = 48  # a shorter history has one for each day
STRAY_GAP = 0.5  # of the time since; the first few reports are strays if such a silence follows them
RHYTHM_DAYS = 364  # the latest, from which the weekly rhythm is learned


def has_dated_reports(history: FaultHistory) -> bool:
    """Inputs are measured by the period, so a history with any stays in its periods."""
    calendar = history.clock.calendar
    is_dated = calendar is not None and calendar.length >= 1 and history.tally.reports is not None
    is_dated &= not isinstance(history.clock, WorkingClock)
    return is_dated and not any(values.any() for values in history.tally.inputs.values())


def in_own_steps(history: FaultHistory) -> FaultHistory:
    """In working time, and in about STEPS steps of whole days. Stray and imported reports count as older ones."""
    history = without_imports(history)
    tally, clock = history.tally, history.clock
    assert tally.reports is not None and clock.calendar is not None
    days = clock.calendar.moments(tally.reports.opened).astype("datetime64[D]")
    is_older = tally.is_older
    first = _first_regular_day(days[~is_older], np.datetime64(clock.day_of(clock.end), "D"))
    is_older = is_older | (days < first)
    daily = _daily_clock(clock, first)
    numbers = (days - first).astype(int)
    rhythm = clock.schedule.weekdays or _rhythm(per_period(numbers[~is_older], daily.ends), daily)
    source = replace(clock, schedule=replace(clock.schedule, weekdays=rhythm or (1.0,) * WEEK))
    source = source.pausing([0.0], [float(clock.calendar.times(first))])

    bounds = np.unique(np.round(np.linspace(0, len(daily), STEPS + 1)).astype(int))
    times = source.worked(np.minimum(clock.calendar.times(first + bounds), clock.end))
    exposure = np.diff(times)
    require_work(exposure)
    usual = np.quantile(exposure[exposure > 1e-12], 0.75)
    kept = np.append(first_rows(np.round(exposure / usual, 9), np.ones(len(exposure))), len(exposure))
    worked = WorkingClock.over(source, times[kept[1:]], step=float(np.median(np.diff(times[kept]))))

    reports = replace(tally.reports, opened=clock.calendar.times(days), older=is_older)
    reports = worked_reports(reports, source)
    steps = np.searchsorted(bounds[kept[1:]], numbers, side="right")
    reports = replace(reports, steps=np.minimum(steps, len(worked) - 1))
    return replace(history, tally=replace(tally, inputs={}).of_reports(reports, worked.ends), clock=worked)


def _first_regular_day(days: Array, today: np.datetime64) -> np.datetime64:
    days = np.sort(days)
    few = min(max(2, len(days) // 50), (len(days) - 1) // 4)
    gaps = np.diff(days[: few + 1]).astype(int)
    is_stray = (gaps > STRAY_GAP * (today - days[1 : few + 1]).astype(int)) & (gaps > 2 * WEEK)
    return days[np.flatnonzero(is_stray).max(initial=-1) + 1]


def _daily_clock(clock: Clock, first: np.datetime64) -> Clock:
    assert clock.calendar is not None
    calendar = Calendar(first.astype("datetime64[s]").item(), days=1)
    end = float(calendar.times(clock.calendar.moments(clock.end)))
    daily = Clock(
        np.arange(1.0, np.ceil(end - 1e-9) + 1), calendar=calendar, schedule=Schedule(None, clock.schedule.holidays)
    )
    return daily.pausing(*calendar.times(clock.calendar.moments(np.reshape(clock.schedule.pauses, (-1, 2)).T)))


def _rhythm(counts: Array, daily: Clock) -> tuple[float, ...] | None:
    start = max(len(daily) - RHYTHM_DAYS, 0)
    return weekly_rhythm(counts[start:], daily.window(start, len(daily)))
