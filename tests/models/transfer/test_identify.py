import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX

import tsrel
from scripts.studies.identification import SYSTEMS, rates, simulate
from tests.support import outside


@pytest.fixture(scope="module")
def furnace():
    table = outside("box_jenkins/series_j.csv")
    return table.co2, table.gas_rate


def test_series_j(furnace):
    found = tsrel.identify(*furnace)
    assert (found.order, found.noise_order) == ((3, 1, 2), (2, 0, 0))
    assert found.input_params.tolist() == approx([1.975, -1.373, 0.342], abs=0.015)
    assert found.ccf.loc[0:6].tolist() == approx([0, 0.05, -0.03, -0.28, -0.33, -0.46, -0.27], abs=0.03)
    assert found.params.index.tolist() == ["const", "omega0", "omega1", "omega2", "delta1", "phi1", "phi2"]
    assert found.params.tolist()[1:] == approx([-0.531, 0.380, 0.519, 0.549, 1.528, -0.629], abs=0.01)
    assert found.coefficients.std_error.tolist()[1:] == approx([0.074, 0.102, 0.109, 0.039, 0.047, 0.050], rel=0.1)
    assert (found.sigma2, found.params["const"]) == (approx(0.0571, abs=0.002), approx(53.36, abs=0.15))
    assert found.gain == approx(-3.17, abs=0.05)
    assert found.diagnostics.statistic.tolist() == approx([27.9, 19.9], abs=0.1)
    assert "/ (1 - 0.549 B) x[t-3]" in found.equation


def test_series_j_forecasts(furnace):
    found = tsrel.identify(*furnace)
    free, planned = found.forecast(8).loc[[1, 4, 8]], found.forecast(8, np.zeros(8)).loc[[1, 4, 8]]
    assert free["mean"].tolist() == approx([56.53, 55.25, 53.81], abs=0.05)
    assert free.std_error.tolist() == approx([0.239, 0.721, 1.961], rel=0.03)
    assert planned.std_error.tolist() == approx([0.239, 0.714, 0.877], rel=0.03)
    assert (free.input[1], planned.input[1]) == ("forecast", "planned")


@pytest.mark.parametrize("method", ["mle", "css"])
def test_series_j_with_a_given_order(furnace, method):
    params = tsrel.identify(*furnace, order=(3, 2, 2), noise_order=(2, 0, 0), method=method).params
    assert params.filter(regex="omega|delta").tolist() == approx([-0.53, 0.37, 0.51, 0.57, -0.02], abs=0.02)


@pytest.mark.parametrize(
    ("rows", "expected"), [(150, [0.035, 4.70, 0.726, 0.633]), (140, [0.033, 4.712, 0.725, 0.625])]
)
def test_series_m(rows, expected):
    table = outside("box_jenkins/series_m.csv").head(rows)
    found = tsrel.identify(table.sales, table.lead)
    assert (found.order, found.noise_order) == ((3, 1, 0), (0, 1, 1))
    assert (abs(found.params - expected) <= [0.003, 0.04, 0.005, 0.02]).all()


def test_series_m_input_model():
    table = outside("box_jenkins/series_m.csv").head(140)
    assert tsrel.identify(table.sales, table.lead, input_order=(0, 1)).input_params["theta1"] == approx(
        0.448, abs=0.005
    )


def test_acceptance_rates():
    found = rates(runs=10)
    assert found["delay right"] >= 0.95 and found["order right"] >= 0.85 and found["unrelated input kept"] <= 0.1


def test_recovers_a_true_denominator():
    y, x = simulate(SYSTEMS[1], 2000, np.random.default_rng(0))
    assert tsrel.identify(y, x).params[["omega0", "delta1", "phi1"]].tolist() == approx([2, 0.6, 0.5], abs=0.1)


def test_without_a_denominator_it_is_plain_sarimax():
    rng = np.random.default_rng(0)
    x = rng.normal(size=150)
    y = 3 + 2 * x + lfilter([1, -0.4], [1, -0.7], rng.normal(size=150))
    ours = tsrel.identify(y, x, order=(0, 0, 0), noise_order=(1, 0, 1))
    theirs = SARIMAX(y, np.column_stack([np.ones(150), x]), order=(1, 0, 1)).fit(disp=False)
    assert ours.loglik == approx(theirs.llf, abs=1e-3)
    assert ours.params.tolist() == approx(theirs.params[:4] * [1, 1, 1, -1], abs=0.005)


def test_says_when_the_input_is_no_use_or_has_no_correlation():
    y, x = np.random.default_rng(1).normal(size=(2, 120))
    found = tsrel.identify(y, x)
    assert found.order is None and "no use" in found.verdict and "bound" in found.verdict
    assert "no cross-correlation" in tsrel.identify(y, np.arange(120)).verdict


def test_warns_of_feedback_and_of_short_series():
    y, x = simulate(SYSTEMS[4], 300, np.random.default_rng(0))
    with pytest.warns(tsrel.FitWarning, match="feedback"):
        tsrel.identify(x, y)
    with pytest.warns(tsrel.FitWarning, match="unreliable"):
        tsrel.identify(y[:30], x[:30])


@pytest.mark.parametrize(
    ("length", "options", "message"),
    [
        (29, {}, "29"),
        (30, {"order": (1, 2)}, "b, r, s"),
        (30, {"order": (20, 5, 5)}, "need at least"),
        (30, {"transform": "log"}, "Row"),
    ],
)
def test_refusals(length, options, message):
    y, x = np.random.default_rng(0).normal(size=(2, 30))
    with pytest.raises(tsrel.DataError, match=message):
        tsrel.identify(y, x[:length], **options)


@pytest.mark.parametrize("scale", [1e-6, 1, 0.1 * np.pi, 1e6])
@pytest.mark.parametrize(("order", "delta"), [((2, 0, 0), 0), ((1, 1, 0), 0.6)])
def test_round_off_does_not_choose_the_order_of_an_exact_response(order, delta, scale):
    for seed in range(5):
        x = np.random.default_rng(seed).normal(size=90)
        y = 3 + lfilter([0] * order[0] + [2], [1, -delta], x)
        found = tsrel.identify(scale * y[10:], x[10:])
        assert (found.order, found.noise_order, found.warnings) == (order, (0, 0, 0), [])


@pytest.mark.parametrize("seed", range(10))
def test_round_off_in_a_straight_line_is_not_explained_by_an_input(seed):
    found = tsrel.identify(0.1 * np.arange(60), np.random.default_rng(seed).normal(size=60), d=1)
    assert (found.order, found.noise_order) == (None, (0, 1, 0)) and not found.ccf.any()
