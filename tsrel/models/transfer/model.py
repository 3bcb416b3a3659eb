"""A fitted transfer function model and its futures, on the modelled scale."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from tsrel.models.transfer.css import fit_css, round_off_variance
from tsrel.models.transfer.exact import Estimate, Priors, TransferSARIMAX, fit_exact, from_css
from tsrel.models.transfer.prewhitening import Evidence
from tsrel.models.transfer.structure import Structure, impulse, polynomial
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import square_root


def undifference(steps: Array, past: Array, d: int) -> Array:
    """Future levels from future differences along the last axis."""
    for level in reversed(range(d)):
        steps = np.diff(past, level)[-1] + np.cumsum(steps, axis=-1)
    return steps


@dataclass(frozen=True)
class TransferModel:
    structure: Structure
    y: Array  # transformed, not differenced; so is x
    x: Array
    d: int
    estimate: Estimate
    residuals: Array
    state: Array  # of the noise, after the last row
    nudged_states: Array  # the same with each parameter moved by a thousandth of its standard error
    evidence: Evidence | None

    @classmethod
    def fit(
        cls,
        structure: Structure,
        y: Array,
        x: Array,
        d: int,
        evidence: Evidence | None,
        method: str,
        priors: Priors,
        least_variance: float,
        delta: Array | None,
    ) -> TransferModel:
        dy, dx = np.diff(y, d), np.diff(x, d)
        conditional = fit_css(structure, dy, dx, structure.reach, structure.p, delta)
        sarimax = TransferSARIMAX(dy, dx, structure)
        least_variance = max(least_variance, 1e-14 * float(np.mean(y**2)), 1e-200)
        estimate = from_css(conditional) if method == "css" else fit_exact(sarimax, conditional, priors, least_variance)
        variance = max(estimate.variance, least_variance)
        errors, state = sarimax.filtered_noise(estimate.params, variance)
        nudged = np.array([sarimax.filtered_noise(params, variance)[1] for params in _nudged(estimate)])
        return cls(
            structure, y, x, d, estimate, conditional.residuals if method == "css" else errors, state, nudged, evidence
        )

    @property
    def is_exact(self) -> bool:
        """Whether y is an exact function of x and its own past, so that the residuals are round-off."""
        return float(np.mean(self.residuals**2)) <= round_off_variance(np.diff(self.y, self.d))

    def group(self, name: str) -> Array:
        return self.estimate.params[self.structure.groups[name]]

    def impulse_weights(self, length: int) -> Array:
        return lfilter(self.structure.numerator(self.estimate.params), polynomial(self.group("delta")), impulse(length))

    def input_steps(self, horizon: int, planned: Array | None) -> Array:
        """The future of the differenced input: from a plan, or as expected from its own past."""
        if planned is not None:
            past = np.broadcast_to(self.x[len(self.x) - self.d :], (*planned.shape[:-1], self.d))
            return np.diff(np.concatenate([past, planned], axis=-1), self.d, axis=-1)
        if self.evidence is None:
            return undifference(np.zeros(horizon), np.diff(self.x, self.d), 2 if len(self.x) > self.d + 1 else 1)
        return self.evidence.model.continued(np.diff(self.x, self.d), np.zeros(horizon))

    def mean(self, input_steps: Array) -> Array:
        return self._mean(input_steps, self.estimate.params, self.state)

    def mean_slopes(self, input_steps: Array) -> Array:
        """How the mean forecast moves with each parameter, per standard error: a row each."""
        moved = [
            self._mean(input_steps, *pair) for pair in zip(_nudged(self.estimate), self.nudged_states, strict=True)
        ]
        return np.nan_to_num((np.array(moved) - self.mean(input_steps)) / _NUDGE)

    def parameter_shifts(self, draws: int, rng: np.random.Generator) -> Array:
        """Draws of the estimation error, in standard errors."""
        errors = _errors(self.estimate)
        root = square_root(self.estimate.covariance / np.outer(errors, errors))
        return rng.standard_normal((draws, len(errors))) @ root.T

    def standard_errors(self, horizon: int, planned: bool) -> Array:
        """σ² Σψ² from the noise, and σα² Σg² from the input unless it is planned."""
        flat = np.zeros(self.d + 1)
        noise = lfilter(polynomial(self.group("theta")), polynomial(self.group("phi")), impulse(horizon))
        variance = self.estimate.variance * np.cumsum(undifference(noise, flat, self.d) ** 2)
        if not planned and self.evidence is not None:
            carried = undifference(self._passed(self.evidence.model.weights(horizon)), flat, self.d)
            variance += np.mean(self.evidence.shocks**2) * np.cumsum(carried**2)
        return np.sqrt(variance)

    def noise_blocks(
        self, draws: int, length: int, rng: np.random.Generator, resample: bool = False
    ) -> Iterator[tuple[Array, Array]]:
        """Successive blocks of the differenced noise about its expected path, each with its shocks."""
        theta, phi = (np.append(polynomial(self.group(name)), 0.0) for name in ("theta", "phi"))
        memory = np.zeros((draws, max(len(theta), len(phi)) - 1))
        while True:
            shape = (draws, length)
            shocks = (
                rng.choice(self.residuals, shape) if resample else rng.normal(0, self.estimate.variance**0.5, shape)
            )
            noise, memory = lfilter(theta, phi, shocks, axis=1, zi=memory)
            yield noise, shocks

    def simulate(
        self, horizon: int, planned: Array | None, shifts: Array, rng: np.random.Generator, resample: bool = False
    ) -> tuple[Array, Array]:
        """Paths of y and their shocks. `planned` is one future of x, or one for each draw."""
        draws, steps = len(shifts), self.input_steps(horizon, planned)
        if planned is None and self.evidence is not None and self.structure.order:
            input_shocks = rng.normal(0, self.evidence.shocks.std(), (draws, horizon))
            steps = self.evidence.model.continued(np.diff(self.x, self.d), input_shocks)
        usual = steps.mean(axis=0) if steps.ndim == 2 else steps
        noise, shocks = next(self.noise_blocks(draws, horizon, rng, resample))
        departures = undifference(noise + self._passed(steps - usual), np.zeros(self.d + 1), self.d)
        return self.mean(usual) + shifts @ self.mean_slopes(usual) + departures, shocks

    def _passed(self, steps: Array) -> Array:
        return lfilter(self.structure.numerator(self.estimate.params), polynomial(self.group("delta")), steps, axis=-1)

    def _mean(self, input_steps: Array, params: Array, state: Array) -> Array:
        structure, horizon = self.structure, len(input_steps)
        raw = structure.raw_columns(np.concatenate([np.diff(self.x, self.d), input_steps]), structure.reach)
        # In SARIMAX's form of the state, the noise's expected path is the impulse response of state(B)/φ(B).
        noise = lfilter(state, polynomial(params[structure.groups["phi"]]), impulse(horizon))
        return undifference(structure.signal(raw, params)[-horizon:] + noise, self.y, self.d)


_NUDGE = 1e-3


def _errors(estimate: Estimate) -> Array:
    return np.sqrt(np.abs(np.diag(estimate.covariance))) + 1e-150


def _nudged(estimate: Estimate) -> Array:
    return estimate.params + np.diag(_NUDGE * _errors(estimate))
