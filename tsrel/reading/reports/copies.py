"""Rows that are the same report, as in exports that were joined."""

import numpy as np
import pandas as pd

from tsrel.numerics.arrays import Array
from tsrel.reading.reports.columns import Columns


def identities(columns: Columns, opened: Array) -> Array:
    """For each row, the first that shares its id, its project and its opening day."""
    table, rows = columns.table, np.arange(len(columns.table))
    if not columns["id"] or len(set(table.columns[columns["id"][0]])) == len(table):
        return rows
    parts = [table.distinct(column)[0] for column in (*columns["id"], *columns["project"][:1])]
    same = (
        pd.Series(rows).groupby([*parts, opened.astype("datetime64[D]").astype(np.int64)]).transform("min").to_numpy()
    )
    return np.where(table.mapped(columns["id"][0], lambda cell: bool(cell.strip())), same, rows)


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
