"""Tables with a row for each failure: its time, or the gap before it."""

import numpy as np

from tsrel.display.text import key_of
from tsrel.errors import DataError, quoted
from tsrel.history import FaultHistory
from tsrel.history.fault_history import doubting, noting, with_clock
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.options import flag
from tsrel.reading import words
from tsrel.reading.numbers import is_numeric, numbers
from tsrel.reading.options import Options
from tsrel.reading.result import Reading, all_roles
from tsrel.reading.series.layout import Layout, failed_flags
from tsrel.reading.table import Table


def unit_of(header: str) -> str:
    parts = key_of(header).split()
    return next((words.DURATION_WORDS[part] for part in parts if part in words.DURATION_WORDS), "time unit")


def refuse_dates(options: Options) -> None:
    if options.start is not None or options.stop is not None:
        raise DataError("It has no dates. Give --since and --until as numbers of its periods, or leave them out.")


def _runs_backwards(table: Table, options: Options) -> bool:
    """Gaps cannot show their own order, but a column of failure numbers can."""
    for column, key in enumerate(table.keys):
        if key in words.FAILURE_NUMBER_NAMES and len(table) > 1 and is_numeric(table, column):
            steps = np.diff(numbers(table, column, options.decimal, whole=True))
            if not (steps < 0).all() and (steps <= 0).any():
                row = table.place(column)(int(np.argmax(steps <= 0)) + 1)
                raise DataError(
                    f"{row} is out of order. Sort the rows; if there are several histories, split them with --by."
                )
            return bool(steps[0] < 0)
    return False


def checked_gaps(table: Table, column: int, values: Array) -> Array:
    checks.refuse(values < 0, values, table.place(column), "a length of time cannot be negative. Correct it.")
    return values


def read_failures(table: Table, column: int, kind: str, layout: Layout, options: Options) -> Reading:
    for option in sorted(options.given & {"corrected", "input", "since", "until", "missing", "open_at_start", "done"}):
        remedy = "Give the end of testing with --end." if option == "until" else "Give counts per period."
        raise DataError(f"It has a row for each failure, so {flag(option)} does not apply. {remedy}")
    values, notes = numbers(table, column, options.decimal), []
    falling = kind == "times" and values[0] > values[-1] and (np.diff(values) <= 0).all()
    if falling or _runs_backwards(table, options):
        table, values = table.take(np.arange(len(table))[::-1]), values[::-1]
        notes.append("The rows were newest first.")
    failed: Array = np.ones(len(values), bool)
    if layout.indicator is not None:
        flags = failed_flags(table, layout.indicator)
        flags = numbers(table, layout.indicator, options.decimal, whole=True) if flags is None else flags
        checks.refuse(~np.isin(flags, (0, 1)), flags, table.place(layout.indicator), "it must be 0 or 1. Correct it.")
        failed = flags == 1
    if kind == "gaps":
        if values[-1] < 0:  # Rsrat's mark for time without a failure
            values, failed = np.append(values[:-1], -values[-1]), np.append(failed[:-1], False)
        values = np.cumsum(checked_gaps(table, column, values))
    times = checks.ascending_times(values, "", table.place(column), ties=True)
    if kind == "times" and layout.gaps is not None:
        summed = np.cumsum(numbers(table, layout.gaps, options.decimal))
        if not np.allclose(summed * times[-1], times * summed[-1], atol=0.01 * times[-1] * summed[-1]):
            notes.append(
                f"The gaps in {quoted(table.header[layout.gaps])} do not add up to these times, and were not used."
            )
    try:
        period = None if options.period is None else float(options.period)
    except (TypeError, ValueError):
        raise DataError(
            f"For failure times, the period is a length in their own unit, not {options.period!r}."
        ) from None
    end = options.end if options.end is not None else None if failed[-1] else float(times[-1])
    history = FaultHistory.from_failure_times(times[failed], end=end, period=period)
    what = "failure times" if kind == "times" else "times between failures"
    ending = f"observed until {history.end:g}" if end else "ending with the last one (pass --end if testing went on)"
    read = f"Read {what} ({table.form}) from column {quoted(table.header[column])}, {ending}."
    history = noting(with_clock(history, unit=unit_of(table.header[column])), read, *table.notes, *notes)
    why = "--kind says so" if options.kind else "its values fit" if layout.guessed else "its header and its values fit"
    roles = {column: (what, why)} | {c: role for c, role in layout.roles().items() if c == layout.indicator}
    return Reading(doubting(history, *table.doubts), all_roles(table.header, roles), table.skipped)
