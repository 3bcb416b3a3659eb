"""Naive forecasters, which any model worth using should beat."""

import numpy as np

from tsrel.base import Forecaster
from tsrel.display.text import number
from tsrel.forecast import Futures
from tsrel.forecast.futures import draw_counts
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory, signs
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array


class _SteadyRate(Forecaster):
    """Carries on the mean rate of the last few periods, with the uncertainty of having seen only those."""

    _min_periods = 1

    def __init__(self, *, n_paths: int = 2000, random_state: int | None = 0) -> None:
        self.n_paths = n_paths
        self.random_state = random_state

    def _periods(self, history: FaultHistory) -> int:
        raise NotImplementedError

    def _fit(self, history: FaultHistory) -> None:
        # An unfinished last period does not count as one of them.
        periods = self._periods(history) + int(history.clock.widths[-1] < history.period * (1 - 1e-9))
        self._faults, self._time = float(history.tally.faults[-periods:].sum()), history.clock.widths[-periods:].sum()
        self._dispersion = signs.neighbour_dispersion(history.tally.faults, history.clock.widths)
        self.rate_ = float(self._faults / self._time * history.period)
        self.notes_.append(f"It carries on {number(self.rate_)} faults a period, for ever.")

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        # Half a fault stands in for none: a quiet spell does not prove a rate of zero.
        levels = rng.gamma(max(self._faults, 0.5) / self._dispersion, self._dispersion / self._time, draws)
        rates = np.outer(levels, np.diff(ends, prepend=self.history_.end))
        return Futures(draw_counts(rates, self._dispersion, rng), rates, np.full(draws, np.inf))


class RecentRateForecaster(_SteadyRate):
    """The mean faults per period of the last `window` periods, by default a quarter of the history, carried on.

    >>> RecentRateForecaster().fit([9, 7, 8, 4, 5, 2, 3, 1]).rate_
    2.0
    """

    _name = "recent_rate"

    def __init__(self, window: int | None = None, *, n_paths: int = 2000, random_state: int | None = 0) -> None:
        super().__init__(n_paths=n_paths, random_state=random_state)
        self.window = window

    def _periods(self, history: FaultHistory) -> int:
        return max(1, round(len(history) / 4)) if self.window is None else checks.whole(self.window, "window")


class LastValueForecaster(_SteadyRate):
    """The last period's count, carried on.

    >>> LastValueForecaster().fit([9, 7, 8, 4]).rate_
    4.0
    """

    _name = "last_value"

    def _periods(self, history: FaultHistory) -> int:
        return 1


class DriftForecaster(_SteadyRate):
    """The running total's mean step, (Y_n - Y_1)/(n - 1) faults a period, carried on.

    >>> DriftForecaster().fit([9, 7, 7, 4]).rate_
    6.0
    """

    _name = "drift"
    _min_periods = 2

    def _periods(self, history: FaultHistory) -> int:
        return len(history) - 1 - int(history.clock.widths[-1] < history.period * (1 - 1e-9))
