"""Several forecasters as one: the futures are drawn from each in proportion to its weight."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from tsrel import _checks, catalog
from tsrel._parallel import attempt
from tsrel._plans import Plan
from tsrel._sampling import resample
from tsrel._text import percent
from tsrel._types import Array
from tsrel.base import Forecaster
from tsrel.errors import DataError
from tsrel.forecast import Futures, central
from tsrel.history import FaultHistory


class Mixture(Forecaster):
    """After `fit`: the fitted `members_` by name, their `weights_`, and `failures_` with the reason for each."""

    def explain(self, horizon: int | None = None, level: float = 0.9) -> pd.DataFrame:
        """A row for each member: its weight, and its own forecast for `horizon` periods and of all that remain."""
        history = self._fitted_history()
        ends = history._future_ends(history._usual_horizon if horizon is None else _checks.whole(horizon, "horizon"))
        rows = {name: [0.0, np.nan, np.nan, np.nan, np.nan] for name in self.weights_.index}
        for name, member in self.members_.items():
            own = central(member._futures(ends).counts.sum(axis=1), level)
            rows[name] = [self.weights_[name], *own, member.remaining_faults(level).median]
        return pd.DataFrame(rows, ["weight", "median", "lower", "upper", "remaining"]).T.rename_axis("member")

    def _fit_members(self, history: FaultHistory, models: dict[str, Any]) -> None:
        self.members_: dict[str, Forecaster] = {}
        self.failures_: dict[str, str] = {}
        for name, model in models.items():
            if not isinstance(model, Forecaster):
                raise DataError(f"{name} is not a tsrel forecaster, so it cannot be combined. Leave it out.")
            fitted, reason = attempt(model.fit, history)
            if reason is None:
                self.members_[name] = fitted
            else:
                self.failures_[name] = reason
                self.warnings_.append(f"The member {name} failed and has no weight: {reason}")
        if not self.members_:
            raise DataError(f"No member could be fitted. {next(iter(self.failures_.values()))}")

    def _weigh(self, weights: dict[str, float]) -> None:
        kept = pd.Series({name: weight * (name in self.members_) for name, weight in weights.items()}, name="weight")
        if not kept.sum() > 0:
            raise DataError(f"Every member with a weight failed. {next(iter(self.failures_.values()))}")
        self.weights_ = (kept / kept.sum()).rename_axis("member")
        for name, member in self.members_.items():
            if self.weights_[name] >= 0.05:
                self.warnings_ += [f"{name}: {text}" for text in member.warnings_ if text not in self.warnings_]

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        chosen = resample(self.weights_.to_numpy(), draws, rng)
        parts = [
            self.members_[self.weights_.index[member]]._simulate(ends, plan, int(count), rng)
            for member, count in zip(*np.unique(chosen, return_counts=True), strict=True)
        ]
        order = rng.permutation(draws)

        def joined(field: str) -> Any:
            arrays = [getattr(part, field) for part in parts]
            return None if any(array is None for array in arrays) else np.concatenate(arrays)[order]

        return Futures(joined("counts"), joined("rates"), joined("beyond"), joined("corrected"))

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        span = self.history_._span(self.history_._usual_horizon)
        return [
            f"Each member's own forecast for the next {span}, with its {percent(level)} interval:",
            self.explain(None, level).round(2),
        ]


class CombinedForecaster(Mixture):
    """A mixture of any forecasters: p(future) = Σ wᵢ pᵢ(future), with equal `weights` by default.

    `models` are names, Curves or forecasters, in a list or in a dict by label.

    >>> model = CombinedForecaster(["goel_okumoto", "recent_rate"], weights=[3, 1]).fit([9, 7, 8, 4, 5, 2, 3, 1])
    >>> model.weights_.tolist()
    [0.75, 0.25]
    """

    _name = "combined"
    _min_periods = 1

    def __init__(self, models: Any, weights: Any = None, *, n_paths: int = 2000, random_state: int | None = 0) -> None:
        self.models = models
        self.weights = weights
        self.n_paths = n_paths
        self.random_state = random_state

    def _fit(self, history: FaultHistory) -> None:
        models = catalog.named_models(self.models)
        weights = np.ones(len(models)) if self.weights is None else _checks.finite_numbers(self.weights, "weights")
        if len(weights) != len(models) or weights.min() < 0 or not weights.any():
            raise DataError(f"weights must be {len(models)} numbers, one for each model, none negative and not all 0.")
        self._fit_members(history, models)
        self._weigh(dict(zip(models, weights, strict=True)))

    def _inputs_used(self, plan: Plan | None = None) -> list[str]:
        return list(dict.fromkeys(name for member in self.members_.values() for name in member._inputs_used(plan)))
