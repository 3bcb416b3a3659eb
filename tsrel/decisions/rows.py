"""The figures of a portfolio: for each history alone, or for groups as shares of their whole."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsrel.base import sample_of
from tsrel.display.text import number
from tsrel.forecast.labels import Group, Rows, divide, past_counts
from tsrel.forecast.sample import NO_FALL, Ending, Sample, remaining_of
from tsrel.forecast.shares import draw_shares
from tsrel.forecast.steps import running_totals
from tsrel.history import FaultHistory
from tsrel.models import catalog
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import central
from tsrel.reading.groups import fault_ids, report_ids

_BOUNDS = ("median", "lower", "upper")
FIGURES = ["faults", "periods", *(f"{what}_{bound}" for what in ("next", "remaining") for bound in _BOUNDS)]
BACKLOG_FIGURES = ["open", *(f"backlog_{bound}" for bound in _BOUNDS), "growing"]
FEWEST_PERIODS = 3
GROWING = 0.75  # the chance of a larger backlog, from which it is called growing


class Row(NamedTuple):
    figures: dict[str, Any]
    band: Array  # the median, lower and upper further faults by each period's end
    draws: Array  # rows: the next faults, those within a span, and all that remain
    ending: Ending


def _row(history: FaultHistory, group: Group, horizon: int, level: float, warnings: str = "") -> Row:
    sample = group.sample
    times = np.append(sample.history.clock.future_ends(horizon), sample.history.clock.future_ends(sample.span)[-1])
    found = sample.steps.totals(running_totals(group.counts), times)
    draws = np.array([found[:, -2], found[:, -1], group.counts.sum(axis=1) + group.beyond])
    band = central(found[:, :-1], level)
    left = remaining_of(draws[2], draws[1], level, 0, history.total, sample.ending)
    values = [history.total, len(history), *band[:, -1], left.median, left.lower, left.upper]
    return Row(
        dict(zip(FIGURES, values, strict=True)) | {"reason": "", "warnings": warnings}, band, draws, sample.ending
    )


def backlog_figures(group: Group, time: float, level: float) -> dict[str, Any]:
    now, steps, times = group.history.tally.backlog, group.sample.steps, np.array([time])
    found, fixed = (steps.totals(running_totals(each), times)[:, 0] for each in (group.counts, group.fixes))
    values = [now, *central(now + found - fixed, level), bool(np.mean(found > fixed) >= GROWING)]
    return dict(zip(BACKLOG_FIGURES, values, strict=True))


def own_row(model: Any, history: FaultHistory, horizon: int, level: float) -> Row:
    fitted = catalog.as_model(model).fit(history)
    return _whole_row(sample_of(fitted, horizon), horizon, level, " ".join(fitted.warnings_))


def _whole_row(sample: Sample, horizon: int, level: float, warnings: str) -> Row:
    row = _row(sample.history, Group.whole(sample), horizon, level, warnings)
    if sample.has_fixes:
        time = float(sample.history.clock.future_ends(horizon)[-1])
        row.figures.update(backlog_figures(Group.whole(sample.until(time)), time, level))
    return row


def shares_of(sample: Sample, groups: Mapping[str, FaultHistory]) -> Iterator[tuple[str, Group]]:
    """Each group's part of the whole's futures. A report may be in several groups."""
    whole = Group.whole(sample)
    ids = report_ids(sample.history)
    rows = [np.isin(ids, report_ids(group)) for group in groups.values()]
    past = past_counts(sample.worked, rows)
    shares = draw_shares(past, sample.worked.tally.faults, len(whole.counts), np.random.default_rng([sample.seed, 3]))
    for name, own, share in zip(groups, rows, shares.T, strict=True):
        yield name, divide(whole, Rows(own, own), share=share)[0]


def shared_rows(
    model: Any, whole: FaultHistory, groups: Mapping[str, FaultHistory], horizon: int, level: float
) -> tuple[Row, dict[str, Row], list[str]]:
    """The whole's row, each group's share of the same futures, and what the model assumed."""
    fitted = catalog.as_model(model).fit(whole)
    sample = sample_of(fitted, horizon)
    rows = {name: _row(groups[name], group, horizon, level) for name, group in shares_of(sample, groups)}
    time = float(whole.clock.future_ends(horizon)[-1])
    for name, group in shares_of(sample.until(time), groups) if sample.has_fixes else ():
        rows[name].figures.update(backlog_figures(group, time, level))
    return _whole_row(sample, horizon, level, " ".join(fitted.warnings_)), rows, fitted.notes_


def groups_on_day(sample: Sample, groups: Mapping[str, FaultHistory], time: float, level: float) -> pd.DataFrame:
    """For each group, its next faults up to a time and its backlog then. Those that grow most come first."""
    rows = {}
    for name, group in shares_of(sample.until(time), groups):
        coming = central(group.sample.steps.totals(running_totals(group.counts), np.array([time]))[:, 0], level)
        rows[name] = {"faults": groups[name].total} | dict(zip(FIGURES[2:5], coming, strict=True))
        rows[name] |= {} if sample.history.tally.fixes is None else backlog_figures(group, time, level)
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="history"))
    table = table.sort_values("next_median", ascending=False, kind="stable")
    if sample.history.tally.fixes is None:
        return table
    return table.iloc[np.lexsort((table.open - table.backlog_median, ~table.growing))]


def shown_range(table: pd.DataFrame, name: str) -> list[str]:
    bounds = table[[f"{name}_{bound}" for bound in _BOUNDS]].to_numpy()
    return [f"{number(median)} ({number(lower)} to {number(upper)})" for median, lower, upper in bounds]


def shown_backlogs(table: pd.DataFrame) -> pd.DataFrame:
    if "open" not in table:
        return pd.DataFrame(index=table.index)
    known = table[table.open.notna()]
    return pd.DataFrame({"open": known.open, "open then": shown_range(known, "backlog"), "growing": known.growing})


def shown_groups(table: pd.DataFrame) -> pd.DataFrame:
    """For the table of `groups_on_day`."""
    return shown_backlogs(table).assign(**{"new by then": shown_range(table, "next")})


def from_before_it_began(history: FaultHistory) -> FaultHistory:
    """A dated table's youngest group had no faults before its first row, which gives it periods enough to fit."""
    calendar, more = history.clock.calendar, FEWEST_PERIODS - len(history)
    if calendar is None or more <= 0 or history.period != 1:
        return history
    ends = np.append(np.arange(1.0, more + 1), history.period_ends + more)
    earlier = replace(calendar, start=calendar.moments(-more).item())
    clock = replace(history.clock, ends=ends, calendar=earlier, schedule=history.clock.schedule.shifted(-more))
    return replace(history, tally=history.tally.mapped(lambda values: np.pad(values, (more, 0))), clock=clock)


