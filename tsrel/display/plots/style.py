"""The one visual style. It is applied to each Axes, so the user's matplotlib settings are never changed."""

import re
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from tsrel.display.text import printable
from tsrel.errors import DataError

# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
INK, GREY = "#222222", "#888888"
_EAST_ASIAN = re.compile(r"CJK|YaHei|PingFang|Hiragino|Meiryo|Yu Gothic|Malgun|WenQuanYi|Source Han")
EARLIER = (ORANGE, GREEN, "#CC79A7", "#56B4E9", GREY)  # for a release's predecessors, the latest first
SERIES = (BLUE, ORANGE, GREEN, RED)


def axes(ax: Any, rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.5, 4.2), spare: int = 0) -> Any:
    """The caller's axes, or those of a new pyplot figure: one Axes, or a flat array of several.

    `spare` cells of the grid stay empty, so the caller need not supply them.
    """
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(rows, columns, figsize=size, layout="constrained")[1]
    elif isinstance(ax, Axes) and rows * columns > 1:
        cell = ax.get_subplotspec()
        if cell is not None:
            ax.remove()
            ax = cell.subgridspec(rows, columns).subplots()
    found = np.ravel(ax)
    if len(found) < (needed := rows * columns - spare):
        raise DataError(f"This plot needs {needed} axes, and {len(found)} were given. Pass more, or one to be divided.")
    return found[0] if rows * columns == 1 else found


def literal(text: object, most: int = 70) -> str:
    """Text as it is: matplotlib would read dollar signs as mathematics."""
    shown = printable(text)
    return (shown if len(shown) <= most else shown[: most - 1] + "…").replace("$", r"\$")


def finish(ax: Axes, x: str, y: str, title: str | None = None, *, legend: bool = False, whole_x: bool = False) -> Axes:
    ax.set_xlabel(literal(x))
    ax.set_ylabel(literal(y))
    if title:
        ax.set_title(literal(title), loc="left", fontsize="medium", fontweight="bold")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#e4e4e4", linewidth=0.8)
    ax.set_axisbelow(True)
    if isinstance(ax.xaxis.get_major_locator(), dates.AutoDateLocator):
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole_x))
    if legend:
        ax.legend(frameon=False, fontsize="small")
    return ax


def rendered(figure: Figure, form: str) -> bytes:
    # matplotlib's own font has no Chinese, Japanese or Korean, and would draw boxes.
    wide = [text for text in figure.findobj(Text) if max(text.get_text(), default="") >= "\u2e80"]
    if wide:
        installed = sorted({font.name for font in fontManager.ttflist if _EAST_ASIAN.search(font.name)})
        for text in wide:
            text.set_fontfamily([*text.get_fontfamily(), *installed[:4]])
    content = BytesIO()
    figure.savefig(content, format=form, dpi=130)
    return content.getvalue()
