"""From whatever the caller passed to a table, and from a table to a history."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsrel.errors import DataError
from tsrel.history import FaultHistory
from tsrel.numerics.frames import as_pandas
from tsrel.numerics.parallel import attempt
from tsrel.numerics.quiet import quiet
from tsrel.reading import records, text, tracker
from tsrel.reading.counts import read_series
from tsrel.reading.dates import holds_dates
from tsrel.reading.layout import Layout
from tsrel.reading.options import MAX_BYTES, Options
from tsrel.reading.saved import is_saved, read_saved
from tsrel.reading.table import Table
from tsrel.reading.workbook import Workbook

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old .xls or an encrypted workbook. Save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Export the data as CSV",
}


def source_name(source: Any) -> str | None:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else Path(source).name
    return None


@contextmanager
def errors_naming(name: str | None) -> Iterator[None]:
    try:
        with quiet():
            yield
    except DataError as error:
        raise DataError(f"{name or 'The data'}: {error}") from None


def _content(source: Any) -> bytes:
    too_large = DataError(f"It is over the limit of {MAX_BYTES >> 20:,} MB. Export fewer columns or rows.")
    try:
        if hasattr(source, "read") or source == "-":
            stream = source if hasattr(source, "read") else getattr(sys.stdin, "buffer", sys.stdin)
            content = stream.read(MAX_BYTES + 1)
        else:
            path = Path(source).expanduser()
            if path.is_dir():
                raise DataError("It is a folder. Name one file, or read them all with read_many.")
            if (size := path.stat().st_size) > MAX_BYTES:
                raise too_large
            with path.open("rb") as stream:
                content = stream.read((size or MAX_BYTES) + 1)
    except DataError:
        raise
    except FileNotFoundError:
        raise DataError("There is no such file or bundled data set. Check the path, or see `tsrel datasets`.") from None
    except (OSError, ValueError) as error:
        raise DataError(f"It cannot be opened ({getattr(error, 'strerror', None) or error}). Check the path.") from None
    if len(content) > MAX_BYTES:
        raise too_large
    return content.encode(errors="replace") if isinstance(content, str) else content


def opened(source: Any, options: Options) -> Table | Workbook:
    source = as_pandas(source)
    if isinstance(source, pd.DataFrame | pd.Series):
        return records.from_pandas(source)
    if isinstance(source, list | tuple | np.ndarray | dict):
        try:
            tabular = isinstance(source, dict) or np.ndim(source) > 1 or isinstance(next(iter(source), 0), dict)
            return records.from_pandas(pd.DataFrame(source) if tabular else pd.Series(source))
        except (ValueError, TypeError) as error:
            raise DataError(f"It is not a table ({error}). Give a DataFrame, a Series or a list of counts.") from None
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise DataError(
            f"A {type(source).__name__} cannot be read. Give a path, an open file, a DataFrame or a Series."
        )
    content = _content(source)
    for mark, what in _UNREADABLE.items():
        if content.startswith(mark):
            raise DataError(f"It is {what}.")
    if content.startswith(b"PK\x03\x04"):
        book = Workbook(content)
        return book if options.sheet is None else book.table(book.name_of(options.sheet), options)
    if options.sheet is not None:
        raise DataError("It is not a workbook, so --sheet does not apply. Leave that out.")
    content, guessed = text.as_utf8(content, options.encoding)
    if re.match(rb"\s*<[?!a-zA-Z]", content):
        raise DataError("It is HTML or XML. Export the data as CSV or JSON.")
    is_json = re.match(rb'\s*(\{|\[\s*([\[\]{"\d-]|$))', content)
    table = records.from_json(content) if is_json else text.delimited(content, options)
    return replace(table, form=f"{table.form} in {guessed}") if guessed else table


def only_table(book: Table | Workbook, options: Options) -> Table:
    """A table as it is, or a workbook's one sheet that holds a history. Sheets of notes or results do not count."""
    if isinstance(book, Table):
        return book
    if len(book.names) == 1:
        return book.table(book.names[0], options)
    outcomes = {
        name: attempt(lambda sheet: history_of(book.table(sheet, options), options), name) for name in book.names
    }
    readable = [
        name for name, (history, _) in outcomes.items() if history and not any("No header" in n for n in history.notes)
    ]
    readable = readable or [name for name, (history, _) in outcomes.items() if history]
    if len(readable) == 1:
        table = book.table(readable[0], options)
        return replace(
            table, notes=(*table.notes, f"No history was recognised in its {len(book.names) - 1} other sheets.")
        )
    if not readable:
        reasons = " ".join(f"{name}: {reason}" for name, (_, reason) in list(outcomes.items())[:3])
        raise DataError(f"No sheet could be read; choose one with --sheet. {reasons}")
    raise DataError(f"It has {len(readable)} sheets with a history. Choose one with --sheet: {', '.join(readable)}.")


def has_a_row_per_fault(table: Table, options: Options) -> bool:
    if options.faults or options.kind:
        return False
    reports = tracker.looks_like_reports(table)
    column = table.named(options.time)[0] if options.time else tracker.opening_column(table)
    if reports and sum(bool(table.in_role(role)) for role in ("id", "title", "status", "type", "labels")) >= 2:
        return column is None or holds_dates(table, column, numbers_too=True) or column in table.in_role("opened")
    layout = Layout.of(table, options)
    # "Created" heads a count in a table by week. With no other clock, numbers that can be serial dates are dates.
    if column in table.in_role("opened") and column in layout.faults and holds_dates(table, column, numbers_too=True):
        return layout.clock is None or layout.clock in table.in_role("fixed")
    if layout.faults or layout.times is not None or layout.gaps is not None:
        return False
    if column is None:
        return bool(
            table.in_role("opened")
            or table.in_role("changed")
            or (reports and layout.clock is None and not layout.inputs)
        )
    if not holds_dates(table, column, numbers_too=reports or not options.time or column in table.in_role("opened")):
        return False
    # Dates beside one unnamed column of numbers, no date repeated, are counts by date.
    return reports or len(table.header) != 2 or len(layout.inputs) != 1 or len(set(table.columns[column])) < len(table)


def history_of(table: Table, options: Options) -> FaultHistory:
    if is_saved(table):
        return read_saved(table, options)
    return (
        tracker.Reports(table, options).history()
        if has_a_row_per_fault(table, options)
        else read_series(table, options)
    )
