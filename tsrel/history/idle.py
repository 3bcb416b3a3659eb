"""Idle time that nobody declared, and the history itself shows: a weekly rhythm, and periods with no effort."""

from dataclasses import replace

import numpy as np
from scipy import special

from tsrel.history.clock import Clock
from tsrel.history.kinds import CONSPICUOUS
from tsrel.history.schedule import WEEK, weekdays_of
from tsrel.history.tally import Tally
from tsrel.numerics.arrays import Array

FEWEST_DAYS = 12  # two weekends
SHORT_DAYS, SATURDAY = 28, 5
USUAL_WEEKEND = 0.25  # of a working day's faults, in real trackers
WEEKEND_FAULTS, WEEKEND_DAYS = 2, 0.5  # that expectation counts for so many faults and so many days of evidence
RHYTHM_SIGNIFICANCE = 0.01  # over all the weekends tried
QUIET_SHARE = 0.6  # of a working day's rate; a shallower dip is not worth calling a weekend
NEVER = 20  # faults that would have come on the quiet days; with none of them, nobody reports then
_WEEKENDS = [
    np.isin(np.arange(WEEK), np.arange(day, day + length) % WEEK) for length in (1, 2, 3) for day in range(WEEK)
]


def without_effort(tally: Tally) -> Array:
    """Which periods had no effort and no faults. An input of no known kind must show that it is effort."""
    named = [name for name in tally.of_kind("effort") if tally.inputs[name].any()]
    others = [name for name in tally.of_kind("other") if tally.inputs[name].any()]
    if not named and not others:
        return np.zeros(len(tally.faults), bool)
    idle = np.all([tally.inputs[name] == 0 for name in named or others], axis=0)
    if named:
        return idle & (tally.faults == 0)
    is_shown = not tally.faults[idle].any() and idle.sum() * np.median(tally.faults[~idle]) >= CONSPICUOUS
    return idle & (is_shown and idle.mean() < 0.5)


def weekly_rhythm(faults: Array, clock: Clock) -> tuple[float, ...] | None:
    """Each weekday's share of a working day, for daily counts. A short history is expected to have a weekend."""
    if clock.calendar is None or clock.calendar.days != 1 or clock.period != 1 or clock.schedule.weekdays:
        return None
    whole = np.isclose(clock.exposure(), 1) & np.isclose(clock.widths, 1)
    starts = clock.edges[:-1][whole]
    counts = faults[whole].astype(float)
    days = weekdays_of(clock.calendar.moments(starts + 0.5))
    shown = None
    if whole.sum() >= FEWEST_DAYS and counts.any():
        shown = _shown_rhythm(counts, days, ((clock.end - starts - 0.5) // WEEK).astype(int))
    return shown or (_expected_weekend(counts, days) if len(clock) <= SHORT_DAYS else None)


def _expected_weekend(counts: Array, days: Array) -> tuple[float, ...] | None:
    """Saturday and Sunday are as quiet as is usual, as far as their own counts do not say otherwise."""
    off = days >= SATURDAY
    if not counts[~off].any():
        return None
    working_day = counts[~off].mean()
    prior = WEEKEND_FAULTS + WEEKEND_DAYS * working_day
    share = (counts[off].sum() + USUAL_WEEKEND * prior) / (off.sum() * working_day + prior)
    return (1.0,) * SATURDAY + (round(float(share), 3),) * 2 if share <= QUIET_SHARE else None


def _shown_rhythm(counts: Array, days: Array, weeks: Array) -> tuple[float, ...] | None:
    """A weekend on any days, by a likelihood ratio over the dispersion.

    Each day is compared with its own week, so that a trend does not count.
    """
    weekly, seen = np.bincount(weeks, counts), np.bincount(weeks)

    def expected(weights: Array) -> Array:
        return weights[days] * (weekly / np.maximum(np.bincount(weeks, weights[days]), 1e-12))[weeks]

    def with_weekend(quiet: Array) -> tuple[float, Array]:
        flat, off = expected(np.ones(WEEK)), quiet[days]
        share = (counts[off].sum() + 0.5) / (flat[off].sum() + 0.5) * flat[~off].sum() / max(counts[~off].sum(), 0.5)
        weights = np.where(quiet, min(share, 1.0), 1.0)
        return float(special.xlogy(counts, expected(weights) + 1e-300).sum()), weights

    level = float(special.xlogy(counts, expected(np.ones(WEEK)) + 1e-300).sum())
    best, weights = max(map(with_weekend, _WEEKENDS), key=lambda fit: round(fit[0], 6))
    means = expected(weights)
    freedom = max(int((means > 0).sum() - (weekly[seen > 0] > 0).sum()) - 1, 1)
    dispersion = max(1.0, float(((counts - means) ** 2 / np.maximum(means, 0.5)).sum()) / freedom)
    chance = special.stdtr(freedom, -np.sqrt(2 * max(best - level, 0) / dispersion)) * len(_WEEKENDS)
    if chance > RHYTHM_SIGNIFICANCE or weights.min() > QUIET_SHARE:
        return None
    off = weights[days] < 1
    never = not counts[off].any() and off.sum() * counts[~off].mean() >= NEVER
    return tuple(np.round(np.where(weights < 1, 0 if never else weights, 1), 3).tolist())


def with_effort_pauses(tally: Tally, clock: Clock) -> Clock:
    idle = without_effort(tally)
    return clock.pausing(clock.edges[:-1][idle], clock.ends[idle]) if idle.any() else clock


def with_idle_time(tally: Tally, clock: Clock) -> Clock:
    clock = with_effort_pauses(tally, clock)
    rhythm = weekly_rhythm(tally.faults, clock)
    return clock if rhythm is None else replace(clock, schedule=replace(clock.schedule, weekdays=rhythm))
