"""How the rate of a SARIMAX model or a growth curve declines and wanders after the origin.

These were chosen on a grid, for the least error on the real histories of docs/accuracy.md. The default's own constants
are in rate/tail.json.

Spans are in units of a history's active length, and changes of rate in natural logarithms.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    decline: float = 0.28
    """The usual decline: a span u ahead, the rate is (1 + early·u) to the power of minus this, for 50 faults found."""

    decline_growth: float = 0.05
    """What that power gains each time the faults found grow e-fold: mature histories decline more."""

    early: float = 12
    """How much of the decline comes at once. The typical period after a noisy one is already lower."""

    future_wander: float = 0.4
    """The spread of the log rate's random walk over a span of 1 ahead."""

    wander_start: float = 0.5
    """The span that this walk has already covered at the origin, since today's rate is less sure than it looks."""

    transfer_memory: float = 0.21
    """How far back the transfer function's level is expected to reach; it centres the prior on θ."""

    transfer_trend: float = 0.15
    """The prior spread of the trend in log rate that the transfer function carries on from the past."""


TUNED = Tuning()
