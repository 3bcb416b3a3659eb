"""Checking a plan for future inputs against the periods that are forecast."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tsrel.errors import DataError
from tsrel.history import FaultHistory
from tsrel.history.calendar import as_moments
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.frames import is_dated

Plan = dict[str, Array]


def checked_plan(planned: Any, history: FaultHistory, ends: Array, usual_input: str | None) -> Plan:
    """Columns by the history's names. A bare list is for the model's own input, or the history's only one."""
    if usual_input is None and len(history.tally.inputs) == 1:
        usual_input = next(iter(history.tally.inputs))
    plan = {}
    for name, column in checks.named_columns(planned, usual_input or "input").items():
        values = _values_of(column, name)
        first, last = (str(label).removesuffix(" 00:00:00") for label in history.clock.labels(ends)[[0, -1]])
        wanted = f"The forecast is for periods {first} to {last}"
        if len(values) > len(ends):
            raise DataError(
                f"{wanted}, but the plan for {name} is too long: it has {len(values) - len(ends)} more after period "
                f"{last}. Cut the plan or lengthen the horizon."
            )
        if isinstance(column, pd.Series) and not _lines_up(column.index, history, ends[: len(values)]):
            raise DataError(
                f"{wanted}, but the plan for {name} is labelled {column.index[0]} to {column.index[-1]}. "
                "Label it with the forecast's periods, in order, or pass a plain list."
            )
        known = history.tally.input_name(name)
        if known.lower() != name.lower():
            raise DataError(f"The plan for {name} must be per period, not a running total. Name that column {known!r}.")
        if history.tally.inputs[known].min() >= 0:
            place = checks.rows_of(f"the plan for {name}")
            checks.refuse(values < 0, values, place, "this input has never been negative. Correct the plan.")
        plan[known] = values
    return plan


def _values_of(column: Any, name: str) -> Array:
    values = checks.finite_numbers([column] if isinstance(column, Real) else column, f"the plan for {name}")
    if not len(values):
        raise DataError(f"The plan for {name} is empty. Give at least one value, which then holds from now on.")
    return values


def _lines_up(index: pd.Index, history: FaultHistory, ends: Array) -> bool:
    if is_dated(index):
        if history.clock.calendar is None:
            return False
        times = history.clock.calendar.times(as_moments(index, "the plan"))
        starts = np.concatenate([[np.floor(history.end)], np.floor(ends[:-1])])
        return bool(((starts <= times + 1e-6) & (times < ends)).all())
    steps = np.arange(len(ends))
    return any(np.array_equal(index, labels) for labels in (steps, steps + len(history) + 1, ends))


def plan_length(planned: Any) -> int:
    columns = checks.named_columns(planned, "input")
    lengths = [len(_values_of(column, name)) for name, column in columns.items()]
    return checks.whole(max(lengths, default=0), "The number of periods in the plan")


def carried_on(plan: Plan, exposure: Array) -> Plan:
    """The plan for as many steps as `exposure` has. Its last value holds, unless that is for a day off."""
    extended = {}
    for name, values in plan.items():
        working = values[exposure[: len(values)] > 0]
        last = working[-1] if len(working) else values[-1]
        extended[name] = np.append(values, last * exposure[len(values) :])
    return extended
