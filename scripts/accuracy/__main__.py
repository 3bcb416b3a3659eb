"""Score tsrel's answers against what then happened.

python -m scripts.accuracy CORPUS [forecasts] [open]
"""

import argparse
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from scripts.accuracy import answers, cases, records, scores
from tsrel.forecast import ages


def constants_in(folder):
    return {"ages": ages.constants_in((folder / "ages.json").read_text())}


def rows_of(ask, case, constants):
    about = {
        "history": case.record.name,
        "family": case.record.family,
        "kind": case.record.kind,
        "lead": case.asked - case.today,
    }
    return [about | row for row in ask(case, answers.fitted_to(case, constants=constants))]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("corpus")
    parser.add_argument("--constants", type=Path, metavar="FOLDER")
    parser.add_argument("--by", default="kind")
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args(arguments)
    corpus = records.read_corpus(given.corpus)

    def constants(case):
        return given.constants and constants_in(given.constants / str(corpus.fold_of(case.record.family)))

    jobs = [(answers.forecasts, case) for case in cases.at_ages(corpus.trackers) if case.record.closed is not None]
    with_closings = [record for record in corpus.releases if record.closed is not None]
    jobs += [
        (answers.open_faults, case) for case in [*cases.before_shipping(with_closings), *cases.yearly(with_closings)]
    ]
    scored = Parallel(given.jobs, batch_size=8)(delayed(rows_of)(ask, case, constants(case)) for ask, case in jobs)
    rows = pd.DataFrame([row for some in scored for row in some])
    table = scores.table_of(pd.concat([rows, rows.assign(**{given.by: "all"})]), ["question", given.by])
    print(table.round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main()
