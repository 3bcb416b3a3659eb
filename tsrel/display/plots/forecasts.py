"""Histories and their forecasts."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tsrel.display.plots.shapes import Releases
from tsrel.display.plots.style import BLUE, EARLIER, GREY, INK, ORANGE, SERIES, axes, finish, literal
from tsrel.display.text import percent
from tsrel.numerics.arrays import Array


class Fan(NamedTuple):
    name: str
    seen: Array
    outer: Array  # rows: median, lower, upper
    inner: Array


def plot_counts(
    edges: Array, faults: Array, fixes: Array | None, idle: Array, label: str, title: str | None, ax: Any
) -> Axes:
    """`idle` is the share of each period without testing."""
    ax, shaded = axes(ax), idle > 0.5
    if shaded.any():
        tops = np.append(shaded, shaded[-1]).astype(float)
        style: dict[str, Any] = {"step": "post", "color": GREY, "alpha": 0.2, "linewidth": 0}
        ax.fill_between(edges, tops, transform=ax.get_xaxis_transform(), label="little or no testing", **style)
    ax.fill_between(edges, np.append(faults, faults[-1]), step="post", color=BLUE, linewidth=0, label="found")
    if fixes is not None:
        ax.step(edges, np.append(fixes, fixes[-1]), where="post", color=ORANGE, linewidth=2, label="corrected")
    ax.set_ylim(bottom=0)
    return finish(ax, label, "Faults in the period", title, legend=fixes is not None or bool(shaded.any()))


def plot_fans(
    past: Array, future: Array, fans: list[Fan], level: float, label: str, title: str | None, ax: Any
) -> Axes:
    ax = axes(ax)
    for fan, colour in zip(fans, SERIES, strict=False):
        first = fan is fans[0]
        ax.plot(past, fan.seen, color=INK if first else colour, linewidth=1.8, label=fan.name)
        ax.plot(future, fan.outer[0], color=colour, linestyle="--", label="median forecast" if first else None)
        for band, alpha, share in ((fan.inner, 0.35, min(0.5, level)), (fan.outer, 0.16, level)):
            name = f"{percent(share)} interval" if first else None
            ax.fill_between(future, band[1], band[2], color=colour, alpha=alpha, linewidth=0, label=name)
    ax.axvline(future[0], color=GREY, linewidth=0.8, linestyle=":")
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    return finish(ax, label, "Faults, running total", title, legend=True)


def plot_releases(shown: Releases, level: float, title: str | None, ax: Any) -> Axes:
    ax = axes(ax)
    ax.plot(shown.past, shown.seen, color=INK, linewidth=2.2, label="this release")
    ax.plot(shown.future, shown.band[0], color=BLUE, linestyle="--", label="median forecast")
    ax.fill_between(
        shown.future, *shown.band[1:], color=BLUE, alpha=0.16, linewidth=0, label=f"{percent(level)} interval"
    )
    for (name, line), colour in zip(reversed(shown.earlier.items()), EARLIER, strict=False):
        ax.plot(*line, color=colour, linewidth=1.3, label=literal(name, 24))
    ax.axvline(0, color=GREY, linewidth=1, linestyle=":")
    ax.set_ylim(bottom=0)
    return finish(ax, "Weeks from the ship day", "Faults, running total", title, legend=True, whole_x=True)


def plot_small_multiples(panels: list[tuple[str, Array, Array, Array, Array, str]], level: float, ax: Any) -> Any:
    """A panel is its name, past times and totals, future times and band, and the time axis' label."""
    columns = min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    grid = np.ravel(axes(ax, rows, columns, (3.6 * columns + 0.6, 2.5 * rows + 0.3), rows * columns - len(panels)))
    for panel, (name, past, seen, future, band, label) in zip(grid, panels, strict=False):
        panel.plot(past, seen, color=INK, label="found")
        panel.plot(future, band[0], color=BLUE, linestyle="--", label="median")
        panel.fill_between(
            future, band[1], band[2], color=BLUE, alpha=0.2, linewidth=0, label=f"{percent(level)} interval"
        )
        panel.set_ylim(0, 1.05 * band[2].max())
        panel.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        finish(panel, label, "Faults, running total", legend=panel is grid[0])
        panel.set_title(literal(name, 30), loc="left", fontsize="medium", fontweight="bold")
        panel.tick_params(labelsize="small")
    for unused in grid[len(panels) :]:
        unused.set_visible(False)
    return grid
