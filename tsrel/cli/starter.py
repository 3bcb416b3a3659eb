"""The settings that `tsrel init` writes for a history."""

import json
import math
import os
import re
from dataclasses import fields
from datetime import timedelta
from pathlib import Path
from typing import Any

from tsrel.decisions import counted_past
from tsrel.decisions.criteria import period_days
from tsrel.decisions.targets import usual_target
from tsrel.history import FaultHistory, severity
from tsrel.history.labels import severity_among
from tsrel.history.subsets import labels_of
from tsrel.options import Declared
from tsrel.reading.live.address import is_url

SIX_WEEKS = timedelta(weeks=6)
LEAST_MAX_AGE = 7  # days


def starter_text(source: str, folder: Path, history: FaultHistory, given: dict[str, Any]) -> str:
    """What was given is set. What tsrel cannot know is shown as a comment."""
    unset = {each.name: each.default for each in fields(Declared)}
    given = {key: value for key, value in given.items() if value is not unset.get(key) and value != ()}
    for key in given.keys() & {"git", "holidays"}:
        given[key] = _relative(given[key], folder)
    last = history.clock.day_of(history.end)
    if last is not None:
        row_days = math.ceil(period_days(history.clock) or 0) if history.tally.reports is None else 0
        given.setdefault("max_age", max(LEAST_MAX_AGE, row_days))
    if history.tally.one_release:
        given.setdefault("scope", "release")

    def line(key: str, example: Any, comment: str) -> list[str]:
        if key in given:
            return [f"{key} = {_toml(given.pop(key))}  # {comment}"]
        return [] if example is None else [f"# {key} = {_toml(example)}  # {comment}"]

    lines = ["# Settings for tsrel. Each key is a flag of `tsrel release`, and a flag wins over it.", ""]
    lines += [f"source = {_toml(source if is_url(source) else _relative(source, folder))}"]
    lines += line("max_age", None, "days; older data are a doubt, and stop a gate")
    lines += ["", "# The release"]
    lines += line("scope", "release", 'or "product", whose faults do not run out')
    lines += line("affects", _newest_version(history), "the version to forecast")
    lines += line("ship", last and str(last + SIX_WEEKS), "the day on which the criteria must hold")
    if last is not None:
        lines += ["", "# The calendar", *line("workdays", "mon-fri", "the days of testing")]
        lines += line("holidays", "DE-BY", "a country, a region or a file of dates")
    lines += ["", "# Exit criteria. These are a first guess from the data, so put your own.", *_criteria(history)]
    lines += ["# gate = true  # exit with 1 unless they all hold with 90% confidence"]
    if given:
        lines += ["", "# How the source is read", *(f"{key} = {_toml(value)}" for key, value in given.items())]
    return "\n".join(lines) + "\n"


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _relative(path: str, folder: Path) -> str:
    full = Path(path).expanduser()
    return Path(os.path.relpath(full, folder)).as_posix() if full.exists() and not full.is_absolute() else path


def _newest_version(history: FaultHistory) -> str | None:
    labels = [label for label in labels_of(history.tally) if label.role == "affects" and len(label.counts) > 1]
    return max(labels[0].counts, key=lambda name: list(map(int, re.findall(r"\d+", name)))) if labels else None


def _criteria(history: FaultHistory) -> list[str]:
    """None of the worst severity, half of today's backlog, and half of the recent rate."""
    tally, clock, lines = history.tally, history.clock, []
    if tally.fixes is not None:
        label = severity_among(labels_of(tally)) if tally.has_fixes_by_label else None
        ranks = {} if label is None else severity.ranks(label.counts)
        caps = [str(tally.backlog // 2)]
        if label is not None and len(ranks) > 1:
            worst = max(severity.serious(label.counts) or [min(ranks, key=ranks.__getitem__)], key=ranks.__getitem__)
            caps.insert(0, f"0 where {label.name}>={worst}")
        lines.append(f"backlog = {_toml(caps)}  # at most so many are open")
    if (days := period_days(clock)) and days >= 1:
        weekly = counted_past.rate_since(history, clock, history.end) * 7 / days
        lines.append(f'rate = "{max(round(weekly / 2), 1)}/week"  # fewer new faults than this')
    return lines or [f"remaining = {usual_target(history)}  # at most so many are still to be found"]
