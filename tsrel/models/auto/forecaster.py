"""The default forecaster."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit

from tsrel.base import name_of
from tsrel.forecast import Futures
from tsrel.forecast.backlog import with_fixes
from tsrel.forecast.futures import rescaled
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.models.auto.curves import CurveAverageForecaster
from tsrel.models.auto.effort import effort_factors
from tsrel.models.auto.level import LocalLevelForecaster
from tsrel.models.decline import decline_note
from tsrel.models.mixture import Mixture
from tsrel.models.transfer.forecaster import TransferFunctionForecaster
from tsrel.models.tuning import TUNED
from tsrel.numerics.arrays import Array

DECISIVENESS = 2  # the Bayes factor is squared, so that clear evidence overrules the prior outright
TRANSFER_SHARE = 0.5  # of the weight that does not go to smooth curves


def member_weights(log_bayes_factor: float) -> dict[str, float]:
    """From the evidence for smooth curves against a wandering rate."""
    smooth = float(expit(DECISIVENESS * (log_bayes_factor - TUNED.curve_doubt)))
    rough = float(expit(-DECISIVENESS * (log_bayes_factor - TUNED.curve_doubt))) + 1e-300
    return {
        "transfer_function": rough * TRANSFER_SHARE,
        "local_level": rough * (1 - TRANSFER_SHARE),
        "curve_average": smooth,
    }


class AutoForecaster(Mixture):
    """The default: a mixture of the transfer function, a local level and an average of growth curves.

    Most real histories wander, and then the first two share the weight and assume the decline that is usual in real
    projects; `assume_decline=False` turns that off. The curves take over as far as the evidence shows that the counts
    follow one. `weights_`, `members_`, `explain()` and `summary()` show the working. A plan passed to `predict`
    scales the forecast by the planned effort. If the history has corrections, the backlog is forecast too.

    >>> model = AutoForecaster().fit([7] * 20)
    >>> model.weights_.idxmax(), round(float(model.predict(10).mean().iloc[-1]) / 10)
    ('curve_average', 7)
    """

    _name = "auto"

    def __init__(self, *, assume_decline: bool = True, n_paths: int = 2000, random_state: int | None = 0) -> None:
        self.assume_decline = assume_decline
        self.n_paths = n_paths
        self.random_state = random_state

    def _fit(self, history: FaultHistory) -> None:
        settings = self.get_params()
        level, curves = LocalLevelForecaster(**settings), CurveAverageForecaster(**settings)
        self._fit_members(
            history, {name_of(model): model for model in (TransferFunctionForecaster(**settings), level, curves)}
        )
        comparable = {"local_level", "curve_average"} <= self.members_.keys()
        self._weigh(member_weights(curves.log_evidence_ - level.log_evidence_ if comparable else 0.0))
        smooth = float(self.weights_["curve_average"])
        if smooth >= 0.2:
            self.notes_.append(f"Of the smooth curves, the likeliest is {curves.weights_.idxmax()}.")
        self.notes_.append(decline_note(history, (1 - smooth) * self.assume_decline))

    def _inputs_used(self, plan: Plan | None = None) -> list[str]:
        """Any planned column that can be read as effort."""
        inputs = self.history_.tally.inputs
        return [name for name in plan or () if inputs[name].min() >= 0 < inputs[name].max()]

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        futures = super()._simulate(ends, {}, draws, rng)
        efforts = {name: plan[name] for name in self._inputs_used(plan)}
        if efforts:
            factors = effort_factors(self.history_, ends, efforts, draws, rng)
            counts = rescaled(futures.counts, futures.rates, factors, rng)
            futures = replace(futures, counts=counts, rates=futures.rates * factors)
        return futures if self.history_.tally.fixes is None else with_fixes(futures, self.history_, ends, rng)
