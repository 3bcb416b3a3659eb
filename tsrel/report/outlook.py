"""The report's first screen: the answer, the chances, the forecast, and what changed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tsrel.base import Forecaster, sample_of
from tsrel.decisions.criteria import criterion_from
from tsrel.decisions.scenario import Scenario
from tsrel.decisions.targets import Outlook, curves_of, outlook_of, usual_target
from tsrel.display.summary import answer_of
from tsrel.display.text import counted, number
from tsrel.evaluation.backtest import without_plans
from tsrel.forecast import Forecast
from tsrel.forecast.remaining import remaining_sentence
from tsrel.forecast.result import final, forecast_sentence
from tsrel.forecast.sample import Sample
from tsrel.models import catalog
from tsrel.numerics.parallel import attempt
from tsrel.report.charts import Chances, Chart, forecast_chart

CONFIDENCE = 0.9  # as for a gate


@dataclass
class FirstScreen:
    answers: dict[str, str]
    forecast: Forecast
    chart: Chart
    chances: Chances | None
    confident: str

    @classmethod
    def of(cls, model: Forecaster, horizon: int, level: float, remaining: float | None) -> FirstScreen:
        history = model.history_
        sample, forecast = sample_of(model, horizon), model.predict(horizon)
        kind, target = "remaining", usual_target(history) if remaining is None else remaining
        answers = {
            "Faults remaining": remaining_sentence(sample.remaining(level), history.clock.period_name),
            "When": answer_of(_outlook(sample, kind, target, level)),
            "Coming next": forecast_sentence(forecast, level),
            "What changed": attempt(_change, model, sample, target, level)[0]
            or "There is no earlier period to compare with.",
        }
        if remaining is None and not np.isfinite(sample.times_left(target)).any() and history.tally.fixes is not None:
            # With no end to the faults in sight, the backlog is what a team can aim at.
            kind, target = "backlog", history.tally.backlog // 2
            before = f"{answers['When']} " * sample.ending.runs_out
            answers["When"] = before + answer_of(_outlook(sample, kind, target, level))
        scenario = Scenario.of(sample, criterion_from(kind, target))
        curve = curves_of(scenario)[0]
        label = "faults remaining" if kind == "remaining" else "open faults"
        has_chances = kind == "backlog" or curve.chances.any()
        sure = curve.first(CONFIDENCE)
        confident = "now" if sure <= history.end else history.clock.when(sure) if np.isfinite(sure) else "not in sight"
        chances = Chances.of(scenario, target, label, CONFIDENCE) if has_chances else None
        return cls(answers, forecast, forecast_chart(forecast, level), chances, confident)


def _outlook(sample: Sample, kind: str, target: float, level: float) -> Outlook:
    return outlook_of(Scenario.of(sample, criterion_from(kind, target)), level)


def _change(model: Any, now: Sample, target: float, level: float) -> str:
    history, clock = now.history, now.history.clock
    earlier = without_plans(history.head(len(history) - 1))
    fitted = catalog.as_model(model).fit(earlier)
    _, low, high = final(fitted.predict(1, period_ends=[history.end]), level)
    came, part = int(history.tally.faults[-1]), "unfinished " * bool(clock.widths[-1] < clock.period * (1 - 1e-9))
    against = "more than" if came > high else "fewer than" if came < low else "within"
    said = [
        f"The {part}last {clock.period_name} brought {counted(came, 'fault')}, {against} the {number(low)} to "
        f"{number(high)} expected."
    ]
    then = sample_of(fitted)
    left = [sample.remaining(level) for sample in (then, now)]
    if all(np.isfinite(each.upper) for each in left):
        said.append(f"The faults remaining went from {number(left[0].median)} to {number(left[1].median)}.")
    dates = [_outlook(sample, "remaining", target, level).median for sample in (then, now)]
    if np.isfinite(dates).all() and dates[1] > history.end:
        moved = round((dates[1] - dates[0]) / clock.period)
        said.append(
            f"The date moved {clock.span(abs(moved))} {'later' if moved > 0 else 'earlier'}."
            if moved
            else "The date did not move."
        )
    if history.tally.fixes is not None:
        said.append(f"The backlog went from {number(earlier.tally.backlog)} to {number(history.tally.backlog)}.")
    return " ".join(said)
