"""saved_v1/ holds files that the first release wrote, with what that release itself said of each history."""

import json
from pathlib import Path

import numpy as np
import pytest

import tsrel
from tests.support import FILES, ROOT

FOLDER = Path(__file__).with_name("saved_v1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_format_1_opens_whole(name, tmp_path):
    history = tsrel.read(FOLDER / f"{name}.csv")
    assert EXPECTED[name] == {
        "counts": history.counts.tolist(),
        "labels": [str(label) for label in history.counts.index[[0, -1]]],
        "end": history.end,
        "period": history.period,
        "unit": history.time_unit,
        "corrected": None if history.corrected is None else history.corrected.tolist(),
        "inputs": history.inputs.to_dict("list"),
        "times": None if history.failure_times is None else history.failure_times.tolist(),
        "dates": [str(history.first_date), str(history.last_date)],
    }
    history.to_csv(tmp_path / "again.csv")
    assert tsrel.read(tmp_path / "again.csv") == history and tsrel.AutoForecaster().fit(history).predict(2).paths.any()


def test_format_2_keeps_ages_calendars_events_and_doubts(tmp_path):
    options = {"workdays": "mon-fri", "holidays": "DE-BY", "skip": "2025-12-22..2026-01-02", "event": "2025-06-02"}
    for history in (
        tsrel.read(ROOT / "data/jira_export.csv", since="2025-04-09", **options),
        tsrel.read(FILES / "one_page.json"),
    ):
        history.to_csv(tmp_path / "saved.csv")
        again = tsrel.read(tmp_path / "saved.csv")
        first, second = (tsrel.AutoForecaster().fit(each).predict(30) for each in (history, again))
        assert again == history and again.doubts == history.doubts
        assert np.array_equal(first.paths, second.paths) and np.array_equal(
            first.corrected_paths, second.corrected_paths
        )
