"""The fitter against published optima, simulation, and the cases that other tools get wrong."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import tsrel
from tests.support import FALLING, exponential_times, poisson_counts
from tsrel import DataError, FaultHistory, FitWarning, NHPPForecaster, TimeBetweenFailuresForecaster
from tsrel.models.growth.curves import CURVES

SIX_TIMES = np.array([5, 12, 21, 35, 55, 90])


@pytest.fixture(scope="module")
def sys1():
    return FaultHistory.from_failure_times(tsrel.datasets.load("musa-sys1").failure_times)


@pytest.mark.parametrize(
    ("name", "loglik"),
    {
        "gamma": -182.23055,
        "truncated_normal": -173.955,
        "inflection_s": -172.6565,
        "truncated_gumbel_min": -166.5841,
    }.items(),
)
def test_optima_on_musas_daily_counts(name, loglik):
    assert NHPPForecaster(name).fit(tsrel.datasets.load("musa-sys1-daily")).loglik_ == approx(loglik, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "params", "loglik"),
    [
        ("goel_okumoto", {"a": 142.8809, "b": 3.420378e-5}, -974.80653),
        ("jelinski_moranda", {"N": 141.9029, "phi": 3.49665e-5}, -973.2671),
        ("geometric", {"D": 0.0106304, "k": 0.977115}, -966.5171),
    ],
)
def test_optima_on_musas_failure_times(sys1, name, params, loglik):
    model = tsrel.make_model(name).fit(sys1)
    assert model.params_ == approx(params, rel=1e-4) and model.loglik_ == approx(loglik, abs=1e-4)


def test_the_better_fit_to_ntds_is_the_worse_forecast():
    first, second = (NHPPForecaster(name).fit(tsrel.datasets.load("ntds")) for name in ("goel_okumoto", "delayed_s"))
    assert (first.aic_, second.aic_) == approx((169.38, 165.84), abs=0.005)
    assert [model.mean_value(math.inf) - 26 for model in (first, second)] == approx([8.0, 1.5], abs=0.05)


def test_littlewood_verrall_recovers_simulated_parameters():
    gaps = stats.lomax.rvs(4, scale=200 + 2 * np.arange(1, 8001), random_state=0)
    found = TimeBetweenFailuresForecaster("littlewood_verrall").fit(FaultHistory.from_intervals(gaps)).params_
    assert found == approx({"alpha": 4, "beta0": 200, "beta1": 2}, rel=0.2)


def test_unequal_periods_reach_the_optimum_that_scipy_finds():
    ends, counts = np.array([1, 4, 5, 9, 10, 20.0]), np.array([12, 25, 6, 14, 2, 7])

    def misfit(logs):
        return -stats.poisson.logpmf(
            counts, np.diff(np.exp(logs[0]) * stats.expon.cdf(ends * np.exp(logs[1])), prepend=0)
        ).sum()

    best = optimize.minimize(misfit, [4, -2], method="Nelder-Mead", tol=1e-10)
    model = NHPPForecaster().fit(FaultHistory.from_counts(counts, period_ends=ends))
    assert list(model.params_.values()) == approx(np.exp(best.x), rel=1e-4) and model.loglik_ == approx(-best.fun)


@pytest.mark.parametrize("name", ["pnz", "weibull", "zhu_pham"])
def test_the_evolutionary_search_finds_nothing_better(name):
    history = tsrel.datasets.load("telecom-phase1")
    usual, wide = (NHPPForecaster(name, search=search).fit(history) for search in ("newton", "evolutionary"))
    assert usual.loglik_ == approx(wide.loglik_, abs=0.01)


def test_rising_counts_have_no_finite_fit_and_are_forecast_by_the_limit():
    with pytest.warns(FitWarning, match="no finite optimum"):
        model = NHPPForecaster().fit([1, 2, 3, 5, 8, 13])
    assert model.mean_value(math.inf) == model.remaining_faults().upper == math.inf
    assert model.mean_value(12) == approx(64, rel=1e-3)
    assert model.predict(6).quantile(0.5).iloc[-1] == approx(32, rel=0.25)


def test_constant_counts_break_no_model():
    table = tsrel.compare_fits([2] * 8)
    assert len(table) == len(CURVES) and table.model[0] == "constant_rate"
    assert np.isfinite(table.loglik[table["rank"].notna()]).all() and not np.isinf(table.select_dtypes(float)).any(
        axis=None
    )
    for name in ("constant_rate", "goel_okumoto", "power_law"):
        assert np.diff(NHPPForecaster(name).fit([2] * 8).fitted_values_, prepend=0) == approx(2, rel=1e-3)


def test_a_model_that_cannot_be_fitted_is_listed_without_a_rank():
    table = tsrel.compare_fits([9, 4, 2, 1], ["pham_zhang", "goel_okumoto"])
    assert table["rank"].isna().tolist() == [False, True] and "needs at least 6" in table.note[1]


@pytest.mark.parametrize("name", ["goel_okumoto", "delayed_s", "weibull", "gamma", "inflection_s", "loglog"])
def test_neither_the_unit_nor_the_form_of_entry_changes_a_fit(name):
    histories = [
        FaultHistory.from_failure_times(SIX_TIMES, end=120),
        FaultHistory.from_failure_times(SIX_TIMES / 100, end=1.2),
        FaultHistory.from_intervals(np.diff(SIX_TIMES, prepend=0), end=120),
    ]
    usual, scaled, from_gaps = (NHPPForecaster(name).fit(history) for history in histories)
    assert scaled.mean_value(math.inf) == approx(usual.mean_value(math.inf), rel=1e-4)
    assert from_gaps.params_ == usual.params_


def test_the_quantities_called_mtbf_are_kept_apart():
    model = NHPPForecaster(fixed={"a": 10, "b": 0.1}).fit([1, 1, 1, 0, 1, 0, 1, 0, 1, 0])
    wait = model.next_failure()
    assert (wait.intensity, wait.inverse_intensity) == approx((0.3679, 2.718), rel=1e-3)
    assert wait.mean_wait == model.time_of_fault(11) == math.inf
    assert model.time_of_fault(5) == approx(10 * math.log(2))
    assert model.reliability(wait.median_wait) == approx(0.5)
    assert NHPPForecaster("constant_rate").fit([4] * 6).next_failure().mean_wait == approx(0.25)


def test_criteria_by_hand():
    model = NHPPForecaster("constant_rate", fixed={"a": 2}).fit([3, 1, 4])
    assert model.residuals_.tolist() == [1, 0, 2]
    loglik = stats.poisson.logpmf([3, 1, 4], 2).sum()
    expected = {"sse": 5, "mse": 5 / 3, "rmse": (5 / 3) ** 0.5, "prr": 1 / 4 + 1 / 9, "pp": 1 / 9 + 1 / 16, "bias": 1}
    expected |= {
        "variation": 1,
        "rmspe": 2**0.5,
        "r2": 1 - 5 / 14,
        "loglik": loglik,
        "aic": -2 * loglik,
        "bic": -2 * loglik,
    }
    assert model.criteria_ == approx(expected)


def test_parameter_and_forecast_intervals_hold_on_simulated_counts():
    held = []
    for seed in range(100):
        counts = poisson_counts(lambda t: 200 * (1 - np.exp(-0.1 * t)), 25, seed)
        model = NHPPForecaster(n_paths=500).fit(counts[:15])
        total, ahead = model.param_intervals().loc["a"], model.predict(10).to_frame().iloc[-1]
        held.append([total.lower <= 200 <= total.upper, ahead.lower <= counts[15:].sum() <= ahead.upper])
    assert np.mean(held, axis=0) == approx([0.91, 0.91], abs=0.07)


def test_bursty_counts_widen_a_forecast():
    bursty = np.array(FALLING) + np.resize([1, -1], 16) * np.repeat([12, 8, 4, 1], 4)
    smooth, rough = (NHPPForecaster().fit(counts).predict(5).paths.sum(axis=1).std() for counts in (FALLING, bursty))
    assert rough > 1.5 * smooth


def test_a_hundred_thousand_failure_times():
    model = NHPPForecaster().fit(FaultHistory.from_failure_times(exponential_times(120_000), end=2))
    assert model.params_ == approx({"a": 120_000, "b": 1}, rel=0.015)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"z": 1}}, "no parameter 'z'"),
        ({"fixed": {"b": -1}}, "b cannot be fixed at -1"),
        ({"method": "guess"}, "no method 'guess'"),
        ({"curve": "goel"}, "no growth curve 'goel'"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(DataError, match=message):
        NHPPForecaster(**options).fit(FALLING)


def test_curves_with_one_limit_rank_alike_in_any_unit_of_time():
    tables = [
        tsrel.compare_fits(tsrel.FaultHistory.from_counts([7] * 12, period_ends=unit * np.arange(1, 13)), names)
        for names in [["musa_okumoto", "goel_okumoto", "power_law"]]
        for unit in (1, 0.1, 7, 3600)
    ]
    assert {tuple(table.model) for table in tables} == {("musa_okumoto", "goel_okumoto", "power_law")}
