"""tsrel backtest"""

from typing import Any

import click

import tsrel
from tsrel.cli import options, output
from tsrel.cli.choices import inputs_of, is_many, listed, model_from, takes_scope
from tsrel.cli.settings import WithSettings
from tsrel.errors import DataError
from tsrel.models import catalog


@click.command(cls=WithSettings)
@click.option(
    "--model", "--models", "names", multiple=True, metavar="NAME,...", help="Or 'all'.  [default: a usual six]"
)
@click.option("--horizon", type=int, metavar="N", help="Periods ahead.  [default: up to 4]")
@click.option("--step", type=int, metavar="N", help="Periods between origins.  [default: for up to 12 origins]")
@click.option("--min-train", type=int, metavar="N", help="Periods before the first origin.  [default: a third]")
@click.option("--window", type=int, metavar="N", help="Fit to only the last N periods before each origin.")
@click.option("--target", type=click.Choice(["faults", "corrected"]), default="faults", help="What to score.")
@click.option("--known-inputs", is_flag=True, help="Give each model the real future inputs as its plan.")
@options.together(options.scope, options.level, options.as_json, options.plot, options.csv, options.by, options.workers)
@options.reading
def backtest(
    source: str,
    names: tuple[str, ...],
    horizon: int | None,
    scope: str | None,
    as_json: bool,
    plot: str | None,
    csv: str | None,
    by: str | None,
    jobs: int | None,
    scheduler: str | None,
    **reading: Any,
) -> None:
    """Which model forecast this history best."""
    from tsrel.display.summary import summary_of
    from tsrel.evaluation.backtest import usual_models
    from tsrel.numerics.parallel import on_dask
    from tsrel.reading.groups import selection_of

    output.check_targets(source, plot, csv)
    design = {key: reading.pop(key) for key in ("step", "min_train", "window", "target", "known_inputs", "level")}

    def models(history: Any) -> dict[str, Any]:
        chosen = catalog.names_for(history) if names == ("all",) else listed(names) or usual_models(design["target"])
        return {
            name: model_from(name, inputs_of(reading), scope=scope if takes_scope(name) else None) for name in chosen
        }

    if is_many(source, by):
        if plot:
            raise DataError("--plot draws one history's backtest. Leave out --by, and choose one with --where.")
        histories = tsrel.read_many(source, by, **reading)
        chosen = models(next(iter(histories.values())))
        table = tsrel.backtest_many(chosen, histories, horizon, n_jobs=jobs, scheduler=scheduler, **design)
        selection = selection_of(histories.values())
        output.save_table(csv, table, selection)
        output.show(as_json, *_of_many(table), notes=histories.notes, doubts=histories.doubts, selection=selection)
        return
    history = tsrel.read(source, **reading)
    with on_dask(scheduler):
        result = tsrel.backtest(models(history), history, horizon, n_jobs=jobs or (-1 if scheduler else None), **design)
    if result.best is None:
        raise DataError(result.verdict)
    output.save_plot(plot, result.plot, history.tally.selection)
    output.save_table(csv, result.leaderboard, history.tally.selection)
    data = {"best": result.best, "answer": result.verdict, "horizon": result.horizon, "level": design["level"]}
    data |= {"recommended": result.recommended, "why": result.why}
    data |= {"origins": result.scored_origins, "leaderboard": result.leaderboard, "failures": result.failures}
    output.show(as_json, data, summary_of(result).parts, history=history)


def _of_many(table: Any) -> tuple[dict[str, Any], list[Any]]:
    winners = table[table.best].set_index("history")
    reasons = table[~table.history.isin(winners.index)].groupby("history").reason.first()
    wins = winners.model.value_counts()
    answer = "No history could be backtested."
    if len(wins):
        answer = f"{wins.index[0]} did best most often: in {wins.iloc[0]} of {len(winners)} histories."
    shown = (
        winners[["model", "crps", "mae", "coverage"]]
        .assign(use=table[table.recommended].set_index("history").model)
        .assign(clearly_ahead=table.groupby("history").tied.sum() == 1)
    )
    data = {"best": next(iter(wins.index), None), "answer": answer, "leaderboard": table}
    data["recommended"] = next(iter(table.model[table.recommended].value_counts().index), None)
    return data, [answer, shown.round(2), *(f"{name} has no backtest: {why}" for name, why in reasons.items())]
