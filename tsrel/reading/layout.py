"""Which column is which, in a table of counts or of failure times."""

from __future__ import annotations

from dataclasses import dataclass, field

from tsrel.reading import words
from tsrel.reading.dates import holds_dates
from tsrel.reading.numbers import is_numeric
from tsrel.reading.options import Options
from tsrel.reading.table import Table


def is_running(key: str) -> bool:
    return bool(words.RUNNING_WORDS & set(key.split())) or key.endswith(("to date", "so far"))


def role_of(key: str) -> str:
    parts = set(key.split())
    about_time = bool(parts & {"time", "times", *words.DURATION_WORDS}) and "per" not in parts
    if (
        words.squeezed(key) in words.GAP_NAMES
        or parts & {"between", "tbf", "interfailure", "gap", "gaps"}
        or "inter" in parts
    ):
        return "times" if is_running(key) else "gaps"
    if key == "ft" or (about_time and parts & {"failure", "fault", "failures"}):
        return "gaps" if "since" in parts and parts & {"last", "previous"} else "times"
    if key in words.FAILURE_NUMBER_NAMES or not key or key.startswith("unnamed") or parts & words.NOT_COUNT_WORDS:
        return "other"
    if key in ("indicator", "type", "failed"):
        return "indicator"
    if key in words.LENGTH_NAMES:
        return "length"
    if not about_time and not parts & {"date", "on", "at"}:
        if parts & words.CLOSING_WORDS:
            return "corrected"
        if parts & words.COUNT_WORDS:
            return "faults"
        if parts <= words.VAGUE_COUNT_WORDS | words.RUNNING_WORDS:
            return "vague"
    clock_words = set(words.UNIT_WORDS) | words.TIME_NAMES
    fillers = {
        "no",
        "number",
        "nr",
        "#",
        "of",
        "start",
        "starting",
        "ending",
        "beginning",
        "commencing",
        "test",
        "working",
        "calendar",
    }
    if key in clock_words or (parts & set(words.UNIT_WORDS) and parts <= clock_words | fillers) or "date" in parts:
        return "clock"
    return "input"


@dataclass
class Layout:
    clock: int | None = None
    faults: list[int] = field(default_factory=list)
    corrected: list[int] = field(default_factory=list)
    inputs: list[int] = field(default_factory=list)
    times: int | None = None
    gaps: int | None = None
    indicator: int | None = None
    length: int | None = None
    guessed: bool = False  # no header says that the column of faults holds counts

    @classmethod
    def of(cls, table: Table, options: Options) -> Layout:
        roles = [role_of(key) if table.headed else "input" for key in table.keys]
        if {"time", "fault"} <= set(table.keys) and "type" in table.keys:
            roles[table.keys.index("type")] = "indicator"
        named = {
            option: table.named(name)[0]
            for option in ("time", "faults", "corrected")
            if (name := getattr(options, option))
        }
        inputs = [table.named(name)[0] for name in options.inputs]
        taken = {*named.values(), *inputs}

        def having(*wanted: str) -> list[int]:
            found = [c for role in wanted for c in range(len(roles)) if roles[c] == role and c not in taken]
            return [c for c in found if roles[c] == "clock" or is_numeric(table, c)]

        def first(*wanted: str) -> int | None:
            return next(iter(having(*wanted)), None)

        layout = cls(times=first("times"), gaps=first("gaps"), indicator=first("indicator"), length=first("length"))
        layout.faults = [named["faults"]] if "faults" in named else having("faults") or having("vague")
        layout.corrected = [named["corrected"]] if "corrected" in named else having("corrected")
        dated = [c for c, role in enumerate(roles) if c not in taken | {*layout.faults} and role != "vague"]
        dated = [c for c in dated if holds_dates(table, c, numbers_too="date" in table.keys[c])]
        layout.clock = named.get("time", next(iter([*dated, *having("clock")]), None))
        taken |= {*layout.faults, *layout.corrected, *dated}
        layout.inputs = inputs or having("input", "vague")
        return layout
