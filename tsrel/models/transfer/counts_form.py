"""The transfer function from an input to faults per period."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from tsrel.forecast import Futures
from tsrel.forecast.futures import draw_beyond, draw_counts
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory, signs
from tsrel.models.decline import active_length, decline_factors, decline_note, wandering
from tsrel.models.transfer.css import fit_css
from tsrel.models.transfer.prewhitening import is_constant
from tsrel.models.transfer.search import SHORTEST, search
from tsrel.models.transfer.series import PERIOD_LENGTH, Steps, rate_from_root, root_scale
from tsrel.models.transfer.structure import Order, Structure
from tsrel.models.tuning import TUNED
from tsrel.numerics.arrays import Array

LOCAL_LEVEL = (0, 1, 1)
FEWEST_FAULTS = 20  # with fewer, one or two spikes decide the cross-correlation, and its bound does not hold
TBF_ORDER = (1, 0, 0)
TBF_ODDS = 0.03  # prior; it passed the cross-correlation test in 3 of 148 real histories
LEAST_VARIANCE = 0.01  # keeps the likelihood of a constant series finite; Poisson counts have 0.25


class CountsForm:
    """√(faults + 3/8) = elapsed time's effect + the input's effect + ARIMA noise.

    Elapsed time is the cumulative TBF. Once differenced it is a constant, so `const` is its coefficient. A prior
    shrinks that towards zero, and the usual decline stands in to the extent that the prior decided it.
    """

    def __init__(
        self,
        history: FaultHistory,
        source: str | None,
        order: Order | None,
        noise_order: tuple[int, ...] | None,
        method: str,
        assume_decline: bool,
        leave_out: bool = False,
    ) -> None:
        self.history, self.column = history, None if source in (None, "tbf") else source
        self.steps = steps = Steps.of(history, self.column)
        y, (p, d, q) = root_scale(steps.counts), noise_order or LOCAL_LEVEL
        self._rooted = self.column is not None and steps.inputs[self.column].min() >= 0
        sparse = source == "tbf" and order is None and history.total < FEWEST_FAULTS
        x = steps.log_tbf if source and not sparse else np.zeros(len(y))
        x = self._scaled(steps.inputs[self.column]) if self.column else x
        length = active_length(history) / steps.length
        self._to_slope = 2 * length / y.mean()  # from a drift in y per step to one in log rate per active length
        priors = {"const": (0.0, TUNED.transfer_trend / self._to_slope)} if d == 1 else {}
        if (p, d, q) == LOCAL_LEVEL:
            fading = -np.expm1(-1 / (TUNED.transfer_memory * length))
            priors["theta1"] = (1 - fading, 0.3 * fading)
        self.shrunk = list(priors) if method == "mle" else []
        self.found = search(
            y,
            x,
            order,
            (p, q),
            d,
            name=self.column or "the time between failures",
            min_delay=int(source == "tbf"),
            method=method,
            priors=priors,
            least_variance=LEAST_VARIANCE,
            # The TBF is the output's own past, so a long delay that its correlation does not suggest is chance.
            longest_delay=1 if source == "tbf" else 5,
            leave_out=leave_out,
        )
        if sparse or source is None:
            cause = (
                f"Testing the time between failures takes {FEWEST_FAULTS} faults"
                if sparse
                else "No input was asked for"
            )
            self.found = replace(self.found, verdict=f"{cause}, so the model has no input.")
        self.model = self.found.model
        unproven = self.model.estimate.covariance[0, 0] / priors["const"][1] ** 2 if d == 1 else 1.0
        self._unproven = float(min(1.0, unproven / 0.8))
        self.decline = self._unproven * assume_decline
        self.notes = [*([self.found.verdict] if source else []), decline_note(history, self.decline)]
        self.warnings = [text for text in self.found.warnings if not text.startswith(("θ", "The residuals"))]
        if self.column and self.found.order is None:
            self.warnings.append(f"{self.found.verdict} To use it all the same, pass order=(0, 0, 0).")
            self.notes.pop(0)

    def tbf_chance(self) -> float:
        """That the last period's time between failures adds to the counts, by BIC and a prior."""
        steps = self.steps
        if len(steps.counts) < SHORTEST or self.history.total < FEWEST_FAULTS or is_constant(np.diff(steps.log_tbf)):
            return 0.0
        y, x = np.diff(root_scale(steps.counts)), np.diff(steps.log_tbf)
        without, with_it = (
            fit_css(Structure(order, 0, 1), y, x, 1, 0, tolerance=1e-4).bic for order in (None, TBF_ORDER)
        )
        return float(expit((without - with_it) / 2 + np.log(TBF_ODDS)))

    def _scaled(self, values: Array) -> Array:
        """Faults proportional to effort stay proportional when both are under a root."""
        return np.sqrt(values) if self._rooted else values

    def simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator, resample: bool) -> Futures:
        history, model, widths = self.history, self.model, np.diff(ends, prepend=self.history.end)
        planned = widths if self.column == PERIOD_LENGTH else plan.get(self.column or "")
        exposure = np.ones(len(ends)) if self.column == PERIOD_LENGTH else widths / self.steps.length
        step = np.arange(len(ends))
        if planned is None:
            step = np.minimum((ends - widths / 2 - history.end) / self.steps.length, 10 * len(ends)).astype(int)
        shifts = model.parameter_shifts(draws, rng)
        planned = None if planned is None else self._scaled(planned / exposure)
        paths, shocks = model.simulate(step[-1] + 1, planned, shifts, rng, resample)
        # Without its own shock, each step of a path is the level expected for it; counts are drawn about that.
        levels, slopes = paths - shocks, np.zeros(draws)
        if model.d == 1:
            # The drift leaves the root scale, where it would reach zero and stop, to act on the log rate.
            drift = model.group("const")[0] + shifts[:, 0] * np.sqrt(model.estimate.covariance[0, 0])
            levels, slopes = levels - np.outer(drift, np.arange(1, step[-1] + 2)), drift * self._to_slope
        rates = rate_from_root(levels[:, step])
        factors, later = decline_factors(history, ends, self.decline, slopes)
        wanders, far = wandering(history, ends, self._unproven, draws, rng)
        factors, later = factors * wanders, later * far
        dispersion = signs.neighbour_dispersion(self.steps.counts, np.ones(len(self.steps.counts)))
        beyond = np.where(
            np.isinf(later), np.inf, (rates[:, -1] + 0.5 / len(self.steps.counts)) / self.steps.length * later
        )
        rates = rates * exposure * factors
        return Futures(draw_counts(rates, dispersion, rng), rates, draw_beyond(beyond, dispersion, rng))
