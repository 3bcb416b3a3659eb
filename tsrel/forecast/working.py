"""Futures for periods on the user's clock, from a model that knows only working time."""

from collections.abc import Callable

import numpy as np

from tsrel.forecast.futures import Futures
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.history.clock import Clock
from tsrel.history.working import WorkingClock
from tsrel.numerics.arrays import Array


def future_exposure(clock: Clock, ends: Array, plan: Plan, worked: FaultHistory) -> Array:
    """In periods. One for which no effort is planned is idle, as it would be in the past."""
    efforts = [plan[name] for name in worked.tally.of_kind("effort") if name in plan]
    return clock.exposure(ends) * (np.any(efforts, axis=0) if efforts else 1)


def users_clock(given: Clock, worked: Clock) -> Clock:
    """The clock that a model's caller counts by, with the idle time that was learned."""
    return worked.source if worked is not given and isinstance(worked, WorkingClock) else given


def with_idle_periods(
    draw: Callable[[Array, Plan], Futures], given: Clock, history: FaultHistory, ends: Array, plan: Plan
) -> Futures:
    """`draw` is asked for the working periods alone, and nothing happens in the others."""
    worked = history.clock
    exposure = future_exposure(users_clock(given, worked), ends, plan, history)
    active = exposure > 0
    if worked is given and active.all():
        return draw(ends, plan)
    working_ends = worked.end + np.round(np.cumsum(exposure[active]), 9) * worked.period
    if active.any():
        futures = draw(working_ends, {name: values[active] for name, values in plan.items()})
        beyond = futures.beyond
    else:
        futures = draw(worked.future_ends(1), {})
        beyond = futures.remaining

    def spread(values: Array) -> Array:
        full = np.zeros((len(values), len(ends)), values.dtype, order="F")
        full[:, active] = values[:, : active.sum()]
        return full

    fixes = None if futures.corrected is None else spread(futures.corrected)
    return Futures(spread(futures.counts), spread(futures.rates), beyond, fixes)
