"""How the coming faults of one export divide among its groups."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import betaln, softmax

from tsrel.numerics.arrays import Array

MEMORIES = np.array([np.inf, 0.3, 0.1, 0.03, 0.0])  # of the history's length; each also has half a period
MEMORY_PRIOR = np.array([0.3, 0.3, 0.2, 0.12, 0.08])
LIKENESSES = (0.3, 3.0, 30.0)  # faults a group; how strongly all lean towards equal shares
DRIFT = 0.25  # the log spread of a share's further change
MOST_PERIODS = 400


def draw_shares(groups: Array, whole: Array, draws: int, rng: np.random.Generator) -> Array:
    """`groups` has a row of counts for each. The result has a row a draw, and a column a group.

    A share is a discounted count over the whole's, leaning towards equal shares. Each group's memory, and how far all
    lean, are weighed by how well they foretold the past periods. A fault may be in several groups.
    """
    groups, whole = groups[:, -MOST_PERIODS:].astype(float), whole[-MOST_PERIODS:].astype(float)
    overlap = max(groups.sum(), 1) / max(whole.sum(), 1)
    equal = min(overlap / len(groups), 0.999)
    discounts = np.exp(-1 / (MEMORIES * len(whole) + 0.5))
    own, all_ = (
        np.array([lfilter([1.0], [1, -discount], np.pad(counts, ((0, 0), (1, 0)))) for discount in discounts])
        for counts in (groups, whole[None])
    )
    fits = []
    for likeness in LIKENESSES:
        inside = own[..., :-1] + likeness
        outside = np.maximum(all_ - own, 0)[..., :-1] + likeness * (1 - equal) / equal
        loglik = (betaln(inside + groups, outside + np.maximum(whole - groups, 0)) - betaln(inside, outside)).sum(-1)
        fits.append(loglik + np.log(MEMORY_PRIOR)[:, None])
    best = int(np.argmax([np.logaddexp.reduce(fit).sum().round(6) for fit in fits]))
    memories = (rng.random((draws, 1, len(groups))) > np.cumsum(softmax(fits[best], axis=0), axis=0)[:-1]).sum(axis=1)
    columns, likeness = np.arange(len(groups)), LIKENESSES[best]
    inside = own[memories, columns, -1] + likeness
    outside = np.maximum(all_[memories, 0, -1] - own[memories, columns, -1], 0) + likeness * (1 - equal) / equal
    shares = rng.beta(inside, outside) * np.exp(DRIFT * rng.standard_normal(inside.shape)) + 1e-12
    return np.minimum(shares * overlap / shares.sum(axis=1, keepdims=True), 1)
