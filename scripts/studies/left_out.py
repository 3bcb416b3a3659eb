"""The default on real histories, each family forecast with constants that were derived without it.

    python -m scripts.studies.left_out BENCH FOLDER [questions] [untold] [accuracy]

BENCH has questions.py and accuracy.py, with their data. FOLDER is from: python -m scripts.tune DATA --leave-out FOLDER.
It also counts how often a gate that passed at 90% was wrong.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import tsrel
from scripts import corpus
from tsrel.forecast import ages
from tsrel.models.rate import tail

DEADLINES = (0, 90, 180, 365, 730, 1095)  # days


def leave_out(folder, family):
    warnings.simplefilter("ignore", tsrel.FitWarning)
    own = Path(folder) / str(corpus.fold_of(family))
    tail.coefficients().update(tail.coefficients_in((own / "tail.json").read_text()))
    ages.constants().update({name: np.array(v) for name, v in json.loads((own / "ages.json").read_text()).items()})


def of_case(folder, case, told):
    import questions

    leave_out(folder, case.family)
    truths, gates = case.truths(), []
    if told and "when" in truths:
        outlook = tsrel.when(tsrel.AutoForecaster(scope="release").fit(history := case.seen()), remaining=case.target)
        gates = [truths["when"] > days for days in DEADLINES if outlook.holds(0.9, history.end + days / case.period)]
    return questions.answers("auto", told, case), gates


def of_history(folder, name, counts):
    import accuracy

    leave_out(folder, corpus.project(name))
    return accuracy.score_history("auto", counts)


def main():
    bench, folder, *wanted = sys.argv[1:]
    sys.path.insert(0, bench)
    import accuracy
    import questions

    run = Parallel(n_jobs=-1, backend="multiprocessing")
    for name in wanted or ("questions", "untold", "accuracy"):
        if name == "accuracy":
            histories, peers = accuracy.load(accuracy.CORPUS)
            rows = run(delayed(of_history)(folder, *pair) for pair in histories.items())
            accuracy.show(pd.DataFrame(rows, index=list(histories)), peers)
            continue
        found = run(delayed(of_case)(folder, case, name == "questions") for case in questions.cases(questions.CORPUS))
        print(questions.by_kind(pd.DataFrame([row for rows, _ in found for row in rows])).round(3).to_string())
        if wrong := [gate for _, gates in found for gate in gates]:
            print(f"Of {len(wrong)} gates that passed at 90%, {np.mean(wrong):.1%} were wrong.")


if __name__ == "__main__":
    main()
