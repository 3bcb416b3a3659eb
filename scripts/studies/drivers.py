"""Choose how far the default trusts commits, with each project left out in turn.

python -m scripts.studies.drivers COMMITS.csv, with the columns history, faults and commits, a row a month.
"""

import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import tsrel
from tsrel.models.transfer import terms, weighed_form
from tsrel.numerics.sampling import crps

POWERS, PULLS, OWN_NOISES, NOISES = (0.35, 0.45), (0.3, 0.45, 0.6), (0.5, 0.65, 0.8), (0.5, 0.6)
HORIZON = 6


def scores(months):
    """Each candidate's log CRPS over that without the commits, and its coverage; with a plan and without."""
    warnings.simplefilter("ignore", tsrel.FitWarning)
    faults, commits, rows = months.faults.to_numpy(), months.commits.to_numpy(), []
    for origin in range(24, len(months) - HORIZON + 1, HORIZON):
        actual = faults[origin : origin + HORIZON].sum()

        def scored(forecast, actual=actual):
            draws = forecast.paths.sum(axis=1)
            return crps(draws[:, None], actual)[0], np.quantile(draws, 0.05) <= actual <= np.quantile(draws, 0.95)

        plain = scored(tsrel.AutoForecaster().fit(faults[:origin]).predict(HORIZON))[0]
        for power in POWERS:
            terms.PRIORS["changes"] = terms.PRIORS["changes"]._replace(mean=power)
            model = tsrel.AutoForecaster().fit(faults[:origin], X={"commits": commits[:origin]})
            for pull, own, noise in product(PULLS, OWN_NOISES, NOISES):
                vars(weighed_form).update(PULL=pull, OWN_NOISE=own, PLANNED_NOISE=noise)
                planned = model.predict(HORIZON, commits[origin : origin + HORIZON])
                rows.append((power, pull, own, noise, plain, *scored(planned), *scored(model.predict(HORIZON))))
    names = ["power", "pull", "own", "noise", "plain", "plan", "plan_cover", "no_plan", "no_plan_cover"]
    means = pd.DataFrame(rows, columns=names).groupby(names[:4]).mean()
    return means.assign(plan=np.log(means.plan / means.plain), no_plan=np.log(means.no_plan / means.plain))


def chosen(projects):
    mean = sum(projects) / len(projects)
    return (mean.plan + mean.no_plan + 2 * np.maximum(0.86 - mean.plan_cover, 0)).idxmin()


def main():
    projects = Parallel(n_jobs=-1)(delayed(scores)(rows) for _, rows in pd.read_csv(sys.argv[1]).groupby("history"))
    best = chosen(projects)
    left_out = [own.loc[chosen([each for each in projects if each is not own])] for own in projects]
    table = pd.DataFrame(
        {"all": (sum(projects) / len(projects)).loc[best], "left out": sum(left_out) / len(projects)}
    ).T
    print("Power, pull, and noise without a plan and with one:", *best)
    print(table.assign(plan=np.exp(table.plan), no_plan=np.exp(table.no_plan)).drop(columns="plain").round(3))


if __name__ == "__main__":
    main()
