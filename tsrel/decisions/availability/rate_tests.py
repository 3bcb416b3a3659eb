"""Large-sample tests of given rates in an alternating renewal process, and their power."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from tsrel.numerics.arrays import Array


class Moments(NamedTuple):
    """Per unit of time, in the long run: mean and variance of the cycles completed, and of the time under repair."""

    cycles: float
    cycles_variance: float
    repair: float
    repair_variance: float
    correlation: float

    @classmethod
    def of(cls, up: float, down: float) -> "Moments":
        total, squares = up + down, up**2 + down**2
        cycles = up * down / total
        return cls(
            cycles, cycles * squares / total**2, up / total, 2 * cycles / total**2, (down - up) / np.sqrt(2 * squares)
        )


def statistics(null: Moments, cycles: Array, last_end: Array, under_repair: Array, t: float) -> dict[str, Array]:
    """Z2* replaces the published Z2, which tends to 0. Q joins Z1 and Z3, each blind to what the other sees."""
    z1 = (cycles - null.cycles * t) / np.sqrt(null.cycles_variance * t)
    z2 = (last_end * null.cycles - cycles) / np.sqrt(null.cycles_variance * t)
    z3 = (under_repair - null.repair * t) / np.sqrt(null.repair_variance * t)
    return {"Z1": z1, "Z2*": z2, "Z3": z3, "Q": _joint(z1, z3, null.correlation)}


def _joint(z1: Array, z3: Array, correlation: float) -> Array:
    return (z1**2 - 2 * correlation * z1 * z3 + z3**2) / (1 - correlation**2)


def p_values(found: dict[str, Array]) -> dict[str, Array]:
    return {
        name: stats.chi2.sf(value, 2) if name == "Q" else 2 * stats.norm.sf(np.abs(value))
        for name, value in found.items()
    }


def power(null: Moments, truth: Moments, t: float, size: float) -> pd.Series:
    """By the normal limit. Under it Q is a quadratic form, whose tail is integrated over one of its two variables."""
    means = np.array([truth.cycles - null.cycles, truth.repair - null.repair]) * np.sqrt(t / np.array(null[1:4:2]))
    spreads = np.sqrt(np.array(truth[1:4:2]) / null[1:4:2])
    z, limit = stats.norm.isf(size / 2), stats.chi2.isf(size, 2)
    single = stats.norm.sf(z, means, spreads) + stats.norm.cdf(-z, means, spreads)
    standard = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    z1 = means[0] + spreads[0] * standard
    reach = np.sqrt(np.maximum(limit - z1**2, 0) * (1 - null.correlation**2))
    z3 = stats.norm(
        means[1] + spreads[1] * truth.correlation * standard, spreads[1] * np.sqrt(1 - truth.correlation**2)
    )
    accepted = z3.cdf(null.correlation * z1 + reach) - z3.cdf(null.correlation * z1 - reach)
    return pd.Series({"Z1": single[0], "Z2*": single[0], "Z3": single[1], "Q": 1 - accepted.mean()}, name="power")
