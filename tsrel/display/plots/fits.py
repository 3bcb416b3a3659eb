"""Fitted curves against the data."""

from typing import Any

from matplotlib.axes import Axes

from tsrel.display.plots.style import SERIES, axes, finish, literal
from tsrel.numerics.arrays import Array

Curves = dict[str, tuple[Array, Array]]
"""By name, a series as seen and as fitted."""


def plot_fit(times: Array, curves: Curves, label: str, title: str, ax: Any, y: str = "Faults, running total") -> Axes:
    ax = axes(ax)
    for (name, (seen, fitted)), colour, marker in zip(curves.items(), SERIES, "os", strict=False):
        ax.plot(times, seen, marker, color=colour, markersize=4, markerfacecolor="none", label=literal(name))
        ax.plot(times, fitted, color=colour, label=f"{literal(name)}, fitted")
    ax.set_ylim(bottom=0)
    return finish(ax, label, y, title, legend=True)


def plot_errors(times: Array, curves: Curves, label: str, title: str, ax: Any) -> Axes:
    ax = axes(ax)
    for (name, (seen, fitted)), colour, marker in zip(curves.items(), SERIES, "os", strict=False):
        ax.plot(times, (seen - fitted) ** 2, marker=marker, color=colour, markersize=4, label=name)
    return finish(ax, label, "Squared error (faults²)", title, legend=True)
