"""Against the real packages. They hold pandas back, so scripts/check.py runs this file in an environment of its own."""

import numpy as np
import pytest

import tsrel
from tests.support import FALLING

REASON = "runs in the environment .venv-peers, which scripts/check.py makes"
models = pytest.importorskip("statsforecast.models", reason=REASON)
naive = pytest.importorskip("sktime.forecasting.naive", reason=REASON)
trend = pytest.importorskip("sktime.forecasting.trend", reason=REASON)
WALK = np.rint(500 + np.cumsum(np.random.default_rng(0).normal(0, 10, 60)))


def test_they_race_and_mix_as_they_are():
    rivals = [models.AutoETS(), naive.NaiveForecaster("mean"), trend.TrendForecaster(), models.WindowAverage(3), "auto"]
    result = tsrel.backtest(rivals, FALLING * 2, horizon=2, step=6)
    assert result.failures.empty
    assert set(result.leaderboard.model) == {"AutoETS", "NaiveForecaster", "TrendForecaster", "WindowAverage", "auto"}
    assert tsrel.CombinedForecaster(rivals).fit(FALLING).failures_ == {}
    assert not rivals[1].is_fitted and not hasattr(rivals[0], "model_")


@pytest.mark.parametrize("model", [models.Naive(), naive.NaiveForecaster("last")])
def test_a_random_walk_keeps_its_spread_by_step_and_in_total(model):
    paths = tsrel.CombinedForecaster([model], n_paths=20_000).fit(WALK).predict(8).paths
    shock, steps = np.sqrt(np.mean(np.diff(WALK) ** 2)), np.arange(1, 9)
    assert paths.mean(axis=0) == pytest.approx(WALK[-1], abs=1)
    assert paths.std(axis=0) == pytest.approx(shock * np.sqrt(steps), rel=0.04)
    assert paths.sum(axis=1).std() == pytest.approx(shock * np.sqrt((steps**2).sum()), rel=0.04)


def test_a_failure_stays_under_its_own_name():
    result = tsrel.backtest([models.WindowAverage(50), "drift"], FALLING)
    assert set(result.failures.model) == {"WindowAverage"} and result.best == "drift"


@pytest.mark.parametrize("model", [models.HistoricAverage(), naive.NaiveForecaster("mean")])
def test_they_pass_the_common_checks(model):
    tsrel.check_forecaster(model)
