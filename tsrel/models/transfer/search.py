"""The Box-Jenkins procedure from two series to a fitted model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tsrel.errors import DataError, unknown
from tsrel.models.transfer import prewhitening, selection
from tsrel.models.transfer.css import ConditionalFit
from tsrel.models.transfer.diagnostics import troubles
from tsrel.models.transfer.exact import Priors
from tsrel.models.transfer.model import TransferModel
from tsrel.models.transfer.prewhitening import RELIABLE_LENGTH, Evidence
from tsrel.models.transfer.structure import Order, Structure
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array

# Pre-whitening leaves little of a smooth or cyclic input: under this share of its variance. A regression then
# decides, if it gains so much in BIC that chance is no explanation.
SPENT, PLAIN = 0.5, 12
SHORTEST = 10  # values, for a cross-correlation


@dataclass(frozen=True)
class Found:
    verdict: str
    warnings: list[str]
    model: TransferModel
    candidates: list[ConditionalFit]  # best first

    @property
    def order(self) -> Order | None:
        return self.model.structure.order


def checked_order(order: Any, name: str, form: str) -> tuple[int, ...]:
    if not isinstance(order, tuple | list) or len(order) != form.count(",") + 1:
        raise DataError(f"{name} must be whole numbers {form}, not {order!r}.")
    return tuple(checks.whole(part, f"Each part of {name}", 0, 100) for part in order)


def search(
    y: Array,
    x: Array,
    order: Order | None,
    noise: tuple[int, int] | None,
    d: int | None,
    *,
    name: str = "x",
    input_order: tuple[int, int] | None = None,
    trend: bool = False,
    min_delay: int = 0,
    method: str = "mle",
    priors: Priors | None = None,
    least_variance: float = 0.0,
    longest_delay: int = 5,
    leave_out: bool = False,
) -> Found:
    """Identification proper, for series that are checked and transformed.

    Delays are screened up to `longest_delay`, or up to the one that the cross-correlation suggests if that is longer.
    `leave_out` gathers the evidence, and fits no input whatever it says.
    """
    if method not in ("mle", "css"):
        raise unknown("method", method, ("mle", "css"))
    if d is None:
        clock_like = prewhitening.is_predictable(x)
        d = int(not (prewhitening.is_stationary(y, trend or clock_like) and prewhitening.is_stationary(x)))
    dy, dx = np.diff(y, checks.whole(d, "d", 0, 2)), np.diff(x, d)
    evidence, cyclic = None, False
    if len(y) < SHORTEST:
        verdict = f"{len(y)} periods are too few to tell whether {name} helps, so it is not used."
    elif order is None and not leave_out and prewhitening.is_cyclic(dx):
        cyclic = True
    elif prewhitening.is_predictable(dx):
        verdict = f"{name} is constant or follows exactly from its own past, so it has no cross-correlation. "
        verdict += "The model is a trend plus noise."
        trend = trend or (d == 0 and order is None)
    else:
        evidence = Evidence.gather(dy, dx, input_order, d > 0, min_delay)
        if order is None and evidence.delay is None and not (leave_out or min_delay):
            cyclic = (
                evidence.shocks.var() < SPENT * dx.var() and selection.regression_gain(dy, dx, noise, trend) > PLAIN
            )
    orders = []
    if order is not None:
        b, r, s = checked_order(order, "order", "(b, r, s)")
        orders = [(b, r, s)]
        if prewhitening.is_constant(dx):
            raise DataError(
                f"{name} is constant{' once differenced' * (d > 0)}, so it can have no order. Leave order out."
            )
    elif cyclic:
        # A delay of half a cycle would fit as well with the other sign, so only the shortest are tried.
        orders = [(delay, 0, 0) for delay in (min_delay, min_delay + 1)]
    elif evidence is not None and evidence.delay is not None and not leave_out:
        orders = selection.transfer_orders(
            range(min_delay, min(max(longest_delay, evidence.delay), evidence.lags[-1]) + 1)
        )
    least = Structure(orders[0] if order else None, *(noise or (0, 0)), trend)
    if len(dy) < (needed := least.reach + least.p + len(least.names) + 1 + bool(order)):
        raise DataError(
            f"These orders need at least {needed + d} values, and there are {len(y)}. Lower them, or add data."
        )
    candidates = selection.rank(dy, dx, orders, noise, trend, input_optional=order is None)
    best = candidates[0]
    delta = best.params[best.structure.groups["delta"]]
    model = TransferModel.fit(best.structure, y, x, d, evidence, method, priors or {}, least_variance, delta)
    warnings = troubles(model)
    if evidence is not None and not cyclic:
        verdict = _verdict(name, evidence, best.structure.order, order is not None)
        if evidence.feedback and not min_delay:
            warnings.append(
                f"The output seems to lead {name} (lag {evidence.feedback[0]}). Such feedback biases the model."
            )
    elif cyclic:
        outcome = f"it helps, with (b, r, s) = {best.structure.order}" if best.structure.order else "it is no use"
        verdict = f"{name} is so regular that pre-whitening leaves too little of it. By regression with BIC, {outcome}."
    elif order is not None:
        verdict = f"{name} enters with the given order (b, r, s) = {best.structure.order}, untested."
    if len(y) < RELIABLE_LENGTH and order is None and (best.structure.order or noise is None):
        warnings.append(f"Orders chosen from {len(y)} values are unreliable; that takes {RELIABLE_LENGTH} or more.")
    return Found(verdict[0].upper() + verdict[1:] if name != "x" else verdict, warnings, model, candidates)


def _verdict(name: str, evidence: Evidence, chosen: Order | None, given: bool) -> str:
    lag, value = evidence.strongest
    shown = f"its largest pre-whitened cross-correlation is {value:.2f} at lag {lag}, "
    shown += f"against a bound of ±{evidence.bound:.2f}"
    if given:
        support = "supports it" if evidence.delay is not None else "does not show that it helps"
        return f"{name} enters with the given order (b, r, s) = {chosen}. The evidence {support}: {shown}."
    if evidence.delay is None:
        return f"{name} is no use as an input, so it is left out: {shown}."
    if chosen is None:
        return f"{name} is no use as an input, so it is left out: {shown}, but BIC prefers the model without it."
    other = (
        "" if evidence.delay == chosen[0] else f" The cross-correlation alone suggested a delay of {evidence.delay}."
    )
    return f"{name} helps, with delay and orders (b, r, s) = {chosen}: {shown}.{other}"
