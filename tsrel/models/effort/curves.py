"""Curves of cumulative test effort, and effort as a clock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsrel.display.summary import Displayed, Summary
from tsrel.errors import DataError, unknown
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.history.fault_history import with_tally
from tsrel.models.growth.criteria import error_criteria
from tsrel.models.growth.fitter import fit_curve, limit_warning
from tsrel.models.growth.formulas import rise
from tsrel.models.growth.mean_function import MeanFunction
from tsrel.models.growth.objective import Observations
from tsrel.models.growth.parameters import POSITIVE, RATE, SHAPE, TOTAL
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet
from tsrel.numerics.search import best_first

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOGISTIC = MeanFunction(
    "logistic",
    lambda t, alpha, beta, A: alpha / (1 + A * np.exp(-beta * t)),
    {"alpha": TOTAL, "beta": RATE, "A": POSITIVE},
    total_formula=lambda alpha, **others: alpha,
)
_WEIBULL = MeanFunction(
    "exponentiated_weibull",
    lambda t, alpha, m, theta, beta: alpha * rise(beta * t**m) ** theta,
    {
        "alpha": TOTAL,
        "m": replace(SHAPE, bounds=(-5, 3), edges=(-4.9, 2.99)),
        "theta": SHAPE,
        "beta": replace(RATE, decode=lambda u, known, span: np.exp(u) / span ** known["m"]),
    },
    total_formula=lambda alpha, **others: alpha,
    effort=2,
)
EFFORT_CURVES: dict[str, tuple[MeanFunction, dict[str, float]]] = {
    "logistic": (_LOGISTIC, {}),
    "exponentiated_weibull": (_WEIBULL, {}),
    "weibull": (_WEIBULL, {"theta": 1}),
    "rayleigh": (_WEIBULL, {"m": 2, "theta": 1}),
    "exponential": (_WEIBULL, {"m": 1, "theta": 1}),
    "generalized_exponential": (_WEIBULL, {"m": 1}),
    "burr_x": (_WEIBULL, {"m": 2}),
}


@dataclass(frozen=True, eq=False, repr=False)
class EffortFit(Displayed):
    """A fitted effort curve W(t), with `params`, the eventual `total` and any `warnings`."""

    curve: str
    params: dict[str, float]
    total: float
    warnings: list[str]
    _ends: Array
    _effort: Array

    def cumulative(self, t: Any) -> Any:
        """W(t), in the unit of the effort given."""
        return EFFORT_CURVES[self.curve][0](t, **self.params)

    def rate(self, t: Any) -> Any:
        """W'(t), effort per unit of time."""
        with quiet():
            return (
                EFFORT_CURVES[self.curve][0].intensity(np.ravel(t).astype(float), self.params).reshape(np.shape(t))[()]
            )

    @property
    def criteria(self) -> dict[str, float]:
        """`sse` is on cumulative effort. The rest is on each period's effort less W'(t), as in Zhang, Cui and Liu."""
        seen, fitted = self._effort / np.diff(self._ends, prepend=0), self.rate(self._ends)
        errors = error_criteria(seen, fitted, 0)
        squares = float(((np.cumsum(self._effort) - self.cumulative(self._ends)) ** 2).sum())
        return {"sse": squares, "last_error": float(seen[-1] - fitted[-1])} | {
            k: errors[k] for k in ("bias", "variation", "rmspe")
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cumulative effort and the curve."""
        from tsrel.display.plots.fits import plot_fit

        curves = {"effort": (np.cumsum(self._effort), self.cumulative(self._ends))}
        return plot_fit(self._ends, curves, "Time (periods)", f"{self.curve} effort", ax, "Effort, running total")

    def _summary(self) -> Summary:
        return Summary(
            f"{self.curve} effort", pd.DataFrame([self.params]), pd.DataFrame([self.criteria]), *self.warnings
        )


def fit_effort(
    effort: Any, curve: str = "logistic", *, period_ends: Any = None, fixed: Mapping[str, float] | None = None
) -> EffortFit:
    """Fit W(t) to the effort spent in each period, by least squares on its running total.

    "logistic" is α/(1 + A e^(-βt)) and "exponentiated_weibull" is α(1 - e^(-βt^m))^θ, with the special cases
    "weibull", "rayleigh", "exponential", "generalized_exponential" and "burr_x".

    >>> import tsrel
    >>> round(fit_effort(tsrel.datasets.load("t1-weekly-cpu-hours").inputs["cpu_hours"]).params["alpha"], 2)
    29.11
    """
    if curve not in EFFORT_CURVES:
        raise unknown("effort curve", curve, EFFORT_CURVES)
    spent = checked_effort(checks.finite_numbers(effort, "effort"), "effort")
    ends = (
        np.arange(1.0, len(spent) + 1)
        if period_ends is None
        else checks.ascending_times(period_ends, "period_ends", ties=False)
    )
    shape, held = EFFORT_CURVES[curve]
    needed = len(shape.kinds) - len(held) + 1
    if len(ends) != len(spent) or len(spent) < needed:
        raise DataError(f"The {curve} effort curve needs at least {needed} periods, each with one effort and one end.")
    with quiet():
        found = fit_curve(shape, Observations(ends, spent), "least_squares", held | dict(fixed or {}))
    warnings = limit_warning(f"The {curve} effort curve", found.limits, np.isinf(found.total))
    return EffortFit(curve, found.params, found.total, warnings, ends, spent)


def compare_effort(effort: Any, *, period_ends: Any = None) -> pd.DataFrame:
    """The criteria of every effort curve, best first by RMSPE.

    >>> compare_effort([1, 3, 6, 9, 10, 8, 5, 3, 1]).shape
    (7, 5)
    """
    rows = {curve: fit_effort(effort, curve, period_ends=period_ends).criteria for curve in EFFORT_CURVES}
    table = pd.DataFrame(rows).T.rename_axis("curve")
    return table.iloc[best_first(table.rmspe.tolist(), 1e-6 * table.rmspe.max())]


def checked_effort(spent: Array, name: str) -> Array:
    checks.refuse(spent < 0, spent, checks.rows_of(name), "effort cannot be negative. Correct it.")
    if not spent.any():
        raise DataError(f"{name} is 0 in every period, so it says nothing about effort. Choose another column.")
    return spent


def recent_rate(history: FaultHistory, values: Array) -> float:
    """Per unit of time, over the last quarter of the history."""
    recent = max(1, len(history) // 4)
    return float(values[-recent:].sum() / history.clock.widths[-recent:].sum())


def with_effort(history: FaultHistory, column: str | None) -> FaultHistory:
    """On a clock of effort a period with none has no length, so its faults count in the last one that had some."""
    tally, inputs = history.tally, history.tally.inputs
    if column is None and len(inputs) != 1:
        return history
    spent = inputs[tally.input_name(column or next(iter(inputs)))]
    worked = np.flatnonzero(spent > 0)
    if not len(worked) or not tally.faults[spent == 0].any():
        return history
    homes = worked[np.maximum(np.searchsorted(worked, np.arange(len(spent)), side="right") - 1, 0)]

    def moved(counts: Any) -> Any:
        return None if counts is None else np.bincount(homes, counts, len(spent)).astype(counts.dtype)

    return with_tally(history, faults=moved(tally.faults), fixes=moved(tally.fixes))


class EffortClock:
    """Cumulative effort since the start, as observed or by a fitted curve, at any time of a history."""

    def __init__(
        self,
        user: str,
        history: FaultHistory,
        column: str | None,
        curve: str | None,
        params: Mapping[str, float] | None,
    ) -> None:
        if column is None and len(history.tally.inputs) != 1:
            found = (
                f"this history has several: {', '.join(history.tally.inputs)}"
                if history.tally.inputs
                else "this history has none"
            )
            raise DataError(f"{user} needs one input column of effort per period, and {found}. Name it with --input.")
        self.history, self.column = history, history.tally.input_name(column or next(iter(history.tally.inputs)))
        self.spent = checked_effort(history.tally.inputs[self.column], self.column)
        self.fit = (
            None if curve is None else fit_effort(self.spent, curve, period_ends=history.period_ends, fixed=params)
        )
        self.total = np.inf if self.fit is None else self.fit.total - self.fit.cumulative(0)

    def __call__(self, t: Array, plan: Plan | None = None) -> Array:
        """With a plan, `t` is the history's end and then the end of each planned period."""
        history = self.history
        if plan and self.column in plan:
            return self(t[:1]) + np.append(0, np.cumsum(plan[self.column]))
        if self.fit is not None:
            return np.maximum(self.fit.cumulative(t) - self.fit.cumulative(0), 0)
        past = np.interp(t, history.clock.edges, np.append(0, np.cumsum(self.spent)))
        return past + np.maximum(t - history.end, 0) * recent_rate(history, self.spent)
