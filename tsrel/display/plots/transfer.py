"""The evidence for a transfer function's order."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tsrel.display.plots.style import BLUE, GREY, INK, ORANGE, RED, axes, finish
from tsrel.display.text import percent
from tsrel.numerics.arrays import Array


def _band(ax: Axes, bound: float, label: str | None = None) -> None:
    ax.axhspan(-bound, bound, color=GREY, alpha=0.2, linewidth=0, label=label)
    ax.axhline(0, color=GREY, linewidth=0.8)


def plot_identification(
    correlogram: pd.DataFrame,
    ccf: pd.Series,
    bound: float,
    first_lag: int,
    weights: pd.DataFrame,
    rivals: pd.DataFrame,
    residual_acf: pd.Series,
    observations: int,
    ax: Any,
) -> Any:
    panels = axes(ax, 3, 2, (9, 8.5))
    chance = 1.96 / np.sqrt(observations)
    for panel, series, title in (
        (panels[0], "y", "1. The output's own memory"),
        (panels[1], "x", "2. The input's own memory"),
    ):
        _band(panel, chance)
        for kind, shift, colour in (("acf", -0.2, BLUE), ("pacf", 0.2, ORANGE)):
            panel.bar(
                correlogram.index + shift,
                correlogram[f"{series}_{kind}"].fillna(0),
                0.4,
                color=colour,
                label=kind.upper(),
            )
        panel.set_ylim(-1.05, 1.45)
        finish(panel, "Lag (periods)", "Correlation", title, whole_x=True)
        panel.legend(frameon=False, fontsize="small", ncols=2, loc="upper right")
    if len(ccf):
        _band(panels[2], bound)
        colours = np.where(ccf.index < first_lag, GREY, np.where(ccf.abs() > bound, RED, BLUE))
        panels[2].bar(ccf.index, ccf, 0.6, color=list(colours))
    else:
        panels[2].text(0.5, 0.5, "The input has none", ha="center", transform=panels[2].transAxes)
    finish(
        panels[2],
        f"Lag (the input may act from {first_lag} on)",
        "Correlation (grey: chance)",
        "3. Pre-whitened cross-correlation",
        whole_x=True,
    )
    panels[3].bar(weights.index, weights.rough.fillna(0), 0.6, color=BLUE, label="from the correlation")
    panels[3].plot(weights.index, weights.fitted, "o-", color=ORANGE, markersize=4, label="chosen model")
    panels[3].margins(y=0.3)
    finish(panels[3], "Lag (periods)", "Output per unit of input", "4. Impulse weights", legend=True, whole_x=True)
    rows = np.arange(len(rivals))
    panels[4].hlines(rows, 0, rivals.extra_bic, color=GREY)
    panels[4].plot(rivals.extra_bic, rows, "o", color=BLUE, clip_on=False)
    panels[4].set_yticks(rows, [f"{row.order}  {row.noise_order}" for row in rivals.itertuples()], fontsize="small")
    panels[4].set(ylim=(len(rivals) - 0.5, -0.5), xlim=(0, max(1, 1.1 * rivals.extra_bic.max())))
    finish(panels[4], "BIC above the winner", "(b, r, s)  (p, d, q)", "5. The candidates")
    _band(panels[5], chance)
    panels[5].bar(residual_acf.index, residual_acf, 0.6, color=BLUE)
    finish(panels[5], "Lag (periods)", "Correlation (grey: chance)", "6. What the residuals have left", whole_x=True)
    return panels


def plot_effects(bands: dict[str, Array], level: float, period_name: str, ax: Any) -> Any:
    """A panel for each input or event, with the median, lower and upper further faults by delay."""
    columns = min(2, len(bands))
    rows = -(-len(bands) // columns)
    grid = np.ravel(axes(ax, rows, columns, (4.2 * columns + 1.5, 3.2 * rows), rows * columns - len(bands)))
    for panel, (title, (median, lower, upper)) in zip(grid, bands.items(), strict=False):
        delays = np.arange(len(median))
        panel.bar(delays, median, color=BLUE, label="median")
        panel.vlines(delays, lower, upper, color=INK, linewidth=1.2, label=f"{percent(level)} interval")
        panel.axhline(0, color=GREY, linewidth=0.8)
        finish(
            panel, f"{period_name.capitalize()}s later", "Further faults", title, legend=panel is grid[0], whole_x=True
        )
    for unused in grid[len(bands) :]:
        unused.set_visible(False)
    return grid[0] if len(bands) == 1 else grid


def plot_inputs(ccf: pd.DataFrame, bounds: dict[str, float], weights: dict[str, Array], ax: Any) -> Any:
    """A row for each input: its cross-correlation, and its fitted response."""
    grid = np.ravel(axes(ax, len(weights), 2, (9.5, 2.6 * len(weights) + 0.3)))
    for (name, response), left, right in zip(weights.items(), grid[::2], grid[1::2], strict=False):
        if name in bounds:
            left.bar(ccf.index, ccf[name], color=BLUE, width=0.6)
            left.axhspan(-bounds[name], bounds[name], color=GREY, alpha=0.2, linewidth=0)
        finish(left, "Lag", "Cross-correlation", f"{name}, beside the others", whole_x=True)
        right.bar(np.arange(len(response)), response, color=BLUE, width=0.6)
        finish(right, "Lag", "Weight", f"Response to {name}" if response.any() else f"{name} is left out", whole_x=True)
    return grid
