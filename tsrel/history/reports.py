"""A history's table of reports: when each was opened and fixed, and its labels. Never its title, or any person."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsrel.history.clock import Clock
from tsrel.history.labels import Label
from tsrel.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class ReportTable:
    """Oldest first, in clock times. `fixed` is infinite for an open report, and None if fixes were not recorded.

    `ids` are shared by the histories that come from one file, so that a total over them counts each fault once.
    `opened_name` is the file's own header for the opening dates. In working time, `older` may mark the reports that
    are in no count, and `steps` may say in which step each came.
    """

    opened: Array
    fixed: Array | None = None
    labels: tuple[Label, ...] = ()
    ids: Array | None = None
    opened_name: str = "opened"
    older: Array | None = None
    steps: Array | None = None

    def __len__(self) -> int:
        return len(self.opened)

    @property
    def is_open(self) -> Array:
        return np.zeros(len(self), bool) if self.fixed is None else np.isinf(self.fixed)

    def in_order(self) -> ReportTable:
        """So that the order of a file's rows changes nothing."""
        return self.take(np.lexsort((self.opened,) if self.fixed is None else (self.fixed, self.opened)))

    def take(self, rows: Array) -> ReportTable:
        columns = {name: getattr(self, name) for name in ("opened", "fixed", "ids", "older", "steps")}
        taken = {name: values[rows] for name, values in columns.items() if values is not None}
        return replace(self, labels=tuple(label.take(rows) for label in self.labels), **taken)

    def window(self, start: float, stop: float) -> ReportTable:
        """As known at `stop`, with time 0 at `start`. Older reports stay if they were open then."""
        last_seen = self.opened if self.fixed is None else self.fixed
        kept = self.take((self.opened < stop) & (last_seen >= start))
        fixed = None if kept.fixed is None else np.where(kept.fixed < stop, kept.fixed - start, np.inf)
        # An export has each report's last status alone, which the past must not see.
        labels = tuple(label for label in kept.labels if label.role != "state" or np.isinf(stop))
        older = None if kept.older is None else kept.older | (kept.opened < start)
        return ReportTable(kept.opened - start, fixed, labels, opened_name=self.opened_name, older=older)

    def opening_days(self, clock: Clock) -> Label | None:
        if clock.calendar is None:
            return None
        days, codes = np.unique(clock.calendar.moments(self.opened).astype("datetime64[D]"), return_inverse=True)
        return Label(self.opened_name, "opened", codes, tuple((str(day),) for day in days))

    def to_frame(self, clock: Clock) -> pd.DataFrame:
        def dated(times: Array) -> pd.Series:
            known = np.isfinite(times)
            return pd.Series(clock.axis(np.where(known, times, 0))[0]).where(known)

        columns = {"opened": dated(self.opened)}
        if self.fixed is not None:
            columns["fixed"] = dated(self.fixed)
        for label in self.labels:
            texts = np.array([", ".join(cell) for cell in label.cells], object)
            columns.setdefault(label.name, pd.Series(texts[label.codes]))
        return pd.DataFrame(columns)


def per_period(times: Array, ends: Array) -> Array:
    """Counts of the finite times. An export may know of fixes after its end, and those count in the last period."""
    periods = np.searchsorted(ends, times[np.isfinite(times)], side="right")
    return np.bincount(np.minimum(periods, len(ends) - 1), minlength=len(ends))


def source_number(opened: Array, text: str = "") -> int:
    """Added to a file's row numbers, it makes ids that differ from another file's, and are the same in every run."""
    return zlib.crc32(opened.tobytes() + text.encode(errors="replace")) % 2**30 << 32
