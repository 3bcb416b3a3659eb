import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import tsrel
from tests.support import FALLING, exponential_times, with_columns
from tsrel import DataError, FaultHistory, backtest
from tsrel.models.catalog import MODELS
from tsrel.numerics.sampling import crps

FORECAST = ["median", "mean", "lower", "upper"]


@pytest.mark.parametrize("name", tsrel.model_names())
def test_altering_data_after_an_origin_changes_no_forecast_from_it(name):
    if MODELS[name].needs == "failure times":
        times = exponential_times() * 8
        altered = np.append(times[times <= 12], np.linspace(12.01, 16, 200))
        histories = [FaultHistory.from_failure_times(each, end=16, period=1) for each in (times, altered)]
    else:
        usual, more = with_columns(FALLING), 40 * (np.arange(16) >= 12)
        inputs = {"hours": usual.inputs.hours + more}
        histories = [
            usual,
            FaultHistory.from_counts(usual.counts + more, corrected=usual.corrected + more, inputs=inputs),
        ]
    first, second = (backtest([name], history, 4, min_train=12).folds for history in histories)
    assert len(first) == 4 and first[FORECAST].equals(second[FORECAST]) and not first.actual.equals(second.actual)


def test_a_fold_is_a_plain_fit_to_its_window():
    for window, past in ((None, FALLING[:10]), (6, FALLING[4:10])):
        result = backtest(["goel_okumoto"], FALLING, 3, step=3, min_train=6, window=window)
        model, fold = tsrel.NHPPForecaster().fit(past), result.folds.query("origin == 10")
        assert result.origins == [7, 10, 13] and fold.actual.tolist() == [4, 9, 12]
        assert fold["mean"].tolist() == approx(model.predict(3).mean().tolist())
        assert result.params.query("origin == 10").set_index("parameter").value.to_dict() == model.params_


def test_the_leaderboard_scores_only_the_last_step():
    result = backtest(["drift"], FALLING, 3)
    final, board = result.folds.query("step == 3"), result.leaderboard.iloc[0]
    errors = final["median"] - final.actual
    assert [board.mae, board.rmse, board.bias] == approx(
        [errors.abs().mean(), (errors**2).mean() ** 0.5, errors.mean()]
    )
    assert board.coverage == final.actual.between(final.lower, final.upper).mean()
    assert result.by_step.mae.is_monotonic_increasing and result.by_step.mae.iloc[-1] == board.mae


def test_crps_equals_the_normal_closed_form():
    draws, z = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)[:, None], 0.7
    exact = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    assert crps(draws, np.array([z])) == approx([exact], rel=1e-3)


def test_says_whether_the_winner_is_clearly_ahead():
    assert backtest(["goel_okumoto", "drift"], FALLING, 1).verdict.startswith("goel_okumoto is clearly ahead")
    assert "not clearly ahead" in backtest(["goel_okumoto", "weibull"], FALLING, 1).verdict


def test_a_failing_model_is_listed_and_stops_nothing():
    result = backtest(["jelinski_moranda", "pham_zhang", "drift"], FALLING, 2, min_train=5)
    board = result.leaderboard.set_index("model")
    assert board.failed.to_dict() == {"pham_zhang": 1, "drift": 0, "jelinski_moranda": 10}
    assert "failure times" in board.reason["jelinski_moranda"] and np.isnan(board.crps["jelinski_moranda"])
    assert result.scored_origins == list(range(6, 15))
    assert board.crps["drift"] == approx(
        result.folds.query("model == 'drift' and step == 2 and origin > 5").crps.mean()
    )


def test_a_short_history_is_told_what_it_needs():
    with pytest.raises(DataError, match="needs at least 9 periods"):
        backtest(["drift"], FALLING[:8], 4)


def test_workers_change_no_folds_and_dates_only_those_of_the_default():
    models, dated = ["auto", "weibull"], pd.Series(FALLING, pd.date_range("2024-01-01", periods=16, freq="MS"))
    folds = backtest(models, FALLING, 2, step=4).folds
    assert (
        backtest(models, dated, 2, step=4).folds.query("model == 'weibull'").equals(folds.query("model == 'weibull'"))
    )
    assert backtest(models, FALLING, 2, step=4, n_jobs=2).folds.equals(folds)


def test_corrections_can_be_the_target():
    history = with_columns(FALLING)
    result = backtest(["exponential_lag", "drift"], history, 2, target="corrected", min_train=14)
    assert result.folds.actual.tolist() == history.corrected.iloc[14:].cumsum().tolist()
    assert "does not forecast corrections" in result.failures.reason[0]


@pytest.mark.parametrize("terminal", [True, False])
def test_the_progress_bar_shows_on_a_terminal_only(terminal, capsys, monkeypatch):
    monkeypatch.setattr("tsrel.numerics.parallel.BAR_DELAY", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    backtest(["drift"], FALLING, 2)
    assert ("fit/s" in capsys.readouterr().err) == terminal
