from datetime import date

import numpy as np
import pandas as pd
import pytest

import tsrel
from tests.support import FALLING, shared
from tsrel import DataError, FaultHistory


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: FaultHistory.from_counts([3, -1]), "Row 2 .* negative"),
        (lambda: FaultHistory.from_counts([3, 1.5]), "Row 2 .* whole"),
        (lambda: FaultHistory.from_counts([3, 2, None]), "Row 3 .* missing"),
        (lambda: FaultHistory.from_counts([3, "x"]), "Row 2 .* not a finite"),
        (lambda: FaultHistory.from_counts([]), "empty"),
        (lambda: FaultHistory.from_counts([1, 1], corrected=[2, 0]), "period 1 .* more faults are corrected"),
        (lambda: FaultHistory.from_counts([1, 1], inputs={"hours": [1]}), "hours has 1 values for 2"),
        (lambda: FaultHistory.from_counts([1, 1], period_ends=[2, 2]), "Row 2 .* no length"),
        (lambda: FaultHistory.from_failure_times([5, 3]), "Row 2 .* Sort"),
        (lambda: FaultHistory.from_failure_times([5, 9], end=7), "before the last failure"),
        (lambda: FaultHistory.from_failure_times([1, 1e9], period=1), "limit"),
        (lambda: FaultHistory.from_intervals([5, -2]), "Row 2 .* negative"),
        (lambda: FaultHistory.from_dates(["2024-01-0" + day for day in "1234"] + ["0224-01-05"]), "Row 5 .* year"),
        (lambda: FaultHistory.from_dates(["2024-03-01"], fixed=["2024-02-01"]), "Row 1 .* before"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(make, message):
    with pytest.raises(DataError, match=message):
        make()


@pytest.mark.parametrize("end", [1e-6, 0.37, 20, 99.9, 100, 88682, 3e12])
def test_failure_times_get_20_to_50_periods(end):
    history = FaultHistory.from_failure_times([end / 3, end])
    assert 20 <= len(history) <= 50 and history.total == 2 and history.end == end


def test_dates_make_calendar_periods_with_empty_ones_as_zero():
    opened, fixed = ["2024-03-31", "2024-01-15", "2024-01-31"], [None, "2024-02-01", "2024-03-02"]
    history = FaultHistory.from_dates(opened, fixed=fixed, period="month")
    assert history.counts.to_dict() == {pd.Timestamp(2024, month, 1): n for month, n in ((1, 2), (2, 0), (3, 1))}
    assert history.corrected.tolist() == [0, 1, 1]
    assert (history.first_date, history.last_date) == (date(2024, 1, 15), date(2024, 3, 31))


def test_an_unfinished_last_week_is_no_decline():
    days = pd.date_range("2024-01-01", periods=7 * 12 + 1).repeat(10)
    for name in ("auto", "transfer_function", "goel_okumoto", "last_value"):
        model = tsrel.make_model(name).fit(FaultHistory.from_dates(days, period="week"))
        assert model.predict(1).mean().iloc[0] == pytest.approx(70, rel=0.1)
        assert model.remaining_faults().upper == np.inf


def test_head_keeps_only_the_earlier_failures():
    history = FaultHistory.from_failure_times([5, 12, 21, 35], end=40, period=10).head(2)
    assert (history.failure_times.tolist(), history.end) == ([5, 12], 20)


def test_a_history_does_not_share_the_callers_array():
    counts = np.array([3, 2, 1])
    history = FaultHistory.from_counts(counts)
    counts[0] = 99
    assert history.total == 6


def test_a_forecast_is_summarised_from_its_paths():
    forecast = tsrel.Forecast(
        np.array([[0, 1], [2, 2], [4, 0], [6, 5]]), np.array([3.0, 4]), FaultHistory.from_counts([1, 1]), "m"
    )
    assert forecast.mean().to_dict() == {3: 3, 4: 5}
    assert forecast.quantile(0.5).tolist() == [2, 4]
    assert forecast.to_frame(0.9)[["lower", "upper"]].to_numpy().tolist() == [[0, 6], [1, 11]]


@pytest.mark.parametrize("horizon", [0, -1, 2.5, 10**9])
def test_impossible_horizons_are_refused(horizon):
    with pytest.raises(DataError, match="horizon"):
        tsrel.RecentRateForecaster().fit(FALLING).predict(horizon)


def test_a_failed_fit_leaves_no_earlier_one_behind():
    model = tsrel.RecentRateForecaster().fit(FALLING)
    with pytest.raises(DataError):
        model.fit([0, 0])
    assert not hasattr(model, "rate_")


def test_a_burst_is_pointed_out():
    with pytest.warns(tsrel.FitWarning, match="period 5 has a burst of 900"):
        tsrel.RecentRateForecaster().fit([3, 4, 2, 3, 900, 2, 3, 1])


def test_bundled_histories_have_their_published_totals():
    totals = {"musa-sys1": 136, "musa-sys2": 54, "musa-sys5": 831, "musa-ss3": 278, "ntds": 26, "tandem-release1": 100}
    assert {name: tsrel.datasets.load(name).total for name in totals} == totals
    table = tsrel.datasets.describe()
    systems = [name for name in table.index if name.startswith("musa") and not name.endswith("daily")]
    assert len(systems) == 16 and table.credit.all()
    assert all(table.faults[name] == table.faults[f"{name}-daily"] for name in systems)


def test_bundled_tables_equal_the_papers():
    for path in shared("data/papers").glob("*.csv"):
        assert tsrel.read(path) == tsrel.datasets.load(path.stem)
