"""What only a real process shows."""

import os
import subprocess
import sys

import pytest


def started(*words, **options):
    return subprocess.Popen([sys.executable, "-m", "tsrel", *map(str, words)], stderr=subprocess.PIPE, **options)


@pytest.mark.parametrize(
    ("words", "status"), [(["models"], 0), (["--help"], 0), (["release", "ntds", "--remaining", 0, "--gate"], 1)]
)
def test_a_closed_pipe_leaves_the_status_alone(words, status):
    reader, writer = os.pipe()
    os.close(reader)
    process = started(*words, stdout=writer)
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == (b"", status)


def test_a_notebooks_backend_is_not_needed(tmp_path):
    environment = os.environ | {"MPLBACKEND": "a_backend_that_is_not_installed"}
    process = started("forecast", "ntds", "--plot", tmp_path / "a.png", env=environment, stdout=subprocess.DEVNULL)
    assert process.communicate()[1] == b"" and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
