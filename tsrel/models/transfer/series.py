"""Turning a fault history into the evenly spaced series that Box-Jenkins models need."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaln, xlogy

from tsrel.errors import DataError
from tsrel.history import FaultHistory, signs
from tsrel.history.working import WorkingClock
from tsrel.numerics.arrays import Array

PERIOD_LENGTH = "period_length"
UNEVEN = 0.25  # periods within this share of the usual length, such as months in days, count as equal
MOST_STEPS = 120
SHORT_STEP = 0.5  # of a period


def root_scale(counts: Array) -> Array:
    """Anscombe's transform, under which Poisson counts have a variance near 1/4 whatever their mean."""
    return np.sqrt(counts + 0.375)


@cache
def _root_table() -> tuple[Array, Array]:
    means, counts = np.linspace(0, 30, 301), np.arange(100)[:, None]
    roots = (np.exp(xlogy(counts, means) - means - gammaln(counts + 1)) * root_scale(counts)).sum(axis=0)
    return roots, means


def rate_from_root(roots: Array) -> Array:
    """The Poisson mean whose transformed counts average this. Squaring alone would understate low rates."""
    table, means = _root_table()
    return np.where(roots > table[-1], roots**2 - 0.125, np.interp(roots, table, means))


def positive_gaps(history: FaultHistory) -> tuple[Array, list[str]]:
    """The times between failures, ready for logarithms, and a note if ties had to be moved."""
    gaps = np.diff(np.asarray(history.failure_times), prepend=0)
    least = np.min(gaps[gaps > 0], initial=history.end) / 2
    ties = int((gaps == 0).sum())
    return np.maximum(gaps, least), [
        f"{ties} gaps of zero were raised to {least:.4g}, half the smallest other."
    ] * bool(ties)


@dataclass(frozen=True)
class Steps:
    """Counts for equal steps that end at the history's end."""

    counts: Array
    length: float
    inputs: dict[str, Array]
    log_tbf: Array  # of the mean time between failures in each step, in steps

    @classmethod
    def of(cls, history: FaultHistory, column: str | None) -> Steps:
        counts, widths = history.tally.faults.astype(float), history.clock.widths
        if column == PERIOD_LENGTH:
            return cls(counts, history.period, {column: widths}, _log_tbf(counts))
        inputs = {} if column is None else {column: history.tally.inputs[column]}
        if history.failure_times is not None and column is None:
            edges, counts = signs.regrouped(history, min(len(history), MOST_STEPS))
            return cls(counts.astype(float), edges[1] - edges[0], {}, _exact_log_tbf(history, edges, counts))
        shares = widths / history.period
        uneven = np.append(np.abs(shares[:-1] - 1), shares[-1] - 1) > UNEVEN + 1e-9
        if uneven.any() and not isinstance(history.clock, WorkingClock):
            row = int(np.argmax(uneven))
            raise DataError(
                f"A transfer function needs equal periods, but period {row + 1} is {widths[row]:.4g} long against a "
                f"usual {history.period:.4g}. Make the length its input (input='{PERIOD_LENGTH}'), "
                "or use a growth curve."
            )
        length = history.clock.step
        if column is None:
            edges, counts = signs.regrouped(history, MOST_STEPS)
            length *= max(1, round(float(np.median(np.diff(edges))) / length))
            shares = np.diff(edges) / length
        # A short last period is too noisy to stand alone, so it joins the one before it.
        rows = np.arange(len(shares) - int(shares[-1] < SHORT_STEP - 1e-9 and len(shares) > 3))

        def per_step(values: Array) -> Array:
            return np.add.reduceat(values, rows) / np.add.reduceat(shares, rows)

        return cls(per_step(counts), length, {k: per_step(v) for k, v in inputs.items()}, _log_tbf(per_step(counts)))


def _log_tbf(counts: Array) -> Array:
    """An empty step takes the time since the last failure, which is put half a gap before its step's end."""
    tbf, waited = np.empty(len(counts)), 0.0
    for step, count in enumerate(counts):
        tbf[step] = 1 / count if count else waited + 1
        waited = tbf[step] / 2 if count else tbf[step]
    return np.log(tbf)


def _exact_log_tbf(history: FaultHistory, edges: Array, counts: Array) -> Array:
    running = np.concatenate([[0], np.cumsum(positive_gaps(history)[0])])
    through = np.cumsum(counts)
    waited = edges[1:] - np.concatenate([[0], np.asarray(history.failure_times)])[through]
    mean_gap = (running[through] - running[through - counts]) / np.maximum(counts, 1)
    return np.log(np.where(counts > 0, mean_gap, waited) / (edges[1] - edges[0]))
