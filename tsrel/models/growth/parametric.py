"""What the models with a mean function and a likelihood have in common."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import chdtri

from tsrel.base import Forecaster, worked_history
from tsrel.display.text import percent
from tsrel.errors import DataError
from tsrel.models.growth.criteria import error_criteria, likelihood_criteria
from tsrel.models.growth.parameters import Space
from tsrel.models.growth.profile import Surface, profile_intervals
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet
from tsrel.numerics.sampling import Posterior, sample_posterior
from tsrel.numerics.search import Objective

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ParametricForecaster(Forecaster):
    """After `fit`: `params_`, `limits_` (parameters at a boundary), `loglik_`, `aic_`, `criteria_`, and the
    running totals as fitted, `fitted_values_`, with `residuals_`."""

    params_: dict[str, float]
    limits_: dict[str, float]
    loglik_: float
    _free: int  # parameters estimated

    @property
    def aic_(self) -> float:
        return 2 * self._free - 2 * self.loglik_

    @property
    def criteria_(self) -> dict[str, float]:
        _, seen, fitted = self._running()
        return error_criteria(seen, fitted, self._free) | likelihood_criteria(self.loglik_, self._free, len(seen))

    @property
    def fitted_values_(self) -> pd.Series:
        times, _, fitted = self._running()
        return pd.Series(fitted, pd.Index(times, name="time"), name="fitted")

    @property
    def residuals_(self) -> pd.Series:
        return (self._running()[1] - self.fitted_values_).rename("residual")

    def param_intervals(self, level: float = 0.9) -> pd.DataFrame:
        """Each estimate with its profile likelihood interval, 2(ln L̂ - ln L) ≤ φχ². `math.inf` means unbounded.

        φ is the counts' dispersion, so bursty counts widen it. For a least-squares fit it is still the likelihood's,
        since residuals of running totals are too dependent for the usual standard errors.
        """
        worked_history(self)
        with quiet():
            bounds = profile_intervals(self._surface(), float(chdtri(1, 1 - checks.share(level))) / 2)
        rows = {}
        for name, estimate in self.params_.items():
            limit = self.limits_.get(name, np.nan)
            rows[name] = (estimate, np.fmin(bounds[name][0], limit), np.fmax(bounds[name][1], limit))
        return pd.DataFrame(rows, ["estimate", "lower", "upper"]).T.rename_axis("parameter")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the running totals and the fitted curve."""
        from tsrel.display.plots.fits import plot_fit

        history = worked_history(self)
        times, label = history.clock.axis(self._running()[0])
        return plot_fit(times, self._curves(), label, self._name, ax)

    def _running(self) -> tuple[Array, Array, Array]:
        """Times, and the running totals there as seen and as fitted."""
        raise NotImplementedError

    def _surface(self) -> Surface:
        raise NotImplementedError

    def _curves(self) -> dict[str, tuple[Array, Array]]:
        return {"found": self._running()[1:]}

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        table = self.param_intervals(level).astype(object)
        for name, limit in self.limits_.items():
            if not np.isnan(limit):
                table.loc[name] = [f"→ {limit:g}".replace("inf", "∞"), None, None]
        criteria = pd.DataFrame([self.criteria_])
        return [
            table.infer_objects(),
            f"The intervals are at {percent(level)}.",
            criteria.iloc[:, :9],
            criteria.iloc[:, 9:],
        ]

    def _require_enough(self, observations: int) -> None:
        if observations <= self._free:
            raise DataError(
                f"{self._name} has {self._free} parameters and needs at least {self._free + 1} periods or failure "
                f"times, and the history has {observations}. Use a simpler model, or add data."
            )


def posterior_of(
    misfit: Objective,
    space: Space,
    optimum: Array,
    limits: Mapping[str, float],
    dispersion: float,
    rng: np.random.Generator,
) -> Posterior:
    """The likelihood, flattened by the counts' dispersion, under each parameter's weak prior.

    A fit at a limit keeps to it: its prior is centred on the optimum instead of on the typical values.
    """
    centre, spread = space.corners("prior")

    def loglik(points: Array) -> Array:
        return -misfit(np.clip(points, space.lower, space.upper)) / dispersion

    found = sample_posterior(loglik, optimum if limits else centre, spread, rng, mode=optimum)
    return Posterior(np.clip(found.points, space.lower, space.upper), found.weights, found.log_evidence)
