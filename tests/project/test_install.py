"""A built wheel and a git URL each give a working tsrel outside the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
BARE = ["--no-deps", "--no-build-isolation", "--no-index"]  # the dependencies are this environment's


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_copy(route, tmp_path):
    if route == "wheel":
        subprocess.run([*PIP, "wheel", *BARE, "--wheel-dir", tmp_path, ROOT], check=True)
        (source,) = tmp_path.glob("tsrel-*.whl")
    elif shutil.which("git") and (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("needs git and a clone")
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *BARE, "--target", site, source], check=True)

    def run(*words):
        return subprocess.check_output(words, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, text=True)

    command = shutil.which("tsrel", path=site / "bin")
    assert run(sys.executable, "-c", "import tsrel; print(tsrel.__file__)").startswith(str(site))
    assert json.loads(run(command, "forecast", "musa-sys1", "--json"))["history"]["faults"] == 136
    assert run(command, "report", "ntds") == "Wrote report.html.\n" and (site / "tsrel/py.typed").exists()
