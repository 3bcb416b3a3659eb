"""Backtests, trend and calibration."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tsrel.display.plots.style import BLUE, GREY, INK, axes, finish
from tsrel.display.text import percent
from tsrel.numerics.arrays import Array


def plot_backtest(
    times: Array, running: Array, pieces: list[tuple[Array, Array]], level: float, label: str, title: str, ax: Any
) -> Axes:
    ax = axes(ax)
    ax.plot(times, running, color=INK, linewidth=1.8, label="what happened", zorder=3)
    for position, (future, (median, lower, upper)) in enumerate(pieces):
        names = (None, None) if position else ("median forecast", f"{percent(level)} interval")
        ax.plot(
            future,
            median,
            color=BLUE,
            linewidth=1.2,
            marker="o",
            markersize=3.5,
            markevery=[len(future) - 1],
            label=names[0],
        )
        ax.fill_between(future, lower, upper, color=BLUE, alpha=0.13, linewidth=0, label=names[1])
    return finish(ax, label, "Faults, running total", title, legend=True)


def plot_trend(times: Array, table: pd.DataFrame, bound: float, label: str, mean_label: str, ax: Any) -> Any:
    panels = axes(ax, 1, 2, (9, 3.6))
    panels[0].plot(times, table.laplace, color=BLUE)
    panels[0].axhspan(-bound, bound, color=GREY, alpha=0.2, linewidth=0, label="no clear trend")
    finish(panels[0], label, "U (below the band: growth)", "Laplace test so far", legend=True)
    panels[1].plot(times, table.running_mean, color=BLUE)
    panels[1].set_ylim(bottom=0)
    finish(panels[1], label, mean_label, "Running mean")
    return panels


def plot_uniformity(points: dict[str, Array], ax: Any) -> Any:
    panels = axes(ax, 1, 2, (8, 4))
    for panel, (name, values) in zip(panels, points.items(), strict=False):
        shares = np.append(np.linspace(0, 1, len(values) + 1), 1)
        panel.step(np.concatenate([[0], np.sort(values), [1]]), shares, where="post", color=BLUE, label="predictions")
        panel.plot([0, 1], [0, 1], color=GREY, linestyle="--", label="ideal")
        finish(panel, name, "Share at or below", f"{name}-plot", legend=True)
    return panels
