"""Where dated periods begin and end, when they are of uneven length, as sprints are."""

import re

import numpy as np

from tsrel.history.calendar import DAY, SECONDS, calendar_of_rows
from tsrel.numerics.arrays import Array
from tsrel.reading import words
from tsrel.reading.dates import DateColumn, day_comes_first, holds_dates
from tsrel.reading.series.layout import unit_named
from tsrel.reading.table import Table

SLIP = 3 * DAY  # months differ so much, and so does a sprint that ends on a Friday from one that ends on a Sunday
_END_WORDS = {"end", "ending", "ended", "ends", "finish", "finished", "through", "thru", "until", "ende", "bis", "fin"}
_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?([+-])(\d\d):?(\d\d)\s*$")
HOUR, LATE_EVENING = 3600, 20 * 3600


def says_start(key: str) -> bool:
    return bool(words.START_WORDS & set(key.split())) or key in ("w c", "week of")


def says_end(key: str) -> bool:
    return bool(_END_WORDS & set(key.split())) or key in ("w e", "to")


def row_moments(dates: DateColumn, dayfirst: bool | None) -> Array:
    """Each row's day, or with several rows a day its moment, on a clock that daylight saving does not move."""
    days = dates.days(dayfirst, True, required=True)
    moments = dates.with_times(days)
    times = np.unique((moments - days).astype(int))
    # Local midnights that are written in UTC fall an hour earlier in summer, and on the day before.
    if len(times) == 2 and times[1] >= LATE_EVENING and (times[1] - times[0]) in (HOUR, 23 * HOUR):
        return (moments + np.timedelta64(12, "h")).astype("datetime64[D]").astype(SECONDS)
    if len(np.unique(days)) == len(days):
        return days
    offsets = dates.table.mapped(dates.column, _offset, int)
    return moments - (offsets - offsets[np.argmin(moments)]).astype("timedelta64[s]")


def _offset(cell: str) -> int:
    found = _OFFSET.search(cell)
    return int(f"{found[1]}1") * (int(found[2]) * HOUR + int(found[3]) * 60) if found else 0


def uneven_edges(table: Table, column: int, days: Array, dayfirst: bool | None) -> Array | None:
    """The first moment of each period, and then the end of the last. None if the dates alone say it all."""
    if len(days) < 2 or np.diff(days).min() < DAY:
        return None
    _, ends, is_regular = calendar_of_rows(days, table.place(column), are_ends=False)
    usual = np.ceil(np.median(np.diff(days) / DAY)).astype(int) * DAY
    if (pair := _starts_and_ends(table, column, days, dayfirst)) is not None:
        starts, last_days = pair
        if is_regular and np.ptp(last_days - starts) <= SLIP:
            return None
        meets_next = np.mean(last_days[:-1] == starts[1:]) > 0.5
        return np.append(starts, last_days[-1] + (0 if meets_next else 1) * DAY)
    # A step of twice the usual is a missing row, unless the rows' own numbers show that none is missing.
    if is_regular and not (ends[-1] > len(days) and _is_numbered_through(table)):
        return None
    if says_start(table.keys[column]):
        return np.append(days, days[-1] + usual)
    return np.append(days[0] - usual, days) + DAY if says_end(table.keys[column]) and is_regular else None


def _starts_and_ends(table: Table, column: int, days: Array, dayfirst: bool | None) -> tuple[Array, Array] | None:
    for other, key in enumerate(table.keys):
        if other == column or not (says_start(key) or says_end(key)) or not holds_dates(table, other, numbers_too=True):
            continue
        dates = DateColumn(table, other)
        order = day_comes_first([DateColumn(table, column), dates], dayfirst)
        others = dates.days(order, False, required=False)
        starts, ends = (days, others) if says_end(key) else (others, days)
        if (starts <= ends).all() and (ends[:-1] <= starts[1:]).all():
            return starts, ends
    return None


def _is_numbered_through(table: Table) -> bool:
    for column, key in enumerate(table.keys):
        found = [re.fullmatch(r"\D*(\d{1,4})", cell.strip()) for cell in table.columns[column]]
        if unit_named(key) in ("sprint", "period") and all(found):
            return bool((np.diff([int(each[1]) for each in found if each]) == 1).all())
    return False
