"""The same facts give the same answer."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tsrel
from tests.support import ANSWERS, FILES, ROOT, median_total, weekly
from tsrel import AutoForecaster

BATCHES = ["2026-01-05", "2026-01-12"]


def test_the_period_does_not_move_the_ship_date():
    histories = [tsrel.read(ROOT / "data/jira_export.csv", period=period) for period in ("day", "week", "month")]
    models = [AutoForecaster(scope="release").fit(history) for history in histories]
    days = pd.to_datetime([tsrel.when(model, remaining=20).dates[0] for model in models])
    assert (days.max() - days.min()).days <= 14
    assert [model.remaining_faults().median for model in models] == approx(
        [models[0].remaining_faults().median] * 3, 0.05
    )


def test_an_input_that_explains_nothing_does_not_narrow_an_interval():
    counts = np.random.default_rng(0).poisson(20, 40)
    alone, beside = (
        AutoForecaster().fit(counts, X).predict(8).to_frame().iloc[-1] for X in (None, {"hours": [40] * 40})
    )
    assert beside.upper - beside.lower > 0.9 * (alone.upper - alone.lower)


def test_an_imported_batch_is_a_doubt_and_then_no_evidence_of_the_rate():
    doubted, told = tsrel.read(FILES / "import.csv"), tsrel.read(FILES / "import.csv", imported=BATCHES)
    assert all(f"--imported {day}" in doubt for day, doubt in zip(BATCHES, doubted.doubts, strict=True))
    assert not told.doubts and (told.total, told.tally.backlog) == (doubted.total, doubted.tally.backlog)
    table = pd.read_csv(FILES / "import.csv")
    rest = tsrel.read(table[~table.Created.str[:10].isin(BATCHES)], period="week")
    told = tsrel.read(FILES / "import.csv", imported=BATCHES, period="week")
    expected = median_total(AutoForecaster().fit(rest).predict(4))
    assert median_total(AutoForecaster().fit(told).predict(4)) == approx(expected, rel=0.3)


def test_a_busy_day_of_testing_is_no_batch():
    rng = np.random.default_rng(0)
    hours = np.append(rng.uniform(0, 24 * 60, 120), 24 * 20 + rng.uniform(8, 18, 60))
    opened = pd.Timestamp("2025-01-06") + pd.to_timedelta(np.sort(hours), "h")
    assert not tsrel.read(pd.DataFrame({"Created": opened.strftime("%Y-%m-%d %H:%M")})).doubts


def test_a_first_weekend_is_no_end_of_the_faults():
    last = AutoForecaster().fit(tsrel.read(ANSWERS / "first_weekend.csv")).predict(7).to_frame().iloc[-1]
    assert last.lower < 94 < last.upper


@pytest.mark.parametrize(("short", "whole"), [([80, 80, 0], [80, 80, 0, 0, 0]), ([2], [2] * 5)])
def test_a_plans_last_value_holds(short, whole):
    model = AutoForecaster().fit(tsrel.read(ROOT / "data/weekly_counts.csv", input="Test hours"))
    assert np.array_equal(model.predict(5, short).paths, model.predict(5, whole).paths)
    assert whole[-1] or not model.predict(5, short).paths[:, 2:].any()


def test_a_products_stated_rate_is_that_of_its_forecast(run, write):
    counts = np.random.default_rng(0).poisson(np.linspace(10, 40, 40))
    answer = run("forecast", write(weekly(counts).to_csv()), "--scope", "product", "--horizon", 4, "--json").json
    stated = float(answer["answer"].split("about ")[-1].split()[0])
    assert stated == approx(answer["next"]["median"] / 4, rel=0.1)
