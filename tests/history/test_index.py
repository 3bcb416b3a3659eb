"""The index of a Series, and the tables of other libraries."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest

import tsrel
from tsrel import DataError, FaultHistory

COUNTS = [3, 9, 0, 7, 4, 1]
MONDAYS = [date(2024, 12, 9) + timedelta(weeks=week) for week in range(6)]
INDEXES = {
    "dates": pd.Index(MONDAYS),
    "timestamps": pd.DatetimeIndex(MONDAYS),
    "text": pd.Index([str(day) for day in MONDAYS]),
    "weeks": pd.Index(range(11, 17), name="week"),
    "labels": pd.Index([f"Sprint {n}" for n in range(8, 14)]),
    "ISO weeks": pd.Index([day.strftime("%G-W%V") for day in MONDAYS]),
    "year and week": pd.MultiIndex.from_tuples([day.isocalendar()[:2] for day in MONDAYS], names=["year", "week"]),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_order_and_gaps_come_from_the_index(index):
    series = pd.Series(COUNTS, index)
    for shuffled in (series[::-1], series[series > 0].sort_values(ascending=False)):
        history = FaultHistory.from_counts(shuffled, inputs={"hours": 2 * shuffled[::-1]})
        assert history.counts.tolist() == COUNTS
        assert history.inputs.hours.tolist() == [2 * count for count in COUNTS]


def test_value_counts_is_no_decline():
    weeks = pd.Series(np.repeat(np.arange(1, 7), COUNTS))
    assert tsrel.DriftForecaster().fit(weeks.value_counts()).history_.counts.tolist() == COUNTS
    assert tsrel.read(weeks.value_counts()).counts.tolist() == COUNTS


def test_weeks_start_again_at_new_year():
    series = pd.Series(COUNTS, [50, 51, 52, 1, 2, 3])
    assert [FaultHistory.from_counts(each).counts.tolist() for each in (series, series[::-1])] == [COUNTS] * 2


@pytest.mark.parametrize(
    "series",
    [
        pd.Series(COUNTS, [0, 3, 7, 9, 14, 20]),
        pd.Series(COUNTS, [1, 2, 2, 3, 4, 5]),
        pd.Series(list("aaabbc")).value_counts(),
    ],
)
def test_an_index_that_cannot_be_trusted_is_refused(series):
    with pytest.raises(DataError, match="to_numpy"):
        FaultHistory.from_counts(series)


@pytest.mark.parametrize("make", [polars.DataFrame, pyarrow.table])
def test_polars_and_pyarrow_keep_their_dates(make):
    table = make({"week": MONDAYS[::-1], "faults": COUNTS[::-1]})
    expected = pd.Series(COUNTS, pd.DatetimeIndex(MONDAYS)).to_dict()
    assert tsrel.read(table).counts.to_dict() == expected
    assert tsrel.DriftForecaster().fit(table).history_.counts.to_dict() == expected
    assert FaultHistory.from_dates(table["week"], period="week").counts.tolist() == [1] * 6
