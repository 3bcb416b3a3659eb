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


def committed_copy(folder):
    """The package as it is now, less what git is told to ignore."""
    shutil.copytree(ROOT / "tsrel", folder / "tsrel")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-C", folder, "-c", "user.name=tsrel", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for words in (["init"], ["add", "."], ["commit", "--message", "Copy"]):
        subprocess.run([*git, *words], check=True, capture_output=True)
    return folder


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_copy(route, tmp_path):
    if route == "wheel":
        subprocess.run([*PIP, "wheel", *BARE, "--wheel-dir", tmp_path, ROOT], check=True)
        (source,) = tmp_path.glob("tsrel-*.whl")
    elif shutil.which("git"):
        source = f"git+{committed_copy(tmp_path / 'repository').as_uri()}"
    else:
        pytest.skip("needs git")
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *BARE, "--target", site, source], check=True)

    def run(*words):
        return subprocess.check_output(words, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, text=True)

    command = shutil.which("tsrel", path=site / "bin")
    assert run(sys.executable, "-c", "import tsrel; print(tsrel.__file__)").startswith(str(site))
    assert json.loads(run(command, "forecast", "musa-sys1", "--json"))["history"]["faults"] == 136
    assert run(command, "report", "ntds") == "Wrote report.html.\n" and (site / "tsrel/py.typed").exists()
