"""A table of text cells with a header, whatever file it came from."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tsrel.display.text import counted
from tsrel.errors import DataError, quoted, unknown
from tsrel.numerics.arrays import Array
from tsrel.numerics.checks import Place
from tsrel.reading import words
from tsrel.reading.options import Options

JOINER = "\x1f"  # between the values of a JSON list, which may hold commas themselves
HEADER_SEARCH = 40  # rows
_NUMBER_OR_DATE = re.compile(
    r"\s*[-+−]?[.,]?\d([\d\s.,:/'eE+-]*|[\d/.-]{5,}[T ].*|\d?[-/ .]+[^\W\d]{3,9}\.?[-/ ]+\d\d.*)"
)
_LISTS = {"labels", "label", "tags", "component", "components", "component s", "keywords"}


@dataclass(frozen=True, eq=False)
class Table:
    header: list[str]
    columns: list[Array]  # of str
    rows: Array  # the number by which a user finds each row in the source
    form: str  # such as "CSV" or "JSON"
    separator: str = ","
    headed: bool = True
    notes: tuple[str, ...] = ()
    row_word: str = "Row"

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def keys(self) -> list[str]:
        return [words.header_key(name) for name in self.header]

    def place(self, column: int) -> Place:
        return lambda position: f"{self.row_word} {self.rows[position]}, column {quoted(self.header[column])},"

    def take(self, rows: Array) -> Table:
        return replace(self, columns=[column[rows] for column in self.columns], rows=self.rows[rows])

    def without(self, columns: Sequence[int]) -> Table:
        kept = [column for column in range(len(self.header)) if column not in columns]
        return replace(self, header=[self.header[c] for c in kept], columns=[self.columns[c] for c in kept])

    def named(self, name: str) -> list[int]:
        """The columns that the user means. Jira repeats a header for a field with several values."""

        def loose(text: str) -> str:
            return words.squeezed(words.header_key(text)).removesuffix("s")

        spellings: list[Callable[[str], str]] = [str.strip, lambda text: words.squeezed(words.key(text)), loose]
        for spelled in spellings:
            if found := [c for c, header in enumerate(self.header) if spelled(header) == spelled(str(name))]:
                return found
        raise unknown("column", name, dict.fromkeys(filter(None, self.header)))

    def in_role(self, role: str) -> list[int]:
        """Columns whose header has this meaning in a tracker, the most fitting first."""
        ranks = {words.squeezed(name): -rank for rank, name in enumerate(reversed(words.ROLES[role]))}
        found = [column for column, key in enumerate(self.keys) if words.squeezed(key) in ranks]
        return sorted(found, key=lambda column: ranks[words.squeezed(self.keys[column])])

    def mapped(self, column: int, function: Callable[[str], Any], dtype: Any = bool) -> Array:
        """A function of each cell, worked out once for each distinct text."""
        codes, texts = pd.factorize(self.columns[column])
        return np.array([function(text) for text in texts], dtype)[codes]

    def values_in(self, column: int, cell: str) -> list[str]:
        is_list = self.keys[column] in _LISTS and JOINER not in cell
        return [value.strip() for value in re.split("[,;]" if is_list else JOINER, cell) if value.strip()]

    def matching(self, options: Options) -> Array:
        kept = np.ones(len(self), bool)
        for name, wanted, values in options.conditions:
            columns = self.named(name)
            matches = np.any([self._holds(column, values) for column in columns], axis=0)
            kept &= matches if wanted else ~matches
            if not kept.any():
                raise DataError(
                    f"No row is left by the condition on {quoted(name)}. Its commonest values are: "
                    f"{self.commonest(columns[0])}. Change --where."
                )
        return kept

    def _holds(self, column: int, values: set[str]) -> Array:
        return self.mapped(
            column, lambda cell: any(v.strip().casefold() in values for v in [cell, *self.values_in(column, cell)])
        )

    def commonest(self, column: int, rows: Any = slice(None)) -> str:
        counts = pd.Series(
            [v for cell in self.columns[column][rows][:20_000] for v in self.values_in(column, cell)]
        ).value_counts()
        return ", ".join(f"{quoted(value)} ({count})" for value, count in counts.head(8).items()) or "none"


def looks_like_data(cell: str) -> bool:
    return bool(_NUMBER_OR_DATE.fullmatch(cell[:60]))


def header_score(row: Sequence[str], named: Sequence[str] = ()) -> tuple[int, int]:
    """How much a row looks like a header: the names recognised, and the cells filled."""
    filled = [cell for cell in row if cell.strip()]
    if any(map(looks_like_data, filled)):
        return 0, 0
    wanted = {words.key(name) for name in named}
    return sum(words.is_header_name(cell) or words.key(cell) in wanted for cell in filled), len(filled)


def header_row(rows: Sequence[Sequence[str]], named: Sequence[str]) -> int | None:
    """Above a header there may be titles, which are narrower than it and have fewer known names."""
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = float(np.median([width for width in widths[len(widths) // 2 :] if width] or [0]))
    scores = [header_score(row, named) for row in rows]
    first_data = next(
        (
            row
            for row, score in enumerate(scores)
            if widths[row] >= max(usual, 1)
            and all(looks_like_data(c) or not c.strip() for c in rows[row])
            and not score[1]
        ),
        len(rows),
    )
    candidates = [row for row in range(first_data) if scores[row][1] >= min(2, usual) and scores[row][1]]
    if not candidates:
        return None
    best = max(scores[row] for row in candidates)
    equal = [row for row in candidates if scores[row] == best]
    # Of rows that look alike, the last is the header in a lone column; otherwise the later ones repeat it.
    return equal[-1] if best[1] == 1 and rows[equal[-1]] != rows[equal[0]] else equal[0]


def _runs_across(columns: list[Array]) -> bool:
    """A few long rows, each a name and then numbers or dates."""
    if len(columns[0]) > 10 or len(columns) < 4:
        return False
    rows = [row for row in zip(*columns, strict=True) if any(map(str.strip, row))]
    return (
        len(rows) < len(columns) - 1
        and any(words.is_header_name(row[0]) for row in rows)
        and not any(re.search(r"\d", row[0]) for row in rows)
        and all(re.search(r"\d", cell) or not cell.strip() for row in rows for cell in row[1:])
        and all(looks_like_data(cell) for row in rows[-1:] for cell in row[1:4])
    )


def from_cells(columns: list[Array], form: str, options: Options, separator: str = ",", first_row: int = 1) -> Table:
    """Find the header in a grid of text, and set aside the rows that are not data."""
    if _runs_across(columns):
        across = from_cells([row for row in np.array(columns).T if any(map(str.strip, row))], form, options, separator)
        return replace(across, row_word="Column", notes=(*across.notes, "The periods run across the columns."))
    top = [list(row) for row in zip(*(column[:HEADER_SEARCH] for column in columns), strict=True)]
    found = header_row(top, options.named_columns)
    header = (
        [str(number + 1) for number in range(len(columns))] if found is None else [cell.strip() for cell in top[found]]
    )
    start = (
        next((row for row, cells in enumerate(top) if any(map(looks_like_data, cells))), 0)
        if found is None
        else found + 1
    )
    titles = sum(any(cell.strip() for cell in row) for row in top[: start if found is None else found])
    rows = np.arange(start, len(columns[0])) + first_row
    table = Table(header, [column[start:] for column in columns], rows, form, separator, found is not None)
    return _tidied(table, titles)


def _tidied(table: Table, titles: int) -> Table:
    def rows_where(test: Callable[[str, int], bool], rows: Array) -> Array:
        for number, column in enumerate(table.columns):
            rows = rows[[test(cell, number) for cell in column[rows]]] if len(rows) else rows
        return rows

    # One cheap pass over the first column finds the few rows that need a closer look.
    first = table.header[0]
    suspects = np.flatnonzero([(text := cell.strip()) == first or text[:1] in "#\ufeff" for cell in table.columns[0]])
    blank = rows_where(lambda cell, _: not cell.strip(), suspects)
    repeats = rows_where(
        lambda cell, number: table.headed and cell.strip(" \ufeff\xa0") == table.header[number], suspects
    )
    comments = rows_where(lambda cell, number: not cell.strip() if number else cell.startswith("# "), suspects)
    kept = np.ones(len(table), bool)
    kept[np.concatenate([blank, repeats, comments]).astype(int)] = False
    footers, rows = 0, np.flatnonzero(kept)
    while footers < min(5, len(rows) - 1) and _is_footer([column[rows[-1 - footers]] for column in table.columns]):
        footers += 1
        kept[rows[-footers]] = False
    inner_blanks = int((blank < rows[-1 - footers]).sum()) if len(rows) else 0
    skipped = {"title row": titles, "repeated header": len(repeats), "blank row": inner_blanks}
    skipped |= {"comment": len(comments), "closing row": footers}
    told = ", ".join(counted(count, what) for what, count in skipped.items() if count)
    table = table if kept.all() else table.take(kept)
    if not len(table):
        raise DataError("It has a header but no rows of data. Export it again with its rows.")
    empty = [
        c
        for c, column in enumerate(table.columns)
        if not (table.headed and table.header[c]) and not any(map(str.strip, column))
    ]
    table = replace(table.without(empty), notes=(f"Skipped: {told}.",) if told else ())
    return table if table.headed else replace(table, header=[str(number + 1) for number in range(len(table.header))])


def _is_footer(row: list[str]) -> bool:
    """A row of totals, or a lone sentence under a wider table."""
    filled = [cell.strip() for cell in row if cell.strip()]
    if words.key(filled[0]) in words.TOTAL_LABELS or re.fullmatch(r"(?i)totals?\W+[\d\s.,]+", filled[0]):
        return not any(re.search(r"\d[-/.]\w+[-/.]\d", cell) for cell in filled)
    return len(row) > 1 and len(filled) == 1 and len(re.findall(r"[^\W\d]{2,}", filled[0][:200])) >= 2
