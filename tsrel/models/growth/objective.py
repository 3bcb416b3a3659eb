"""How well a curve fits a history, for many parameter values at once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from tsrel.history import FaultHistory
from tsrel.models.growth.mean_function import MeanFunction
from tsrel.models.growth.parameters import Space, Values
from tsrel.numerics.arrays import Array

_TINY = 1e-300
_CELLS = 1_000_000  # points times observations in one array, which bounds the memory


@dataclass(frozen=True)
class Observations:
    """Counts up to each of `ends`, and the exact failure times when there are any."""

    ends: Array
    counts: Array
    times: Array | None = None

    @classmethod
    def of(cls, history: FaultHistory) -> Observations:
        times = history.failure_times
        if times is not None and times[0] == 0:
            # Many curves have intensity 0 or ∞ at time 0, which no parameter can change.
            times = np.maximum(times, np.min(times[times > 0], initial=history.end) / 2)
        return cls(history.period_ends, history.tally.faults.astype(float), times)

    @cached_property
    def total(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def running(self) -> tuple[Array, Array]:
        """The times and running totals that least squares and the criteria compare with the curve."""
        if self.times is None:
            return self.ends, np.cumsum(self.counts)
        return self.times, np.arange(1.0, len(self.times) + 1)

    @cached_property
    def log_factorials(self) -> float:
        return float(gammaln(self.counts + 1).sum()) if self.times is None else 0.0

    def coarse(self, most: int = 400) -> Observations:
        """The same history in at most about `most` groups, which is all that a first search or a forecast needs."""
        if self.times is not None and len(self.times) > most:
            ends = np.unique(np.append(self.times[:: len(self.times) // most + 1], self.ends[-1]))
            return Observations(ends, np.diff(np.searchsorted(self.times, ends, side="right"), prepend=0.0))
        if self.times is None and len(self.ends) > most:
            rows = np.unique(np.linspace(0, len(self.ends) - 1, most).round().astype(int))
            return Observations(self.ends[rows], np.diff(np.cumsum(self.counts)[rows], prepend=0))
        return self


def increments(running: Array) -> Array:
    """Differences along each row. The first is the first value itself, even for a curve with m(0) above 0."""
    steps = running.copy()
    steps[:, 1:] -= running[:, :-1]
    return steps


class Misfit:
    """The negative log-likelihood, or the like for least squares, at the best scale for each point."""

    def __init__(self, curve: MeanFunction, space: Space, data: Observations, method: str) -> None:
        self.curve, self.space, self.data, self.method = curve, space, data, method
        self._window = np.array([0, data.ends[-1]])
        self._rows = max(1, _CELLS // len(data.running[0]))

    def __call__(self, points: Array) -> Array:
        if len(points) > self._rows:
            return np.concatenate([self(points[row : row + self._rows]) for row in range(0, len(points), self._rows)])
        values = self.space.decode(points)
        misfit = self.scored(values)[0]
        return misfit if self.curve.allowed is None else np.where(self.curve.allowed(**values)[:, 0], misfit, np.inf)

    def scored(self, values: Values) -> tuple[Array, Array]:
        """The misfit, and the factor on the parameters in faults that attains it."""
        return self._likelihood(values) if self.method == "mle" else self._squares(values)

    def _likelihood(self, values: Values) -> tuple[Array, Array]:
        data = self.data
        if data.times is None:
            running = self.curve.mean(data.ends, values)
            steps, mass = increments(running), running[:, -1]
            logs = np.log(np.maximum(steps, _TINY)) @ data.counts
            logs[steps.min(axis=1) < -1e-9 * mass] = np.nan
        else:
            start, end = self.curve.mean(self._window, values).T
            mass = np.where(end - start > 1e-7 * end, end - start, np.nan)
            logs = np.log(self.curve.intensity(data.times, values)).sum(axis=1)
        # Near underflow the floor on a step would be a large share of the whole curve.
        mass = np.where(mass > 1e-270, mass, np.nan)
        scale = data.total / mass if self.space.profiled else np.ones(len(mass))
        return scale * mass - logs - data.total * np.log(scale) + data.log_factorials, scale

    def _squares(self, values: Values) -> tuple[Array, Array]:
        times, seen = self.data.running
        running = self.curve.mean(times, values)
        scale = np.ones(len(running))
        if self.space.profiled:
            last = np.where(running[:, -1] > 1e-270, running[:, -1], np.nan)
            shape = running / last[:, None]
            scale = shape @ seen / (shape * shape).sum(axis=1) / last
        squares = ((seen - scale[:, None] * running) ** 2).sum(axis=1)
        squares[increments(running).min(axis=1) < -1e-9 * running[:, -1]] = np.nan
        return squares_misfit(squares, len(seen), self.data.total), scale


def squares_misfit(squares: Array, observations: int, total: float) -> Array:
    """A sum of squares as a Gaussian negative log-likelihood, so that one tolerance serves both methods."""
    return observations / 2 * np.log(squares + (1e-9 * total) ** 2)
