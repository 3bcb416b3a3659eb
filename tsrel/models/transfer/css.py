"""Conditional sum of squares, by Levenberg-Marquardt with analytic derivatives."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from tsrel.models.transfer.structure import Structure, is_stable, polynomial
from tsrel.numerics.arrays import Array


@dataclass(frozen=True)
class ConditionalFit:
    structure: Structure
    params: Array
    residuals: Array
    information: Array  # J'J, which over σ² is the precision of the estimates
    converged: bool
    round_off: float  # the variance below which residuals say nothing

    @property
    def variance(self) -> float:
        return max(float(np.mean(self.residuals**2)), self.round_off)

    @property
    def bic(self) -> float:
        rows = len(self.residuals)
        return float(rows * np.log(self.variance) + len(self.params) * np.log(rows))


def round_off_variance(y: Array) -> float:
    """Fits that leave less than this are all exact, and only their simplicity can rank them."""
    return max(1e-12 * float(y.var()), 1e-22 * float(np.mean(y**2)), 1e-300)


def _lagged(series: Array, lag: int) -> Array:
    return np.concatenate([np.zeros(lag), series[:-lag]])[: len(series)]


class _Residuals:
    def __init__(self, structure: Structure, y: Array, x: Array, skip: int, lead_in: int) -> None:
        self.structure, self.y, self.raw, self.lead_in = structure, y[skip:], structure.raw_columns(x, skip), lead_in

    def _whiten(self, columns: Array, phi: Array) -> Array:
        rows, start = len(columns), self.lead_in
        whitened = columns[start:]
        for lag, weight in enumerate(phi, 1):
            whitened = whitened - weight * columns[start - lag : rows - lag]
        return whitened

    def __call__(self, params: Array) -> tuple[Array, Array, Array]:
        """The residuals, and the columns and noise that their derivatives need."""
        groups = self.structure.groups
        columns = self.structure.filtered(self.raw, params[groups["delta"]])
        noise = self.y - columns @ params[: self.structure.linear]
        residuals, theta = self._whiten(noise, params[groups["phi"]]), params[groups["theta"]]
        return lfilter([1.0], polynomial(theta), residuals) if len(theta) else residuals, columns, noise

    def slopes(self, params: Array, residuals: Array, columns: Array, noise: Array) -> Array:
        """Minus the Jacobian."""
        structure, groups = self.structure, self.structure.groups
        delta, phi, theta = (params[groups[group]] for group in ("delta", "phi", "theta"))
        if len(delta):
            first = groups["omega"].start
            output = lfilter([1.0], polynomial(delta), columns[:, first:] @ params[first : structure.linear])
            columns = np.column_stack([columns, *(_lagged(output, lag + 1) for lag in range(len(delta)))])
        slopes = np.column_stack(
            [
                self._whiten(columns, phi),
                *(noise[self.lead_in - lag : len(noise) - lag] for lag in range(1, len(phi) + 1)),
                *(-_lagged(residuals, lag + 1) for lag in range(len(theta))),
            ]
        )
        return lfilter([1.0], polynomial(theta), slopes, axis=0) if len(theta) else slopes

    def start(self, delta: Array | None) -> Array:
        structure, groups = self.structure, self.structure.groups
        params = np.zeros(len(structure.names))
        params[groups["delta"]] = 0.5 * np.eye(1, len(params[groups["delta"]]))[0] if delta is None else delta
        columns = structure.filtered(self.raw, params[groups["delta"]])
        sizes = np.abs(columns).max(axis=0) + 1e-300
        params[: structure.linear] = np.linalg.lstsq(columns / sizes, self.y, rcond=1e-10)[0] / sizes
        if structure.p:
            noise = self.y - columns @ params[: structure.linear]
            lags = np.column_stack([_lagged(noise, lag + 1) for lag in range(structure.p)])
            phi = np.linalg.lstsq(lags[structure.p :], noise[structure.p :], rcond=1e-10)[0]
            params[groups["phi"]] = phi if is_stable(phi) else 0.5 * np.eye(1, structure.p)[0]
        return params


def fit_css(
    structure: Structure,
    y: Array,
    x: Array,
    skip: int,
    lead_in: int,
    delta: Array | None = None,
    tolerance: float = 1e-9,
) -> ConditionalFit:
    """Rows before `skip` are dropped, and `lead_in` more start the AR part. δ, φ and θ are kept stable."""
    model = _Residuals(structure, y, x, skip, lead_in)
    params = model.start(delta)
    state, damping, converged = model(params), 1e-4, False
    for _ in range(60 if tolerance < 1e-6 else 25):
        slopes, squares = model.slopes(params, *state), state[0] @ state[0]
        information, gradient = slopes.T @ slopes, slopes.T @ state[0]
        ridge = np.diag(np.diag(information) + 1e-200)
        while damping < 1e8:
            trial = params + np.linalg.solve(information + damping * ridge, gradient)
            if structure.is_stable(trial) and (tried := model(trial))[0] @ tried[0] < squares:
                params, state, damping = trial, tried, max(damping / 10, 1e-10)
                break
            damping *= 10
        if converged := bool(squares - state[0] @ state[0] <= tolerance * squares):
            break
    return ConditionalFit(structure, params, state[0], information, converged, round_off_variance(y))
