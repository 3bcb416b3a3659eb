"""The transfer function in reverse: from the faults found to the time between failures."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from tsrel.errors import DataError
from tsrel.forecast import Futures
from tsrel.forecast.failures import BLOCK, Blocks, affordable_draws, futures_from_gaps
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.models.transfer.procedure import SHORTEST, TBF, Request, search
from tsrel.models.transfer.series import Steps, positive_gaps, root_scale
from tsrel.numerics.arrays import Array

LEAST_VARIANCE = 1e-4


class GapsForm:
    """log TBF against the failure's number. That input is deterministic, so the model is a trend plus ARMA noise."""

    def __init__(self, history: FaultHistory, request: Request) -> None:
        if history.failure_times is None:
            raise DataError("form='gaps' needs the column of failure times or gaps. For counts use form='counts'.")
        if history.total < SHORTEST:
            raise DataError(f"Modelling the gaps takes {SHORTEST} failures, and there are {history.total}. Add more.")
        if request.d:
            raise DataError("The gaps are modelled without differencing. Give noise_order as (p, 0, q).")
        gaps, ties = positive_gaps(history)
        self.history, self._unit, self._least = history, history.end / history.total, gaps.min()
        self._waited = history.end - history.failure_times[-1]
        verdict = "The failure's number follows exactly from its own past, so the model is a trend plus noise."
        request = replace(request, d=0, trend=True, least_variance=LEAST_VARIANCE, verdict=verdict)
        self.found = search(np.log(gaps / self._unit), {}, request)
        self.notes, self.warnings = [verdict, *ties], list(self.found.troubles.values())

    def reliability(self, spans: Array) -> Array:
        """The next gap is lognormal. Below the shortest seen, where the clock cannot tell, it is taken as even."""
        mean = self.found.model.means(1, {})[0]
        spread = np.sqrt(self.found.model.estimate.variance)

        def survival(ages: Array) -> Array:
            failed = ndtr((np.log(np.maximum(ages, self._least) / self._unit) - mean[0]) / spread)
            return 1 - failed * np.minimum(ages / self._least, 1)

        return survival(self._waited + spans) / max(float(survival(np.array(self._waited))), 1e-300)

    def gap_blocks(self, draws: int, rng: np.random.Generator, resample: bool) -> Blocks:
        """Future gaps, the first being the further wait given the time that has already passed without a failure."""
        model, waited = self.found.model, self._waited
        shifts, done, reach = model.parameter_shifts(draws, rng), 0, 0
        for noise, _ in model.noise_blocks(draws, BLOCK, rng, resample):
            if done == reach:
                reach = 4 * reach or 16 * BLOCK
                means, slopes = model.means(reach, {})
            block = slice(done, done + BLOCK)
            centres = means[block] + shifts @ slopes[:, block]
            # Gaps that went on shrinking would put endless failures into a finite time, so their fall is stopped.
            if not done:
                floor = np.minimum(centres[:, :1], model.y.mean())
            centres = np.maximum(centres, floor)
            gaps = self._unit * np.exp(centres + noise)
            if not done and waited > 0:
                spread = np.sqrt(model.estimate.variance)
                longer = ndtr((centres[:, 0] - np.log(waited / self._unit)) / spread)
                redrawn = self._unit * np.exp(
                    centres[:, 0] - spread * ndtri(np.maximum(longer * rng.random(draws), 1e-300))
                )
                gaps[:, 0] = np.maximum(np.where(gaps[:, 0] > waited, gaps[:, 0], redrawn) - waited, 1e-9 * self._unit)
            done += BLOCK
            yield gaps

    def simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator, resample: bool) -> Futures:
        distinct = affordable_draws(self.history, ends, draws)
        return futures_from_gaps(self.history, ends, self.gap_blocks(distinct, rng, resample), distinct, draws)


def mean_gap_paths(history: FaultHistory, horizon: int, method: str, draws: int, rng: np.random.Generator) -> Array:
    """For counts: the mean TBF of each coming period, from the counts at a delay of at least one period."""
    steps = Steps.of(history)
    request = Request(noise=(0, 1), d=1, min_delay=1, method=method, least_variance=LEAST_VARIANCE)
    model = search(steps.inputs[TBF], {"faults": root_scale(steps.counts)}, request).model
    step = ((np.arange(horizon) + 0.5) * history.period / steps.length).astype(int)
    paths, _ = model.simulate(step[-1] + 1, {}, model.parameter_shifts(draws, rng), rng)
    return steps.length * np.exp(paths[:, step])
