"""tsrel replay"""

from typing import Any

import click

import tsrel
from tsrel.cli import options, output
from tsrel.cli.choices import inputs_of, model_from
from tsrel.cli.settings import WithSettings


@click.command(cls=WithSettings)
@click.option("--horizon", type=int, metavar="N", help="Periods ahead.  [default: up to 4]")
@click.option("--step", type=int, metavar="N", help="Periods between origins.  [default: for up to 30 origins]")
@click.option("--jobs", type=int, metavar="N", help="Worker processes; -1 for one on each core.")
@options.together(options.scope, options.model, options.remaining, options.level)
@options.together(options.as_json, options.plot, options.csv, options.reading)
def replay(
    source: str,
    scope: str | None,
    model: str,
    jobs: int | None,
    as_json: bool,
    plot: str | None,
    csv: str | None,
    **reading: Any,
) -> None:
    """What would have been said in the past, and what followed."""
    from tsrel.display.summary import summary_of
    from tsrel.evaluation.replay import RANGES
    from tsrel.history.fault_history import caveats

    output.check_targets(source, plot, csv)
    design = {key: reading.pop(key) for key in ("horizon", "step", "remaining", "level")}
    history = tsrel.read(source, **reading)
    past = tsrel.replay(history, model_from(model, inputs_of(reading), scope=scope), n_jobs=jobs, **design)
    output.save_plot(plot, past.plot, history.tally.selection)
    output.save_table(csv, past.table, history.tally.selection)
    rows = []
    for row in past.table.reset_index().to_dict("records"):
        ranges = {
            what: {bound: row.pop(f"{what}_{bound}") for bound in ("median", "lower", "upper")} for what in RANGES
        }
        rows.append(row | ranges | {"ready_date": output.bounds(map(history.clock.day_of, ranges["ready"].values()))})
    data = {"model": model, "horizon": past.horizon, "level": past.level, "answer": past.verdict, "replay": rows}
    *parts, verdict = [
        part for part in summary_of(past).parts if not (isinstance(part, str) and part in caveats(history))
    ]
    output.show(as_json, data, parts, history=history, closing=verdict)
