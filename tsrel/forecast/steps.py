"""The steps on which futures are drawn, and their running totals at any time between."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tsrel.forecast.futures import Futures
from tsrel.history.clock import Clock
from tsrel.numerics.arrays import Array

DAY_BY_DAY = 28  # days ahead; near the day, a week's share of a week's scatter would be too little
WEEK_BY_WEEK, STEP_GROWTH = 728, 1.03
SAME_TIME = 1e-9  # of a period


@dataclass(frozen=True, eq=False)
class Steps:
    """`exposure` is each step's working time, in periods. `offsets` has a number below 1 for each draw.

    Within a step a running total grows evenly with the working time, and each draw rounds by its own offset. So a day
    reads the same whichever other days are asked about.
    """

    clock: Clock
    ends: Array
    exposure: Array
    offsets: Array

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def edges(self) -> Array:
        return np.append(self.clock.end, self.ends)

    def holding(self, times: Array) -> Array:
        """The number of the step that goes on just after each time; len(self) for the last end and beyond."""
        return np.searchsorted(self.ends, times + SAME_TIME * self.clock.period)

    def between(self, running: Array, times: Array) -> Array:
        """Not yet rounded. `running` has each draw's value now and at each end."""
        before, gained = self._parts(running, times)
        return before + gained

    def totals(self, running: Array, times: Array) -> Array:
        before, gained = self._parts(running, times)
        return before + np.floor(gained + self.offsets).astype(np.int64)

    def _parts(self, running: Array, times: Array) -> tuple[Array, Array]:
        """The value at the last end before each time, and what is gained after that."""
        steps = self.holding(times)
        following = np.minimum(steps + 1, len(self))
        edges = self.edges
        starts, stops, at = np.split(self.clock.worked(np.concatenate([edges[steps], edges[following], times])), 3)
        shares = np.round(np.clip(at - starts, 0, stops - starts) / np.maximum(stops - starts, 1e-300), 7)
        return running[:, steps], shares * (running[:, following] - running[:, steps])


def running_totals(counts: Array) -> Array:
    """Each draw's total now, and at the end of each step."""
    return np.pad(np.cumsum(counts, axis=1), ((0, 0), (1, 0)))


def with_first_days(clock: Clock, ends: Array) -> Array:
    """Also the end of each of the first days, if the clock has dates."""
    calendar = clock.calendar
    if calendar is None or calendar.length < 1:
        return ends
    midnights = calendar.moments(clock.end).astype("datetime64[D]") + np.arange(1, DAY_BY_DAY + 1)
    days = calendar.times(midnights)
    is_new = np.abs(days[:, None] - ends).min(axis=1) > SAME_TIME
    return np.sort(np.append(ends, days[is_new & (days < ends[-1])]))


def divided(futures: Futures, owners: Array, shares: Array, backlog: int, rng: np.random.Generator) -> Futures:
    """On finer steps, each of which has a share of the working time of the step that `owners` names."""
    if len(owners) == futures.counts.shape[1]:
        return futures
    counts = np.asfortranarray(futures.counts[:, owners])
    fixes = None if futures.corrected is None else np.asfortranarray(futures.corrected[:, owners])
    for step in np.flatnonzero(np.diff(owners) == 0):
        left = shares[step:][owners[step:] == owners[step]].sum()
        for values in (counts,) if fixes is None else (counts, fixes):
            taken = rng.binomial(values[:, step], min(shares[step] / left, 1) if left else 0)
            values[:, step + 1] = values[:, step] - taken
            values[:, step] = taken
    if fixes is not None:  # a fix that was drawn before its fault waits for it
        possible = np.minimum(np.cumsum(fixes, axis=1), backlog + np.cumsum(counts, axis=1))
        fixes = np.diff(possible, axis=1, prepend=0)
    return Futures(counts, futures.rates[:, owners] * shares, futures.beyond, fixes)


def calendar_steps(clock: Clock, until: float) -> Array:
    """Days, then weeks, then ever longer steps, whatever the period. The ship day ends one."""
    assert clock.calendar is not None
    today = clock.calendar.moments(clock.end).astype("datetime64[D]")
    reach = (until - clock.end) * clock.calendar.length * 1.1 + 7
    growths = np.arange(int(np.log(max(reach / WEEK_BY_WEEK, 1)) / np.log(STEP_GROWTH)) + 2)
    later = 7 * np.rint(WEEK_BY_WEEK / 7 * STEP_GROWTH**growths)
    days = np.concatenate([np.arange(1, DAY_BY_DAY), np.arange(DAY_BY_DAY, WEEK_BY_WEEK, 7), later]).astype(int)
    ends = clock.calendar.times(today + days)
    if clock.ship is not None and clock.ship > clock.end and np.abs(ends - clock.ship).min() > SAME_TIME:
        ends = np.sort(np.append(ends, clock.ship))
    return ends[: np.searchsorted(ends, until - SAME_TIME) + 1]
