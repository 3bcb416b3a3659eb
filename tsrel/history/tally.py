"""What was counted in each period of a history."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from tsrel.errors import DataError, unknown
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Tally:
    faults: Array
    fixes: Array | None = None
    inputs: dict[str, Array] = field(default_factory=dict)
    failure_times: Array | None = None
    first_date: date | None = None
    last_date: date | None = None
    fault_ids: Array | None = None  # shared by the groups of one export, so that a total counts each fault once

    def __post_init__(self) -> None:
        if not len(self.faults):
            raise DataError("The history is empty. Give at least one period of counts.")
        checks.check_periods(len(self.faults))
        others = {"corrected": self.fixes, **self.inputs}
        for name, values in others.items():
            if values is not None:
                self.require_length(name, values)
        if self.fixes is not None:
            backlog = np.cumsum(self.faults - self.fixes)
            checks.refuse(
                backlog < 0,
                backlog,
                lambda row: f"The backlog after period {row + 1}",
                "more faults are corrected than found. Give corrections per period, of this history's faults only.",
            )
        for values in (self.faults, self.failure_times, *others.values()):
            if values is not None:
                values.setflags(write=False)

    @property
    def backlog(self) -> int:
        return int(self.faults.sum() - self.require_fixes("The backlog").sum())

    def require_length(self, name: str, values: Array) -> None:
        if len(values) != len(self.faults):
            raise DataError(
                f"{name} has {len(values)} values for {len(self.faults)} periods. Give one for each period."
            )

    def require_fixes(self, user: str) -> Array:
        if self.fixes is None:
            raise DataError(
                f"{user} needs the column 'corrected', the faults fixed in each period, and this history has none. "
                "Name it with --corrected (corrected= in Python), or export the fix dates."
            )
        return self.fixes

    def input_name(self, name: str) -> str:
        """Readers turn a running total such as cumulative_hours into hours per period; both names find it."""
        for known in self.inputs:
            if name.lower() in (known.lower(), f"cumulative_{known.lower()}"):
                return known
        if not self.inputs:
            raise DataError(f"The history has no input column {name!r}. Name one with --input (inputs= in Python).")
        raise unknown("input column", name, self.inputs)

    def mapped(self, change: Callable[[Array], Array]) -> Tally:
        """With the same change made to each column that has a value for every period."""
        return replace(
            self,
            faults=change(self.faults),
            fixes=None if self.fixes is None else change(self.fixes),
            inputs={name: change(values) for name, values in self.inputs.items()},
        )

    def window(self, start: int, stop: int, offset: float) -> Tally:
        """Periods start+1 to stop, which begin at the clock time `offset`."""
        earlier, faults = int(self.faults[:start].sum()), self.faults[start:stop]
        fixes, times = self.fixes, self.failure_times
        if fixes is not None:
            # Fixes go first to the faults from before the window.
            fixes = np.diff(np.maximum(np.cumsum(fixes)[start:stop] - earlier, 0), prepend=0)
        return Tally(
            faults,
            fixes,
            {name: values[start:stop] for name, values in self.inputs.items()},
            None if times is None else times[earlier : earlier + faults.sum()] - offset,
            None if earlier else self.first_date,
            None if self.faults[stop:].any() else self.last_date,
        )
