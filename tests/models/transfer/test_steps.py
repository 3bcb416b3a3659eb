"""The method's steps, one at a time, against published values and simulation."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.signal import lfilter
from statsmodels.datasets import nile

import tsrel

pytestmark = pytest.mark.filterwarnings("ignore::tsrel.FitWarning")


def test_prewhitening_recovers_the_filter_and_the_delay():
    rng = np.random.default_rng(0)
    x = lfilter([1], [1, -0.7], rng.normal(size=400))
    y = lfilter([0, 0, 2], [1], x) + rng.normal(size=400)
    step = tsrel.prewhiten(y, x)
    assert step.suggested == (2, 0, 0) and step.ccf.idxmax() == 2
    assert np.asarray(step.ar)[0] == approx(0.7, abs=0.08) and step.impulse_weights[2] == approx(2, abs=0.2)
    assert abs(pd.Series(step.x).autocorr()) < 0.1
    assert step.plot() is not None


@pytest.mark.parametrize("x", ["tbf", None])
def test_a_history_is_identified_and_statsmodels_agrees(x):
    found = tsrel.identify(tsrel.datasets.load("musa-sys1"), x)
    assert found.sarimax.llf == approx(found.loglik, abs=1e-4) and found.aic < found.bic


def test_the_nile_fell_in_1899():
    flow = nile.load_pandas().data.set_index("year").volume
    found = tsrel.identify(flow, None, noise_order=(0, 0, 0), outliers=True).outliers
    step = found[found.kind == "step"].squeeze()
    assert step["at"] == 1899 and step["size"] == approx(-242.2 if len(found) > 1 else -247.8, abs=0.1)


def test_clean_series_seldom_get_an_outlier():
    series = np.random.default_rng(2).normal(size=(60, 80))
    found = [tsrel.identify(y, None, noise_order=(1, 0, 0), outliers=True, method="css").outliers for y in series]
    assert sum(len(each) > 0 for each in found) < 6


@pytest.mark.parametrize(("kind", "decay"), [("pulse", 0.0), ("step", 1.0), ("fading", 0.7)])
def test_a_planted_outlier_is_found(kind, decay):
    y = np.random.default_rng(3).normal(size=120)
    y[70:] += 12 * decay ** np.arange(50)
    found = tsrel.identify(y, None, noise_order=(0, 0, 0), outliers=True).outliers.squeeze()
    assert (found["at"], found.kind) == (70, kind) and found["size"] == approx(12, abs=2.5)


def test_seasonal_noise_is_recovered():
    y = lfilter([1], [1, 0, 0, 0, 0, 0, 0, -0.6], np.random.default_rng(4).normal(size=400))
    found = tsrel.identify(y, None, seasonal=7)
    assert found.seasonal_order == (1, 0, 0, 7) and found.params["Phi1"] == approx(0.6, abs=0.1)
