"""What tsrel would have said on past days, from only what was known then, beside what followed."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import clone

from tsrel.base import sample_of
from tsrel.display.summary import Displayed, Summary, thinned
from tsrel.display.text import counted, number, percent
from tsrel.errors import DataError
from tsrel.evaluation.backtest import (
    SHORTEST_TRAINING,
    Design,
    fit_and_forecast,
    has_work,
    usual_horizon,
    without_plans,
)
from tsrel.forecast.arguments import as_history
from tsrel.forecast.result import final
from tsrel.history import FaultHistory
from tsrel.history.fault_history import caveats
from tsrel.history.imports import without_imports
from tsrel.models import catalog
from tsrel.numerics import checks
from tsrel.numerics.parallel import attempt, run_all
from tsrel.numerics.sampling import central

MOST_ORIGINS = 30  # when the caller gives no step
RECENT = 10  # intervals, for the closing sentence
SLIPPING = 0.5  # periods by which the date moves for each that passes
SETTLED_DAYS, SETTLED_PERIODS = 21, 3  # within which the last three dates must lie, to be called converging
RANGES = ("next", "remaining", "backlog", "ready")
BOUNDS = ("median", "lower", "upper")
_COLUMNS = [
    "date", "found", "target", *(f"{what}_{bound}" for what in RANGES for bound in BOUNDS),
    "next_actual", "held", "backlog_actual", "found_since", "reason",
]  # fmt: skip


def _said(
    model: Any, history: FaultHistory, origin: int, design: Design, target: float | None, to_the_end: bool
) -> dict[str, Any]:
    faults, ahead = history.tally.faults, origin + design.horizon
    is_known = ahead <= len(history)
    if is_known:
        fitted, forecast = fit_and_forecast(model, history, origin, design)
    else:
        past = history.head(origin) if origin == len(history) else without_plans(history.head(origin))
        forecast = (fitted := clone(model).fit(past)).predict(design.horizon)
    target = max(1, round(faults[:origin].sum() / 10)) if target is None else target
    coming = final(forecast, design.level)
    ranges: dict[str, Any] = {"next": coming}
    if to_the_end:
        left = (sample := sample_of(fitted)).remaining(design.level)
        ranges["remaining"] = left.median, left.lower, left.upper
        ranges["ready"] = central(sample.times_left(target), design.level)
    row: dict[str, Any] = {"target": target, "reason": ""}
    if forecast.corrected_paths is not None:
        ranges["backlog"] = final(forecast, design.level, "backlog")
        row |= {"backlog_actual": history.head(ahead).tally.backlog} if is_known else {}
    if is_known and has_work(history)[origin:ahead].any():
        actual = int(faults[origin:ahead].sum())
        row |= {"next_actual": actual, "held": bool(coming[1] <= actual <= coming[2])}
    return row | {
        f"{what}_{bound}": float(v) for what, values in ranges.items() for bound, v in zip(BOUNDS, values, strict=True)
    }


def replay(
    history: Any,
    model: Any = "auto",
    *,
    horizon: int | None = None,
    step: int | None = None,
    remaining: float | None = None,
    level: float = 0.9,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Replay:
    """Refit `model` every `step` periods up to today, and give its four answers as they would have stood.

    They are the next `horizon` periods' faults, all that remain, the backlog after those periods, and when at most
    `remaining` are left; by default a tenth of those found by each origin. Nothing is stored.

    >>> past = replay([40, 31, 26, 19, 16, 12, 9, 8, 6, 5, 3, 3], "goel_okumoto", horizon=2)
    >>> past.table.index.tolist(), past.table.next_actual[5].item()
    ([5, 6, 7, 8, 9, 10, 11, 12], 21.0)
    """
    return _replay(history, model, horizon, step, remaining, level, n_jobs, progress, in_full=True)


def track_record(history: FaultHistory, model: Any, step: int, level: float) -> Replay:
    """A quicker replay, of the next faults alone."""
    return _replay(history, model, None, step, None, level, None, False, in_full=False)


def record_sentence(past: Replay) -> str:
    held = past.table.held.dropna().tail(RECENT)
    if held.empty:
        return "No interval can be checked yet."
    caution = "Allow for more doubt than is shown: only " if held.mean() < past.level - 0.25 and len(held) > 3 else ""
    span = past._history.clock.span(past.horizon)  # noqa: SLF001  (this module's own class)
    return (
        f"Each forecast looked {span} ahead, at {percent(past.level)}. "
        f"{caution}{held.sum()} of the last {counted(len(held), 'interval')} held."
    )


def _latest(origins: int) -> int:
    """From how many the course of the ship date is judged."""
    return max(4, origins // 3)


def _replay(
    history: Any,
    model: Any,
    horizon: int | None,
    step: int | None,
    remaining: float | None,
    level: float,
    n_jobs: int | None,
    progress: bool | None,
    *,
    in_full: bool,
) -> Replay:
    history, ((label, model),) = without_imports(as_history(history)), catalog.named_models([model]).items()
    design = Design(
        usual_horizon(history) if horizon is None else checks.whole(horizon, "horizon"), level=checks.share(level)
    )
    target = None if remaining is None else checks.positive(remaining, "remaining", or_zero=True)
    if len(history) <= SHORTEST_TRAINING:
        raise DataError(
            f"A replay needs at least {SHORTEST_TRAINING + 1} periods, and the history has {len(history)}. Choose a "
            "shorter period."
        )
    step = (
        math.ceil((len(history) - SHORTEST_TRAINING + 1) / MOST_ORIGINS) if step is None else checks.whole(step, "step")
    )
    origins = list(range(len(history), SHORTEST_TRAINING - 1, -step))[::-1]
    tasks = [(_said, model, history, origin, design, target, in_full) for origin in origins]
    outcomes = run_all(attempt, tasks, n_jobs, progress, "fit")
    rows = []
    for origin, (row, reason) in zip(origins, outcomes, strict=True):
        found, day = int(history.tally.faults[:origin].sum()), history.clock.day_of(history.period_ends[origin - 1])
        rows.append((row or {"reason": reason}) | {"date": day, "found": found, "found_since": history.total - found})
    table = pd.DataFrame(rows, pd.Index(origins, name="origin"), _COLUMNS).astype(
        {"held": "boolean", "next_actual": float}
    )
    if (table.reason != "").all():
        raise DataError(f"{label} could not be fitted at any origin. {table.reason.iloc[-1]}")
    return Replay(table, label, design.horizon, design.level, history)


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Displayed):
    """`table` has a row for each origin, with the median, lower and upper of `next`, `remaining`, `backlog` and
    `ready`.

    `ready` is the clock time at which `target` is met. Beside them stands what followed, as far as it is known:
    `next_actual`, whether that interval `held`, `backlog_actual` and `found_since`. A failed fit has its `reason`.
    """

    table: pd.DataFrame
    model: str
    horizon: int
    level: float
    _history: FaultHistory

    @property
    def verdict(self) -> str:
        """How the ship date has moved, and how many intervals held."""
        return f"{self._course()} {record_sentence(self)}"

    def _course(self) -> str:
        clock, rows = self._history.clock, self.table.tail(_latest(len(self.table)))
        if not np.isfinite(rows.ready_median.iloc[-1]):
            had_one = np.isfinite(rows.ready_median).any()
            return "The ship date has slipped out of sight." if had_one else "No ship date is in sight."
        rows = rows[np.isfinite(rows.ready_median)]
        times, dates = clock.ends[rows.index - 1], rows.ready_median.to_numpy()
        if dates[-1] <= clock.end:
            return "The target is probably met."
        if len(rows) < 3:
            return f"A ship date has only just come into sight: {clock.when(dates[-1])}."
        pace = float(stats.theilslopes(dates, times)[0])
        word = "slipping" if pace > SLIPPING else "coming closer" if pace < -SLIPPING else "converging"
        spread = float(np.ptp(dates[-3:]))
        settled = max(
            SETTLED_DAYS / clock.unit_days if clock.unit_days else SETTLED_PERIODS * clock.period,
            np.ptp(times[-3:]) / 2,
        )
        if word == "converging" and spread > settled:
            first, last = clock.when(dates[-3:].min()), clock.when(dates[-3:].max())
            return f"The ship date is unsettled: the last three forecasts put it between {first} and {last}."
        return (
            f"The ship date is {word}: it was {clock.when(dates[0])} at "
            f"{clock.when(times[0])}, and {clock.when(dates[-1])} at {clock.when(times[-1])}."
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw each answer against the day on which it was given, on up to four axes."""
        from tsrel.display.plots.evaluation import plot_replay

        clock, table = self._history.clock, self.table
        positions, label = clock.axis(clock.ends[table.index - 1])

        def band(what: str) -> Any:
            return table[[f"{what}_{bound}" for bound in BOUNDS]].to_numpy(float).T

        panels = {f"Faults in the next {clock.span(self.horizon)}": (band("next"), table.next_actual, "what followed")}
        if np.isfinite(band("remaining")[0]).any():
            panels["Faults remaining"] = (band("remaining"), table.found_since, "found since")
        if np.isfinite(band("backlog")).any():
            panels[f"Backlog {clock.span(self.horizon)} on"] = (band("backlog"), table.backlog_actual, "what followed")
        if np.isfinite(ready := band("ready"))[0].any():
            shown = np.minimum(
                ready, clock.end + 1.5 * (ready[0][np.isfinite(ready[0])].max() - clock.end) + 4 * clock.period
            )
            shown = np.where(np.isfinite(ready[0]), shown, np.nan)
            dates = np.where(np.isnan(shown), np.array(None, positions.dtype), clock.axis(np.nan_to_num(shown))[0])
            panels["Ship date"] = (dates, positions, "the day itself")
        return plot_replay(positions, panels, self.level, label, ax)

    def _summary(self) -> Summary:
        clock, rows = self._history.clock, thinned(self.table, 15)

        def ranges(what: str) -> list[str]:
            bounds = rows[[f"{what}_{bound}" for bound in BOUNDS]].to_numpy(float)
            return [
                "-" if np.isnan(m) else "unbounded" if np.isinf(m) else f"{number(m)} ({number(low)} to {number(high)})"
                for m, low, high in bounds
            ]

        shown = {"as of": [clock.when(time) for time in clock.ends[rows.index - 1]], "next": ranges("next")}
        shown |= {"followed": rows.next_actual.tolist(), "remaining": ranges("remaining")}
        if rows.backlog_median.notna().any():
            shown |= {"backlog": ranges("backlog"), "was": rows.backlog_actual.tolist()}
        shown["even chance on"] = [clock.when(time) if np.isfinite(time) else "-" for time in rows.ready_median]
        failed = self.table.reason[self.table.reason != ""]
        failures = f"{self.model} failed at {counted(len(failed), 'origin')}: {failed.iloc[0]}" if len(failed) else ""
        title = f"What {self.model} would have said, with {percent(self.level)} intervals, and what followed."
        return Summary(
            title, *caveats(self._history), pd.DataFrame(shown), self._key(len(rows)), failures, self.verdict
        )

    def _key(self, shown: int) -> str:
        targets = self.table.target.dropna()
        left = f"a tenth as many remain as were found by then, lately {number(targets.iloc[-1])}"
        if targets.nunique() == 1:
            left = f"at most {counted(targets.iloc[0], 'fault')} would remain"
        span = self._history.clock.span(self.horizon)
        cut = f" {shown} of the {len(self.table)} forecasts are shown; --csv has all." * (shown < len(self.table))
        return f"next is for {span}. The last column is the first day with an even chance that {left}.{cut}"
