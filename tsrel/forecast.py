"""What a forecaster returns: a sample of futures, and the faults that remain."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tsrel import _checks
from tsrel._display import Displayed, Summary
from tsrel._text import counted, number, percent
from tsrel._types import Array
from tsrel.errors import DataError
from tsrel.history import FaultHistory

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BEYOND_BELIEF = 50  # a count of remaining faults over this many times those found is no estimate


def sample_quantile(draws: Array, q: float | Array) -> Array:
    """Quantiles that are drawn values, so counts stay whole and infinities stay infinite."""
    ranks = np.clip(np.ceil(np.asarray(q) * len(draws) - 1e-9).astype(int) - 1, 0, len(draws) - 1)
    return np.sort(draws, axis=0)[ranks]


def central(draws: Array, level: float) -> Array:
    """The median, lower and upper quantile."""
    tail = (1 - _checks.share(level)) / 2
    return sample_quantile(draws, np.array([0.5, tail, 1 - tail]))


@dataclass(frozen=True)
class Futures:
    """Draws of what comes next, a row each, as models hand them to the base class."""

    counts: Array  # faults in each period
    rates: Array  # their expected values, before the noise of counting
    beyond: Array  # faults after the last period; may be infinite
    corrected: Array | None = None

    @property
    def remaining(self) -> Array:
        return self.counts.sum(axis=1) + self.beyond


@dataclass(frozen=True, repr=False)
class Remaining(Displayed):
    """Faults still to be found, ever: `median`, and `lower` and `upper` at `level`. math.inf means unbounded.

    `within_span` is the median for the next `span` periods, which is finite unless the model runs away, and
    `note` says what is missing from the data when there is no upper bound.
    """

    median: float
    lower: float
    upper: float
    level: float
    span: int
    within_span: float
    note: str = ""

    @classmethod
    def _of(cls, total: Array, in_span: Array, level: float, span: int, found: int, slowing: bool) -> Remaining:
        most = BEYOND_BELIEF * max(found, 10)
        median, lower, upper = (float(value) if value <= most else math.inf for value in central(total, level))
        within, least, _ = central(in_span, level)
        note = ""
        if not slowing:
            upper = math.inf
            note = "The data do not show the fault rate falling; a bound needs some periods with clearly fewer faults."
        elif math.isinf(upper):
            note = "The rate is falling, but this model cannot rule out a tail that never ends; more periods may."
        if within > most:
            within, least = math.inf, min(least, most)
        return cls(median, float(least) if math.isinf(median) else lower, upper, level, span, float(within), note)

    def _at_least(self, median: float, lower: float, upper: float) -> Remaining:
        """Separate samples must not put fewer faults in all the future than in a part of it."""
        return replace(
            self, median=max(self.median, median), lower=max(self.lower, lower), upper=max(self.upper, upper)
        )

    def _sentence(self, period_name: str = "period") -> str:
        if math.isfinite(self.upper):
            return (
                f"About {counted(self.median, 'fault')} remain{'s' if self.median == 1 else ''} to be found "
                f"({percent(self.level)} interval {number(self.lower)} to {number(self.upper)})."
            )
        assumed = f" If a decline is assumed, about {number(self.median)} remain." if math.isfinite(self.median) else ""
        soon = f"about {number(self.within_span)} within {counted(self.span, period_name)}"
        parts = [f"at least {number(self.lower)}"] * (self.lower > 0) + [soon] * math.isfinite(self.within_span)
        expect = f": expect {', and '.join(parts)}" if parts else ""
        return f"The number of faults remaining has no upper bound{expect}. {self.note}{assumed}"

    def _summary(self) -> Summary:
        return Summary(self._sentence())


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
        q = float(q) if q in (0, 1) else _checks.share(q, "q")
        return pd.Series(sample_quantile(self._cumulative(), q), self._index, name=q)

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """A row for each period. `in_period` is that period's mean; the other counts run from now to its end.

        With corrections there are also `corrected` (further fixes) and `backlog` (found but open), with bounds.
        """
        median, lower, upper = central(self._cumulative(), level)
        columns = {"period_end": self.period_ends, "in_period": self.paths.mean(axis=0), "mean": self.mean().to_numpy()}
        columns |= {"median": median, "lower": lower, "upper": upper}
        for what in ("corrected", "backlog") if self.corrected_paths is not None else ():
            names = (what, f"{what}_lower", f"{what}_upper")
            columns |= dict(zip(names, central(self._cumulative(what), level), strict=True))
        return pd.DataFrame(columns, self._index)

    def plot(self, ax: Axes | None = None, *, level: float = 0.9) -> Axes:
        """Draw the running total so far and the fan of futures, with corrections if they are forecast."""
        from tsrel.plotting.forecasts import Fan, plot_fans

        history = self.history
        past, label = history._axis(np.concatenate([[0], history.period_ends]))
        future, _ = history._axis(np.concatenate([[history.end], self.period_ends]))
        fans = []
        for what, seen, name in (("faults", history._faults, "found"), ("corrected", history._fixes, "corrected")):
            if seen is not None and (what == "faults" or self.corrected_paths is not None):
                totals = seen.sum() + np.pad(self._cumulative(what), ((0, 0), (1, 0)))
                bands = central(totals, level), central(totals, min(0.5, level))
                fans.append(Fan(name, np.concatenate([[0], np.cumsum(seen)]), *bands))
        return plot_fans(past, future, fans, level, label, history.name, ax)

    @property
    def _index(self) -> pd.Index:
        return self.history._labels(self.period_ends)

    def _cumulative(self, what: str = "faults") -> Array:
        if what == "faults":
            return np.cumsum(self.paths, axis=1)
        if self.corrected_paths is None:
            raise DataError(
                f"{self.model} does not forecast corrections. Use a model that does, such as exponential_lag."
            )
        fixed = np.cumsum(self.corrected_paths, axis=1)
        return fixed if what == "corrected" else self.history._backlog + self._cumulative() - fixed

    def _final(self, level: float, what: str = "faults") -> Array:
        """The median, lower and upper bound at the horizon."""
        return central(self._cumulative(what)[:, -1], level)

    @property
    def _runaway(self) -> list[str]:
        """A warning, if the forecast has lost touch with the history."""
        history = self.history
        reach = max(1, self.period_ends[-1] / history.end - 1)
        if np.median(self.paths.sum(axis=1)) <= BEYOND_BELIEF * max(history.total, 10) * reach:
            return []
        return [
            f"The forecast of {self.model} runs away, to over {BEYOND_BELIEF} times the past rate, so it is no "
            "estimate. Use another model, or a shorter horizon."
        ]

    def _sentence(self, level: float = 0.9) -> str:
        if self._runaway:
            return self._runaway[0]

        def final(what: str) -> tuple[float, str]:
            median, lower, upper = self._final(level, what)
            return median, f"({percent(level)} interval {number(lower)} to {number(upper)})"

        median, interval = final("faults")
        day = self.history._day_of(self.period_ends[-1])
        regular = np.allclose(self.period_ends, self.history._future_ends(len(self)))
        span = (self.history._span(len(self)) if regular else counted(len(self), "period")) + (
            f", by {day}" if day else ""
        )
        text = f"Expect about {counted(median, 'more fault')} in the next {span} {interval}."
        if self.corrected_paths is not None:
            median, interval = final("backlog")
            text += (
                f" The backlog, now {number(self.history._backlog)}, will then be about {number(median)} {interval}."
            )
        return text

    def _summary(self) -> Summary:
        return Summary(self._sentence(), self.to_frame().drop(columns="period_end").round(1), " ".join(self.notes))
