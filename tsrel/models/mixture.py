"""Several forecasters as one: the futures are drawn from each in proportion to its weight."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from tsrel.base import Forecaster, fitted_history, futures_of, simulate, worked_history
from tsrel.display.text import percent
from tsrel.errors import DataError
from tsrel.forecast.futures import Futures, mixed
from tsrel.forecast.plans import Plan
from tsrel.forecast.working import users_clock
from tsrel.history.fault_history import FaultHistory
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.parallel import attempt
from tsrel.numerics.sampling import central

HEARD = 0.05  # a member with less weight hardly moves the forecast, so its warnings would only distract


class Mixture(Forecaster):
    """After `fit`: the fitted `members_` by name, their `weights_`, and `failures_` with the reason for each."""

    members_: dict[str, Forecaster]

    def explain(self, horizon: int | None = None, level: float = 0.9) -> pd.DataFrame:
        """A row for each member: its weight, and its own forecast for `horizon` periods and of all that remain."""
        history = fitted_history(self)
        horizon = history.clock.usual_horizon if horizon is None else checks.whole(horizon, "horizon")
        worked = worked_history(self).clock
        exposure = users_clock(history.clock, worked).exposure(history.clock.future_ends(horizon))
        ends = worked.end + worked.period * np.unique(np.maximum(np.cumsum(exposure), 1e-6))
        rows = {name: [0.0, np.nan, np.nan, np.nan, np.nan] for name in self.weights_.index}
        for name, member in self.members_.items():
            own = central(futures_of(member, ends).counts.sum(axis=1), level)
            rows[name] = [self.weights_[name], *own, member.remaining_faults(level).median]
        return pd.DataFrame(rows, ["weight", "median", "lower", "upper", "remaining"]).T.rename_axis("member")

    def _fit_members(self, history: FaultHistory, models: dict[str, Any]) -> None:
        self.members_ = {}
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
            if self.weights_[name] >= HEARD:
                self.warnings_ += [f"{name}: {text}" for text in member.warnings_ if text not in self.warnings_]

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        def draw(member: int, count: int, own: np.random.Generator) -> Futures:
            return simulate(self.members_[self.weights_.index[member]], ends, plan, count, own)

        return mixed(self.weights_.to_numpy(), draw, draws, rng)

    def _details(self, level: float) -> list[str | pd.DataFrame]:
        span = self.history_.clock.span(self.history_.clock.usual_horizon)
        return [
            f"Each member's own forecast for the next {span}, with its {percent(level)} interval:",
            self.explain(None, level).round(2),
        ]
