"""Effort, the queue and the lag models, against check values, quadrature and simulation."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg, stats

import tsrel
from tests.support import FALLING, with_columns
from tsrel import EffortForecaster, FaultHistory, LagForecaster, LagModel, QueueForecaster
from tsrel.models.effort.curves import EFFORT_CURVES

TIMES = np.array([1.0, 4, 9, 16, 30])


def held_at(model, **params):
    return LagForecaster(model, fixed=params).fit(with_columns(FALLING))


def test_queue_check_values():
    effort, params = {"alpha": 29.1065, "beta": 0.493515, "A": 4624.89}, {"a": 141.3, "b": 0.1293, "eta": 0.8628}
    model = QueueForecaster(effort_params=effort, fixed=params).fit(tsrel.datasets.load("t1-weekly-cpu-hours"))
    assert (model.mean_value(15), model.corrected_value(15)) == approx((88.510495, 79.239779))
    assert (model.mean_value(math.inf), model.corrected_value(math.inf)) == approx((138.02, 137.44), abs=0.005)


@pytest.mark.parametrize(
    ("name", "params", "expected"),
    [
        ("dependent_constant_lag", {"a": 199.27, "b": 0.00717, "delta": 24.78, "p": 0.382}, (51.562717, 38.083411)),
        ("dependent_exponential_lag", {"a": 185.15, "b": 0.008456, "c": 0.03833, "p": 0.3265}, (51.657237, 37.8642)),
    ],
)
def test_lag_check_values(name, params, expected):
    model = held_at(name, **params)
    assert (model.mean_value(100), model.corrected_value(100)) == approx(expected)


@pytest.mark.parametrize("c", [0.2, 0.2 + 1e-9, 0.201, 0.21, 3])
def test_the_exponential_lag_is_a_five_state_chain_even_where_the_rates_meet(c):
    rates = np.array([0.2, c, 0.2, c])
    chain = np.diag(np.append(-rates, 0)) + np.diag(rates, 1)
    passed = np.array([1 - np.cumsum(linalg.expm(chain * t)[0]) for t in TIMES]).T
    model = held_at("dependent_exponential_lag", a=100, b=0.2, c=c, p=0.4)
    assert model.mean_value(TIMES) == approx(40 * passed[0] + 60 * passed[2], rel=1e-7)
    assert model.corrected_value(TIMES) == approx(40 * passed[1] + 60 * passed[3], rel=1e-7)


@pytest.mark.parametrize(
    ("name", "lag", "params"),
    [
        ("constant_lag", lambda t, b: 1.5 + 0 * t, {"delta": 1.5}),
        ("growing_lag", lambda t, b: np.log1p(0.08 * t) / b, {"gamma": 0.08}),
        ("exponential_lag", stats.expon(scale=2), {"c": 0.5}),
    ],
)
def test_the_general_framework_equals_the_closed_forms(name, lag, params):
    general = held_at(LagModel("own", lambda t, b: b, lag, {"b": "rate"}, dependent=True), a=100, b=0.2, p=0.4)
    closed = held_at(f"dependent_{name}", a=100, b=0.2, p=0.4, **params)
    assert general.mean_value(TIMES) == approx(closed.mean_value(TIMES), abs=0.02)
    assert general.corrected_value(TIMES) == approx(closed.corrected_value(TIMES), abs=0.02)


def test_any_rate_with_any_distribution_equals_quadrature():
    lag, found = stats.lognorm(0.5, scale=2), stats.gamma(2, scale=5)
    model = held_at(LagModel("own", lambda t, b: b * b * t / (1 + b * t), lag, {"b": "rate"}), a=100, b=0.2)
    expected = [100 * integrate.quad(lambda s, t=t: lag.cdf(t - s) * found.pdf(s), 0, t)[0] for t in TIMES]
    assert model.corrected_value(TIMES) == approx(expected, abs=0.02)


@pytest.mark.parametrize("method", ["mle", "least_squares"])
def test_simulated_faults_give_back_their_parameters_and_their_backlog(method):
    rng = np.random.default_rng(0)
    found = rng.exponential(10, 5000)
    counts, fixes = (np.histogram(times, np.arange(21))[0] for times in (found, found + rng.exponential(2.5, 5000)))
    model = LagForecaster(method=method).fit(FaultHistory.from_counts(counts, corrected=fixes).head(15))
    assert model.params_ == approx({"a": 5000, "b": 0.1, "c": 0.4}, rel=0.06)
    assert model.predict(5).to_frame().backlog.iloc[-1] == approx(counts.sum() - fixes.sum(), rel=0.15)


@pytest.mark.parametrize("seed", range(20))
def test_the_transfer_function_finds_the_delay_of_fixes(seed):
    counts = np.random.default_rng(seed).poisson(np.random.default_rng(1).uniform(5, 40, 80))
    history = FaultHistory.from_counts(counts, corrected=np.append([0, 0], counts[:-2]))
    model = tsrel.TransferCorrectionForecaster(order=None).fit(history)
    assert model.identification_.order == (2, 0, 0)
    assert np.median(model.predict(2).corrected_paths, axis=0) == approx(counts[-2:], abs=1)


@pytest.mark.parametrize("curve", EFFORT_CURVES)
def test_effort_curves_recover_exact_data(curve):
    shape, held = EFFORT_CURVES[curve]
    truth = (
        {"alpha": 50, "beta": 0.4, "A": 30}
        if curve == "logistic"
        else {"alpha": 50, "m": 1.5, "theta": 2, "beta": 0.03} | held
    )
    assert tsrel.fit_effort(np.diff(shape(np.arange(1, 31), **truth), prepend=0), curve).params == approx(
        truth, rel=0.01
    )


def test_effort_as_a_clock_equals_effort_as_the_time_column():
    history = with_columns(FALLING)
    on_hours = FaultHistory.from_counts(FALLING, period_ends=history.inputs.hours.cumsum())
    model = EffortForecaster("delayed_s").fit(history)
    assert model.params_ == approx(tsrel.NHPPForecaster("delayed_s").fit(on_hours).params_)
    little, much = (model.predict(2, X=[hours] * 2).mean().iloc[-1] for hours in (10, 100))
    assert much > 4 * little


def test_faults_found_without_effort_count_in_the_period_before():
    idle = EffortForecaster().fit([5, 4, 3, 1], X={"hours": [8, 0, 8, 8]})
    assert idle.params_ == approx(EffortForecaster().fit([9, 3, 1], X={"hours": [8, 8, 8]}).params_)
