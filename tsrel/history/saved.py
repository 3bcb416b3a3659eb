"""The stored form of a history. reading/saved.py reads it back, and must go on reading every released version."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pandas as pd

from tsrel.history.clock import Clock
from tsrel.history.tally import Tally

SAVED_MARK = "tsrel_history"
SAVED_VERSION = 2


def saved_table(tally: Tally, clock: Clock, doubts: tuple[str, ...] = ()) -> pd.DataFrame:
    """The table of periods, with failure times and each report's times beside it, and all else in one cell."""
    calendar, schedule = clock.calendar, clock.schedule
    about = {
        "version": SAVED_VERSION,
        "period": clock.period,
        "time_unit": clock.unit,
        "inputs": list(tally.inputs),
        "calendar": calendar and [calendar.start.isoformat(), float(calendar.days), calendar.months],
        "dates": [day and day.isoformat() for day in (tally.first_date, tally.last_date)],
        "weekdays": schedule.weekdays,
        "holidays": schedule.holidays,
        "events": clock.events,
        "open_at_start": tally.open_at_start,
        "one_release": tally.one_release,
        "doubts": doubts,
    }
    columns: list[tuple[str, Any]] = [("period_end", clock.ends), ("faults", tally.faults), ("corrected", tally.fixes)]
    columns.append(("failure_time", tally.failure_times))
    if tally.lives is not None:
        fixed = np.where(np.isinf(tally.lives.fixed), np.nan, tally.lives.fixed)
        columns += [("report_opened", tally.lives.opened), ("report_fixed", fixed)]
    if schedule.pauses:
        columns += zip(("pause_start", "pause_end"), np.array(schedule.pauses).T, strict=True)
    columns += tally.inputs.items()
    series = [pd.Series(values, name=name, dtype=object) for name, values in columns if values is not None]
    return pd.concat([*series, pd.Series([json.dumps(about)], name=SAVED_MARK, dtype=object)], axis=1)
