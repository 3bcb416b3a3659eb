"""Models of statsforecast and sktime as forecasters. Neither package is imported."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtri

from tsrel.base import Forecaster
from tsrel.errors import DataError
from tsrel.forecast.futures import ENDLESS, Futures, draw_counts
from tsrel.forecast.plans import Plan
from tsrel.history import signs
from tsrel.history.fault_history import FaultHistory
from tsrel.numerics.arrays import Array

LEVELS = (50, 80, 95)  # per cent; the intervals that are asked for
_SHARES = np.array(sorted({0.5, *(0.5 + side * level / 200 for level in LEVELS for side in (-1, 1))}))
_SCORES = ndtri(_SHARES)
SHORT_PERIOD = 0.5  # of a period; scaled up to a whole one, a shorter count would be mostly noise


def library_of(model: Any) -> str | None:
    """The package that a model, or a base class of it, comes from, if that is statsforecast or sktime."""
    homes = {kind.__module__.partition(".")[0] for kind in type(model).__mro__}
    return next((name for name in ("sktime", "statsforecast") if name in homes), None)


class AdaptedForecaster(Forecaster):
    """Another library's model, fitted to the faults per period. See docs/backtesting.md for the method."""

    def __init__(self, model: Any, *, n_paths: int = 2000, random_state: int | None = 0) -> None:
        self.model = model
        self.n_paths = n_paths
        self.random_state = random_state

    @property
    def _name(self) -> str:
        return str(getattr(self.model, "alias", type(self.model).__name__))

    def _fit(self, history: FaultHistory) -> None:
        shares = history.clock.widths / history.period
        kept = len(history) - int(shares[-1] < SHORT_PERIOD)
        self._series, self._until = (history.tally.faults / shares)[:kept], history.period_ends[kept - 1]
        self._is_sktime = library_of(self.model) == "sktime"
        self._fitted = None if self._is_sktime else self.model.new().fit(self._series)
        self._has_intervals = self._quantiles(1).shape[1] > 1
        if not self._has_intervals:
            self.notes_.append(f"{self._name} gives no intervals, so counts were drawn about its point forecast.")

    def _quantiles(self, steps: int) -> Array:
        """A row for each step, and a column for each of _SHARES, or only the point forecast."""
        if self._is_sktime:
            # Some of sktime's models must know the horizon when they are fitted.
            fitted = self.model.clone().fit(pd.Series(self._series), fh=np.arange(1, steps + 1))
            if not fitted.get_tag("capability:pred_int"):
                return np.reshape(np.asarray(fitted.predict(), float), (steps, 1))
            return np.asarray(fitted.predict_quantiles(alpha=_SHARES.tolist()), float)
        assert self._fitted is not None
        point = self._fitted.predict(steps)["mean"]
        try:
            found = self._fitted.predict(steps, level=list(LEVELS))
        except Exception:  # it raises a bare Exception when a model has no intervals
            found = {}
        lows, highs = ([found.get(f"{side}-{level}") for level in LEVELS] for side in ("lo", "hi"))
        return np.column_stack([point] if lows[0] is None else [*lows[::-1], point, *highs])

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        history, widths = self._worked, np.diff(ends, prepend=self._worked.end)
        step = ((ends - widths / 2 - self._until) / history.period).astype(int)
        quantiles = np.sort(self._quantiles(step[-1] + 1), axis=1)
        if not np.isfinite(quantiles).all():
            raise DataError(f"{self._name} gave a forecast that is not finite. Use another model, or add data.")
        shares, endless = widths / history.period, np.full(draws, np.inf)
        if quantiles.shape[1] == 1:
            rates = np.tile(np.maximum(quantiles[step, 0], 0) * shares, (draws, 1))
            dispersion = signs.neighbour_dispersion(history.tally.faults, history.clock.widths)
            return Futures(draw_counts(rates, dispersion, rng), rates, endless)
        paths, levels = (np.clip(values[:, step] * shares, 0, ENDLESS) for values in _paths(quantiles, draws, rng))
        return Futures(np.floor(paths + rng.random(paths.shape)).astype(np.int64), levels, endless)


def _paths(quantiles: Array, draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draws with these quantiles at each step, and the same without each step's own shock.

    In a linear model the variance at step h is ψ₀² + ... + ψ²ₕ₋₁, so its growth shows how long a shock lasts.
    """
    variance = np.maximum.accumulate((quantiles[:, -1] - quantiles[:, 0]) ** 2) + 1e-12
    weights = np.sqrt(np.diff(variance, prepend=0))
    shocks = rng.standard_normal((draws, len(weights)))
    errors = lfilter(weights, [1.0], shocks, axis=1)

    def at(scores: Array) -> Array:
        left = np.clip(np.searchsorted(_SCORES, scores) - 1, 0, len(_SCORES) - 2)
        low, high = (quantiles[np.arange(len(weights)), left + side] for side in (0, 1))
        return low + (high - low) * (scores - _SCORES[left]) / np.diff(_SCORES)[left]

    return at(errors / np.sqrt(variance)), at((errors - weights[0] * shocks) / np.sqrt(variance))
