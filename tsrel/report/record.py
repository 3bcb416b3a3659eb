"""The track record: what the model would have said on earlier days, and what followed."""

from typing import Any

import numpy as np
import pandas as pd

from tsrel.base import Forecaster, refitted
from tsrel.decisions.answer import Answer
from tsrel.decisions.readiness import Judgement
from tsrel.decisions.scenario import field_end
from tsrel.display.text import chance, counted
from tsrel.evaluation.backtest import SHORTEST_TRAINING, without_plans
from tsrel.evaluation.replay import record_sentence, track_record
from tsrel.numerics.parallel import attempt
from tsrel.report.charts import record_chart

PAST_ORIGINS, CRITERIA_ORIGINS = 10, 4
TOO_SHORT = "The history is too short to test the forecast on its own past, so treat the figures as rough."


def forecast_record(model: Forecaster, level: float) -> list[Any]:
    history = model.history_
    if len(history) <= SHORTEST_TRAINING:
        return [TOO_SHORT]
    past, reason = attempt(track_record, history, model, max(1, round(0.7 * len(history) / PAST_ORIGINS)), level)
    if past is None:
        return [f"The model failed when it was tested on the past. {reason}"]
    reasons = past.table.reason[past.table.reason != ""]
    failed = [f"The model failed on {len(reasons)} of {len(past.table)} past days. {each}" for each in reasons[:1]]
    if past.table.held.notna().sum() < 2:
        return failed or [TOO_SHORT]
    return [record_sentence(past), *failed, record_chart(past.table, history.clock)]


def criteria_record(model: Forecaster, answer: Answer) -> list[Any]:
    """The same criteria as far ahead as today's question is, from a few earlier days. No what-if applies to those."""
    history, today = model.history_, answer.judgement
    if today.scenario.reads_statuses:
        return ["The criteria cannot be checked against the past, as one names a status, and only today's are known."]
    lead = int(np.clip(round((today.time - history.end) / history.period), 1, max(len(history) // 3, 1)))
    origins = np.arange(len(history) - lead - 1, SHORTEST_TRAINING - 1, -lead)[:CRITERIA_ORIGINS][::-1]
    known = Judgement.at(model, answer.question.named, history.end, None, None, None, today.level).scenario
    rows = []
    for origin in origins.tolist():
        day = float(history.clock.ends[origin + lead - 1])
        fitted = refitted(model, without_plans(history.head(origin)))
        said = Judgement.at(fitted, answer.question.named, day, None, None, None, today.level).table
        for target, share, values in zip(known.targets, said.chance, known.values(np.array([day])), strict=True):
            is_over = target.kind == "escapes" and field_end(history, np.array([day]))[0] <= history.end
            if target.kind == "rate":  # a rate must hold from then on, so it is judged by what has come since
                rows.append((target.name, share, known.counted_rate(target, day) * target.periods < target.cap))
            elif target.kind == "backlog" or is_over:
                rows.append((target.name, share, bool(target.is_met(values[0, 0]))))
    if not rows:
        return ["No criterion can be checked against the past yet."]
    table = pd.DataFrame(rows, columns=["criterion", "chance", "met"]).groupby("criterion", sort=False)
    shown = {"chances given": table.chance.agg(lambda own: ", ".join(map(chance, own)))}
    shown["then met"] = table.met.agg(lambda own: ", ".join("yes" if each else "no" for each in own))
    lead_text = f"The criteria, as judged {history.clock.span(lead)} ahead on {counted(len(origins), 'earlier day')}:"
    return [lead_text, pd.DataFrame(shown)]
