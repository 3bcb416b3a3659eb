"""What tsrel would have said of each case, as a user would have asked it. Each function gives rows of scores."""

import warnings

import numpy as np

import tsrel
from scripts.accuracy import scores
from tsrel.base import with_constants

SERIOUS, OTHERS = "Priority=Critical", "Priority!=Critical"
TWENTY_YEARS = 7300
DEADLINES = (0, 90, 180, 365, 730, 1095)  # days, for gates on the faults remaining


def fitted_to(case, model="auto", constants=None, told=True, **settings):
    """`constants` stand in for the tuned ones. Unless `told`, the model does not know the scope."""
    warnings.simplefilter("ignore", tsrel.FitWarning)
    if told and "scope" in tsrel.make_model(model).get_params():
        settings["scope"] = case.scope
    return with_constants(tsrel.make_model(model, **settings), constants or {}).fit(case.history())


def forecasts(case, model):
    """The next faults, the backlog, the faults remaining and the day on which few enough of those are left."""
    history = model.history_
    forecast = model.predict((case.asked - case.today) // case.period)
    coming = forecast.paths.sum(axis=1)
    yield scores.of_amount("next", scores.quantiles_of(coming), case.reported(case.today, case.asked))
    if forecast.corrected_paths is not None:
        backlog = case.open_on(case.today) + coming - forecast.corrected_paths.sum(axis=1)
        yield scores.of_amount("backlog", scores.quantiles_of(backlog), case.open_on(case.asked))
    if not case.is_followed:
        return
    left = model.remaining_faults()
    said = scores.of_interval(left.lower, left.median, left.upper)
    yield scores.of_amount("remaining", said, case.reported(case.today, np.inf), most=20 * case.found)
    outlook = tsrel.when(model, remaining=case.target)
    days = (scores.of_interval(outlook.lower, outlook.median, outlook.upper) - history.end) * case.period
    yield scores.of_amount("when", days, case.days_to_target(), 30, TWENTY_YEARS)
    for deadline in DEADLINES:
        chance = outlook.chance(case.eve(case.today + deadline))
        yield scores.of_gate("gate on remaining", chance, case.days_to_target() <= deadline)


def open_faults(case, model):
    """On the day asked about: all of them, the serious ones, and gates that cap the serious and the others."""
    if case.record.closed is None:
        return
    criteria = {"open": tsrel.Criterion(backlog=0)}
    if case.has_serious:
        criteria["serious open"] = tsrel.Criterion(backlog=0, where=SERIOUS)
    draws = tsrel.readiness(model, criteria, on=case.eve(case.asked)).draws
    yield scores.of_amount("open", scores.quantiles_of(draws["open"]), case.open_on(case.asked))
    if not case.has_serious:
        return
    is_serious = case.record.ranks == 1
    now, then = (
        np.array([case.open_on(day, is_serious), case.open_on(day, ~is_serious)]) for day in (case.today, case.asked)
    )
    yield scores.of_amount("serious open", scores.quantiles_of(draws["serious open"]), then[0])
    both = np.column_stack([draws["serious open"], draws["open"] - draws["serious open"]])
    for caps in np.round(now * np.array(scores.GATES)):
        yield scores.of_gate("gate on open", (both <= caps).all(axis=1).mean(), (then <= caps).all())
