"""The figures of a portfolio: for each history alone, or for groups as shares of their whole."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsrel.base import sample_of
from tsrel.decisions.shares import draw_shares
from tsrel.forecast.sample import NO_FALL, Ending, Sample, remaining_of
from tsrel.history import FaultHistory
from tsrel.models import catalog
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import central
from tsrel.reading.groups import fault_ids

_BOUNDS = ("median", "lower", "upper")
FIGURES = ["faults", "periods", *(f"{what}_{bound}" for what in ("next", "remaining") for bound in _BOUNDS)]
FEWEST_PERIODS = 3


class Row(NamedTuple):
    figures: dict[str, Any]
    band: Array  # the median, lower and upper further faults by each period's end
    draws: Array  # rows: the next faults, those within a span, and all that remain
    ending: Ending


def _row(history: FaultHistory, running: Array, draws: Array, ending: Ending, level: float, warnings: str = "") -> Row:
    band, left = central(running, level), remaining_of(draws[2], draws[1], level, 0, history.total, ending)
    values = [history.total, len(history), *band[:, -1], left.median, left.lower, left.upper]
    return Row(dict(zip(FIGURES, values, strict=True)) | {"reason": "", "warnings": warnings}, band, draws, ending)


def _draws(sample: Sample, horizon: int) -> Array:
    return np.array([sample.found[:, horizon], sample.found[:, sample.span], sample.futures.remaining])


def own_row(model: Any, history: FaultHistory, horizon: int, level: float) -> Row:
    fitted = catalog.as_model(model).fit(history)
    sample = sample_of(fitted, horizon, fixes=False)
    running, warnings = sample.found[:, 1 : horizon + 1], " ".join(fitted.warnings_)
    return _row(history, running, _draws(sample, horizon), sample.ending, level, warnings)


def shared_rows(
    model: Any, whole: FaultHistory, groups: Mapping[str, FaultHistory], horizon: int, level: float
) -> tuple[Row, dict[str, Row], list[str]]:
    """The whole's row, each group's share of the same futures, and what the model assumed."""
    fitted = catalog.as_model(model).fit(whole)
    sample, rng = sample_of(fitted, horizon, fixes=False), np.random.default_rng(fitted.random_state)
    counts = np.array([np.pad(group.tally.faults, (len(whole) - len(group), 0)) for group in groups.values()])
    shares, draws = draw_shares(counts, whole.tally.faults, fitted.n_paths, rng), _draws(sample, horizon)
    rows, endless = {}, np.isinf(draws[2])
    later = np.where(endless, 0, draws[2] - draws[0]).astype(np.int64)
    for (name, group), share in zip(groups.items(), shares.T, strict=True):
        running = np.cumsum(rng.binomial(sample.futures.counts[:, :horizon], share[:, None]), axis=1)
        remaining = np.where(endless, np.inf, running[:, -1] + rng.binomial(later, share))
        own = np.array([running[:, -1], np.rint(draws[1] * share), remaining])
        rows[name] = _row(group, running, own, sample.ending, level)
    running, warnings = sample.found[:, 1 : horizon + 1], " ".join(fitted.warnings_)
    return _row(whole, running, draws, sample.ending, level, warnings), rows, fitted.notes_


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
