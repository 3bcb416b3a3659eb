"""The tuned transfer function from one input to faults per period."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from tsrel.forecast import Futures
from tsrel.forecast.futures import draw_beyond, draw_counts
from tsrel.forecast.plans import Plan
from tsrel.history import signs
from tsrel.models.decline import active_length, decline_factors, decline_note, wandering
from tsrel.models.transfer.differencing import is_constant
from tsrel.models.transfer.identification import of_faults
from tsrel.models.transfer.least_squares import fit_css
from tsrel.models.transfer.procedure import SHORTEST, TBF, Request, search
from tsrel.models.transfer.series import FEWEST_FAULTS, PERIOD_LENGTH, FaultSeries, rate_from_root
from tsrel.models.transfer.structure import Noise, Order, Structure
from tsrel.models.tuning import TUNED
from tsrel.numerics.arrays import Array

TBF_ORDER = (1, 0, 0)
TBF_ODDS = 0.03  # prior; it passed the cross-correlation test in 3 of 148 real histories
LEAST_VARIANCE = 0.01  # keeps the likelihood of a constant series finite; Poisson counts have 0.25


def tbf_chance(series: FaultSeries) -> float:
    """That the last period's time between failures adds to the counts, by BIC and a prior."""
    y, x = np.diff(series.y), np.diff(series.inputs[TBF])
    if len(series.y) < SHORTEST or series.history.total < FEWEST_FAULTS or is_constant(x):
        return 0.0
    without, with_it = (fit_css(Structure(each, Noise(0, 1)), y, {TBF: x}, 1, 0).bic for each in ({}, {TBF: TBF_ORDER}))
    return float(expit((without - with_it) / 2 + np.log(TBF_ODDS)))


class CountsForm:
    """√(faults + 3/8) = elapsed time's effect + the input's effect + ARIMA noise.

    Elapsed time is the cumulative TBF. Once differenced it is a constant, so `const` is its coefficient. A prior
    shrinks that towards zero, and the usual decline stands in to the extent that the prior decided it.
    """

    def __init__(self, series: FaultSeries, request: Request, order: Order | None, assume_decline: bool) -> None:
        self.series, history = series, series.history
        y, inputs, request = of_faults(series, request, order)
        length = active_length(history) / series.steps.length
        self._to_slope = 2 * length / y.mean()  # from a drift in y per step to one in log rate per active length
        priors = {"const": (0.0, TUNED.transfer_trend / self._to_slope)} if request.d == 1 else {}
        if (request.noise, request.d) == ((0, 1), 1):
            fading = -np.expm1(-1 / (TUNED.transfer_memory * length))
            priors["theta1"] = (1 - fading, 0.3 * fading)
        priors = priors if request.method == "mle" else {}
        request = replace(request, priors=priors, least_variance=LEAST_VARIANCE)
        self.found = search(y, inputs, request)
        unproven = (self.found.model.estimate.errors[0] / priors["const"][1]) ** 2 if request.d == 1 else 1.0
        self._unproven = float(min(1.0, unproven / 0.8))
        self.decline = self._unproven * assume_decline
        self.notes = [self.found.verdict, decline_note(history, self.decline)]
        self.warnings = [text for about, text in self.found.troubles.items() if about not in ("theta", "residuals")]
        if series.columns and not self.found.model.structure.orders:
            self.warnings.append(f"{self.notes.pop(0)} To use it all the same, pass order=(0, 0, 0).")

    def simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator, resample: bool) -> Futures:
        history, steps, model = self.series.history, self.series.steps, self.found.model
        widths = np.diff(ends, prepend=history.end)
        exposure = np.ones(len(ends)) if PERIOD_LENGTH in model.inputs else widths / steps.length
        plan = plan | {PERIOD_LENGTH: widths}
        planned = {name: self.series.scaled(name, plan[name] / exposure) for name in plan.keys() & model.inputs}
        step = np.arange(len(ends))
        if not planned:
            step = np.minimum((ends - widths / 2 - history.end) / steps.length, 10 * len(ends)).astype(int)
        shifts = model.parameter_shifts(draws, rng)
        paths, shocks = model.simulate(step[-1] + 1, planned, shifts, rng, resample)
        # Without its own shock, each step of a path is the level expected for it; counts are drawn about that.
        levels, slopes = paths - shocks, np.zeros(draws)
        if model.structure.differencing.d == 1:
            # The drift leaves the root scale, where it would reach zero and stop, to act on the log rate.
            drift = model.constants(shifts)
            levels, slopes = levels - np.outer(drift, np.arange(1, step[-1] + 2)), drift * self._to_slope
        rates = rate_from_root(levels[:, step])
        factors, later = decline_factors(history, ends, self.decline, slopes)
        wanders, far = wandering(history, ends, self._unproven, draws, rng)
        factors, later = factors * wanders, later * far
        dispersion = signs.neighbour_dispersion(steps.counts, np.ones(len(steps.counts)))
        beyond = np.where(np.isinf(later), np.inf, (rates[:, -1] + 0.5 / len(steps.counts)) / steps.length * later)
        rates = rates * exposure * factors
        return Futures(draw_counts(rates, dispersion, rng), rates, draw_beyond(beyond, dispersion, rng))
