"""Scores of forecasts that are samples, and whether one model's lead over another is more than luck."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from tsrel.numerics import checks
from tsrel.numerics.arrays import Array

NOISE_MARGIN = 3  # standard errors
LEAST_CORRELATION, BIAS = 0.5, 9  # set by simulation, for errors that drift over up to twelve folds


def summarise(rows: pd.DataFrame) -> dict[str, float]:
    errors = (rows["median"] - rows.actual).astype(float)
    return {
        "crps": rows.crps.mean(),
        "mae": errors.abs().mean(),
        "rmse": np.sqrt((errors**2).mean()),
        "bias": errors.mean(),
        "coverage": ((rows.lower <= rows.actual) & (rows.actual <= rows.upper)).mean(),
    }


def is_clearly_worse(loss: Array, best: Array, overlap: int, noise: float = 0.0, models: int = 2) -> bool:
    """A t test of the mean extra loss at 5%, shared among all pairs of `models`, on the independent folds.

    Forecasts from `overlap` neighbouring origins share periods, and a model's errors also drift over many more. Few
    folds understate that correlation, so it is raised by its known bias and has a floor. `noise` is how far the mean
    moves with the seed, which is the same in every fold and so never averages out.
    """
    folds, size = len(loss), (loss + best) / 2
    # Early folds often have far larger losses. They are weighed down in part, or they alone would decide.
    weights = 1 / np.sqrt(size + size.mean() / 4 + 1e-300)
    extra = (loss - best - NOISE_MARGIN * noise * size / (size.mean() + 1e-300)) * weights
    if folds < max(4, 2 * overlap) or extra.mean() <= 0:
        return False
    centred = extra - extra.mean()
    seen = float(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-300))
    seen += (1 + BIAS * max(seen, 0)) / folds
    correlation = min(max(seen, (overlap - 1) / (overlap + 1), LEAST_CORRELATION), 0.9)
    lags = np.arange(1, folds)
    inflation = 1 + 2 * float((1 - lags / folds) @ correlation**lags)
    error = np.sqrt(max(float(centred @ centred), 1e-300) / (folds - inflation) * inflation / folds)
    chance = 2 * stdtr(max(folds / inflation - 1, 1), -extra.mean() / error)
    return bool(chance * models * (models - 1) / 2 < checks.SIGNIFICANCE)
