"""The simulation study of Harishchandra et al.: both estimators of the two rates, with 95% intervals.

python -m scripts.studies.renewal [RUNS]

`lambda` and `mu` are median estimates, `held` the share of intervals that held λ and μ, and `equal` how often cycle
lengths alone gave two equal rates and so no interval. p is given to both estimators.
"""

import sys
import warnings
from itertools import product

import pandas as pd
from joblib import Parallel, delayed

from tsrel import AlternatingRenewal, FitWarning

SETTINGS = {"true lambda": (8, 12, 16), "true mu": (2, 4, 8), "p": (0.5, 0.8), "n": (50, 100)}


def study(failure_rate, fix_rate, p, cycles, runs):
    warnings.simplefilter("ignore", FitWarning)
    rows = []
    for seed in range(runs):
        drawn = AlternatingRenewal(failure_rate, fix_rate, p).simulate(cycles, seed)
        fits = {
            "records": AlternatingRenewal.from_records(drawn.up, drawn.repair, p=p, level=0.95),
            "cycles": AlternatingRenewal.from_cycles(drawn.up + drawn.repair, faster="failure", p=p, level=0.95),
        }
        rows.append({})
        for name, fit in fits.items():
            for symbol, rate, truth in (("lambda", "failure_rate", failure_rate), ("mu", "fix_rate", fix_rate)):
                estimate, lower, upper = fit.estimates.loc[rate]
                rows[-1] |= {(name, symbol): estimate, (name, f"{symbol} held"): lower <= truth <= upper}
        rows[-1]["cycles", "equal"] = "vary too little" in " ".join(fits["cycles"].notes)
    table = pd.DataFrame(rows)
    return {key: column.mean() if column.dtype == bool else column.median() for key, column in table.items()}


if __name__ == "__main__":
    cases, runs = pd.MultiIndex.from_tuples(product(*SETTINGS.values()), names=list(SETTINGS)), int([*sys.argv, 200][1])
    found = pd.DataFrame(Parallel(n_jobs=-1)(delayed(study)(*case, runs) for case in cases), cases)
    print(found.set_axis(pd.MultiIndex.from_tuples(found.columns), axis=1).round(2).to_string())
