"""How fast reports of each age get fixed, from a history's own past."""

from __future__ import annotations

import json
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from tsrel.history import FaultHistory
from tsrel.history.calendar import UNITS, Calendar
from tsrel.numerics.arrays import Array

AGES = np.array([0, 2, 7, 21, 60, 180, 540, np.inf])  # days
BINS = len(AGES) - 1
MEMORIES = (0.06, 0.25, 1.5)  # of the history's length
SHORTEST_LIFE = 0.25  # days; dates have no time of day, so a fix on the same day would take no time
OPENING_AGE = 60  # days, assumed for a backlog that is older than the history
MOST_COHORTS = 80
NOISES = 3


@cache
def constants() -> dict[str, Array]:
    """Derived by scripts/tune, with `hazards` below."""
    stored = json.loads((files("tsrel.forecast") / "ages.json").read_text(encoding="utf-8"))
    return {name: np.array(value) for name, value in stored.items()}


def unit_days(history: FaultHistory) -> float:
    """Without dates, the name of the unit tells, or else a period is taken for a week."""
    clock = history.clock
    if clock.unit_days is None and clock.unit in UNITS and clock.period == 1:
        return Calendar(datetime.min, *UNITS[clock.unit]).length
    return clock.unit_days or 7 / clock.period


def time_in_bins(ages: Array) -> Array:
    """The days that a report of each age has spent in each bin, along a new last axis."""
    return np.clip(np.asarray(ages)[..., None] - AGES[:-1], 0, np.diff(AGES))


@dataclass(frozen=True)
class FixRecord:
    """`fixes` and `days_open` have a row for each memory and a column for each bin of age."""

    fixes: Array
    days_open: Array
    features: Array
    open_ages: Array  # in days
    open_counts: Array

    @classmethod
    def of(cls, history: FaultHistory) -> FixRecord:
        days, lives = unit_days(history), history.tally.reports
        opened, fixed, weights = (
            _inferred_lives(history, days)
            if lives is None
            else (lives.opened, np.asarray(lives.fixed), np.ones(len(lives)))
        )
        opened, is_open = opened * days, np.isinf(fixed)
        fixed = np.maximum(fixed * days, opened + SHORTEST_LIFE)
        # An export knows of fixes after its last report, so they were watched for longer than the reports.
        end = history.end * days
        now = max(end, float(fixed[~is_open].max(initial=0)))
        stop = np.minimum(fixed, now)
        bounds = np.clip(opened[:, None] + AGES, np.maximum(opened, 0)[:, None], stop[:, None]) - now
        bins = np.searchsorted(AGES, (stop - opened)[~is_open]) - 1
        fixes, days_open = [], []
        for memory in np.array(MEMORIES) * end:
            fixes.append(np.bincount(bins, (weights * np.exp((stop - now) / memory))[~is_open], BINS))
            days_open.append(weights @ np.diff(np.exp(bounds / memory)) * memory)
        lately = weights @ np.exp((opened - end) / (MEMORIES[1] * end))
        features = [
            1.0,
            np.log(np.clip(end, 20, 2000) / 200) / 2,
            np.clip(np.log((lately + 1) / (MEMORIES[1] * weights.sum() + 1)), -2, 1.5),
            np.log((weights[is_open].sum() + 2) / (weights.sum() + 2)) / 2 + 0.6,
            np.log(np.clip(weights.sum(), 15, 2000) / 80) / 2,
        ]
        ages = np.maximum(now - opened[is_open], 0)
        groups = np.unique(np.rint(6 * np.log1p(ages)), return_inverse=True)[1]
        counts = np.bincount(groups, weights[is_open])
        ages = np.bincount(groups, weights[is_open] * ages) / np.maximum(counts, 1e-300)
        return cls(np.array(fixes, float), np.array(days_open), np.array(features), ages, counts)


def hazards(fixes: Any, days_open: Any, features: Any, noise: Any, tuned: Any, xp: Any = np) -> Any:
    """Fixes per open report and day: a row for each row of `noise`, and a column for each bin.

    Each bin is shrunk towards a share of the one before. All then follow the pace of the latest weeks in part, and a
    random pace with heavy tails, since teams stall and hold clean-up days.
    """
    done, waited = (xp.exp(tuned["memories"]) @ table for table in (fixes, days_open))
    strength, rates, before = xp.exp(tuned["strength"]), [], 1.0
    for age in range(BINS):
        before = (done[age] + strength) / (waited[age] + strength / (before * xp.exp(tuned["steps"][age])))
        rates.append(before)
    usual, oldness = xp.stack(rates), xp.linspace(0, 1, BINS)
    lately = xp.log((fixes[0].sum() + 2) / (days_open[0] @ usual + 2))
    shift, tilt, spread, old_spread, heavy, skew = tuned["pace"] @ xp.append(features, xp.clip(lately, -2, 2))
    errors = xp.exp(spread) * noise[:, 1:2] + xp.exp(old_spread) * noise[:, 2:] * oldness
    errors = errors * xp.exp(heavy * noise[:, :1])
    return usual * xp.exp(xp.minimum(shift + tilt * oldness + errors + xp.tanh(skew) * (xp.sqrt(1 + errors**2) - 1), 8))


def _inferred_lives(history: FaultHistory, days: float) -> tuple[Array, Array, Array]:
    """From counts alone: each period's fixes are shared among the open reports, the younger ones first in part."""
    tally = history.tally
    rows = np.unique(np.linspace(0, len(history), min(len(history), MOST_COHORTS) + 1).round().astype(int))
    edges = history.clock.edges[rows]
    found, fixes = (np.add.reduceat(values, rows[:-1]) for values in (tally.faults, tally.require_fixes("The backlog")))
    widths = np.diff(edges)
    born = np.append(-OPENING_AGE / days, edges[1:] - widths / 2)
    waiting, lives = np.append(tally.open_at_start, found).astype(float), []
    for period in np.flatnonzero(fixes):
        alive = slice(period + 2)
        began = np.maximum(born[alive], edges[period])
        urgency = np.log(((edges[period + 1] - born[alive]) * days + 14) / ((began - born[alive]) * days + 14))
        pace = 0.0
        for _ in range(12):  # Newton's method, from below
            left = waiting[alive] * np.exp(-pace * urgency)
            pace += (fixes[period] - (waiting[alive] - left).sum()) / max(left @ urgency, 1e-12)
        taken = waiting[alive] * -np.expm1(-max(pace, 0) * urgency)
        lives.append((born[alive], (began + edges[period + 1]) / 2, taken))
        waiting[alive] -= taken
    opened, fixed, weights = map(np.concatenate, zip(*lives, (born, np.full(len(born), np.inf), waiting), strict=True))
    return opened, fixed, weights
