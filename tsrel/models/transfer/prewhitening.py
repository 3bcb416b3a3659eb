"""Step 2: an input's own model, and its cross-correlation with the output once both are whitened by it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import correlate, lfilter
from scipy.special import ndtri
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.tsatools import lagmat

from tsrel.display.summary import Displayed, Summary
from tsrel.display.text import counted
from tsrel.models.transfer.differencing import is_predictable
from tsrel.models.transfer.least_squares import round_off_variance
from tsrel.models.transfer.structure import Order
from tsrel.numerics.arrays import Array
from tsrel.numerics.polynomials import polynomial

RELIABLE_LENGTH = 50  # values; Box and Jenkins' least for choosing orders


def _autoregression(series: Array, lags: int, skip: int) -> tuple[Array, float]:
    table = lagmat(series, lags)[skip:]
    phi = np.linalg.lstsq(table, series[skip:], rcond=1e-10)[0]
    return phi, float(np.mean((series[skip:] - table @ phi) ** 2))


@dataclass(frozen=True)
class InputModel:
    """φ(B)(x_t - mean) = θ(B) α_t, for the differenced input `x`."""

    x: Array
    mean: float
    phi: Array
    theta: Array = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def fit(cls, x: Array, order: tuple[int, int] | None, differenced: bool, season: int = 0) -> InputModel:
        if order is not None and order[1]:
            mean = 0.0 if differenced else float(x.mean())
            found = SARIMAX((x - mean) / x.std(), order=(order[0], 0, order[1])).fit(disp=False)
            return cls(x, mean, np.array(found.arparams if order[0] else []), -np.array(found.maparams))
        centred, most = x - x.mean(), min(6 if len(x) >= RELIABLE_LENGTH else 2, len(x) // 5)
        if order is None and is_predictable(x):
            order = min(7, len(x) // 3), 0  # enough to carry a schedule on exactly
        elif order is None:
            lengths = sorted({*range(most + 1), *(p for p in (season, season + 1) if p <= len(x) // 4)})
            rows = len(x) - lengths[-1]
            bics = [rows * np.log(_autoregression(centred, p, lengths[-1])[1]) + p * np.log(rows) for p in lengths]
            order = lengths[int(np.argmin(bics))], 0
        return cls(x, float(x.mean()), _autoregression(centred, order[0], order[0])[0])

    @property
    def shocks(self) -> Array:
        return self.whiten(self.x - self.mean)

    def whiten(self, centred: Array) -> Array:
        return lfilter(polynomial(self.phi), polynomial(self.theta), centred)[len(self.phi) :]

    def coloured(self, shocks: Array) -> Array:
        return lfilter(polynomial(self.theta), polynomial(self.phi), shocks)

    def expected(self, horizon: int) -> Array:
        past = lfilter(polynomial(self.phi), polynomial(self.theta), self.x - self.mean)
        return self.mean + self.coloured(np.append(past, np.zeros(horizon)))[len(past) :]


def cross_correlation(first: Array, second: Array, lags: Array) -> Array:
    """corr(first_t, second_{t+k}) with divisor n, so a positive lag means that `first` leads."""
    products = correlate(second - second.mean(), first - first.mean(), method="direct")[len(first) - 1 + lags]
    return products / (len(first) * first.std() * second.std() or np.inf)


@dataclass(frozen=True, eq=False, repr=False)
class Prewhitened(Displayed):
    """The input `x` and the output `y` after the filter that makes the input white, and what they suggest.

    `ccf` is their cross-correlation by lag, with x leading at positive lags. It must pass `bound` for x to be of use:
    a 5% test over all the lags looked at.
    """

    x: pd.Series
    y: pd.Series
    ccf: pd.Series
    bound: float
    _filter: InputModel
    _min_delay: int

    @classmethod
    def of(cls, y: Array, own: InputModel, min_delay: int, labels: pd.Index) -> Prewhitened:
        alpha, beta = own.shocks, own.whiten(y - y.mean())
        most = min(max(min(10, len(alpha) // 4), min_delay), len(alpha) - 1)
        lags = np.arange(-most, most + 1)
        # If the filter leaves nothing of y, the correlation would be with round-off.
        ccf = np.zeros(len(lags)) if beta.var() <= round_off_variance(y) else cross_correlation(alpha, beta, lags)
        bound = float(ndtri(1 - 0.025 / (most - min_delay + 1)) / np.sqrt(len(alpha)))
        filtered = (pd.Series(each, labels[-len(alpha) :], name=name) for name, each in (("x", alpha), ("y", beta)))
        return cls(
            next(filtered),
            next(filtered),
            pd.Series(ccf, pd.Index(lags, name="lag"), name="ccf"),
            bound,
            own,
            min_delay,
        )

    @property
    def ar(self) -> pd.Series:
        """The filter's autoregressive coefficients: x_t = φ1 x_{t-1} + φ2 x_{t-2} + ... + α_t."""
        return pd.Series({f"phi{lag}": value for lag, value in enumerate(self._filter.phi, 1)}, dtype=float)

    @property
    def impulse_weights(self) -> pd.Series:
        """The rough response of y to a unit pulse in x, by lag: v_k = ccf_k σ_y / σ_x."""
        return (self.ccf.loc[0:] * self.y.std() / self.x.std()).rename("weight")

    @property
    def suggested(self) -> Order | None:
        """(b, r, s) as read from the weights' pattern, or None if x is no use. `reasoning` says how."""
        return self._reading()[0]

    @property
    def reasoning(self) -> str:
        return self._reading()[1]

    def plot(self, ax: Any = None) -> Any:
        """Draw the two filtered series, their cross-correlation and the impulse weights, on four axes."""
        from tsrel.display.plots.transfer import plot_prewhitening

        return plot_prewhitening(self, self._min_delay, ax)

    def _reading(self) -> tuple[Order | None, str]:
        allowed = self.ccf.loc[self._min_delay :]
        if allowed.abs().max() <= self.bound:
            return None, f"The input is no use: {strength(self, self._min_delay)}."
        delay = int(allowed.index[allowed.abs() > self.bound][0])
        # Once the gate is passed, each later lag is judged by itself.
        values = allowed.loc[delay:].to_numpy()
        stands_out = np.abs(values) > 1.96 / np.sqrt(len(self.x))
        run, peak = int(np.argmin([*stands_out, False])), int(np.argmax(np.abs(values[:3])))
        swings = (stands_out & (values * values[peak] < 0))[peak + 2 : peak + 7].sum() > 1
        if swings or run > peak + 2:
            r, s = 1 + int(swings), peak
            shape = f"They are largest at lag {delay + s} and then {'swing to and fro' if swings else 'fade'}"
        else:
            r, s = 0, min(run - 1, 2)
            shape = f"They last for {counted(s + 1, 'lag')} and then stop"
        start = f"The weights first pass the bound of ±{self.bound:.2f} at lag {delay}, so b = {delay}."
        return (delay, r, s), f"This suggests (b, r, s) = {delay, r, s}. {start} {shape}, so r = {r} and s = {s}."

    def _summary(self) -> Summary:
        own = ", ".join(f"{name} = {value:.3g}" for name, value in self.ar.items()) or "no autoregression"
        table = pd.concat([self.ccf.loc[0:], self.impulse_weights], axis=1).round(3)
        return Summary(self.reasoning, f"Both series passed through the input's own filter, with {own}.", table)


def strength(evidence: Prewhitened, min_delay: int) -> str:
    lag = evidence.ccf.loc[min_delay:].abs().idxmax()
    value = f"{evidence.ccf[lag]:.2f} at lag {lag}"
    return f"its largest pre-whitened cross-correlation is {value}, against a bound of ±{evidence.bound:.2f}"
