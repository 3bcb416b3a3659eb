"""tsrel release"""

from typing import Any

import click

import tsrel
from tsrel.cli import options, output
from tsrel.cli.choices import model_from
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
@options.costs
@click.option("--removed", type=float, metavar="SHARE", help="Plan for this share of all faults to be removed.")
@click.option("--reliability", type=float, metavar="P", help="Plan for this chance of a mission without failure.")
@click.option("--mission", type=float, metavar="TIME", help="A mission's length, on the history's clock.")
@click.option("--field-life", type=float, metavar="TIME", help="The time in service, for a curve with no total.")
@click.option("--model", metavar="NAME", help="[default: auto; for a plan, exponential_lag or goel_okumoto]")
@options.together(options.method, options.level, options.as_json, options.plot, options.reading)
def release(
    source: str,
    deadline: str | None,
    gate: bool,
    confidence: float | None,
    model: str | None,
    method: str | None,
    level: float,
    as_json: bool,
    plot: str | None,
    **reading: Any,
) -> int:
    """When to ship: by a target, or by a plan of costs.

    With neither, the target is that at most a tenth as many faults remain as have been found.
    """
    from tsrel.decisions.cost import usual_model
    from tsrel.decisions.targets import usual_target
    from tsrel.display.summary import summary_of

    output.check_targets(source, plot)
    policy, targets = (
        {key: value for key in keys if (value := reading.pop(key)) is not None}
        for keys in (_POLICY, ("remaining", "rate", "backlog"))
    )
    confidence = 0.9 if gate and confidence is None else confidence
    if policy and (targets or deadline):
        raise DataError("Ask for a plan (costs, --removed, --reliability) or about a target, not both in one run.")
    if confidence is not None and not targets:
        raise DataError("A gate needs a target. Give --remaining, --rate or --backlog.")
    history = tsrel.read(source, **reading)
    name = model or (usual_model(history) if policy else "auto")
    fitted = model_from(name, reading["input"], method=method).fit(history)
    if policy:
        plan = tsrel.plan_release(fitted, **policy)
        output.save_plot(plot, plan.plot)
        parts = summary_of(plan).parts
        data = {"model": name, "answer": parts[0]} | {k: v for k, v in vars(plan).items() if not k.startswith("_")}
        output.show(as_json, data, parts, history=history, warnings=fitted.warnings_)
        return 0
    targets = targets or {"remaining": usual_target(history)}
    outlooks = [tsrel.when(fitted, level=level, **{kind: value}) for kind, value in targets.items()]
    last = max(outlooks, key=lambda outlook: outlook.median)
    by = _time_or_date(deadline)
    holds = None if confidence is None else all(outlook.holds(confidence, by) for outlook in outlooks)
    output.save_plot(plot, last.plot)
    parts = [_told(outlook, history.clock, by, confidence is not None) for outlook in outlooks]
    if confidence is not None:
        parts.insert(0, f"The gate is {'met' if holds else 'not met'} at {percent(confidence)} confidence.")
    data = {"model": name, "answer": " ".join(parts), "time": last.median, "date": last.dates[0], "cost": None}
    data |= {"level": level, "gate": holds, "targets": [_as_data(outlook, by) for outlook in outlooks]}
    parts.append(" ".join([f"Model: {name}.", *fitted.notes_]))
    output.show(as_json, data, parts, history=history, warnings=fitted.warnings_)
    return GATE_NOT_MET if holds is False else 0


def _time_or_date(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _told(outlook: Any, clock: Any, by: float | str | None, gated: bool) -> str:
    from tsrel.display.summary import answer_of

    moment = "now" if by is None else f"by {by if isinstance(by, str) else clock.when(by)}"
    is_said = by is None and (not gated or outlook.median <= clock.end)
    return answer_of(outlook) + (
        "" if is_said else f" The chance that it is met {moment} is {chance(outlook.chance(by))}."
    )


def _as_data(outlook: Any, by: float | str | None) -> dict[str, Any]:
    times = output.bounds((outlook.median, outlook.lower, outlook.upper))
    return {"target": outlook.target, "time": times, "date": output.bounds(outlook.dates), "chance": outlook.chance(by)}
