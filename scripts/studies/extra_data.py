"""Backtests on the bundled histories of what exact times, an effort plan and the models of correction are worth.

python -m scripts.studies.extra_data
"""

import numpy as np
import pandas as pd

import tsrel
from tsrel.models.catalog import names_for

FLOOR = 0.002  # of a history's faults; it keeps a nearly exact forecast from deciding a ratio
HISTORIES = {name: tsrel.datasets.load(name) for name in tsrel.datasets.names()}


def score(model, history, **options):
    return tsrel.backtest(
        [model], history, history.clock.usual_horizon, n_jobs=-1, progress=False, **options
    ).leaderboard.iloc[0]


def ratios(pairs):
    """Geometric means over histories of each first score over the second, and mean coverage."""
    rows = {
        name: {f"{key} ratio": np.log((new[key] + floor) / (old[key] + floor)) for key in ("crps", "mae")}
        | {"coverage": new.coverage, "coverage without": old.coverage}
        for name, (new, old) in pairs.items()
        for floor in [FLOOR * HISTORIES[name].total]
    }
    means = pd.DataFrame(rows).mean(axis=1)
    return pd.concat([np.exp(means[:2]), means[2:], pd.Series({"histories": len(rows)})])


def main():
    timed = {name: history for name, history in HISTORIES.items() if history.failure_times is not None}
    grouped = {n: tsrel.FaultHistory.from_counts(h.counts, period_ends=h.period_ends) for n, h in timed.items()}
    planned = {name: history for name, history in HISTORIES.items() if not history.inputs.empty}
    comparisons = {
        "auto: exact times / counts": {n: (score("auto", h), score("auto", grouped[n])) for n, h in timed.items()},
        "auto: effort plan / none": {
            n: (score("auto", h, known_inputs=True), score("auto", h)) for n, h in planned.items()
        },
        "transfer_gaps / transfer_function": {
            n: (score("transfer_gaps", h), score("transfer_function", h)) for n, h in timed.items()
        },
    }
    print(pd.DataFrame({title: ratios(pairs) for title, pairs in comparisons.items()}).T.round(3).to_string())
    for name in ("t1-weekly-cpu-hours", "midsize-project"):
        models = ["auto", *names_for(HISTORIES[name], "correction")]
        result = tsrel.backtest(models, HISTORIES[name], 3, min_train=8, step=1, target="corrected", progress=False)
        print(f"\nCorrected faults, {name}\n{result}")


if __name__ == "__main__":
    main()
