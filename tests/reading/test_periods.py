"""Where the periods of a table begin, and how long they are."""

import numpy as np
import pandas as pd
import pytest

import tsrel
from tests.support import FILES

BUGS = [14, 12, 11, 9, 8, 8, 6, 5, 4, 4]


def days_of(history):
    return history.clock.calendar.moments(history.clock.edges).astype("datetime64[D]")


@pytest.mark.parametrize(
    "columns", [["Start date", "End date"], ["End date", "Start date"], ["Start date"], ["End date"]]
)
@pytest.mark.parametrize("longer", [7, 14])
def test_uneven_sprints(columns, longer):
    edges = np.datetime64("2026-01-05") + np.cumsum([0, 14, 14, 14, 14, 14 + longer, 14, 14, 14, 14, 14])
    table = pd.DataFrame({"Sprint": range(1, 11), "Start date": edges[:-1], "End date": edges[1:] - 1, "Bugs": BUGS})
    history = tsrel.read(table[["Sprint", *columns, "Bugs"]])
    assert history.counts.tolist() == BUGS and days_of(history).tolist() == edges.tolist()


def test_week_ended():
    table = pd.DataFrame({"Week ended": pd.date_range("2026-01-09", periods=10, freq="7D"), "Bugs": BUGS})
    assert str(days_of(tsrel.read(table))[0]) == "2026-01-03"


@pytest.mark.parametrize(
    ("header", "labels", "end"),
    [
        ("Week", range(1, 21, 2), 20),
        ("Week", [30, 32, 34, 37, 39, 41, 43, 45, 47, 49], 21),
        ("Iteration", ["24.1", "24.2", "24.3", "24.4", "24.5", "25.1", "25.2", "25.3", "25.4", "25.5"], 10),
        ("Week", range(2, 22, 2), 20),
    ],
)
def test_labels_that_start_anywhere(header, labels, end):
    history = tsrel.read(pd.DataFrame({header: labels, "Bugs": BUGS}))
    assert (history.counts.tolist(), history.end, history.doubts) == (BUGS, end, ())


def test_a_first_period_that_dwarfs_the_others_is_a_doubt():
    table = pd.DataFrame({"T": [300, 302, 304, 307, 309, 311, 313, 315, 317, 319], "Bugs": BUGS})
    assert "far longer" in tsrel.read(table).doubts[0] and not tsrel.read(table, time_kind="ends").doubts


@pytest.mark.parametrize(("step", "zone"), [("7D", "UTC"), ("D", "UTC"), ("h", "Europe/Berlin")])
@pytest.mark.parametrize("first", ["2025-03-29 22:00", "2025-10-25 22:00"])
def test_daylight_saving_moves_no_period(step, zone, first):
    if step == "h":
        times = pd.date_range(first, periods=10, freq=step, tz=zone)
    else:
        times = pd.date_range(pd.Timestamp(first[:10]) - pd.Timedelta("5D"), periods=10, freq=step)
        times = times.tz_localize("Europe/Berlin")
    history = tsrel.read(pd.DataFrame({"Time": [each.isoformat() for each in times.tz_convert(zone)], "Bugs": BUGS}))
    assert (history.counts.tolist(), history.end) == (BUGS, 10) and days_of(history)[0] == times[0].date()


def test_periods_across_beside_labels_and_a_total(write):
    rows = ["Weekly report", "Team,Measure,W1,W2,W3,W4,W5,Total", "Core,Bugs found,9,7,8,4,3,31"]
    assert tsrel.read(write("\n".join(rows))).counts.tolist() == [9, 7, 8, 4, 3]


def test_holidays_of_a_region():
    assert "GB-" in " ".join(tsrel.read(FILES / "dst.csv", holidays="GB").notes)
    assert tsrel.read(FILES / "dst.csv", holidays="DE-Augsburg").clock.schedule.holidays == "DE-Augsburg"


def test_sprints_with_no_counts_are_not_reports():
    with pytest.raises(tsrel.DataError, match="No column of fault counts"):
        tsrel.read(pd.read_csv(FILES / "sprints.csv").drop(columns="Bugs"))
