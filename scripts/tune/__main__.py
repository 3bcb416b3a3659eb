"""Derive tsrel/forecast/ages.json from a corpus. It needs the extra "tune", and some minutes.

    python -m scripts.tune CORPUS [--to FOLDER] [--leave-out]

With --to, the constants go to FOLDER/all and the package stays as it is. With --leave-out, FOLDER/0 to FOLDER/4 also
get constants that were each derived without one fold of families. `python -m scripts.accuracy --constants FOLDER` then
scores every family with those that never saw it.
"""

import argparse
from pathlib import Path

from joblib import Parallel, delayed

from scripts.accuracy.records import FOLDS, read_corpus
from scripts.environment import ROOT
from scripts.tune import fixing, optimiser


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("corpus", help="a folder, as scripts/accuracy/records.py describes it")
    parser.add_argument("--to", type=Path, metavar="FOLDER")
    parser.add_argument("--leave-out", action="store_true")
    parser.add_argument("--steps", type=int, default=800)
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args(arguments)
    corpus = read_corpus(given.corpus)
    chosen = fixing.chosen_cases(corpus)
    rows = Parallel(given.jobs, batch_size=20)(delayed(fixing.prepared)(case, weight, {}) for case, weight in chosen)
    minimise = optimiser.minimiser(fixing.loss, fixing.penalty, fixing.NOISES, given.steps)
    for fold in ["all", *(range(FOLDS) if given.leave_out else ())]:
        kept = [row for row, (case, _) in zip(rows, chosen, strict=True) if corpus.fold_of(case.record.family) != fold]
        path = ROOT / "tsrel/forecast/ages.json" if given.to is None else given.to / str(fold) / "ages.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(optimiser.as_json(fixing.as_stored(minimise(fixing.first(), kept))))


if __name__ == "__main__":
    main()
