"""The report's verdict and sections. Whatever the data cannot support is replaced by the reason."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from tsrel.base import details_of, name_of, sample_of
from tsrel.decisions.cost import plan_release, usual_model
from tsrel.decisions.portfolio import forecast_many
from tsrel.decisions.targets import usual_target, when
from tsrel.display.summary import answer_of, summary_of, thinned
from tsrel.display.text import counted, number, percent
from tsrel.evaluation.backtest import USUAL_MODELS, Backtest, backtest
from tsrel.evaluation.trend import trend_test
from tsrel.forecast.remaining import remaining_sentence
from tsrel.forecast.result import forecast_sentence
from tsrel.history import FaultHistory, signs
from tsrel.history.clock import Clock
from tsrel.history.fault_history import described
from tsrel.models import catalog
from tsrel.numerics.parallel import attempt
from tsrel.reading.groups import Histories
from tsrel.report.blocks import Figures, Table

Verdict = dict[str, str]
Sections = dict[str, list[str | Table | Figures]]
MOST_PANELS = 6
FEW_ORIGINS = 4


@dataclass(frozen=True)
class Request:
    model: Any
    horizon: int | None
    level: float
    remaining: float | None
    costs: dict[str, float | None]


def contents(history: FaultHistory | None, parts: Histories | None, request: Request) -> tuple[Verdict, Sections]:
    verdict, sections = ({}, {}) if history is None else _of_history(history, request)
    if parts is not None:
        horizon = history.clock.usual_horizon if history and request.horizon is None else request.horizon
        table = forecast_many(parts, horizon, model=request.model, level=request.level)
        answer, *details = table.summary().parts
        verdict["Where the risk is"], panels = answer, min(int(table.reason.eq("").sum()), MOST_PANELS)
        draw = partial(table.plot_forecasts, most=panels)
        sections["By group"] = [*details, *([Figures.of(draw, "A forecast for one group", panels)] if panels else [])]
        sections.setdefault("What was read", list(parts.notes))
    return verdict, {title: _blocks(blocks) for title, blocks in sections.items()}


def _blocks(parts: Iterable[Any]) -> list[str | Table | Figures]:
    return [Table.of(part) if isinstance(part, pd.DataFrame) else part for part in parts]


def _of_history(history: FaultHistory, request: Request) -> tuple[Verdict, dict[str, list[Any]]]:
    model, level = catalog.as_model(request.model).fit(history), request.level
    horizon = request.horizon or history.clock.usual_horizon
    sample = sample_of(model, horizon)
    forecast, remaining = sample.forecast(horizon), sample.remaining(level)
    target = usual_target(history) if request.remaining is None else request.remaining
    outlook = when(model, remaining=target, level=level)
    rivals = {name: name for name in USUAL_MODELS} | {name_of(model): request.model}
    tested, untested = attempt(partial(backtest, rivals, history, level=level))
    verdict = {
        "Faults remaining": remaining_sentence(remaining, history.clock.period_name),
        "Coming next": forecast_sentence(forecast, level),
        "Is the rate falling?": "Yes, the data show it falling."
        if signs.shows_slowing(history)
        else "No, the data do not show that.",
        "When": answer_of(outlook),
        "How far to trust this": " ".join([_trust(tested, history.clock, name_of(model), level), *model.warnings_]),
    }
    members = [model.explain(len(forecast), level).round(2)] if hasattr(model, "explain") else []
    sections: dict[str, list[Any]] = {
        "Forecast": [
            Figures.of(partial(forecast.plot, level=level), "Faults found so far, and the range of futures"),
            " ".join([f"The model is {name_of(model)}.", *model.notes_]),
            *(["It mixes these members, each shown with its own forecast:", *members] if members else []),
        ],
        "What was read": [f"{described(history)}.", *history.notes, Figures.of(history.plot, "Faults in each period")],
        "Trend": _or_reason(_trend, history),
        "Backtest": _backtest(tested, name_of(model)) if tested else [untested],
        "Transfer function": _or_reason(_transfer, model),
    }
    if history.tally.fixes is not None:
        sections["Backlog"] = _or_reason(_backlog, model, forecast, level)
    sections["Release"] = [answer_of(outlook)]
    if outlook.lower < float("inf"):
        sections["Release"].append(Figures.of(outlook.plot, "The chance of having met the target, by date"))
    if any(cost is not None for cost in request.costs.values()):
        curve = model if hasattr(model, "mean_value") else catalog.make_model(usual_model(history)).fit(history)
        plan = plan_release(curve, **request.costs)
        verdict["Least cost"] = f"By the {name_of(curve)} curve: {summary_of(plan).parts[0]}"
        sections["Release"] += [*summary_of(plan).parts, Figures.of(plan.plot, "Cost against the release time")]
    return verdict, sections


def _or_reason(section: Callable[..., list[Any]], *arguments: Any) -> list[Any]:
    blocks, reason = attempt(section, *arguments)
    return blocks or [reason]


def _trust(tested: Backtest | None, clock: Clock, name: str, level: float) -> str:
    final = (
        None if tested is None else tested.folds[(tested.folds.model == name) & (tested.folds.step == tested.horizon)]
    )
    if tested is None or final is None or len(final) < FEW_ORIGINS:
        return "The history is too short to test the forecast on its own past, so treat the figures as rough."
    held = int(final.actual.between(final.lower, final.upper).sum())
    caution = " That is too seldom: allow for more doubt than is shown." if held < (level - 0.2) * len(final) else ""
    return (
        f"In {counted(len(final), 'trial')} on this history's own past, each looking "
        f"{clock.span(tested.horizon)} ahead, the forecast was off by "
        f"{number(round((final['median'] - final.actual).abs().mean(), 1))} faults on average, out of "
        f"{number(round(final.actual.mean(), 1))}. Its {percent(level)} interval held in {held}.{caution} "
        "The faults remaining also rest on a tail that no data can check."
    )


def _trend(history: FaultHistory) -> list[Any]:
    trend = trend_test(history)
    return [trend.verdict, Figures.of(trend.plot, "The trend as it developed", 2)]


def _backtest(tested: Backtest, name: str) -> list[Any]:
    if name not in set(tested.folds.model):
        return summary_of(tested).parts
    return [*summary_of(tested).parts, Figures.of(partial(tested.plot, model=name), "Past forecasts and what happened")]


def _transfer(model: Any) -> list[Any]:
    fitted = next(
        (m for m in [model, *getattr(model, "members_", {}).values()] if getattr(m, "form", None) == "counts"), None
    )
    fitted = fitted or catalog.make_model("transfer_function").fit(model.history_)
    return [fitted.identification_.verdict, *details_of(fitted), Figures.of(fitted.plot, "Evidence for the order", 6)]


def _backlog(model: Any, forecast: Any, level: float) -> list[Any]:
    blocks: list[Any] = [f"{counted(model.history_.tally.backlog, 'fault')} found and not yet fixed."]
    blocks.append(answer_of(when(model, backlog=0, level=level)))
    if forecast.corrected_paths is not None:
        blocks.append(thinned(forecast.to_frame(level).filter(like="backlog"), 6))
    return blocks
