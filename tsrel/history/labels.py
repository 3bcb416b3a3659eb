"""The columns by which reports are told apart: severity, component, version and the like."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tsrel.display.text import header_key, key_of
from tsrel.errors import quoted
from tsrel.history import severity
from tsrel.numerics.arrays import Array

SEVERITY_NAMES = ("severity", "priority")
_PREFIXED = re.compile(r"\s*([^:/=]+?)\s*(?:::|[:/=])\s*(.+)|\s*([^\W\d_]+)[-_](.+)")


@dataclass(frozen=True, eq=False)
class Label:
    """One column. `cells` are its distinct contents, each of none, one or several values, and `codes` picks each row's.

    `role` is "severity", "component", "affects", "milestone", "labels", "state" (a status, which changes as a report is
    worked on), "opened" (the day of the report) or "other".
    """

    name: str
    role: str
    codes: Array
    cells: tuple[tuple[str, ...], ...]

    @classmethod
    def of(cls, name: str, role: str, cells: Sequence[tuple[str, ...]]) -> Label:
        """From each row's values."""
        numbers = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
        return cls(name, role, np.array([numbers[cell] for cell in cells], int), tuple(numbers))

    @cached_property
    def counts(self) -> Counter[str]:
        """The rows with each value."""
        counts: Counter[str] = Counter()
        for cell, rows in zip(self.cells, np.bincount(self.codes, minlength=len(self.cells)).tolist(), strict=True):
            for value in cell if rows else ():
                counts[value] += rows
        return counts

    @cached_property
    def vocabulary(self) -> list[str]:
        """Also the values of rows that were left out, since those are no misspellings."""
        return list(dict.fromkeys(value for cell in self.cells for value in cell))

    def take(self, rows: Array) -> Label:
        return replace(self, codes=self.codes[rows])

    def having(self, test: Callable[[str], bool]) -> Array:
        """The rows with a value that passes. An empty cell has the value ""."""
        return np.array([any(map(test, cell or ("",))) for cell in self.cells], bool)[self.codes]

    def joined(self, other: Label) -> Label:
        """With the values of both, as when Jira repeats a header."""
        codes, pairs = pd.factorize(self.codes.astype(np.int64) * len(other.cells) + other.codes)
        cells = [self.cells[pair // len(other.cells)] + other.cells[pair % len(other.cells)] for pair in pairs]
        return replace(self, codes=codes, cells=tuple(tuple(dict.fromkeys(cell)) for cell in cells))

    def changed(self, name: str, role: str, change: Callable[[str], str | None]) -> Label:
        """With each value changed, or dropped where that gives None."""
        return Label(name, role, self.codes, tuple(tuple(filter(None, map(change, cell))) for cell in self.cells))

    def commonest(self) -> str:
        ranked = sorted(self.counts.items(), key=lambda pair: (-pair[1], pair[0]))
        return ", ".join(f"{quoted(value)} ({count})" for value, count in ranked[:8]) or "none"


def columns_named(name: str, headers: Sequence[str]) -> list[int]:
    """The positions of the headers that the user means, by the strictest spelling that finds any."""
    spellings: list[Callable[[str], str]] = [
        str.strip,
        lambda text: key_of(text).replace(" ", ""),
        lambda text: header_key(text).replace(" ", "").removesuffix("s"),
    ]
    for spelled in spellings:
        if found := [column for column, header in enumerate(headers) if spelled(header) == spelled(str(name))]:
            return found
    return []


def within_labels(name: str, labels: Label) -> Label | None:
    """A column that free labels stand in for: "team: ui" gives a team, and "P0" a priority or a severity."""
    wanted = key_of(name)
    is_severity = wanted in SEVERITY_NAMES

    def after_prefix(label: str) -> str | None:
        found = _PREFIXED.fullmatch(label)
        return (found[2] or found[4]).strip() if found and key_of(found[1] or found[3]) == wanted else None

    def severity_in(label: str) -> str | None:
        is_meant = severity.is_severity(label) and not label[0].isdigit() and severity.word_of(label) != "enhancement"
        found = _PREFIXED.fullmatch(label)
        return (found[2] if found and found[2] else label).strip() if is_meant else None

    for value_in in (after_prefix, severity_in) if is_severity else (after_prefix,):
        column = labels.changed(name.strip(" :/"), "severity" if is_severity else "other", value_in)
        if column.vocabulary:
            return column
    return None


def severity_among(labels: Sequence[Label]) -> Label | None:
    """The column that best tells how severe each report is."""
    columns = [label for label in labels if label.role == "severity"]
    for label in labels:
        found = [within_labels(name, label) for name in SEVERITY_NAMES] if label.role == "labels" else []
        columns += filter(None, found)
    ranked = [column for column in columns if severity.ranks(column.counts)]
    return next((column for column in ranked if len(column.counts) > 1), next(iter(ranked), None))


def severity_levels(label: Label) -> Array:
    """Each row's rank, with the worst lowest. Rows with none come after all the others."""
    ranks = severity.ranks(label.counts)
    last = max(ranks.values(), default=0) + 1
    return np.array([min((ranks.get(value, last) for value in cell), default=last) for cell in label.cells])[
        label.codes
    ]


def serious_rows(label: Label) -> Array:
    return label.having(set(severity.serious(label.counts)).__contains__)
