"""Tables from the sheets of an .xlsx workbook."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tsrel.errors import DataError, unknown
from tsrel.reading.options import MAX_COLUMNS, MAX_UNPACKED_BYTES, Options
from tsrel.reading.records import cell_text
from tsrel.reading.table import Table, from_cells

_MOST_CELLS = 20_000_000
_MOST_ROWS = 1_048_576


@contextmanager
def _damage_reported() -> Iterator[None]:
    # A damaged workbook can fail in the zip, XML or openpyxl layer, each with exceptions of its own.
    try:
        yield
    except DataError:
        raise
    except Exception as error:
        raise DataError(f"It is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV.") from None


class Workbook:
    def __init__(self, content: bytes) -> None:
        import openpyxl

        with _damage_reported():
            unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
            if unpacked > MAX_UNPACKED_BYTES:
                raise DataError(
                    f"It unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20} MB. Save the sheet as CSV."
                )
            self._book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            self.names = [sheet.title for sheet in self._book.worksheets]

    def name_of(self, sheet: Any) -> str:
        for spelled in (str, lambda name: str(name).strip().casefold()):
            for name in self.names:
                if spelled(name) == spelled(sheet):
                    return name
        raise unknown("sheet", sheet, self.names)

    def table(self, name: str, options: Options) -> Table:
        rows: list[list[str]] = []
        width = 0
        with _damage_reported():
            sheet = self._book[name]
            sheet.reset_dimensions()  # the size that a sheet declares is often wrong
            for cells in sheet.iter_rows(values_only=True):
                row = ["" if cell is None else cell_text(cell) for cell in cells]
                while row and not row[-1]:
                    row.pop()
                rows.append(row)
                width = max(width, len(row))
                if width > MAX_COLUMNS or width * len(rows) > _MOST_CELLS or len(rows) > _MOST_ROWS:
                    raise DataError(f"The sheet is over the limit of {_MOST_CELLS:,} cells. Save it as CSV.")
        if not width:
            raise DataError("The sheet is empty. Choose another with --sheet.")
        grid = np.full((len(rows), width), "", object)
        for number, row in enumerate(rows):
            grid[number, : len(row)] = row
        return from_cells(list(grid.T), f"sheet {name!r}", options)
