"""The public interface, as recorded in surface.txt. Lines may be added to that file, and never removed or changed."""

import inspect
import json
import re
from pathlib import Path

import pandas as pd
from click.testing import CliRunner
from sklearn.base import BaseEstimator

import tsrel
from tests.support import FALLING, ROOT, with_columns
from tsrel.cli import command_line

RECORD = Path(__file__).with_name("surface.txt")
INTERNAL = ("clock", "tally")  # the parts of a history, for tsrel's own modules; docs/python.md says so
EXPORT = ROOT / "data/jira_export.csv"
JSON_CALLS = {
    "forecast": ["forecast", EXPORT],
    "forecast --by": ["forecast", EXPORT, "--by", "Components", "--model", "drift"],
    "backtest": ["backtest", EXPORT, "--models", "drift,geometric"],
    "backtest --by": ["backtest", EXPORT, "--by", "Components", "--model", "drift"],
    "release": ["release", EXPORT],
    "release --by": ["release", EXPORT, "--backlog", "5", "--deadline", "2025-08-01", "--by", "Components"],
    "release --removed": ["release", EXPORT, "--removed", "0.9"],
    "replay": ["replay", EXPORT, "--step", "20"],
    "inspect": ["inspect", EXPORT],
    "fit": ["fit", "ntds"],
    "fit --model": ["fit", "tandem-release1", "--model", "goel_okumoto"],
    "identify": ["identify", ROOT / "data/weekly_counts.csv", "--input", "Test hours"],
    "availability": ["availability", ROOT / "data/outages.csv", "--test", "1,1"],
    "models": ["models"],
    "datasets": ["datasets"],
}


def arguments(label, function):
    """A line for each argument, so that a new one adds a line and changes none."""
    yield f"{label}()"
    for position, (name, each) in enumerate(inspect.signature(function).parameters.items(), 1):
        place = f"{position}: " if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        if not name.startswith("_"):
            yield f"{label}({place}{name}{'' if each.default is each.empty else f'={each.default!r}'})"


def members(label, value):
    inherited = {*dir(BaseEstimator), *dir(dict), *(dir(pd.DataFrame) if isinstance(value, pd.DataFrame) else ())}
    inherited -= set(vars(type(value))) | set(vars(value))
    for name in sorted(set(dir(value)) - inherited):
        if (
            not name.startswith("_") and name not in INTERNAL and not name.endswith("_request")
        ):  # the latter are scikit-learn's own
            member = getattr(value, name)
            yield from arguments(f"{label}.{name}", member) if inspect.ismethod(member) else [f"{label}.{name}"]
            if isinstance(member, pd.DataFrame) and name not in ("inputs", "draws"):
                yield from (f"{label}.{name}[{column!r}]" for column in member)


def python_surface():
    for name in tsrel.__all__:
        made_by_tsrel = name in ("DataError", "FitWarning", "FaultHistory", "Forecast", "Remaining", "datasets")
        yield from [name] if made_by_tsrel else arguments(name, getattr(tsrel, name))
    for name in tsrel.datasets.__all__:
        yield from arguments(f"datasets.{name}", getattr(tsrel.datasets, name))
    history, ntds = with_columns(FALLING), tsrel.datasets.load("ntds")
    curve, table = tsrel.NHPPForecaster().fit(history), tsrel.forecast_many([history])
    models = [
        tsrel.make_model(name).fit(ntds if name == "geometric" else history)
        for name in tsrel.model_names()
        if name not in ("transfer_gaps", "jelinski_moranda", "littlewood_verrall")
    ]
    for value in (
        *models,
        tsrel.CombinedForecaster(["drift"]).fit(history),
        history,
        curve.predict(2),
        curve.remaining_faults(),
    ):
        yield from members(type(value).__name__, value)
    results = {
        "AlternatingRenewal": tsrel.AlternatingRenewal.from_records([3, 1], [1, 2]),
        "Curve": tsrel.Curve("line", lambda t, a: a * t, {"a": "total"}),
        "backtest()": tsrel.backtest(["drift"], history),
        "fit_effort()": tsrel.fit_effort(history.inputs.hours),
        "forecast_many()": table,
        "goodness_of_fit()": tsrel.goodness_of_fit(curve),
        "identify()": tsrel.identify(history.counts, history.inputs.hours),
        "plan_release()": tsrel.plan_release(curve, removed=0.9),
        "prequential()": tsrel.prequential("drift", history),
        "read_many()": tsrel.read_many(EXPORT, "Components"),
        "replay()": tsrel.replay(history, "drift"),
        "identify(several)": tsrel.identify(history.counts, {"a": history.inputs.hours, "b": history.corrected}),
        "trend_test()": tsrel.trend_test(history),
        "Criterion": tsrel.Criterion(backlog=0),
        "readiness()": tsrel.readiness(curve, tsrel.Criterion(rate=1)),
        "readiness().needed()": tsrel.readiness(curve, tsrel.Criterion(rate=1)).needed(),
        "when()": tsrel.when(curve, rate=1),
    }
    for label, value in results.items():
        yield from members(label, value)
    for name, model in zip([model._name for model in models], models, strict=True):
        if hasattr(model, "criteria_"):
            yield f"model {name}: {', '.join(model.params_)}"
    yield from (f"model {name}" for name in tsrel.model_names())
    yield from (f"data set {name}" for name in tsrel.datasets.names())


def keys(value, path):
    yield path
    if isinstance(value, dict):
        for key, item in value.items():
            yield from keys(item, f"{path}.{key}")
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from keys(value[0], f"{path}[]")


def shell_surface():
    for name, command in command_line.commands.items():
        yield from (f"tsrel {name} {flag}" for option in command.params for flag in option.opts + option.secondary_opts)
    for label, words in JSON_CALLS.items():
        result = CliRunner().invoke(command_line, [*map(str, words), "--json"], catch_exceptions=False)
        yield from keys(json.loads(result.stdout), f"json of {label}: ")


def surface():
    return {line.strip() for line in (*python_surface(), *shell_surface())}


def test_the_surface_is_as_recorded():
    recorded, found = set(RECORD.read_text("utf-8").splitlines()), surface()
    required = {re.sub(r"=.*\)$", ")", line) for line in found}  # an argument may gain a default
    assert sorted(recorded - found - required) == [], "These were released, and programs rely on them."
    assert sorted(found - recorded) == [], "Make these private, or run: python -m tests.project.test_surface"


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(surface() | set(RECORD.read_text("utf-8").splitlines()))) + "\n", "utf-8")
