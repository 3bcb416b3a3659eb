"""In-sample comparisons: the table of criteria, and a goodness-of-fit test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from tsrel.base import worked_history
from tsrel.display.summary import Displayed, Summary
from tsrel.errors import DataError, unknown
from tsrel.forecast.arguments import as_history
from tsrel.models import catalog
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.parallel import attempt
from tsrel.numerics.quiet import quiet
from tsrel.numerics.search import best_first

NOT_A_FORECAST = "A good fit is not a good forecast: choose a model by backtest, or use the default."
SAME_SCORE = 1e-4  # curves that tend to one limit differ by less, and only by where their searches stopped
LEAST_EXPECTED = 5  # faults in a group, for the χ² distribution to hold
CRITERIA = ["loglik", "aic", "bic", "sse", "mse", "rmse", "prr", "pp", "bias", "variation", "rmspe", "r2"]


def compare_fits(history: Any, models: Any = None, *, method: str = "mle") -> pd.DataFrame:
    """The criteria of every growth curve, or of the given models: best first by AIC, or by MSE for least squares.

    A model that cannot be fitted, or has no finite likelihood, comes last without a `rank`; `note` says why. A good
    fit is not a good forecast, so choose between models with `backtest`.

    >>> compare_fits([3, 9, 14, 13, 9, 6, 3, 1], ["goel_okumoto", "delayed_s"]).model.tolist()
    ['delayed_s', 'goel_okumoto']
    """
    history = as_history(history)
    if method not in ("mle", "least_squares"):
        raise unknown("method", method, ("mle", "least_squares"))
    if models is None:
        models = catalog.names_for(history, "growth curve", *(["gaps"] if method == "mle" else []))
    rows = []
    for label, model in catalog.named_models(models).items():
        row, reason = attempt(_criteria, model, history, method)
        rows.append({"model": label} | (row or {"note": reason}))
    table = pd.DataFrame(rows, columns=["model", "parameters", *CRITERIA, "note"])
    key = table["aic" if method == "mle" else "mse"].astype(float)
    order = best_first(key.tolist(), SAME_SCORE)
    table = table.iloc[order].reset_index(drop=True)
    table.insert(0, "rank", pd.Series(table.index + 1, dtype="Int64").where(key.notna().to_numpy()[order]))
    return table


def _criteria(model: Any, history: Any, method: str) -> dict[str, Any]:
    if not hasattr(type(model), "criteria_"):
        raise DataError("It has no fitted curve, so it has no criteria. Judge it by backtest.")
    with quiet():
        model.set_params(**({"method": method} if "method" in model.get_params() else {})).fit(history)
    note = "" if not model.limits_ else "no finite optimum" if np.inf in model.limits_.values() else "on a boundary"
    return {
        "parameters": _estimated(model),
        **model.criteria_,
        "note": note if np.isfinite(model.loglik_) else "no finite likelihood",
    }


@dataclass(frozen=True, repr=False)
class GoodnessOfFit(Displayed):
    """Pearson's χ², its degrees of freedom and its p-value."""

    statistic: float
    freedom: int
    p_value: float

    @property
    def verdict(self) -> str:
        finding = (
            "do not fit the curve as Poisson counts would"
            if self.p_value < checks.SIGNIFICANCE
            else "are consistent with the curve"
        )
        evidence = f"χ² = {self.statistic:.1f} on {self.freedom} degrees of freedom, p = {self.p_value:.2g}"
        return f"The counts {finding} ({evidence})."

    def _summary(self) -> Summary:
        return Summary(self.verdict)


def goodness_of_fit(model: Any) -> GoodnessOfFit:
    """χ² = Σ(seen - expected)²/expected for a fitted growth curve, over periods pooled to expect 5 faults or more.

    >>> import tsrel
    >>> goodness_of_fit(tsrel.NHPPForecaster("goel_okumoto").fit([40, 2, 30, 1, 20, 0, 25, 3])).p_value < 0.05
    True
    """
    expected, faults = _expected_counts(model), worked_history(model).tally.faults
    starts, pooled = [0], 0.0
    for period, (mean, after) in enumerate(zip(expected, expected.sum() - np.cumsum(expected), strict=True), 1):
        pooled += mean
        if min(pooled, after) >= LEAST_EXPECTED:
            starts, pooled = [*starts, period], 0.0
    freedom = len(starts) - _estimated(model)
    if freedom < 1:
        raise DataError(
            f"The goodness-of-fit test needs {_estimated(model) + 1} groups of {LEAST_EXPECTED} faults, and there are "
            f"{len(starts)}."
        )
    seen, expected = np.add.reduceat(faults, starts), np.add.reduceat(expected, starts)
    statistic = float(((seen - expected) ** 2 / expected).sum())
    return GoodnessOfFit(statistic, freedom, float(chdtrc(freedom, statistic)))


def _estimated(model: Any) -> int:
    return len(model.params_) - len(getattr(model, "fixed", None) or ())


def _expected_counts(model: Any) -> Array:
    """The fitted faults in each period, of a model that has a curve of detections alone."""
    if hasattr(type(model), "criteria_") and not hasattr(model, "corrected_value"):
        history = worked_history(model)
        if history.failure_times is None:
            return np.diff(model.fitted_values_, prepend=0)
        if hasattr(model, "mean_value"):
            return np.diff(model.mean_value(history.clock.edges))
    raise DataError("The goodness-of-fit test takes a fitted growth curve. For other models use prequential.")
