"""The default forecaster on Poisson counts from clean curves of several shapes and sizes. About two minutes.

python -m scripts.studies.clean_curves

Each run sees 25 periods. `next` is the median forecast of 10 more, and `remaining` that of all later faults, over
their true means. The `cover` columns are for 90% intervals, and `bounded` is how often remaining faults had a bound.
"""

import warnings
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import tsrel

SEEN, AHEAD, RUNS = 25, 10, 100
SHAPES = {
    "exponential": stats.expon(scale=12).cdf,
    "delayed S": stats.gamma(2, scale=6).cdf,
    "Weibull": stats.weibull_min(1.7, scale=18).cdf,
    "inflection S": lambda t: (1 - np.exp(-0.2 * t)) / (1 + 10 * np.exp(-0.2 * t)),
    "lognormal": stats.lognorm(0.8, scale=11).cdf,
}
TOTALS = (50, 600, 5000)


def trial(shape, total, seed):
    warnings.simplefilter("ignore", tsrel.FitWarning)
    means = total * np.diff(np.append(SHAPES[shape](np.arange(SEEN + AHEAD + 1.0)), 1))
    counts = np.random.default_rng(seed).poisson(means)
    model = tsrel.AutoForecaster().fit(counts[:SEEN])
    coming, left = model.predict(AHEAD).to_frame().iloc[-1], model.remaining_faults()
    return {
        "shape": shape,
        "total": total,
        "next": coming["median"] / means[SEEN:-1].sum(),
        "next_cover": coming.lower <= counts[SEEN:-1].sum() <= coming.upper,
        "remaining": left.median / means[SEEN:].sum(),
        "remaining_cover": left.lower <= counts[SEEN:].sum() <= left.upper,
        "bounded": np.isfinite(left.upper),
    }


if __name__ == "__main__":
    trials = pd.DataFrame(Parallel(n_jobs=-1)(delayed(trial)(*case) for case in product(SHAPES, TOTALS, range(RUNS))))
    how = {column: "median" if column in ("next", "remaining") else "mean" for column in trials.columns[2:]}
    print(trials.groupby(["shape", "total"], sort=False).agg(how).round(2).to_string())
