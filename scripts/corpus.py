"""A corpus of real histories, and its scoring, for the scripts that tune and study the default forecaster.

The corpus is a folder with histories.csv (history, kind, counts separated by spaces) and peers.csv (history, kind,
peer, error, quantile_loss). Names that share the part before "__" belong to one project.
"""

import zlib
from pathlib import Path

import numpy as np
import pandas as pd

FOLDS = 5
CUTS = (0.3, 0.5, 0.7, 0.85)
LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
MEASURES = ["error", "quantile_loss", "cover50", "cover90"]


def load(folder):
    table = pd.read_csv(Path(folder) / "histories.csv")
    histories = {row.history: np.array(row.counts.split(), dtype=int) for row in table.itertuples()}
    return histories, pd.read_csv(Path(folder) / "peers.csv")


def project(name):
    return name.split("__")[0]


def fold_of(family):
    return zlib.crc32(family.lower().encode()) % FOLDS


def origins(counts, cuts=CUTS):
    rounded = [round(cut * len(counts)) for cut in cuts]
    return [origin for origin in rounded if 6 <= origin <= len(counts) - 2 and counts[:origin].sum() >= 10]


def scores(paths, counts, origin):
    """MEASURES for one forecast to the history's end. Errors are shares of the history's total."""
    running = np.sort(np.cumsum(paths, axis=1), axis=0)
    misses = np.cumsum(counts[origin:]) - running[np.ceil(LEVELS * len(paths) - 1e-9).astype(int) - 1]
    pinball = np.where(misses > 0, LEVELS[:, None], LEVELS[:, None] - 1) * misses
    held = [((misses[low] >= 0) & (misses[high] <= 0)).mean() for low, high in ((2, 4), (0, 6))]
    return [np.abs(misses[3]).mean() / counts.sum(), 2 * pinball.mean() / counts.sum(), *held]
