"""The figures that --plot draws, each with the panels that the history has data for."""

from typing import Any

import numpy as np

from tsrel.decisions.courses import backlog_course
from tsrel.decisions.escapes import periods_in_the_field
from tsrel.display.plots.decisions import plot_course
from tsrel.display.plots.style import axes
from tsrel.forecast.sample import Sample


def plot_forecast(sample: Sample, horizon: int, level: float) -> Any:
    history = sample.history
    forecast = sample.forecast(history.clock.future_ends(horizon))
    panels = 1 + sample.has_fixes + (history.clock.ship is not None)
    if panels == 1:
        return forecast.plot(level=level)
    grid = np.ravel(axes(None, 1, panels, (5.6 * panels, 4.2)))
    forecast.plot(grid[0], level=level)
    if sample.has_fixes:
        plot_course(*backlog_course(sample, float(forecast.period_ends[-1]), level), level, grid[1], legend=True)
    if history.clock.ship is not None:
        ends = history.clock.future_ends(max(periods_in_the_field(history), horizon))
        sample.forecast(ends).plot_releases(grid[-1], level=level)
    return grid
