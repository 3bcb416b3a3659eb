"""One long sample of futures, from which the forecast, the faults remaining and every date are read."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsrel.forecast.futures import Futures
from tsrel.forecast.remaining import BEYOND_BELIEF, Remaining
from tsrel.forecast.result import Forecast
from tsrel.history import FaultHistory
from tsrel.history.fault_history import caveats
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import central

LONGEST_SPAN = 200  # periods, for the faults that `Remaining` expects soon
FEWEST_ENDING = 0.1  # of the draws; fewer say too little about a total
NO_FALL = "The data do not show the fault rate falling; a bound needs some periods with clearly fewer faults."


class Ending(NamedTuple):
    """What may be said about the end of the faults."""

    promised: bool  # whether a bound or a date may rest on the decline in the futures
    note: str = ""  # why there is no bound, if there is none
    supposing: str = ""  # if set, an unbounded total is still given for the futures that end, under this condition
    runs_out: bool = True


@dataclass(frozen=True, eq=False)
class Sample:
    """`exposure` is the working time up to each of `ends` from the one before, in periods."""

    history: FaultHistory
    model: str
    ends: Array
    exposure: Array
    futures: Futures
    ending: Ending
    notes: tuple[str, ...] = ()

    @property
    def span(self) -> int:
        return min(len(self.history), LONGEST_SPAN)

    @cached_property
    def found(self) -> Array:
        """Each draw's further faults, now and by each end."""
        return np.pad(np.cumsum(self.futures.counts, axis=1), ((0, 0), (1, 0)))

    def forecast(self, horizon: int) -> Forecast:
        counts, fixes = self.futures.counts[:, :horizon], self.futures.corrected
        fixes = None if fixes is None else fixes[:, :horizon].copy()
        return Forecast(counts.copy(), self.ends[:horizon], self.history, self.model, fixes, self.notes)

    def remaining(self, level: float) -> Remaining:
        left = remaining_of(
            self.futures.remaining, self.found[:, self.span], level, self.span, self.history.total, self.ending
        )
        return replace(left, _caveats=tuple(caveats(self.history)))

    def outstanding(self, kind: str) -> Array:
        """For each draw, now and at each end, the lowest target that has been met by then. It never rises."""
        futures = self.futures
        if kind == "remaining":
            left = futures.remaining[:, None] - self.found
        elif kind == "rate":
            rates = np.nextafter(futures.rates / np.where(self.exposure > 0, self.exposure, np.inf), np.inf)
            left = np.maximum.accumulate(rates[:, ::-1], axis=1)[:, ::-1]
            # After the last working period nothing is known.
            left = np.pad(
                left[:, : np.flatnonzero(self.exposure).max(initial=-1) + 1], ((0, 0), (0, 1)), constant_values=np.inf
            )
            left = np.pad(
                np.minimum.accumulate(left, axis=1), ((0, 0), (0, len(self.ends) + 1 - left.shape[1])), mode="edge"
            )
        else:
            fixed = np.pad(np.cumsum(np.asarray(futures.corrected), axis=1), ((0, 0), (1, 0)))
            return np.minimum.accumulate(self.history.tally.backlog + self.found - fixed, axis=1)
        if self.ending.promised:
            return left
        # A rate that is low already needs no decline.
        return np.broadcast_to(left[:, :1] if kind == "rate" else np.inf, left.shape)

    def times_met(self, kind: str, value: float) -> Array:
        """For each draw, the clock time from which the target holds; infinite if that is not in sight."""
        met = self.outstanding(kind) <= value
        return np.where(met[:, -1], np.append(self.history.end, self.ends)[met.argmax(axis=1)], np.inf)


def remaining_of(total: Array, in_span: Array, level: float, span: int, found: int, ending: Ending) -> Remaining:
    most = BEYOND_BELIEF * max(found, 10)
    # A young release may well have fifty times its first faults still to come; a curve that says so has run away.
    believed = math.inf if ending.promised and not ending.note else most
    median, lower, upper = (float(value) if value <= believed else math.inf for value in central(total, level))
    within, least, _ = central(in_span, level)
    upper = upper if ending.promised else math.inf
    if math.isinf(upper) and ending.supposing and np.isfinite(total).mean() >= FEWEST_ENDING:
        median, lower, _ = map(float, central(total[np.isfinite(total)], level))
    if within > most:
        within, least = math.inf, min(least, most)
    lower, note = float(least) if math.isinf(median) else lower, ending.note if math.isinf(upper) else ""
    return Remaining(median, lower, upper, level, span, float(within), note, ending.supposing, ending.runs_out)
