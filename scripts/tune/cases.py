"""Real histories as they stood on many days, each with what followed.

DATA/trackers/histories.csv has history, kind, family, first_day, last_day, and the days from first_day on which each
report was opened and closed. DATA/trackers/commits.csv has monthly faults and commits. For DATA/corpus see corpus.py.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from scripts import corpus
from tsrel import FaultHistory
from tsrel.forecast.ages import FixRecord, time_in_bins
from tsrel.history import signs
from tsrel.history.working import in_working_time
from tsrel.models.rate.features import Features

FOLLOWED = 3 * 365  # days, after which a release's total is taken as known
AGES = {  # days after the 20th report of a release, or the 40th of a product
    "release": (20, (10, 30, 55, 90, 130, 180, 260, 365, 600, 1100)),
    "project": (40, (30, 90, 180, 260, 365, 520, 730, 1050, 1460, 2200)),
}
OPEN_GROUPS, ARRIVALS = 56, 12


def _case(history, later, family, is_release, weight, *, horizon=None):
    """`later` has the counts that followed. They are scored after one period, the usual horizon, and further on."""
    worked = in_working_time(history)
    features, horizon = Features.of(worked), horizon or history.clock.usual_horizon
    ahead = np.minimum([1, horizon, len(history), round(2.3 * len(history))], len(later))
    working = np.cumsum(getattr(worked.clock, "source", worked.clock).exposure(history.clock.future_ends(ahead.max())))
    return {
        "fold": corpus.fold_of(family),
        "weight": weight,
        "is_release": is_release,
        "values": features.values,
        "slowing": signs.shows_slowing(worked),
        "log_scale": features.log_rate + np.log(features.length),
        "burst": features.burst / features.length,
        "spans": np.maximum(working[ahead - 1], 0.05) / features.length,
        "found": np.cumsum(later)[ahead - 1],
        "scored": np.array([0.3, 1, 0.25, 0.15]) * (np.diff(ahead, prepend=0) > 0),
        "untold": 1.0,
        "followed": 0.0,
        "remaining": 0.0,
        "target": 1.0,
        "when": 0.0,
        "length_days": 1.0,
    }


def _backlog(history, opened, closed, days, period):
    record, ahead = FixRecord.of(history), history.clock.usual_horizon * period
    ages, counts = (np.pad(values, (0, OPEN_GROUPS - len(values))) for values in (record.open_ages, record.open_counts))
    return {
        "fixes": record.fixes,
        "days_open": record.days_open,
        "fix_features": record.features,
        "open_counts": counts,
        "old_days": time_in_bins(ages + ahead) - time_in_bins(ages),
        "new_days": time_in_bins((np.arange(ARRIVALS) + 0.5) / ARRIVALS * ahead),
        "backlog": ((opened < days + ahead) & (closed >= days + ahead)).sum(),
    }


def _of_tracker(row, weight):
    opened, last = np.array(row.opened.split(), float), (row.last_day - row.first_day).days + 1
    closed = np.array(row.closed.replace("-", "inf").split(), float) if row.closed else None
    if row.kind == "testing":
        origins = [round(share * last) for share in (0.3, 0.4, 0.6, 0.8)]
    else:
        nth, ages = AGES[row.kind]
        origins = [int(opened[nth - 1]) + age for age in ages] if len(opened) >= nth else []
    for days in origins:
        period = 1 if days < 42 else 7 if days < 910 else 28
        days -= days % period
        seen = opened < days
        if seen.sum() < 12 or days < 6 or days + np.clip(round(days / period / 4), 2, 26) * period > last:
            continue
        dates = [
            None if each is None else row.first_day + pd.to_timedelta(np.where(each < days, each, np.nan)[seen], "D")
            for each in (opened, closed)
        ]
        until = row.first_day + pd.Timedelta(days=days - 1)
        history = FaultHistory.from_dates(dates[0], fixed=dates[1], period=period, since=row.first_day, until=until)
        periods = (last - days) // period
        later = np.bincount(((opened[~seen] - days) // period).astype(int), minlength=periods)[:periods]
        for shown, share in ((history, 1), (FaultHistory.from_counts(history.tally.faults), 0.1)):
            case = _case(shown, later, row.family, row.kind != "project", weight * share)
            case["untold"] = float(share == 1)
            if row.kind == "release" and last - days >= FOLLOWED:
                left, target = (~seen).sum(), max(1, round(seen.sum() / 10))
                wait = 0 if left <= target else opened[-target - 1] + 1 - days
                length_days = history.clock.usual_horizon * period / case["spans"][1]
                case |= {"followed": 1.0, "remaining": left, "target": target, "when": wait, "length_days": length_days}
            yield case | (_backlog(history, opened, closed, days, period) if closed is not None and share == 1 else {})


def load(folder):
    folder = Path(folder)
    table = pd.read_csv(folder / "trackers/histories.csv", parse_dates=["first_day", "last_day"], keep_default_na=False)
    # No organisation may rule the constants, however many releases it has.
    weights = np.minimum(1, 8 / table.groupby(["family", "kind"]).history.transform("size"))
    cases = [case for row, weight in zip(table.itertuples(), weights, strict=True) for case in _of_tracker(row, weight)]
    for row in pd.read_csv(folder / "corpus/histories.csv").itertuples():
        counts = np.array(row.counts.split(), int)
        for origin in corpus.origins(counts, (0.3, 0.4, 0.5, 0.6, 0.7, 0.85)):
            history, later = FaultHistory.from_counts(counts[:origin]), counts[origin:]
            cases.append(_case(history, later, corpus.project(row.history), row.kind != "project", 0.8))
    for name, months in pd.read_csv(folder / "trackers/commits.csv").groupby("history"):
        counts = months.faults.to_numpy()
        for origin in range(24, len(counts) - 6, 18):
            if counts[:origin].sum() >= 12:
                history = FaultHistory.from_counts(counts[:origin])
                cases.append(
                    _case(history, counts[origin:], corpus.project(name), False, 0.2, horizon=6) | {"untold": 0.3}
                )
    return cases
