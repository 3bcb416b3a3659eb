"""Columns of numbers, however their decimals and thousands are marked."""

import re
import unicodedata

import numpy as np

from tsrel.errors import DataError, quoted
from tsrel.numerics.arrays import Array
from tsrel.reading.table import UNCALCULATED, Table

_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}
MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "--", "---", "?"}


def _clean(cell: str) -> str:
    cell = cell.strip()
    return (
        cell
        if cell.isascii()
        else unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'").strip("\u200b ")
    )


def _marks(cell: str) -> set[str]:
    """The decimal marks under which a cell is a number."""
    return {mark for mark, form in _FORMS.items() if len(cell) < 60 and form.fullmatch(cell)}


def is_numeric(table: Table, column: int) -> bool:
    """Whether most filled cells are numbers; the others are then errors to report."""
    filled = [cell for cell in map(_clean, table.columns[column][:200]) if cell.casefold() not in MISSING]
    return sum(bool(_marks(cell)) or cell == UNCALCULATED for cell in filled) > len(filled) / 2


def blanks(table: Table, column: int) -> Array:
    return table.mapped(column, lambda cell: _clean(cell).casefold() in MISSING)


def counts_up(table: Table, column: int) -> bool:
    """Whether it holds 1, 2, 3, ... in any order."""
    return sorted(cell.strip().zfill(9) for cell in table.columns[column]) == [f"{n + 1:09}" for n in range(len(table))]


def _settled(cells: list[str]) -> set[str]:
    return {next(iter(marks)) for cell in set(cells) if not cell.isdigit() and len(marks := _marks(cell)) == 1}


def _decimal_mark(table: Table, column: int, cells: list[str], whole: bool) -> str:
    doubtful = [row for row, cell in enumerate(cells) if "." in cell or "," in cell]
    if not doubtful:
        return "."
    marks = _settled(cells)
    if marks:
        return min(marks, key=lambda mark: sum(mark not in _marks(cell) for cell in cells))
    mark = "." if "." in cells[doubtful[0]] else ","
    if whole and not (table.separator == "," and mark == "."):
        padded = len(doubtful) == len(cells) and all(cell.endswith(mark + "000") for cell in cells)
        if not padded:
            return "," if mark == "." else "."
    marks = _settled([_clean(cell) for other in table.columns for cell in other[:2000]])
    if len(marks) == 1 or table.separator == "," or (mark == "." and table.separator != ";"):
        return marks.pop() if len(marks) == 1 else "."
    raise DataError(
        f"{table.place(column)(doubtful[0])} is {quoted(cells[doubtful[0]])}, where {mark!r} could mark decimals or "
        "thousands. Give the decimal mark with --decimal . or --decimal ,"
    )


def numbers(table: Table, column: int, decimal: str | None, *, whole: bool = False) -> Array:
    cells = [_clean(cell) for cell in table.columns[column]]
    mark = decimal or _decimal_mark(table, column, cells, whole)
    form, plain = _FORMS[mark], str.maketrans({",": None, ".": None, " ": None, "'": None} | {mark: "."})
    values = np.array(
        [float(cell.translate(plain)) if len(cell) < 60 and form.fullmatch(cell) else np.nan for cell in cells]
    )
    if not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values)))
        if cells[row] == UNCALCULATED:
            raise DataError(
                f"{table.place(column)(row)} is a formula that was never calculated. Open the workbook in a "
                "spreadsheet, "
                "recalculate it and save it."
            )
        if cells[row].casefold() in MISSING:
            raise DataError(
                f"{table.place(column)(row)} is missing. Fill it in{', with 0 if there were none' * whole}."
            )
        raise DataError(f"{table.place(column)(row)} is {quoted(cells[row])}, which is not a number. Correct it.")
    return values
