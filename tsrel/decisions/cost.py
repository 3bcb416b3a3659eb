"""Release times by least cost, by the share of faults removed, and by mission reliability."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import optimize

from tsrel.base import fitted_history, name_of, worked_history
from tsrel.display.summary import Displayed, Summary
from tsrel.display.text import number, percent
from tsrel.errors import DataError
from tsrel.forecast.working import users_clock
from tsrel.history import FaultHistory
from tsrel.history.working import on_users_clock
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NEAR = 0.01
FURTHEST = 1000  # history lengths


class _Trade:
    """Cost and the two targets as functions of the release time."""

    def __init__(self, model: Any, costs: tuple[float, ...] | None, mission: float | None, life: float | None) -> None:
        self.model, self.costs, self.mission, self.life = model, costs, mission, life
        self.fixed = getattr(model, "corrected_value", model.mean_value)
        self.total = float(model.mean_value(math.inf))

    def eventual(self, t: Any) -> Any:
        return self.total if self.life is None else self.model.mean_value(t + self.life)

    def cost(self, t: Any) -> Any:
        in_test, in_field, of_time = self.costs or (np.nan,) * 3
        return in_field * self.eventual(t) - (in_field - in_test) * self.fixed(t) + of_time * t

    def removed(self, t: Any) -> Any:
        return self.fixed(t) / self.eventual(t)

    def reliability(self, t: Any) -> Any:
        return np.exp(-self.model.intensity(t) * (self.mission or np.nan))


def _changes(holds: Callable[[Any], Any], grid: Array) -> list[float]:
    """The times at which a condition starts or stops holding, each taken on the side where it holds."""
    found, on_grid = [], holds(grid)
    for row in np.flatnonzero(on_grid[1:] != on_grid[:-1])[:50]:
        inside, outside = (grid[row], grid[row + 1]) if on_grid[row] else (grid[row + 1], grid[row])
        for _ in range(40):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        found.append(float(inside))
    return found


@dataclass(frozen=True, eq=False, repr=False)
class ReleasePlan(Displayed):
    """`time` is on the history's clock, and `date` is its day if the history has dates.

    `cost`, `removed` and `reliability` are those at that time, or None where they were not asked for. `binding` is
    "cost", "removed" or "reliability": what decided the time. `near_best` is the span of times within 1% of the best
    cost, and `holds_from` the time from which the targets are met for good.
    """

    time: float
    date: date | None
    cost: float | None
    removed: float | None
    reliability: float | None
    binding: str
    near_best: tuple[float, float] | None
    holds_from: float
    _history: FaultHistory
    _trade: _Trade
    _allowed: Callable[[Any], Any]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost against the release time, or without costs the measures that have a target."""
        import pandas as pd

        from tsrel.display.plots.decisions import plot_cost, plot_lines

        history, trade = self._history, self._trade
        times = np.linspace(
            0,
            1.5
            * max(history.end, self.holds_from if self.holds_from < math.inf else 0, *(self.near_best or [self.time])),
            400,
        )
        positions, label = history.clock.axis(times)
        times = users_clock(history.clock, worked_history(trade.model).clock).worked(times)
        with quiet():
            if self.near_best is None or self.cost is None:
                lines = {
                    "share of faults removed": trade.removed(times),
                    "mission reliability": trade.reliability(times),
                }
                table = pd.DataFrame(lines, positions).iloc[:, [self.removed is not None, self.reliability is not None]]
                return plot_lines(table, label, "Share or chance", self._headline, ax)
            marks = history.clock.axis(np.array([self.time, *self.near_best, history.end]))[0]
            return plot_cost(positions, trade.cost(times), self._allowed(times), marks, self.cost, label, ax)

    @property
    def _headline(self) -> str:
        return f"Release {'on' if self.date else 'at'} {self._history.clock.when(self.time)}"

    def _summary(self) -> Summary:
        history = self._history
        cost = "" if self.cost is None else f", at an expected cost of {number(self.cost)}"
        past = " That time has passed, so by this model you can ship now." if self.time <= history.end else ""
        reason = {
            "cost": "The least cost",
            "removed": "The target for faults removed",
            "reliability": "The reliability target",
        }
        details = [f"{reason[self.binding]} decides it."]
        if self.near_best:
            details.append(
                f"Any time from {' to '.join(map(history.clock.when, self.near_best))} costs within 1% of that."
            )
        if self.removed is not None:
            details.append(f"By then {percent(self.removed)} of the faults are removed.")
        if self.reliability is not None:
            details.append(f"A mission then has a {percent(self.reliability)} chance of no failure.")
        if self.holds_from > self.time:
            later = (
                "never holds for good"
                if math.isinf(self.holds_from)
                else f"holds for good only from {history.clock.when(self.holds_from)}"
            )
            details.append(f"Careful: a target is lost again later, and {later}.")
        basis = f"This takes the fitted {name_of(self._trade.model)} curve as true; check that model by backtest."
        return Summary(f"{self._headline}{cost}.{past}", " ".join(details), basis)


