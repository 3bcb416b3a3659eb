"""The equation of Chatterjee et al., δ(B) Y_t = ω(B) X_{t-b}, on running totals. It has no constant or noise model."""

from dataclasses import dataclass

import numpy as np

from tsrel.errors import DataError
from tsrel.forecast import Futures
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.models.transfer.series import Steps
from tsrel.models.transfer.structure import Order
from tsrel.numerics.arrays import Array
from tsrel.numerics.polynomials import smallest_root
from tsrel.numerics.sampling import square_root

EXPLOSION = 20  # a path is stopped at this many times the busiest period so far


@dataclass(frozen=True)
class CumulativeEquation:
    b: int
    delta: Array
    omega: Array

    @property
    def coefficients(self) -> Array:
        return np.concatenate([self.delta, self.omega])

    def regressors(self, totals: Array, clock: Array, row: int) -> Array:
        """What the total at `row` depends on. `totals` may hold many paths along its first axis."""
        inputs = [(-1 if lag else 1) * clock[row - self.b - lag] for lag in range(len(self.omega))]
        lags = totals[..., row - 1 - np.arange(len(self.delta))]
        return np.concatenate([lags, np.broadcast_to(inputs, (*lags.shape[:-1], len(inputs)))], axis=-1)

    def one_step(self, totals: Array, clock: Array, first: int) -> Array:
        """Each total from row `first` on, from the observed totals before it."""
        return np.array([self.regressors(totals, clock, row) for row in range(first, len(totals))]) @ self.coefficients

    def multi_step(self, known: Array, clock: Array) -> Array:
        """Each total after the known ones, from the equation's own earlier forecasts."""
        totals = np.append(known, np.zeros(len(clock) - len(known)))
        for row in range(len(known), len(clock)):
            totals[row] = self.regressors(totals, clock, row) @ self.coefficients
        return totals[len(known) :]


class CumulativeForm:
    """The equation fitted by least squares, with elapsed periods (the cumulative TBF) as X."""

    def __init__(self, history: FaultHistory, order: Order | None) -> None:
        b, r, s = order or (1, 1, 0)
        self.history, self.steps = history, Steps.of(history)
        self._totals, first = np.cumsum(self.steps.counts), max(r, b + s)
        if len(self._totals) < (needed := first + r + s + 3):
            raise DataError(f"The cumulative form of order {(b, r, s)} needs {needed} periods. Lower it, or add data.")
        clock, blank = np.arange(1.0, len(self._totals) + 1), CumulativeEquation(b, np.zeros(r), np.zeros(s + 1))
        table = np.array([blank.regressors(self._totals, clock, row) for row in range(first, len(clock))])
        coefficients = np.linalg.lstsq(table, self._totals[first:], rcond=None)[0]
        self.equation = CumulativeEquation(b, coefficients[:r], coefficients[r:])
        self._spread = np.sqrt(
            ((self._totals[first:] - table @ coefficients) ** 2).sum() / (len(table) - len(coefficients))
        )
        self._root = self._spread * square_root(np.linalg.pinv(table.T @ table))
        names = [*(f"delta{lag + 1}" for lag in range(r)), *(f"omega{lag}" for lag in range(s + 1))]
        self.params = dict(zip(names, coefficients.tolist(), strict=True))
        root = smallest_root(self.equation.delta)
        self.notes = [f"δ = {np.round(coefficients[:r], 4).tolist()} and ω = {np.round(coefficients[r:], 4).tolist()}."]
        self.warnings = []
        if root <= 1 + 1e-9:
            self.warnings.append(
                f"The cumulative equation is unstable: δ(B) has a root of modulus {root:.3f}, which should exceed 1. "
                f"Paths may explode, and are stopped at {EXPLOSION} times the busiest period. "
                "Read the median, not the mean."
            )

    def simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator, resample: bool) -> Futures:
        known, reached = len(self._totals), (ends - self.history.end) / self.steps.length
        ahead = int(np.ceil(reached[-1] - 1e-9))
        coefficients = self.equation.coefficients + rng.standard_normal((draws, len(self._root))) @ self._root.T
        totals, clock = np.tile(np.append(self._totals, np.zeros(ahead)), (draws, 1)), np.arange(1.0, known + ahead + 1)
        for row in range(known, known + ahead):
            following = (self.equation.regressors(totals, clock, row) * coefficients).sum(axis=1)
            step = following + rng.normal(0, self._spread, draws) - totals[:, row - 1]
            totals[:, row] = totals[:, row - 1] + np.clip(step, 0, EXPLOSION * self.steps.counts.max())
        further = np.array(
            [np.interp(reached, np.arange(ahead + 1), path[known - 1 :] - path[known - 1]) for path in totals]
        )
        counts = np.diff(np.rint(further), axis=1, prepend=0).astype(np.int64)
        return Futures(counts, np.diff(further, axis=1, prepend=0), np.full(draws, np.inf))
