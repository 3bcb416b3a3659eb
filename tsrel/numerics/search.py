"""A multi-start Newton search for objectives that score many points in one call.

SciPy's optimisers call the objective once a point, and on histories this short the calls cost more than the
arithmetic. Here all starts, their finite differences and their trial steps each go in one array.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from tsrel.numerics.arrays import Array

Objective = Callable[[Array], Array]
"""Takes a row for each point and gives a value for each; infinite or NaN where a point is not allowed."""

# Trial steps: Newton's at several lengths (long ones run down a ridge to a limit), then ever more damped ones.
_LENGTHS = np.array([1, 0.5, 2, 4, 12, 0.2, 1, 1, 1, 1, 1])[:, None]
_DAMPING = np.array([0, 0, 0, 0, 0, 0, 0.5, 3, 20, 300, 1e4])[:, None]
_LONGEST_STEP = 8.0
_LANDED = 1e-4
_NEIGHBOURS = 0.2  # starts within this share of the range lead to the same optimum
_FIRM = 0.1  # the least curvature at which a bowl is trusted to be quadratic


@cache
def _unit_points(count: int, dimensions: int) -> Array:
    """An additive recurrence on the generalised golden ratio, which fills a cube evenly for any count."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return (0.5 + np.arange(count)[:, None] * ratio ** -np.arange(1.0, dimensions + 1)) % 1


def spread_points(low: Array, high: Array, count: int) -> Array:
    return low + (high - low) * _unit_points(count, len(low))


@cache
def _stencil(dimensions: int) -> tuple[Array, Array, Array]:
    """Offsets for central differences, and the matrices that turn the values there into gradient and Hessian."""
    unit = np.eye(dimensions)
    pairs = [unit[i] + unit[j] for i in range(dimensions) for j in range(i)]
    half = np.array([*unit, *pairs])
    offsets = np.concatenate([half, -half])
    gradient = np.zeros((len(offsets), dimensions))
    gradient[:dimensions], gradient[len(half) : len(half) + dimensions] = unit / 2, -unit / 2
    hessian = np.zeros((len(half), dimensions, dimensions))
    row = dimensions
    for i in range(dimensions):
        hessian[i, i, i] = 1
        for j in range(i):
            hessian[[row, i, j], i, j] = hessian[[row, i, j], j, i] = 0.5, -0.5, -0.5
            row += 1
    return offsets, gradient, np.concatenate([hessian, hessian]).reshape(len(offsets), -1)


def _scored(objective: Objective, points: Array) -> Array:
    values = objective(points.reshape(-1, points.shape[-1])).reshape(points.shape[:-1])
    return np.where(np.isfinite(values), values, np.inf)


def _best_apart(points: Array, values: Array, keep: int) -> list[int]:
    """The best points that are not neighbours, so that each may lead to another optimum."""
    scaled = points / np.maximum(np.ptp(points, axis=0), 1e-12)
    values = values.copy()
    chosen: list[int] = []
    while len(chosen) < keep and np.isfinite(values[best := int(np.argmin(values))]):
        chosen.append(best)
        values[np.abs(scaled - scaled[best]).max(axis=1) < _NEIGHBOURS] = np.inf
    return chosen


