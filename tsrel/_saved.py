"""The stored form of a history. reading/saved.py reads it back, and must go on reading every released version."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from tsrel.history import FaultHistory

SAVED_MARK = "tsrel_history"
SAVED_VERSION = 1


def saved_table(history: FaultHistory) -> pd.DataFrame:
    """The table of periods, with the failure times beside it and the clock described in one cell."""
    calendar = history._calendar
    about = {
        "version": SAVED_VERSION,
        "period": history.period,
        "time_unit": history.time_unit,
        "inputs": list(history._inputs),
        "calendar": calendar and [calendar.start.isoformat(), float(calendar.days), calendar.months],
        "dates": [day and day.isoformat() for day in (history.first_date, history.last_date)],
    }
    columns = [("period_end", history.period_ends), ("faults", history._faults), ("corrected", history._fixes)]
    columns += [("failure_time", history.failure_times), *history._inputs.items()]
    series = [pd.Series(values, name=name, dtype=object) for name, values in columns if values is not None]
    return pd.concat([*series, pd.Series([json.dumps(about)], name=SAVED_MARK, dtype=object)], axis=1)
