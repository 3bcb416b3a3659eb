"""From files and pandas objects to fault histories. docs/input.md describes the forms."""

import os
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from tsrel import datasets
from tsrel.datasets.tables import table_of
from tsrel.errors import DataError, unknown
from tsrel.history import FaultHistory
from tsrel.history.fault_history import with_clock
from tsrel.reading import groups
from tsrel.reading.options import Options
from tsrel.reading.source import errors_naming, has_a_row_per_fault, history_of, only_table, opened, source_name
from tsrel.reading.workbook import Workbook

__all__ = ["read", "read_many"]
_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".xlsx", ".xlsm")


def _options(given: dict[str, Any]) -> Options:
    names = [field.name for field in fields(Options)]
    for name in given.keys() - set(names):
        raise unknown("reading option", name, names)
    return Options(**{name: value for name, value in given.items() if value not in (None, (), [])})


def _is_bundled(source: Any) -> bool:
    return (
        isinstance(source, str) and source.lower().replace("_", "-") in datasets.names() and not os.path.exists(source)
    )


def _is_folder(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isdir(source)


def read(source: Any, **options: Any) -> FaultHistory:
    """Read a history from a path, an open file, "-" (standard input), a bundled name, a DataFrame or a Series.

    The form is recognised from the content: a tracker export, counts or running totals, failure times or gaps. The
    history's `notes` say what was read and what was left out. Whatever is ambiguous raises DataError.

    Options, all optional:

    - `time`, `faults`, `corrected`, `input`: column names, where the headers do not tell. `sheet`: of a workbook.
    - `period`: "day", "week", "month", ..., or a length on the history's own clock.
    - `since`, `until`: the first and last day. `where`: "COLUMN=VALUE", a list of those, or a dict.
    - `keep_rejected`, `all_types`: also count reports that were turned down, or that are not marked as bugs.
    - `kind`: "counts", "totals", "times" or "gaps". `time_kind`: "ends" or "lengths" of periods.
    - `dayfirst`, `decimal`, `encoding`: how the file is written. `end`: when testing stopped, for failure times.

    >>> from io import StringIO
    >>> read(StringIO("week,cumulative faults\\n1,9\\n2,16\\n3,20")).counts.tolist()
    [9, 7, 4]
    """
    settings, name = _options(options), source_name(source)
    if _is_bundled(source):
        history = datasets.load(source)
        if settings == Options():
            return history
        with errors_naming(name):
            found = history_of(opened(table_of(str(history.name)), settings), settings)  # type: ignore[arg-type]
        unit = found.time_unit if found.failure_times is None else history.time_unit
        return with_clock(replace(found, name=history.name), unit=unit)
    with errors_naming(name):
        return replace(history_of(only_table(opened(source, settings), settings), settings), name=name)


def read_many(source: Any, by: str | None = None, **options: Any) -> groups.Histories:
    """A dict of histories: one for each value of the column `by`, each file of a folder or each sheet of a workbook.

    `by` defaults to "unique_id", as in statsforecast's long tables. All groups of a dated file end on the same day.
    A group that cannot be read stops nothing: the result's `failures` has its reason. `options` are those of `read`.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"unique_id": list("aaabbb"), "ds": [1, 2, 3, 1, 2, 3], "y": [5, 3, 1, 2, 0, 4]})
    >>> {name: history.total for name, history in read_many(table).items()}
    {'a': 9, 'b': 6}
    """
    settings, found = _options(options), groups.Histories()
    with errors_naming(source_name(source)):
        if _is_folder(source):
            if by is not None:
                raise DataError("A folder gives one history for each file, so --by does not apply. Leave that out.")
            paths = [
                path
                for path in sorted(Path(source).iterdir())
                if path.is_file() and not path.name.startswith((".", "~$"))
            ]
            readable = [path for path in paths if path.suffix.lower() in _SUFFIXES]
            stems = [path.stem for path in readable]
            for path in readable:
                groups.add(
                    found, path.stem if stems.count(path.stem) == 1 else path.name, partial(read, path, **options)
                )
            found.notes = (
                f"Read {len(readable)} of the folder's {len(paths)} files: those ending in {', '.join(_SUFFIXES)}.",
            )
        elif isinstance(table := opened(source, settings), Workbook) and by is None and len(table.names) > 1:
            for name in table.names:
                groups.add(found, name, lambda sheet=name: history_of(table.table(sheet, settings), settings))  # type: ignore[misc]
        else:
            found = groups.split(only_table(table, settings), by or "unique_id", settings)
        if not found:
            reason = next((f"{name}: {why}" for name, why in found.failures.items()), "It holds no data files.")
            raise DataError(f"No history could be read. {reason}")
    return found


def read_whole_and_parts(
    source: Any, by: str | None, **options: Any
) -> tuple[FaultHistory | None, groups.Histories | None]:
    """For a report, in one pass: the whole history if there is one, and its groups if it has or is given any."""
    if _is_folder(source):
        return None, read_many(source, by, **options)
    if _is_bundled(source) and by is None:
        return read(source, **options), None
    settings = _options(options)
    with errors_naming(source_name(source)):
        table = only_table(opened(source, settings), settings)
        if by is not None and not has_a_row_per_fault(table, settings):
            return None, groups.split(table, by, settings)
        whole, by = (
            replace(history_of(table, settings), name=source_name(source)),
            by or groups.component_column(table, settings),
        )
        return whole, None if by is None else groups.split(table, by, settings)
