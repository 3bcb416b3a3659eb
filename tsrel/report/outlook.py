"""The page's first screen: the decision, or with no criteria the coming weeks."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from tsrel.base import Forecaster, sample_of
from tsrel.decisions.answer import Answer, Question
from tsrel.decisions.criteria import Criterion
from tsrel.decisions.scenario import Scenario
from tsrel.display.summary import answer_of
from tsrel.forecast.remaining import remaining_sentence
from tsrel.forecast.result import forecast_sentence
from tsrel.numerics.parallel import attempt
from tsrel.report.backlog import backlog_chart
from tsrel.report.change import what_changed
from tsrel.report.charts import Chart, forecast_chart
from tsrel.report.decision import Decision, days_about

BEYOND = 1.5  # times the way to the day


@dataclass
class FirstScreen:
    """`answers` stand beside the chart, and `more` below it."""

    chart: Chart
    answers: dict[str, str]
    more: dict[str, str] = field(default_factory=dict)
    headline: str = ""
    decision: Decision | None = None

    @classmethod
    def of(cls, model: Forecaster, question: Question, answer: Answer | None, horizon: int) -> FirstScreen:
        history, level = model.history_, question.level
        sample = sample_of(model, horizon, question.plan)
        forecast = sample.forecast(history.clock.future_ends(horizon))
        change, reason = attempt(what_changed, model, question, answer)
        coming = {"Coming next": forecast_sentence(forecast, level)}
        more = {"What changed": change or f"It cannot be compared with earlier data. {reason}"}
        more["Faults remaining"] = remaining_sentence(sample.remaining(level), history.clock.period_name)
        if answer is None:
            if sample.has_fixes:
                days = np.append(history.end, forecast.period_ends)
                chart = backlog_chart(Scenario.of(sample, Criterion(backlog=0)), days, None, level, has_caps=False)
            else:
                chart = forecast_chart(forecast, level)
            return cls(chart, coming | more | {"Exit criteria": "None were given, so this page judges none."})
        judged = answer.judgement
        days = days_about(history, judged.time, _reach(answer, horizon))
        if judged.scenario.sample.has_fixes:
            chart = backlog_chart(judged.scenario, days, judged.time, level, has_caps=True)
        else:
            chart = forecast_chart(judged.scenario.sample.forecast(days[days > history.end]), level)
            chart.upright("day", max(judged.time, 0), "the day asked about")
        answers = {"What must change": answer.advice() or answer_of(answer.needed)} if answer.is_about_a_day else {}
        more = {"Assumed": " ".join(judged.assumptions())} | more | coming
        return cls(chart, answers, more, answer.headline(), Decision.of(answer, days, chart))


def _reach(answer: Answer, horizon: int) -> float:
    """As far ahead as the question needs."""
    history, day = answer.judgement.scenario.history, answer.judgement.time
    if not answer.is_about_a_day and math.isfinite(answer.outlook.median):
        day = answer.outlook.median
    return history.end + (BEYOND * (day - history.end) if day > history.end else horizon * history.period)
