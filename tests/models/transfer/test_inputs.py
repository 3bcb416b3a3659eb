"""Inputs and events that are weighed, and several inputs in the textbook method."""

import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.signal import lfilter
from scipy.stats import multivariate_normal
from statsmodels.tsa.statespace.sarimax import SARIMAX

import tsrel
from tests.support import ANSWERS, FALLING, median_total, poisson_counts, weekly
from tsrel import AutoForecaster, FaultHistory, TransferFunctionForecaster
from tsrel.models.rate.change import find_change
from tsrel.models.weighed.weighing import under_wider_prior


def test_a_cyclic_effort_is_kept(run):
    model = TransferFunctionForecaster("hours").fit(tsrel.read(ANSWERS / "effort.csv"))
    assert model.identification_.order == model.effects().order["hours"] == (0, 0, 0)
    assert median_total(model.predict(2, [80, 80])) > 2.5 * median_total(model.predict(2, [20, 20]))
    assert run("identify", ANSWERS / "effort.csv", "--input", "hours", "--json").json["order"] == [0, 0, 0]


def test_an_unusually_strong_effect_is_found_and_lies_in_its_interval():
    def effect(rng):
        commits = np.rint(300 * np.exp(lfilter([1], [1, -0.6], rng.normal(0, 0.4, 84))))
        faults = rng.poisson(4 + lfilter([0, 0, 0.06], [1, -0.5], commits))
        row = AutoForecaster(n_paths=10).fit(faults[12:], X={"commits": commits[12:]}).effects().iloc[0]
        return np.array([row.faults, row.lower, row.upper]) / row.amount

    effects, lower, upper = np.array([effect(np.random.default_rng(seed)) for seed in range(60)]).T
    assert np.median(effects) == approx(0.12, rel=0.2) and np.log(effects).std() < 0.18
    assert np.mean((lower < 0.12) & (upper > 0.12)) > 0.8


def test_swapping_a_prior_agrees_with_a_regression_under_the_new_one():
    rng, means = np.random.default_rng(0), np.array([0.3, -0.2])
    x = rng.normal(size=(9, 2))
    y = x @ [1.5, 0.4] + rng.normal(size=9)

    def regression(spreads):
        covariance = np.linalg.inv(x.T @ x + np.diag(spreads**-2))
        evidence = multivariate_normal(x @ means, np.eye(9) + x * spreads**2 @ x.T).logpdf(y)
        return evidence, covariance @ (x.T @ y + means / spreads**2), covariance

    narrow, wide = np.array([0.2, 0.4]), np.array([0.6, 0.5])
    before, after = regression(narrow), regression(wide)
    gain, sizes, covariance = under_wider_prior(*before[1:], means, narrow, wide)
    assert gain == approx(after[0] - before[0]) and sizes == approx(after[1]) and covariance == approx(after[2])


def test_the_effect_and_its_delay_are_said_in_the_users_terms():
    rng = np.random.default_rng(0)
    commits = rng.gamma(3, 50, 82).round()
    model = AutoForecaster().fit(rng.poisson(0.1 * commits[:-2]), X={"commits": commits[2:]})
    row = model.effects().loc["commits"]
    assert (row.amount, row.first_period, row.last_period) == (100, 2, 2) and row.faults == approx(10, rel=0.35)
    assert "100 more commits bring about" in model.notes_[0] and model.plot_effects().patches
    assert tsrel.compare_plans(model, horizon=8).next.argsort().tolist() == [1, 0, 2]


def test_inputs_that_move_together_share_the_effect():
    rng = np.random.default_rng(1)
    hours = rng.uniform(10, 90, 60)
    inputs = pd.DataFrame({"hours": hours, "tests": 3 * hours * rng.normal(1, 0.01, 60)})
    counts = rng.poisson(hours / 2)
    model = TransferFunctionForecaster(["hours", "tests"]).fit(counts, X=inputs)
    assert median_total(model.predict(2, {"hours": [80] * 2, "tests": [240] * 2})) == approx(80, rel=0.2)
    found = tsrel.identify(counts, inputs)
    assert found.gains["hours"] + 3 * found.gains["tests"] == approx(0.5, rel=0.15)


def test_an_unrelated_input_is_seldom_kept():
    rng, kept = np.random.default_rng(2), []
    for _ in range(30):
        real, other = rng.uniform(1, 9, (2, 60))
        counts = rng.poisson(4 * real)
        effects = AutoForecaster(n_paths=10).fit(counts, X={"hours": real, "commits": other}).effects()
        orders = tsrel.identify(counts, {"hours": real, "commits": other}, noise_order=(0, 0, 0)).orders
        assert orders["hours"] and effects.chance["hours"] > 0.99
        kept.append([orders["commits"] is not None, effects.order["commits"] is not None])
    assert (np.sum(kept, axis=0) <= 2).all()


