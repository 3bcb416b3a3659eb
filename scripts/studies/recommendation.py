"""Does following a backtest forecast the later data better than keeping the default? And does a weekly rhythm help?

python -m scripts.studies.recommendation BENCH [EVERY], where BENCH has questions.py, and every EVERYth case is used.
"""

import sys
import warnings
from unittest import mock

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import tsrel


def loss(model, case):
    """The quantile loss of the logarithm, on the faults that followed."""
    import questions

    paths = tsrel.make_model(model).fit(case.seen()).predict(case.horizon).paths
    return questions.rows(case, {"next": np.quantile(paths.sum(axis=1), questions.LEVELS)})[0]["loss"]


def by_rule(case):
    warnings.simplefilter("ignore", tsrel.FitWarning)
    try:
        result = tsrel.backtest(None, case.seen(), progress=False)
    except tsrel.DataError:
        return None
    is_tied = result.leaderboard.set_index("model").tied["auto"]
    chosen = {"auto": "auto", "the winner": result.best, "if clearly ahead": "auto" if is_tied else result.best}
    chosen["recommended"] = result.recommended
    losses = {model: loss(model, case) for model in set(chosen.values())}
    return {
        (what, rule): value
        for rule, model in chosen.items()
        for what, value in (("loss", losses[model]), ("switched", model != "auto"))
    }


def by_rhythm(case):
    warnings.simplefilter("ignore", tsrel.FitWarning)
    with mock.patch("tsrel.history.idle.weekly_rhythm", return_value=None):
        without = loss("auto", case)
    return without, loss("auto", case)


def main():
    sys.path.insert(0, sys.argv[1])
    import questions

    cases, run = list(questions.cases(questions.CORPUS)), Parallel(n_jobs=-1, backend="multiprocessing")
    table = pd.DataFrame(filter(None, run(map(delayed(by_rule), cases[:: int((sys.argv[2:] or [1])[0])]))))
    print(f"{len(table)} cases", table.astype(float).mean().round(3).to_string(), sep="\n")
    daily = np.array(run(delayed(by_rhythm)(case) for case in cases if case.period == 1))
    learned = daily[:, 0] != daily[:, 1]
    print(
        f"A rhythm was learned in {learned.sum()} of {len(daily)} daily cases. Their loss without and with it:",
        daily[learned].mean(axis=0).round(3),
    )


if __name__ == "__main__":
    main()
