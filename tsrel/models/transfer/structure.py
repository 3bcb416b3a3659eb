"""The form of a transfer function model: its orders, its parameters and its regression columns.

    y_t = c + [ω(B)/δ(B)] x_{t-b} + N_t,    φ(B) N_t = θ(B) a_t

All four polynomials are written with minus signs, as in δ(B) = 1 - δ1 B - ... - δr B^r.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from tsrel.numerics.arrays import Array

Order = tuple[int, int, int]


def polynomial(coefficients: Array) -> Array:
    return np.concatenate([[1.0], -coefficients])


def is_stable(coefficients: Array, margin: float = 0.999) -> bool:
    """Whether all roots lie outside the unit circle, by the step-down recursion."""
    values = coefficients.tolist()
    while values:
        last = values.pop()
        if not abs(last) < margin:
            return False
        values = [(a + last * b) / (1 - last * last) for a, b in zip(values, reversed(values), strict=True)]
    return True


def smallest_root(coefficients: Array) -> float:
    roots = np.roots(polynomial(coefficients)[::-1])
    return float(np.abs(roots).min(initial=np.inf))


def impulse(length: int) -> Array:
    return np.eye(1, length)[0]


@dataclass(frozen=True)
class Structure:
    order: Order | None
    p: int
    q: int
    trend: bool = False

    @cached_property
    def groups(self) -> dict[str, slice]:
        """Where each group lies in the parameter vector. Those up to `start` are linear."""
        _, r, s = self.order or (0, 0, -1)
        sizes = {
            "const": 1,
            "trend": self.trend,
            "omega": s + 1,
            "start": r,
            "delta": r,
            "phi": self.p,
            "theta": self.q,
        }
        ends = np.cumsum(list(sizes.values())).tolist()
        return {name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends, strict=True)}

    @cached_property
    def names(self) -> list[str]:
        return [
            group if group in ("const", "trend") else f"{group}{position + (group != 'omega')}"
            for group, place in self.groups.items()
            for position in range(place.stop - place.start)
        ]

    @property
    def linear(self) -> int:
        return self.groups["start"].stop

    @property
    def reach(self) -> int:
        """Rows at the start that have no lagged input."""
        return self.order[0] + self.order[2] if self.order else 0

    def is_stable(self, params: Array) -> bool:
        return all(is_stable(params[self.groups[group]]) for group in ("delta", "phi", "theta"))

    def raw_columns(self, x: Array, skip: int) -> Array:
        """Regression columns for the rows from `skip` on, before the input passes through 1/δ(B).

        The r start-up pulses absorb the input from before the first row, which is unknown.
        """
        rows = len(x) - skip
        columns: list[Array] = [np.ones(rows), *([np.arange(skip + 1.0, len(x) + 1)] if self.trend else [])]
        if self.order:
            b, r, s = self.order
            columns += [(-1 if lag else 1) * x[skip - b - lag : len(x) - b - lag] for lag in range(s + 1)]
            columns += list(np.eye(r, rows))
        return np.column_stack(columns)

    def filtered(self, raw: Array, delta: Array) -> Array:
        if not len(delta):
            return raw
        first = self.groups["omega"].start
        return np.hstack([raw[:, :first], lfilter([1.0], polynomial(delta), raw[:, first:], axis=0)])

    def signal(self, raw: Array, params: Array) -> Array:
        return self.filtered(raw, params[self.groups["delta"]]) @ params[: self.linear]

    def numerator(self, params: Array) -> Array:
        """The coefficients of B^b ω(B)."""
        omega = params[self.groups["omega"]]
        return np.concatenate([np.zeros(self.order[0]), omega[:1], -omega[1:]]) if self.order else np.zeros(1)
