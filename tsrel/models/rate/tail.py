"""How a wandering rate moves after today, as learned from real releases and products.

With u the time ahead in active lengths, v = min(u, 30) and z standard normal draws,

    ln(rate/today's) = level + early(1 - exp(-u/0.1)) + slope ln(1 + v/0.3) + late ln(1 + v/3) + noise - u/T

The noise is a jump, a change of slope and a random walk in ln(1 + v/0.1), with heavy and unequal tails. T, a release's
time to fade, is lognormal; a product has none. Each trait is linear in the history's features, by the coefficients
in tail.json, which scripts/tune derives with these same functions.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from tsrel.models.rate import shipping
from tsrel.models.rate.features import NAMES
from tsrel.numerics.arrays import Array

TRAITS = ("level", "early", "slope", "late", "jump", "turn", "walk", "heavy", "skew", "fading", "fading spread")
WALK_STEPS = 10
NOISES = 4 + WALK_STEPS
SETTLED = 30.0  # active lengths; hardly a history in the tuning reached further
SLOWEST_FADING = 60.0
ALL_TIME = np.append(0, np.geomspace(0.015, 8 * SLOWEST_FADING, 25))


@cache
def coefficients() -> dict[str, Array]:
    return coefficients_in((files("tsrel.models.rate") / "tail.json").read_text(encoding="utf-8"))


def coefficients_in(text: str) -> dict[str, Array]:
    """For "release", "product" and "shipping", a row for each trait; and the log "odds" of a release."""
    stored = json.loads(text)
    traits = {"release": TRAITS, "product": TRAITS, "shipping": shipping.TRAITS}
    has_features = stored["features"] == list(NAMES) and stored["shipping features"] == list(shipping.FEATURES)
    if not has_features or any(set(stored[table]) != set(names) for table, names in traits.items()):
        raise ValueError("tail.json names other features or traits than the code does. Run scripts.tune again.")
    tables = {table: np.array([stored[table][trait] for trait in names]) for table, names in traits.items()}
    return tables | {"odds": np.array(stored["odds"])}


def log_factors(
    traits: Any, noise: Any, spans: Any, ends: bool, xp: Any = np, calm: Any = (1.0, 1.0), fading_from: Any = 0.0
) -> Any:
    """A row for each row of `noise`, and a column for each span. `calm` scales the trend and the noise."""
    level, early, slope, late, jump, turn, walk, heavy, skew, fading, fading_spread = traits
    held = xp.minimum(spans, SETTLED)
    bend = xp.log1p(held / 0.3)
    trend = level + early * -xp.expm1(-spans / 0.1) + slope * bend + late * xp.log1p(held / 3)
    step = np.log1p(SETTLED / 0.1) / WALK_STEPS
    walked = xp.clip(xp.log1p(held / 0.1) / step - xp.arange(WALK_STEPS)[:, None], 0, 1) * np.sqrt(step)
    loadings = xp.vstack([xp.exp(jump) * xp.ones_like(bend), xp.exp(turn) * bend, xp.exp(walk) * walked])
    errors = (noise[:, 2:] @ loadings) * xp.exp(heavy * xp.clip(noise[:, :1], -2.5, 2.5)) * calm[1]
    logs = calm[0] * trend + errors + 0.8 * xp.tanh(skew) * (xp.sqrt(1 + errors**2) - 1)
    if not ends:
        return logs
    return logs - xp.maximum(spans - fading_from, 0) / xp.minimum(
        xp.exp(fading + xp.exp(fading_spread) * noise[:, 1:2]), SLOWEST_FADING
    )


def release_factors(
    tables: Any, values: Any, ship: Any, noise: Any, edges: Any, days: Any, xp: Any = np, calm: Any = (1.0, 1.0)
) -> Any:
    """`log_factors` for a release, between `edges` in active lengths of so many `days`. `ship` is None if not known.

    `noise` has one more column, for the step at shipping.
    """
    middles = (edges[1:] + edges[:-1]) / 2
    if ship is None:
        return log_factors(tables["release"] @ values, noise[:, :-1], middles, True, xp, calm)
    traits = shipping.traits_of(ship, tables["shipping"], xp)
    calm = calm[0] * traits["trend"], calm[1] * traits["wander"]
    usual = log_factors(tables["release"] @ values, noise[:, :-1], middles, True, xp, calm, ship.ahead / days)
    return usual + shipping.log_factors(ship, traits, noise[:, -1], edges * days, xp)
