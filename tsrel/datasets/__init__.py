"""Published fault histories that come with tsrel. SOURCES.md beside this file credits them."""

from dataclasses import replace

import pandas as pd

from tsrel.datasets.tables import FILES, table_of
from tsrel.errors import unknown
from tsrel.history import FaultHistory
from tsrel.history.fault_history import with_clock

__all__ = ["describe", "load", "names"]

_MUSA = "Musa (1979), through the DACS"
_GAP_UNITS = {"ntds": "day"}
_CREDITS = {
    "midsize-project": "Xie et al.",
    "ntds": "Jelinski and Moranda (1972)",
    "t1-weekly-computer-time": "Musa, Iannino and Okumoto (1987)",
    "t1-weekly-cpu-hours": "Musa, Iannino and Okumoto (1987)",
    "tandem-release1": "Wood (1996)",
    "telecom-phase1": "Zhang (2002), in Zhu and Pham (2016)",
    "telecom-phase2": "Zhang (2002), in Zhu and Pham (2016)",
}


def names() -> list[str]:
    """The names that `load` and the command line accept."""
    return sorted(file.name.removesuffix(".csv") for file in FILES.iterdir() if file.name.endswith(".csv"))


def load(name: str) -> FaultHistory:
    """A bundled history. Musa's failure times are in seconds, and his "-daily" sets count working days.

    >>> load("musa-sys1").total
    136
    """
    name = _known(name)
    table = table_of(name)
    if "gap" in table:
        history = FaultHistory.from_intervals(table.gap[table.failed == 1], end=float(table.gap.sum()))
        return with_clock(replace(history, name=name), unit=_GAP_UNITS.get(name, "second"))
    hours = {column.removeprefix("cumulative_"): table[column] for column in table if column.endswith("_hours")}
    history = FaultHistory.from_counts(
        table["detected" if "detected" in table else "faults"],
        corrected=table.get("corrected"),
        # Each table has a running total of its hours, which comes after any weekly column of the same name.
        inputs={column: total.diff().fillna(total).round(9) for column, total in hours.items()},
    )
    return with_clock(replace(history, name=name), unit=table.columns[0])


def describe() -> pd.DataFrame:
    """A row for each bundled history: its form, size, other columns and credit."""
    rows = {}
    for name in names():
        history = load(name)
        rows[name] = {
            "form": "failure times" if history.failure_times is not None else f"per {history.time_unit}",
            "faults": history.total,
            "periods": len(history),
            "columns": ", ".join([*(["corrected"] if history.corrected is not None else []), *history.inputs]),
            "credit": _CREDITS.get(name, _MUSA),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")


def _known(name: str) -> str:
    spelled = str(name).lower().replace("_", "-")
    if spelled not in names():
        raise unknown("bundled data set", name, names())
    return spelled
