"""Every row of the reference table: at the printed parameters, and after a refit."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tsrel
from tests.support import SHARED, outside, shared
from tsrel import FaultHistory, NHPPForecaster
from tsrel.models.growth.criteria import error_criteria, normalised_aic

PATH = "spec/published-values.csv"
KEYS = ["source", "dataset", "model"]
ROWS = pd.read_csv(SHARED / PATH).fillna({"note": ""}) if (SHARED / PATH).exists() else None
PAIRED = {"M1": "constant_lag", "M2": "growing_lag", "M3": "exponential_lag"}
SPLITS = {"SYS1": 100, "DATA8": 70, "DATA7": 60, "telecom_phase1": 11, "telecom_phase2": 11}
PRINTED_FORECASTS = re.compile(r"printed forecasts ([\d. ]+)$")


@cache
def history_of(dataset, clock=None):
    if dataset in ("SYS1", "DATA7", "DATA8"):
        table = outside(f"{dataset}.csv")
        return FaultHistory.from_failure_times(table.FT) if dataset == "SYS1" else FaultHistory.from_counts(table.FC)
    return tsrel.read(dataset, time=clock) if clock else tsrel.datasets.load(dataset)


def zhu_pham(rows, dataset, curve, printed):
    if dataset == "tandem_release1":
        return tandem(rows, curve, printed)
    history = history_of(dataset, "cumulative_test_hours" if "in hours" in rows.note.iloc[0] else None)
    held = {name: printed[name] for name in ("t0", "m0") if name in printed}
    free = len(printed)

    def scores(model):
        found = model.criteria_
        return {
            "MSE": found["sse"] / (21 - free),
            "PRR": found["prr"],
            "PP": found["pp"],
            "AIC": 2 * free - 2 * model.loglik_,
        }

    squares, likelihood = (NHPPForecaster(curve, method=m, fixed=held).fit(history) for m in ("least_squares", "mle"))
    if curve == "zhu_pham":  # the table takes the best whole m0 up to the first count
        fits = [NHPPForecaster(curve, fixed={"m0": m0 + 1}).fit(history) for m0 in range(history.counts.iloc[0])]
        likelihood = max(fits, key=lambda fit: fit.loglik_)
    refit = scores(squares) | {"AIC": scores(likelihood)["AIC"]} | params_of(squares)
    return scores(NHPPForecaster(curve, fixed=printed).fit(history)), refit


def tandem(rows, curve, printed):
    history, weeks = history_of("tandem_release1"), np.arange(10, 21)

    def scores(forecasts):
        found = error_criteria(
            history.counts.cumsum()[weeks].to_numpy(), forecasts, 2 if curve == "goel_okumoto" else 5
        )
        by_week = {f"forecast_week_{week}": value for week, value in zip(weeks, forecasts, strict=True)}
        return by_week | {f"holdout_{name.upper()}": found[name] for name in ("mse", "prr", "pp")}

    if curve != "zhu_pham":
        return scores(np.array(PRINTED_FORECASTS.search(rows.note.iloc[0])[1].split(), float)), {}
    model = NHPPForecaster(curve, method="least_squares", fixed={"m0": 14}).fit(history.head(9))
    assert model.criteria_["sse"] < 22.3  # below the table's best refit, 22.419, so its forecasts are no reference
    return scores(NHPPForecaster(curve, fixed=printed).fit(history).mean_value(weeks)), {}


def chatterjee(rows, dataset, curve, printed):
    history, split = history_of(dataset), SPLITS[dataset]
    times = history.period_ends if history.failure_times is None else history.failure_times
    totals = history.counts.cumsum().to_numpy() if history.failure_times is None else np.arange(1, history.total + 1)
    training = history.head(split) if history.failure_times is None else FaultHistory.from_failure_times(times[:split])

    def scores(model):
        errors = (totals - model.mean_value(times))[split:]
        found = {
            "SSE": errors @ errors,
            "RMSE": np.sqrt(np.mean(errors**2)),
            "AIC_normalised": normalised_aic(errors, len(printed)),
        }
        return {f"holdout_{name}": value for name, value in found.items()}

    at_printed = NHPPForecaster(curve, method="least_squares", fixed=printed).fit(training)
    model = NHPPForecaster(curve, method="least_squares").fit(training)
    before, best = map(float, re.search(r"SSE (\S+) published, ([\d.]+) refit", rows.note.iloc[-1]).groups())
    assert at_printed.criteria_["sse"] == approx(before, rel=1e-5)
    if curve == "quasi_renewal":  # kinked, so only a gain on the printed fit is certain
        assert model.criteria_["sse"] < before
        return scores(at_printed), {}
    assert model.criteria_["sse"] <= 1.001 * best
    return scores(at_printed), {} if "not identified" in rows.note.iloc[-1] else scores(model) | params_of(model)


def effort(curve, printed):
    hours = history_of("t1_weekly_cpu_hours").inputs["cpu_hours"]

    def scores(fit):
        found = fit.criteria
        return {
            "PE_21": found["last_error"],
            "bias": found["bias"],
            "variation": found["variation"],
            "RMSPE": found["rmspe"],
        }

    best = tsrel.fit_effort(hours, curve)
    at_printed = scores(tsrel.fit_effort(hours, curve, fixed=printed)) if printed else {}
    return at_printed, scores(best) | {f"param:{name}": value for name, value in best.params.items()}


def zhang(rows, dataset, model, printed):
    if model.startswith("effort"):
        return effort(model.removeprefix("effort_"), printed)
    curve = None if model.startswith("lo_") else "logistic" if "logistic" in model else "exponentiated_weibull"
    effort_params = printed_params(ROWS[ROWS.model == f"effort_{curve}"]) if curve else None
    kind = tsrel.EffortForecaster if model.startswith("huang") else tsrel.QueueForecaster

    def scores(fixed):
        fitted = kind(effort_curve=curve, effort_params=effort_params, method="least_squares", fixed=fixed)
        found = fitted.fit(history_of(dataset)).criteria_
        found = {"mse_detected": found["sse"] / 21, "r2_detected": found["r2"]} | found
        return (
            {name[:3].upper() + name[3:]: value for name, value in found.items()}
            | {name.capitalize(): value for name, value in found.items()}
            | params_of(fitted)
        )

    return scores(printed), scores(None)


def dependent(rows, dataset, model, printed):
    history = history_of(dataset, "cumulative_computer_hours" if dataset.startswith("t1") else None)
    name = ("" if model.endswith("'") else "dependent_") + PAIRED[model[:2]]
    if "gamma/b" in printed:
        printed["gamma"] = printed.pop("gamma/b") * printed["b"]
    at_printed, best = (
        tsrel.make_model(name, method="least_squares", fixed=held).fit(history) for held in (printed, None)
    )
    found = {"MSE": at_printed.criteria_["mse"]}
    if "cost_constant" in set(rows.quantity):
        costs = {"fix_cost": 300, "field_cost": 2000, "time_cost": 10, "mission": 12}
        first = tsrel.plan_release(at_printed, **costs, reliability=0.5, removed=0.95)
        second, times = tsrel.plan_release(at_printed, **costs, reliability=0.95), np.arange(91, 93, 0.1)
        found |= {"release_time_cost_and_R1": first.time, "cost_at_release_cost_and_R1": first.cost}
        found |= {"release_time_cost_and_R2": second.time, "cost_at_release_cost_and_R2": second.cost}
        found |= {
            "cost_constant": 2000 * at_printed.mean_value(np.inf),
            "R2_at_1030.45": np.exp(-12 * at_printed.intensity(1030.45)),
        }
        found["time_of_peak_detection_intensity"] = (
            np.polynomial.Polynomial.fit(times, at_printed.intensity(times), 3).deriv().roots().min()
        )
    ratio = {"param:gamma/b": best.params_.get("gamma", 0) / best.params_["b"]}
    return found, {"MSE": best.criteria_["mse"]} | params_of(best) | ratio


def params_of(model):
    return {f"param:{name}": value for name, value in model.params_.items()}


def printed_params(rows):
    return {row.quantity[6:]: row.published for row in rows.itertuples() if row.quantity.startswith("param:")}


SOURCES = {"Zhu": zhu_pham, "Cha": chatterjee, "Zha": zhang, "Mod": dependent}
GROUPS = [None] if ROWS is None else [key for key, _ in ROWS.groupby(KEYS, sort=False) if key[0][:3] in SOURCES]


@pytest.mark.parametrize("key", GROUPS, ids=lambda key: key and f"{key[0][:3]}-{key[1]}-{key[2]}")
def test_published_values(key):
    shared(PATH)
    rows = ROWS[(ROWS[KEYS] == list(key)).all(axis=1)]
    at_printed, refit = SOURCES[key[0][:3]](rows, key[1], key[2], printed_params(rows))
    for row in rows.itertuples():
        if not np.isnan(row.recomputed_from_published_parameters):
            assert at_printed[row.quantity] == approx(row.recomputed_from_published_parameters, rel=2e-6), row.quantity
            loose = re.search(r"agrees to ([\d.]+)%", row.note)
            if row.status != "does_not_reproduce":
                allowed = (
                    0.002
                    if row.quantity == "AIC"
                    else max(0.001, row.published * (float(loose[1]) / 100 if loose else 0.001))
                )
                assert at_printed[row.quantity] == approx(row.published, abs=allowed), row.quantity
        if not refit or np.isnan(row.best_refit):
            continue
        if row.quantity in ("MSE", "AIC"):
            assert refit[row.quantity] <= (1.001 * row.best_refit if row.quantity == "MSE" else row.best_refit + 0.01)
        elif not (row.quantity.startswith("param:") and re.search("boundary|ridge", row.note)) and row.best_refit:
            assert refit[row.quantity] == approx(row.best_refit, rel=0.01), row.quantity


def test_published_sizes_of_the_renewal_tests():
    shared(PATH)
    system = tsrel.AlternatingRenewal(4, 4, 0.9)
    sizes = ROWS[ROWS.model == "alternating_renewal"].set_index("quantity").recomputed_from_published_parameters
    # The published Z2 is void; its replacement has the nominal size.
    expected = [sizes["size_Z1"], 0.049, sizes["size_Z3"]]
    assert system.power(system, 35, runs=20_000)[["Z1", "Z2*", "Z3"]].tolist() == approx(expected, abs=0.007)
