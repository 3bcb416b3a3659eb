"""Tables of numbers: counts or running totals by period, and the choice between those and failure times."""

from dataclasses import replace

import numpy as np

from tsrel.display.text import counted
from tsrel.errors import DataError, quoted
from tsrel.history import FaultHistory, signs
from tsrel.history.fault_history import windowed
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.reading import words
from tsrel.reading.clock import TimeAxis, regrouped
from tsrel.reading.failures import read_failures
from tsrel.reading.layout import Layout, is_running
from tsrel.reading.numbers import is_numeric, numbers
from tsrel.reading.options import Options
from tsrel.reading.table import Table

GAP_LIKE_DISPERSION = 8  # gaps scatter about as much as their mean; counts seldom come near that


def read_series(table: Table, options: Options) -> FaultHistory:
    kept = table.matching(options)
    if not kept.all():
        table = replace(
            table.take(kept), notes=(*table.notes, f"Left out {counted((~kept).sum(), 'row')} not matching --where.")
        )
    layout = Layout.of(table, options)
    table = _without_bare_total(table, layout, options)
    if options.kind in ("times", "gaps"):
        named = layout.faults[0] if options.faults else layout.clock if options.time else None
        own = layout.times if options.kind == "times" else layout.gaps
        column = next(c for c in (named, own, layout.clock, len(table.header) - 1) if c is not None)
        return read_failures(table, column, options.kind, replace(layout, gaps=None), options)
    flagged = layout.indicator is not None and layout.faults
    if flagged and layout.clock is not None and not numbers(table, layout.faults[0], options.decimal, whole=True).any():
        return read_failures(table, layout.clock, "times" if options.time_kind == "ends" else "gaps", layout, options)
    if not options.faults and not options.kind:
        # Beside failure times, a column of 1, 2, 3, ... numbers the failures and does not count them.
        if (layout.times is not None or layout.gaps is not None) and all(_counts_up(table, c) for c in layout.faults):
            if layout.times is not None:
                return read_failures(table, layout.times, "times", layout, options)
            return read_failures(table, layout.gaps or 0, "gaps", layout, options)
        if not layout.faults and layout.clock is not None and not layout.inputs and is_numeric(table, layout.clock):
            key = table.keys[layout.clock]
            if options.time or key not in words.UNIT_WORDS or key == "interval":
                return read_failures(
                    table, layout.clock, "gaps" if key == "interval" or "between" in key else "times", layout, options
                )
    if not layout.faults:
        layout = _by_position(table, layout)
        if not options.kind and (kind := _kind_of_unnamed(table, layout, options)):
            return read_failures(table, layout.faults[0], kind, layout, options)
    return _read_counts(table, layout, options)


def _counts_up(table: Table, column: int) -> bool:
    return sorted(cell.strip().zfill(9) for cell in table.columns[column]) == [f"{n + 1:09}" for n in range(len(table))]


def _without_bare_total(table: Table, layout: Layout, options: Options) -> Table:
    """A last row with no time, whose count is the sum of the others."""
    if layout.clock is None or not layout.faults or len(table) < 3 or table.columns[layout.clock][-1].strip():
        return table
    column = min(layout.faults, key=lambda c: is_running(table.keys[c]))
    counts = numbers(table, column, options.decimal, whole=True)
    if counts[-1] != counts[:-1].sum():
        return table
    return replace(table.take(np.arange(len(table) - 1)), notes=(*table.notes, "Skipped a last row of totals."))


def _by_position(table: Table, layout: Layout) -> Layout:
    """With no telling header: one column is the faults, and of several the first is the time, as in C-SFRAT."""
    numeric = layout.inputs
    if layout.clock is None and len(numeric) > 1 and (len(numeric) == 2 or not table.headed):
        steps = np.diff(numbers(table, numeric[0], None))
        if (steps > 0).all() or (steps < 0).all():
            return replace(layout, clock=numeric[0], faults=numeric[1:2], inputs=numeric[2:], guessed=True)
    if len(numeric) == 1:
        return replace(layout, faults=numeric, inputs=[], guessed=True)
    if len(table.header) == 1:
        numbers(table, 0, None)  # raises if a cell is no number, and names it
        return replace(layout, clock=None, faults=[0], guessed=True)
    raise DataError(
        f"No column of fault counts, failure times or opening dates was found among: "
        f"{', '.join(name[:40] for name in table.header[:30])}. Name it with --faults or --time."
    )


