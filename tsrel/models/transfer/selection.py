"""Choosing the delay and the orders: a quick screen by conditional sum of squares, ranked by BIC."""

from itertools import product

from tsrel.models.transfer.css import ConditionalFit, fit_css
from tsrel.models.transfer.structure import Order, Structure
from tsrel.numerics.arrays import Array
from tsrel.numerics.search import best_first

NOISE_ORDERS = ((0, 0), (1, 0), (2, 0), (0, 1), (1, 1))
OBSERVATIONS_PER_PARAMETER = 5
FINALISTS = 4
_SAME_BIC = 1e-6
_ROUGH = 1e-4  # relative change at which a screening fit stops: a few hundredths of a BIC unit


def transfer_orders(delays: range) -> list[Order]:
    return list(product(delays, range(3), range(3)))


def rank(
    y: Array, x: Array, orders: list[Order], noise: tuple[int, int] | None, trend: bool, input_optional: bool
) -> list[ConditionalFit]:
    """Candidates from best to worst, all scored on the same observations."""
    noises = NOISE_ORDERS if noise is None else (noise,)
    most = len(y) // OBSERVATIONS_PER_PARAMETER

    def affordable(structures: list[Structure]) -> list[Structure]:
        limit = max(most, min((len(structure.names) for structure in structures), default=0))
        return [structure for structure in structures if len(structure.names) <= limit]

    screening_noise = noise or (min(2, max(most - 2 - trend, 0)), 0)
    screened = affordable([Structure(order, *screening_noise, trend) for order in orders])
    skip = max((structure.reach for structure in screened), default=0)
    lead_in = min(max(p for p, _ in noises), max(most - 1, noises[0][0]))
    fits = _by_bic([fit_css(each, y, x, skip, lead_in, tolerance=_ROUGH) for each in screened])
    finals = [
        fit_css(structure, y, x, skip, lead_in, fit.params[fit.structure.groups["delta"]], _ROUGH)
        for fit in fits[:FINALISTS]
        for structure in affordable([Structure(fit.structure.order, p, q, trend) for p, q in noises])
    ]
    if input_optional:
        plain = affordable([Structure(None, p, q, trend) for p, q in noises])
        finals += [fit_css(structure, y, x, skip, lead_in, tolerance=_ROUGH) for structure in plain]
    return _by_bic(finals)


def _by_bic(fits: list[ConditionalFit]) -> list[ConditionalFit]:
    """Of equals, the first listed wins: the shortest delay, then the lowest orders."""
    return [fits[position] for position in best_first([fit.bic for fit in fits], _SAME_BIC)]


def regression_gain(y: Array, x: Array, noise: tuple[int, int] | None, trend: bool) -> float:
    """How much lower BIC is with x at a delay of 0 or 1 than without it."""
    fits = rank(y, x, [(0, 0, 0), (1, 0, 0)], noise, trend, input_optional=True)
    return min(fit.bic for fit in fits if fit.structure.order is None) - fits[0].bic
