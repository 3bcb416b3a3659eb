"""Looking for an abrupt change in the fault rate that nobody named."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tsrel.display.text import number
from tsrel.history import FaultHistory, signs

FEWEST_PERIODS, MARGIN = 12, 3  # in all, and on each side of a change
WALKS = np.array([0.0, 0.02, 0.15, 1.0])  # variances of a random walk's step, over that of the noise
STEP_SIZE = 5.0  # the prior spread of a change, in spreads of the noise
CONVINCING = 2.2  # log Bayes factor; by simulation, under 5% of steady, curved and wandering histories reach it
LEAST_FACTOR = 1.4


class Change(NamedTuple):
    time: float
    factor: float


def find_change(history: FaultHistory) -> Change | None:
    """The best step in the root of the rate, against a random walk with noise about it."""
    edges, counts = signs.regrouped(history)
    if len(counts) < FEWEST_PERIODS:
        return None
    widths, rows = np.diff(edges) / np.median(np.diff(edges)), np.arange(len(counts))
    roots = 2 * np.sqrt((counts + 0.375) / widths)
    starts = rows[max(MARGIN, len(rows) // 5) : len(rows) - MARGIN + 1]  # a steep start is no change
    covariance = np.diag(1 / widths) + WALKS[:, None, None] * np.minimum.outer(rows, rows)
    lower = np.linalg.cholesky(covariance)
    table = np.column_stack([np.ones(len(rows)), roots, rows[:, None] >= starts])
    white = np.linalg.solve(lower, np.broadcast_to(table, (len(WALKS), *table.shape)))
    basis, triangle = np.linalg.qr(white[..., :1])
    rest = white[..., 1:] - basis @ (basis.swapaxes(1, 2) @ white[..., 1:])
    noise, steps = rest[..., :1], rest[..., 1:]
    # Counts scatter at least as Poisson's do, which on this scale is by 1.
    squares, freedom = (noise**2).sum(axis=1) + 3, len(rows) - 1
    overlap, precision = (noise * steps).sum(axis=1), (steps**2).sum(axis=1) + STEP_SIZE**-2
    shape = -np.log(np.abs(np.einsum("wii->wi", lower))).sum(1) - np.log(np.abs(np.einsum("wii->wi", triangle))).sum(1)
    without = shape - freedom / 2 * np.log(squares[:, 0])
    left = np.maximum(squares - overlap**2 / precision, 1e-12 * squares)
    with_step = shape[:, None] - freedom / 2 * np.log(left) - np.log(precision * STEP_SIZE**2) / 2
    by_start = np.logaddexp.reduce(with_step, axis=0)
    if np.logaddexp.reduce(by_start) - np.log(len(starts)) - np.logaddexp.reduce(without) < CONVINCING:
        return None
    start = int(starts[np.argmax(by_start)])
    before, after = (
        (counts[part].sum() + 0.5) / widths[part].sum()
        for part in (slice(max(start - 5, 0), start), slice(start, start + 5))
    )
    factor = float(after / before)
    return Change(float(edges[start]), factor) if max(factor, 1 / factor) >= LEAST_FACTOR else None


def change_notes(history: FaultHistory) -> list[str]:
    change = find_change(history)
    if change is None or any(abs(change.time - event) <= 2 * history.clock.step for event in history.clock.events):
        return []
    first = history.clock.when(change.time + (history.period if history.clock.unit_days is None else 1e-4))
    return [
        f"The rate changed abruptly from {first}, to {number(float(f'{change.factor:.2g}'))} times what it was. "
        "If you know the cause, name the day with --event."
    ]
