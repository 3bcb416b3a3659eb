"""The one queue of open faults. Whatever decides how many are fixed, no future fixes more than it has open."""

from collections.abc import Callable

import numpy as np

from tsrel.numerics.arrays import Array

Service = Callable[[int, Array], Array]
"""From a step's number, and each draw's faults that are open or come in it, to those that would be fixed."""


def served(backlog: int, counts: Array, service: Service) -> Array:
    """The fixes in each step, for arrivals `counts` with a row for each draw."""
    waiting = np.full(len(counts), backlog)
    fixes = np.empty_like(counts, order="F")
    for step, found in enumerate(counts.T):
        at_hand = waiting + found
        fixes[:, step] = np.minimum(service(step, at_hand), at_hand)
        waiting = at_hand - fixes[:, step]
    return fixes


def up_to(capacity: Array) -> Service:
    """As many as `capacity` has for each draw and step."""
    return lambda step, at_hand: capacity[:, step]


def by_chance(chances: Array, dispersion: float, rng: np.random.Generator) -> Service:
    """Each open fault is fixed with its step's chance. Above a `dispersion` of 1 the fixes come in bursts."""

    def service(step: int, at_hand: Array) -> Array:
        chance = np.clip(np.nan_to_num(chances[:, step]), 1e-9, 1 - 1e-9)
        if dispersion > 1:
            size = np.maximum((at_hand - dispersion) / (dispersion - 1), 1)
            chance = rng.beta(size * chance, size * (1 - chance))
        return rng.binomial(at_hand, np.nan_to_num(chance))

    return service


def in_whole_numbers(amounts: Array, offsets: Array | float) -> Array:
    """Each step's amount, with fractions carried to the next. `offsets`, below 1, say where the carrying starts."""
    return np.diff(np.floor(np.cumsum(amounts, axis=-1) + offsets), axis=-1, prepend=0).astype(np.int64)
