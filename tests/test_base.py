"""The contract as other people's models, and scikit-learn's tools, meet it."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

import tsrel
from tests.support import FALLING
from tsrel import DataError


class MeanRate(tsrel.Forecaster):
    def _fit(self, history):
        self.rate_ = history.total / history.end

    def _simulate(self, ends, plan, draws, rng):
        rates = np.tile(self._expected(ends), (draws, 1))
        return tsrel.Futures(self._drawn(rates, rng), rates, np.full(draws, np.inf))

    def _expected(self, ends):
        return self.rate_ * np.diff(ends, prepend=self.history_.end)

    def _drawn(self, rates, rng):
        return rng.poisson(rates)


def test_a_new_model_passes_the_checks_and_joins_the_others():
    tsrel.check_forecaster(MeanRate())
    assert set(tsrel.backtest([MeanRate(), "drift"], FALLING).leaderboard.model) == {"MeanRate", "drift"}
    assert tsrel.CombinedForecaster([MeanRate(), "drift"]).fit(FALLING).failures_ == {}


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ({"_drawn": lambda self, rates, rng: np.random.default_rng().poisson(rates)}, "only from the rng"),
        ({"_drawn": lambda self, rates, rng: rates + 0.25}, "not whole"),
        ({"_drawn": lambda self, rates, rng: rng.poisson(rates) - 5}, "negative"),
        ({"_drawn": lambda self, rates, rng: rng.poisson(rates).T}, "shape"),
        ({"_expected": lambda self, ends: np.full(len(ends), self.rate_)}, "unit of time"),
        ({"_expected": lambda self, ends: np.full(len(ends), 60 / len(ends))}, "horizon"),
        ({"_fit": lambda self, history: setattr(self, "rate_", history.counts.iloc[9] / history.period)}, "IndexError"),
    ],
)
def test_the_checks_catch_each_slip(slip, message):
    with pytest.raises(AssertionError, match=message):
        tsrel.check_forecaster(type("Slipped", (MeanRate,), slip)())


@pytest.mark.parametrize(
    "form", [list, np.array, pd.Series, lambda c: pd.Series(c, pd.date_range("2024-01-01", periods=len(c), freq="7D"))]
)
def test_grid_search_finds_the_short_window_for_a_falling_rate(form):
    search = GridSearchCV(tsrel.RecentRateForecaster(), {"window": [1, 12]}, cv=TimeSeriesSplit(3, test_size=2))
    assert search.fit(form([90, 70, 55, 43, 33, 26, 20, 16, 12, 9, 7, 6])).best_params_ == {"window": 1}


def test_the_score_is_minus_the_crps_of_the_total():
    model = tsrel.DriftForecaster(n_paths=400).fit(FALLING)
    totals = model.predict(2).paths.sum(axis=1)
    assert model.score([3, 9]) == pytest.approx(
        np.abs(totals[:, None] - totals).mean() / 2 - np.abs(totals - 12).mean()
    )


@pytest.mark.parametrize(
    "first", [pd.DataFrame({"hours": range(30, 46)}), np.ones((16, 1)), np.arange(16), np.linspace(0.1, 3.3, 16)]
)
def test_scikit_learns_order_is_named(first):
    with pytest.raises(DataError, match=r"fit\(counts, X=inputs\)"):
        tsrel.DriftForecaster().fit(first, FALLING)


def test_a_pickle_from_another_version_warns(monkeypatch):
    stored = pickle.dumps(tsrel.DriftForecaster().fit(FALLING))
    monkeypatch.setattr(tsrel, "__version__", "99.0")
    with pytest.warns(tsrel.FitWarning, match="this is 99.0"):
        pickle.loads(stored)


def test_threads_keep_their_warnings():
    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(4) as pool:
        warnings.simplefilter("always")
        filters = list(warnings.filters)
        list(pool.map(lambda _: tsrel.LastValueForecaster().fit([2, 1, 1]).predict(50), range(200)))
        assert warnings.filters == filters
    assert sum("rough" in str(each.message) for each in caught) == 200
