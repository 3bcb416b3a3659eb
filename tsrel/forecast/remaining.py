"""The faults that are still to be found."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from tsrel.display.summary import Displayed, Summary
from tsrel.display.text import counted, number, percent
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import central

BEYOND_BELIEF = 50  # a count of remaining faults over this many times those found is no estimate


@dataclass(frozen=True, repr=False)
class Remaining(Displayed):
    """Faults still to be found, ever: `median`, and `lower` and `upper` at `level`. math.inf means unbounded.

    `within_span` is the median for the next `span` periods, which is finite unless the model runs away, and
    `note` says what is missing from the data when there is no upper bound.
    """

    median: float
    lower: float
    upper: float
    level: float
    span: int
    within_span: float
    note: str = ""

    def _summary(self) -> Summary:
        return Summary(remaining_sentence(self))


def remaining_of(total: Array, in_span: Array, level: float, span: int, found: int, slowing: bool) -> Remaining:
    most = BEYOND_BELIEF * max(found, 10)
    median, lower, upper = (float(value) if value <= most else math.inf for value in central(total, level))
    within, least, _ = central(in_span, level)
    note = ""
    if not slowing:
        upper = math.inf
        note = "The data do not show the fault rate falling; a bound needs some periods with clearly fewer faults."
    elif math.isinf(upper):
        note = "The rate is falling, but this model cannot rule out a tail that never ends; more periods may."
    if within > most:
        within, least = math.inf, min(least, most)
    return Remaining(median, float(least) if math.isinf(median) else lower, upper, level, span, float(within), note)


def at_least(left: Remaining, median: float, lower: float, upper: float) -> Remaining:
    """Separate samples must not put fewer faults in all the future than in a part of it."""
    return replace(left, median=max(left.median, median), lower=max(left.lower, lower), upper=max(left.upper, upper))


def remaining_sentence(left: Remaining, period_name: str = "period") -> str:
    if math.isfinite(left.upper):
        return (
            f"About {counted(left.median, 'fault')} remain{'s' if left.median == 1 else ''} to be found "
            f"({percent(left.level)} interval {number(left.lower)} to {number(left.upper)})."
        )
    assumed = f" If a decline is assumed, about {number(left.median)} remain." if math.isfinite(left.median) else ""
    soon = f"about {number(left.within_span)} within {counted(left.span, period_name)}"
    parts = [f"at least {number(left.lower)}"] * (left.lower > 0) + [soon] * math.isfinite(left.within_span)
    expect = f": expect {', and '.join(parts)}" if parts else ""
    return f"The number of faults remaining has no upper bound{expect}. {left.note}{assumed}"
