"""The form of a transfer function model: its orders, its parameters and its regression columns.

    ∇y_t = c + Σ [ω(B)/δ(B)] ∇x_{t-b} + Σ ∇outliers + N_t,    φ(B) Φ(Bˢ) N_t = θ(B) Θ(Bˢ) a_t

All the polynomials are written with minus signs, as in δ(B) = 1 - δ1 B - ... - δr B^r.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from tsrel.models.transfer.differencing import Differencing
from tsrel.numerics.arrays import Array
from tsrel.numerics.polynomials import is_stable, polynomial

Order = tuple[int, int, int]
Inputs = Mapping[str, Array]
Priors = Mapping[str, tuple[float, float]]
"""A normal prior's mean and spread, by the name of a parameter that belongs to no input."""

DECAYS = {"pulse": 0.0, "step": 1.0, "fading": 0.7}  # the last is Chen and Liu's choice


class Noise(NamedTuple):
    p: int = 0
    q: int = 0
    seasonal_p: int = 0
    seasonal_q: int = 0
    season: int = 0

    @property
    def lead_in(self) -> int:
        """Rows that the autoregression needs before its first residual."""
        return self.p + self.seasonal_p * self.season


class Outlier(NamedTuple):
    row: int
    kind: str

    def course(self, length: int) -> Array:
        return np.append(np.zeros(self.row), DECAYS[self.kind] ** np.arange(length - self.row))


@dataclass(frozen=True, eq=False)
class Structure:
    orders: Mapping[str, Order] = field(default_factory=dict)
    noise: Noise = field(default_factory=Noise)
    differencing: Differencing = field(default_factory=Differencing)
    trend: bool = False
    outliers: tuple[Outlier, ...] = ()
    constant: bool = True

    @cached_property
    def groups(self) -> dict[tuple[str, str], slice]:
        """Where each group of parameters lies, by its input ("" for none) and name. The linear ones come first."""
        sizes = {("", "const"): int(self.constant), ("", "trend"): int(self.trend), ("", "outlier"): len(self.outliers)}
        # Start-up pulses absorb the unknown input before the first row. They fade alike, so one set serves all inputs.
        starter = max(self.orders, key=lambda name: self.orders[name][1], default=None)
        for name, (_, r, s) in self.orders.items():
            sizes |= {(name, "omega"): s + 1, (name, "start"): r if name == starter else 0}
        sizes |= {(name, "delta"): r for name, (_, r, _) in self.orders.items()}
        sizes |= {("", group): size for group, size in zip(("phi", "theta", "Phi", "Theta"), self.noise, strict=False)}
        ends = np.cumsum(list(sizes.values())).tolist()
        return {key: slice(end - size, end) for (key, size), end in zip(sizes.items(), ends, strict=True)}

    @cached_property
    def names(self) -> list[tuple[str, str]]:
        return [
            (owner, group if group in ("const", "trend") else f"{group}{position + (group != 'omega')}")
            for (owner, group), place in self.groups.items()
            for position in range(place.stop - place.start)
        ]

    @cached_property
    def polynomials(self) -> list[slice]:
        """The places of δ, φ, θ, Φ and Θ, which must all be stable."""
        return [place for place in self.groups.values() if self.linear <= place.start < place.stop]

    @cached_property
    def linear(self) -> int:
        return self.groups[next(iter(self.orders), ""), "delta" if self.orders else "phi"].start

    @property
    def reach(self) -> int:
        """Rows at the start that have no lagged input."""
        return max((b + s for b, _, s in self.orders.values()), default=0)

    def part(self, params: Array, group: str, owner: str = "") -> Array:
        return params[self.groups[owner, group]]

    def columns_of(self, name: str) -> slice:
        return slice(self.groups[name, "omega"].start, self.groups[name, "start"].stop)

    def is_stable(self, params: Array) -> bool:
        return all(is_stable(params[place]) for place in self.polynomials)

    def raw_columns(self, inputs: Inputs, length: int, skip: int) -> Array:
        """Regression columns for the differenced rows from `skip` on, before the inputs pass through 1/δ(B)."""
        columns = [np.ones(length - skip)] if self.constant else []
        columns += [np.arange(skip + 1.0, length + 1)] if self.trend else []
        columns += [self.differencing.of(each.course(length + self.differencing.lost))[skip:] for each in self.outliers]
        for name, (b, _, s) in self.orders.items():
            columns += [(-1 if lag else 1) * inputs[name][skip - b - lag : length - b - lag] for lag in range(s + 1)]
            columns += list(np.eye(self.columns_of(name).stop - len(columns), length - skip))
        return np.column_stack(columns) if columns else np.empty((length - skip, 0))

    def design(self, raw: Array, params: Array) -> Array:
        columns = raw.copy()
        for name in self.orders:
            if len(delta := self.part(params, "delta", name)):
                own = self.columns_of(name)
                columns[:, own] = lfilter([1.0], polynomial(delta), raw[:, own], axis=0)
        return columns

    def response(self, params: Array, name: str) -> tuple[Array, Array]:
        """The coefficients of B^b ω(B), and of δ(B)."""
        if name not in self.orders:
            return np.zeros(1), np.ones(1)
        omega = self.part(params, "omega", name)
        top = np.concatenate([np.zeros(self.orders[name][0]), omega[:1], -omega[1:]])
        return top, polynomial(self.part(params, "delta", name))

    def factors(self, params: Array, group: str) -> tuple[Array, Array]:
        """φ(B) and Φ(Bˢ), or θ(B) and Θ(Bˢ)."""
        return polynomial(self.part(params, group)), polynomial(self.part(params, group.title()), self.noise.season)

    def arma(self, params: Array) -> tuple[Array, Array]:
        """The noise's autoregressive and moving-average polynomials, multiplied out."""
        if not self.noise.season:
            return polynomial(self.part(params, "phi")), polynomial(self.part(params, "theta"))
        return np.convolve(*self.factors(params, "phi")), np.convolve(*self.factors(params, "theta"))
