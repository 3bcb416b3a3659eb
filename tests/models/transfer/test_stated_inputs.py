"""An input is what the user says that it is, and no forecast sees its later values."""

import pytest

import tsrel
from tests.support import ROOT
from tsrel.history.kinds import kind_by_name

ANSWERS = ROOT / "tests/reading/files/answers"
pytestmark = pytest.mark.filterwarnings("ignore::tsrel.FitWarning")


def median(run, name, *words):
    return run("forecast", ANSWERS / name, *words, "--json").json["next"]["median"]


def test_a_named_input_is_used(run):
    two, eight = (median(run, "engineers.csv", "--input", "Engineers", "--horizon", 8, "--plan", n) for n in (2, 8))
    assert (two, eight) == pytest.approx((64, 256), rel=0.2)


def test_hours_of_downtime_are_not_effort(run):
    assert median(run, "downtime.csv", "--horizon", 8) == pytest.approx(77, abs=5)


def test_replay_does_not_know_later_hours(run):
    rows = run("replay", ANSWERS / "leak.csv", "--horizon", 3, "--step", 3, "--json").json["replay"]
    replayed = next(row["next"]["median"] for row in rows if row["origin"] == 11)
    assert replayed == pytest.approx(median(run, "leak.csv", "--horizon", 3, "--until", 11), abs=1)


@pytest.mark.parametrize("name", ["emergency_calls", "deadlines", "failed_tests"])
def test_letters_within_a_header_choose_no_kind(name):
    assert kind_by_name(name) == "other"


@pytest.mark.parametrize("kind", ["effort", "changes"])
def test_a_stated_kind_is_kept_or_refused(run, kind):
    assert tsrel.read(ANSWERS / "engineers.csv", **{kind: "Engineers"}).tally.kind_of("Engineers") == kind
    assert "does not apply" in run("forecast", ROOT / "data/jira_export.csv", f"--{kind}", "Priority").err


def test_each_event_has_its_own_effect():
    history = tsrel.read(ROOT / "data/jira_export.csv", event=["2025-03-03", "2025-05-05"])
    assert len(tsrel.AutoForecaster().fit(history).effects()) == 2
