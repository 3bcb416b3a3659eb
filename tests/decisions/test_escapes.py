"""Ship days, predecessors and the faults that reach users."""

import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tsrel
from tsrel import AutoForecaster, Criterion, DataError
from tsrel.history.fault_history import windowed

SHIPS = {"1.0": "2023-06-30", "1.1": "2024-01-31", "1.2": "2024-08-31", "2.0": "2025-03-31"}
EARLIER = {name: day for name, day in SHIPS.items() if name != "2.0"}
END = "2025-03-02"


def export(escapes=60, column="Affects Version/s"):
    """Each version has 80 reports in the 120 days before it ships, and so many in the 26 weeks after."""
    rng, rows = np.random.default_rng(0), []
    for version, ship in SHIPS.items():
        days = np.append(rng.integers(-119, 1, 80), np.random.default_rng(1).integers(1, 183, escapes))
        rows += [(pd.Timestamp(ship) + pd.Timedelta(days=int(day)), version) for day in days]
    table = pd.DataFrame(sorted(rows), columns=["Created", column])
    table["Priority"] = np.where(np.arange(len(table)) % 5, "Major", "Critical")
    return table[table.Created <= END]


def release(table, **options):
    return tsrel.read(table, **{"affects": "2.0", "ship": SHIPS["2.0"], "shipped": EARLIER, "until": END} | options)


def escapes_of(history):
    return tsrel.readiness(AutoForecaster().fit(history), [Criterion(escapes=0)]).table["median"].item()


@pytest.mark.parametrize("column", ["Affects Version/s", "Milestone"])
def test_a_release_is_picked_and_its_predecessors_are_kept(column, tmp_path):
    table = export(column=column)
    history = release(table)
    assert history.total == (table[column] == "2.0").sum()
    assert [(each.name, each.reported(0, 182)) for each in history.tally.predecessors] == [(n, 60) for n in EARLIER]
    history.to_csv(tmp_path / "saved.csv")
    assert escapes_of(tsrel.read(tmp_path / "saved.csv")) == escapes_of(history)


def test_predecessors_move_the_escapes():
    few, many = escapes_of(release(export(10))), escapes_of(release(export(400)))
    assert 2 * few < many and few < escapes_of(release(export(10), shipped={})) < many


def test_an_origin_sees_only_what_its_predecessors_had_by_then():
    table = export()
    early, cut = release(table, until="2025-01-26"), release(table)
    cut = windowed(cut, 0, len(early))
    assert [len(each.days) for each in cut.tally.predecessors] == [len(each.days) for each in early.tally.predecessors]
    assert len(cut.tally.predecessors[-1].days) < 140


def test_the_answer_has_the_escapes_and_what_waiting_does(run, write):
    path = write(export().to_csv(index=False))
    words = [path, "--affects", "v2", "--ship", SHIPS["2.0"], "--until", END, "--shipped", "1.2=2024-08-31"]
    forecast, judged = run("forecast", *words, "--json").json, run("release", *words, "--escapes", 5, "--json").json
    assert forecast["escapes"] == judged["escapes"] == judged["criteria"][0]["then"] and judged["chance"] < 0.15
    assert forecast["serious_escapes"]["median"] == approx(forecast["escapes"]["median"] / 5, rel=0.4)
    assert [each["weeks"] for each in forecast["waiting"]] == [2, 4, 8]
    text = run("forecast", *words, "--plot", "out.png").text
    assert "no tracker can confirm" in text and "4 weeks before shipping" in text


def test_past_escapes_are_counted():
    history = release(export(), affects="1.1", ship=SHIPS["1.1"], shipped={})
    assert escapes_of(history) == 60


def test_a_version_that_is_not_there_is_refused_or_doubted():
    with pytest.raises(DataError, match=r"No report has the version .3.0."):
        release(export(), affects="3.0")
    assert "--shipped" in release(export(), shipped={"1.3": "2024-01-01"}).doubts[0]


def test_ship_days_from_tags(tmp_path):
    def git(*words, day="2023-01-01"):
        about = {"NAME": "A", "EMAIL": "a@example.org", "DATE": f"{day}T12:00:00"}
        people = {f"GIT_{who}_{what}": value for who in ("AUTHOR", "COMMITTER") for what, value in about.items()}
        environment = os.environ | people | {"GIT_CONFIG_GLOBAL": os.devnull}
        subprocess.run(["git", *words], cwd=tmp_path, env=environment, check=True, capture_output=True)

    git("init", "-b", "main")
    for version, day in EARLIER.items():
        git("commit", "--allow-empty", "-m", "m", day=day)
        git("tag", f"v{version}.0")
    history = release(export(), shipped={}, git=tmp_path)
    assert {each.name: str(each.ship) for each in history.tally.predecessors} == EARLIER
