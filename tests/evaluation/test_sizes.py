"""By simulation, each test rejects a true hypothesis about as often as it says, and each interval covers.

The gate of `identify`, the search for a change and the weekly rhythm have theirs beside their other tests.
"""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import tsrel
from tests.support import exponential_times, poisson_counts
from tsrel import FaultHistory
from tsrel.evaluation.scores import is_clearly_worse
from tsrel.history.signs import shows_slowing


def drifting_losses(rng, span, step, folds=12):
    noise = rng.standard_normal(folds * step + span)
    return np.abs(np.convolve(noise, np.ones(span), "valid")[::step][:folds])


@pytest.mark.parametrize("span", [1, 6, 9, 12])
@pytest.mark.parametrize("step", [1, 3])
@pytest.mark.parametrize("models", [2, 6])
def test_equally_good_models_are_seldom_told_apart(span, step, models):
    rng, told = np.random.default_rng(0), []
    for _ in range(500):
        best, *others = sorted((drifting_losses(rng, span, step) for _ in range(models)), key=np.mean)
        told.append(any(is_clearly_worse(loss, best, 1, models=models) for loss in others))
    assert np.mean(told) < 0.1


def test_a_real_lead_is_still_found_and_recommended():
    counts = poisson_counts(lambda t: 4000 * -np.expm1(-t / 15), 40)
    result = tsrel.backtest(["goel_okumoto", "drift"], counts, 2)
    assert "clearly ahead over" in result.verdict and result.recommended == "goel_okumoto"


def test_a_slight_lead_does_not_unseat_the_default(run):
    found = run("backtest", "musa-ss1a", "--models", "auto,goel_okumoto,last_value", "--json").json
    assert found["best"] != found["recommended"] == "auto" and "seldom lasted" in found["why"]


def test_no_model_beats_itself_under_another_seed():
    twins = [tsrel.DriftForecaster(random_state=seed) for seed in (0, 1)]
    assert all(
        tsrel.backtest(twins, tsrel.datasets.load(name)).leaderboard.tied.all() for name in tsrel.datasets.names()[::2]
    )


@pytest.mark.parametrize("periods", [8, 30])
@pytest.mark.parametrize("size", [1000, 2])
def test_the_tests_for_a_trend(periods, size):
    histories = [
        FaultHistory.from_counts(row)
        for row in np.random.default_rng(0).negative_binomial(size, size / (size + 12), (1500, periods))
    ]
    assert np.mean([tsrel.trend_test(history).direction != "none" for history in histories]) < 0.075
    assert np.mean(list(map(shows_slowing, histories))) < 0.075


def test_a_steep_fall_is_not_taken_for_burstiness():
    trend = tsrel.trend_test([300, 15, 8, 5, 3, 2, 1, 1, 0, 0, 0, 0])
    assert trend.direction == "growing" and trend.slowing and trend.p_value < 0.001


def test_goodness_of_fit_and_the_intervals_of_parameters():
    models = [
        tsrel.NHPPForecaster().fit(poisson_counts(lambda t: 300 * -np.expm1(-t / 10), 25, seed)) for seed in range(100)
    ]
    assert np.mean([tsrel.goodness_of_fit(model).p_value < 0.05 for model in models]) <= 0.1
    tables = [model.param_intervals() for model in models]
    held = np.mean([(table.lower < [300, 0.1]) & (table.upper > [300, 0.1]) for table in tables], axis=0)
    assert held == approx([0.91, 0.91], abs=0.07)


def test_an_interval_is_that_of_the_profile_likelihood():
    times = exponential_times(200, 3.0)
    model = tsrel.NHPPForecaster().fit(FaultHistory.from_failure_times(times, end=3.0, period=3.0))

    def shortfall(a):
        def misfit(b):
            return a * -np.expm1(-3 * b) - len(times) * np.log(a * b) + b * times.sum()

        return model.loglik_ + optimize.minimize_scalar(misfit, bounds=(0.1, 5)).fun - stats.chi2.ppf(0.9, 1) / 2

    estimate, lower, upper = model.param_intervals().loc["a"]
    assert [lower, upper] == approx(
        [optimize.brentq(shortfall, *ends) for ends in ((100, estimate), (estimate, 400))], rel=0.005
    )


@pytest.mark.parametrize(("curve", "name"), [("weibull", "ntds"), ("log_logistic", "tandem-release1")])
def test_intervals_do_not_move_with_the_seed(curve, name):
    first, second = (
        tsrel.NHPPForecaster(curve, random_state=seed).fit(tsrel.datasets.load(name)).param_intervals()
        for seed in (0, 5)
    )
    assert first.to_numpy() == approx(second.to_numpy(), rel=0.02)


def test_a_total_that_the_data_do_not_bound():
    # As the total grows this curve becomes a power law, which fits within the allowance at 99% but not at 50%.
    model = tsrel.NHPPForecaster("log_logistic").fit(tsrel.datasets.load("tandem-release1"))
    assert model.param_intervals(0.5).upper["a"] < 300 and model.param_intervals(0.99).upper["a"] == np.inf


def test_prequential_tells_a_miss_from_a_disaster():
    last = [tsrel.prequential("drift", [10] * 12 + [count]).table.log_density.iloc[-1] for count in (12, 30, 60, 600)]
    assert (np.diff(last) < -5).all() and last[0] == approx(stats.poisson.logpmf(12, 10), abs=0.2)


def test_the_u_plot_of_a_true_model():
    rows = np.random.default_rng(0).poisson(15, (300, 18))
    tests = [tsrel.prequential(tsrel.DriftForecaster(n_paths=300), row).tests.p_value["u"] for row in rows]
    assert np.mean(np.array(tests) < 0.05) <= 0.1
