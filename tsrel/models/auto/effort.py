"""How a plan for future effort changes the default forecast."""

import numpy as np

from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory, signs
from tsrel.history.fault_history import with_tally
from tsrel.models.auto.level import fit_level
from tsrel.models.decline import active_length
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import resample

IDLE = 0.05  # of the mean effort, added before the logarithm: some faults turn up with no effort booked


def effort_factors(history: FaultHistory, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Array:
    """Factors on the fault rate: Π (planned effort / recent effort)^γ, with each γ learned from the history.

    "Recent" is whatever makes the local level with the efforts agree with the level without them.
    """
    edges, counts = signs.regrouped(with_tally(history, failure_times=None))
    past, future = [], []
    for name, planned in plan.items():
        spent = np.append(0, np.cumsum(history.tally.inputs[name]))
        usual = spent[-1] / history.end
        per_time = np.diff(np.interp(edges, history.clock.edges, spent)) / np.diff(edges)
        past.append(np.log(per_time / usual + IDLE))
        future.append(np.log(planned / np.diff(ends, prepend=history.end) / usual + IDLE))
    length = active_length(history)
    plain, informed = fit_level(edges, counts, length), fit_level(edges, counts, length, np.column_stack(past))
    level, powers = np.split(informed.weights @ informed.means, [1])
    rows = resample(informed.weights, draws, rng)
    errors = rng.standard_normal((draws, len(plan))) * np.sqrt(
        np.abs(np.einsum("gii->gi", informed.covariances)[rows, 1:])
    )
    recent = np.column_stack(past)[-max(1, len(counts) // 4) :].mean(axis=0)
    ahead = np.column_stack(future)
    return np.exp(level - plain.weights @ plain.means[:, 0] + ahead @ powers + errors @ (ahead - recent).T)
