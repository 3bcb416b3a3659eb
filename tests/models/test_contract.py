"""Every catalogued model passes these, without being listed here."""

import pickle
import warnings
from functools import cache

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import tsrel
from tests.support import FALLING, exponential_times, with_columns
from tsrel import DataError, FaultHistory
from tsrel.history.fault_history import with_clock
from tsrel.models.catalog import MODELS

pytestmark = pytest.mark.parametrize("name", tsrel.model_names())
AWKWARD = {
    "constant": [7] * 12,
    "rising": [1, 2, 3, 5, 8, 13],
    "long dead": [30, 20, 9, 3, 1] + [0] * 30,
    "leading zeros": [0] * 20 + [3, 5, 4, 2, 1, 1],
    "burst": [3, 4, 2, 3, 900, 2, 3, 1, 2, 1],
    "large": [120000, 135000, 210000, 205000],
    "two periods": [5, 3],
    "one late fault": [0] * 9 + [1],
}


def history_for(name, unit=1.0):
    if MODELS[name].needs == "failure times":
        return FaultHistory.from_failure_times(exponential_times() * 8 * unit, end=16 * unit, period=unit)
    history = with_columns(FALLING)
    return with_clock(history, ends=history.period_ends * unit, period=unit)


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


def test_repeats_itself_and_survives_pickling(name):
    paths = fitted(name).predict(4).paths
    assert np.array_equal(pickle.loads(pickle.dumps(fitted(name))).predict(4).paths, paths)
    assert np.array_equal(clone(fitted(name)).fit(history_for(name)).predict(4).paths, paths)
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


def test_early_periods_do_not_depend_on_the_horizon(name):
    short, long = (fitted(name).predict(horizon).paths[:, :3].sum(axis=1) for horizon in (3, 30))
    assert abs(short.mean() - long.mean()) < 0.15 * short.std()


def test_does_not_depend_on_the_unit_of_time(name):
    usual, scaled = (
        m.predict(4).paths.sum(axis=1) for m in (fitted(name), tsrel.make_model(name).fit(history_for(name, 3600)))
    )
    assert abs(usual.mean() - scaled.mean()) < 0.2 * usual.std()


def test_answers_when(name):
    outlook = tsrel.when(fitted(name), rate=0.5)
    assert fitted(name).history_.end <= outlook.lower <= outlook.median <= outlook.upper


def test_names_what_it_lacks(name):
    with pytest.raises(DataError, match="no faults"):
        tsrel.make_model(name).fit([0] * 12)
    if MODELS[name].needs:
        with pytest.raises(DataError, match=MODELS[name].needs.split(", ")[0]):
            tsrel.make_model(name).fit(FALLING)


def test_awkward_histories_get_an_answer_or_a_refusal(name):
    histories = [with_columns(counts) for counts in AWKWARD.values()]
    histories.append(FaultHistory.from_failure_times([0, 0, 5, 5, 5, 9, 9, 20, 20, 20, 31, 31], end=40))
    answers = 0
    for history in histories:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", tsrel.FitWarning)
            try:
                model = tsrel.make_model(name, n_paths=200).fit(history)
            except DataError as error:
                assert "needs" in str(error)
                continue
            forecast, answers = model.predict(4), answers + 1
            assert forecast.paths.min() >= 0 and "nan" not in f"{forecast} {model.remaining_faults()}"
            assert forecast.quantile(0.5).iloc[-1] < 100 * max(history.total, 10) or "runs away" in repr(forecast)
    assert answers


def test_shows_itself(name):
    summary = fitted(name).summary()
    assert repr(summary).startswith(name) and summary._repr_html_().startswith("<div")
