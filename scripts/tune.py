"""Derive the constants in tsrel/_tuning.py, and cross-validate that by project. About five minutes on two cores.

python -m scripts.tune CORPUS
"""

import argparse
import warnings
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import tsrel
from scripts import corpus
from tsrel.models import tuning
from tsrel.models.auto.forecaster import member_weights

# curve_doubt stops where clean simulated curves would begin to suffer; real histories alone would set it higher.
GRID = {
    "decline": (0.23, 0.28, 0.33),
    "decline_growth": (0.0, 0.05),
    "future_wander": (0.25, 0.3, 0.4),
    "past_wander": (0.9, 1.2),
    "transfer_memory": (0.16, 0.21),
    "curve_doubt": (0.9, 1.2),
}
FORECAST_CONSTANTS = ("decline", "decline_growth", "future_wander")
FIT_CONSTANTS = {"transfer_function": "transfer_memory", "local_level": "past_wander", "curve_average": None}
CANDIDATES = [dict(zip(GRID, values, strict=True)) for values in product(*GRID.values())]
LEAST_COVER = 0.87
DRAWS = 2000


def score_origin(counts, origin):
    """Scores of auto and of the transfer function for every candidate. Members are refitted only when they change."""

    @cache
    def fitted(member, constant):
        return tsrel.make_model(member, n_paths=DRAWS).fit(counts[:origin])

    @cache
    def paths(member, constant, forecast_constants):
        return fitted(member, constant).predict(len(counts) - origin).paths

    rows = []
    for candidate in CANDIDATES:
        vars(tuning.TUNED).update(candidate)  # through the module, or a worker would change a pickled copy
        keys = {member: candidate.get(constant) for member, constant in FIT_CONSTANTS.items()}
        drawn = {
            member: paths(member, key, tuple(map(candidate.get, FORECAST_CONSTANTS))) for member, key in keys.items()
        }
        curves, level = (fitted(member, keys[member]).log_evidence_ for member in ("curve_average", "local_level"))
        mixed = np.vstack([drawn[member][: round(w * DRAWS)] for member, w in member_weights(curves - level).items()])
        rows.append([corpus.scores(each, counts, origin) for each in (mixed, drawn["transfer_function"])])
    return rows


def score_history(counts):
    warnings.simplefilter("ignore", tsrel.FitWarning)
    return np.mean([score_origin(counts, origin) for origin in corpus.origins(counts)], axis=0)


def choose(scores):
    """The least product of auto's error and quantile loss, among candidates whose 90% intervals hold well enough."""
    loss = np.log(scores[:, :, 0, :2] + corpus.FLOOR).mean(axis=(0, 2))
    return int(np.argmin(loss + 10 * np.maximum(LEAST_COVER - scores[:, :, 0, 3].mean(axis=0), 0)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("corpus", help="a folder with histories.csv and peers.csv")
    histories, peers = corpus.load(parser.parse_args().corpus)
    scores = np.array(Parallel(n_jobs=-1)(delayed(score_history)(counts) for counts in histories.values()))
    projects = np.array([corpus.project(name) for name in histories])
    best = choose(scores)
    held_out = np.array([scores[row, choose(scores[projects != project])] for row, project in enumerate(projects)])
    print("Constants:", CANDIDATES[best])
    for title, found in (
        ("on all histories", scores[:, best]),
        (f"each of {len(set(projects))} projects left out", held_out),
    ):
        for column, model in enumerate(("auto", "transfer_function")):
            own = pd.DataFrame(found[:, column], list(histories), corpus.MEASURES)
            print(f"\n{model}, {title}\n{corpus.against_best_peer(own, peers)}")


if __name__ == "__main__":
    main()
