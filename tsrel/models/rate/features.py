"""What is read from a history to say how its rate will move. All but the calendar age is free of the unit of time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tsrel.history import FaultHistory, signs
from tsrel.models.decline import active_length
from tsrel.models.rate.level_fit import fit_level
from tsrel.numerics.arrays import Array

MEMORIES = (1.0, 0.3, 0.1, 0.03)  # in active lengths
STAND_IN = 0.5  # faults; each shorter memory leans by this much on the one before, so that silence is no rate of 0
DEAD = 10  # faults that the mean rate would have brought during a closing silence
FURTHEST = 2.5  # a rate further than this from today's, in logarithms, counts as only this far
UNDATED_TRUST = 0.35  # the features are learned mostly on trackers, and carry over only in part to a lab's counts
NAMES = (
    "constant",
    "mean rate",
    *(f"rate over {memory:g}" for memory in MEMORIES),
    "typical rate over 0.3",
    "doubt in the level",
    "burstiness",
    "wander",
    "faults found",
    "periods",
    "undated",
    "active days",
    "years beyond the first",
    "slow start",
)


@dataclass(frozen=True)
class Features:
    log_rate: float  # today's, per unit of the clock
    doubt: float  # its standard error
    length: float  # the active length
    burst: float  # the variance of the counts over their mean is 1 + burst × rate
    log_evidence: float
    long_run: float  # the log of the mean rate over today's
    values: Array  # by NAMES; each is held to the range that the tuning saw

    @classmethod
    def of(cls, history: FaultHistory) -> Features:
        length, (edges, counts) = active_length(history), signs.regrouped(history)
        fit = fit_level(edges, counts, length)
        weights, width = fit.weights[0], float(np.median(np.diff(edges)))
        level = float(weights @ fit.levels[0])
        doubt = np.sqrt(weights @ (fit.level_variances[0] + (fit.levels[0] - level) ** 2))
        silence = history.end - history.clock.edges[np.flatnonzero(history.tally.faults)[-1] + 1]
        if silence * history.total / history.end > DEAD and silence > history.end / 4:
            level = min(level, float(np.log(STAND_IN / silence)))  # a random walk cannot fall as fast as a project ends
        burst, days = float(weights @ fit.bursts), history.clock.unit_days
        age = 0.0 if days is None else np.log(np.clip(length * days, 10, 2500) / 180)
        values = [
            1.0,
            *np.clip(np.log(_recent_rates(history, length)) - level, -FURTHEST, FURTHEST),
            np.clip(doubt, 0.1, 1.5) - 0.4,
            np.log(burst + 0.05) / 2 + 0.7,
            weights @ np.log(fit.wanders / 1.2),
            np.log(np.clip(history.total, 10, 3000) / 80) / 2,
            np.log(np.clip(length / history.clock.step, 5, 100) / 25) / 2,
            float(days is None),
            age / 2,
            max(age - np.log(2), 0) / 2,
            np.log(np.clip(history.end / length, 1, 8)),
        ]
        trust = np.where(np.isin(NAMES, ("constant", "undated")), 1, 1 if days else UNDATED_TRUST)
        return cls(
            level, float(doubt), length, burst * width, float(fit.log_evidence[0]), values[1], trust * np.array(values)
        )


def _recent_rates(history: FaultHistory, length: float) -> list[float]:
    """The mean rate, exponentially weighted ones, and one on a root scale, in which a burst counts for little."""
    edges, counts = signs.regrouped(history, 150)
    ages, widths = (history.end - edges) / length, np.diff(edges)
    rates = [history.total / length]
    for memory in MEMORIES:
        time = np.diff(np.exp(-ages / memory)) * memory * length
        rates.append((time @ (counts / widths) + STAND_IN) / (time.sum() + STAND_IN / rates[-1]))
    weights, usual = np.diff(np.exp(-ages / 0.3)), rates[2]
    return [*rates, usual * ((weights @ np.sqrt(counts / widths / usual + 0.25) / weights.sum()) ** 2 - 0.2)]
