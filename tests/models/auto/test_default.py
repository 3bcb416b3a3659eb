import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import tsrel
from tests.support import FALLING, poisson_counts
from tsrel import AutoForecaster, CombinedForecaster, DataError, FitWarning

CLEAN = {
    "flat": lambda t: 20 * t,
    "rising": lambda t: 6 * t + 0.4 * t**2,
    "exponential": lambda t: 600 * stats.expon.cdf(t / 12),
    "weibull": lambda t: 5000 * stats.weibull_min.cdf(t / 18, 1.7),
}
WANDERING = [14, 30, 41, 12, 9, 25, 52, 48, 20, 11, 6, 19, 33, 35, 15, 8, 21, 27, 40, 22]


@pytest.mark.parametrize("name", CLEAN)
def test_clean_curves_are_forecast_without_bias(name):
    ratios, held, bounded, truth = [], [], [], CLEAN[name](35) - CLEAN[name](25)
    for seed in range(15):
        counts = poisson_counts(CLEAN[name], 35, seed)
        model = AutoForecaster().fit(counts[:25])
        final = model.predict(10).to_frame().iloc[-1]
        ratios.append(final["median"] / truth)
        held.append(final.lower <= counts[25:].sum() <= final.upper)
        bounded.append(math.isfinite(model.remaining_faults().upper))
    assert np.median(ratios) == approx(1, abs=0.15) and np.mean(held) >= 0.7
    assert np.mean(bounded) == approx(float(name not in ("flat", "rising")), abs=0.15)


@pytest.mark.parametrize("periods", [8, 20, 100])
def test_seven_a_week_stays_seven_and_has_no_bound(periods):
    model = AutoForecaster().fit([7] * periods)
    remaining = model.remaining_faults()
    assert model.predict(4).quantile(0.5).iloc[-1] == approx(28, abs=3)
    assert remaining.upper == math.inf and 0 < remaining.lower <= remaining.within_span < math.inf
    assert "do not show the fault rate falling" in remaining.note


def test_it_explains_itself_and_its_decline_can_be_turned_off():
    usual, level = AutoForecaster().fit(WANDERING), AutoForecaster(assume_decline=False).fit(WANDERING)
    table = usual.explain(10)
    assert table.weight.to_dict() == approx({"transfer_function": 0, "local_level": 1, "curve_average": 0}, abs=0.05)
    assert table["median"].min() <= usual.predict(10).quantile(0.5).iloc[-1] <= table["median"].max()
    assert "A decline was assumed" in repr(usual.summary()) and "No decline was assumed" in repr(level.summary())
    assert level.predict(10).quantile(0.5).iloc[-1] == approx(10 * np.mean(WANDERING[-6:]), rel=0.25)
    assert usual.predict(10).quantile(0.5).iloc[-1] < 0.85 * level.predict(10).quantile(0.5).iloc[-1]
    assert usual.remaining_faults().upper == math.inf


def test_a_member_that_fails_stays_visible(monkeypatch):
    def refuse(*arguments, **options):
        raise RuntimeError("no curve today")

    monkeypatch.setattr("tsrel.models.rate.curves.curve_posterior", refuse)
    with pytest.warns(FitWarning, match="curve_average failed and has no weight"):
        model = AutoForecaster().fit(WANDERING)
    assert model.weights_["curve_average"] == 0 and "no curve today" in model.failures_["curve_average"]


@pytest.mark.parametrize(("power", "least", "most"), [(1, 3, 5), (0, 0.8, 1.3)])
def test_planned_effort_counts_as_far_as_it_did_in_the_past(power, least, most):
    rng = np.random.default_rng(0)
    hours = rng.uniform(10, 90, 40)
    model = AutoForecaster().fit(rng.poisson(25 * (hours / 50) ** power), X={"hours": hours})
    little, much = (model.predict(4, X=[planned] * 4).quantile(0.5).iloc[-1] for planned in (20, 80))
    assert least < much / little < most


def test_a_combination_is_the_mixture_of_its_members():
    names = ["goel_okumoto", "drift"]
    means = [tsrel.make_model(name).fit(FALLING).predict(5).mean().iloc[-1] for name in names]
    mixed = CombinedForecaster(names, [1, 3]).fit(FALLING).predict(5).mean().iloc[-1]
    assert mixed == approx(np.average(means, weights=[1, 3]), rel=0.03)
    with pytest.raises(DataError, match="weights must be 2 numbers"):
        CombinedForecaster(names, [1, -1]).fit(FALLING)
