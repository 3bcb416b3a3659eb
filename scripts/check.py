"""Install what is needed, then run ruff, mypy, import-linter and the tests. Other arguments go to pytest."""

import argparse
import os
import subprocess
import sys

from environment import ROOT, ready


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lowest", action="store_true", help="run only the tests, on the lowest declared versions")
    arguments, for_pytest = parser.parse_known_args()
    checks = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]
    if arguments.lowest:
        programs, checks = ready(["test"], ".venv-lowest", "lowest-direct"), []
    else:
        programs = ready(["test"])
    failed = []
    for program, *words in [*checks, ["pytest", "-q", "-n", "auto", "--maxprocesses", "4", *for_pytest]]:
        print(f"\n$ {program} {' '.join(words)}", flush=True)
        if subprocess.call([programs / program, *words], cwd=ROOT, env=os.environ | {"OMP_NUM_THREADS": "1"}):
            failed.append(program)
    if not for_pytest and not arguments.lowest:
        # statsforecast and sktime hold pandas back, so they are kept out of the main environment.
        pytest = ready(["peers"], ".venv-peers") / "pytest"
        print("\n$ pytest, with statsforecast and sktime", flush=True)
        if subprocess.call([pytest, "-q", "tests/models/test_adapters.py"], cwd=ROOT):
            failed.append("the tests with statsforecast and sktime")
    sys.exit(f"\nFailed: {', '.join(failed)}." if failed else 0)


if __name__ == "__main__":
    main()
