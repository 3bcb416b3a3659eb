"""Draw how often the default's intervals hold on a corpus of counts, for docs/accuracy.md.

python -m scripts.studies.calibration CORPUS docs/images/calibration.png
"""

import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from scripts.accuracy import answers, cases, records
from tsrel.display.plots.style import GREY, SERIES, axes, finish

LEVELS = np.array([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])


def coverage(case):
    actual = np.cumsum(case.counts()[case.today :])
    forecast = answers.Fitter(told=False)(case).predict(len(actual))
    frames = map(forecast.to_frame, LEVELS)
    return [((frame.lower <= actual) & (actual <= frame.upper)).mean() for frame in frames]


def main(corpus, picture, jobs=-1):
    chosen = list(cases.cuts(records.read_corpus(corpus).counts))
    names = pd.MultiIndex.from_tuples([(case.record.kind, case.record.name) for case in chosen])
    held = pd.DataFrame(Parallel(jobs)(map(delayed(coverage), chosen)), names, LEVELS).groupby(level=[0, 1]).mean()
    ax = axes(None, size=(5.6, 4.4))
    ax.plot([20, 100], [20, 100], color=GREY, linestyle="--", label="ideal")
    for (kind, rows), colour, marker in zip(held.groupby(level=0), SERIES, "os^", strict=False):
        ax.plot(100 * LEVELS, 100 * rows.mean(), color=colour, marker=marker, label=f"{kind} ({len(rows)} histories)")
    finish(ax, "Stated level of the interval (%)", "Outcomes inside it (%)", "Calibration of auto", legend=True)
    ax.figure.savefig(picture, dpi=110)
    return held.mean()


if __name__ == "__main__":
    print(main(*sys.argv[1:3]).round(3).to_string())
