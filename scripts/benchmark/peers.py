"""tsrel beside other packages."""

import tempfile
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import tsrel
from scripts.benchmark.measure import fifty_periods, timed, typical_histories

PYSRAT = {
    "goel_okumoto": "Exponential",
    "gamma": "Gamma",
    "pareto": "Pareto2",
    "truncated_normal": "TruncatedNormal",
    "lognormal": "LogNormal",
    "inflection_s": "TruncatedLogistic",
    "log_logistic": "LogLogistic",
    "truncated_gumbel_max": "TruncatedExtremeValueMax",
    "frechet": "LogExtremeValueMax",
    "truncated_gumbel_min": "TruncatedExtremeValueMin",
    "weibull": "LogExtremeValueMin",
}
SURPYVAL = {
    "goel_okumoto": "GoelOkumoto",
    "delayed_s": "YamadaDelayedS",
    "extended_inflection_s": "InflectionS",
    "musa_okumoto": "MusaOkumoto",
    "power_law": "CrowAMSAA",
    "constant_rate": "HPP",
}


def pysrat_loglik(curve, counts):
    from pysrat.data import NHPPData
    from pysrat.nhpp import models

    data = NHPPData.from_intervals(intervals=np.ones(len(counts)), counts=counts.copy())
    return getattr(models, f"{PYSRAT[curve]}NHPP")().fit(data).llf_


def surpyval_loglik(curve, counts):
    from surpyval import recurrent

    edges = np.arange(len(counts) + 1.0)
    periods = np.column_stack([edges[:-1], edges[1:]])
    model = getattr(recurrent, SURPYVAL[curve]).fit(x=periods, c=[2] * len(counts), n=counts)
    return stats.poisson.logpmf(counts, np.diff(model.cif(edges))).sum()


def side_by_side(curves, peer_loglik):
    """Mean milliseconds a history, and tsrel's least lead in log-likelihood. Fits that the peer refuses drop out."""
    rows = []
    peer_loglik("goel_okumoto", np.array([9, 5, 3, 1]))  # loads its imports
    for counts in typical_histories().values():
        history = tsrel.FaultHistory.from_counts(counts)
        for curve in curves:
            ours, model = timed(partial(tsrel.NHPPForecaster(curve).fit, history))
            with suppress(ValueError):
                theirs, loglik = timed(partial(peer_loglik, curve, counts))
                rows.append([curve, 1000 * theirs, 1000 * ours, model.loglik_ - loglik])
    table = pd.DataFrame(rows, columns=["curve", "peer_ms", "tsrel_ms", "lead"]).groupby("curve", sort=False)
    table = table[["peer_ms", "tsrel_ms"]].mean().assign(worst_loglik=table.lead.min(), histories=table.size())
    table.loc["all"] = [table.peer_ms.sum(), table.tsrel_ms.sum(), table.worst_loglik.min(), table.histories.max()]
    return table.assign(times_faster=table.peer_ms / table.tsrel_ms)


def pysrat():
    """the eleven shared curves"""
    return side_by_side(PYSRAT, pysrat_loglik)


def surpyval():
    """the six shared curves"""
    return side_by_side(SURPYVAL, surpyval_loglik)


def mean_seconds(actions, repeats=3):
    """On the histories of 50 periods, with each time as a ratio to the first action's."""
    histories = fifty_periods().values()
    for action in actions.values():
        action(next(iter(histories)))  # loads its imports
    seconds = pd.Series(
        {name: np.mean([timed(partial(a, c), repeats)[0] for c in histories]) for name, a in actions.items()}
    )
    return pd.DataFrame({"seconds": seconds, "ratio": seconds / seconds.iloc[0]})


def auto_arima():
    """a fit and a forecast of 10 from 50 periods"""
    from statsforecast.models import AutoARIMA

    return mean_seconds(
        {
            "AutoARIMA": lambda counts: AutoARIMA().fit(counts.astype(float)).predict(10, level=[90]),
            "auto": lambda counts: tsrel.AutoForecaster().fit(counts).predict(10).to_frame(),
        }
    )


def commands():
    """a default backtest and report of 50 periods, imports aside"""
    with tempfile.TemporaryDirectory() as folder:
        actions = {
            "pysrat's eleven curves": lambda counts: [pysrat_loglik(curve, counts) for curve in PYSRAT],
            "backtest": lambda counts: tsrel.backtest(None, counts, progress=False).leaderboard,
            "report": lambda counts: tsrel.write_report(tsrel.FaultHistory.from_counts(counts), f"{folder}/r.html"),
        }
        return mean_seconds(actions, repeats=1)
