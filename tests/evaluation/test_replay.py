import numpy as np
import pytest

import tsrel
from tests.support import FALLING, ROOT, poisson_counts

EXPORT = ROOT / "data/jira_export.csv"


def test_each_row_is_what_the_file_of_that_day_would_have_given():
    table = tsrel.replay(
        tsrel.read(EXPORT), tsrel.AutoForecaster(scope="release"), horizon=3, step=9, remaining=20
    ).table
    row = table.iloc[1]
    model = tsrel.AutoForecaster(scope="release").fit(tsrel.read(EXPORT, until=row.date, period="week"))
    then = model.predict(3).to_frame().iloc[-1]
    assert (row.next_median, row.backlog_median, row.remaining_upper) == (
        then["median"],
        then.backlog,
        model.remaining_faults().upper,
    )
    assert row.ready_median == tsrel.when(model, remaining=20).median
    assert row.next_actual == tsrel.read(EXPORT).counts.iloc[row.name : row.name + 3].sum()


def test_later_data_change_no_earlier_answer():
    tables = [tsrel.replay(FALLING[:12] + later, horizon=2).table for later in (FALLING[12:], [90, 0, 70, 50])]
    said = [table.loc[:12].filter(regex="median|lower|upper") for table in tables]
    assert said[0].equals(said[1]) and not tables[1].held[12]


@pytest.mark.parametrize(
    ("curve", "word"), [(lambda t: 3000 * -np.expm1(-t / 12), "converging"), (lambda t: 300 * np.log1p(t), "slipping")]
)
def test_it_says_whether_the_date_holds(curve, word):
    assert word in tsrel.replay(poisson_counts(curve, 30), "goel_okumoto", remaining=5).verdict


def test_the_command_ends_with_the_record_and_stores_nothing(run, tmp_path):
    assert run("replay", "tandem-release1", "--model", "drift").text.endswith("of the last 10 intervals held.")
    rows = run("replay", EXPORT, "--step", 12, "--json").json["replay"]
    assert rows[0]["next"].keys() == rows[0]["remaining"].keys() == {"median", "lower", "upper"}
    assert rows[-1]["next_actual"] is None and not list(tmp_path.iterdir())
    assert run("replay", EXPORT, "--step", 12, "--scope", "release", "--plot", "replay.png").status == 0


def test_dates_that_scatter_are_not_called_converging():
    class Wavering(tsrel.Forecaster):
        """Its last fault comes in period 60 or 72, by turns."""

        def _fit(self, history):
            self.last_ = 60 + 12 * (len(history) % 2)

        def _simulate(self, ends, plan, draws, rng):
            counts = np.tile(5 * (ends <= self.last_), (draws, 1))
            return tsrel.Futures(counts, counts, np.zeros(draws))

    verdict = tsrel.replay(
        poisson_counts(lambda t: 3000 * -np.expm1(-t / 12), 30), Wavering(), remaining=0, step=1
    ).verdict
    assert "unsettled" in verdict and "converging" not in verdict
