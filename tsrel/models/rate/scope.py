"""One release, whose faults run out, or a living product, whose faults do not."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from scipy.special import expit

from tsrel.base import Forecaster, with_constants
from tsrel.display.text import percent
from tsrel.errors import DataError, unknown
from tsrel.forecast.sample import NO_FALL, Ending
from tsrel.forecast.steps import STEP_GROWTH, calendar_steps
from tsrel.history import FaultHistory, signs
from tsrel.history.by_dates import has_dated_reports, in_own_steps
from tsrel.history.working import WorkingClock, in_working_time
from tsrel.models.rate.features import Features
from tsrel.models.rate.tail import coefficients
from tsrel.numerics.arrays import Array

Member = TypeVar("Member", bound="RateForecaster")
SCOPES = ("release", "product")
LIKELY = 0.45  # with this chance and a rate that plainly falls, a history is taken for a release
LEAST_CHANCE = 0.2  # the counts alone never rule out a release
ALIVE = 0.2  # of the mean changes a period
FEW_PERIODS = 8
ONE_BY_ONE = 104  # periods ahead; later ones are drawn in ever longer steps
SIGHT_LENGTHS, SIGHT_DAYS = 40, 20 * 365
_CHOICE = "--scope release or --scope product would settle it."


def told_scope(scope: str | None, assume_decline: bool, history: FaultHistory) -> str | None:
    if scope not in (None, *SCOPES):
        raise unknown("scope", scope, SCOPES)
    if scope == "release" and not assume_decline:
        raise DataError("A release's faults run out, which is a decline. Leave out --no-decline or --scope release.")
    return scope or ("release" if history.tally.one_release and assume_decline else None)


def is_still_changing(history: FaultHistory) -> bool:
    """Code that is changed about as much as ever is alive, whatever its faults do."""
    changes = [history.tally.inputs[name] for name in history.tally.of_kind("changes")]
    return any(values[-max(3, len(values) // 8) :].mean() > ALIVE * values.mean() for values in changes)


@dataclass(frozen=True)
class Scope:
    told: str | None
    declines: bool  # whether the usual decline may be assumed
    slowing: bool
    release_chance: float
    rate: float  # today's, in faults a period
    rate_doubt: float  # the standard error of its logarithm

    @classmethod
    def of(
        cls, history: FaultHistory, features: Features, scope: str | None, assume_decline: bool, tables: Any
    ) -> Scope:
        told, slowing = told_scope(scope, assume_decline, history), signs.shows_slowing(history)
        chance = max(float(expit(tables["odds"] @ np.append(features.values, slowing))), LEAST_CHANCE)
        if told or not assume_decline:
            chance = float(told == "release")
        elif is_still_changing(history):
            chance = LEAST_CHANCE
        elif slowing and chance >= LIKELY:
            chance = 1.0
        rate = float(np.exp(features.log_rate) * history.period)
        return cls(told, assume_decline, slowing, chance, rate, features.doubt)

    def ending(self) -> Ending:
        if self.told == "release":
            return Ending(True)
        if self.told == "product":
            note = "A living product's faults do not run out, so there is no total and no date for one."
            return Ending(self.slowing, note, runs_out=False)
        note = "The rate is falling, but the faults may never end." if self.slowing else NO_FALL
        return Ending(self.slowing, note, "this is one release" * self.declines)

    def notes(self, history: FaultHistory, smooth: float = 0.0) -> list[str]:
        """`smooth` is the weight of the curves, which assume no decline."""
        notes = []
        if len(history) < FEW_PERIODS and smooth < 0.9:
            notes.append(
                "With so short a history, the forecast rests mostly on other projects, and little on this one."
            )
        if self.told == "product":
            return [*notes, "It is taken for a living product, as told."]
        if self.told == "release":
            why = "the reports are of one affected version" if history.tally.one_release else "you said so"
            tail = "the counts' own curve" if smooth > 0.5 else "the tail of real releases"
            return [*notes, f"It is taken for one release, since {why}. The faults remaining follow {tail}."]
        if not self.declines:
            return [*notes, "No decline was assumed beyond what the counts show."]
        if smooth > 0.95:
            basis = "No decline was assumed beyond what the counts show."
        elif self.release_chance == 1:
            basis = "A decline was assumed, since the rate falls as it does in real releases."
        else:
            share = percent(round(self.release_chance, 1))
            basis = f"A decline was assumed in about {share} of the futures, as that share of such histories end."
        return [*notes, f"{basis} No scope was given; {_CHOICE}"]


class RateForecaster(Forecaster):
    """What the models that take a scope have in common. They draw any period's faults from its ends alone."""

    _scope: Scope
    _knows_shipping = True

    def __init__(
        self,
        *,
        scope: str | None = None,
        assume_decline: bool = True,
        n_paths: int = 2000,
        random_state: int | None = 0,
    ) -> None:
        self.scope = scope
        self.assume_decline = assume_decline
        self.n_paths = n_paths
        self.random_state = random_state

    @property
    def _tables(self) -> Any:
        return self._constants.get("tail") or coefficients()

    def _member(self, kind: type[Member]) -> Member:
        return with_constants(kind(**self.get_params()), self._constants)

    def _in_working_time(self, history: FaultHistory) -> FaultHistory:
        return in_own_steps(history) if has_dated_reports(history) else in_working_time(history)

    def _steps(self, ends: Array) -> Array:
        clock = self._worked.clock
        is_by_dates = self._worked is not self.history_ and isinstance(clock, WorkingClock) and clock.own_step
        return calendar_steps(self.history_.clock, float(ends[-1])) if is_by_dates else ends

    def _ending(self) -> Ending:
        return self._scope.ending()

    def _sight(self, least: int) -> Array:
        return far_sight(self.history_, least)


def far_sight(history: FaultHistory, least: int) -> Array:
    """A release's tail is years long, however short its periods."""
    days, first = history.clock.unit_days, max(least, ONE_BY_ONE)
    last = SIGHT_LENGTHS * len(history) if days is None else max(SIGHT_DAYS / (days * history.period), 5 * len(history))
    steps = int(np.ceil(np.log(max(last / first, 1)) / np.log(STEP_GROWTH)))
    return np.unique(np.append(np.arange(1, first + 1), np.rint(first * STEP_GROWTH ** np.arange(steps + 1))))


def scope_of(model: Any) -> Scope:
    return model._scope  # noqa: SLF001  (the class is this module's own)
