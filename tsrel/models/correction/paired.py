"""What the models of both detection and correction have in common: one fitter and one way to forecast."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import gammaln

from tsrel.base import worked_history
from tsrel.forecast import Futures
from tsrel.forecast.futures import scale_noise
from tsrel.forecast.plans import Plan
from tsrel.forecast.queue import by_chance, served
from tsrel.history import FaultHistory, signs
from tsrel.models.growth.criteria import error_criteria
from tsrel.models.growth.fitter import METHODS, NO_TOTAL, best_point, check_choice, checked_fixed, limit_warning
from tsrel.models.growth.forecaster import curve_futures
from tsrel.models.growth.formulas import slope
from tsrel.models.growth.objective import increments, squares_misfit
from tsrel.models.growth.parameters import Kind, Space, Values
from tsrel.models.growth.parametric import ParametricForecaster, posterior_of
from tsrel.models.growth.profile import Surface
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EFFORT = 3  # a lag gives the objective several optima, so the search takes three times the usual starts
SURPRISE = 0.01  # the least chance that a fault is fixed, or not fixed, in a period; an exact lag would make it 0


def fix_chances(detected: Array, corrected: Array) -> Array:
    """The share of the faults open in each period that the curves fix in it. Column 0 of the curves is the start."""
    waiting = detected[:, 1:] - corrected[:, :-1]
    chances = np.diff(corrected, axis=1) / waiting
    # Far out, the curves agree to rounding error; the last sound value is carried on.
    sound = np.where(waiting > 1e-9 * detected[:, 1:], np.arange(waiting.shape[1]), 0)
    chances = np.take_along_axis(chances, np.maximum.accumulate(sound, axis=1), axis=1)
    return np.clip(np.where(np.isfinite(chances), chances, 0.5), SURPRISE, 1 - SURPRISE)


class PairedForecaster(ParametricForecaster):
    """Least squares is on both running totals. The likelihood takes detections as
    Poisson, and each period's fixes as binomial among the faults then open."""

    method: str
    fixed: Mapping[str, float] | None
    _kinked = False
    _least_share = 1.0  # of the faults seen, below which least squares may not put `a`

    def mean_value(self, t: Any) -> Any:
        """The faults expected to be found by clock time t. `math.inf` gives the total."""
        return self._at(t, 0)

    def corrected_value(self, t: Any) -> Any:
        """The faults expected to be fixed by clock time t."""
        return self._at(t, 1)

    def intensity(self, t: Any) -> Any:
        """The rate of detection, in faults per unit of the clock."""
        times = checks.times(t)
        return slope(self.mean_value, times.ravel()).reshape(times.shape)[()]

    @property
    def criteria_(self) -> dict[str, float]:
        """`mse` is (SSE of detections + SSE of corrections) / 2n. The other errors are of detections unless named."""
        found, fixed = (error_criteria(*pair, 0) for pair in self._curves().values())
        both = {"sse": found["sse"] + fixed["sse"], "mse": (found["mse"] + fixed["mse"]) / 2}
        parts = {
            f"{key}_{name}": errors[key]
            for key in ("mse", "r2")
            for name, errors in (("detected", found), ("corrected", fixed))
        }
        return super().criteria_ | both | {"rmse": both["mse"] ** 0.5} | parts

    def plot_errors(self, ax: Axes | None = None) -> Axes:
        """Draw the squared error of both curves at each period's end."""
        from tsrel.display.plots.fits import plot_errors

        times, label = worked_history(self).clock.axis(self._worked.period_ends)
        return plot_errors(times, self._curves(), label, self._name, ax)

    def _kinds(self) -> Mapping[str, Kind]:
        raise NotImplementedError

    def _prepare(self, history: FaultHistory) -> float:
        """The history's length on the clock that the parameters refer to."""
        return history.end

    @property
    def _space(self) -> Space:
        # Made afresh, since its formulas could not be pickled.
        return Space(self._kinds(), checked_fixed(self._kinds(), self.fixed), self._length, self._worked.total)

    def _pair(self, t: Array, values: Values, plan: Plan | None = None) -> tuple[Array, Array]:
        """Expected detections and corrections by each time."""
        raise NotImplementedError

    def _eventually(self, values: Values) -> tuple[Array, Array]:
        return values["a"], values["a"]

    def _fit(self, history: FaultHistory) -> None:
        check_choice("method", self.method, METHODS)
        fixes = history.tally.own_fixes(self._name)
        self._length = self._prepare(history)
        space = self._space
        self._free = len(space.kinds) - len(space.fixed)
        self._require_enough(len(history))
        self._edges, self._seen = (
            history.clock.edges,
            np.cumsum([history.tally.faults, fixes], axis=1).astype(float),
        )
        self._unfixed = self._seen[0] - self._seen[1]
        self._constant = (
            gammaln(history.tally.faults + 1)
            + gammaln(fixes + 1)
            + gammaln(self._unfixed + 1)
            - gammaln(self._unfixed + fixes + 1)
        ).sum()
        self._point = best_point(
            self._name,
            partial(self._misfit, space, self.method),
            space,
            EFFORT,
            self._kinked and self.method == "mle",
        )
        values = space.decode(self._point[None])
        self._values = space.scaled(values, self._scored(self.method, values, space.profiled)[1])
        self.params_ = {name: float(value.item()) for name, value in self._values.items()}
        self.loglik_ = -float(self._scored("mle", self._values, False)[0][0])
        self.limits_ = space.limits_reached(self._point)
        self._endless = space.profiled and self.params_["a"] > NO_TOTAL * history.total
        if self._endless:
            self.limits_["a"] = np.inf
        elif space.profiled and self.params_["a"] <= self._least_share * history.total and self.method != "mle":
            self.warnings_.append(
                f"{self._name} would fit best with fewer faults than were seen; a is held at {history.total}."
            )
        self.warnings_ += limit_warning(self._name, self.limits_, self._endless)

    def _misfit(self, space: Space, method: str, points: Array) -> Array:
        return self._scored(method, space.decode(points), space.profiled)[0]

    def _scored(self, method: str, values: Values, profiled: bool) -> tuple[Array, Array]:
        history = self._worked
        detected, corrected = self._pair(self._edges, values)
        scale = np.ones(len(detected))
        if method == "mle":
            scale = history.total / detected[:, -1] if profiled else scale
            chances = fix_chances(detected, corrected)
            loglik = np.log(np.maximum(scale[:, None] * np.diff(detected, axis=1), 1e-300)) @ history.tally.faults
            loglik += np.log(chances) @ history.tally.own_fixes(self._name) + np.log1p(-chances) @ self._unfixed
            return scale * detected[:, -1] - loglik + self._constant, scale
        both, seen = np.hstack([detected[:, 1:], corrected[:, 1:]]), self._seen.ravel()
        scale = (
            np.maximum(both @ seen / (both * both).sum(axis=1), self._least_share * history.total)
            if profiled
            else scale
        )
        return squares_misfit(((seen - scale[:, None] * both) ** 2).sum(axis=1), len(seen), history.total), scale

    def _at(self, t: Any, series: int) -> Any:
        worked_history(self)
        times = checks.times(t)
        with quiet():
            found = self._pair(np.where(np.isinf(times), 0, times).ravel(), self._values)[series][0].reshape(
                times.shape
            )
            total = self._eventually(self._values)[series].item()
        return np.where(
            np.isinf(times), total if total <= NO_TOTAL * self._worked.total or not self._endless else np.inf, found
        )[()]

    def _running(self) -> tuple[Array, Array, Array]:
        ends = worked_history(self).period_ends
        return ends, self._seen[0], self.mean_value(ends)

    def _curves(self) -> dict[str, tuple[Array, Array]]:
        return super()._curves() | {"corrected": (self._seen[1], self.corrected_value(self._worked.period_ends))}

    def _dispersions(self) -> tuple[float, float]:
        """Of the detections and of the fixes."""
        history, (detected, corrected) = self._worked, self._pair(self._edges, self._values)
        fixes, chances = history.tally.own_fixes(self._name), fix_chances(detected, corrected)[0]
        expected = (self._unfixed + fixes) * chances
        of_fixes = ((fixes - expected) ** 2).sum() / max((expected * (1 - chances)).sum(), 1)
        return signs.residual_dispersion(history.tally.faults, np.diff(detected[0]), 2), max(1.0, float(of_fixes))

    def _surface(self) -> Surface:
        space = self._space

        def at(points: Array) -> tuple[Array, Values]:
            values = space.decode(points)
            misfit, scale = self._scored("mle", values, space.profiled)
            return misfit, space.scaled(values, scale)

        return Surface(space, self._point, at, max(self._dispersions()), self._worked.total)

    def _parameter_draws(self, draws: int, rng: np.random.Generator) -> Values:
        space, dispersions = self._space, self._dispersions()
        posterior = posterior_of(
            partial(self._misfit, space, "mle"), space, self._point, self.limits_, max(dispersions), rng
        )
        values = space.decode(posterior.points[posterior.draw(draws, rng)])
        noise = scale_noise(self._worked.total, dispersions[0], draws, rng) if space.profiled else 1.0
        return space.scaled(values, self._scored("mle", values, space.profiled)[1] * noise)

    def _simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        history, values, (misfit, of_fixes) = self._worked, self._parameter_draws(draws, rng), self._dispersions()
        detected, corrected = self._pair(np.append(history.end, ends), values, plan)
        beyond = np.maximum(self._eventually(values)[0][:, 0] - detected[:, -1], 0)
        noise = min(misfit, signs.neighbour_dispersion(history.tally.faults, history.clock.widths))
        futures = curve_futures(history, ends, increments(detected)[:, 1:], beyond, misfit, noise, rng)
        chances = fix_chances(detected, corrected)
        fixes = served(history.tally.backlog, futures.counts, by_chance(chances, of_fixes, rng))
        return replace(futures, corrected=fixes)
