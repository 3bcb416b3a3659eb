"""The evidence about an input: its own model, and its cross-correlation with the output once both are whitened."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import adfuller

from tsrel.models.transfer.css import round_off_variance
from tsrel.models.transfer.structure import impulse, polynomial
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array

RELIABLE_LENGTH = 50  # values; Box and Jenkins' least for choosing orders


def _lag_table(series: Array, lags: int, skip: int) -> Array:
    return (
        np.array([series[skip - lag : len(series) - lag] for lag in range(1, lags + 1)])
        .reshape(lags, len(series) - skip)
        .T
    )


def _autoregression(series: Array, lags: int, skip: int) -> tuple[Array, float]:
    table = _lag_table(series, lags, skip)
    phi = np.linalg.lstsq(table, series[skip:], rcond=None)[0] if lags else np.zeros(0)
    return phi, float(np.mean((series[skip:] - table @ phi) ** 2))


def is_constant(series: Array) -> bool:
    return bool(np.ptp(series) <= 1e-9 * np.abs(series).max())


def is_predictable(series: Array) -> bool:
    """Whether a series follows exactly from its own past, as 1, 2, 3, ... does."""
    if is_constant(series):
        return True
    lags = min(6, (len(series) - 3) // 3)
    centred = (series - series.mean()) / series.std()
    table = np.column_stack([np.ones(len(series) - lags), _lag_table(centred, lags, lags)])
    errors = centred[lags:] - table @ np.linalg.lstsq(table, centred[lags:], rcond=None)[0]
    return bool(np.abs(errors).max() < 1e-7) or is_constant(np.diff(series))


def is_cyclic(series: Array) -> bool:
    """Predictable, as a schedule is, but no trend: it turns again and again."""
    steps = np.diff(series)
    turns = np.diff(np.sign(steps[np.abs(steps) > 1e-9 * np.abs(series).max()]))
    return bool(np.count_nonzero(turns) >= 3) and is_predictable(series)


def is_stationary(series: Array, trend: bool = False) -> bool:
    """Whether the augmented Dickey-Fuller test, with lags by BIC, rejects a unit root at 5%."""
    if is_predictable(series):
        return True
    lags = int(min(12 * (len(series) / 100) ** 0.25, len(series) // 2 - 4))
    return lags >= 0 and bool(
        adfuller(series / series.std(), lags, "ct" if trend else "c", autolag="BIC")[1] < checks.SIGNIFICANCE
    )


@dataclass(frozen=True)
class InputModel:
    """φ(B)(x_t - mean) = θ(B) α_t."""

    mean: float
    phi: Array
    theta: Array

    @classmethod
    def fit(cls, x: Array, order: tuple[int, int] | None, differenced: bool) -> InputModel:
        if order is not None and order[1]:
            mean = 0.0 if differenced else float(x.mean())
            found = SARIMAX((x - mean) / x.std(), order=(order[0], 0, order[1])).fit(disp=False)
            return cls(mean, np.array(found.arparams if order[0] else []), -np.array(found.maparams))
        centred = x - x.mean()
        if order is None:
            most = min(6 if len(x) >= RELIABLE_LENGTH else 2, len(x) // 5)
            rows = len(x) - most
            scores = [rows * np.log(_autoregression(centred, p, most)[1]) + p * np.log(rows) for p in range(most + 1)]
            order = int(np.argmin(scores)), 0
        return cls(float(x.mean()), _autoregression(centred, order[0], order[0])[0], np.zeros(0))

    def whiten(self, centred: Array) -> Array:
        return lfilter(polynomial(self.phi), polynomial(self.theta), centred)[len(self.phi) :]

    def weights(self, horizon: int) -> Array:
        return lfilter(polynomial(self.theta), polynomial(self.phi), impulse(horizon))

    def continued(self, x: Array, shocks: Array) -> Array:
        """The input's future, given its future shocks along the last axis."""
        past = lfilter(polynomial(self.phi), polynomial(self.theta), x - self.mean)
        quiet = np.concatenate([past, np.zeros(shocks.shape[-1])])
        expected = lfilter(polynomial(self.theta), polynomial(self.phi), quiet)[len(x) :]
        return self.mean + expected + lfilter(polynomial(self.theta), polynomial(self.phi), shocks, axis=-1)


def cross_correlation(first: Array, second: Array, lags: Array) -> Array:
    """corr(first_t, second_{t+k}) with divisor n, so a positive lag means that `first` leads."""
    first, second, n = first - first.mean(), second - second.mean(), len(first)
    products = [first[max(0, -k) : n - max(0, k)] @ second[max(0, k) : n - max(0, -k)] for k in lags]
    return np.array(products) / (n * first.std() * second.std() or np.inf)


@dataclass(frozen=True)
class Evidence:
    model: InputModel
    shocks: Array  # the whitened input
    lags: Array
    ccf: Array
    weights: Array  # rough impulse weights
    bound: float  # for the gate, which allows for the number of lags looked at
    min_delay: int

    @classmethod
    def gather(cls, y: Array, x: Array, order: tuple[int, int] | None, differenced: bool, min_delay: int) -> Evidence:
        model = InputModel.fit(x, order, differenced)
        alpha, beta = model.whiten(x - model.mean), model.whiten(y - y.mean())
        most = max(min(10, len(alpha) // 4), min_delay)
        lags = np.arange(-most, most + 1)
        # If the filter leaves nothing of y, the correlation would be with round-off.
        is_spent = beta.var() <= round_off_variance(y)
        ccf = np.zeros(len(lags)) if is_spent else cross_correlation(alpha, beta, lags)
        bound = float(ndtri(1 - 0.025 / (most - min_delay + 1)) / np.sqrt(len(alpha)))
        return cls(model, alpha, lags, ccf, ccf * beta.std() / alpha.std(), bound, min_delay)

    @property
    def delay(self) -> int | None:
        """The first allowed lag beyond the bound, or None if the input is no use."""
        beyond = self.lags[(np.abs(self.ccf) > self.bound) & (self.lags >= self.min_delay)]
        return int(beyond[0]) if len(beyond) else None

    @property
    def feedback(self) -> list[int]:
        return self.lags[(np.abs(self.ccf) > self.bound) & (self.lags < 0)].tolist()

    @property
    def strongest(self) -> tuple[int, float]:
        place = int(np.argmax(np.where(self.lags >= self.min_delay, np.abs(self.ccf), -1)))
        return int(self.lags[place]), float(self.ccf[place])
