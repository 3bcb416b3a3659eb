"""The transfer function in reverse: from the faults found to the time between failures."""

import numpy as np
from scipy.special import ndtr, ndtri

from tsrel.errors import DataError
from tsrel.forecast import Futures
from tsrel.forecast.failures import BLOCK, Blocks, affordable_draws, futures_from_gaps
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.models.transfer.search import SHORTEST, search
from tsrel.models.transfer.series import Steps, positive_gaps, root_scale
from tsrel.numerics.arrays import Array

LEAST_VARIANCE = 1e-4


class GapsForm:
    """log TBF against the failure's number. That input is deterministic, so the model is a trend plus ARMA noise."""

    def __init__(self, history: FaultHistory, noise_order: tuple[int, ...] | None, method: str) -> None:
        if history.failure_times is None:
            raise DataError("form='gaps' needs the column of failure times or gaps. For counts use form='counts'.")
        if history.total < SHORTEST:
            raise DataError(f"Modelling the gaps takes {SHORTEST} failures, and there are {history.total}. Add more.")
        if noise_order is not None and noise_order[1]:
            raise DataError("The gaps are modelled without differencing. Give noise_order as (p, 0, q).")
        gaps, self.notes = positive_gaps(history)
        self.history, self._unit = history, history.end / history.total
        noise = None if noise_order is None else (noise_order[0], noise_order[2])
        self.found = search(
            np.log(gaps / self._unit),
            np.arange(1.0, len(gaps) + 1),
            None,
            noise,
            0,
            name="the failure's number",
            method=method,
            least_variance=LEAST_VARIANCE,
        )
        self.notes, self.warnings = [self.found.verdict, *self.notes], self.found.warnings

    def gap_blocks(self, draws: int, rng: np.random.Generator, resample: bool) -> Blocks:
        """Future gaps, the first being the further wait given the time that has already passed without a failure."""
        model, waited = self.found.model, self.history.end - np.asarray(self.history.failure_times)[-1]
        shifts, done, reach = model.parameter_shifts(draws, rng), 0, 0
        for noise, _ in model.noise_blocks(draws, BLOCK, rng, resample):
            if done == reach:
                reach = 4 * reach or 16 * BLOCK
                means, slopes = model.mean(np.zeros(reach)), model.mean_slopes(np.zeros(reach))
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
    steps = Steps.of(history, None)
    model = search(
        steps.log_tbf,
        root_scale(steps.counts),
        None,
        (0, 1),
        1,
        min_delay=1,
        method=method,
        least_variance=LEAST_VARIANCE,
    ).model
    step = ((np.arange(horizon) + 0.5) * history.period / steps.length).astype(int)
    return steps.length * np.exp(
        model.simulate(step[-1] + 1, None, model.parameter_shifts(draws, rng), rng)[0][:, step]
    )