def test_several_inputs_get_their_own_orders_and_agree_with_sarimax():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(rng.normal(size=(200, 3)), columns=list("abc"))
    noise = pd.Series(rng.normal(0, 0.5, 200)).ewm(alpha=0.5).mean() * 2
    y = 5 + 2 * frame.a.shift(3, fill_value=0) - frame.b + noise
    found = tsrel.identify(y, frame)
    assert (found.orders, found.noise_order) == ({"a": (3, 0, 0), "b": (0, 0, 0), "c": None}, (1, 0, 0))
    exog = np.column_stack([np.ones(200), frame.a.shift(3), frame.b])[3:]
    peer = SARIMAX(y.to_numpy()[3:], exog, order=(1, 0, 0)).fit(disp=False, cov_type="approx")
    assert approx(np.array([peer.params, peer.bse])[:, :4], rel=0.02) == found.coefficients.iloc[:, :2].to_numpy().T
    plan = {"a": [1.0, 0.0], "b": [2.0, -1.0]}
    ahead = np.column_stack([[1, 1], frame.a[-3:-1], plan["b"]])
    assert found.forecast(2, plan)["mean"].to_numpy() == approx(peer.forecast(2, exog=ahead), abs=0.01)
    assert len(found.plot()) == 6 and "a[t-3]" in repr(found)


def test_identify_on_a_history_owes_nothing_to_a_prior(run, write):
    rng = np.random.default_rng(4)
    hours = rng.uniform(10, 90, 80)
    counts = rng.poisson(hours * np.exp(np.cumsum(rng.normal(0, 0.1, 80))))
    path = write(pd.DataFrame({"week": range(1, 81), "faults": counts, "hours": hours}).to_csv(index=False))
    found = pd.DataFrame(run("identify", path, "--input", "hours", "--order", "0,0,0", "--json").json["coefficients"])
    exog = np.column_stack([np.ones(79), np.diff(np.sqrt(hours))])
    peer = SARIMAX(np.diff(np.sqrt(counts + 0.375)), exog, order=(0, 0, 1)).fit(disp=False, cov_type="approx")
    assert found.estimate.to_numpy() == approx(peer.params[:3] * [1, 1, -1], abs=2e-3)
    assert found.std_error.to_numpy() == approx(peer.bse[:3], rel=0.03)
    assert found.p_value.to_numpy() == approx(peer.pvalues[:3], abs=0.02)
    summary = repr(TransferFunctionForecaster().fit(FALLING).summary())
    assert "shrunk" in summary and "p_value" not in summary.split("test")[0]


@pytest.mark.parametrize(("decay", "word"), [(0.5, "pulse"), (1.0, "step")])
def test_a_planned_event_acts_as_the_past_one_did(decay, word):
    rates = 30 * np.exp(np.append(np.zeros(15), 1.1 * decay ** np.arange(15)))
    history = tsrel.read(weekly(np.random.default_rng(0).poisson(rates)), event=["2024-04-15", "2024-08-12"])
    model = AutoForecaster().fit(history)
    medians = np.median(model.predict(4).paths, axis=0)
    assert word in model.notes_[0] and medians[1] == approx(rates[-1], rel=0.2) and 2 < medians[2] / medians[1] < 4.5


def test_a_planned_event_with_no_past_one_says_so():
    with pytest.warns(tsrel.FitWarning, match="no past event"):
        AutoForecaster().fit(tsrel.read(weekly(FALLING), event="2024-06-03"))


def test_an_unnamed_change_is_found_and_seldom_invented():
    counts = np.random.default_rng(0).poisson([10] * 16 + [32] * 14)
    assert "from 2024-04-22" in " ".join(AutoForecaster().fit(weekly(counts)).notes_)
    rng = np.random.default_rng(1)
    steady = {
        "flat": lambda seed: rng.poisson(12, 40),
        "falling": lambda seed: poisson_counts(lambda t: 900 * -np.expm1(-t / 9), 30, seed),
        "bursty": lambda seed: rng.negative_binomial(2, 0.15, 40),
        "sparse": lambda seed: rng.poisson(0.7, 50),
        "wandering": lambda seed: rng.poisson(20 * np.exp(np.cumsum(rng.normal(0, 0.2, 40)))),
    }
    for name, draw in steady.items():
        assert np.mean([bool(find_change(FaultHistory.from_counts(draw(seed)))) for seed in range(200)]) < 0.05, name


def test_commits_from_git(tmp_path):
    def git(*words, day="2024-01-01", author="Ann Abbott", folder="repo"):
        people = {
            f"GIT_{who}_{what}": value
            for who in ("AUTHOR", "COMMITTER")
            for what, value in (("NAME", author), ("EMAIL", "a@example.org"), ("DATE", f"{day}T12:00:00"))
        }
        environment = os.environ | people | {"GIT_CONFIG_GLOBAL": os.devnull}
        subprocess.run(["git", *words], cwd=tmp_path / folder, env=environment, check=True, capture_output=True)

    git("init", "-b", "main", "repo", folder=".")
    commit = ("commit", "--allow-empty", "-m", "m")
    git(*commit)
    git("checkout", "-b", "side")
    git(*commit, day="2024-01-09")
    git(*commit, day="2024-01-10", author="dependabot[bot]")
    git("checkout", "main")
    git(*commit, day="2024-01-11")
    git("merge", "--no-ff", "side", "-m", "m", day="2024-01-19")
    history = tsrel.read(weekly([5, 4, 3]), git=tmp_path / "repo")
    assert history.inputs.commits.tolist() == [1, 2, 0] and not history.doubts
    assert "no commit after 2024-01-19" in tsrel.read(weekly(FALLING), git=tmp_path / "repo").doubts[0]
    git("clone", "--depth", "1", (tmp_path / "repo").as_uri(), "shallow", folder=".")
    assert "--unshallow" in tsrel.read(weekly([5, 4, 3]), git=tmp_path / "shallow").doubts[0]
