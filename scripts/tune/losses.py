"""Quantile losses of the logarithms of the four answers, through the product's own equations, in a form with gradients.

Counting noise is taken as continuous, since whole numbers have no gradient.
"""

from itertools import product

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import ndtr, ndtri

from tsrel.forecast import ages
from tsrel.models.rate import scope, tail
from tsrel.models.rate.features import NAMES

DRAWS = 100
LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
EDGES = tail.ALL_TIME
FIRST_TRAITS = np.array([0, 0, -0.1, 0, -1.2, -1.2, -1.5, 0.2, 0, 1.5, -0.5])
# Ridge penalties on how far each trait follows the features, and on how far a release differs from a product in that.
RIDGES = 2 * np.array([0.004, 0.01, 0.01, 0.03, 0.01, 0.02, 0.02, 1, 0.3, 0.004, 0.1])[:, None]
RIDGE_OF_DIFFERENCE = 2.0
NARROWING = 0.14  # the price of spread in the total, which keeps its 90% interval within a factor of about 35
LOW_BACKLOG = 0.8  # extra weight on a backlog that fell below its interval, as after a clean-up


def first_tail():
    zeros = np.zeros((len(tail.TRAITS), len(NAMES)))
    return {"shared": zeros, "difference": zeros, "odds": np.zeros(len(NAMES) + 1)}


def tables(params):
    shared = params["shared"] + np.outer(FIRST_TRAITS, np.eye(len(NAMES))[0])
    return {"release": shared + params["difference"], "product": shared - params["difference"]}


def tail_penalty(params):
    free = np.where(np.isin(NAMES, ("constant", "undated")), 0.02, 1)
    squares = params["shared"] ** 2 + RIDGE_OF_DIFFERENCE * params["difference"] ** 2
    return (RIDGES * free * squares).sum() + 0.0003 * (params["odds"] ** 2).sum()


def _noise(key, columns):
    """A Latin hypercube, so that few draws give steady quantiles."""
    keys = jax.random.split(key, columns)
    return ndtri((jax.vmap(lambda each: jax.random.permutation(each, DRAWS))(keys).T + 0.5) / DRAWS)


def noises(key):
    return _noise(key, tail.NOISES + ages.NOISES + 4)


def _counted(means, extra, noise):
    """Wilson and Hilferty's approximation to a gamma variable with the mean and variance of the counts."""
    ninth = jnp.minimum((1 + extra) / (means + 0.5), 4) / 9
    return jnp.maximum((means + 0.5) * jnp.maximum(1 - ninth + noise * jnp.sqrt(ninth), 0) ** 3 - 0.4, 0)


def _pinball(draws, truth):
    """The loss, and the median's miss."""
    quantiles = jnp.sort(draws, axis=0)[np.round(LEVELS * DRAWS - 0.5).astype(int)]
    misses = (truth - quantiles).T
    return 2 * jnp.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(axis=-1), jnp.abs(misses[..., 3])


def _in_logs(draws, truth, padding):
    return _pinball(jnp.log(draws + padding), jnp.log(truth + padding))


def _futures(traits, case, noise, ends):
    """Each draw's expected faults between EDGES, and its counts by each span."""
    logs = tail.log_factors(traits, noise[:, : tail.NOISES], (EDGES[1:] + EDGES[:-1]) / 2, ends, jnp)
    steps = jnp.exp(jnp.clip(logs + case["log_scale"], -25, 25)) * np.diff(EDGES)
    means = steps @ jnp.clip((case["spans"] - EDGES[:-1, None]) / np.diff(EDGES)[:, None], 0, 1)
    return steps, _counted(means, case["burst"] * means / case["spans"], noise[:, -1:])