def minimise(
    objective: Objective, starts: Array, lower: Array, upper: Array, keep: int = 2, tolerance: float = 1e-7
) -> tuple[Array, float]:
    """The best point reached from the `keep` most promising starts, and its value (infinite if none is allowed)."""
    dimensions = starts.shape[1]
    if not dimensions:
        value = float(objective(starts[:1])[0])
        return starts[0], value if np.isfinite(value) else np.inf
    values = _scored(objective, starts)
    chosen = _best_apart(starts, values, keep)
    best_point, best_value = starts[0], np.inf
    points, values = starts[chosen], values[chosen]
    offsets, to_gradient, to_hessian = _stencil(dimensions)
    # Differences are taken along the last Hessian's axes, each scaled to its curvature: narrow ridges need that.
    axes, spacing = np.tile(np.eye(dimensions), (len(points), 1, 1)), np.full(points.shape, 1e-3)
    for iteration in range(60 * dimensions if chosen else 0):
        rises = _scored(objective, points[:, None] + offsets @ (axes * spacing[:, :, None])) - values[:, None]
        rises[np.isinf(rises)] = 0
        inverse = axes / spacing[:, :, None]
        gradient = ((rises @ to_gradient)[:, None] @ inverse)[:, 0]
        hessian = inverse.transpose(0, 2, 1) @ (rises @ to_hessian).reshape(axes.shape) @ inverse
        held = np.where(gradient > 0, points <= lower, points >= upper)
        if held.any():
            gradient[held] = 0
            hessian *= ~(held[:, :, None] | held[:, None, :])
        curvature, vectors = np.linalg.eigh(np.minimum(np.maximum(hessian, -1e150), 1e150))
        axes, flattest, curvature = vectors.transpose(0, 2, 1), curvature[:, 0], np.abs(curvature) + 1e-300
        spacing = np.minimum(np.maximum(1e-3 / np.sqrt(curvature), 1e-6), 0.02)
        slope = gradient[:, None] @ vectors
        size = np.abs(slope)
        steps = (
            _LENGTHS * slope / (np.maximum(curvature[:, None], size / 2) + _DAMPING * size.max(axis=2, keepdims=True))
        )
        steps *= np.minimum(1, _LONGEST_STEP / (np.abs(steps).max(axis=2, keepdims=True) + 1e-300))
        trials = np.minimum(np.maximum(points[:, None] - steps @ axes, lower), upper)
        trial_values = _scored(objective, trials)
        rows, pick = np.arange(len(points)), trial_values.argmin(axis=1)
        gain = values - trial_values[rows, pick]
        points = np.where(gain[:, None] > 0, trials[rows, pick], points)
        values = values - np.maximum(gain, 0)
        leader = values.argmin()
        if values[leader] < best_value:
            best_point, best_value = points[leader], float(values[leader])
        # A start is given up when, at its pace, it will not catch the leader.
        going = gain > np.maximum(tolerance, (values - best_value) * (0.01 if iteration > 2 else 0))
        # In a firm bowl a small plain Newton step has landed: the error left is of the order of its square.
        going &= (pick > 0) | (gain > _LANDED) | (flattest < _FIRM)
        if not going.all():
            if not going.any():
                break
            points, values, axes, spacing = points[going], values[going], axes[going], spacing[going]
    return best_point, best_value


def polish(objective: Objective, point: Array, value: float, lower: Array, upper: Array) -> tuple[Array, float]:
    """A shrinking cloud of trial points, for objectives with kinks or walls at which Newton's method stalls."""
    cloud = spread_points(-np.ones(len(point)), np.ones(len(point)), 48)
    radius = 0.3
    for _ in range(60):
        trials = np.clip(point + radius * cloud, lower, upper)
        values = _scored(objective, trials)
        if values.min() < value - 1e-7:
            point, value = trials[values.argmin()], float(values.min())
        elif (radius := radius / 4) < 1e-4:
            break
    return point, value


def evolve(objective: Objective, low: Array, high: Array, seed: int | None) -> Array:
    """The best point that SciPy's differential evolution finds in a box."""
    from scipy.optimize import differential_evolution

    found = differential_evolution(
        lambda points: np.minimum(_scored(objective, np.atleast_2d(points.T)), 1e100),
        list(zip(low, high, strict=True)),
        popsize=25,
        maxiter=400,
        tol=1e-7,
        seed=None if seed is None else seed % 2**32,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    return found.x


def best_first(scores: Sequence[float], tie: float) -> list[int]:
    """Positions from the lowest score up. Scores within `tie` keep their given order, so round-off decides nothing."""
    order = np.argsort(scores, kind="stable")  # NaN goes last
    with np.errstate(invalid="ignore"):
        groups = np.cumsum(~(np.diff(np.asarray(scores, float)[order], prepend=np.nan) <= tie))
    return order[np.lexsort((order, groups))].tolist()
