"""y = c + Σ [ωᵢ(B)/δᵢ(B)] xᵢ(t - bᵢ) + ARMA noise, for several inputs at once. The series are differenced already."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize
from scipy.signal import lfilter
from statsmodels.tools.numdiff import approx_hess3
from statsmodels.tsa.statespace.sarimax import SARIMAX

from tsrel.models.transfer.css import round_off_variance
from tsrel.models.transfer.structure import Order, Structure, polynomial
from tsrel.numerics.arrays import Array


def stable(free: Array) -> Array:
    """Coefficients with all roots outside the unit circle, from any numbers, through partial autocorrelations."""
    coefficients = np.zeros(0)
    for partial in 0.999 * np.tanh(free):
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
    return coefficients


class Joint:
    """Rows before `skip` are dropped. The curved parameters are each input's δ, then φ and θ."""

    def __init__(
        self,
        y: Array,
        inputs: dict[str, Array],
        orders: dict[str, Order],
        noise: tuple[int, int],
        skip: int,
        trend: bool,
    ) -> None:
        self.y, self.orders, self.noise = y[skip:], orders, noise
        self.base = Structure(None, 0, 0, trend).raw_columns(y, skip)
        self.parts = {name: Structure(order, 0, 0) for name, order in orders.items()}
        self.raw = {name: part.raw_columns(inputs[name], skip) for name, part in self.parts.items()}
        self.sizes = [*(order[1] for order in orders.values()), *noise]
        # The inputs' start-up pulses all die away alike, so only the longest set is kept.
        self._starter = max(orders, key=lambda name: orders[name][1], default=None)

    @property
    def linear_names(self) -> list[tuple[str, str]]:
        own = [("", name) for name in ("const", "trend")[: self.base.shape[1]]]
        return own + [(name, each) for name, part in self.parts.items() for each in part.names[self._kept(name)]]

    @property
    def curved_names(self) -> list[tuple[str, str]]:
        groups = [*((name, "delta") for name in self.orders), ("", "phi"), ("", "theta")]
        return [
            (name, f"{g}{lag + 1}") for (name, g), size in zip(groups, self.sizes, strict=True) for lag in range(size)
        ]

    def _kept(self, name: str) -> slice:
        return slice(1, self.parts[name].groups["start" if name == self._starter else "omega"].stop)

    def split(self, curved: Array) -> list[Array]:
        return np.split(curved, np.cumsum(self.sizes)[:-1])

    def design(self, deltas: list[Array]) -> Array:
        columns = [
            part.filtered(self.raw[name], delta)[:, self._kept(name)]
            for (name, part), delta in zip(self.parts.items(), deltas, strict=True)
        ]
        return np.hstack([self.base, *columns])

    def conditional(self, lead_in: int) -> JointFit:
        """By least squares, with the linear parameters solved at each step."""

        def solved(free: Array) -> tuple[Array, Array, Array]:
            *deltas, phi, theta = groups = [stable(group) for group in self.split(free)]
            table = lfilter(polynomial(phi), [1.0], np.column_stack([self.y, self.design(deltas)]), axis=0)[lead_in:]
            table = lfilter([1.0], polynomial(theta), table, axis=0)
            sizes = np.abs(table[:, 1:]).max(axis=0) + 1e-300
            linear = np.linalg.lstsq(table[:, 1:] / sizes, table[:, 0], rcond=1e-10)[0] / sizes
            return table[:, 0] - table[:, 1:] @ linear, linear, np.concatenate(groups)

        free = np.concatenate([0.4 * np.eye(1, size)[0] for size in self.sizes])
        if len(free):
            free = optimize.least_squares(lambda at: solved(at)[0], free, method="lm", ftol=1e-4, max_nfev=80).x
        residuals, linear, curved = solved(free)
        variance = max(float(np.mean(residuals**2)), round_off_variance(self.y))
        return JointFit(self, linear, curved, free, variance, residuals)

    def exact(self, start: JointFit) -> tuple[JointFit, Array, float]:
        """By SARIMAX's likelihood: the fit, the standard errors of its linear and curved parameters, and its value."""
        order, first_design = (self.noise[0], 0, self.noise[1]), self.design(self.split(start.curved)[:-2])
        model = SARIMAX(self.y, exog=first_design, order=order, enforce_invertibility=False)
        count, floor = len(start.linear), round_off_variance(self.y)

        def filtered(params: Array, variance: float) -> Any:
            *deltas, phi, theta = self.split(params[count:])
            model.exog = self.design(deltas)
            model.update(np.concatenate([params[:count], phi, -theta, [variance]]))
            return model.ssm.filter()

        scales = np.sqrt(start.variance / (first_design**2).sum(axis=0).clip(1e-300))
        step = 1 / np.sqrt(len(self.y))

        def decoded(point: Array) -> tuple[Array, float]:
            curved = [stable(group) for group in self.split(np.clip(start.free, -2.5, 2.5) + step * point[count:-1])]
            linear = start.linear + scales * point[:count]
            return np.concatenate([linear, *curved]), floor + start.variance * float(np.exp(step * point[-1]))

        first = np.zeros(count + len(start.free) + 1)
        found = optimize.minimize(lambda point: -filtered(*decoded(point)).llf, first, options={"gtol": 2e-3})
        params, variance = decoded(found.x)
        units = np.append(scales, np.full(len(start.free), step))
        hessian = approx_hess3(first[:-1], lambda move: -filtered(params + move * units, variance).llf, epsilon=1e-3)
        errors = np.sqrt(np.abs(np.diag(np.linalg.pinv(np.nan_to_num(hessian), hermitian=True)))) * units
        final = filtered(params, variance)
        residuals = final.forecasts_error[0] * np.sqrt(variance / final.forecasts_error_cov[0, 0])
        return JointFit(self, params[:count], params[count:], start.free, variance, residuals), errors, float(final.llf)


@dataclass(frozen=True)
class JointFit:
    model: Joint
    linear: Array
    curved: Array
    free: Array
    variance: float
    residuals: Array

    @property
    def bic(self) -> float:
        rows = len(self.residuals)
        return float(rows * np.log(self.variance) + (len(self.linear) + len(self.curved)) * np.log(rows))

    def effect_of_others(self, name: str) -> Array:
        others = np.array([owner not in ("", name) for owner, _ in self.model.linear_names])
        return self.model.design(self.model.split(self.curved)[:-2]) @ (self.linear * others)
