"""Checks on numbers that users pass, and the limits on their size."""

import math
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from tsrel.errors import DataError, quoted
from tsrel.numerics.arrays import Array
from tsrel.numerics.frames import as_pandas, indexed_by_date

MAX_PERIODS = 20_000
MAX_HORIZON = 5_000
MAX_COUNT = 10**12

Place = Callable[[int], str]
"""Names the position of a value for a message, such as "Row 3 of counts"."""

SIGNIFICANCE = 0.05  # of every test whose result is put into words, by convention


def rows_of(name: str) -> Place:
    return lambda position: f"Row {position + 1} of {name}"


def refuse(bad: Array, values: Array, place: Place, problem: str) -> None:
    """Raise for the first bad value. `problem` gives the cause and the remedy."""
    if bad.any():
        first = int(np.argmax(bad))
        raise DataError(f"{place(first)} is {values[first]:.12g}: {problem}")


def finite_numbers(values: Any, name: str, place: Place | None = None) -> Array:
    place, values = place or rows_of(name), as_pandas(values)
    try:
        raw = np.asarray(list(values) if isinstance(values, Iterator) else values)
    except ValueError:
        raw = np.empty((0, 0))
    if raw.ndim != 1 or raw.dtype.kind in "mMc":
        raise DataError(f"{name} must be one list or Series of numbers. For a table or a file, use tsrel.read.")
    numbers = raw.astype(float) if raw.dtype.kind in "biuf" else pd.to_numeric(raw.astype(object), errors="coerce")
    numbers = np.asarray(numbers, dtype=float)
    if not np.isfinite(numbers).all():
        first = int(np.argmin(np.isfinite(numbers)))
        if pd.isna(raw[first]) is True or raw[first] != raw[first]:
            raise DataError(f"{place(first)} is missing. Fill it in, with 0 if there was none.")
        raise DataError(f"{place(first)} is {quoted(raw[first])}, which is not a finite number. Correct it.")
    return numbers


def whole_counts(values: Any, name: str, place: Place | None = None) -> Array:
    place = place or rows_of(name)
    numbers = finite_numbers(values, name, place)
    refuse(numbers < 0, numbers, place, "a count cannot be negative. Correct it.")
    refuse(numbers > MAX_COUNT, numbers, place, f"the limit for a count is {MAX_COUNT:,}. Check the column.")
    fractional = np.abs(numbers - np.rint(numbers)) > 1e-9
    refuse(fractional, numbers, place, "a count must be a whole number. Give counts, not rates or averages.")
    return np.rint(numbers).astype(np.int64)


def ascending_times(values: Any, name: str, place: Place | None = None, *, ties: bool) -> Array:
    place = place or rows_of(name)
    found = finite_numbers(values, name, place)
    refuse(found < 0, found, place, "a time cannot be negative. Count time from the start of testing.")
    extreme = (found > 1e15) | ((found > 0) & (found < 1e-15))
    refuse(extreme, found, place, "times must lie between 1e-15 and 1e15. Use another unit.")
    steps = np.diff(found, prepend=0)
    refuse(steps < 0, found, place, "it is earlier than the time before it. Sort the rows, or pass gaps as gaps.")
    if not ties:
        refuse(steps == 0, found, place, "its period has no length. Give each period's end, or merge the two rows.")
    return found


def times(value: Any, name: str = "A time") -> Array:
    """One time or many, at which to evaluate a model."""
    found = np.asarray(value, dtype=float)
    if not (found >= 0).all():
        raise DataError(f"{name} must be 0 or more, not {value!r}.")
    return found


def check_periods(periods: float) -> None:
    if periods > MAX_PERIODS:
        raise DataError(
            f"The history would have {periods:,.0f} periods; the limit is {MAX_PERIODS:,}. "
            "Look for a mistyped time or date, or choose a longer period (--period)."
        )


def whole(value: Any, name: str, least: int = 1, most: int = MAX_HORIZON) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise DataError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}.")
    return int(value)


def share(value: Any, name: str = "level") -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise DataError(f"{name} must lie strictly between 0 and 1, such as 0.9 for 90%, not {value!r}.")
    return float(value)


def positive(value: Any, name: str, *, or_zero: bool = False) -> float:
    if not isinstance(value, Real) or not math.isfinite(value) or value < 0 or (value == 0 and not or_zero):
        raise DataError(f"{name} must be a finite number {'of 0 or more' if or_zero else 'above 0'}, not {value!r}.")
    return float(value)


def named_columns(table: Any, default_name: str) -> dict[str, Any]:
    """Columns by name from a DataFrame, a dict, a Series, a list or a two-dimensional array."""
    table = indexed_by_date(table)
    if isinstance(table, pd.DataFrame | Mapping):
        return {str(name): column for name, column in table.items()}
    if isinstance(table, np.ndarray) and table.ndim == 2:
        if table.shape[1] == 1:
            return {default_name: table[:, 0]}
        return {f"{default_name}{position}": column for position, column in enumerate(table.T, 1)}
    name = getattr(table, "name", None)
    return {default_name if name is None else str(name): table}
