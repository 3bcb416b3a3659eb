"""What the index of a Series says about the order and the spacing of its periods."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from tsrel.errors import DataError, quoted
from tsrel.history.assembly import Parts, on_dates, with_gaps_as_zeros
from tsrel.history.calendar import REGULAR_SHARE, SECONDS, as_moments
from tsrel.history.clock import Clock
from tsrel.history.tally import Tally
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.frames import is_dated

SUNDAY = 6
WEEKS_IN_A_YEAR = 52
LONGEST_GAP = 26  # periods; a longer jump, in a shorter index, is a new year or another way of numbering
_ESCAPE = "If the values are consecutive periods in order, pass series.to_numpy()."


def time_labels(index: pd.Index) -> Array | None:
    """Dates or numbers that rise with time, one for each row. None if the labels say nothing about time."""
    if isinstance(index, pd.MultiIndex):
        return _of_levels(index)
    if isinstance(index, pd.CategoricalIndex):
        own = time_labels(pd.Index(index.tolist()))
        return np.asarray(index.codes) if own is None and index.ordered else own
    if isinstance(index, pd.IntervalIndex):
        return time_labels(index.left if is_dated(index.left) else index.right)
    if isinstance(index, pd.TimedeltaIndex):
        return np.asarray(index / pd.Timedelta(days=1))
    if is_dated(index):
        return as_moments(index, "the index")
    if index.inferred_type in ("integer", "floating", "mixed-integer-float"):
        numbers = checks.finite_numbers(index, "the index")
        spelled = _of_text([f"{number:.0f}" for number in numbers]) if numbers.min(initial=np.inf) > 1e7 else None
        return unwound(numbers) if spelled is None else spelled
    return _of_text([str(label).strip() for label in index])


def _of_levels(index: pd.MultiIndex) -> Array | None:
    names = [str(name).lower() for name in index.names]
    if sorted(names) in (["week", "year"], ["month", "year"]):
        pairs = index if names[0] == "year" else index.swaplevel()
        return _of_text([f"{year}-{'W' * ('week' in names)}{part:02}" for year, part in pairs])
    varying = [level for level in range(index.nlevels) if index.get_level_values(level).nunique() > 1]
    return time_labels(index.get_level_values(varying[0])) if len(varying) == 1 else None


def _of_text(labels: list[str]) -> Array | None:
    for form, suffix in (("%G-W%V-%u", "-1"), ("%Y%m%d", ""), ("%Y-%m", ""), ("%b %Y", ""), ("%B %Y", "")):
        with suppress(ValueError):
            if form != "%Y%m%d" or all(len(label) == len("YYYYMMDD") for label in labels):
                return np.array([datetime.strptime(label + suffix, form) for label in labels], SECONDS)
    if all(re.match(r"\d{4}-\d\d-\d\d", label) for label in labels):
        return as_moments(labels, "the index")
    parts = [re.fullmatch(r"(\D*)(\d{1,6})(\D*)", label) for label in labels]
    if all(parts) and len({part and (part[1], part[3]) for part in parts}) == 1:
        return unwound(np.array([float(part[2]) for part in parts if part]))
    return None


def unwound(numbers: Array) -> Array:
    """Week numbers that start again at New Year, in either direction, go on counting."""
    for way in (1, -1):
        weeks = numbers[::way]
        falls = np.flatnonzero(np.diff(weeks) <= 0)
        if len(falls) and weeks.max() <= WEEKS_IN_A_YEAR + 1 and (np.diff(weeks)[falls] < -WEEKS_IN_A_YEAR + 6).all():
            added = np.zeros(len(weeks))
            added[falls + 1] = np.maximum(weeks[falls], WEEKS_IN_A_YEAR)
            return (weeks + np.cumsum(added))[::way]
    return numbers


def in_time_order(series: pd.Series) -> tuple[Array, Array | None]:
    """The rows from first to last, and their labels as `time_labels` gives them."""
    labels = time_labels(series.index)
    if labels is None:
        if series.name == "count" and series.is_monotonic_decreasing and not isinstance(series.index, pd.MultiIndex):
            raise DataError(
                "The counts are sorted by size, as value_counts() leaves them, and their index does not show their "
                f"order in time. Index them by date or by number. {_ESCAPE}"
            )
        return np.arange(len(series)), None
    order = np.argsort(labels, kind="stable")
    repeats = np.flatnonzero(labels[order][1:] == labels[order][:-1])
    if len(repeats):
        raise DataError(
            f"The index has {quoted(series.index[order[repeats[0]]])} twice. Sum the rows of each period. {_ESCAPE}"
        )
    return order, labels[order]


def on_index(tally: Tally, series: pd.Series) -> Parts:
    """`tally` has the rows in the order of `series`."""
    order, labels = in_time_order(series)
    tally, numbered = tally.mapped(lambda values: values[order]), Clock.numbered(len(order))
    if labels is None:
        return Parts(tally, numbered, ("The index does not show times, so the rows were taken in their order.",))
    if labels.dtype.kind == "M":
        # pandas labels a resampled week with its last day, a Sunday.
        are_ends = (
            not isinstance(series.index, pd.PeriodIndex) and (pd.DatetimeIndex(labels).day_of_week == SUNDAY).all()
        )
        return on_dates(tally, labels, checks.rows_of("the dates"), are_ends=bool(are_ends))
    steps = np.diff(labels)
    if not len(steps) or np.allclose(steps, steps[0]):
        return Parts(tally, numbered)
    if (labels % 1 != 0).any():
        return Parts(tally, Clock.ending_at(labels if labels[0] > 0 else labels - labels[0] + steps[0]))
    # A filter on a table leaves uneven row numbers, which are no times. They have no name.
    are_periods = series.index.name is not None or series.name == "count" or np.mean(steps == 1) >= REGULAR_SHARE
    if not are_periods or steps.max() > max(LONGEST_GAP, len(labels)):
        widest = int(np.argmax(steps))
        raise DataError(
            f"The index jumps from {labels[widest]:.12g} to {labels[widest + 1]:.12g}, so it may not number the "
            f"periods. Index the counts by date, or pass period_ends. {_ESCAPE}"
        )
    return with_gaps_as_zeros(tally, Clock(labels - labels[0] + 1.0))


def aligned(column: Any, counts: Any, name: str) -> Any:
    """A Series with the labels of the counts in another order is put in theirs. With other labels it is refused."""
    if not isinstance(column, pd.Series) or not isinstance(counts, pd.Series) or len(column) != len(counts):
        return column
    if column.index.equals(counts.index):
        return column
    if column.index.is_unique and counts.index.isin(column.index).all():
        return column.reindex(counts.index)
    if any(each.index.equals(pd.RangeIndex(len(each))) for each in (column, counts)):
        return column
    raise DataError(f"{name} is labelled with other periods than the counts. Give both the same index.")
