"""Pieces of the curves that would lose their digits if written as printed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import exprel

from tsrel.numerics.arrays import Array


def rise(x: Array) -> Array:
    """1 - exp(-x)."""
    return -np.expm1(-x)


def ramp(x: Array) -> Array:
    """x - 1 + exp(-x)."""
    series = x * x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x / 720))))
    return np.where(np.abs(x) < 1e-2, series, x + np.expm1(-x))


def decay_gap(t: Array, u: Any, v: Any) -> Array:
    """(exp(-ut) - exp(-vt)) / (v - u), also where u equals v."""
    return t * np.exp(-np.minimum(u, v) * t) * exprel(-np.abs(u - v) * t)


def slope(function: Callable[[Array], Array], t: Array) -> Array:
    """The derivative at each time, by a difference that never reaches before time 0."""
    step = 1e-5 * np.where(t > 0, t, 1e-3 * (t.max() or 1e-3))
    before, after = np.maximum(t - step, 0), t + step
    values = function(np.concatenate([before, after]))
    return (values[..., len(t) :] - values[..., : len(t)]) / (after - before)


def fine_grid(t: Array, start: float = 0.0, panels: int = 200) -> tuple[Array, Array]:
    """A grid for integrating from `start`, dense near it and holding every t; and the positions of t in it."""
    t = np.maximum(t, start)
    reach = t.max() - start or 1.0
    nearest = min(1e-5 * reach, np.min(t[t > start] - start, initial=reach) / 100)
    fill = np.concatenate([np.linspace(0, reach, panels), np.geomspace(nearest, reach, panels)])
    grid, positions = np.unique(np.concatenate([t, start + fill]), return_inverse=True)
    return grid, positions[: len(t)]


def panel_integrals(function: Callable[[Array], Array], left: Array, right: Array) -> Array:
    """Two-point Gauss quadrature, which never evaluates at an end, where a rate may be infinite."""
    middle, half = (left + right) / 2, (right - left) / 2
    return (function(middle - half / np.sqrt(3)) + function(middle + half / np.sqrt(3))) * half


def running_integral(function: Callable[[Array], Array], grid: Array) -> Array:
    pieces = panel_integrals(function, grid[:-1], grid[1:])
    return np.concatenate([np.zeros_like(pieces[..., :1]), np.cumsum(pieces, axis=-1)], axis=-1)
