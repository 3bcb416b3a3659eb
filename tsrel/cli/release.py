"""tsrel release"""

from typing import Any

import click

import tsrel
from tsrel.cli import options, output
from tsrel.cli.choices import inputs_of, is_many, model_from, plans_from
from tsrel.cli.plans import compared
from tsrel.errors import DataError

GATE_NOT_MET = 1
_POLICY = ("fix_cost", "field_cost", "time_cost", "removed", "reliability", "mission", "field_life")


@click.command()
@options.together(
    options.criteria, options.gate, options.scope, options.plan, options.compare, options.by, options.costs
)
@click.option("--removed", type=float, metavar="SHARE", help="Plan for this share of all faults to be removed.")
@click.option("--reliability", type=float, metavar="P", help="Plan for this chance of a mission without failure.")
@click.option("--mission", type=float, metavar="TIME", help="A mission's length, on the history's clock.")
@click.option("--field-life", type=float, metavar="TIME", help="The time in service, for a curve with no total.")
@click.option("--model", metavar="NAME", help="[default: auto; for a plan, exponential_lag or goel_okumoto]")
@options.together(options.method, options.level, options.as_json, options.markdown, options.plot, options.reading)
def release(
    source: str,
    scope: str | None,
    plan: tuple[Any, ...],
    compare: bool,
    by: str | None,
    model: str | None,
    method: str | None,
    as_json: bool,
    as_markdown: bool,
    plot: str | None,
    **reading: Any,
) -> int:
    """Whether the exit criteria will hold on the day, and what must change; or a plan by costs.

    With neither, the target is that at most a tenth as many faults remain as have been found.
    """
    from tsrel.base import unused_plans
    from tsrel.cli.answers import as_data, group_parts, question_from
    from tsrel.decisions.answer import Answer, Verdict
    from tsrel.decisions.cost import usual_model
    from tsrel.display.summary import summary_of
    from tsrel.reading import read_whole_and_parts

    output.check_targets(source, plot)
    output.check_form(as_json, as_markdown)
    policy = {key: value for key in _POLICY if (value := reading.pop(key)) is not None}
    plans = plans_from(plan)
    question = question_from(reading, plans)
    if policy and (question.criteria or question.deadline or question.fixes or question.defer or by):
        raise DataError("Ask for a plan (costs, --removed, --reliability) or about a target, not both in one run.")
    if policy and (plan or compare):
        raise DataError("--plan is for a target, not for costs. Give --remaining, --rate or --backlog.")
    reading["keep"] = question.columns
    history, groups = (
        read_whole_and_parts(source, by, **reading) if is_many(source, by) else (tsrel.read(source, **reading), None)
    )
    if history is None:
        raise DataError(
            "Criteria are judged on one whole, and these are separate histories. Choose one with --where, or see each "
            "one's backlog with tsrel forecast --by."
        )
    name = model or (usual_model(history) if policy else "auto")
    fitted = model_from(name, inputs_of(reading), method=method, scope=scope).fit(history)
    title = f"Release outlook: {history.name}"
    if policy:
        best = tsrel.plan_release(fitted, **policy)
        output.save_plot(plot, best.plot, history.tally.selection)
        parts = summary_of(best).parts
        data = {"model": name, "answer": parts[0]} | {k: v for k, v in vars(best).items() if not k.startswith("_")}
        brief = [title, *parts] if as_markdown else None
        output.show(as_json, data, parts, history=history, warnings=fitted.warnings_, brief=brief)
        return 0
    answer = Answer.of(fitted, question)
    sample = answer.judgement.scenario.sample
    output.save_plot(plot, answer.judgement.plot, history.tally.selection)
    data = {"model": name} | (as_data(answer) if as_json else {})
    remaining = next((target.cap for target in answer.judgement.scenario.targets if target.kind == "remaining"), None)
    data["plans"], shown = compared(fitted, plans, compare, history.clock.usual_horizon, remaining, question.level)
    data["assumptions"] = [*answer.judgement.assumptions(), *fitted.notes_, *sample.notes]
    if groups is not None:
        data["histories"], shown_groups = group_parts(answer, groups)
        shown += shown_groups
    parts = [*answer.parts(), *shown, " ".join([f"Model: {name}.", *fitted.notes_, *sample.notes])]
    warnings = [*fitted.warnings_, *unused_plans(fitted, sample.plan)]
    brief = [title, *parts] if as_markdown else None
    output.show(as_json, data, parts, history=history, warnings=warnings, doubts=answer.doubts, brief=brief)
    if answer.verdict is Verdict.STOPPED:
        raise DataError("No gate passes on a doubt. Follow each doubt's remedy, or pass --accept-doubts.")
    return GATE_NOT_MET if answer.verdict is Verdict.NOT_MET else 0
