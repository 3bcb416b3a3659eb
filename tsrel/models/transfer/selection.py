"""Step 3: choosing the delays and the orders, by a screen with least squares that is ranked by BIC."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import chdtrc

from tsrel.models.transfer.least_squares import ConditionalFit, fit_css
from tsrel.models.transfer.structure import Inputs, Noise, Order, Structure
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.search import best_first

NOISE_ORDERS = ((0, 0), (1, 0), (2, 0), (0, 1), (1, 1))
OBSERVATIONS_PER_PARAMETER = 5
FINALISTS = 4
ROUNDS = 3
_SAME_BIC = 1e-6


def transfer_orders(delays: range) -> list[Order]:
    return list(product(delays, range(3), range(3)))


class Screen:
    """Ranks structures on the differenced series. `noise` is (p, q), or None to choose it."""

    def __init__(self, y: Array, inputs: Inputs, base: Structure, noise: tuple[int, int] | None) -> None:
        self.y, self.inputs, self.base = y, inputs, base
        self.most = len(y) // OBSERVATIONS_PER_PARAMETER
        season = base.noise.season
        seasonal = [(0, 0), (1, 0), (0, 1), (1, 1)] if season else [(0, 0)]
        self.noises = [Noise(*own, *more, season) for more in seasonal for own in ([noise] if noise else NOISE_ORDERS)]
        rough = noise or (min(2, max(self.most - 2 - base.trend, 0)), 0)
        self.screening = Noise(*rough, int(season > 0), 0, season)
        self.lead_in = min(max(each.p for each in self.noises), max(self.most - 1, self.noises[0].p)) + season

    def rank(self, choices: list[dict[str, Order]], rival: dict[str, Order] | None = None) -> list[ConditionalFit]:
        """The best few choices and the rival, each with every noise: best first, and all scored on the same rows."""
        screened = self._affordable([replace(self.base, orders=each, noise=self.screening) for each in choices])
        rivals = [] if rival is None else [replace(self.base, orders=rival)]
        skip = max(each.reach for each in (*screened, *rivals))
        fits = _by_bic([fit_css(each, self.y, self.inputs, skip, self.lead_in) for each in screened])
        finalists = [*((fit.structure, fit) for fit in fits[:FINALISTS]), *((each, None) for each in rivals)]
        return _by_bic(
            [
                fit_css(structure, self.y, self.inputs, skip, self.lead_in, earlier)
                for finalist, earlier in finalists
                for structure in self._affordable([replace(finalist, noise=noise) for noise in self.noises])
            ]
        )

    def gain(self, name: str) -> float:
        """How much lower BIC is with an input at a delay of 0 or 1 than without it."""
        fits = self.rank([{name: (0, 0, 0)}, {name: (1, 0, 0)}], {})
        return _without(name, fits).bic - fits[0].bic

    def in_turn(self, given: dict[str, Order], names: list[str], delays: range) -> list[ConditionalFit]:
        """Each input is tried beside the others until none changes, so that none keeps another's effect."""
        orders, settled = dict(given), set[str]()
        names = sorted(sorted(names), key=lambda name: -round(self._tried(name, given, delays)[1], 6))
        for name in names * ROUNDS:
            if name not in settled:
                others = {other: order for other, order in orders.items() if other != name}
                chosen = self._tried(name, others, delays)[0]
                settled = {name} | (settled if chosen == orders else set())
                orders = chosen
        return self.rank([{name: orders[name] for name in self.inputs if name in orders}])

    def _tried(self, name: str, others: dict[str, Order], delays: range) -> tuple[dict[str, Order], float]:
        """And the gain in BIC. The input must also pass a likelihood ratio test that allows for the orders tried."""
        fits = self.rank([others | {name: order} for order in transfer_orders(delays)], others)
        best, without = fits[0], _without(name, fits)
        _, r, s = best.structure.orders.get(name, (0, 0, 0))
        ratio = len(best.residuals) * np.log(without.variance / best.variance)
        is_shown = chdtrc(1 + r + s, max(ratio, 0)) * 3 * len(delays) < checks.SIGNIFICANCE
        return (dict(best.structure.orders), without.bic - best.bic) if is_shown else (others, 0.0)

    def _affordable(self, structures: list[Structure]) -> list[Structure]:
        limit = max(self.most, min((len(each.names) for each in structures), default=0))
        return [each for each in structures if len(each.names) <= limit]


def _without(name: str, fits: list[ConditionalFit]) -> ConditionalFit:
    return next(fit for fit in fits if name not in fit.structure.orders)


def _by_bic(fits: list[ConditionalFit]) -> list[ConditionalFit]:
    """Of equals, the first listed wins: the shortest delay, then the lowest orders."""
    return [fits[position] for position in best_first([fit.bic for fit in fits], _SAME_BIC)]
