"""The constants tuned on real histories; docs/accuracy.md has the method.

scripts/tune.py derives all but early, wander_start and transfer_trend, which were set by trial on the same histories.
The members' priors stand beside their models, in auto/.

Spans are in units of a history's active length, and changes of rate in natural logarithms.
"""

from dataclasses import dataclass


@dataclass
class Tuning:
    decline: float = 0.28
    """The usual decline: a span u ahead, the rate is (1 + early·u) to the power of minus this, for 50 faults found."""

    decline_growth: float = 0.05
    """What that power gains each time the faults found grow e-fold: mature histories decline more."""

    early: float = 12
    """How much of the decline comes at once. The typical period after a noisy one is already lower."""

    past_wander: float = 1.2
    """The typical spread of the log rate's random walk over the past; it sets how fast old counts fade."""

    future_wander: float = 0.4
    """The spread of the log rate's random walk over a span of 1 ahead."""

    wander_start: float = 0.5
    """The span that this walk has already covered at the origin, since today's rate is less sure than it looks."""

    transfer_memory: float = 0.21
    """How far back the transfer function's level is expected to reach; it centres the prior on θ."""

    transfer_trend: float = 0.15
    """The prior spread of the trend in log rate that the transfer function carries on from the past."""

    curve_doubt: float = 1.2
    """The log Bayes factor at which smooth curves get half of the default's weight."""


TUNED = Tuning()
