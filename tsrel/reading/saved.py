"""Reading what `FaultHistory.to_csv` wrote."""

import json
from dataclasses import replace
from datetime import date, datetime

import numpy as np

from tsrel.errors import DataError
from tsrel.history import FaultHistory
from tsrel.history.calendar import Calendar
from tsrel.history.clock import Clock
from tsrel.history.saved import SAVED_MARK, SAVED_VERSION
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.reading.numbers import numbers
from tsrel.reading.options import Options
from tsrel.reading.table import Table


def is_saved(table: Table) -> bool:
    return table.header[-1] == SAVED_MARK


def read_saved(table: Table, options: Options) -> FaultHistory:
    if replace(options, input=None, encoding=None, sheet=None, decimal=None) != Options():
        raise DataError(
            f"It is a saved history, which takes no reading options. Remove its {SAVED_MARK} column to use them."
        )

    def column(number: int, rows: int) -> Array:
        return numbers(
            table.take(np.arange(rows)), number, options.decimal or ("." if table.separator == "," else None)
        )

    def filled(number: int) -> int:
        return max((row + 1 for row, cell in enumerate(table.columns[number]) if cell.strip()), default=0)

    try:
        about = json.loads(table.columns[-1][0])
        if about["version"] > SAVED_VERSION:
            raise DataError(f"It was saved in format {about['version']} by a newer tsrel. Upgrade tsrel to read it.")
        periods, first_input = filled(0), len(table.header) - 1 - len(about["inputs"])
        own = {name: number for number, name in enumerate(table.header[:first_input])}
        history = FaultHistory.from_counts(
            column(own["faults"], periods),
            period_ends=column(own["period_end"], periods),
            corrected=column(own["corrected"], periods) if "corrected" in own else None,
            inputs={name: column(number, periods) for number, name in enumerate(about["inputs"], first_input)},
        )
        times = None
        if "failure_time" in own:
            times = checks.ascending_times(
                column(own["failure_time"], filled(own["failure_time"])), "failure_time", ties=True
            )
            binned = np.searchsorted(times, history.period_ends * (1 + 1e-12), side="right")
            if len(times) != history.total or not np.array_equal(binned, np.cumsum(history.tally.faults)):
                raise DataError("Its failure times and its counts disagree. Keep only one of the two columns.")
        calendar = about["calendar"] and Calendar(
            datetime.fromisoformat(about["calendar"][0]), float(about["calendar"][1]), int(about["calendar"][2])
        )
        first_date, last_date = (day and date.fromisoformat(day) for day in about["dates"])
        return FaultHistory(
            replace(history.tally, failure_times=times, first_date=first_date or None, last_date=last_date or None),
            Clock(
                history.period_ends,
                checks.positive(about["period"], "The saved period"),
                str(about["time_unit"]),
                calendar or None,
            ),
            ("Read a history saved by tsrel.",),
        )
    except DataError:
        raise
    except (ValueError, TypeError, LookupError, RecursionError, OverflowError) as error:
        raise DataError(
            f"Its {SAVED_MARK} cell or its header is damaged ({error!r}). Remove that column to read the counts."
        ) from None
