"""When testing happens: working days, holidays and pauses."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tsrel.errors import DataError, quoted
from tsrel.history.calendar import Calendar
from tsrel.numerics.arrays import Array

WEEK = 7
FURTHEST_DAYS = 40_000  # about a century; past it no calendar is known, and every period is a usual one
_EPOCH_WEEKDAY = 3  # 1970-01-01 was a Thursday


def weekdays_of(moments: Array) -> Array:
    """0 for Monday."""
    return (moments.astype("datetime64[D]").astype(int) + _EPOCH_WEEKDAY) % WEEK


def regions_of(code: str) -> list[str]:
    """Those of a country that have holidays of their own; none for a code that names a region already."""
    import holidays

    return list(holidays.list_supported_countries().get(code.upper(), ()))


@lru_cache(maxsize=64)
def holidays_of(code: str, first_year: int, last_year: int) -> Array:
    """For a country such as DE, or a region such as DE-BY."""
    import holidays

    country, _, region = code.replace("_", "-").replace("/", "-").partition("-")
    try:
        years = range(first_year, last_year + 1)
        spelt = {name.upper(): name for name in regions_of(country)}.get(region.upper(), region.upper())
        found = holidays.country_holidays(country.upper(), subdiv=spelt or None, years=years)
    except (NotImplementedError, TypeError):
        raise DataError(
            f"The holidays {quoted(code)} are neither a file of dates nor a known code. Give a country such as US or "
            "DE, or a region such as DE-BY."
        ) from None
    return np.array(sorted(found), "datetime64[D]")


@dataclass(frozen=True)
class Schedule:
    """`weekdays` is how much of a working day each is, from Monday. `pauses` are spans of clock time, past or
    future."""

    weekdays: tuple[float, ...] | None = None
    holidays: str | None = None
    pauses: tuple[tuple[float, float], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.weekdays or self.holidays or self.pauses)

    def pausing(self, starts: Array | list[float], stops: Array | list[float]) -> Schedule:
        """With further pauses. Those that touch become one."""
        merged: list[tuple[float, float]] = []
        for start, stop in sorted([*self.pauses, *zip(map(float, starts), map(float, stops), strict=True)]):
            start = max(start, 0.0)
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(stop, merged[-1][1]))
            elif stop > start:
                merged.append((start, stop))
        return replace(self, pauses=tuple(merged))

    def shifted(self, offset: float) -> Schedule:
        """For a clock that starts `offset` later."""
        starts, stops = np.reshape(self.pauses, (-1, 2)).T - offset
        return replace(self, pauses=()).pausing(starts, stops)

    def running(self, calendar: Calendar | None, until: float) -> tuple[Array, Array]:
        """Clock times up to `until` or later, and the working time by each. It grows evenly between them.

        A period of a week or more counts in full with its usual working days.
        """
        bounds = np.ravel(self.pauses)
        knots = np.concatenate([[0.0, until], bounds])
        by_day = calendar is not None and bool(self.weekdays or self.holidays)
        if calendar is not None and by_day:
            last = min(until * calendar.length + 2, calendar.length * bounds.max(initial=0) + FURTHEST_DAYS)
            days = np.datetime64(calendar.start, "D") + np.arange(int(last) + 32)
            midnights = calendar.times(days)
            knots = np.append(knots, midnights[1:])
        knots = np.unique(knots)
        middles = (knots[1:] + knots[:-1]) / 2
        pace = 1.0 - np.searchsorted(bounds, middles) % 2
        if calendar is not None and by_day:
            weights = self._day_weights(days, calendar)
            if calendar.months:  # a day is as long in February as in March
                weights[:-1] /= np.diff(midnights) * calendar.length
            pace *= weights[np.searchsorted(midnights, middles) - 1]
        return knots, np.append(0.0, np.cumsum(pace * np.diff(knots)))

    def _day_weights(self, days: Array, calendar: Calendar) -> Array:
        week = np.array(self.weekdays or [1.0] * WEEK)
        weights = week[weekdays_of(days)] / (week.mean() if calendar.length > 1 else 1.0)
        if self.holidays:
            years = days[[0, -1]].astype("datetime64[Y]").astype(int) + 1970
            weights[np.isin(days, holidays_of(self.holidays, int(years[0]), int(years[1])))] = 0
        weights[-1] = week.mean() if calendar.length <= 1 else 1.0
        return weights