def _kind_of_unnamed(table: Table, layout: Layout, options: Options) -> str | None:
    """Gaps, if only they can be meant; None for counts."""
    column = layout.faults[0]
    if layout.clock is not None and (table.headed or not _counts_up(table, layout.clock)):
        return None
    values = numbers(table, column, options.decimal, whole=True)
    if values[-1] < 0 <= values[:-1].min(initial=0) and len(values) > 2 and layout.clock is None:
        return "gaps"
    fractional = np.mean(values % 1 != 0) > 0.3
    rising = len(values) > 3 and (np.diff(values) >= 0).all() and values[-1] > values[0]
    if fractional and not rising and layout.clock is None:
        return "gaps"
    scattered = signs.neighbour_dispersion(np.abs(values), np.ones(len(values))) > GAP_LIKE_DISPERSION
    if rising or (scattered and len(values) > 5 and values.std() > 0.6 * values.mean()):
        raise DataError(
            f"Column {quoted(table.header[column])} could hold counts per period, running totals, failure times or "
            "gaps between failures. Say which with --kind counts, --kind totals, --kind times or --kind gaps."
        )
    return None


def _are_totals(table: Table, column: int, values: Array, options: Options, notes: list[str]) -> bool:
    key, steps = table.keys[column], np.diff(values)
    if options.kind or is_running(key):
        return options.kind == "totals" or (not options.kind and is_running(key))
    if (steps < 0).any() or (steps > 0).sum() < 3 or words.PER_PERIOD_WORDS & set(key.split()):
        return False
    levels_off = steps[len(steps) // 2 :].mean() < steps[: len(steps) // 2].mean()
    if len(values) >= 8 or (levels_off and len(values) >= 5) or "total" in key:
        raise DataError(
            f"Column {quoted(table.header[column])} never falls, so it could hold running totals or counts per period. "
            "Say which with --kind totals or --kind counts."
        )
    notes.append("The counts never fall; if they are running totals, pass --kind totals.")
    return False


def _per_period(
    table: Table, columns: list[int], options: Options, totals: bool | None, notes: list[str]
) -> tuple[Array, int, bool]:
    """The counts, the column they came from, and whether it held totals. A second column must be its running total."""
    columns = sorted(columns, key=lambda c: is_running(table.keys[c]) or "total" in table.keys[c])
    values = [checks.whole_counts(numbers(table, c, options.decimal, whole=True), "", table.place(c)) for c in columns]
    for other, running in zip(columns[1:], values[1:], strict=True):
        if is_running(table.keys[other]):
            # Rows before --since may have been left out, so only the steps need agree.
            wrong = np.append(running[0] < values[0][0], np.diff(running) != values[0][1:])
            problem = f"it is not the running total of {quoted(table.header[columns[0]])}. Correct it, or use --faults."
            checks.refuse(wrong, running, table.place(other), problem)
        elif not np.array_equal(running, np.cumsum(values[0])):
            names = " and ".join(quoted(table.header[c]) for c in (columns[0], other))
            raise DataError(f"Both {names} could be meant. Choose with --faults or --corrected.")
    column, counts = columns[0], values[0]
    if len(columns) > 1:
        totals = is_running(table.keys[column])
    elif totals is None:
        totals = _are_totals(table, column, counts, options, notes)
    if totals:
        steps = np.diff(counts, prepend=0)
        checks.refuse(
            steps < 0, counts, table.place(column), "a running total cannot fall. Correct it, or pass --kind counts."
        )
        return steps, column, True
    return counts, column, False


def _inputs(table: Table, layout: Layout, options: Options, notes: list[str]) -> dict[str, Array]:
    """Inputs per period. A running total is differenced, or dropped if its parts are there too."""
    found: dict[str, Array] = {}
    for column in sorted(layout.inputs, key=lambda c: is_running(table.keys[c])):
        name = table.header[column] if table.headed else f"x{len(found) + 1}"
        try:
            values = numbers(table, column, options.decimal)
        except DataError as error:
            if options.inputs:
                raise
            notes.append(f"The column {quoted(name)} is not used as an input: {error}")
            continue
        if (
            not options.inputs
            and any(np.allclose(np.cumsum(other), values, rtol=1e-3) for other in found.values())
            and values.any()
        ):
            continue
        if is_running(table.keys[column]):
            values = np.round(np.diff(values, prepend=0), 9)
            name = (
                name[len("cumulative_") :]
                if name.lower().startswith(("cumulative_", "cumulative "))
                else f"{name} per period"
            )
        found.setdefault(name, values)
    return found


def _read_counts(table: Table, layout: Layout, options: Options) -> FaultHistory:
    if options.end is not None:
        raise DataError("It holds counts, so --end does not apply. Add rows of 0 for time without faults.")
    checks.check_periods(len(table))
    by_length = layout.clock is None and layout.length is not None
    clock = TimeAxis.of(
        table, layout.length if by_length else layout.clock, options, lengths=by_length or layout.indicator is not None
    )
    table = clock.table
    notes: list[str] = []
    counts, column, totals = _per_period(table, layout.faults, options, None, notes)
    if layout.indicator is not None:
        counts = counts + checks.whole_counts(numbers(table, layout.indicator, None), "", table.place(layout.indicator))
    used = [f"{quoted(table.header[column])} ({'running totals' if totals else 'faults per period'})"]
    fixes = None
    if layout.corrected:
        key = table.keys[layout.corrected[0]]
        as_totals = is_running(key) or (totals and not is_running(table.keys[column]))
        fixes, column, _ = _per_period(table, layout.corrected, options, as_totals, notes)
        backlog = np.cumsum(counts - fixes)
        problem = "by then more faults are corrected than found. Check the column, or remove it."
        checks.refuse(
            backlog < 0, np.cumsum(fixes), lambda row: f"The total to {table.place(column)(row).lower()}", problem
        )
        used.append(f"{quoted(table.header[column])} (corrected)")
    inputs = _inputs(table, layout, options, notes)
    inputs = {
        name: values
        for name, values in inputs.items()
        if options.inputs or not np.array_equal(values, np.cumsum(counts))
    }
    history = FaultHistory.from_counts(counts, corrected=fixes, inputs=inputs)
    rows: Array = np.arange(len(table))
    if clock.meaning == "dates":
        rows = rows[options.in_range(clock.values)]
        if not len(rows):
            raise DataError("No row lies between --since and --until. Widen the dates.")
        notes += [f"Left out {counted(len(table) - len(rows), 'row')} outside --since and --until."] * (
            len(rows) < len(table)
        )
    elif clock.meaning == "ends" and clock.values[0] == 0 == counts[0] and len(rows) > 1:
        rows = rows[1:]  # the origin of a plotted curve, not a period
    if len(rows) < len(table):
        history, clock = (
            windowed(history, rows[0], rows[-1] + 1),
            replace(clock, table=table.take(rows), values=clock.values[rows]),
        )
    history = regrouped(clock.applied(history, options, totals=totals), options.period)
    if clock.column is not None:
        used.append(f"{quoted(table.header[clock.column])} (period {clock.meaning})")
    if layout.guessed and not options.kind:
        notes.append("No header says what the numbers are; if they are not counts, pass --kind.")
    read = f"Read a table ({table.form}), using {', '.join([*used, *(f'{quoted(name)} (input)' for name in inputs)])}."
    return replace(history, notes=(read, *table.notes, *notes, *history.notes))
