"""Every plot keeps the one style."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import tsrel
from tests.support import ROOT


@cache
def history():
    return replace(tsrel.read(ROOT / "data/weekly_counts.csv"), name=r"$\broken{ costs $5")


def fitted(name):
    return tsrel.make_model(name).fit(history())


PLOTS = {
    "history": lambda: history().plot,
    "forecast": lambda: fitted("auto").predict(8).plot,
    "identification": lambda: tsrel.identify(history().counts, history().inputs["Test hours"]).plot,
    "transfer function": lambda: fitted("transfer_function").plot,
    "curve": lambda: fitted("weibull").plot,
    "paired": lambda: fitted("exponential_lag").plot,
    "errors": lambda: fitted("exponential_lag").plot_errors,
    "covariate": lambda: fitted("covariate").plot,
    "effort": lambda: tsrel.fit_effort(history().inputs["Test hours"]).plot,
    "backtest": lambda: tsrel.backtest(["goel_okumoto"], history()).plot,
    "trend": lambda: tsrel.trend_test(history()).plot,
    "prequential": lambda: tsrel.prequential("drift", history()).plot,
    "outlook": lambda: tsrel.when(fitted("auto"), rate=2).plot,
    "cost": lambda: (
        tsrel.plan_release(fitted("goel_okumoto"), fix_cost=1, field_cost=20, time_cost=9, removed=0.9).plot
    ),
    "share removed": lambda: tsrel.plan_release(fitted("goel_okumoto"), removed=0.9).plot,
    "availability": lambda: tsrel.AlternatingRenewal(1, 4).plot,
    "power": lambda: lambda **options: tsrel.AlternatingRenewal(1, 4).plot_power(35, **options),
    "portfolio": lambda: tsrel.forecast_many({f"$ {n} $": history().head(20 + n) for n in range(5)}).plot_forecasts,
}


def shown_texts(ax):
    yield from (ax.xaxis.label, ax.yaxis.label, ax._left_title)
    for axis in (ax.xaxis, ax.yaxis):
        low, high = sorted(axis.get_view_interval())
        yield from (
            tick.label1 for tick in axis.get_major_ticks(len(axis.get_majorticklocs())) if low <= tick.get_loc() <= high
        )
    yield from ax.get_legend().get_texts() if ax.get_legend() else ()


@pytest.mark.parametrize("name", PLOTS)
def test_plot(name):
    draw, settings = PLOTS[name](), matplotlib.rcParams.copy()
    panels = [ax for ax in np.ravel(draw()) if ax.get_visible()]
    panels[0].figure.canvas.draw()
    assert all(ax.get_xlabel() and ax.get_ylabel() and ax.has_data() for ax in panels)
    texts = [text for ax in panels for text in shown_texts(ax) if text.get_text()]
    boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in texts]
    assert [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)] == []

    own = pyplot.subplots(1, len(panels))[1]
    assert list(np.ravel(draw(ax=own))) == list(np.ravel(own))
    assert matplotlib.rcParams == settings


def test_one_axes_is_divided_for_a_plot_of_several_panels():
    figure, (left, right) = pyplot.subplots(1, 2)
    panels = PLOTS["trend"]()(ax=right)
    assert figure.axes == [left, *panels] and len(panels) == 2
