"""tsrel release"""

from typing import Any

import click

import tsrel
from tsrel.cli import options, output
from tsrel.cli.choices import inputs_of, model_from, plans_from
from tsrel.cli.plans import compared
from tsrel.display.text import chance, percent
from tsrel.errors import DataError

GATE_NOT_MET = 1
_POLICY = ("fix_cost", "field_cost", "time_cost", "removed", "reliability", "mission", "field_life")


@click.command()
@options.remaining
@click.option("--rate", type=float, metavar="X", help="Target: under X faults a period.")
@click.option("--backlog", type=float, metavar="N", help="Target: at most N faults are open.")
@click.option("--deadline", metavar="DATE", help="Also give the chance by this date, or clock time.")
@click.option("--gate", is_flag=True, help="Exit 1 unless each target holds now, or by the deadline.")
@click.option("--confidence", type=float, metavar="P", help="The gate's; it implies --gate.  [default: 0.9]")
@click.option("--accept-doubts", is_flag=True, help="Let the gate pass although the reading is in doubt.")
@options.together(options.scope, options.plan, options.compare, options.costs)
@click.option("--removed", type=float, metavar="SHARE", help="Plan for this share of all faults to be removed.")
@click.option("--reliability", type=float, metavar="P", help="Plan for this chance of a mission without failure.")
@click.option("--mission", type=float, metavar="TIME", help="A mission's length, on the history's clock.")
@click.option("--field-life", type=float, metavar="TIME", help="The time in service, for a curve with no total.")
@click.option("--model", metavar="NAME", help="[default: auto; for a plan, exponential_lag or goel_okumoto]")
@options.together(options.method, options.level, options.as_json, options.markdown, options.plot, options.reading)
def release(
    source: str,
    deadline: str | None,
    gate: bool,
    confidence: float | None,
    accept_doubts: bool,
    scope: str | None,
    plan: tuple[Any, ...],
    compare: bool,
    model: str | None,
    method: str | None,
    level: float,
    as_json: bool,
    as_markdown: bool,
    plot: str | None,
    **reading: Any,
) -> int:
    """When to ship: by a target, or by a plan of costs.

    With neither, the target is that at most a tenth as many faults remain as have been found.
    """
    from tsrel.base import sample_of
    from tsrel.decisions.cost import usual_model
    from tsrel.decisions.targets import outlook_of, usual_target
    from tsrel.display.summary import summary_of

    output.check_targets(source, plot)
    output.check_form(as_json, as_markdown)
    policy, targets = (
        {key: value for key in keys if (value := reading.pop(key)) is not None}
        for keys in (_POLICY, ("remaining", "rate", "backlog"))
    )
    confidence = 0.9 if gate and confidence is None else confidence
    if policy and (targets or deadline):
        raise DataError("Ask for a plan (costs, --removed, --reliability) or about a target, not both in one run.")
    if policy and (plan or compare):
        raise DataError("--plan is for a target, not for costs. Give --remaining, --rate or --backlog.")
    if confidence is not None and len(plans_from(plan)) > 1:
        raise DataError("A gate holds under one plan. Give just one --plan for each input.")
    if confidence is not None and not targets:
        raise DataError("A gate needs a target. Give --remaining, --rate or --backlog.")
    history = tsrel.read(source, **reading)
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
    targets, plans = targets or {"remaining": usual_target(history)}, plans_from(plan)
    sample = sample_of(fitted, X=next(iter(plans.values()), None), fixes="backlog" in targets)
    outlooks = [outlook_of(sample, kind, value, level) for kind, value in targets.items()]
    last, by = max(outlooks, key=lambda outlook: outlook.median), _time_or_date(deadline)
    holds = None if confidence is None else all(outlook.holds(confidence, by) for outlook in outlooks)
    stopped = holds is not None and bool(history.doubts) and not accept_doubts
    output.save_plot(plot, last.plot)
    parts = [_told(outlook, history.clock, by, confidence is not None) for outlook in outlooks]
    if stopped:
        holds, parts = False, ["The gate is stopped, because the reading is in doubt.", *parts]
    elif confidence is not None:
        parts.insert(0, f"The gate is {'met' if holds else 'not met'} at {percent(confidence)} confidence.")
    data = {"model": name, "answer": " ".join(parts), "time": last.median, "date": last.dates[0], "cost": None}
    data |= {"level": level, "gate": holds, "targets": [_as_data(outlook, by) for outlook in outlooks]}
    data["plans"], shown = compared(
        fitted, plans, compare, history.clock.usual_horizon, targets.get("remaining"), level
    )
    data["assumptions"], warnings = [*fitted.notes_, *sample.notes], list(fitted.warnings_)
    if plan and not any("plan given" in note for note in sample.notes):
        warnings.append(f"{name} does not use the input, so the plan changes nothing.")
    parts += [*shown, " ".join([f"Model: {name}.", *fitted.notes_, *sample.notes])]
    output.show(
        as_json, data, parts, history=history, warnings=warnings, brief=[title, *parts] if as_markdown else None
    )
    if stopped:
        raise DataError("No gate passes on a doubt. Follow each doubt's remedy, or pass --accept-doubts.")
    return GATE_NOT_MET if holds is False else 0


def _time_or_date(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _told(outlook: Any, clock: Any, by: float | str | None, gated: bool) -> str:
    from tsrel.decisions.targets import deadline_of
    from tsrel.display.summary import answer_of

    moment = "now" if by is None else f"by {clock.when(deadline_of(by, clock))}"
    is_said = by is None and (not gated or outlook.median <= clock.end)
    return answer_of(outlook) + (
        "" if is_said else f" The chance that it is met {moment} is {chance(outlook.chance(by))}."
    )


def _as_data(outlook: Any, by: float | str | None) -> dict[str, Any]:
    times = output.bounds((outlook.median, outlook.lower, outlook.upper))
    return {"target": outlook.target, "time": times, "date": output.bounds(outlook.dates), "chance": outlook.chance(by)}
