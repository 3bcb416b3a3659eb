"""Many histories at once."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from tsrel import AutoForecaster
from tsrel.decisions.rows import (
    BACKLOG_FIGURES,
    FIGURES,
    from_before_it_began,
    own_row,
    shared_rows,
    shown_backlogs,
    summed,
)
from tsrel.display.files import write_csv
from tsrel.display.summary import Summary
from tsrel.display.text import counted, number, percent
from tsrel.errors import DataError
from tsrel.evaluation.backtest import backtest, usual_models
from tsrel.forecast.arguments import as_history
from tsrel.history import FaultHistory
from tsrel.history.fault_history import filter_lines
from tsrel.models import catalog
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.parallel import attempt, on_dask, run_all
from tsrel.reading.groups import is_split, selection_of, whole_of

INDEPENDENCE = "The total's interval comes from summed paths, which assumes that the histories are independent."

SHARED = "The total is the forecast for all the reports together, and each group has its share of that."


class Portfolio(pd.DataFrame):
    """A DataFrame with a row for each history, the most faults to come first. `total` is for all together."""

    _metadata: ClassVar[list[str]] = ["total", "_panels", "_level", "_horizon", "_basis"]
    total: pd.Series
    _panels: dict[str, tuple[FaultHistory, Array]]
    _level: float
    _horizon: int
    _basis: str

    def __init__(
        self,
        table: pd.DataFrame,
        total: pd.Series,
        panels: dict[str, tuple[FaultHistory, Array]],
        level: float,
        horizon: int,
        basis: str,
    ) -> None:
        super().__init__(table)
        self._basis = basis
        self.total, self._panels, self._level, self._horizon = total, panels, level, horizon

    def plot_forecasts(self, ax: Any = None, *, most: int = 12) -> Any:
        """Draw small multiples of the first histories, and return their axes."""
        from tsrel.display.plots.forecasts import plot_small_multiples

        panels = []
        for name in [name for name in self.index if name in self._panels][: checks.whole(most, "most")]:
            history, band = self._panels[name]
            past, label = history.clock.axis(history.clock.edges)
            future, _ = history.clock.axis(np.append(history.end, history.clock.future_ends(self._horizon)))
            seen = np.append(0, np.cumsum(history.tally.faults))
            panels.append((str(name), past, seen, future, history.total + np.pad(band, ((0, 0), (1, 0))), label))
        if not panels:
            raise DataError("No history could be forecast, so there is nothing to draw. See the column 'reason'.")
        return plot_small_multiples(panels, self._level, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write as CSV, whole or not at all, with names that a spreadsheet will not run as formulas."""
        write_csv(path, self.reset_index())

    def summary(self) -> Summary:
        """The total in words, the table and the reasons for any gaps in it."""
        done, total = self[self.reason == ""], self.total
        reasons = [f"{name} has no forecast: {reason}" for name, reason in self.reason.items() if reason]
        if done.empty:
            return Summary("No history could be forecast.", *reasons)
        periods = {history.clock.span(self._horizon) for history, _ in self._panels.values()}
        span = periods.pop() if len(periods) == 1 else f"{counted(self._horizon, 'period')} of each"
        table = pd.DataFrame({"faults": done.faults, "next": done.next_median})
        table["interval"] = [f"{number(row.next_lower)} to {number(row.next_upper)}" for row in done.itertuples()]
        table["remaining"] = [
            f"{number(row.remaining_median)} ({number(row.remaining_lower)} to {number(row.remaining_upper)})"
            if np.isfinite(row.remaining_upper)
            else f"{number(row.remaining_lower)} or more, no upper bound"
            for row in done.itertuples()
        ]
        across = f"{len(done):,} of the {len(self):,} histories" if len(done) < len(self) else "all the histories"
        answer = (
            f"Across {across}, expect about {counted(total.next_median, 'more fault')} in the next {span} "
            f"({percent(self._level)} interval {number(total.next_lower)} to {number(total.next_upper)}). The most "
            f"are expected in {done.index[0]}."
        )
        if done.open.notna().any():
            table = table.join(shown_backlogs(done))
        selection = selection_of(history for history, _ in self._panels.values())
        return Summary(answer, *filter_lines(selection), table, self._basis, *reasons)


def _named(histories: Any) -> tuple[dict[Any, Any], dict[str, str]]:
    """The histories in order of name, so that the caller's order changes nothing; and those that could not be read."""
    if not isinstance(histories, Mapping | list | tuple):
        raise DataError("Give the histories as a dict by name, or a list. For a file or a long table, use read_many.")
    named = histories if isinstance(histories, Mapping) else dict(enumerate(histories))
    if not named:
        raise DataError("There are no histories. Give at least one.")
    return {name: named[name] for name in sorted(named, key=str)}, getattr(histories, "failures", {})


def _run(
    work: Callable[..., Any],
    jobs: list[tuple[Any, ...]],
    n_jobs: int | None,
    scheduler: str | None,
    progress: bool | None,
) -> Iterator[Any]:
    with on_dask(scheduler):
        yield from run_all(
            attempt, [(work, *job) for job in jobs], n_jobs or (-1 if scheduler else None), progress, "history"
        )


