"""Picking one release from an export, and finding the days on which the others shipped."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

import numpy as np

from tsrel.display.text import counted
from tsrel.errors import DataError, quoted
from tsrel.history.calendar import as_moment
from tsrel.history.labels import Label
from tsrel.history.releases import Predecessor
from tsrel.numerics.arrays import Array
from tsrel.reading.git import tag_days
from tsrel.reading.options import Options, listed
from tsrel.reading.table import Table


def version_key(name: str) -> tuple[object, ...]:
    """The same for "4.1", "v4.1.0" and "release-4_1", and not for "4.1-rc1"."""
    found = re.fullmatch(r"\D*?(\d+(?:[._]\d+)*)(.*)", name.strip())
    if found is None:
        return (name.strip().casefold(),)
    numbers = [int(part) for part in re.split("[._]", found[1])]
    while len(numbers) > 1 and not numbers[-1]:
        numbers.pop()
    return (*numbers, re.sub(r"[\W_]|final|ga$", "", found[2].casefold()))


def _find(name: str, names: Iterable[str]) -> str | None:
    """The name itself, or else its only other spelling."""
    names = list(names)
    alike = [each for each in names if each.casefold() == name.casefold()]
    alike = alike or [each for each in names if version_key(each) == version_key(name)]
    return alike[0] if len(alike) == 1 else name if name in alike else None


@dataclass
class Versions:
    """`label` is the column that holds the `chosen` version. `ship_days` are those known, of any version in it."""

    label: Label
    chosen: str
    ship_days: dict[str, np.datetime64] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, table: Table, labels: Iterable[Label], options: Options) -> Versions | None:
        if options.affects is None:
            return None
        wanted = str(options.affects).strip()
        columns = [label for role in ("affects", "milestone") for label in labels if label.role == role]
        for label in columns:
            if (chosen := _find(wanted, label.vocabulary)) is not None:
                versions = cls(label, chosen)
                versions._date(table, options)
                return versions
        if not columns:
            raise DataError("It has no column of affected versions or milestones for --affects. Export it with one.")
        held = " ".join(f"{quoted(label.name)} holds: {label.commonest()}." for label in columns)
        raise DataError(f"No report has the version {quoted(wanted)}. {held} Correct --affects.")

    @property
    def rows(self) -> Array:
        return self.label.having(self.chosen.__eq__)

    def _date(self, table: Table, options: Options) -> None:
        """What the user states outranks the tracker's record, and that outranks a tag."""
        tags = {} if options.git is None else tag_days(options.git)
        for source, days in (("tags", tags), ("the tracker's record", table.fetched.get("ship_days", {}))):
            names = {version: _find(version, days) for version in self.label.vocabulary}
            found = {version: np.datetime64(days[name][:10], "D") for version, name in names.items() if name}
            self.ship_days |= found
            self.notes += [f"The ship days of {counted(len(found), 'version')} are from {source}."] if found else []
        for name, day in _stated(options.shipped).items():
            version = _find(name, self.label.vocabulary)
            if version is None:
                close = get_close_matches(name, self.label.vocabulary, n=1)
                hint = f" Did you mean {quoted(close[0])}?" if close else ""
                self.doubts.append(f"No report has the version {quoted(name)} of --shipped.{hint} Correct it.")
            else:
                self.ship_days[version] = day
        if options.ship is not None:
            self.ship_days[self.chosen] = np.datetime64(as_moment(options.ship, "--ship"), "D")

    def predecessors(self, opened: Array, counted_rows: Array) -> list[Predecessor]:
        own = self.ship_days.get(self.chosen)
        found = []
        for name, ship in sorted(self.ship_days.items(), key=lambda pair: (pair[1], pair[0])):
            if name != self.chosen and (own is None or ship < own):
                days = opened[counted_rows & self.label.having(name.__eq__)].astype("datetime64[D]") - ship
                found.append(Predecessor(name, ship, np.sort(days.astype(int)) - 1))
        return found


def _stated(shipped: object) -> dict[str, np.datetime64]:
    pairs = list(shipped.items()) if isinstance(shipped, Mapping) else []
    for text in [] if isinstance(shipped, Mapping) else listed(shipped):
        name, _, day = str(text).rpartition("=")
        if not name:
            raise DataError(f"--shipped is {quoted(text)}. Write it as VERSION=DATE, once for each version.")
        pairs.append((name, day))
    return {str(name).strip(): np.datetime64(as_moment(day, f"The ship day of {name}"), "D") for name, day in pairs}
