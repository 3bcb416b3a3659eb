"""A wandering rate and smooth curves, weighted by the evidence."""

from __future__ import annotations

import copy

from scipy.special import expit

from tsrel.history import FaultHistory
from tsrel.models.mixture import Mixture
from tsrel.models.rate.curves import CurveAverageForecaster, roughness_of
from tsrel.models.rate.level import Calm, LocalLevelForecaster, with_calm
from tsrel.models.rate.scope import RateForecaster, scope_of

DECISIVENESS = 2  # the Bayes factor is squared, so that clear evidence overrules the prior outright
# The log Bayes factor at which smooth curves get half of the weight. Real trackers seldom stay on a curve; this limit
# is where clean simulated curves would begin to suffer.
CURVE_DOUBT = 1.2
ROUGH, STEEPNESS = 1.0, 12


class Blend(RateForecaster, Mixture):
    _name = "blend"

    def _fit(self, history: FaultHistory) -> None:
        level, curves = self._member(LocalLevelForecaster), self._member(CurveAverageForecaster)
        self._fit_members(history, {"local_level": level, "curve_average": curves})
        odds = 0.0
        if not self.failures_:
            # A curve fits anything if the counts may scatter wildly, and then it expects a burst after any silence.
            odds = DECISIVENESS * (curves.log_evidence_ - level.log_evidence_ - CURVE_DOUBT)
            odds = min(odds, (ROUGH - roughness_of(curves)) * STEEPNESS)
        self._weigh({"local_level": float(expit(-odds)) + 1e-300, "curve_average": float(expit(odds))})
        smooth = float(self.weights_["curve_average"])
        self._scope = scope_of(next(iter(self.members_.values())))
        if smooth >= 0.2:
            self.notes_.append(f"Of the smooth curves, the likeliest is {curves.weights_.idxmax()}.")
        self.notes_ += self._scope.notes(history, smooth)

    def calmed(self, calm: Calm) -> Blend:
        calmer = copy.copy(self)
        calmer.members_ = {
            name: with_calm(member, calm) if isinstance(member, LocalLevelForecaster) else member
            for name, member in self.members_.items()
        }
        return calmer
