"""The comparison criteria of the reliability literature. They judge a fit, not a forecast."""

import math

import numpy as np

from tsrel.numerics.arrays import Array


def error_criteria(seen: Array, fitted: Array, parameters: int) -> dict[str, float]:
    """From the errors e = seen - fitted. NaN marks a criterion that is undefined, as PP is when a total is 0."""
    errors, n = seen - fitted, len(seen)
    squares, bias = float(errors @ errors), float(errors.mean())
    variation = float(errors.std(ddof=1)) if n > 1 else math.nan
    spread = float(((seen - seen.mean()) ** 2).sum())
    return {
        "sse": squares,
        "mse": squares / (n - parameters) if n > parameters else math.nan,
        "rmse": math.sqrt(squares / n),
        "prr": float(((errors / fitted) ** 2).sum()) if np.abs(fitted).min() > 1e-150 else math.nan,
        "pp": float(((errors / seen) ** 2).sum()) if seen.all() else math.nan,
        "bias": bias,
        "variation": variation,
        "rmspe": math.hypot(bias, variation),
        "r2": 1 - squares / spread if spread else math.nan,
    }


def likelihood_criteria(loglik: float, parameters: int, observations: int) -> dict[str, float]:
    loglik = loglik if math.isfinite(loglik) else math.nan
    return {
        "loglik": loglik,
        "aic": 2 * parameters - 2 * loglik,
        "bic": parameters * math.log(observations) - 2 * loglik,
    }


def normalised_aic(errors: Array, parameters: int) -> float:
    """Chatterjee et al.'s score. It removes the mean error, so it is blind to bias: do not rank forecasts with it."""
    return float(np.log(errors.var()) + 2 * parameters / len(errors))
