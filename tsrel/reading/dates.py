"""Columns of dates, read as the calendar day that is written: no time of day, no change of zone."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsrel.errors import DataError, quoted
from tsrel.history.calendar import SECONDS
from tsrel.numerics.arrays import Array
from tsrel.reading import words
from tsrel.reading.numbers import MISSING
from tsrel.reading.table import Table

_LANGUAGES = ("en", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "fi", "pl", "cs", "ru", "uk", "tr", "hu")
_TIME = re.compile(
    r"(?i)(?:(?<=\d)T|,? +(?:at )?|^)(?:[ap]m |午[前後] ?)?\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
    r" ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt|[a-z]{1,3}[sd]?t)?(?: ?[-+]\d\d:?(?:\d\d)?)?(?![\d])"
)
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年년] ?(\d{1,2})(?: ?[-/.月월] ?(\d{1,2})[日일.]?|月)?")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d\d)")
_EARLIEST_SERIAL, _LATEST_SERIAL = 20_000, 80_000  # spreadsheet days: 1954 to 2119


class Unordered(NamedTuple):
    """A date whose first two numbers may be day and month, or month and day."""

    first: int
    second: int
    year: int


@cache
def _month_names(language: str) -> dict[str, int]:
    if language == "en":  # the usual case should not wait for locale data
        full = "january february march april may june july august september october november december"
        return {name: month for month, name in enumerate(full.split(), 1)}
    from babel.dates import get_month_names

    names = {
        words.key(name): month
        for width in ("wide", "abbreviated")
        for context in ("format", "stand-alone")
        for month, name in get_month_names(width, context, language).items()
    }
    return names | ({"mrz": 3} if language == "de" else {})


@cache
def _month(word: str) -> int | None:
    for language in _LANGUAGES if len(word) >= 3 else ():
        months = {month for name, month in _month_names(language).items() if name.startswith(word)}
        if len(months) == 1:
            return months.pop()
    return None


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 69 else 1900)


def _named_month(text: str) -> date | None:
    names = [
        word for word in re.findall(r"[^\W\d]+", words.key(text)) if word not in ("st", "nd", "rd", "th", "de", "of")
    ]
    digits = re.findall(r"\d+", text)
    # A weekday comes before the month, and in some languages looks like one.
    if not (0 < len(names) <= 2 and 0 < len(digits) <= 2 and (month := _month(names[-1]))):
        return None
    if len(digits) == 1:
        return date(int(digits[0]), month, 1) if len(digits[0]) == 4 else None
    year, day = digits if len(digits[0]) == 4 else digits[::-1]
    return date(_year(year), month, int(day)) if len(year) in (2, 4) else None


def _from_number(text: str) -> date | None:
    value = float(text.replace(",", "."))
    if _EARLIEST_SERIAL <= value < _LATEST_SERIAL:
        return date(1899, 12, 30) + timedelta(int(value))
    if len(text) == 8 and text.isdigit():
        return date(int(text[:4]), int(text[4:6]), int(text[6:]))
    seconds = value / 1000 if value > 1e11 else value
    return date(1970, 1, 1) + timedelta(seconds // 86400) if 3e8 < seconds < 5e9 else None


def parse(text: str) -> date | Unordered | None:
    """None if the text is no date."""
    text = _TIME.sub(" ", unicodedata.normalize("NFKC", text[:80]))
    text = re.sub(r" \([^\W\d][^)]*\)?$", "", text).strip(" ,T\t\n\r")  # JavaScript adds the zone's name in brackets
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            is_decimal = found[3] is None and "." in text
            return None if is_decimal else date(int(found[1]), int(found[2]), int(found[3] or 1))
        if found := _YEAR_LAST.fullmatch(text):
            first, second, year = int(found[1]), int(found[3]), _year(found[4])
            return Unordered(first, second, year) if found[2] != "." or second > 12 else date(year, second, first)
        if found := re.fullmatch(r"(\d{4})-? ?([WQ])(\d{1,2})", text):
            year, number = int(found[1]), int(found[3])
            return date.fromisocalendar(year, number, 1) if found[2] == "W" else date(year, 3 * number - 2, 1)
        if found := re.fullmatch(r"(\d{1,2})/(\d{4})", text):
            return date(int(found[2]), int(found[1]), 1)
        if found := re.fullmatch(r"(\d{1,2})/(\d{1,2}) ?[月월]/(\d{4}|\d\d)", text):
            return date(_year(found[3]), int(found[2]), int(found[1]))
        if found := re.fullmatch(r"(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d", text):
            return date.fromisoformat(found[1])
        return _from_number(text) if re.fullmatch(r"\d+([.,]\d+)?", text) else _named_month(text)
    except (ValueError, OverflowError):
        return None


def _is_empty(text: str) -> bool:
    return text.strip().casefold() in MISSING or text.startswith("0001-01-01")


def holds_dates(table: Table, column: int, *, numbers_too: bool) -> bool:
    """Whether most filled cells are dates. Plain numbers count only where the header gives reason."""
    cells = table.columns[column]
    filled = [cell for cell in cells[:: max(1, len(cells) // 100)] if not _is_empty(cell)][:20]
    filled = filled or [cell for cell in cells if cell and not _is_empty(cell)][:20]
    dated = [cell for cell in filled if (numbers_too or not re.fullmatch(r"\s*\d+([.,]\d+)?\s*", cell)) and parse(cell)]
    return len(dated) > len(filled) / 2


class DateColumn:
    """Each distinct day is parsed once, which is what makes a large export quick to read."""

    def __init__(self, table: Table, column: int) -> None:
        self.table, self.column = table, column
        cells = table.columns[column]
        days = [cell[: cut - 2] if (cut := cell.find(":")) > 7 else cell for cell in cells]
        self.codes, texts = pd.factorize(np.array(days, object))
        self.parsed = [parse(text) for text in texts]
        if any(day is None and not _is_empty(text) for day, text in zip(self.parsed, texts, strict=True)):
            self.codes, texts = pd.factorize(cells)  # the time of day is not last, or a cell is bad
            self.parsed = [parse(text) for text in texts]
        self.empty = np.array([_is_empty(text) for text in texts])

    def example(self, code: int) -> str:
        row = int(np.argmax(self.codes == code))
        return f"{self.table.place(self.column)(row)} is {quoted(self.table.columns[self.column][row])}"

    def days(self, dayfirst: bool | None, needed: Array | bool, *, required: bool) -> Array:
        """NaT where a cell is empty. In the `needed` rows a bad date is an error; so is none, if `required`."""
        found = [None if empty else _ordered(day, dayfirst) for day, empty in zip(self.parsed, self.empty, strict=True)]
        days = np.array(found, "datetime64[D]").astype(SECONDS)
        bad = (np.isnat(days) & (required | ~self.empty))[self.codes] & needed
        if bad.any():
            row = int(np.argmax(bad))
            place, cell = self.table.place(self.column)(row), self.table.columns[self.column][row]
            if _is_empty(cell):
                raise DataError(f"{place} has no date. Fill it in, or remove the row.")
            order = f" with the {'day' if dayfirst else 'month'} first" * isinstance(
                self.parsed[self.codes[row]], Unordered
            )
            raise DataError(f"{place} is {quoted(cell)}, which is not a date{order}. Correct it, best to YYYY-MM-DD.")
        return days[self.codes]


def _ordered(day: date | Unordered | None, dayfirst: bool | None) -> date | None:
    if not isinstance(day, Unordered):
        return day
    try:
        return date(day.year, day.second, day.first) if dayfirst else date(day.year, day.first, day.second)
    except ValueError:
        return None


def day_comes_first(columns: list[DateColumn], given: bool | None, witnesses: Iterable[DateColumn] = ()) -> bool | None:
    """Settled once for the whole file. `witnesses` are other columns of dates, read only if they are needed."""
    if given is not None:
        return given
    signs: dict[bool | None, str] = {}

    def hear(column: DateColumn) -> None:
        for code, day in enumerate(column.parsed):
            if isinstance(day, Unordered) and day.first != day.second and min(day[:2]) <= 12:
                sign = True if day.first > 12 else False if day.second > 12 else None
                signs[sign] = signs.get(sign) or column.example(code)

    for column in columns:
        hear(column)
    for column in witnesses if set(signs) == {None} else ():
        hear(column)
    if {True, False} <= set(signs):
        raise DataError(f"{signs[True]}, with the day first. But {signs[False].lower()}. Write all dates in one order.")
    if set(signs) == {None}:
        raise DataError(
            f"{signs[None]}, and no date shows whether the day or the month comes first. "
            "Pass --dayfirst or --monthfirst."
        )
    return True in signs
