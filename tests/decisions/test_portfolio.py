import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from threadpoolctl import threadpool_info, threadpool_limits

import tsrel
from tests.support import FALLING, ROOT, poisson_counts
from tsrel import DataError, RecentRateForecaster, forecast_many
from tsrel.numerics.parallel import run_all

MANY = {f"part {n}": poisson_counts(lambda t, n=n: (40 + 10 * n) * (1 - np.exp(-t / 9)), 14, n) for n in range(12)}
EXPORT = "Issue key,Created,Component,Component\n" + "".join(
    f"K-{day},2024-03-{day:02},{'api' if day < 20 else 'ui'},{'docs' if day % 2 else ''}\n" for day in range(1, 30)
)


def test_groups_of_an_export_end_together_and_a_shared_fault_counts_once(write):
    groups = tsrel.read_many(write(EXPORT), by="component")
    assert {name: history.total for name, history in groups.items()} == {"api": 19, "docs": 15, "ui": 10}
    assert {history.counts.index[-1] for history in groups.values()} == {pd.Timestamp("2024-03-29")}
    table = forecast_many(groups, 5, model="drift")
    assert table.total.faults == 29 and table.total.next_median < table.next_median.sum()


def test_a_long_table_and_a_folder(write, tmp_path):
    weeks = pd.date_range("2024-01-01", periods=4, freq="7D")
    table = pd.DataFrame({"unique_id": list("aaaabb"), "ds": [*weeks, *weeks[:2]], "y": [5, 3, 2, 1, 4, 1]})
    assert tsrel.read_many(table)["b"].counts.tolist() == [4, 1, 0, 0]
    write("faults\n9\n4\n5\n1\n", "good.csv"), write("faults\n9\n-4\n", "bad.csv")
    assert forecast_many(tsrel.read_many(tmp_path)).reason.str[:14].to_dict() == {"good": "", "bad": "bad.csv: Row 3"}


def test_a_broken_history_gets_its_row_and_stops_nothing():
    odd = {"import": [128000, 4000, 0, 0, 0], "new": [3], "none": [0] * 9, "typo": [3, -1, 2]}
    table = forecast_many(MANY | odd, 4)
    assert set(table.index[table.reason != ""]) == {"new", "none", "typo"}
    assert table.next_median.dropna().is_monotonic_decreasing and len(table) == 16
    assert table.next_median["part 3"] == tsrel.AutoForecaster().fit(MANY["part 3"]).predict(4).quantile(0.5).iloc[-1]


def test_the_total_adds_independent_paths():
    table = forecast_many(dict.fromkeys(range(16), FALLING), 8, model="drift")
    one, total = table.iloc[0], table.total
    assert total.next_median == approx(16 * one.next_median, rel=0.02)
    assert total.next_upper - total.next_lower == approx(4 * (one.next_upper - one.next_lower), rel=0.1)
    assert "independent" in repr(table.summary())


def test_neither_workers_nor_order_change_an_answer():
    serial, parallel = forecast_many(MANY, 4), forecast_many(dict(reversed(MANY.items())), 4, n_jobs=2)
    assert serial.equals(parallel) and serial.total.equals(parallel.total)
    assert tsrel.backtest_many(["drift"], MANY, 2).equals(tsrel.backtest_many(["drift"], MANY, 2, n_jobs=2))


def test_jobs_get_one_blas_thread():
    with threadpool_limits(2):
        (libraries,) = run_all(threadpool_info, [()], None, False, "job")
    assert {library["num_threads"] for library in libraries} == {1}


def test_a_saved_table_holds_no_formula(tmp_path):
    forecast_many(dict.fromkeys(("=1+1", "+x", "-x", "@x"), FALLING), model="drift").save(tmp_path / "out.csv")
    assert sorted(pd.read_csv(tmp_path / "out.csv").history) == ["'+x", "'-x", "'=1+1", "'@x"]


class Marking(RecentRateForecaster):
    """Leaves a file for each history that it starts. With `fatal`, the first worker to start on that total dies."""

    def __init__(self, folder=None, fatal=None, pause=0.0, n_paths=2000, random_state=0):
        super().__init__(n_paths=n_paths, random_state=random_state)
        self.folder, self.fatal, self.pause = folder, fatal, pause

    def _fit(self, history):
        mark = self.folder / f"{history.total}.started"
        first = not mark.exists()
        mark.write_text(str(os.getpid()))
        if first and history.total == self.fatal:
            (self.folder / "died").touch()
            os._exit(1)
        time.sleep(self.pause)
        super()._fit(history)


@pytest.mark.filterwarnings("ignore")  # Dask's own, about the worker that is lost on purpose
def test_on_a_dask_cluster_that_loses_a_worker(tmp_path, run):
    from distributed import LocalCluster

    histories = {n: [n, 5, 3, 2] for n in range(40)}
    pd.DataFrame([(n, c) for n in histories for c in [*histories[n], 9]], columns=["id", "faults"]).to_csv(
        "long.csv", index=False
    )
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        command = ["forecast", "long.csv", "--by", "id", "--model", "drift", "--json"]
        assert run(*command, "--scheduler", cluster.scheduler_address).json == run(*command).json
        table = forecast_many(histories, 4, model=Marking(tmp_path, fatal=30), scheduler=cluster.scheduler_address)
    assert (tmp_path / "died").exists() and str(os.getpid()) not in {
        mark.read_text() for mark in tmp_path.glob("*.started")
    }
    assert table.equals(forecast_many(histories, 4, model="recent_rate"))


def test_a_scheduler_address_that_is_no_address():
    with pytest.raises(DataError, match="tcp://HOST:PORT"):
        forecast_many(MANY, scheduler="nonsense://")


INTERRUPTED = """
import pathlib, sys
from tests.decisions.test_portfolio import Marking
from tsrel import cli
from tsrel.models import catalog
catalog.make_model = lambda name: Marking(pathlib.Path(sys.argv[1]), pause=1)
source, table = (sys.argv[1] + name for name in ("/long.csv", "/out.csv"))
sys.exit(cli.run(["forecast", source, "--by", "id", "--jobs", "2", "--csv", table]))
"""


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
def test_ctrl_c_stops_cleanly(write, tmp_path):
    write("id,faults\n" + "".join(f"{n},{count}\n" for n in range(300) for count in (n + 5, 3, 1)), "long.csv")
    command = [sys.executable, "-c", INTERRUPTED, tmp_path]
    # A shell's background jobs ignore SIGINT, and their children would inherit that.
    start = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True, **start) as process:
        while len({mark.read_text() for mark in tmp_path.glob("*.started")} - {""}) < 2 and process.poll() is None:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=120)[1]  # returns only once the workers, which share the pipe, are gone
    assert process.returncode == 130 and "Stopped." in errors and "Traceback" not in errors
    assert len(list(tmp_path.glob("*.started"))) < 100 and not (tmp_path / "out.csv").exists()
