"""A row is not always a fault, and closed is not always fixed."""

import json

import pandas as pd
import pytest

import tsrel
from tests.support import ANSWERS, FILES
from tsrel.reading.git import is_bot

DAYS = pd.date_range("2024-01-01 09:10", periods=60, freq="49h")


def log(**columns):
    return pd.DataFrame({"id": range(1, 61), "created": DAYS} | columns)


def test_a_running_total_may_dip():
    history = tsrel.read(FILES / "total_with_dip.csv", kind="totals")
    assert history.total == 105 and not history.doubts and "withdrawn" in " ".join(history.notes)


def test_the_doubt_about_a_log_of_changes_names_its_remedy():
    assert '--where "ENTRY_TYPE=OPENED"' in tsrel.read(FILES / "row_per_event.csv").doubts[0]
    history = tsrel.read(FILES / "row_per_event.csv", where="ENTRY_TYPE=OPENED")
    assert (history.total, history.doubts) == (40, ())


def test_five_rows_for_each_report_are_one_fault():
    assert tsrel.read(pd.concat([log(status=["Open", "Done"] * 30)] * 5)).total == 60


def test_joined_projects_may_share_their_numbers():
    first = log(state=["open", "closed"] * 30, title=[f"One {n}" for n in range(60)])
    second = first.assign(created=DAYS + pd.Timedelta("75h"), title=[f"Other {n}" for n in range(60)])
    history = tsrel.read(pd.concat([first, second]))
    assert (history.total, history.doubts) == (120, ())


@pytest.mark.parametrize("word", ["Aborted", "Scrapped", "Auto Closed", "Closed due to inactivity", "Expired"])
@pytest.mark.parametrize("column", ["status", "resolution"])
def test_what_was_given_up_is_turned_down(word, column):
    assert tsrel.read(log(**{"status": "Closed", column: ["Fixed", "Fixed", word] * 20})).total == 40


def test_a_stale_mark_on_an_open_report_changes_nothing():
    assert tsrel.read(log(state=["open", "closed"] * 30, labels=["bug,stale", "bug"] * 30)).total == 60


def test_an_unknown_end_with_no_resolution_is_a_doubt():
    columns = {"status": ["Done", "Binned", "Open"] * 20, "resolution": ["Fixed", "", ""] * 20}
    assert "Binned" in tsrel.read(log(**columns, status_category=["Done", "Done", "To Do"] * 20)).doubts[0]


def test_a_sweep_of_old_reports_is_a_doubt():
    usual = pd.Series(DAYS + pd.Timedelta("50h")).where([True, False] * 30)
    swept = usual.fillna(pd.Timestamp("2024-07-01 03:00:10"))
    assert "closed at once on 2024-07-01" in tsrel.read(log(closed=swept)).doubts[0]
    assert not tsrel.read(log(closed=usual)).doubts


def test_old_reports_that_a_bot_closed_are_a_doubt():
    table = log(closed=DAYS + pd.Timedelta("60D"), closed_by=["ana", "tidy[bot]"] * 30)
    assert "A bot closed 30" in tsrel.read(table).doubts[0]


def test_deferred_reports_are_open_and_a_note_says_so():
    history = tsrel.read(log(status=["Fixed", "Deferred", "Open"] * 20))
    assert history.corrected.sum() == 20 and "20 deferred reports" in " ".join(history.notes)


@pytest.mark.parametrize(("name", "is_doubt"), [("wrapped_up", True), ("end_date", True), ("due", False)])
def test_a_column_of_dates_is_never_ignored_in_silence(name, is_doubt):
    history = tsrel.read(log(**{name: DAYS + pd.Timedelta("5D")}))
    assert name in " ".join(history.doubts if is_doubt else history.notes) and bool(history.doubts) == is_doubt


def test_the_day_of_assigning_is_a_doubtful_opening():
    table = log(status=["Open", "Done"] * 30).rename(columns={"created": "assigned_date"})
    assert "later step" in tsrel.read(table).doubts[0] and not tsrel.read(table, time="assigned_date").doubts


def test_bug_within_a_type():
    assert tsrel.read(log(type=["Bug", "ProdBug", "Debugging"] * 20)).total == 40
    assert "PRODBUG" in tsrel.read(log(type=["Bug"] * 59 + ["PRODBUG"])).doubts[0]


def test_a_handful_of_unknown_resolutions_is_a_note():
    history = tsrel.read(ANSWERS / "rare_resolution.csv")
    assert not history.doubts and "Information Provided" in " ".join(history.notes)


def test_a_tracker_is_named_only_on_evidence():
    assert "Read a list of reports" in tsrel.read(FILES / "last_change_header.csv").notes[0]


def test_a_wrapped_page_still_says_that_it_is_short(write):
    page = json.loads((FILES / "page_in_wrapper.json").read_text())["searchResults"] | {"total": 90}
    wrapped = {"ok": True, "reply": {"body": page}}
    assert "32 of the 90" in tsrel.read(write(json.dumps(wrapped), "a.json")).doubts[0]


def test_a_person_may_be_called_jenkins():
    people = ["Pat Jenkins <jenkins@example.org>", "Abbot <a@example.org>", "Lee Talbot <t@example.org>"]
    bots = ["MergeBot <m@example.org>", "Jenkins <ci@example.org>", "dependabot[bot] <d@example.org>"]
    assert list(filter(is_bot, people + bots)) == bots
