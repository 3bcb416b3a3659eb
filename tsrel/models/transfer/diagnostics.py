"""Checks on a fitted transfer function model."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from tsrel.models.transfer.model import TransferModel
from tsrel.models.transfer.prewhitening import cross_correlation
from tsrel.models.transfer.structure import polynomial, smallest_root

NEAR_UNIT_ROOT = 1.02  # a shock then takes over 35 periods to halve, which few histories can tell from never
SHARED_ROOT = 0.1  # roots this close cancel, within their usual errors
FAILED_CHECK = 0.01  # stricter than usual, since two checks run on every fit


def portmanteau(model: TransferModel) -> pd.DataFrame:
    """Ljung-Box Q for correlation left in the residuals, and S for correlation left with the input."""
    structure, residuals = model.structure, model.residuals
    most = min(24, max(len(residuals) // 4, structure.p + structure.q + 1), len(residuals) - 1)
    tests = {"Q (residuals)": (residuals, np.arange(1, most + 1), most - structure.p - structure.q)}
    if structure.order and model.evidence is not None:
        tests["S (residuals against input)"] = (
            model.evidence.shocks,
            np.arange(most),
            most - sum(structure.order[1:]) - 1,
        )
    rows = {}
    for name, (leader, lags, freedom) in tests.items():
        n = min(len(leader), len(residuals))
        statistic = n * (n + 2) * np.sum(cross_correlation(leader[-n:], residuals[-n:], lags) ** 2 / (n - lags))
        statistic = np.nan if model.is_exact else statistic
        rows[name] = (statistic, most, freedom, chdtrc(freedom, statistic) if freedom > 0 else np.nan)
    return pd.DataFrame(rows, ["statistic", "lags", "freedom", "p_value"]).T.rename_axis("test")


def troubles(model: TransferModel) -> list[str]:
    if model.is_exact:
        return []
    found = [] if model.estimate.converged else ["The likelihood search did not converge; try a simpler order."]
    for group, symbol in (("delta", "δ"), ("phi", "φ"), ("theta", "θ")):
        if (root := smallest_root(model.group(group))) < NEAR_UNIT_ROOT:
            advice = "the series may be differenced too often" if group == "theta" else "try differencing"
            found.append(f"{symbol}(B) has a root near the unit circle (modulus {root:.3f}); {advice}.")
    omega, delta = model.group("omega"), model.group("delta")
    if len(omega) > 1 and len(delta) and omega[0]:
        distances = np.subtract.outer(np.roots(polynomial(omega[1:] / omega[0])), np.roots(polynomial(delta)))
        if np.abs(distances).min() < SHARED_ROOT:
            found.append("ω(B) and δ(B) nearly share a root, so lower orders r and s would do as well.")
    failed = portmanteau(model).p_value.lt(FAILED_CHECK).tolist()
    if failed[1:] == [True]:
        found.append("The residuals still follow the input (S test, p < 0.01): try other orders (b, r, s).")
    elif failed[0]:
        found.append("The residuals are still autocorrelated (Q test, p < 0.01): try other noise orders.")
    return found
