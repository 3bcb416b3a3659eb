"""The fault history that every reader makes and every model takes."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsrel import _calendar, _checks
from tsrel._calendar import Calendar
from tsrel._display import Displayed, Summary
from tsrel._files import write_csv
from tsrel._saved import saved_table
from tsrel._text import counted, number
from tsrel._types import Array
from tsrel.errors import DataError, unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class FaultHistory(Displayed):
    """Faults found over time. Make one with `tsrel.read` or a `from_...` method.

    Times are on the history's own clock, which starts at 0: periods for plain counts, weeks or months for
    dates, the user's unit for failure times. `period` is the length of a forecast period on that clock. The last
    period may be unfinished; models allow for its shorter length.

    >>> history = FaultHistory.from_counts([9, 7, 8, 4, 5, 2, 3, 1])
    >>> history.total, len(history)
    (39, 8)
    """

    _faults: Array
    period_ends: Array
    period: float
    _fixes: Array | None = None
    _inputs: dict[str, Array] = field(default_factory=dict)
    failure_times: Array | None = None
    _calendar: Calendar | None = None
    first_date: date | None = None
    last_date: date | None = None
    time_unit: str = "period"
    name: str | None = None
    notes: tuple[str, ...] = ()
    _fault_ids: Array | None = None  # shared by the groups of one export, so that a total counts each fault once

    def __post_init__(self) -> None:
        if not len(self._faults):
            raise DataError("The history is empty. Give at least one period of counts.")
        _checks.check_periods(len(self._faults))
        others = {"period_ends": self.period_ends, "corrected": self._fixes, **self._inputs}
        for name, values in others.items():
            if values is not None and len(values) != len(self):
                raise DataError(f"{name} has {len(values)} values for {len(self)} periods. Give one for each period.")
        if self._fixes is not None:
            backlog = np.cumsum(self._faults - self._fixes)
            _checks.refuse(
                backlog < 0,
                backlog,
                lambda row: f"The backlog after period {row + 1}",
                "more faults are corrected than found. Give corrections per period, of this history's faults only.",
            )
        for values in (self._faults, self.failure_times, *others.values()):
            if values is not None:
                values.setflags(write=False)

    @classmethod
    def from_counts(
        cls, counts: Any, *, period_ends: Any = None, corrected: Any = None, inputs: Any = None
    ) -> FaultHistory:
        """From the faults found in each period.

        `period_ends` are clock times (1, 2, 3, ... by default) or dates; a Series may carry dates as its index.
        `corrected` is the faults fixed in each period, and `inputs` named columns such as test hours per period.

        >>> FaultHistory.from_counts([5, 3, 1], period_ends=[40, 80, 120], corrected=[2, 4, 2]).period
        40.0
        """
        faults = _checks.whole_counts(counts, "counts")
        columns = {} if inputs is None else _checks.named_columns(inputs, "input")
        history = cls(
            faults,
            np.arange(1.0, len(faults) + 1),
            1.0,
            None if corrected is None else _checks.whole_counts(corrected, "corrected"),
            {name: _checks.finite_numbers(values, name) for name, values in columns.items()},
        )
        place = _checks.rows_of("the dates")
        if period_ends is None:
            index = getattr(counts, "index", None)
            if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
                return history
            # pandas labels a resampled week with its last day, a Sunday.
            are_ends = isinstance(index, pd.DatetimeIndex) and bool((index.day_of_week == 6).all())
            return history._with_dates(_calendar.as_moments(index, "the index"), place, are_ends=are_ends)
        if pd.api.types.infer_dtype(period_ends) in ("datetime64", "datetime", "date", "string"):
            return history._with_dates(_calendar.as_moments(period_ends, "period_ends"), place, are_ends=True)
        return history._with_ends(_checks.ascending_times(period_ends, "period_ends", ties=False))

    @classmethod
    def from_failure_times(cls, times: Any, *, end: float | None = None, period: float | None = None) -> FaultHistory:
        """From the time of each failure since the start, observed until `end` (by default the last failure).

        The exact times are kept. `period` defaults to a round number that gives 20 to 50 periods.

        >>> history = FaultHistory.from_failure_times([5, 12, 21, 35, 55, 90], end=120)
        >>> history.period, len(history)
        (5.0, 24)
        """
        times = _checks.ascending_times(times, "the failure times", ties=True)
        last = float(times[-1]) if len(times) else 0.0
        end = last if end is None else _checks.positive(end, "end")
        if end < last * (1 - 1e-12):
            raise DataError(f"end is {end:g}, before the last failure at {last:g}. Give the time when testing stopped.")
        if end == 0:
            raise DataError("No time has passed in this history. Give failure times above 0, or the end of testing.")
        end = max(end, last)
        period = _calendar.round_period(end) if period is None else _checks.positive(period, "period")
        ends = _calendar.period_grid(end, period)
        faults = np.diff(np.searchsorted(times, ends * (1 + 1e-12), side="right"), prepend=0)
        return cls(faults, ends, period, failure_times=times, time_unit="time unit")

    @classmethod
    def from_intervals(cls, tbf: Any, *, end: float | None = None, period: float | None = None) -> FaultHistory:
        """From the times between failures. `end` counts from the start of testing, not from the last failure.

        >>> FaultHistory.from_intervals([5, 7, 9], end=30).failure_times.tolist()
        [5.0, 12.0, 21.0]
        """
        gaps = _checks.finite_numbers(tbf, "the gaps")
        _checks.refuse(gaps < 0, gaps, _checks.rows_of("the gaps"), "a gap cannot be negative. Correct it.")
        return cls.from_failure_times(np.cumsum(gaps), end=end, period=period)

    @classmethod
    def from_dates(
        cls, opened: Any, *, fixed: Any = None, period: str | int | None = None, since: Any = None, until: Any = None
    ) -> FaultHistory:
        """From the date on which each fault was reported, in any order, and its fix date or None.

        `period` is "day", "week", "fortnight", "month", "quarter", "year" or a number of days. `since` and `until`
        are the first and last day of observation. Without `until` the history ends with the last report, and
        later fixes count in the last period so that the backlog is today's.

        >>> FaultHistory.from_dates(["2024-01-02", "2024-01-03", "2024-01-21"], period="week").counts.tolist()
        [2, 0, 1]
        """
        moments, fixes, first, end = _calendar.checked_reports(opened, fixed, since, until)
        calendar = _calendar.calendar_for(first, end, period, from_first_day=since is not None)
        return cls._from_moments(moments, fixes, calendar, end)

    @classmethod
    def _from_moments(cls, opened: Array, fixed: Array | None, calendar: Calendar, end: datetime) -> FaultHistory:
        ends = _calendar.period_grid(float(calendar.times(end)), 1.0)

        def per_period(moments: Array) -> Array:
            return np.bincount(np.minimum(calendar.times(moments).astype(int), len(ends) - 1), minlength=len(ends))

        days = opened.astype("datetime64[D]")
        return cls(
            per_period(opened),
            ends,
            1.0,
            None if fixed is None else per_period(fixed),
            _calendar=calendar,
            first_date=days.min().item() if len(days) else None,
            last_date=days.max().item() if len(days) else None,
            time_unit=calendar.unit,
        )

    @property
    def total(self) -> int:
        """Faults found."""
        return int(self._faults.sum())

    @property
    def end(self) -> float:
        """The clock time at which observation stopped."""
        return float(self.period_ends[-1])

    @property
    def counts(self) -> pd.Series:
        """Faults found in each period, by period number or by the period's first day."""
        return pd.Series(self._faults.copy(), self._labels(), name="faults")

    @property
    def corrected(self) -> pd.Series | None:
        """Faults fixed in each period, or None if that was not recorded."""
        return None if self._fixes is None else pd.Series(self._fixes.copy(), self._labels(), name="corrected")

    @property
    def inputs(self) -> pd.DataFrame:
        """Other columns measured in each period, such as test hours."""
        return pd.DataFrame(self._inputs, self._labels(), copy=True)

    def __len__(self) -> int:
        return len(self._faults)

    def __eq__(self, other: object) -> bool:
        """Equal data on an equal clock. The name and the notes do not count."""
        return isinstance(other, FaultHistory) and saved_table(self).equals(saved_table(other))

    def head(self, periods: int) -> FaultHistory:
        """The history as it stood after its first `periods` periods."""
        return self._window(0, _checks.whole(periods, "periods", 1, len(self)))

    def to_frame(self) -> pd.DataFrame:
        """A row for each period: its end on the clock, faults, corrections and inputs."""
        columns = [pd.Series(self.period_ends, self._labels(), name="period_end"), self.counts, self.corrected]
        return pd.concat([column for column in (*columns, self.inputs) if column is not None], axis=1)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Save so that `tsrel.read` gives an equal history. The file is written whole or not at all."""
        write_csv(path, saved_table(self))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the faults found, and corrected, in each period."""
        from tsrel.plotting.forecasts import plot_counts

        edges, label = self._axis(np.concatenate([[0], self.period_ends]))
        return plot_counts(edges, self._faults, self._fixes, label, self.name, ax)

    @property
    def _widths(self) -> Array:
        return np.diff(self.period_ends, prepend=0)

    @property
    def _usual_horizon(self) -> int:
        """About a quarter of the history."""
        return int(np.clip(round(len(self) / 4), 2, 26))

    @property
    def _backlog(self) -> int:
        return self.total - int(self._require_fixes("The backlog").sum())

    def _require_fixes(self, user: str) -> Array:
        if self._fixes is None:
            raise DataError(
                f"{user} needs the column 'corrected', the faults fixed in each period, and this history has none. "
                "Name it with --corrected (corrected= in Python), or export the fix dates."
            )
        return self._fixes

    def _input_name(self, name: str) -> str:
        """Readers turn a running total such as cumulative_hours into hours per period; both names find it."""
        for known in self._inputs:
            if name.lower() in (known.lower(), f"cumulative_{known.lower()}"):
                return known
        if not self._inputs:
            raise DataError(f"The history has no input column {name!r}. Name one with --input (inputs= in Python).")
        raise unknown("input column", name, self._inputs)

    def _future_ends(self, horizon: int) -> Array:
        return self.end + self.period * np.arange(1, horizon + 1)

    def _labels(self, future_ends: Array | None = None) -> pd.Index:
        """The index of the past periods, or of the given future ones."""
        start, first = (0.0, 1) if future_ends is None else (self.end, len(self) + 1)
        ends = self.period_ends if future_ends is None else future_ends
        if self._calendar is None:
            return pd.RangeIndex(first, first + len(ends), name="period")
        starts = self._calendar.moments(np.concatenate([[start], ends[:-1]]))
        return pd.DatetimeIndex(
            starts.astype("datetime64[D]") if self._calendar.months else starts, name="period_start"
        )

    def _axis(self, times: Array) -> tuple[Array, str]:
        """Positions and a label for a plot's time axis."""
        if self._calendar is None:
            return times, "Time" if self.time_unit == "time unit" else f"Time ({self.time_unit}s)"
        return self._calendar.moments(times), "Date"

    def _day_of(self, time: float) -> date | None:
        return None if self._calendar is None else self._calendar.day_of(time)

    def _when(self, time: float) -> str:
        day = self._day_of(time)
        return str(day) if day else f"{'time' if self.time_unit == 'time unit' else self.time_unit} {number(time)}"

    @property
    def _period_name(self) -> str:
        return self.time_unit if self.period == 1 and self.time_unit != "time unit" else "period"

    def _span(self, periods: float) -> str:
        """So many periods in words: "8 weeks", or "8 periods of 2,000 seconds"."""
        length = "" if self.period == 1 else f" of {counted(self.period, self.time_unit)}"
        return counted(periods, self._period_name) + length

    def _noting(self, *notes: str) -> FaultHistory:
        return replace(self, notes=(*self.notes, *notes))

    def _with_ends(self, ends: Array) -> FaultHistory:
        widths = np.diff(ends, prepend=0)
        period = float(f"{np.median(widths[:-1] if len(widths) > 1 else widths):.12g}") if len(ends) else 1.0
        return replace(self, period_ends=ends, period=period, time_unit="period" if period == 1 else "time unit")

    def _with_dates(
        self, moments: Array, place: _checks.Place, *, are_ends: bool, totals: bool = False
    ) -> FaultHistory:
        if len(moments) != len(self):
            raise DataError(f"There are {len(moments)} dates for {len(self)} periods. Give one for each period.")
        calendar, ends, regular = _calendar.calendar_of_rows(moments, place, are_ends=are_ends)
        active = moments[self._faults > 0].astype("datetime64[D]").tolist() or [None]
        dated = replace(
            self._with_ends(ends),
            _calendar=calendar,
            first_date=active[0],
            last_date=active[-1],
            time_unit=calendar.unit,
        )
        if not regular:
            return dated._noting(f"The dates are unevenly spaced; each ends a period, the first of {ends[0]:g} days.")
        return replace(dated, period=1.0) if totals else dated._with_gaps_as_zeros()

    def _with_gaps_as_zeros(self) -> FaultHistory:
        """For numbered or dated rows of counts: a period without a row had no faults."""
        periods = int(self.end)
        _checks.check_periods(periods)
        if periods == len(self):
            return self
        rows = self.period_ends.astype(int) - 1

        def spread(values: Array) -> Array:
            full = np.zeros(periods, values.dtype)
            full[rows] = values
            return full

        missing = np.setdiff1d(np.arange(periods), rows)
        filled = replace(
            self,
            _faults=spread(self._faults),
            period_ends=np.arange(1.0, periods + 1),
            period=1.0,
            _fixes=None if self._fixes is None else spread(self._fixes),
            _inputs={name: spread(values) for name, values in self._inputs.items()},
        )
        return filled._noting(
            f"No row for {counted(len(missing), 'period')} (the first ends at {filled._when(missing[0] + 1.0)}): "
            "counted as zero faults. Add the missing rows if that is wrong."
        )

    def _window(self, start: int, stop: int) -> FaultHistory:
        """Periods start+1 to stop, on a clock that begins with them."""
        offset = float(self.period_ends[start - 1]) if start else 0.0
        earlier, faults = int(self._faults[:start].sum()), self._faults[start:stop]
        fixes, times, calendar = self._fixes, self.failure_times, self._calendar
        if fixes is not None:
            # Fixes go first to the faults from before the window.
            fixes = np.diff(np.maximum(np.cumsum(fixes)[start:stop] - earlier, 0), prepend=0)
        if calendar is not None and start:
            calendar = replace(calendar, start=calendar.moments(offset).item())
        keeps_last = self._faults[stop:].sum() == 0
        return replace(
            self,
            _faults=faults,
            period_ends=self.period_ends[start:stop] - offset,
            _fixes=fixes,
            _inputs={name: values[start:stop] for name, values in self._inputs.items()},
            failure_times=None if times is None else times[earlier : earlier + faults.sum()] - offset,
            _calendar=calendar,
            first_date=None if earlier else self.first_date,
            last_date=self.last_date if keeps_last else None,
            notes=(),
            _fault_ids=None,
        )

    def _describe(self) -> str:
        fixes = "" if self._fixes is None else f", {number(self._fixes.sum())} of them corrected"
        dates = ""
        if self._calendar is not None:
            dates = f", {self._calendar.start.date()} to {self._day_of(self.end)}"
        return f"{counted(self.total, 'fault')} in {self._span(len(self))}{dates}{fixes}"

    def _summary(self) -> Summary:
        inputs = f" Inputs: {', '.join(self._inputs)}." if self._inputs else ""
        return Summary(f"{self.name or 'Fault history'}: {self._describe()}.{inputs}", " ".join(self.notes))
