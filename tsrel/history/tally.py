"""What was counted in each period of a history."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from tsrel.errors import DataError, unknown
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array


class Lives(NamedTuple):
    """The clock times at which each report was opened and fixed; infinite while it is open."""

    opened: Array
    fixed: Array

    @classmethod
    def of(cls, opened: Array, fixed: Array) -> Lives:
        order = np.lexsort((fixed, opened))  # so that the order of rows changes nothing
        return cls(opened[order], fixed[order])

    def window(self, start: float, stop: float) -> Lives:
        """As known at `stop`, with time 0 at `start`."""
        kept = (self.opened < stop) & (self.fixed >= start)
        return Lives(self.opened[kept] - start, np.where(self.fixed < stop, self.fixed - start, np.inf)[kept])


@dataclass(frozen=True, eq=False)
class Tally:
    faults: Array
    fixes: Array | None = None
    inputs: dict[str, Array] = field(default_factory=dict)
    failure_times: Array | None = None
    first_date: date | None = None
    last_date: date | None = None
    fault_ids: Array | None = None  # shared by the groups of one export, so that a total counts each fault once
    open_at_start: int = 0
    lives: Lives | None = None
    one_release: bool = False  # the reports were chosen by the version that they affect

    def __post_init__(self) -> None:
        if not len(self.faults):
            raise DataError("The history is empty. Give at least one period of counts.")
        checks.check_periods(len(self.faults))
        others = {"corrected": self.fixes, **self.inputs}
        for name, values in others.items():
            if values is not None:
                self.require_length(name, values)
        if self.fixes is not None:
            backlog = self.open_at_start + np.cumsum(self.faults - self.fixes)
            checks.refuse(
                backlog < 0,
                backlog,
                lambda row: f"The backlog after period {row + 1}",
                "more faults are corrected than found. Give corrections per period, and any older backlog as "
                "open_at_start.",
            )
        for values in (self.faults, self.failure_times, *others.values()):
            if values is not None:
                values.setflags(write=False)

    @property
    def backlog(self) -> int:
        return int(self.open_at_start + self.faults.sum() - self.require_fixes("The backlog").sum())

    def own_fixes(self, user: str) -> Array:
        """Those of the faults found here, if fixes go first to the faults that were open at the start."""
        return np.diff(np.maximum(np.cumsum(self.require_fixes(user)) - self.open_at_start, 0), prepend=0)

    def require_length(self, name: str, values: Array) -> None:
        if len(values) != len(self.faults):
            raise DataError(
                f"{name} has {len(values)} values for {len(self.faults)} periods. Give one for each period."
            )

    def require_fixes(self, user: str) -> Array:
        if self.fixes is None:
            raise DataError(
                f"{user} needs the column 'corrected', the faults fixed in each period, and this history has none. "
                "Name it with --corrected (corrected= in Python), or export the fix dates. A table with more fixed "
                "than found also needs --open-at-start N."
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

    def window(self, start: int, stop: int, edges: Array) -> Tally:
        """Periods start+1 to stop. `edges` are the clock times between all periods."""
        earlier, faults = int(self.faults[:start].sum()), self.faults[start:stop]
        times, offset = self.failure_times, float(edges[start])
        known_until = np.inf if stop == len(self.faults) else float(edges[stop])
        return replace(
            self.mapped(lambda values: values[start:stop]) if self.fixes is None else self._fixes_within(start, stop),
            failure_times=None if times is None else times[earlier : earlier + faults.sum()] - offset,
            first_date=None if earlier else self.first_date,
            last_date=None if self.faults[stop:].any() else self.last_date,
            fault_ids=None,
            lives=self.lives and self.lives.window(offset, known_until),
        )

    def _fixes_within(self, start: int, stop: int) -> Tally:
        fixes = self.require_fixes("The backlog")
        older = self.open_at_start + int((self.faults - fixes)[:start].sum())
        inputs = {name: values[start:stop] for name, values in self.inputs.items()}
        return replace(
            self, faults=self.faults[start:stop], fixes=fixes[start:stop], inputs=inputs, open_at_start=older
        )
