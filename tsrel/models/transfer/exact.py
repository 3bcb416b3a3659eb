"""Exact maximum likelihood, through statsmodels' SARIMAX."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize
from statsmodels.tools.numdiff import approx_fprime, approx_hess1
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.tools import constrain_stationary_univariate, unconstrain_stationary_univariate

from tsrel.models.transfer.css import ConditionalFit
from tsrel.models.transfer.structure import Structure
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import square_root

Priors = Mapping[str, tuple[float, float]]
"""A normal prior's mean and spread, by parameter name."""

_LEAST_CURVATURE = 1e-3  # in squared standard errors; flatter than this, the optimum is at a boundary
_CONVERGED_SLOPE = 0.1  # per standard error, so the estimate is within a tenth of one


class TransferSARIMAX(SARIMAX):
    """Regression with ARMA errors whose exogenous columns pass through 1/δ(B). δ follows SARIMAX's own parameters."""

    def __init__(self, y: Array, x: Array, structure: Structure) -> None:
        self.structure, self.raw = structure, structure.raw_columns(x, structure.reach)
        order = (structure.p, 0, structure.q)
        super().__init__(y[structure.reach :], exog=self.raw, order=order, enforce_invertibility=False, tolerance=0)

    def update(self, params: Array, **options: Any) -> Array:
        own = self.structure.linear + self.structure.p + self.structure.q + 1
        self.exog = self.structure.filtered(self.raw, params[own:])
        return super().update(params[:own], **options)

    def arranged(self, params: Array, variance: float) -> Array:
        """From this package's parameter vector. statsmodels writes the MA polynomial with plus signs."""
        groups, linear = self.structure.groups, self.structure.linear
        noise = params[groups["phi"]], -params[groups["theta"]], [variance]
        return np.concatenate([params[:linear], *noise, params[groups["delta"]]])

    def filtered_noise(self, params: Array, variance: float) -> tuple[Array, Array]:
        """The one-step errors scaled to one variance, and the state predicted after the last row."""
        self.update(self.arranged(params, variance))
        found = self.ssm.filter()
        errors = found.forecasts_error[0] * np.sqrt(variance / found.forecasts_error_cov[0, 0])
        return errors, found.predicted_state[:, -1].copy()


@dataclass(frozen=True)
class Estimate:
    params: Array
    variance: float
    covariance: Array
    loglik: float
    converged: bool


def _inverse(precision: Array) -> Array:
    sizes = np.sqrt(np.abs(np.diag(precision))) + 1e-150
    return np.linalg.pinv(precision / np.outer(sizes, sizes), hermitian=True, rcond=1e-12) / np.outer(sizes, sizes)


def from_css(fit: ConditionalFit) -> Estimate:
    loglik = -len(fit.residuals) / 2 * (np.log(2 * np.pi * fit.variance) + 1)
    return Estimate(fit.params, fit.variance, _inverse(fit.information / fit.variance), float(loglik), fit.converged)


def fit_exact(model: TransferSARIMAX, start: ConditionalFit, priors: Priors, least_variance: float) -> Estimate:
    """The maximum of the likelihood times any priors, with σ² at least `least_variance`.

    The search runs in coordinates in which the CSS estimates are independent with variance 1, so it needs few steps.
    """
    structure, rows = start.structure, len(start.residuals)
    means, spreads = np.array([priors.get(name, (0.0, np.inf)) for name in structure.names]).T
    bounded = [
        place
        for group, place in structure.groups.items()
        if group in ("delta", "phi", "theta") and place.stop > place.start
    ]
    first_variance = max(start.variance, least_variance)
    precision = start.information / first_variance + np.diag(spreads**-2.0)

    def mapped(values: Array, change: Any) -> Array:
        values = values.copy()
        for place in bounded:
            values[place] = change(values[place])
        return values

    def misfit(params: Array, variance: float) -> float:
        try:
            value = (((params - means) / spreads) ** 2).sum() / 2 - model.loglike(model.arranged(params, variance))
        except (np.linalg.LinAlgError, ValueError):
            return 1e100
        return float(value) if np.isfinite(value) else 1e100

    origin = np.where(np.isfinite(spreads), means, start.params)
    origin = mapped(origin if structure.is_stable(origin) else start.params, unconstrain_stationary_univariate)
    origin[structure.linear :] = np.clip(origin[structure.linear :], -5, 5)  # further out the slope vanishes
    jacobian = np.eye(len(origin))
    if bounded:
        curved = slice(structure.linear, None)
        slopes = approx_fprime(origin, lambda free: mapped(free, constrain_stationary_univariate))
        jacobian[curved, curved] = slopes[curved, curved]
    root = square_root(
        _inverse(jacobian.T @ precision @ jacobian + np.diag(np.arange(len(origin)) >= structure.linear))
    )

    def decoded(point: Array) -> tuple[Array, float]:
        deviation = np.sqrt(max(first_variance - least_variance, first_variance / 20)) + point[-1] * np.sqrt(
            first_variance / (2 * rows)
        )
        return mapped(origin + root @ point[:-1], constrain_stationary_univariate), least_variance + deviation**2

    found = optimize.minimize(
        lambda point: misfit(*decoded(point)),
        np.zeros(len(origin) + 1),
        method="BFGS",
        options={"gtol": 5e-3, "eps": 1e-5, "maxiter": 100},
    )
    params, variance = decoded(found.x)
    rough = _inverse(precision * first_variance / variance)
    errors = np.sqrt(np.diag(rough)) + 1e-150
    hessian = approx_hess1(np.zeros(len(params)), lambda step: misfit(params + step * errors, variance), epsilon=1e-3)
    # At a boundary the Hessian is no guide, and the conditional information is all there is.
    sound = np.abs(hessian).max() < 1e50 and np.linalg.eigvalsh(hessian).min() > _LEAST_CURVATURE
    covariance = np.linalg.inv(hessian) * np.outer(errors, errors) if sound else rough
    loglik = float(model.loglike(model.arranged(params, variance)))
    return Estimate(
        params, variance, covariance, loglik, bool(found.fun < 1e100 and np.abs(found.jac).max() < _CONVERGED_SLOPE)
    )
