"""Columns of numbers that are not a fault history: any two series, or up times and repair times."""

from dataclasses import replace
from typing import Any

from tsrel.display.text import counted
from tsrel.errors import DataError, quoted
from tsrel.numerics.arrays import Array
from tsrel.reading.numbers import numbers
from tsrel.reading.options import Options
from tsrel.reading.source import errors_naming, opened, source_name
from tsrel.reading.table import Table
from tsrel.reading.workbook import Workbook

_WORDS = {
    "up": {"up", "uptime", "run", "running", "operating", "ttf", "tbf"},
    "repair": {"repair", "down", "downtime", "fix", "ttr", "outage"},
    "faults": {"faults", "errors", "bugs", "defects", "batch"},
    "cycle": {"cycle", "cycles", "length", "lengths"},
}


def _table(source: Any, options: Options) -> Table:
    table = opened(source, options)
    if isinstance(table, Workbook):
        if len(table.names) > 1:
            raise DataError(f"Choose one of its sheets with --sheet: {', '.join(table.names)}.")
        table = table.table(table.names[0], options)
    return table.take(table.matching(options))


def read_columns(source: Any, names: list[str], options: Options) -> list[Array]:
    with errors_naming(source_name(source)):
        if replace(options, input=None, sheet=None, where=None, decimal=None, encoding=None) != Options():
            raise DataError(
                "Of the reading options, only --sheet, --where, --decimal and --encoding apply to a series."
            )
        table = _table(source, options)
        return [numbers(table, table.named(name)[0], options.decimal) for name in names]


def read_cycles(source: Any, names: dict[str, str | None], options: Options) -> tuple[dict[str, Array], str]:
    """Either "up" and "repair", perhaps with "faults", or "cycle" alone. And what was read."""
    with errors_naming(source_name(source)):
        table = _table(source, options)
        columns: dict[str, int] = {}
        for role, words in _WORDS.items():
            name = names.get(role)
            found = table.named(name) if name else [c for c, key in enumerate(table.keys) if words & set(key.split())]
            columns |= {role: found[0]} if found else {}
        if {"up", "repair"} <= columns.keys() and not names.get("cycle"):
            columns.pop("cycle", None)
        elif names.get("cycle") or (
            not columns.keys() & {"up", "repair"} and ("cycle" in columns or len(table.header) == 1)
        ):
            columns = {"cycle": columns.get("cycle", 0)}
        else:
            raise DataError(
                f"It needs columns of up times and repair times, or one of cycle lengths, and has: "
                f"{', '.join(table.header[:30])}. Name them with --up and --repair, or --cycle."
            )
        used = ", ".join(f"{quoted(table.header[column])} ({role})" for role, column in columns.items())
        values = {role: numbers(table, c, options.decimal, whole=role == "faults") for role, c in columns.items()}
        return values, " ".join([f"Read {counted(len(table), 'cycle')}, using {used}.", *table.notes])
