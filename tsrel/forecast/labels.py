"""The labels of the faults to come: each draw's arrivals and fixes, divided among groups of reports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsrel.forecast import ages
from tsrel.forecast.ages import FixRecord, Lives
from tsrel.forecast.fixing import Waiting, part_of_fixes
from tsrel.forecast.sample import Sample
from tsrel.forecast.shares import draw_shares
from tsrel.history import FaultHistory
from tsrel.history.subsets import rows_in, subset
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet
from tsrel.numerics.sampling import streams


class Rows(NamedTuple):
    """Some of a history's reports. `as_new` marks those that would be among them if they were reported afresh."""

    now: Array
    as_new: Array

    def within(self, other: Rows) -> Rows:
        return Rows(self.now & other.now, self.as_new & other.as_new)

    def without(self, other: Rows) -> Rows:
        return Rows(self.now & ~other.now, self.as_new & ~other.as_new)

    @property
    def is_empty(self) -> bool:
        return not self.now.any() and not self.as_new.any()


@dataclass(frozen=True, eq=False)
class Group:
    """Some reports, and their part of each future: `share` of its rate, `counts` by step, and `beyond` the last.

    `path` says how it was divided from the whole, and seeds its draws. `level` is its rank in severity.
    """

    sample: Sample
    rows: Rows
    share: Array
    counts: Array
    beyond: Array
    path: tuple[int, ...] = ()
    level: int = 0
    division: Division | None = None

    @classmethod
    def whole(cls, sample: Sample) -> Group:
        everything = np.ones(rows_in(sample.history.tally), bool)
        futures = sample.futures
        return cls(sample, Rows(everything, everything), np.ones(len(futures.counts)), futures.counts, futures.beyond)

    @cached_property
    def history(self) -> FaultHistory:
        return _among(self.sample.history, self.rows.now) if self.path else self.sample.history

    @property
    def fixes(self) -> Array:
        """At the pace that the history shows."""
        if self.division is None:
            return self.sample.fixes
        taken = self.division.fixes
        return self.division.parent.fixes - taken if self.path[-1] else taken


@dataclass(frozen=True, eq=False)
class Division:
    """Of a group in two: `rows`, which get `counts` of its arrivals, and the rest."""

    parent: Group
    rows: Rows
    counts: Array
    is_worse: bool

    @cached_property
    def fixes(self) -> Array:
        parent, pace = self.parent, self.parent.sample.pace
        paces, chances = _streams(parent, 1)
        scatter = np.exp(np.exp(pace.tuned["part spread"]) * paces.standard_normal((len(self.counts), 1)))
        sides: list[tuple[Waiting, int, Array]] = []
        for rows, counts in ((self.rows, self.counts), (parent.rows.without(self.rows), parent.counts - self.counts)):
            waiting = _among(pace.history, rows.now)
            record = FixRecord.of(Lives.of(waiting))
            alike = record if np.array_equal(*rows) else FixRecord.of(Lives.of(_among(pace.history, rows.as_new)))
            factors = ages.own_pace(alike, pace.usual, self.is_worse and not sides, pace.tuned)
            sides.append(
                (Waiting(pace, record, factors if sides else factors * scatter), waiting.tally.backlog, counts)
            )
        with quiet():
            return part_of_fixes(parent.fixes, sides, pace.days, chances)


def _among(history: FaultHistory, rows: Array) -> FaultHistory:
    return replace(history, tally=subset(history.tally, history.clock, rows))


def _streams(group: Group, purpose: int) -> list[np.random.Generator]:
    return streams(np.random.default_rng([group.sample.seed, 10 + purpose, len(group.path), *group.path]), 2)


def divide(group: Group, rows: Rows, *, is_worse: bool = False, share: Array | None = None) -> tuple[Group, Group]:
    """Those of its reports that are among `rows`, and the rest. By default their `share` is drawn from the past."""
    part, rest = group.rows.within(rows), group.rows.without(rows)
    shares, arrivals = _streams(group, 0)
    if share is None:
        past = past_counts(group.sample.worked, [part.as_new, rest.as_new])
        share = draw_shares(past, past.sum(axis=0), len(group.counts), shares)[:, 0]
        # A kind of report that has never come is not forecast.
        share = share if part.as_new.any() and rest.as_new.any() else np.full(len(share), float(part.as_new.any()))
    counts = arrivals.binomial(group.counts.T, share).T
    endless = np.isinf(group.beyond)
    later = np.where(endless, 0, group.beyond).astype(np.int64)
    taken = shares.binomial(later, share)
    division = Division(group, part, counts, is_worse)

    def side(number: int, own: Rows, share: Array, counts: Array, later: Array) -> Group:
        beyond = np.where(endless & (share > 0), np.inf, later)
        return Group(
            group.sample, own, group.share * share, counts, beyond, (*group.path, number), group.level, division
        )

    return side(0, part, share, counts, taken), side(1, rest, 1 - share, group.counts - counts, later - taken)


def past_counts(history: FaultHistory, groups: Sequence[Array]) -> Array:
    """A row for each group, and a column for each period."""
    return np.array([subset(history.tally, history.clock, rows).faults for rows in groups])


def cells_of(sample: Sample, levels: Array, conditions: Sequence[Rows]) -> list[Group]:
    """Groups that each lie wholly inside or outside of every condition, the most severe first.

    The severities come off one by one in the same order whatever is asked, so their draws do not depend on that.
    """

    def is_mixed(group: Group, rows: Rows) -> bool:
        return not group.rows.within(rows).is_empty and not group.rows.without(rows).is_empty

    rest = Group.whole(sample)
    cells: list[Group] = []
    for level in np.unique(levels)[:-1].tolist():
        if not any(is_mixed(rest, rows) for rows in conditions):
            break
        worst, rest = divide(rest, Rows(levels == level, levels == level), is_worse=True)
        cells.append(replace(worst, level=len(cells)))
    cells.append(replace(rest, level=len(cells)))
    for rows in conditions:
        cells = [half for cell in cells for half in (divide(cell, rows) if is_mixed(cell, rows) else [cell])]
    return cells
