"""Replay the five cases of Chatterjee et al. (2010): the published one-step scores beside like-for-like ones.

python -m scripts.replay_chatterjee [--data7 FILE] [--data8 FILE]

DATA7 and DATA8 are daily counts that tsrel may not bundle; SFRAT's workbook has them, as sheets of those names.
"""

import argparse
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

import tsrel
from tsrel.models.transfer.cumulative_form import CumulativeEquation


class Case(NamedTuple):
    source: str
    split: int
    delta: list
    omega: list
    published_rmse: float


CASES = {
    "1": Case("musa-sys1", 100, [1.063, 0.02889, -0.03306, -0.04826], [-0.001083], 0.4265),
    "2": Case("DATA8", 70, [2, -1], [0], 0.8410),
    "3a": Case("telecom-phase1", 11, [1.486], [-0.1081, -0.2297], 5.8052),
    "3b": Case("telecom-phase2", 11, [1.132], [0.05498, -0.05965], 2.3238),
    "4": Case("DATA7", 60, [2, -1], [0], 4.3776),
}
MODELS = ("transfer_function", "auto", "goel_okumoto")


def replay(case, source, models=MODELS):
    """Test RMSE of the running total: one step ahead from what was seen, and all steps from the split."""
    history = tsrel.read(source, sheet=case.source if str(source).endswith(".xlsx") else None)
    by_failure = history.failure_times is not None
    times = history.failure_times if by_failure else history.period_ends
    totals = np.arange(1.0, history.total + 1) if by_failure else history.counts.cumsum().to_numpy(float)
    clock, split = np.log(times) if by_failure else times, case.split
    known, before, steps = totals[:split], totals[split - 1 : -1], np.arange(1, len(totals) - split + 1)
    equation = CumulativeEquation(1, np.array(case.delta), np.array(case.omega))
    drift = (known[-1] - known[0]) / (split - 1)
    forecasts = {
        "the paper's equation": (equation.one_step(totals, clock, split), equation.multi_step(known, clock)),
        "last total": (before, known[-1]),
        "drift": (before + drift, known[-1] + drift * steps),
    }

    def forecast(name, origin, stop):
        past = tsrel.FaultHistory.from_failure_times(times[:origin]) if by_failure else history.head(origin)
        # Tied failure times are moved apart by a hair, since a period must have a length.
        ends = times[origin:stop] + 1e-6 * np.arange(1, stop - origin + 1)
        fitted = tsrel.make_model(name).fit(past)
        return totals[origin - 1] + fitted.predict(len(ends), period_ends=ends).quantile(0.5).to_numpy()

    for name in models:
        one_step = np.concatenate([forecast(name, origin, origin + 1) for origin in range(split, len(totals))])
        forecasts[name] = (one_step, forecast(name, split, len(totals)))
    rmse = {name: [np.sqrt(np.mean((totals[split:] - f) ** 2)) for f in pair] for name, pair in forecasts.items()}
    return pd.DataFrame(rmse, ["one-step", "multi-step"]).T


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data7", metavar="FILE")
    parser.add_argument("--data8", metavar="FILE")
    paths = {name.upper(): path for name, path in vars(parser.parse_args()).items()}
    warnings.simplefilter("ignore", tsrel.FitWarning)
    for name, case in CASES.items():
        source = paths.get(case.source, case.source)
        print(f"\nCase {name}, {case.source}: the published RMSE is {case.published_rmse}, one step ahead.")
        print(replay(case, source).round(2) if source else f"Skipped: pass --{case.source.lower()} FILE.")


if __name__ == "__main__":
    main()
