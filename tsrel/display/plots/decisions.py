"""Release plans, chances by date, and availability."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from tsrel.display.plots.style import BLUE, GREEN, GREY, RED, SERIES, axes, finish
from tsrel.numerics.arrays import Array


def plot_cost(times: Array, costs: Array, allowed: Array, marks: Array, best: float, label: str, ax: Any) -> Axes:
    """`marks` are the best time, the ends of the span near it, and now."""
    ax = axes(ax)
    ax.plot(times, costs, color=GREY, linestyle="--", label=None if allowed.all() else "a target is not met")
    ax.plot(times, pd.Series(costs).where(allowed), color=BLUE, linewidth=2, label="expected cost")
    ax.axvspan(marks[1], marks[2], color=GREEN, alpha=0.15, linewidth=0, label="within 1% of the best")
    ax.plot(marks[:1], [best], "o", color=RED, label="release")
    ax.axvline(marks[3], color=GREY, linewidth=1, linestyle=":", label="now")
    ax.set_ylim(bottom=0)
    return finish(ax, label, "Cost (in the unit of the costs given)", "Testing on against shipping", legend=True)


def plot_chance(times: Array, chances: Array, label: str, title: str, ax: Any) -> Axes:
    ax = axes(ax)
    ax.step(times, 100 * chances, where="post", color=BLUE, linewidth=2)
    ax.set_ylim(-2, 102)
    return finish(ax, label, "Chance by then (%)", title)


def plot_lines(table: pd.DataFrame, x: str, y: str, title: str, ax: Any) -> Axes:
    """Columns of shares against the index."""
    ax = axes(ax)
    for (name, column), colour, style in zip(table.items(), SERIES, ("-", "--", "-.", ":"), strict=False):
        ax.plot(table.index, column, color=colour, linestyle=style, label=name)
    ax.set_ylim(0, 1.03)
    return finish(ax, x, y, title, legend=True)
