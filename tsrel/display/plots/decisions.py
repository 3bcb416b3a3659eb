"""Release plans, chances by date, and availability."""

import math
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tsrel.display.plots.shapes import Course, Courses
from tsrel.display.plots.style import BLUE, GREEN, GREY, INK, RED, SERIES, axes, finish
from tsrel.display.text import percent
from tsrel.numerics.arrays import Array


def plot_cost(times: Array, costs: Array, allowed: Array, marks: Array, best: float, label: str, ax: Any) -> Axes:
    """`marks` are the best time, the ends of the span near it, and now."""
    ax = axes(ax)
    ax.plot(times, costs, color=GREY, linestyle="--", label=None if allowed.all() else "a target is not met")
    ax.plot(times, pd.Series(costs).where(allowed), color=BLUE, linewidth=2, label="expected cost")
    ax.axvspan(marks[1], marks[2], color=GREEN, alpha=0.15, linewidth=0, label="within 1% of the best")
    ax.plot(marks[:1], [best], "o", color=RED, label="release")
    ax.axvline(marks[3], color=GREY, linewidth=1, linestyle=":", label="the data end")
    ax.set_ylim(bottom=0)
    return finish(ax, label, "Cost (in the unit of the costs given)", "Testing on against shipping", legend=True)


def plot_chance(times: Array, chances: Array, label: str, title: str, ax: Any) -> Axes:
    ax = axes(ax)
    ax.plot(times, 100 * chances, color=BLUE, linewidth=2)
    ax.set_ylim(-2, 102)
    return finish(ax, label, "Chance on that day (%)", title)


def plot_course(shown: Courses, course: Course, level: float, panel: Axes, *, legend: bool) -> None:
    median, lower, upper = np.where(np.isfinite(course.band), course.band, np.nan)
    if course.counted is not None:
        panel.plot(shown.past, course.counted, color=INK, linewidth=1.6, label="counted")
    panel.plot(shown.future, median, color=BLUE, linestyle="--", label="median")
    panel.fill_between(
        shown.future, lower, upper, color=BLUE, alpha=0.2, linewidth=0, label=f"{percent(level)} interval"
    )
    if course.cap is not None:
        panel.axhline(course.cap, color=RED, linewidth=1.4, label="cap")
    panel.axvline(shown.day, color=GREY, linewidth=1, linestyle=":", label=None if course.cap is None else "the day")
    if np.isnan(median).all():
        panel.set_xlim(shown.future[0], shown.future[-1])
        panel.text(0.5, 0.6, "The data give no bound.", transform=panel.transAxes, ha="center")
    top = max(panel.get_ylim()[1], 1)
    panel.set_ylim(-0.03 * top, top)
    panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=top > 3))
    finish(panel, shown.label, course.quantity, "\n".join(wrap(course.name, 48, max_lines=2)), legend=legend)


def plot_readiness(shown: Courses, level: float, ax: Any) -> Any:
    """A panel for each criterion, and one for the chance of all."""
    panels = len(shown.courses) + 1
    rows = math.ceil(panels / 2)
    grid = axes(ax, rows, 2, (10.5, 3.1 * rows + 0.2), 2 * rows - panels)
    for panel, course in zip(grid, shown.courses, strict=False):
        plot_course(shown, course, level, panel, legend=panel is grid[0])
    last = plot_chance(shown.future, shown.chances, shown.label, "All criteria together", grid[panels - 1])
    last.axvline(shown.day, color=GREY, linewidth=1, linestyle=":")
    for unused in grid[panels:]:
        unused.set_visible(False)
    return grid[:panels]


def plot_lines(table: pd.DataFrame, x: str, y: str, title: str, ax: Any) -> Axes:
    """Columns of shares against the index."""
    ax = axes(ax)
    for (name, column), colour, style in zip(table.items(), SERIES, ("-", "--", "-.", ":"), strict=False):
        ax.plot(table.index, column, color=colour, linestyle=style, label=name)
    ax.set_ylim(0, 1.03)
    return finish(ax, x, y, title, legend=True)
