"""Doubts from setting a table's counts against what counts of faults must look like."""

import numpy as np

from tsrel.errors import quoted
from tsrel.history.calendar import stray_rows
from tsrel.history.kinds import kind_by_name
from tsrel.numerics.arrays import Array
from tsrel.reading import words
from tsrel.reading.numbers import counts_up, is_numeric
from tsrel.reading.options import Options
from tsrel.reading.series.axis import TimeAxis
from tsrel.reading.series.layout import Layout
from tsrel.reading.table import Table

FEWEST = 5  # rows; fewer real counts may well run 1, 2, 3, or be all 0 and 1
SMOOTH = 0.25  # of Poisson's scatter between neighbours; a stock of open faults moves less than new ones do


def odd_counts(
    table: Table, layout: Layout, axis: TimeAxis, counts: Array, options: Options, *, totals: bool
) -> list[str]:
    column, found = layout.faults[0], []
    name, is_told = quoted(table.header[column]), bool(options.faults or options.kind)
    if axis.meaning == "dates" and axis.column is not None and len(strays := stray_rows(axis.values)):
        found.append(
            f"{table.place(axis.column)(strays[0])} is far from all the other dates. Correct it, or set --since or "
            "--until."
        )
    if is_told or totals or len(table) < FEWEST:
        return found
    if counts_up(table, column) and (np.abs(np.diff(counts)) == 1).all():
        found.append(
            f"{name} runs 1, 2, 3, ..., so it may number the failures and not count them. Name the column of failure "
            "times with --time and --kind times, or confirm the counts with --kind counts."
        )
    elif layout.guessed and len(set(counts)) == len(counts) and _has_titles(table):
        found.append(
            f"{name} was taken for counts, but each row has its own number and title, as reports do. Export the date "
            "on which each was opened, or confirm the counts with --faults."
        )
    elif layout.guessed and set(counts) == {0, 1} and axis.meaning == "ends" and np.ptp(np.diff(axis.values)) > 0:
        found.append(
            f"{name} holds only 0 and 1, so it may flag which rows are failures. Head it 'failed' or 'censored', or "
            "confirm that it counts faults with --faults."
        )
    elif layout.guessed and table.headed and kind_by_name(table.header[column]) != "other":
        found.append(
            f"{name} was taken for the faults, though it names effort or changes. Name the faults with --faults."
        )
    if layout.summed:
        others = [
            c for c, key in enumerate(table.keys) if words.NOT_COUNT_WORDS & set(key.split()) and is_numeric(table, c)
        ]
        if others or (np.diff(counts) ** 2).sum() < SMOOTH * (counts[1:] + counts[:-1]).sum():
            parts = ",".join(table.header[c] for c in layout.faults)
            found.append(
                "The severities were summed as faults found in each period, but they may be those open at the time. "
                f'If they are new faults, confirm it with --faults "{parts}".'
            )
    return found


def _has_titles(table: Table) -> bool:
    return any(
        len(set(sample := table.sample(column))) > 0.8 * len(table.sample(0))
        and sum(" " in cell for cell in sample) > len(sample) / 2
        for column in table.in_role("title")
    )
