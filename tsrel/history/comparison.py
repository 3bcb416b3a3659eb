"""A release beside its predecessors, each aligned at its own ship day."""

import numpy as np

from tsrel.display.text import counted, number
from tsrel.history.fault_history import FaultHistory
from tsrel.history.releases import IN_THE_FIELD, Predecessor, last_day
from tsrel.numerics.arrays import Array

MOST_SHOWN = 5
SIZEABLE = 0.1  # of this release's reports; a release with fewer is a patch, and no yardstick
ALIKE = 1.25  # a factor


def days_from_shipping(history: FaultHistory, times: Array) -> Array:
    calendar = history.clock.calendar
    assert calendar is not None
    return (calendar.moments(times) - calendar.moments(history.clock.ship)) / np.timedelta64(1, "D")


def comparable(history: FaultHistory) -> list[Predecessor]:
    """The latest few, oldest first; none if its own ship day is not known."""
    predecessors = list(history.tally.predecessors) if history.clock.ship is not None else []
    sizeable = [each for each in predecessors if len(each.days) >= SIZEABLE * history.total]
    return (sizeable or predecessors)[-MOST_SHOWN:]


def running_total(predecessor: Predecessor, history: FaultHistory, first: float, last: float) -> tuple[Array, Array]:
    """Days from its ship day, as far as it has been watched, and its reports by each."""
    watched = predecessor.watched(last_day(history.clock, history.end))
    days = np.linspace(first, max(min(last, watched), first), 80)
    return days, np.searchsorted(predecessor.days, days)


def comparison_sentence(history: FaultHistory) -> str:
    earlier = comparable(history)
    if not earlier:
        return ""
    distance = round(float(days_from_shipping(history, np.array(history.end))))
    theirs = float(np.median([each.reported(-np.inf, distance) for each in earlier]))
    ratio = (history.total + 2) / (theirs + 2)
    against = "more than" if ratio > ALIKE else "fewer than" if ratio < 1 / ALIKE else "about as many as"
    span = counted(round(abs(distance) / 7), "week") if abs(distance) >= 14 else counted(abs(distance), "day")
    when = f"At {span} {'after' if distance > 0 else 'before'} shipping" if distance else "On the ship day"
    whose = earlier[0].name if len(earlier) == 1 else f"the median of its {len(earlier)} predecessors"
    has = counted(history.total, "report")
    said = f"{when} this release has {has}, {against} {whose} had then ({number(round(theirs))})."
    today = last_day(history.clock, history.end)
    finished = [each for each in earlier if each.watched(today) >= IN_THE_FIELD]
    if not finished:
        return said
    return f"{said} {finished[-1].name} went on to have {counted(finished[-1].reported(0, IN_THE_FIELD), 'escape')}."
