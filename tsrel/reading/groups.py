"""Many histories from one table."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tsrel.display.text import counted
from tsrel.errors import DataError
from tsrel.history import FaultHistory
from tsrel.history.calendar import as_moment
from tsrel.history.fault_history import noting
from tsrel.numerics.arrays import Array
from tsrel.reading.dates import DateColumn, day_comes_first, holds_dates
from tsrel.reading.meaning import has_a_row_per_fault
from tsrel.reading.options import Options, listed
from tsrel.reading.reports.reports import Reports
from tsrel.reading.result import Reading
from tsrel.reading.series.form import read_series
from tsrel.reading.series.layout import Layout
from tsrel.reading.series.span import up_to
from tsrel.reading.stated import with_statements
from tsrel.reading.table import Table

UNGROUPED = "(none)"


class Histories(dict[str, FaultHistory]):
    """Histories by name. `failures` has the reason for each that could not be read, and `notes` what was read.

    `doubts` has those of the file and of each history.
    """

    def __init__(self) -> None:
        super().__init__()
        self.failures: dict[str, str] = {}
        self.notes: tuple[str, ...] = ()
        self._whole: FaultHistory | None = None
        self._parts: dict[str, FaultHistory] = {}

    @property
    def doubts(self) -> tuple[str, ...]:
        shared = set.intersection(*(set(history.doubts) for history in self.values())) if self else set()
        named = (doubt if doubt in shared else f"{name}: {doubt}" for name, one in self.items() for doubt in one.doubts)
        return tuple(dict.fromkeys(named))


def is_split(histories: Any) -> bool:
    """Whether these are all the groups of one table, as they were read."""
    parts = vars(histories).get("_parts") if isinstance(histories, Histories) else None
    return (
        bool(parts)
        and len(histories) == len(parts or ())
        and all(histories.get(k) is v for k, v in (parts or {}).items())
    )


def whole_of(histories: Any) -> FaultHistory | None:
    """All the reports of an export together, if the histories are its groups."""
    return vars(histories)["_whole"] if is_split(histories) else None


def _rows_by_group(table: Table, columns: list[int], kept: Array) -> dict[str, Array]:
    groups = defaultdict(list)
    for row in np.flatnonzero(kept):
        names = {name for column in columns for name in table.values_in(column, table.columns[column][row])}
        for name in names or [UNGROUPED]:
            groups[name].append(row)
    return {name: np.array(groups[name]) for name in sorted(groups)}


def component_column(table: Table, options: Options) -> str | None:
    """A tracker's column of components, if it divides the reports into a few."""
    columns = table.in_role("component")
    if not columns or not has_a_row_per_fault(table, options):
        return None
    names = {name for cell in set(table.columns[columns[0]]) for name in table.values_in(columns[0], cell)}
    return table.header[columns[0]] if 2 <= len(names) <= 40 else None


def split(table: Table, by: str, options: Options) -> Histories:
    columns, found = table.named(by), Histories()
    rest = table.without(columns)
    if not rest.header:
        raise DataError(f"It has no column but {by!r}. Add the dates or the counts.")
    if has_a_row_per_fault(table, options) and (has_a_row_per_fault(rest, options) or len(rest.header) > 2):
        reports = Reports(table, options)
        whole = with_statements(Reading(reports.history(), []), options).history
        by_version = bool(set(columns) & set(reports.columns["affects"]))
        found.notes = (*whole.notes, *["Each affected version is taken for one release."] * by_version)

        def of_reports(rows: Array) -> FaultHistory:
            history = reports.history(rows, one_release=by_version)
            events = [
                day
                for day in listed(options.event)
                if np.datetime64(as_moment(day, "--event")) > reports.opened[rows][reports.kept[rows]].min()
            ]
            return with_statements(Reading(history, []), replace(options, event=events or None)).history

        for name, rows in _rows_by_group(table, columns, reports.kept | reports.older).items():
            if reports.kept[rows].any():
                add(found, name, partial(of_reports, rows))
        vars(found).update(_whole=None if by_version else whole, _parts=dict(found))
        return found
    groups, options = _rows_by_group(table, columns, table.matching(options)), replace(options, where=None)
    layout = Layout.of(rest, options)
    if layout.clock is not None and holds_dates(rest, layout.clock, numbers_too=False):
        options = replace(options, dayfirst=day_comes_first([DateColumn(rest, layout.clock)], options.dayfirst))
    for name, rows in groups.items():
        add(found, name, partial(_of_series, rest.take(rows), options))
    found.notes = next((history.notes[:1] for history in found.values()), ()) + table.notes
    _end_together(found, options)
    vars(found).update(_parts=dict(found))
    return found


def _of_series(table: Table, options: Options) -> FaultHistory:
    return with_statements(read_series(table, options), options).history


def _end_together(histories: Histories, options: Options) -> None:
    """In one dated table, a group whose rows stop early had no faults after that."""
    calendars = {
        name: history.clock.calendar
        for name, history in histories.items()
        if history.clock.calendar and len(history) > 1
    }
    if not calendars:
        return
    usual = Counter((calendar.days, calendar.months) for calendar in calendars.values()).most_common(1)[0][0]
    last = max(calendar.moments(histories[name].end) for name, calendar in calendars.items())
    padded = 0
    for name, calendar in calendars.items():
        history, end = histories[name], float(calendar.times(last))
        if (calendar.days, calendar.months) != usual or end - history.end < 1e-6:
            continue
        longer = up_to(history, end)
        if options.missing == "unknown":
            histories[name] = replace(longer, clock=longer.clock.pausing([history.end], [end]))
            continue
        more = counted(len(longer) - len(history), "period")
        histories[name] = noting(longer, f"{more} up to the table's last date had no row, and count as zero faults.")
        padded += 1
    if padded:
        histories.notes += (
            f"For {counted(padded, 'group')} whose rows stop early, the later periods count as zero faults.",
        )


def add(histories: Histories, name: str, read: Callable[[], FaultHistory]) -> None:
    try:
        histories[name] = replace(read(), name=name)
    except DataError as error:
        histories.failures[name] = str(error)
