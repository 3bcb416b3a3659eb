"""What a forecaster returns: a sample of futures, and the faults that remain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tsrel.display.plots.shapes import Releases
from tsrel.display.summary import Displayed, Summary
from tsrel.display.text import counted, number, percent
from tsrel.errors import DataError
from tsrel.forecast.remaining import BEYOND_BELIEF
from tsrel.history import FaultHistory, comparison
from tsrel.history.fault_history import caveats, title_of
from tsrel.history.releases import IN_THE_FIELD
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import central, sample_quantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Displayed):
    """A sample of futures. `paths` holds whole faults per period, one row a draw; all else comes from it.

    Means and quantiles are of the further faults from now to each period's end. `corrected_paths` is there when
    the model forecasts fixes, and `notes` says what was assumed.

    >>> import tsrel
    >>> forecast = tsrel.RecentRateForecaster().fit([7] * 20).predict(4)
    >>> forecast.paths.shape
    (2000, 4)
    >>> bool(25 < forecast.mean().iloc[-1] < 31)
    True
    """

    paths: Array
    period_ends: Array
    history: FaultHistory
    model: str
    corrected_paths: Array | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.period_ends)

    def mean(self) -> pd.Series:
        """The mean number of further faults by the end of each period."""
        return pd.Series(self.paths.mean(axis=0).cumsum(), self._index, name="mean")

    def quantile(self, q: float) -> pd.Series:
        """The number of further faults by each period's end that is not exceeded with probability `q`."""
        q = float(q) if q in (0, 1) else checks.share(q, "q")
        return pd.Series(sample_quantile(cumulative(self), q), self._index, name=q)

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """A row for each period. `in_period` is that period's mean; the other counts run from now to its end.

        With corrections there are also `corrected` (further fixes) and `backlog` (found but open), with bounds.
        """
        median, lower, upper = central(cumulative(self), level)
        columns = {"period_end": self.period_ends, "in_period": self.paths.mean(axis=0), "mean": self.mean().to_numpy()}
        columns |= {"median": median, "lower": lower, "upper": upper}
        for what in ("corrected", "backlog") if self.corrected_paths is not None else ():
            names = (what, f"{what}_lower", f"{what}_upper")
            columns |= dict(zip(names, central(cumulative(self, what), level), strict=True))
        return pd.DataFrame(columns, self._index)

    def plot(self, ax: Axes | None = None, *, level: float = 0.9) -> Axes:
        """Draw the running total so far and the fan of futures, with corrections if they are forecast."""
        from tsrel.display.plots.forecasts import Fan, plot_fans

        history = self.history
        past, label = history.clock.axis(history.clock.edges)
        future, _ = history.clock.axis(np.concatenate([[history.end], self.period_ends]))
        fans = []
        for what, seen, name in (
            ("faults", history.tally.faults, "found"),
            ("corrected", history.tally.fixes, "corrected"),
        ):
            if seen is not None and (what == "faults" or self.corrected_paths is not None):
                totals = seen.sum() + np.pad(cumulative(self, what), ((0, 0), (1, 0)))
                bands = central(totals, level), central(totals, min(0.5, level))
                fans.append(Fan(name, np.concatenate([[0], np.cumsum(seen)]), *bands))
        return plot_fans(past, future, fans, level, label, title_of(history), ax)

    def plot_releases(self, ax: Axes | None = None, *, level: float = 0.9) -> Axes:
        """Draw this release's running total and its fan over those of its predecessors, aligned at the ship day."""
        from tsrel.display.plots.forecasts import plot_releases

        return plot_releases(aligned_releases(self, level), level, title_of(self.history), ax)

    @property
    def _index(self) -> pd.Index:
        return self.history.clock.labels(self.period_ends)

    def _summary(self) -> Summary:
        return Summary(
            forecast_sentence(self),
            *caveats(self.history),
            self.to_frame().drop(columns="period_end").round(1),
            " ".join(self.notes),
        )


def aligned_releases(forecast: Forecast, level: float) -> Releases:
    history = forecast.history
    if history.clock.ship is None:
        raise DataError("The ship day is not known, so there is nothing to align at. Read the history with ship=.")
    past = comparison.days_from_shipping(history, history.clock.edges)
    future = comparison.days_from_shipping(history, np.append(history.end, forecast.period_ends))
    band = history.total + central(np.pad(cumulative(forecast), ((0, 0), (1, 0))), level)
    earlier = {}
    for each in comparison.comparable(history):
        days, totals = comparison.running_total(each, history, min(past[0], 0), max(future[-1], IN_THE_FIELD))
        earlier[each.name] = days / 7, totals
    return Releases(past / 7, np.append(0, np.cumsum(history.tally.faults)), future / 7, band, earlier)


def cumulative(forecast: Forecast, what: str = "faults") -> Array:
    """Each draw's further "faults" or "corrected" by each period's end, or its "backlog" then."""
    if what == "faults":
        return np.cumsum(forecast.paths, axis=1)
    if forecast.corrected_paths is None:
        raise DataError(
            f"{forecast.model} does not forecast corrections. Use a model that does, such as exponential_lag."
        )
    fixed = np.cumsum(forecast.corrected_paths, axis=1)
    return fixed if what == "corrected" else forecast.history.tally.backlog + cumulative(forecast) - fixed


def final(forecast: Forecast, level: float, what: str = "faults") -> Array:
    """The median, lower and upper bound at the horizon."""
    return central(cumulative(forecast, what)[:, -1], level)


def runaway(forecast: Forecast) -> list[str]:
    """A warning, if the forecast has lost touch with the history."""
    history = forecast.history
    reach = max(1, forecast.period_ends[-1] / history.end - 1)
    if np.median(forecast.paths.sum(axis=1)) <= BEYOND_BELIEF * max(history.total, 10) * reach:
        return []
    return [
        f"The forecast of {forecast.model} runs away, to over {BEYOND_BELIEF} times the past rate, so it is no "
        "estimate. Use another model, or a shorter horizon."
    ]


def forecast_sentence(forecast: Forecast, level: float = 0.9) -> str:
    if runaway(forecast):
        return runaway(forecast)[0]

    def worded(what: str) -> tuple[float, str]:
        median, lower, upper = final(forecast, level, what)
        return median, f"({percent(level)} interval {number(lower)} to {number(upper)})"

    median, interval = worded("faults")
    last = forecast.period_ends[-1]
    day = forecast.history.clock.day_of(last) and forecast.history.clock.when(last)
    regular = np.allclose(forecast.period_ends, forecast.history.clock.future_ends(len(forecast)))
    span = (forecast.history.clock.span(len(forecast)) if regular else counted(len(forecast), "period")) + (
        f", by {day}" if day else ""
    )
    text = f"Expect about {counted(median, 'more fault')} in the next {span} {interval}."
    if forecast.corrected_paths is not None:
        median, interval = worded("backlog")
        text += (
            f" The backlog of {number(forecast.history.tally.backlog)} will then be about {number(median)} {interval}."
        )
    return text
