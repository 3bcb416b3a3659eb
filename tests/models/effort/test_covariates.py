import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from tests.support import FALLING, outside
from tsrel import CovariateForecaster, FitWarning, NHPPForecaster
from tsrel.models.effort.covariates import HAZARDS


@pytest.fixture(scope="module")
def simulated():
    rng = np.random.default_rng(0)
    efforts = {name: rng.uniform(0, 5, 40) for name in ("test", "review", "meetings")}
    escapes = 0.99 ** np.exp(0.3 * efforts["test"] + 0.15 * efforts["review"])
    return rng.poisson(-5000 * np.diff(np.cumprod(escapes), prepend=1)), efforts


@pytest.mark.parametrize(
    ("file", "params", "loglik"),
    [
        ("csfrat_ds1.csv", [55.1228, 0.026192, 0.217742, 0.031327, 0.17702], -28.404187),
        ("csfrat_ds2.csv", [41.627, 0.069364, -0.036439, 0.046648, 0.137326], -23.006729),
    ],
)
def test_equals_c_sfrat(file, params, loglik):
    table = outside(file)
    model = CovariateForecaster().fit(table.FC, X=table[["E", "F", "C"]])
    assert list(model.params_.values()) == approx(params, rel=1e-3) and model.loglik_ == approx(loglik, abs=1e-5)


def test_selection_keeps_the_efforts_that_matter(simulated):
    model = CovariateForecaster(select=True).fit(*simulated)
    assert model.params_ == approx({"a": 5000, "h": 0.01, "beta_test": 0.3, "beta_review": 0.15}, rel=0.15)
    assert len(model.selection_) == 8 and model.selection_.index[0] == "test, review"


def test_the_split_of_a_budget_equals_a_linear_programme(simulated):
    model = CovariateForecaster(["test", "review"]).fit(*simulated)
    gains = [-model.params_["beta_test"], -model.params_["beta_review"]]
    best = optimize.linprog(gains, [[5, 1]], [14], bounds=[(0, 5), (0, 4)]).x
    assert model.allocate(14, costs={"test": 5}, limits={"test": 5, "review": 4}).tolist() == approx(best)


PERIOD = np.arange(1, 16)
BASELINES = {
    "constant": ({"h": 0.1}, 0.1 + 0 * PERIOD),
    "negative_binomial": ({"h": 0.2}, stats.nbinom.pmf(PERIOD - 1, 2, 0.2) / stats.nbinom.sf(PERIOD - 2, 2, 0.2)),
    "weibull2": ({"q": 0.99}, 1 - 0.99 ** (PERIOD**2) / 0.99 ** ((PERIOD - 1) ** 2)),
    "weibull3": ({"c": 0.05, "k": 0.5}, 1 - np.exp(-0.05 * PERIOD**0.5)),
    "s_distribution": ({"h": 0.2, "q": 0.7}, 0.2 * (1 - 0.7**PERIOD)),
    "truncated_logistic": ({"d": 3, "c": 5}, 1 - stats.logistic.sf(PERIOD, 5, 3) / stats.logistic.sf(PERIOD - 1, 5, 3)),
    "salvia_bollinger": ({"c": 0.9}, 1 - 0.9 / PERIOD),
    "generalized_salvia_bollinger": ({"c": 0.95, "k": 0.02}, 1 - 0.95 / (0.02 * (PERIOD - 1) + 1)),
}


@pytest.mark.parametrize("hazard", HAZARDS)
def test_every_hazard_recovers_its_parameters(hazard):
    (params, baseline), hours = BASELINES[hazard], np.random.default_rng(0).uniform(0, 3, 15)
    counts = np.rint(-1e7 * np.diff(np.cumprod((1 - baseline) ** np.exp(0.2 * hours)), prepend=1))
    model = CovariateForecaster(hazard=hazard).fit(counts, X={"hours": hours})
    assert model.params_ == approx({"a": 1e7, **params, "beta_hours": 0.2}, rel=0.01)


def test_zeros_leave_the_plain_exponential_curve():
    with pytest.warns(FitWarning, match="idle is all zeros"):
        model = CovariateForecaster().fit(FALLING, X={"idle": [0] * 16})
    assert model.loglik_ == approx(NHPPForecaster().fit(FALLING).loglik_)


def test_collinear_columns_are_named(simulated):
    counts, efforts = simulated
    with pytest.warns(FitWarning, match="minutes is collinear with test"):
        model = CovariateForecaster().fit(counts, X={"test": efforts["test"], "minutes": 60 * efforts["test"]})
    assert model.inputs_ == ["test"] and np.isfinite(list(model.criteria_.values())).all()
