"""Rows that are the same report, as in exports that were joined, or after a move to another project."""

import numpy as np
import pandas as pd

from tsrel.history.spellings import seconds_of
from tsrel.numerics.arrays import Array
from tsrel.reading.reports.columns import Columns
from tsrel.reading.table import Table


def identities(columns: Columns, opened: Array) -> Array:
    """For each row, the first that shares its id and its opening day, and its project if the id is that one's own."""
    table, same = columns.table, np.arange(len(columns.table))
    for column in columns["id"]:
        if len(set(table.columns[column])) < len(table):
            days = opened.astype("datetime64[D]").astype(np.int64)
            same = _first_alike(table, column, [days, *(table.distinct(c)[0] for c in columns["project"][:1])])
    # A report that moves keeps the second at which it was opened, and on most trackers an id.
    stamps = columns["opened"][0]
    is_timed = any(seconds_of(cell) for cell in table.sample(stamps, 20))
    for column in table.in_role("id") if columns["id"] else ():
        is_lasting = is_timed or (table.keys[column] == "issue id" and column not in columns["id"])
        if is_lasting and len(table) / 3 < len(set(table.columns[column])) < len(table):
            same = same[_first_alike(table, column, [table.distinct(stamps)[0]])][same]
    return same


def _first_alike(table: Table, column: int, others: list[Array]) -> Array:
    rows = np.arange(len(table))
    first = pd.Series(rows).groupby([table.distinct(column)[0], *others]).transform("min").to_numpy()
    return np.where(table.mapped(column, lambda cell: bool(cell.strip())), first, rows)


def older_copies(columns: Columns, same: Array, is_finished: Array, changed: Array | None) -> Array:
    """Rows that a newer row of the same report contradicts.

    The date of the last change tells which is newer. Without it, reports mostly move from open to finished, which
    shows whether the file's later rows or its earlier ones are the newer export.
    """
    table, rows = columns.table, np.arange(len(same))
    roles = ("status", "resolution", "reason", "type", "fixed", "changed")
    states = [table.distinct(column)[0] for role in roles for column in columns[role]]
    if not states:
        return np.zeros(len(same), bool)
    direction = 1 if (is_finished.astype(int) - is_finished[same]).sum() >= 0 else -1
    order = np.lexsort((direction * rows, rows * 0 if changed is None else changed.astype(np.int64), same))
    newest = np.empty(len(same), int)
    newest[same[order]] = order  # the last assignment wins
    return np.any([state != state[newest[same]] for state in states], axis=0)
