"""Scores of forecasts that are samples, and whether one model's lead over another is more than luck."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from tsrel.numerics import checks
from tsrel.numerics.arrays import Array


def summarise(rows: pd.DataFrame) -> dict[str, float]:
    errors = (rows["median"] - rows.actual).astype(float)
    return {
        "crps": rows.crps.mean(),
        "mae": errors.abs().mean(),
        "rmse": np.sqrt((errors**2).mean()),
        "bias": errors.mean(),
        "coverage": ((rows.lower <= rows.actual) & (rows.actual <= rows.upper)).mean(),
    }


def is_clearly_worse(extra_loss: Array, overlap: int) -> bool:
    """The Diebold-Mariano test at 5%, with Harvey, Leybourne and Newbold's correction for few folds.

    Forecasts from `overlap` neighbouring origins share periods, so their losses are not independent.
    """
    folds = len(extra_loss)
    if folds < max(4, 2 * overlap) or extra_loss.mean() <= 0:
        return False
    centred = extra_loss - extra_loss.mean()
    covariances = [float(centred[lag:] @ centred[: folds - lag]) / folds for lag in range(overlap)]
    variance = max(covariances[0] + 2 * sum(covariances[1:]), covariances[0], 1e-300) / folds
    correction = (folds + 1 - 2 * overlap + overlap * (overlap - 1) / folds) / folds
    return bool(2 * stdtr(folds - 1, -extra_loss.mean() * np.sqrt(correction / variance)) < checks.SIGNIFICANCE)
