"""The report's sections. Whatever the data cannot support is replaced by the reason."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tsrel.base import details_of, name_of
from tsrel.decisions.cost import plan_release, usual_model
from tsrel.decisions.portfolio import forecast_many
from tsrel.display.summary import summary_of
from tsrel.display.text import counted, number
from tsrel.evaluation.backtest import USUAL_MODELS, backtest
from tsrel.evaluation.replay import track_record
from tsrel.evaluation.trend import trend_test
from tsrel.history import FaultHistory
from tsrel.history.fault_history import described
from tsrel.models import catalog
from tsrel.numerics.parallel import attempt
from tsrel.reading.groups import Histories
from tsrel.report.blocks import Bars, Figures, Table
from tsrel.report.charts import record_chart
from tsrel.report.outlook import FirstScreen

MOST_GROUPS = 12
PAST_ORIGINS, RIVAL_ORIGINS = 12, 6
AGES = {7: "up to a week", 30: "up to a month", 90: "up to 3 months", 365: "up to a year", np.inf: "older"}


@dataclass(frozen=True)
class Request:
    model: Any
    horizon: int | None
    level: float
    remaining: float | None
    costs: dict[str, float | None]


@dataclass
class Contents:
    answers: dict[str, str] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()
    warnings: list[str] = field(default_factory=list)
    first: FirstScreen | None = None
    open: dict[str, list[Any]] = field(default_factory=dict)
    folded: dict[str, list[Any]] = field(default_factory=dict)


def contents(history: FaultHistory | None, parts: Histories | None, request: Request) -> Contents:
    page = Contents() if history is None else _of_history(history, request)
    if parts is not None:
        horizon = history.clock.usual_horizon if history and request.horizon is None else request.horizon
        table = forecast_many(parts, horizon, model=request.model, level=request.level)
        answer, *details = table.summary().parts
        done = table[table.reason == ""].head(MOST_GROUPS)
        texts = [
            f"{number(row.next_median)} ({number(row.next_lower)} to {number(row.next_upper)})"
            for row in done.itertuples()
        ]
        page.open["Where the risk is"] = [answer, Bars.of(done.index, done.next_median, texts)]
        page.folded["Every group"], page.doubts = details, tuple(dict.fromkeys((*page.doubts, *parts.doubts)))
        page.answers = page.answers or {"Where the risk is": answer}
        page.folded.setdefault("What was read", list(parts.notes))
    page.open, page.folded = (
        {title: _blocks(blocks) for title, blocks in each.items() if blocks} for each in (page.open, page.folded)
    )
    return page


def _blocks(parts: Iterable[Any]) -> list[Any]:
    return [Table.of(part) if isinstance(part, pd.DataFrame) else part for part in parts]


def _of_history(history: FaultHistory, request: Request) -> Contents:
    model, level = catalog.as_model(request.model).fit(history), request.level
    first = FirstScreen.of(
        model, history.clock.usual_horizon if request.horizon is None else request.horizon, level, request.remaining
    )
    page = Contents(first.answers, history.doubts, model.warnings_, first)
    page.open["Track record"] = _or_reason(_record, history, request)
    if history.tally.fixes is not None:
        page.open["Backlog by age"] = _backlog(history)
    if any(cost is not None for cost in request.costs.values()):
        curve = model if hasattr(model, "mean_value") else catalog.make_model(usual_model(history)).fit(history)
        plan = plan_release(curve, **request.costs)
        page.answers["Least cost"] = f"By the {name_of(curve)} curve: {summary_of(plan).parts[0]}"
        page.folded["Cost"] = [*summary_of(plan).parts, Figures.of(plan.plot, "Cost against the release time")]
    members = [model.explain(len(first.forecast), level).round(2)] if hasattr(model, "explain") else []
    page.folded |= {
        "What was read": [f"{described(history)}.", *history.notes, Figures.of(history.plot, "Faults in each period")],
        "Model": [
            " ".join([f"The model is {name_of(model)}.", *model.notes_]),
            *(["It mixes these members, each shown with its own forecast:", *members] if members else []),
        ],
        "Other models": _or_reason(_rivals, history, request, name_of(model)),
        "Trend": _or_reason(_trend, history),
        "Inputs and events": _effects(model),
        "Transfer function": _or_reason(_transfer, history),
    }
    return page


def _or_reason(section: Callable[..., list[Any]], *arguments: Any) -> list[Any]:
    blocks, reason = attempt(section, *arguments)
    return blocks or [reason]


def _record(history: FaultHistory, request: Request) -> list[Any]:
    step = max(1, round(0.7 * len(history) / PAST_ORIGINS))
    past = attempt(track_record, history, request.model, step, request.remaining, request.level)[0]
    if past is None or past.table.held.notna().sum() < 2:
        return ["The history is too short to test the forecast on its own past, so treat the figures as rough."]
    key = "Each bar is what would have been said on that day, and its dot is the faults that then came."
    return [past.verdict, record_chart(past.table, history.clock), key]


def _backlog(history: FaultHistory) -> list[Any]:
    lives, days = history.tally.reports, history.clock.unit_days
    text = f"{counted(history.tally.backlog, 'fault')} found and not yet fixed."
    if lives is None or days is None or not history.tally.backlog:
        return [text + " Counts alone do not show their ages." * bool(history.tally.backlog)]
    ages = (history.end - lives.opened[lives.is_open]) * days
    counts = np.bincount(np.searchsorted(list(AGES), ages - 1e-6), minlength=len(AGES))
    return [
        f"{text} The older a report is, the less likely it is to be fixed soon.",
        Bars.of(AGES.values(), counts, map(number, counts)),
    ]


def _rivals(history: FaultHistory, request: Request, name: str) -> list[Any]:
    rivals = {each: each for each in USUAL_MODELS} | {name: request.model}
    step = max(1, round(0.6 * len(history) / RIVAL_ORIGINS))
    return summary_of(backtest(rivals, history, step=step, level=request.level, progress=False)).parts


def _trend(history: FaultHistory) -> list[Any]:
    trend = trend_test(history)
    return [trend.verdict, Figures.of(trend.plot, "The trend as it developed", 2)]


def _effects(model: Any) -> list[Any]:
    table = attempt(model.effects)[0] if hasattr(model, "effects") else None
    if table is None:
        return []
    return [
        table.round(2),
        Figures.of(model.plot_effects, "The further faults after more of an input, or an event", len(table)),
    ]


def _transfer(history: FaultHistory) -> list[Any]:
    columns = [name for name in history.tally.inputs if history.tally.kind_of(name) != "part"]
    plain = catalog.make_model("box_jenkins", input=columns or "tbf").fit(history)
    return [
        f"For comparison, this is the textbook model, box_jenkins. {plain.identification_.verdict}",
        *details_of(plain),
    ]
