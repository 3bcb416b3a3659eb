"""Is reliability growing? The Laplace test and the running mean."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from tsrel.display.summary import Displayed, Summary
from tsrel.errors import DataError
from tsrel.forecast.arguments import as_history
from tsrel.history import FaultHistory, signs
from tsrel.history.working import in_working_time
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet


@dataclass(frozen=True, eq=False, repr=False)
class Trend(Displayed):
    """`statistic` is Laplace's U, negative when faults come ever more slowly.

    `p_value` is two-sided and allows for bursty counts through `dispersion`. `direction` is "growing", "decaying" or
    "none" for reliability over the whole history, and `slowing` whether the rate is falling by the end of it.
    `table` has U and the running mean (of the gaps, or of faults per period) as they developed.
    """

    statistic: float
    p_value: float
    dispersion: float
    direction: str
    slowing: bool
    table: pd.DataFrame
    _history: FaultHistory

    @property
    def verdict(self) -> str:
        overall = {
            "growing": "Reliability is growing: faults come more slowly than they did",
            "decaying": "Reliability is not growing over the history as a whole: faults come faster than at first",
            "none": "There is no clear reliability growth over the history as a whole",
        }[self.direction]
        late = ""
        if self.slowing != (self.direction == "growing"):
            late = (
                " The rate is falling in its last part, though."
                if self.slowing
                else " The fall is not firm by its end, though."
            )
        p = "p < 0.001" if self.p_value < 0.001 else f"p = {self.p_value:.2g}"
        return f"{overall} (Laplace U = {self.statistic:.2f}, {p}).{late}"

    def plot(self, ax: Any = None) -> Any:
        """Draw U and the running mean, on two axes."""
        from tsrel.display.plots.evaluation import plot_trend

        history = self._history
        times, label = history.clock.axis(self.table.index.to_numpy())
        mean = (
            f"Mean faults per {history.clock.period_name}"
            if history.failure_times is None
            else f"Mean gap ({history.time_unit}s)"
        )
        return plot_trend(times, self.table, 1.96 * self.dispersion**0.5, label, mean, ax)

    def _summary(self) -> Summary:
        return Summary(self.verdict)


def trend_test(history: Any) -> Trend:
    """Laplace's test against a constant rate: U = (mean failure time - T/2) / (T/√(12N)), for N failures by time T.

    Counts stand at the middles of their periods, with the variance that this grouping leaves. Idle time is left out.

    >>> trend_test([20, 15, 11, 9, 5, 4, 2, 1]).direction
    'growing'
    """
    history = in_working_time(as_history(history))
    if history.total < 2 or len(history) < 3:
        raise DataError("A trend test needs at least 3 periods and 2 faults. Add more.")
    with quiet():
        times, laplace, mean = _by_period(history) if history.failure_times is None else _by_failure(history)
    dispersion = signs.trend_dispersion(history.tally.faults, history.clock.widths)
    statistic = float(np.nan_to_num(laplace[-1]))
    # A dispersion above 1 is an estimate, from neighbours that overlap.
    freedom = 2 * (len(history) - 1) / 3 * dispersion / max(dispersion - 1, 1e-9)
    p_value = float(2 * stdtr(freedom, -abs(statistic) / dispersion**0.5))
    direction = "none" if p_value >= checks.SIGNIFICANCE else "growing" if statistic < 0 else "decaying"
    table = pd.DataFrame({"laplace": laplace, "running_mean": mean}, pd.Index(times, name="time"))
    return Trend(statistic, p_value, dispersion, direction, signs.shows_slowing(history), table, history)


def _by_period(history: FaultHistory) -> tuple[Array, Array, Array]:
    ends, widths, found = history.period_ends, history.clock.widths, np.cumsum(history.tally.faults)
    variance = (ends**2 - np.cumsum(widths**3) / ends) / 12
    laplace = (np.cumsum(history.tally.faults * (ends - widths / 2)) - found * ends / 2) / np.sqrt(found * variance)
    return ends, np.append(np.nan, laplace[1:]), found / ends * history.period


def _by_failure(history: FaultHistory) -> tuple[Array, Array, Array]:
    """A failure that ends the observation is not random, so U there uses those before it."""
    times = np.asarray(history.failure_times)
    ends = times if history.end <= times[-1] else np.append(times, history.end)
    before = np.arange(len(ends))
    laplace = (np.append(0, np.cumsum(times))[before] / before - ends / 2) / ends * np.sqrt(12 * before)
    return ends, laplace, ends / np.minimum(before + 1, len(times))
