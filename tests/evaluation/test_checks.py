"""The trend test, prequential calibration and goodness of fit."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import tsrel
from tests.support import FALLING, poisson_counts
from tsrel import DataError, FaultHistory


def test_laplace_by_its_textbook_formulas():
    times, counts = np.array([5, 12, 21, 35, 55, 90]), np.array(FALLING)
    assert tsrel.trend_test(FaultHistory.from_failure_times(times, end=120)).statistic == approx(
        (times.mean() - 60) / (120 / 72**0.5)
    )
    assert tsrel.trend_test(FaultHistory.from_failure_times(times)).statistic == approx(
        (times[:5].mean() - 45) / (90 / 60**0.5)
    )
    grouped = (np.arange(16) @ counts - 7.5 * counts.sum()) / np.sqrt(255 / 12 * counts.sum())
    trend = tsrel.trend_test(counts)
    assert trend.statistic == approx(grouped) and trend.table.running_mean.iloc[1] == 20


@pytest.mark.parametrize(
    ("counts", "words"), [(FALLING, "is growing"), (FALLING[::-1], "is not growing"), ([7] * 9, "no clear")]
)
def test_the_verdict_on_growth(counts, words):
    assert words in tsrel.trend_test(counts).verdict


@pytest.mark.parametrize("size", [1000, 2])
def test_a_steady_rate_is_seldom_called_a_trend_however_bursty(size):
    histories = np.random.default_rng(0).negative_binomial(size, size / (size + 10), (400, 30))
    trends = [tsrel.trend_test(counts) for counts in histories]
    assert np.mean([trend.direction != "none" for trend in trends]) < 0.09
    assert np.mean([trend.slowing for trend in trends]) < 0.09


def test_prequential_likelihood_of_a_constant_rate_by_hand():
    gaps = np.random.default_rng(0).exponential(3, 30)
    result = tsrel.prequential("constant_rate", FaultHistory.from_intervals(gaps), by="failure", start=10)
    predicted = stats.expon(scale=(np.cumsum(gaps) / np.arange(1, 31))[9:-1])
    assert result.table.u.tolist() == approx(predicted.cdf(gaps[10:]))
    assert result.loglik == approx(predicted.logpdf(gaps[10:]).sum(), abs=1e-3)


def test_the_u_plot_exposes_a_wrong_model():
    counts = poisson_counts(lambda t: 900 * (1 - np.exp(-t / 15)), 40)
    right, wrong = (tsrel.prequential(name, counts) for name in ("goel_okumoto", "drift"))
    assert "no clear bias" in right.verdict and "too many faults" in wrong.verdict and right.loglik > wrong.loglik


def test_the_fit_test_has_its_size_and_some_power():
    def rejected(name):
        histories = (poisson_counts(lambda t: 400 * (1 - np.exp(-t / 10)), 20, seed) for seed in range(200))
        return np.mean([tsrel.goodness_of_fit(tsrel.NHPPForecaster(name).fit(c)).p_value < 0.05 for c in histories])

    assert rejected("goel_okumoto") == approx(0.05, abs=0.035) and rejected("delayed_s") > 0.9


def test_too_little_data_is_refused():
    with pytest.raises(DataError, match="at least 3 periods"):
        tsrel.trend_test([3, 1])
    with pytest.raises(DataError, match="groups of 5 faults"):
        tsrel.goodness_of_fit(tsrel.NHPPForecaster().fit([3, 2, 1]))
