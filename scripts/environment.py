"""The virtual environment behind the README's two commands. It uses the standard library alone."""

import hashlib
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OLDEST_PYTHON = (3, 10)


def _run(command, environment=None):
    return subprocess.run(command, cwd=ROOT, env=environment, stdout=sys.stderr).returncode


def _as_for_pip(programs):
    """An environment in which uv asks the index that pip would; None if pip is told to ask none."""
    listed = subprocess.run([programs / "python", "-m", "pip", "config", "list"], capture_output=True, text=True).stdout
    told = dict(re.findall(r"(?m)^(?:global|install|:env:)\.([\w-]+)='(.*)'$", listed))
    names = {
        "index-url": "UV_INDEX_URL",
        "cert": "SSL_CERT_FILE",
        "proxy": "HTTPS_PROXY",
        "constraint": "UV_CONSTRAINT",
    }
    return None if "no-index" in told else {names[key]: told[key] for key in names if key in told} | dict(os.environ)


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
    print(f"Installing tsrel into {folder}. This is needed only once.", file=sys.stderr, flush=True)
    target = f".[{','.join(extras)}]" if extras else "."
    pip = [programs / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    uv = [programs / "uv", "pip", "install", "--quiet", "--python", programs / "python", "--resolution", resolution]
    try:
        if not (programs / "pip").exists():
            venv.create(home, with_pip=True)
        # uv is several times as quick. pip knows the machine's own settings, so it has the second try.
        settings = _as_for_pip(programs)
        failed = settings is None or _run([*pip, "uv"]) or _run([*uv, "--editable", target], settings)
        if failed and resolution == "highest":
            failed = _run([*pip, "--editable", target])
        if failed:
            raise OSError("see the installer's message above")
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"The installation failed ({error}). Check the network and Python's venv module, then run this again.")
    stamp.write_text("\n".join([recipe, *extras]))
    return programs