def plan_release(
    model: Any,
    *,
    fix_cost: float | None = None,
    field_cost: float | None = None,
    time_cost: float | None = None,
    removed: float | None = None,
    reliability: float | None = None,
    mission: float | None = None,
    field_life: float | None = None,
) -> ReleasePlan:
    """The best release time T for a fitted growth curve or paired model, on the history's clock.

    With the three costs it minimises C(T) = fix_cost·fixed(T) + field_cost·(total - fixed(T)) + time_cost·T,
    where idle time costs nothing.
    `removed` requires fixed(T)/total to reach that share, and `reliability` requires exp(-intensity(T)·mission) to
    reach that chance; without costs the answer is the first time that they do. A curve with no total needs
    `field_life`, the time in service after release.

    >>> import tsrel
    >>> model = tsrel.NHPPForecaster("goel_okumoto").fit(tsrel.datasets.load("ntds"))
    >>> round(plan_release(model, removed=0.9).time)
    398
    """
    if not hasattr(model, "mean_value"):
        raise DataError(
            "Planning by cost or share needs a fitted growth curve or paired model, such as goel_okumoto or "
            "exponential_lag. With other models, ask when few enough faults will remain."
        )
    history, costs = worked_history(model), _checked_costs(fix_cost, field_cost, time_cost)
    if (reliability is None) != (mission is None):
        raise DataError(
            "A reliability target needs both the chance (reliability) and the length of a mission (mission)."
        )
    trade = _Trade(
        model,
        costs,
        *(
            None if v is None else checks.positive(v, name)
            for name, v in (("mission", mission), ("field_life", field_life))
        ),
    )
    targets = {
        name: checks.share(value, name)
        for name, value in (("removed", removed), ("reliability", reliability))
        if value is not None
    }
    if not costs and not targets:
        raise DataError("Give the three costs, a share of faults to be removed, or a reliability target.")
    has_total = math.isfinite(trade.total) or field_life is not None
    if not has_total and (costs or removed):
        raise DataError(
            f"{name_of(model)} has no finite total on this history, so the faults left for the field are unbounded. "
            "Give the time in service (field_life, --field-life), or use another model."
        )

    def allowed(t: Any) -> Any:
        return np.all(
            [np.ones_like(t, bool), *(getattr(trade, name)(t) >= value for name, value in targets.items())], axis=0
        )

    with quiet():
        grid = history.end * np.unique(np.concatenate([np.linspace(0, 4, 1601), np.geomspace(1e-4, FURTHEST, 1500)]))
        edges = _changes(allowed, grid)
        candidates = [t for t in (0.0, *edges, *(_dips(trade, grid) if costs else ())) if allowed(t)]
        if not candidates:
            best = ", ".join(f"{name} reaches {np.nanmax(getattr(trade, name)(grid)):.4g} at best" for name in targets)
            raise DataError(f"The targets are out of reach for {name_of(model)} on this history: {best}. Lower them.")
        time = min(candidates, key=trade.cost if costs else float)
        slack = {name: getattr(trade, name)(time) - value for name, value in targets.items()}
        binding = "cost" if costs and time not in edges else min(slack, key=slack.__getitem__)
        near = None
        if costs:
            limit, around = (1 + NEAR) * trade.cost(time), np.union1d(grid, [time])
            ends = [0.0, *_changes(lambda t: allowed(t) & (trade.cost(t) <= limit), around), float(grid[-1])]
            later = min((end for end in ends if end > time * (1 + 1e-9)), default=time)
            near = max(end for end in ends if end <= time * (1 + 1e-9)), later if allowed((time + later) / 2) else time
        elapsed = partial(on_users_clock, history.clock)
        return ReleasePlan(
            elapsed(time),
            history.clock.day_of(time),
            float(trade.cost(time)) if costs else None,
            float(trade.removed(time)) if has_total else None,
            float(trade.reliability(time)) if mission else None,
            binding,
            near and (elapsed(near[0]), elapsed(near[1])),
            elapsed(max(edges, default=0.0)) if allowed(grid[-1]) else math.inf,
            fitted_history(model),
            trade,
            allowed,
        )


def usual_model(history: FaultHistory) -> str:
    """For a plan by cost, when the caller names no model with a curve."""
    return "goel_okumoto" if history.tally.fixes is None else "exponential_lag"


def _checked_costs(*given: float | None) -> tuple[float, ...] | None:
    if all(cost is None for cost in given):
        return None
    if None in given:
        raise DataError("A cost plan needs all three of fix_cost, field_cost and time_cost. Give the missing one.")
    names = ("fix_cost", "field_cost", "time_cost")
    costs = tuple(
        checks.positive(cost, name, or_zero=name == "fix_cost") for cost, name in zip(given, names, strict=True)
    )
    if costs[1] <= costs[0]:
        raise DataError(
            f"field_cost ({costs[1]:g}) must exceed fix_cost ({costs[0]:g}), or testing could never pay. Check both."
        )
    return costs


def _dips(trade: _Trade, grid: Array) -> list[float]:
    """Every local minimum: the cost may rise, fall and rise again."""
    costs = trade.cost(grid)
    if costs[-1] < costs[-2]:
        raise DataError(
            f"The cost still falls {FURTHEST} history lengths on. Check time_cost, which is per unit of the clock."
        )
    rows = np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:])) + 1
    options = {"xatol": 1e-13 * grid[-1]}
    return [
        float(
            optimize.minimize_scalar(
                trade.cost, bounds=(grid[row - 1], grid[row + 1]), method="bounded", options=options
            ).x
        )
        for row in rows[np.argsort(costs[rows])][:20]
    ]
