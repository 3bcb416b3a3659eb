"""Every catalogued model passes these, without being listed here."""

import pickle
from functools import cache

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import tsrel
from tests.support import FALLING, exponential_times, with_columns
from tsrel import DataError, FaultHistory
from tsrel.models.catalog import MODELS

pytestmark = pytest.mark.parametrize("name", tsrel.model_names())


def history_for(name):
    if MODELS[name].needs == "failure times":
        return FaultHistory.from_failure_times(exponential_times() * 8, end=16, period=1)
    return with_columns(FALLING)


@cache
def fitted(name):
    return tsrel.make_model(name).fit(history_for(name))


def test_is_a_scikit_learn_estimator(name):
    model = tsrel.make_model(name)
    assert vars(model) == model.get_params()
    assert model.set_params(n_paths=50).get_params()["n_paths"] == 50
    for unfitted in (model, clone(fitted(name))):
        with pytest.raises(NotFittedError):
            unfitted.predict(2)
        with pytest.raises(NotFittedError):
            unfitted.remaining_faults()
    assert model.fit(history_for(name)) is model
    assert model.predict(3).paths.shape == (50, 3)


def test_passes_the_common_checks(name):
    tsrel.check_forecaster(name)


def test_survives_pickling_and_follows_its_seed(name):
    paths = fitted(name).predict(4).paths
    assert np.array_equal(pickle.loads(pickle.dumps(fitted(name))).predict(4).paths, paths)
    assert not np.array_equal(tsrel.make_model(name, random_state=5).fit(history_for(name)).predict(4).paths, paths)


def test_forecasts_whole_faults_under_its_own_name(name):
    forecast, remaining = fitted(name).predict(6), fitted(name).remaining_faults()
    assert forecast.model == name
    assert forecast.paths.dtype.kind == "i" and forecast.paths.min() >= 0
    assert (forecast.quantile(0.05) <= forecast.quantile(0.95)).all()
    assert forecast.quantile(0.95).iloc[-1] > forecast.quantile(0.05).iloc[-1]
    assert remaining.lower <= remaining.median <= remaining.upper
    assert remaining.median >= forecast.quantile(0.5).iloc[-1] - 1
    if "corrected" in MODELS[name].needs or forecast.corrected_paths is not None:
        assert forecast.corrected_paths.min() >= 0
        assert np.cumsum(forecast.corrected_paths - forecast.paths, axis=1).max() <= forecast.history.tally.backlog


def test_answers_when(name):
    outlook = tsrel.when(fitted(name), rate=0.5)
    assert fitted(name).history_.end <= outlook.lower <= outlook.median <= outlook.upper


def test_names_what_it_lacks(name):
    with pytest.raises(DataError, match="no faults"):
        tsrel.make_model(name).fit([0] * 12)
    if MODELS[name].needs:
        with pytest.raises(DataError, match=MODELS[name].needs.split(", ")[0]):
            tsrel.make_model(name).fit(FALLING)


def test_a_burst_gets_a_sane_answer_or_says_that_it_runs_away(name):
    history = with_columns([3, 4, 2, 3, 900, 2, 3, 1, 2, 1])
    if MODELS[name].needs == "failure times":
        history = FaultHistory.from_failure_times([0, 0, 5, 5, 5, 9, 9, 20, 20, 20, 31, 31], end=40)
    forecast = tsrel.make_model(name, n_paths=200).fit(history).predict(4)
    assert forecast.quantile(0.5).iloc[-1] < 100 * history.total or "runs away" in repr(forecast)


def test_shows_itself(name):
    summary = fitted(name).summary()
    assert repr(summary).startswith(name) and summary._repr_html_().startswith("<div")
