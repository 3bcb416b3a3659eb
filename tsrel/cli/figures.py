"""The figures that --plot draws, each with the panels that the history has data for."""

import math
from typing import Any

from tsrel.decisions.scenario import field_end
from tsrel.forecast.sample import Sample


def plot_forecast(sample: Sample, horizon: int, level: float) -> Any:
    import numpy as np

    from tsrel.display.plots.style import axes

    history = sample.history
    forecast = sample.forecast(history.clock.future_ends(horizon))
    if history.clock.ship is None:
        return forecast.plot(level=level)
    left, right = axes(None, 1, 2, (12, 4.2))
    forecast.plot(left, level=level)
    periods = math.ceil((field_end(history, np.array([history.clock.ship]))[0] - history.end) / history.period)
    return sample.forecast(history.clock.future_ends(max(periods, horizon))).plot_releases(right, level=level)
