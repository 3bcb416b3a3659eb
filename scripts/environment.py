"""The virtual environment behind the README's two commands. It uses the standard library alone."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OLDEST_PYTHON = (3, 10)


def ready(extras=(), folder=".venv", resolution="highest"):
    """The folder of programs of an environment that has tsrel. It installs again only when pyproject.toml changes."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"tsrel needs Python 3.10 or later, and this is {sys.version.split()[0]}.")
    home = ROOT / folder
    programs, stamp = home / ("Scripts" if os.name == "nt" else "bin"), home / "installed.txt"
    recipe = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    installed = stamp.read_text().split() if stamp.exists() else []
    if {recipe, *extras} <= set(installed):
        return programs
    print(f"Installing tsrel into {folder}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    target = f".[{','.join(extras)}]" if extras else "."
    pip = [programs / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    steps = [[*pip, "--editable", target]]
    if resolution != "highest":  # pip cannot choose the lowest versions
        uv = [programs / "uv", "pip", "install", "--quiet", "--python", programs / "python"]
        steps = [[*pip, "uv"], [*uv, "--resolution", resolution, "--editable", target]]
    try:
        venv.create(home, with_pip=True)
        for step in steps:
            subprocess.run(step, cwd=ROOT, check=True, stdout=sys.stderr)
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"The installation failed ({error}). Check the network and Python's venv module, then run this again.")
    stamp.write_text("\n".join([recipe, *extras]))
    return programs