def common_horizon(histories: Iterable[FaultHistory]) -> int:
    return int(np.median([history.clock.usual_horizon for history in histories] or [1]))


def forecast_many(
    histories: Any,
    horizon: int | None = None,
    *,
    model: Any = "auto",
    level: float = 0.9,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Portfolio:
    """Forecast each of a dict of histories, and list them by the faults expected in the next `horizon` periods.

    The result is a DataFrame, with `total`, `summary()`, `plot_forecasts()` and `save()`. A history that cannot be
    forecast has its `reason` and stops nothing. `n_jobs` workers share the work, or the Dask cluster at `scheduler`;
    the answers do not depend on that. The total assumes independent histories, and counts once a fault that belongs
    to several groups. For the groups of one export, as `read_many` gives them, the default model forecasts the whole
    and shares it out, so small and young groups lean on the rest. Affected versions are each a release of their own.

    >>> table = forecast_many({"api": [9, 7, 8, 4, 5, 2], "ui": [30, 28, 33, 31], "new": [4]}, horizon=4)
    >>> table.index.tolist(), table.reason.ne("").tolist()
    (['ui', 'api', 'new'], [False, False, True])
    """
    named, failures = _named(histories)
    model, level = catalog.as_model(model), checks.share(level)
    made = {name: attempt(as_history, data) for name, data in named.items()}
    ready = {name: history for name, (history, _) in made.items() if history is not None}
    horizon = common_horizon(ready.values()) if horizon is None else checks.whole(horizon, "horizon")
    reasons = failures | {name: reason for name, (_, reason) in made.items() if reason}
    rows: dict[Any, dict[str, Any]] = {name: {"reason": reason} for name, reason in reasons.items()}
    are_releases = all(history.tally.one_release for history in ready.values())
    whole = whole_of(histories) if isinstance(model, AutoForecaster) else None
    if whole is not None and are_releases and not whole.tally.one_release:
        whole = None
    shared = None if whole is None else attempt(shared_rows, model, whole, ready, horizon, level)[0]
    if shared is not None:
        together, done, assumed = shared
        total = pd.Series({name: together.figures[name] for name in FIGURES if name != "periods"}, name="total")
        basis = " ".join([SHARED, *assumed, together.figures["warnings"]]).strip()
    else:
        if is_split(histories):
            ready = {name: from_before_it_began(history) for name, history in ready.items()}
        jobs = [(model, history, horizon, level) for history in ready.values()]
        outcomes = dict(zip(ready, _run(own_row, jobs, n_jobs, scheduler, progress), strict=True))
        done = {name: row for name, (row, _) in outcomes.items() if row is not None}
        for name, (_, reason) in outcomes.items():
            rows[name] = {"faults": ready[name].total, "periods": len(ready[name]), "reason": reason}
        total, basis = summed(done, ready, level), INDEPENDENCE
    rows |= {name: row.figures for name, row in done.items()}
    panels = {name: (ready[name], row.band) for name, row in done.items()}
    table = pd.DataFrame(
        list(rows.values()),
        pd.Index(list(rows), name="history", tupleize_cols=False),
        [*FIGURES, "reason", "warnings", *BACKLOG_FIGURES],
    )
    table = table.astype(dict.fromkeys(FIGURES, float)).assign(
        warnings=[row.get("warnings", "") for row in rows.values()]
    )
    table = table.iloc[np.argsort([str(name) for name in table.index], kind="stable")]
    table = table.sort_values(["next_median", "next_upper"], ascending=False, kind="stable")
    return Portfolio(table, total.astype(float), panels, level, horizon, basis)


def _backtest_one(models: Any, data: Any, horizon: int | None, options: dict[str, Any]) -> pd.DataFrame:
    result = backtest(models, data, horizon, progress=False, **options)
    return result.leaderboard.assign(
        best=lambda board: board.model == result.best, recommended=lambda board: board.model == result.recommended
    )


def backtest_many(
    models: Any,
    histories: Any,
    horizon: int | None = None,
    *,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Backtest each history, and stack the leaderboards: a row for each history and model, with `best` marked.

    `options` are those of `backtest`. A history that cannot be backtested has one row, with its `reason`.

    >>> backtest_many(["drift", "last_value"], {"api": [30, 24, 19, 15, 11, 9, 7, 5], "new": [4]}, 2).history.tolist()
    ['api', 'api', 'new']
    """
    named, failures = _named(histories)
    models = catalog.named_models(usual_models(options.get("target", "faults")) if models is None else models)
    horizon = None if horizon is None else checks.whole(horizon, "horizon")
    outcomes = _run(
        _backtest_one, [(models, data, horizon, options) for data in named.values()], n_jobs, scheduler, progress
    )
    results = [*zip(named, outcomes, strict=True), *((name, (None, reason)) for name, reason in failures.items())]
    rows = [
        {"history": name} | row
        for name, (board, reason) in results
        for row in (
            [{"reason": reason, "best": False, "tied": False, "recommended": False}]
            if board is None
            else board.to_dict("records")
        )
    ]
    return pd.DataFrame(
        rows,
        columns=[
            "history",
            "model",
            "crps",
            "mae",
            "rmse",
            "bias",
            "coverage",
            "best",
            "tied",
            "failed",
            "reason",
            "recommended",
        ],
    )
