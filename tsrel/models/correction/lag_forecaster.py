"""The forecaster for faults that are fixed some time after they are found."""

from __future__ import annotations

from collections.abc import Mapping

from tsrel.forecast.plans import Plan
from tsrel.models.correction.lags import LagModel, lag_form
from tsrel.models.correction.paired import PairedForecaster
from tsrel.models.growth.parameters import Kind, Values
from tsrel.numerics.arrays import Array


class LagForecaster(PairedForecaster):
    """Of a faults, each is found at the rate b and fixed after a lag, all on the history's clock.

    `model` is "constant_lag" (δ), "growing_lag" (ln(1 + γt)/b), "exponential_lag" (rate c) or a `LagModel`. With the
    prefix "dependent_", only a share p can be found at once, and the rest as those are fixed. `method` is "mle" or
    "least_squares", which keeps a at or above the faults seen.

    >>> import tsrel
    >>> model = LagForecaster("constant_lag", method="least_squares").fit(tsrel.datasets.load("midsize-project"))
    >>> round(model.params_["a"]), round(model.params_["delta"], 2), round(model.criteria_["mse"], 2)
    (153, 1.94, 41.0)
    """

    def __init__(
        self,
        model: str | LagModel = "exponential_lag",
        *,
        method: str = "mle",
        fixed: Mapping[str, float] | None = None,
        n_paths: int = 2000,
        random_state: int | None = 0,
    ) -> None:
        self.model = model
        self.method = method
        self.fixed = fixed
        self.n_paths = n_paths
        self.random_state = random_state

    @property
    def _name(self) -> str:
        return self.model.name if isinstance(self.model, LagModel) else str(self.model)

    @property
    def _kinked(self) -> bool:  # type: ignore[override]
        return lag_form(self.model, self._worked.end).kinked

    def _kinds(self) -> Mapping[str, Kind]:
        return lag_form(self.model, self._worked.end).kinds

    def _pair(self, t: Array, values: Values, plan: Plan | None = None) -> tuple[Array, Array]:
        return lag_form(self.model, self._worked.end).pair(t, **values)
