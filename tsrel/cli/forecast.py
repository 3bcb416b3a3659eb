"""tsrel forecast"""

from typing import Any

import click

import tsrel
from tsrel.cli import options, output
from tsrel.cli.choices import is_many, model_from
from tsrel.errors import DataError

_LONGEST_TABLE = 26  # rows shown as text


@click.command()
@options.horizon
@click.option("--model", default="auto", show_default=True, metavar="NAME", help="See: tsrel models.")
@options.level
@click.option(
    "--plan", type=options.Numbers(float), metavar="X,X,...", help="The input planned for each coming period."
)
@click.option("--no-decline", is_flag=True, help="Do not assume the decline that is usual in real projects.")
@options.together(options.as_json, options.plot, options.csv, options.by, options.workers, options.reading)
def forecast(
    source: str,
    horizon: int | None,
    model: str,
    level: float,
    plan: tuple[float, ...] | None,
    no_decline: bool,
    as_json: bool,
    plot: str | None,
    csv: str | None,
    by: str | None,
    jobs: int | None,
    scheduler: str | None,
    **reading: Any,
) -> None:
    """How many faults are still to come."""
    from tsrel.base import both_answers
    from tsrel.decisions.portfolio import common_horizon
    from tsrel.display.summary import thinned
    from tsrel.forecast.remaining import remaining_sentence
    from tsrel.forecast.result import final, forecast_sentence

    output.check_targets(source, plot, csv)
    estimator = model_from(model, reading["input"], assume_decline=False if no_decline else None)
    if is_many(source, by):
        if plan:
            raise DataError("--plan is for one history. Leave out --by, and choose one with --where.")
        histories = tsrel.read_many(source, by, **reading)
        horizon = common_horizon(histories.values()) if horizon is None else horizon
        table = tsrel.forecast_many(histories, horizon, model=estimator, level=level, n_jobs=jobs, scheduler=scheduler)
        output.save_plot(plot, table.plot_forecasts)
        output.save_table(csv, table)
        data = {"model": model, "horizon": horizon, "level": level, "total": _nested(table.total)}
        data["histories"] = [{"history": name} | _nested(row) for name, row in table.iterrows()]
        warnings = [f"{name}: {text}" for name, text in table.warnings.items() if text]
        output.show(as_json, data, table.summary().parts, notes=histories.notes, warnings=warnings)
        return
    history = tsrel.read(source, **reading)
    coming, remaining = both_answers(
        estimator.fit(history), len(plan) if horizon is None and plan else horizon, level, plan
    )
    periods, warnings = coming.to_frame(level), list(estimator.warnings_)
    if plan and not coming.notes:
        warnings.append(f"{model} does not use the input, so the plan changes nothing.")
    output.save_plot(plot, lambda: coming.plot(level=level))
    output.save_table(csv, periods)
    answer = f"{forecast_sentence(coming, level)} {remaining_sentence(remaining, history.clock.period_name)}"
    assumptions = [*estimator.notes_, *coming.notes]
    data = {
        "model": model,
        "horizon": len(coming),
        "level": level,
        "answer": answer,
        "next": output.bounds(final(coming, level)),
        "remaining": output.bounds((remaining.median, remaining.lower, remaining.upper)),
        "backlog": None if coming.corrected_paths is None else output.bounds(final(coming, level, "backlog")),
        "periods": periods,
        "assumptions": assumptions,
    }
    shown = thinned(periods.filter(["in_period", "median", "lower", "upper", "backlog"]).round(1), _LONGEST_TABLE)
    weights = getattr(estimator, "members_", None) and estimator.weights_.items()
    mixture = f" ({', '.join(f'{name} {weight:.0%}' for name, weight in weights)})" if weights else ""
    parts = [
        answer,
        shown.rename(columns={"median": "from_now"}),
        "in_period is that period's mean. from_now is the median total by its end, with its bounds.",
        " ".join([f"Model: {model}{mixture}.", *assumptions]),
    ]
    output.show(as_json, data, parts, history=history, warnings=warnings)


def _nested(row: Any) -> dict[str, Any]:
    """A portfolio's row, in the shape of one forecast's JSON."""
    spans = {what: output.bounds(row.filter(like=f"{what}_")) for what in ("next", "remaining")}
    return {key: value for key, value in row.items() if not key.startswith(tuple(spans))} | spans
