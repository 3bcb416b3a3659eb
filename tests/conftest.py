import json
from typing import NamedTuple

import matplotlib
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from tsrel import cli

matplotlib.use("agg")
threadpool_limits(1)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture
def write(tmp_path):
    def written(content, name="faults.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return written


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def text(self):
        return " ".join(self.out.split())

    @property
    def json(self):
        assert self.status in (0, 1), self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """The command line, in this process and in an empty folder. An unexpected exception fails the test."""
    monkeypatch.setenv("TSREL_TRACEBACK", "1")
    monkeypatch.chdir(tmp_path)
    return lambda *words: Ran(cli.run([str(word) for word in words]), *capsys.readouterr())
