"""Where a table of counts begins and ends, its absent periods, and the length of its periods."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np

from tsrel.display.text import counted
from tsrel.errors import DataError
from tsrel.history import FaultHistory
from tsrel.history.calendar import UNITS, calendar_for, end_of
from tsrel.history.fault_history import doubting, noting, windowed, with_clock
from tsrel.history.schedule import Schedule
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.reading.options import Options
from tsrel.reading.series.axis import TimeAxis
from tsrel.reading.series.failures import refuse_dates


def tomorrow() -> datetime:
    return end_of(datetime.combine(date.today(), datetime.min.time()))


def rows_within(axis: TimeAxis, options: Options) -> Array:
    if axis.meaning == "dates":
        kept = options.in_range(axis.values)
    else:
        refuse_dates(options)
        ends = np.cumsum(axis.values) if axis.meaning == "lengths" else axis.values
        kept = (ends >= float(options.since or -np.inf)) & (ends <= float(options.until or np.inf))
    if not kept.any():
        raise DataError("No row lies between --since and --until. Widen them.")
    return np.flatnonzero(kept)


def without_future(history: FaultHistory) -> FaultHistory:
    """Periods that have not begun, and hold nothing, are a template's unused rows."""
    if history.clock.calendar is None:
        return history
    begun = int((history.clock.edges[:-1] < history.clock.calendar.times(tomorrow()) - 1e-9).sum())
    if begun == len(history):
        return history
    if not begun or history.tally.faults[begun:].any():
        return doubting(history, "It has faults in periods that have not begun yet. Correct the dates, or set --until.")
    note = (
        f"Left out {counted(len(history) - begun, 'row')} dated "
        f"after today with no faults, as a template's unused rows."
    )
    return replace(windowed(history, 0, begun), notes=(*history.notes, note))


def up_to(history: FaultHistory, end: float) -> FaultHistory:
    """With periods of no faults added, as far as a clock time."""
    checks.check_periods(end / history.period)
    ends = np.append(np.arange(history.end + history.period, end - 1e-9, history.period), end)
    tally = history.tally.mapped(lambda values: np.pad(values, (0, len(ends))))
    return replace(history, tally=tally, clock=replace(history.clock, ends=np.append(history.period_ends, ends)))


def ended(history: FaultHistory, options: Options, last_number: float) -> FaultHistory:
    """At --until, or today. A last period that is still running counts for the part of it that has passed."""
    calendar = history.clock.calendar
    if calendar is None:
        end = history.end + float(options.until or 0) - last_number
    else:
        end = float(calendar.times(min(options.stop or tomorrow(), tomorrow())))
    if end > history.end + 1e-9 and options.until is not None:
        longer = up_to(history, end)
        return noting(longer, f"No row for the {counted(len(longer) - len(history), 'period')} up to --until.")
    if calendar is None or not history.clock.edges[-2] < end < history.end - 1e-9:
        return history
    short = with_clock(history, ends=np.append(history.period_ends[:-1], end))
    return noting(short, f"The last period is unfinished: it counts up to {short.clock.when(end)}.")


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
    if old is not None:
        pauses = calendar.times(old.moments(np.reshape(history.clock.schedule.pauses, (-1, 2)).T))
        clock = replace(clock, schedule=Schedule()).pausing(*pauses).pausing([0.0], [starts[0]])
    return replace(history, tally=history.tally.mapped(lambda values: np.add.reduceat(values, rows)), clock=clock)


def _length(period: object) -> float:
    try:
        return checks.positive(float(str(period)), "period")
    except ValueError:
        raise DataError(
            f"It has no dates, so the period must be a number above 0 on its own clock, not {period!r}."
        ) from None