def summed(rows: Mapping[Any, Row], histories: Mapping[Any, FaultHistory], level: float) -> pd.Series:
    """Of independent histories. A fault that is in several of them counts once."""
    names = [name for name in FIGURES if name != "periods"]
    if not rows:
        return pd.Series(np.nan, names, name="total")
    total: Any = 0.0
    seen: set[int] = set()
    faults, bounded = 0, True
    for name, row in rows.items():
        # Every history is drawn with the same seed, so its draws are shuffled to make them independent of the others'.
        history, rng = histories[name], np.random.default_rng(zlib.crc32(str(name).encode(errors="replace")))
        draws, fresh = row.draws[:, rng.permutation(row.draws.shape[1])], history.total
        if fault_ids(history) is not None:
            ids = set(fault_ids(history).tolist())
            fresh = len(ids - seen)
            seen |= ids
        if fresh < history.total:
            # The share of this group's past faults that an earlier group has counted is taken out of its future too.
            draws = np.where(np.isinf(draws), np.inf if fresh else 0, np.rint(draws * fresh / history.total))
        total, faults = total + draws, faults + fresh
        bounded = bounded and (np.isfinite(row.figures["remaining_upper"]) or not fresh)
    coming, in_span, remaining = np.asarray(total)
    left = remaining_of(remaining, in_span, level, 0, faults, Ending(bounded, "" if bounded else NO_FALL))
    values = [faults, *map(float, central(coming, level)), left.median, left.lower, left.upper]
    return pd.Series(values, names, name="total")
