"""How an answer is scored against the truth, and the table of those scores."""

import numpy as np
import pandas as pd

LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
GATES = ((0.7, 1.0), (1.0, 1.1), (1.3, 1.3))  # caps on the serious and the other open faults, over today's
CONFIDENCE = 0.9


def quantiles_of(draws):
    return np.quantile(draws, LEVELS, method="inverted_cdf")


def of_interval(lower, median, upper):
    """As quantiles, where only these three are known."""
    return np.where(np.isin(LEVELS, (0.05, 0.5, 0.95)), np.repeat([lower, median, upper], [1, 5, 1]), np.nan)


def of_amount(question, quantiles, truth, padding=2, most=np.inf):
    """In logarithms, after `padding` is added. An answer of over `most`, such as an endless one, counts as that."""
    misses = np.log((truth + padding) / (np.clip(quantiles, 0, most) + padding))
    return {
        "question": question,
        "truth": truth,
        "said": quantiles[3],
        "error": -misses[3],
        "loss": 2 * np.mean(misses * (LEVELS - (misses < 0))),
        "below": float(truth < quantiles[0]),
        "above": float(truth > quantiles[-1]),
    }


def of_gate(question, chance, held):
    return {"question": question, "truth": float(held), "said": chance, "brier": (chance - held) ** 2}


def table_of(rows, by):
    """`miss` is the typical factor between the median and the truth, and `bias` that by which it is too high."""
    rows = rows.reindex(columns=[*dict.fromkeys([*rows, "error", "loss", "below", "above", "brier"])])
    passed = rows.brier.notna() & (rows.said >= CONFIDENCE)
    rows = rows.assign(
        miss=rows.error.abs(),
        passed=passed.astype(float).where(rows.brier.notna()),
        wrong=(1 - rows.truth).where(passed),
    )
    groups = rows.groupby(by)
    means = groups[["miss", "error", "loss", "below", "above", "brier"]].mean().rename(columns={"error": "bias"})
    table = pd.concat(
        [groups.size().rename("cases"), means, groups.passed.sum(min_count=1), groups.wrong.mean()], axis=1
    )
    if "crps" in rows:  # over that without the commits, as a geometric mean over the projects
        means = rows.pivot_table("crps", [*by[1:], "history"] if by[1] != "history" else by[1:], "question")
        ratios = np.log(means.div(means["no commits"], axis=0)).groupby(by[1]).mean()
        table["crps"] = np.exp(ratios.T.stack())
    table[["miss", "bias"]] = np.exp(table[["miss", "bias"]])
    return table.dropna(axis=1, how="all")
