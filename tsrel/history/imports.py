"""Reports that were stamped in a batch, as by an import. They count, but are no evidence of the rate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tsrel.errors import DataError
from tsrel.history.fault_history import FaultHistory

UNKNOWN_AGE = 60  # days, assumed for a report that was found at an unknown earlier time


def without_imports(history: FaultHistory) -> FaultHistory:
    """The imported reports become older ones, and the time of their import is idle."""
    tally, clock = history.tally, history.clock
    if not clock.imported:
        return history
    starts, stops = np.array(clock.imported).T
    clock = replace(clock.pausing(starts, stops), imported=())
    if tally.reports is None:
        is_batch = ((clock.edges[:-1, None] < stops - 1e-9) & (clock.ends[:, None] > starts + 1e-9)).any(axis=1)
        batch = int(tally.faults[is_batch].sum())
        tally = replace(tally, faults=tally.faults * ~is_batch, open_at_start=tally.open_at_start + batch)
        severities = {name: each._replace(faults=each.faults * ~is_batch) for name, each in tally.severities.items()}
        tally = replace(tally, severities=severities if tally.fixes is None else {})
    else:
        reports = tally.reports
        is_batch = ((reports.opened[:, None] >= starts - 1e-9) & (reports.opened[:, None] < stops - 1e-9)).any(axis=1)
        earlier = -UNKNOWN_AGE / (clock.unit_days or 7)
        fixed = reports.fixed
        if fixed is not None:  # a report that came already closed was fixed at an unknown earlier time too
            fixed = np.where(is_batch & (fixed < reports.opened + 1 / (clock.unit_days or 7)), earlier / 2, fixed)
        opened = np.where(is_batch, earlier, reports.opened)
        tally = tally.of_reports(
            replace(reports, opened=opened, fixed=fixed, older=tally.is_older | is_batch), clock.ends
        )
    if not tally.faults.any():
        raise DataError(
            "Every fault was imported, so nothing shows the rate. Wait for new reports, or check --imported."
        )
    return replace(history, tally=tally, clock=clock)
