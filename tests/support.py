"""Data and helpers that several test files use."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tsrel import FaultHistory

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
FALLING = [22, 18, 19, 13, 12, 12, 8, 9, 6, 7, 4, 5, 3, 2, 3, 1]


def shared(name):
    """Reference files that may not be redistributed."""
    if not (SHARED / name).exists():
        pytest.skip(f"needs ../shared/{name}, which is not part of the project")
    return SHARED / name


def outside(name):
    return pd.read_csv(shared(f"data/outside/{name}"))


def with_columns(counts):
    """Counts with corrections and effort, which between them suit every model of counts."""
    rng = np.random.default_rng(1)
    fixes, backlog = [], 0
    for found in counts:
        fixes.append(rng.binomial(backlog + found, 0.5))
        backlog += found - fixes[-1]
    return FaultHistory.from_counts(counts, corrected=fixes, inputs={"hours": rng.integers(30, 40, len(counts))})


def exponential_times(total=120, end=2.0, seed=0):
    """Goel-Okumoto failure times at rate 1."""
    times = np.sort(np.random.default_rng(seed).exponential(size=total))
    return times[times < end]


def poisson_counts(mean_value, periods, seed=0):
    return np.random.default_rng(seed).poisson(np.diff(mean_value(np.arange(periods + 1.0))))


FILES = ROOT / "tests/reading/files"
ANSWERS = FILES / "answers"


def weekly(counts, start="2024-01-01"):
    return pd.Series(counts, pd.date_range(start, periods=len(counts), freq="7D"), name="faults")


def median_total(forecast):
    return forecast.quantile(0.5).iloc[-1]
