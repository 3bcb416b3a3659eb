"""The stored form of a history. reading/saved.py reads it back, and must go on reading every released version."""

from __future__ import annotations

import json

import pandas as pd

from tsrel.history.clock import Clock
from tsrel.history.tally import Tally

SAVED_MARK = "tsrel_history"
SAVED_VERSION = 1


def saved_table(tally: Tally, clock: Clock) -> pd.DataFrame:
    """The table of periods, with the failure times beside it and the clock described in one cell."""
    calendar = clock.calendar
    about = {
        "version": SAVED_VERSION,
        "period": clock.period,
        "time_unit": clock.unit,
        "inputs": list(tally.inputs),
        "calendar": calendar and [calendar.start.isoformat(), float(calendar.days), calendar.months],
        "dates": [day and day.isoformat() for day in (tally.first_date, tally.last_date)],
    }
    columns = [("period_end", clock.ends), ("faults", tally.faults), ("corrected", tally.fixes)]
    columns += [("failure_time", tally.failure_times), *tally.inputs.items()]
    series = [pd.Series(values, name=name, dtype=object) for name, values in columns if values is not None]
    return pd.concat([*series, pd.Series([json.dumps(about)], name=SAVED_MARK, dtype=object)], axis=1)
