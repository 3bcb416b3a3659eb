"""What the times at which reports were stamped show: a batch from an import, and a day that has just begun."""

from datetime import datetime

import numpy as np

from tsrel.history.calendar import DAY
from tsrel.numerics.arrays import Array

FEWEST_IN_A_BATCH = 20
MACHINE_PACE = np.timedelta64(30, "s")  # between reports; nobody writes them up so fast
BATCH_SHARE = 0.1  # of all the reports; a smaller batch moves no forecast much
# Where there is no time of day, only its size can give a batch away.
UNTIMED_FEWEST, UNTIMED_SHARE, UNTIMED_FACTOR = 40, 0.25, 8
LOOKING_BACK = 14 * DAY
MISSING_FAULTS = 3  # that the rest of the last day would bring; for fewer, the day may as well count whole


def busiest_days(days: Array) -> list[np.datetime64]:
    """Those with enough reports to be a batch that matters."""
    distinct, counts = np.unique(days, return_counts=True)
    return list(distinct[counts >= max(FEWEST_IN_A_BATCH, BATCH_SHARE * len(days))])


def is_batch(moments: Array, days: Array) -> bool:
    """`moments` are the stamps of one day's reports, and `days` the days of all the reports."""
    counts = np.unique(days[days != moments[0].astype(days.dtype)], return_counts=True)[1]
    if not len(counts):
        return False
    if len(np.unique(moments)) == 1 and (moments[0] == moments[0].astype("datetime64[D]")):
        return len(moments) >= max(UNTIMED_FEWEST, UNTIMED_SHARE * len(days), UNTIMED_FACTOR * counts.max())
    return bool(np.mean(np.diff(np.sort(moments)) <= MACHINE_PACE) >= 2 / 3 and len(moments) >= 3 * np.median(counts))


def unseen_share(moments: Array, latest: np.datetime64 | None = None) -> float:
    """Of the last day, if it had only just begun at `latest`, which is by default the last of these recent stamps."""
    latest = moments.max() if latest is None else latest
    today = latest.astype("datetime64[D]")
    earlier = moments[(moments < today) & (moments >= today - LOOKING_BACK)]
    if not len(earlier):
        return 0.0
    days = earlier.astype("datetime64[D]")
    later = float(np.mean(earlier - days > latest - today))
    missing = later * len(earlier) / ((today - days.min()) / DAY)
    return min(later, 0.98) if later > 0.5 and missing >= MISSING_FAULTS else 0.0


def unseen_span(end: datetime, share: float) -> Array:
    """The moments between which the last day was not watched."""
    return np.datetime64(end, "s") - np.array([round(share * 86400), 0], "timedelta64[s]")
