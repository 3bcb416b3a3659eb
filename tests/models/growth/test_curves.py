"""The curves as mathematics: against their differential equations, SciPy's distributions and each other."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import tsrel
from tests.support import FALLING
from tsrel import Curve, DataError, NHPPForecaster
from tsrel.models.growth.curves import CURVES

TIMES = np.array([0.5, 2, 5, 11, 30])


def learning(t, b=0.3, beta=2):
    return b / (1 + beta * np.exp(-b * t))


EQUATIONS = [
    ("goel_okumoto", {"a": 90, "b": 0.3}, lambda t, m: 0.3 * (90 - m)),
    ("delayed_s", {"a": 90, "b": 0.3}, lambda t, m: 0.09 * t * (90 - m) / (1 + 0.3 * t)),
    ("inflection_s", {"a": 90, "b": 0.3, "beta": 2}, lambda t, m: learning(t) * (90 - m)),
    ("yamada_imperfect", {"a": 90, "b": 0.3, "alpha": 0.5}, lambda t, m: 0.3 * (90 * (1 + 0.5 * t) - m)),
    ("pnz", {"a": 90, "b": 0.3, "alpha": 0.1, "beta": 2}, lambda t, m: learning(t) * (90 * (1 + 0.1 * t) - m)),
    *(
        (
            "pham_zhang",
            {"a": 90, "b": 0.3, "alpha": alpha, "beta": 2, "c": 20},
            lambda t, m, alpha=alpha: learning(t) * (110 - 90 * np.exp(-alpha * t) - m),
        )
        for alpha in (0.1, 0.3)
    ),
    ("dependent_parameter", {"alpha": 3, "gamma": 0.2}, lambda t, m: 0.04 * t * (3 * (1 + t / 5) - m / (1 + t / 5))),
    (
        "loglog",
        {"N": 90, "a": 1.2, "b": 1.0},
        lambda t, m: np.log(1.2) * 1.2**t * (90 - m),
    ),
    (
        "zhu_pham",
        {"L": 90, "b": 0.3, "beta": 2, "c": 0.05, "m0": 2},
        lambda t, m: learning(t) * m * (1 - m / 90) - 0.05 * m,
    ),
]


@pytest.mark.parametrize(("name", "params", "slope"), EQUATIONS, ids=[row[0] for row in EQUATIONS])
def test_closed_forms_solve_their_equations(name, params, slope):
    solved = integrate.solve_ivp(slope, (0, 30), [params.get("m0", 0)], t_eval=TIMES, rtol=1e-10, atol=1e-12).y[0]
    assert CURVES[name](TIMES, **params) == approx(solved, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "params", "distribution"),
    [
        ("gamma", {"shape": 2.5, "rate": 0.4}, stats.gamma(2.5, scale=2.5)),
        ("pareto", {"sigma": 4, "k": 1.5}, stats.lomax(1.5, scale=4)),
        ("lognormal", {"mu": np.log(6), "sigma": 0.5}, stats.lognorm(0.5, scale=6)),
        ("log_logistic", {"mu": np.log(6), "sigma": 0.5}, stats.fisk(2, scale=6)),
        ("frechet", {"mu": np.log(6), "sigma": 0.5}, stats.invweibull(2, scale=6)),
        ("weibull", {"mu": np.log(6), "sigma": 0.5}, stats.weibull_min(2, scale=6)),
        ("truncated_normal", {"mu": 3, "sigma": 4}, stats.norm(3, 4)),
        ("truncated_gumbel_max", {"mu": 3, "sigma": 4}, stats.gumbel_r(3, 4)),
        ("truncated_gumbel_min", {"mu": 3, "sigma": 4}, stats.gumbel_l(3, 4)),
    ],
)
def test_the_distribution_family_equals_scipy(name, params, distribution):
    assert CURVES[name](TIMES, a=90, **params) == approx(90 * (1 - distribution.sf(TIMES) / distribution.sf(0)))


def test_quasi_renewal_check_values():
    found = CURVES["quasi_renewal"]([11, 15, 21], a=28.51, b=0.05989, alpha=0.81, s1=11)
    assert found == approx([18.782103, 21.112518, 24.269272])


@pytest.mark.parametrize("name", CURVES)
def test_the_intensity_is_the_slope_of_the_mean(name):
    model, times = NHPPForecaster(name).fit([3, 9, 14, 16, 13, 12, 9, 6, 4, 3, 3, 1]), np.array([1.37, 4.21, 9.63])
    slopes = (model.mean_value(times + 1e-4) - model.mean_value(times - 1e-4)) / 2e-4
    assert model.intensity(times) == approx(slopes, rel=2e-3)


def test_a_curve_from_its_detection_rate_fits_as_the_closed_form_does():
    own = Curve.from_detection_rate("own", lambda t, b: b * b * t / (1 + b * t), {"b": "rate"})
    assert NHPPForecaster(own).fit(FALLING).params_ == approx(
        NHPPForecaster("delayed_s").fit(FALLING).params_, rel=1e-3
    )


def test_detection_and_removal_are_solved_numerically():
    kinds = {"b": "rate", "beta": "positive", "c": "rate"}
    own = Curve.from_detection_and_removal(
        "own", lambda t, b, beta, c: learning(t, b, beta), lambda t, b, beta, c: c, kinds
    )
    params = {"L": 90, "b": 0.3, "beta": 2, "c": 0.05, "m0": 2}
    assert own(TIMES, **params) == approx(CURVES["zhu_pham"](TIMES, **params), rel=1e-4)


def test_a_users_curve_is_backtested_like_any_other():
    own = Curve("own", lambda t, a, b: a * (1 - np.exp(-b * t)), {"a": "total", "b": "rate"})
    board = tsrel.backtest([own, "goel_okumoto"], FALLING, 2, n_jobs=2).leaderboard.set_index("model")
    assert board.crps["own"] == approx(board.crps["goel_okumoto"], rel=0.05)


@pytest.mark.parametrize(
    ("mean", "kinds", "message"),
    [
        (lambda t, a, b: a * math.exp(b * t), {"a": "total", "b": "rate"}, "use NumPy's functions"),
        (lambda t, a: a * a * t, {"a": "total"}, "must be proportional"),
        (lambda t, a: a * t, {"a": "size"}, "no kind of parameter 'size'"),
    ],
)
def test_a_faulty_curve_is_refused_when_it_is_made(mean, kinds, message):
    with pytest.raises(DataError, match=message):
        Curve("faulty", mean, kinds)
