"""One summary of a result, shown as text in a terminal and as HTML in a notebook."""

import html
import math
import textwrap
from numbers import Real

import pandas as pd

from tsrel.display.text import number, printable


def cell_text(value: object) -> str:
    if value is None or value is pd.NA or value is pd.NaT:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return str(value.date() if value == value.normalize() else value)
    return number(float(value)) if isinstance(value, Real) else printable(value)


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """A named index becomes the first column; an unnamed one says nothing."""
    return table.reset_index() if table.index.name else table


def thinned(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most `most` evenly spaced rows, the last among them."""
    stride = math.ceil(len(table) / most)
    return table.iloc[(len(table) - 1) % stride :: stride]


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell and label as the text to show."""
    table = flat(table)
    rows = [[cell_text(value) for value in row] for row in table.astype(object).to_numpy().tolist()]
    return pd.DataFrame(rows, columns=[printable(name) for name in table.columns])


class Summary:
    """Paragraphs and tables, the answer first."""

    def __init__(self, *parts: str | pd.DataFrame | None) -> None:
        self.parts = [part for part in parts if part is not None and len(part)]

    def __repr__(self) -> str:
        return "\n\n".join(
            textwrap.fill(printable(part), 110, break_on_hyphens=False, break_long_words=False)
            if isinstance(part, str)
            else _aligned(part)
            for part in self.parts
        )

    def _repr_html_(self) -> str:
        return as_html(self)


def as_html(summary: Summary) -> str:
    blocks = (
        f"<p>{html.escape(printable(part))}</p>"
        if isinstance(part, str)
        else as_text(part).to_html(index=False, border=0)
        for part in summary.parts
    )
    # The classes stop notebooks from typesetting text between dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'


def _aligned(table: pd.DataFrame) -> str:
    table = flat(table)
    text = as_text(table)
    columns = []
    for position, name in enumerate(text.columns):
        cells = [name, *text.iloc[:, position]]
        pad = str.rjust if pd.api.types.is_numeric_dtype(table.iloc[:, position]) else str.ljust
        width = max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


class Displayed:
    """A result that prints as its summary."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())


def summary_of(result: Displayed) -> Summary:
    return result._summary()  # noqa: SLF001  (a hook: users see it only as the result's repr)


def answer_of(result: Displayed) -> str:
    """The sentence with which a result's summary begins."""
    return str(summary_of(result).parts[0])
