"""Commits per period, from a local repository."""

import os
import re
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from tsrel.display.text import counted
from tsrel.errors import DataError
from tsrel.history import FaultHistory
from tsrel.history.calendar import SECONDS, Calendar
from tsrel.history.fault_history import doubting, noting, with_tally

COLUMN = "commits"
QUIET_DAYS = 7  # a repository may rest so long, or for one period, or as long as it often has
_BOT = re.compile(
    r"(?i:\[bot\]|(^|[-_. <+])(ro)?bot([-_. @>]|$)|dependabot|renovate|greenkeeper|github-actions|gitlab-ci|"
    r"(merge|build|release|deploy|auto|stale|ci)bot\b)|[a-z]Bot\b"
)
# A person may be called Jenkins, so a service must be the whole name, or the whole name in the address.
_SERVICE = (
    r"(hosted[-_ ])?(jenkins|weblate|transifex|pre-commit-ci|semantic-release)([-_. ](ci|build\w*|server|user|agent))*"
)
_NAMED_FOR_A_SERVICE = re.compile(rf"(?i)^{_SERVICE}\s*(<|$)|^\S*\s*<{_SERVICE}@")


def is_bot(author: str) -> bool:
    """For a name, or a name and an address in angle brackets."""
    return bool(_BOT.search(author) or _NAMED_FOR_A_SERVICE.search(author))


def _git(path: Path, *words: str) -> str:
    # A repository's own settings could make git run other programs, and the caller's could point it elsewhere.
    environment = {name: value for name, value in os.environ.items() if name not in ("GIT_DIR", "GIT_WORK_TREE")}
    environment |= {"GIT_NO_LAZY_FETCH": "1", "GIT_TERMINAL_PROMPT": "0"}
    command = ["git", "--no-pager", "-c", "log.showSignature=false", "-c", "core.fsmonitor=false", "-C", str(path)]
    try:
        done = subprocess.run([*command, *words], capture_output=True, env=environment, stdin=subprocess.DEVNULL)
    except FileNotFoundError:
        raise DataError("--git needs the program git, which is not installed. Install it.") from None
    if done.returncode:
        cause = (done.stderr.decode(errors="replace").strip().splitlines() or ["no reason given"])[0]
        raise DataError(f"--git cannot read {path} ({cause}). Give the folder of a clone that has commits.")
    return done.stdout.decode(errors="replace")


def with_commits(history: FaultHistory, calendar: Calendar, folder: Any) -> FaultHistory:
    """Those on the checked-out branch, by the author's own date. A folder within a clone counts for its files alone."""
    path = Path(folder).expanduser()
    if COLUMN in history.tally.inputs:
        raise DataError(f"It has a column {COLUMN!r} already, so --git does not apply. Leave that out.")
    shallow, _, within = _git(path, "rev-parse", "--is-shallow-repository", "--show-prefix").partition("\n")
    log = _git(
        path, "log", "--encoding=UTF-8", "--format=%aI%x00%P%x00%aN <%aE>", "HEAD", "--", *["."] * bool(within.strip())
    )
    commits = [line.split("\0") for line in log.split("\n") if line.count("\0") == 2 and line[:4].isdigit()]
    if not commits:
        raise DataError(f"--git finds no commits in {path}. Give the folder of a clone that has them.")
    times = calendar.times(np.array([when[:19] for when, _, _ in commits], SECONDS))
    is_work = np.array([" " not in parents and not is_bot(author) for _, parents, author in commits])
    rows = np.searchsorted(history.period_ends, times[is_work & (times >= 0) & (times < history.end)], side="right")
    counts = np.bincount(rows, minlength=len(history)).astype(float)
    history = noting(
        with_tally(history, inputs=history.tally.inputs | {COLUMN: counts}),
        f"Counted {counted(counts.sum(), 'commit')} within the history; {(~is_work).sum():,} merges and bots' commits "
        "in the clone do not count.",
    )
    rest = max(
        history.period, QUIET_DAYS / calendar.length, np.quantile(np.diff(np.sort(times), prepend=times.min()), 0.95)
    )
    first, last = (calendar.day_of(max(float(time), 0) + 1e-4) for time in (times.min(), times.max()))
    if shallow.strip() == "true":
        history = doubting(history, "The clone is shallow, so older commits are missing. Run: git fetch --unshallow")
    elif times.min() > rest + history.period:
        history = doubting(
            history,
            f"The clone's commits begin on {first}, after the history does. Set --since, or give another clone.",
        )
    if history.end - times.max() > rest:
        history = doubting(
            history, f"The clone has no commit after {last}, though the history goes on. Pull, or set --until."
        )
    return history


def tag_days(folder: Any) -> dict[str, str]:
    """The day of each tag, or of its commit if the tag has none of its own."""
    lines = _git(
        Path(folder).expanduser(), "for-each-ref", "--format=%(creatordate:short) %(refname:strip=2)", "refs/tags"
    )
    return {name: day for day, _, name in (line.partition(" ") for line in lines.splitlines()) if day}
