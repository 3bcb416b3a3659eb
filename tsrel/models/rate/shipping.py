"""How a release's rate moves about its ship day, from its predecessors and from real releases.

With t the days ahead and s those until shipping, the log rate gains

    before ln(1 + t/21) until s, and then step + before ln 3 + slope ln(1 + (t - s)/60) + noise

The run-up does not raise the escapes by its length, so a later ship day moves them only as the history's own trend
does. The usual trend and wander are scaled, and the fading begins only at s. Each trait is linear in FEATURES, by the
coefficients in tail.json. After the ship day the counts themselves show the step, so all of this dies away.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tsrel.history import FaultHistory
from tsrel.history.releases import IN_THE_FIELD, Predecessor, last_day
from tsrel.history.working import WorkingClock
from tsrel.models.rate.features import NAMES, Features
from tsrel.numerics.arrays import Array

TRAITS = ("before", "step", "slope", "step spread", "trend", "wander")
FEATURES = ("constant", "found", "age", "rising", "trust", "their escapes", "their step", "their run-up")
STEP_SHOWS, ALL_SHOWS = 30, 150  # days after shipping, in which the step and the other traits fall e-fold
LATEST = 1100  # days after shipping, at which the slope ends
RECENCY, LIKENESS = 730, 1.5  # a predecessor's weight falls e-fold in so many days, and with this log spread in size
HALF_TRUST = 0.25  # of a predecessor's full weight
FIELD_DECAY, RATE_MEMORY = 130, 30  # days
USUAL_STEP = -0.6  # the log of the escapes over 26 weeks of the rate before


class Shipping(NamedTuple):
    """`ahead` is the days until shipping, and `since` those after it; one is 0. `values` are by FEATURES."""

    ahead: Any
    since: Any
    values: Any

    @classmethod
    def of(cls, history: FaultHistory, features: Features) -> Shipping | None:
        clock = history.clock
        if clock.ship is None or clock.unit_days is None:
            return None
        shown = clock.source if isinstance(clock, WorkingClock) else clock
        today = last_day(shown, shown.end)
        distance = int((today - last_day(shown, shown.ship or 0.0)).astype(int))
        level = _logged(np.exp(features.log_rate) * IN_THE_FIELD / clock.unit_days)
        found = _logged(history.total)
        values = [
            1.0,
            np.clip(found - level, -2, 2) + 0.5,
            features.values[NAMES.index("active days")],
            features.values[NAMES.index("rate over 0.03")],
            *_of_predecessors(history.tally.predecessors, today, distance, level, found),
        ]
        ahead = (clock.ship - clock.end) * clock.unit_days
        return cls(max(ahead, 0.0), float(max(distance, 0)), np.array(values))


def _logged(count: float) -> float:
    return float(np.log(count + 2))


def _of_predecessors(
    predecessors: tuple[Predecessor, ...], today: np.datetime64, distance: int, level: float, found: float
) -> Array:
    """How far they can be trusted, and what they say as far as that: each counts by its recency, by its likeness in
    size at the same `distance` from its ship day, and by how much of its time in the field has been seen."""
    weights, signs = [], []
    for each in predecessors:
        start = max(distance, 0)
        watched = min(each.watched(today) - start, IN_THE_FIELD)
        if watched < 7:
            continue
        seen = np.expm1(-watched / FIELD_DECAY) / np.expm1(-IN_THE_FIELD / FIELD_DECAY)
        escapes = _logged(each.reported(start, start + IN_THE_FIELD) / seen)
        earlier = each.days[each.days < distance]
        rate = (np.exp((earlier - distance) / RATE_MEMORY).sum() + 0.5) / RATE_MEMORY
        run_up = _logged(each.reported(distance, start)) - _logged(rate * (start - distance))
        unlikeness = (_logged(len(earlier)) - found) / LIKENESS
        weights.append(seen * np.exp(-each.watched(today) / RECENCY - unlikeness**2 / 2))
        signs.append([1, escapes - level - USUAL_STEP, escapes - _logged(rate * IN_THE_FIELD) - USUAL_STEP, run_up])
    if not weights:
        return np.zeros(4)
    return np.array(weights) @ np.clip(signs, -3, 3) / (sum(weights) + HALF_TRUST)


def traits_of(shipping: Shipping, table: Any, xp: Any = np) -> dict[str, Any]:
    traits = dict(zip(TRAITS, table @ shipping.values, strict=True))
    unseen = xp.exp(-shipping.since / STEP_SHOWS)
    lasting = xp.exp(-shipping.since / ALL_SHOWS)
    return {
        "before": traits["before"],
        "step": (traits["step"] + traits["before"] * np.log(3)) * unseen,
        "slope": traits["slope"] * lasting,
        "step spread": xp.exp(traits["step spread"]) * unseen,
        "trend": 1 + xp.clip(traits["trend"], -1, 1) * lasting,
        "wander": xp.exp(traits["wander"] * lasting),
    }


def log_factors(shipping: Shipping, traits: Any, noise: Any, edges: Any, xp: Any = np) -> Any:
    """A row for each of `noise`, and a column for each step between `edges`, which are in days ahead."""
    middles = (edges[1:] + edges[:-1]) / 2
    shipped = xp.clip((edges[1:] - shipping.ahead) / xp.maximum(xp.diff(edges), 1e-9), 0, 1)
    in_field = xp.minimum(shipping.since + xp.maximum(middles - shipping.ahead, 0), LATEST)
    aged = xp.log1p(in_field / 60) - xp.log1p(xp.minimum(shipping.since, LATEST) / 60)
    run_up = traits["before"] * xp.log1p(xp.minimum(middles, xp.minimum(shipping.ahead, IN_THE_FIELD)) / 21)
    step = traits["step"] + traits["step spread"] * noise[:, None]
    return (1 - shipped) * run_up + traits["slope"] * aged + shipped * step
