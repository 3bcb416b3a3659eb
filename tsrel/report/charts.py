"""The page's own charts, as positions in percent. Lines stretch with the page, and labels stay text of one size."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from tsrel.decisions.scenario import Scenario
from tsrel.display.text import chance, number, percent
from tsrel.forecast import Forecast
from tsrel.forecast.result import cumulative
from tsrel.history.clock import Clock
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import central

MOST_TARGETS = 200
TIME_TICKS = (0.1, 0.5, 0.9)  # more dates than these would touch on a phone
FAINT_SPAN = 2  # history lengths shown, if the target never gets as likely as is asked


@dataclass
class Chart:
    """A shape is a tag, a class and points. A hover is a left edge, a width and text."""

    description: str
    left: float
    right: float
    low: float
    high: float
    x_ticks: list[tuple[float, str]] = field(default_factory=list)
    y_ticks: list[tuple[float, str]] = field(default_factory=list)
    shapes: list[tuple[str, str, str]] = field(default_factory=list)
    hovers: list[tuple[float, float, str]] = field(default_factory=list)
    dots: list[tuple[float, float, str]] = field(default_factory=list)

    @classmethod
    def over(cls, description: str, clock: Clock, times: Array, low: float, high: float) -> Chart:
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10], integer=True).tick_values(low, max(high, low + 1))
        chart = cls(description, float(times[0]), float(times[-1]), max(float(ticks[0]), 0), float(ticks[-1]))
        chart.y_ticks = [(float(chart.y(tick)), number(tick)) for tick in ticks if tick >= 0]
        nearest = [times[np.argmin(np.abs(chart.x(times) - 100 * share))] for share in TIME_TICKS]
        chart.x_ticks = [(float(chart.x(time)), clock.when(time)) for time in dict.fromkeys(nearest)]
        return chart

    def x(self, times: Any) -> Array:
        return np.round(100 * (times - self.left) / max(self.right - self.left, 1e-300), 2)

    def y(self, values: Any) -> Array:
        return np.round(100 * (self.high - np.minimum(values, self.high)) / (self.high - self.low), 2)

    def draw(self, tag: str, style: str, times: Array, values: Array) -> None:
        self.shapes.append(
            (tag, style, " ".join(f"{x:g},{y:g}" for x, y in zip(self.x(times), self.y(values), strict=True)))
        )

    def band(self, style: str, times: Array, lower: Array, upper: Array) -> None:
        self.draw("polygon", style, np.append(times, times[::-1]), np.append(lower, upper[::-1]))

    def hover(self, times: Array, texts: list[str]) -> None:
        places = self.x(times)
        edges = np.concatenate([[0], (places[1:] + places[:-1]) / 2, [100]]).round(2)
        self.hovers = [
            (float(a), round(float(b - a), 2), text) for a, b, text in zip(edges, edges[1:], texts, strict=False)
        ]


def forecast_chart(forecast: Forecast, level: float) -> Chart:
    """The running total, with no more of the past than keeps the forecast at about half of the width."""
    history, clock = forecast.history, forecast.history.clock
    shown = min(len(history), max(len(forecast) + 1, 4))
    past, seen = clock.edges[-shown - 1 :], np.append(0, np.cumsum(history.tally.faults))[-shown - 1 :]
    future, totals = (
        np.append(history.end, forecast.period_ends),
        history.total + np.pad(cumulative(forecast), ((0, 0), (1, 0))),
    )
    (median, lower, upper), inner = central(totals, level), central(totals, min(level, 0.5))
    times = np.append(past, future[1:])
    chart = Chart.over("Faults found so far, and the range of futures", clock, times, seen[0], upper[-1])
    chart.band("outer", future, lower, upper)
    chart.band("inner", future, inner[1], inner[2])
    chart.draw("polyline", "now", future[[0, 0]], np.array([chart.low, chart.high]))
    chart.draw("polyline", "seen", past, seen)
    chart.draw("polyline", "median", future, median)
    texts = [f"{clock.when(time)}: {number(total)} found" for time, total in zip(past, seen, strict=True)]
    texts += [
        f"{clock.when(time)}: about {number(middle)} ({percent(level)} interval {number(low)} to {number(high)})"
        for time, middle, low, high in list(zip(future, median, lower, upper, strict=True))[1:]
    ]
    chart.hover(times, texts)
    return chart


def record_chart(table: Any, clock: Clock) -> Chart:
    """Each past interval, and the count that followed."""
    rows = table[table.held.notna()]
    times, top = clock.ends[rows.index - 1], float(max(rows.next_upper.max(), rows.next_actual.max()))
    margin = max(np.ptp(times), clock.period) / 30
    chart = Chart.over(
        "Past forecasts and what followed", clock, np.array([times[0] - margin, *times, times[-1] + margin]), 0, top
    )
    texts = []
    for time, row in zip(times, rows.itertuples(), strict=True):
        chart.band(
            "inner", time + margin * np.array([-0.5, 0.5]), np.full(2, row.next_lower), np.full(2, row.next_upper)
        )
        chart.dots.append((float(chart.x(time)), float(chart.y(row.next_actual)), "held" if row.held else "missed"))
        texts.append(
            f"{clock.when(time)}: said {number(row.next_lower)} to {number(row.next_upper)}; "
            f"{number(row.next_actual)} came"
        )
    chart.hover(times, texts)
    return chart


@dataclass
class Chances:
    """For each of some targets, how many draws have met it by each time. The page's script moves among them."""

    chart: Chart
    table: list[tuple[str, str]]
    data: dict[str, Any]

    @classmethod
    def of(cls, scenario: Scenario, target: float, label: str, confidence: float) -> Chances:
        sample, clock = scenario.sample, scenario.history.clock
        left = np.sort(scenario.values(np.append(clock.end, sample.marks))[0], axis=0)
        finite = left[:, 0][np.isfinite(left[:, 0])]
        most = max(2 * target, float(np.quantile(finite, 0.9)) if len(finite) else 0, 10)
        step = np.ceil(most / MOST_TARGETS)
        targets = np.arange(target % step, most + step, step)
        met = np.array([np.searchsorted(column, targets, side="right") for column in left.T]).T
        chosen, times = int(np.argmin(np.abs(targets - target))), np.append(clock.end, sample.marks)
        own = met[chosen] / len(left)
        settled = int(np.argmax(own >= 0.95 * own[-1])) + 2
        if own[-1] < confidence:
            settled = min(settled, int(np.searchsorted(times, (1 + FAINT_SPAN) * clock.end)))
        shown = min(max(settled, 8), len(times))
        chart = Chart.over("The chance of meeting the target by each date", clock, times[:shown], 0, 100)
        chart.y_ticks = [(place, f"{text}%") for place, text in chart.y_ticks]
        chart.draw("polyline", "confidence", times[[0, shown - 1]], np.full(2, 100 * confidence))
        chart.draw("polyline", "chance", times[:shown], 100 * own[:shown])
        names = ["now", *(clock.when(time) for time in times[1:])]
        chart.hover(
            times[:shown], [f"{name}: {chance(share)}" for name, share in zip(names[:shown], own, strict=False)]
        )
        rows = np.unique(np.searchsorted(times, np.linspace(times[0], times[shown - 1], 5) - 1e-9))
        data = {"label": label, "targets": targets.tolist(), "chosen": chosen, "draws": len(left), "names": names}
        data |= {"x": chart.x(times[:shown]).tolist(), "rows": rows.tolist(), "steps": np.diff(met, prepend=0).tolist()}
        return cls(chart, [(names[row], chance(own[row])) for row in rows], data)