def tail_loss(params, case, noise):
    traits = {scope: table @ case["values"] for scope, table in tables(params).items()}
    steps, as_release = _futures(traits["release"], case, noise, True)
    as_product = _futures(traits["product"], case, noise, False)[1]
    truth, parts = jnp.log(case["found"] + 2), [jnp.log(as_release + 2), jnp.log(as_product + 2)]
    told = _pinball(jnp.where(case["is_release"], *parts), truth)[0]
    odds = params["odds"] @ jnp.append(case["values"], case["slowing"])
    chance = jnp.maximum(jax.nn.sigmoid(odds), scope.LEAST_CHANCE)
    chance = jnp.where(case["slowing"] * (chance >= scope.LIKELY), 1, chance)
    # The CRPS of the mixture, which is near the quantile loss and has a gradient in the mixture's weights.
    weighted = list(zip((chance, 1 - chance), parts, strict=True))
    untold = sum(share * jnp.abs(each - truth).mean(axis=0) for share, each in weighted)
    for (share, each), (other_share, other) in product(weighted, repeat=2):
        untold -= share * other_share * jnp.abs(each - jnp.roll(other, 1, axis=0)).mean(axis=0) / 2
    is_release = ndtr(noise[:, -4:-3]) < chance
    untold = 0.25 * untold + _pinball(jnp.where(is_release, *parts), truth)[0]
    mistaken = jax.nn.softplus(jnp.where(case["is_release"], -odds, odds))

    later = jnp.cumsum(steps[:, ::-1], axis=1)[:, ::-1]
    last = (jnp.sqrt(case["target"] + 0.75) + noise[:, -2:-1] / 2) ** 2
    wait = jnp.clip((later - last) / (steps + 1e-4), 0, 1) @ np.diff(EDGES) * case["length_days"]
    totals = _counted(later[:, 0], 0, noise[:, -1])
    remaining = _in_logs(totals, case["remaining"], 2.0)
    when = _in_logs(jnp.minimum(wait, 7300), case["when"], 30.0)
    is_dated = 1 - case["values"][NAMES.index("undated")]  # untold and undated, the default does not use the tail
    far = case["followed"] * (
        remaining[0] + when[0] + 0.3 * (remaining[1] + when[1]) + NARROWING * jnp.log(totals + 2).std()
    )
    return case["scored"] @ (told + is_dated * untold) + 0.05 * case["untold"] * mistaken + 0.4 * far


def first_backlog():
    pace = np.zeros((6, 6))
    pace[:, 0] = 0, 0, -0.7, -0.7, 0.3, 0.2
    return {
        "memories": np.full(3, -1.0),
        "strength": np.array(0.5),
        "steps": np.array([-2.0] + [-0.7] * 6),
        "pace": pace,
    }


def backlog_penalty(params):
    first = first_backlog()
    return sum((0.01 if name == "pace" else 0.002) * ((params[name] - first[name]) ** 2).sum() for name in first)


def backlog_loss(tail_params, params, case, noise):
    traits = {scope: table @ case["values"] for scope, table in tables(tail_params).items()}
    coming = [_futures(traits[scope], case, noise, scope == "release")[1][:, 1] for scope in ("release", "product")]
    coming, own = jnp.where(case["is_release"], *coming), noise[:, tail.NOISES : tail.NOISES + ages.NOISES]
    rates = ages.hazards(case["fixes"], case["days_open"], case["fix_features"], own, params, jnp)
    old, new = jnp.exp(-rates @ case["old_days"].T), jnp.exp(-rates @ case["new_days"].T).mean(axis=1)
    means = old @ case["open_counts"] + coming * new
    variances = (old * (1 - old)) @ case["open_counts"] + coming * new * (1 - new)
    draws = jnp.maximum(means + noise[:, -3] * jnp.sqrt(variances + 1e-3), 0)
    loss, miss = _in_logs(draws, case["backlog"], 2.0)
    overshoot = jnp.log((jnp.sort(draws)[DRAWS // 20] + 2) / (case["backlog"] + 2))
    return loss + 0.3 * miss + LOW_BACKLOG * jnp.clip(overshoot + 0.1, 0, 0.4)
