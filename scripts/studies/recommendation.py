"""Does following a backtest forecast the later data better than keeping the default?

python -m scripts.studies.recommendation CORPUS [EVERY], where every EVERYth case is used.
"""

import sys
import warnings

import pandas as pd
from joblib import Parallel, delayed

import tsrel
from scripts.accuracy import answers, cases, records


def loss(model, case):
    """The quantile loss of the logarithm, on the faults that followed."""
    return next(answers.forecasts(case, answers.Fitter(model, told=False)))["loss"]


def by_rule(case):
    warnings.simplefilter("ignore", tsrel.FitWarning)
    try:
        result = tsrel.backtest(None, case.history(), progress=False)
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


def main(corpus, every=1, jobs=-1):
    chosen = list(cases.at_ages(records.read_corpus(corpus).trackers))[:: int(every)]
    table = pd.DataFrame(filter(None, Parallel(jobs)(map(delayed(by_rule), chosen))))
    print(f"{len(table)} cases")
    return table.astype(float).mean()


if __name__ == "__main__":
    print(main(*sys.argv[1:3]).round(3).to_string())
