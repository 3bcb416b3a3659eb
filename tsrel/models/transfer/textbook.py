"""Box and Jenkins' method on a fault history, with no prior."""

from dataclasses import replace
from typing import Any

import numpy as np

from tsrel.errors import DataError
from tsrel.history import FaultHistory
from tsrel.history.working import in_working_time
from tsrel.models.transfer.counts_form import FEWEST_FAULTS, LOCAL_LEVEL
from tsrel.models.transfer.result import Identification
from tsrel.models.transfer.search import checked_order, search
from tsrel.models.transfer.series import PERIOD_LENGTH, Steps, root_scale
from tsrel.models.transfer.several import identify_several
from tsrel.numerics.arrays import Array


def _series(history: FaultHistory, name: str) -> tuple[Array, Array]:
    """y and x. Faults proportional to an input stay so when both are under a root."""
    steps = Steps.of(history, None if name == "tbf" else name)
    x = steps.log_tbf if name == "tbf" else steps.inputs[name]
    return root_scale(steps.counts), np.sqrt(x) if name != "tbf" and x.min() >= 0 else x


def textbook_fit(history: FaultHistory, orders: dict[str, Any], noise: Any, method: str, verdict: str) -> Any:
    """A plain fit of a structure that was chosen elsewhere."""
    p, d, q = noise or LOCAL_LEVEL
    if len(orders) > 1:
        series = {name: _series(history, name) for name in orders}
        inputs = {name: x for name, (_, x) in series.items()}
        return identify_several(next(iter(series.values()))[0], inputs, (p, q), d, orders, fixed=True)
    name, order = next(iter(orders.items()), ("tbf", None))
    y, x = _series(history, name)
    x = x if orders else np.zeros(len(y))
    settings: dict[str, Any] = {"min_delay": int(name == "tbf"), "method": method, "leave_out": order is None}
    try:
        found = search(y, x, order, (p, q), d, **settings)
    except DataError:  # a constant input, or too few rows for its order, has no plain estimate
        found = search(y, x, None, (p, q), d, method=method, leave_out=True)
    return Identification(replace(found, verdict=verdict or found.verdict))


def identify_faults(history: FaultHistory, columns: list[str], order: Any, noise_order: Any, method: str) -> Any:
    """From the columns, or else the time between failures, to √(faults + 3/8)."""
    history = in_working_time(history)
    names = [name if name == PERIOD_LENGTH else history.tally.input_name(name) for name in columns] or ["tbf"]
    p, d, q = LOCAL_LEVEL if noise_order is None else checked_order(noise_order, "noise_order", "(p, d, q)")
    series = {name: _series(history, name) for name in names}
    y, x = series[names[0]]
    if len(names) > 1:
        if order is not None:
            raise DataError("--order is for one input. Leave it out, and each input gets its own.")
        return identify_several(y, {name: x for name, (_, x) in series.items()}, (p, q), d, {})
    if columns:
        return Identification(search(y, x, order, (p, q), d, name=names[0], method=method), _name=names[0])
    if order is not None and checked_order(order, "order", "(b, r, s)")[0] == 0:
        raise DataError("The TBF at delay 0 would leak the answer. Give an order with b of 1 or more.")
    is_sparse = order is None and history.total < FEWEST_FAULTS
    name = "the time between failures"
    found = search(y, x, order, (p, q), d, name=name, min_delay=1, method=method, longest_delay=1, leave_out=is_sparse)
    if is_sparse:
        found = replace(found, verdict=f"Testing {name} takes {FEWEST_FAULTS} faults, so the model has no input.")
    return Identification(found, _name="tbf")
