"""Printing a result as text or JSON, and saving its plot."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tsrel.cli.streams import say
from tsrel.display.text import printable
from tsrel.errors import DataError

if TYPE_CHECKING:
    from tsrel.history import FaultHistory

_IMAGES = ("png", "svg", "pdf", "jpg", "jpeg")


def plain(value: Any) -> Any:
    """As strict JSON can hold it: what is infinite or undefined becomes null."""
    import pandas as pd

    from tsrel.display.summary import flat

    if isinstance(value, pd.DataFrame):
        value = flat(value).astype(object).to_dict("records")
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if pd.isna(value) or (isinstance(value, float) and math.isinf(value)):
        return None
    if isinstance(value, date):
        is_midnight = isinstance(value, datetime) and value.time() == datetime.min.time()
        return (value.date() if isinstance(value, datetime) and is_midnight else value).isoformat()
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def bounds(values: Iterable[Any]) -> dict[str, Any]:
    return dict(zip(("median", "lower", "upper"), values, strict=True))


def nested(row: Any) -> dict[str, Any]:
    """A table's row, with its columns such as next_median, next_lower and next_upper as one range."""
    names = [key.removesuffix("_median") for key in row.index if key.endswith("_median")]
    spans = {name: bounds(row.filter(regex=f"^{name}_")) for name in names}
    return {key: value for key, value in row.items() if not key.startswith(tuple(spans))} | spans


def about(history: FaultHistory) -> dict[str, Any]:
    return {
        "faults": history.total,
        "periods": len(history),
        "corrected": None if history.tally.fixes is None else history.tally.fixes.sum(),
        "first_date": history.first_date,
        "last_date": history.last_date,
        "end": history.end,
        "period": history.period,
        "time_unit": history.time_unit,
    }


def show(
    as_json: bool,
    data: dict[str, Any],
    parts: Iterable[Any],
    *,
    history: FaultHistory | None = None,
    notes: Iterable[str] = (),
    warnings: Iterable[str] = (),
    doubts: Iterable[str] = (),
    brief: Sequence[Any] | None = None,
    closing: str = "",
    selection: str = "",
) -> None:
    """`parts` are the paragraphs and tables for people, the answer first. `notes` say what was read.

    `brief` is a title, an answer and a few more parts, to print as Markdown in their place. `closing` comes last of
    all. `selection` is the filter, where there is no one history to tell it.
    """
    from tsrel.display.markdown import markdown
    from tsrel.display.summary import Summary
    from tsrel.history.fault_history import described, doubt_lines, filter_lines

    notes, warnings = [*(history.notes if history else ()), *notes], list(warnings)
    doubts = list(dict.fromkeys([*(history.doubts if history else ()), *doubts]))
    remarks = [*(f"Warning: {text}" for text in warnings), *notes]
    read = f"{history.name or 'History'}: {described(history)}." if history else ""
    selection = history.tally.selection if history else selection
    filtered = filter_lines(selection)
    if as_json:
        data = data | {"filter": selection or None}
        if "answer" in data:
            data["answer"] = " ".join([data["answer"], *filtered])
        for remark in [*doubt_lines(doubts), *remarks]:
            say(printable(remark), err=True)
        data = ({"history": about(history)} if history else {}) | data
        say(
            json.dumps(
                plain(data | {"notes": notes, "warnings": warnings, "doubts": doubts}), indent=2, allow_nan=False
            )
        )
    elif brief is not None:
        say(
            markdown(
                brief[0], brief[1], doubts, *filtered, *_without(brief[2:], filtered), *remarks[: len(warnings)], read
            )
        )
    else:
        remarks.insert(len(warnings), read)
        answer, *rest = _without(parts, [*remarks, *filtered, *doubt_lines(doubts)]) or [""]
        footer = "\n".join(repr(Summary(remark)) for remark in remarks if remark)
        say(
            f"{Summary(answer, *filtered, *doubt_lines(doubts), *rest)!r}\n\n{footer}".rstrip()
            + f"\n\n{Summary(closing)!r}" * bool(closing)
        )


def _without(parts: Iterable[Any], said: list[str]) -> list[Any]:
    return [part for part in parts if not (isinstance(part, str) and part in said)]


def check_form(as_json: bool, as_markdown: bool) -> None:
    if as_json and as_markdown:
        raise DataError("--json and --markdown each take all of the output. Give only one.")


def check_targets(source: str, plot: str | None, csv: str | None = None) -> None:
    """Before any work is done."""
    from tsrel.display.files import refuse_overwriting

    refuse_overwriting(source, plot, csv)
    if plot is not None and Path(plot).suffix[1:].lower() not in _IMAGES:
        raise DataError(f"Cannot tell the kind of image from {plot}. End the name with .png, .svg or .pdf.")


def save_plot(path: str | None, draw: Callable[[], Any], selection: str = "") -> None:
    if path is None:
        return
    import numpy as np
    from matplotlib import pyplot

    from tsrel.display.files import write_whole
    from tsrel.display.plots.style import literal, rendered

    pyplot.switch_backend("agg")
    figure = np.ravel(draw())[0].figure
    if selection:
        figure.supxlabel(literal(f"For the reports where {selection}", 120), fontsize="small")
    write_whole(path, rendered(figure, Path(path).suffix[1:].lower()))
    pyplot.close(figure)


def save_table(path: str | None, table: Any, selection: str = "") -> None:
    from tsrel.display.files import write_csv
    from tsrel.display.summary import flat

    if path is not None:
        write_csv(path, flat(table).assign(filter=selection) if selection else flat(table))
