"""Fixes at a stated pace: the most severe first, then the oldest, and never more than are open."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from tsrel.forecast.labels import Group
from tsrel.forecast.queue import in_whole_numbers, served, up_to
from tsrel.forecast.steps import running_totals
from tsrel.numerics.arrays import Array


def fixes_at_capacity(cells: Sequence[Group], per_step: Array) -> list[Array]:
    """For each cell, in the first steps. The cells come the most severe first, and all share `per_step` fixes."""
    steps = len(per_step)
    spare = np.tile(in_whole_numbers(per_step, 1e-6), (len(cells[0].counts), 1))
    fixes = []
    for _, members in groupby(cells, lambda cell: cell.level):
        alike = list(members)
        backlog = sum(cell.history.tally.backlog for cell in alike)
        done = served(backlog, np.sum([cell.counts[:, :steps] for cell in alike], axis=0), up_to(spare))
        spare = spare - done
        fixes += _oldest_first(alike, done)
    return fixes


def _oldest_first(cells: Sequence[Group], fixes: Array) -> list[Array]:
    """Each cell's part of `fixes`, which go down one line of all their reports."""
    if len(cells) == 1:
        return [fixes]
    draws, steps = fixes.shape
    waiting = [cell.history.tally.reports for cell in cells]
    opened = [np.empty(0) if reports is None else reports.opened[reports.is_open] for reports in waiting]
    days = np.unique(np.concatenate(opened))
    old = [np.searchsorted(own, days, side="right") for own in opened]
    new = [len(own) + running_totals(cell.counts[:, :steps]) for own, cell in zip(opened, cells, strict=True)]
    taken = []
    for first in range(len(cells) - 1):
        done = np.cumsum(fixes, axis=1)
        among_old = np.interp(done, np.append(0, np.sum(old[first:], axis=0)), np.append(0, old[first]))
        line = np.sum(new[first:], axis=0)
        among_new = np.array([np.interp(done[draw], line[draw], new[first][draw]) for draw in range(draws)])
        own = np.floor(np.where(done > line[:, :1], among_new, among_old) + 0.499).astype(np.int64)
        taken.append(np.diff(own, axis=1, prepend=0))
        fixes = fixes - taken[-1]
    return [*taken, fixes]
