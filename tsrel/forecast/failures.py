"""Counts per period from models that simulate one failure after another."""

from collections.abc import Iterator

import numpy as np

from tsrel.forecast import Futures
from tsrel.history import FaultHistory
from tsrel.numerics.arrays import Array

BLOCK = 64
Blocks = Iterator[Array]
_BUDGET = 2e7  # simulated failures over all draws


def affordable_draws(history: FaultHistory, ends: Array, draws: int) -> int:
    expected = history.total * (ends[-1] - history.end) / history.end
    return int(min(draws, max(100, _BUDGET / (expected + 1))))


def futures_from_gaps(history: FaultHistory, ends: Array, blocks: Blocks, draws: int, wanted: int) -> Futures:
    """`blocks` gives the next BLOCK gaps of each draw, the very first counted from the history's end.

    A path whose failures come ever faster is stopped at twenty times the past rate.
    """
    cap = 20 * history.total * max(1.0, (ends[-1] - history.end) / history.end) + 200
    counts: Array = np.zeros((draws, len(ends) + 1), np.int64)
    now: Array = np.full(draws, history.end)
    offsets = np.arange(draws)[:, None] * (len(ends) + 1)
    for _ in range(int(min(cap, 2e6) / BLOCK) + 1):
        times = now[:, None] + np.cumsum(next(blocks), axis=1)
        counts += np.bincount((offsets + np.searchsorted(ends, times)).ravel(), minlength=counts.size).reshape(
            counts.shape
        )
        now = times[:, -1]
        if not (now <= ends[-1]).any():
            break
    counts = counts[np.arange(wanted) % draws, :-1]
    # Each path's own rate is not known, so it is taken as the mean rate scaled to that path's total.
    rates = np.outer(counts.sum(axis=1) + 1, counts.mean(axis=0)) / (counts.sum(axis=1).mean() + 1)
    return Futures(counts, rates, np.full(wanted, np.inf))
