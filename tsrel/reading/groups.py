"""Many histories from one table."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from tsrel.display.text import counted
from tsrel.errors import DataError
from tsrel.history import FaultHistory
from tsrel.history.fault_history import noting
from tsrel.numerics.arrays import Array
from tsrel.reading.counts import read_series
from tsrel.reading.dates import DateColumn, day_comes_first, holds_dates
from tsrel.reading.layout import Layout
from tsrel.reading.options import Options
from tsrel.reading.source import has_a_row_per_fault
from tsrel.reading.table import Table
from tsrel.reading.tracker import Reports

UNGROUPED = "(none)"
_COMPONENT_NAMES = {"component", "components", "component s", "category", "area path", "module", "composants"}


class Histories(dict[str, FaultHistory]):
    """Histories by name. `failures` has the reason for each that could not be read, and `notes` what was read."""

    def __init__(self) -> None:
        super().__init__()
        self.failures: dict[str, str] = {}
        self.notes: tuple[str, ...] = ()


def _rows_by_group(table: Table, columns: list[int], kept: Array) -> dict[str, Array]:
    groups = defaultdict(list)
    for row in np.flatnonzero(kept):
        names = {name for column in columns for name in table.values_in(column, table.columns[column][row])}
        for name in names or [UNGROUPED]:
            groups[name].append(row)
    return {name: np.array(groups[name]) for name in sorted(groups)}


def component_column(table: Table, options: Options) -> str | None:
    """A tracker's column of components, if it divides the reports into a few."""
    columns = [c for c, key in enumerate(table.keys) if key in _COMPONENT_NAMES]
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
        found.notes = reports.history().notes
        for name, rows in _rows_by_group(table, columns, reports.kept).items():
            add(found, name, partial(reports.history, rows))
        return found
    groups, options = _rows_by_group(table, columns, table.matching(options)), replace(options, where=None)
    layout = Layout.of(rest, options)
    if layout.clock is not None and holds_dates(rest, layout.clock, numbers_too=False):
        options = replace(options, dayfirst=day_comes_first([DateColumn(rest, layout.clock)], options.dayfirst))
    for name, rows in groups.items():
        add(found, name, partial(read_series, rest.take(rows), options))
    found.notes = next((history.notes[:1] for history in found.values()), ()) + table.notes
    _end_together(found)
    return found


def _end_together(histories: Histories) -> None:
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
        ends = np.append(np.arange(history.end + history.period, end - 1e-9, history.period), end)
        more = (0, len(ends))
        note = f"{counted(len(ends), 'period')} up to the table's last date had no row, and count as zero faults."
        histories[name] = replace(
            noting(history, note),
            tally=history.tally.mapped(partial(np.pad, pad_width=more)),
            clock=replace(history.clock, ends=np.append(history.period_ends, ends)),
        )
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
