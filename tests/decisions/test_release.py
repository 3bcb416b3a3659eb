import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tsrel
from tests.support import FALLING, poisson_counts, with_columns
from tsrel import DataError, NHPPForecaster, plan_release, when

COSTS = {"fix_cost": 300, "field_cost": 2000, "time_cost": 10}


@pytest.fixture(scope="module")
def worked():
    history = tsrel.read("t1-weekly-computer-time", time="cumulative_computer_hours")
    printed = {"a": 199.27, "b": 0.00717, "delta": 24.78, "p": 0.382}
    return tsrel.LagForecaster("dependent_constant_lag", fixed=printed).fit(history)


@pytest.mark.parametrize(
    ("policy", "time", "cost", "binding"),
    [
        ({"removed": 0.95}, 645.125, None, "removed"),
        (COSTS, 1030.446, 71664.87, "cost"),
        (COSTS | {"removed": 0.95}, 1030.446, 71664.87, "cost"),
        ({"reliability": 0.95, "mission": 12}, 1056.814, None, "reliability"),
        (COSTS | {"reliability": 0.95, "mission": 12}, 1056.814, 71685.39, "reliability"),
    ],
)
def test_the_worked_example(worked, policy, time, cost, binding):
    plan = plan_release(worked, **policy)
    assert (plan.time, plan.cost, plan.binding) == (approx(time, abs=0.01), approx(cost, abs=0.02), binding)


def test_the_span_near_the_best_cost(worked):
    ends = np.array(plan_release(worked, **COSTS).near_best)
    assert 398540 - 1700 * worked.corrected_value(ends) + 10 * ends == approx(1.01 * 71664.87)
    assert plan_release(worked, **COSTS, reliability=0.95, mission=12).near_best[0] == approx(1056.814, abs=0.01)


def test_a_target_that_is_met_and_lost_again_is_pointed_out(worked):
    plan = plan_release(worked, reliability=0.6, mission=1)
    assert plan.time < 24.78 < 92.07 < plan.holds_from and "lost again" in repr(plan)


def test_the_exponential_curve_has_its_closed_form():
    model = NHPPForecaster(fixed={"a": 150, "b": 0.15}).fit(FALLING)
    assert plan_release(model, **COSTS).time == approx(math.log(150 * 0.15 * 1700 / 10) / 0.15)
    assert plan_release(model, **COSTS | {"time_cost": 1e6}).time == 0


@pytest.mark.parametrize(
    ("model", "policy", "message"),
    [
        ("goel_okumoto", COSTS | {"field_cost": 100}, "must exceed fix_cost"),
        ("goel_okumoto", COSTS | {"time_cost": 0}, "time_cost must be"),
        ("goel_okumoto", {"fix_cost": 1}, "all three"),
        ("goel_okumoto", {"removed": 1}, "strictly between"),
        ("goel_okumoto", {"reliability": 0.9}, "mission"),
        ("musa_okumoto", COSTS, "field_life"),
        ("constant_rate", {"reliability": 0.9, "mission": 1}, "out of reach"),
        ("drift", COSTS, "needs a fitted growth curve"),
    ],
)
def test_impossible_requests_are_refused(model, policy, message):
    with pytest.raises(DataError, match=message):
        plan_release(tsrel.make_model(model).fit(FALLING), **policy)


def test_the_interval_for_a_target_holds():
    held = []
    for seed in range(150):
        counts = poisson_counts(lambda t: 300 * (1 - np.exp(-t / 8)), 120, seed)
        met = 1 + np.argmax(counts.sum() - np.cumsum(counts) <= 5)
        outlook = when(NHPPForecaster(n_paths=500).fit(counts[:14]), remaining=5)
        held.append(outlook.lower <= met <= outlook.upper)
    assert 0.83 <= np.mean(held) < 1


def test_a_rate_target_is_met_where_the_curve_crosses_it():
    model = NHPPForecaster(fixed={"a": 160, "b": 0.15}).fit(FALLING)
    assert when(model, rate=0.2).median == approx(math.log(160 * 0.15 / 0.2) / 0.15, abs=1)


def test_answers_are_dates_when_the_history_has_them():
    counts = pd.Series(FALLING, pd.date_range("2024-01-01", periods=16, freq="7D"))
    outlook = when(tsrel.AutoForecaster().fit(counts), remaining=2)
    assert outlook.dates[0] == date.fromordinal(date(2023, 12, 31).toordinal() + 7 * int(outlook.median))
    assert outlook.chance() < outlook.chance("2024-06-30") < outlook.chance("2025-06-30")
    assert outlook.holds(0.5, by=outlook.dates[0]) and not outlook.holds(0.9)


@pytest.mark.parametrize("target", [{"remaining": 5}, {"rate": 1}])
def test_nothing_is_promised_without_slowing(target):
    outlook = when(tsrel.AutoForecaster().fit([9, 4, 12, 7, 15, 6, 8, 13, 5, 11]), **target)
    assert outlook.median == math.inf and "not in sight" in repr(outlook) and not outlook.holds(0.1, by=500)


def test_the_backlog_needs_corrections():
    assert 16 < when(NHPPForecaster().fit(with_columns(FALLING)), backlog=0).median < 40
    with pytest.raises(DataError, match="corrected"):
        when(NHPPForecaster().fit(FALLING), backlog=0)
