"""Draw how often the default's intervals hold on a corpus, for docs/accuracy.md.

python -m scripts.studies.calibration CORPUS docs/images/calibration.png
"""

import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import tsrel
from scripts import corpus
from tsrel.display.plots.style import GREY, SERIES, axes, finish

LEVELS = np.array([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])


def coverage(counts):
    warnings.simplefilter("ignore", tsrel.FitWarning)
    rows = []
    for origin in corpus.origins(counts):
        forecast = tsrel.AutoForecaster().fit(counts[:origin]).predict(len(counts) - origin)
        frames, actual = map(forecast.to_frame, LEVELS), np.cumsum(counts[origin:])
        rows.append([((frame.lower <= actual) & (actual <= frame.upper)).mean() for frame in frames])
    return np.mean(rows, axis=0)


if __name__ == "__main__":
    histories, peers = corpus.load(sys.argv[1])
    held = pd.DataFrame(Parallel(n_jobs=-1)(map(delayed(coverage), histories.values())), list(histories), LEVELS)
    ax = axes(None, size=(5.6, 4.4))
    ax.plot([20, 100], [20, 100], color=GREY, linestyle="--", label="ideal")
    for (kind, rows), colour, marker in zip(
        held.groupby(peers.groupby("history").kind.first()), SERIES, "os^", strict=False
    ):
        ax.plot(100 * LEVELS, 100 * rows.mean(), color=colour, marker=marker, label=f"{kind} ({len(rows)} histories)")
    finish(ax, "Stated level of the interval (%)", "Outcomes inside it (%)", "Calibration of auto", legend=True)
    ax.figure.savefig(sys.argv[2], dpi=110)
    print(held.mean().round(3).to_string())
