"""What the caller can say about a file, and the limits on any file."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from tsrel.errors import DataError, unknown
from tsrel.history.calendar import as_moment, end_of
from tsrel.numerics.arrays import Array

MAX_BYTES = 1024**3
MAX_UNPACKED_BYTES = 500 * 1024**2
MAX_CELLS = 200_000_000
MAX_COLUMNS = 5_000
MAX_JSON_DEPTH = 64
KINDS = ("counts", "totals", "times", "gaps")


@dataclass(frozen=True)
class Options:
    time: str | None = None
    faults: str | None = None
    corrected: str | None = None
    input: Any = None
    sheet: str | None = None
    period: Any = None
    since: Any = None
    until: Any = None
    where: Any = None
    dayfirst: bool | None = None
    keep_rejected: bool = False
    all_types: bool = False
    kind: str | None = None
    time_kind: str | None = None
    end: float | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, choices in (("kind", KINDS), ("time_kind", ("ends", "lengths")), ("decimal", (".", ","))):
            if getattr(self, name) not in (None, *choices):
                raise unknown(name, getattr(self, name), choices)
        if self.start and self.stop and self.start >= self.stop:
            raise DataError(f"since ({self.since}) is after until ({self.until}). Swap them.")

    @property
    def inputs(self) -> list[str]:
        return [self.input] if isinstance(self.input, str) else list(self.input or ())

    @property
    def named_columns(self) -> list[str]:
        return [str(name) for name in (self.time, self.faults, self.corrected, *self.inputs) if name is not None]

    @property
    def start(self) -> datetime | None:
        return None if self.since is None else _day(self.since, "since")

    @property
    def stop(self) -> datetime | None:
        """The first moment after the last day."""
        return None if self.until is None else end_of(_day(self.until, "until"))

    def in_range(self, days: Array) -> Array:
        early = days < np.datetime64(self.start) if self.start else False
        return ~(early | (days >= np.datetime64(self.stop) if self.stop else np.zeros(len(days), bool)))

    @property
    def conditions(self) -> list[tuple[str, bool, set[str]]]:
        """Each is a column, whether to keep or drop its matches, and the values. Any of the values will do."""
        pairs: list[tuple[str, Any]] = []
        if isinstance(self.where, dict):
            for column, values in self.where.items():
                pairs += [
                    (str(column), value) for value in (values if isinstance(values, list | tuple | set) else [values])
                ]
        else:
            for text in [self.where] if isinstance(self.where, str) else self.where or ():
                column, equals, value = str(text).partition("=")
                if not equals:
                    raise DataError(f"where is {text!r}. Write it as COLUMN=VALUE or COLUMN!=VALUE.")
                pairs.append((column, value))
        grouped: dict[str, set[str]] = {}
        for column, value in pairs:
            grouped.setdefault(column.strip(), set()).add(str(value).strip().casefold())
        return [(column.removesuffix("!"), not column.endswith("!"), values) for column, values in grouped.items()]


def _day(value: Any, name: str) -> datetime:
    return as_moment(value, name).replace(hour=0, minute=0, second=0)
