"""The transfer function from inputs and events to faults, averaged over its structures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter

from tsrel.base import simulate, with_constants
from tsrel.forecast import Futures
from tsrel.forecast.futures import mixed, rescaled
from tsrel.forecast.plans import Plan
from tsrel.history import FaultHistory
from tsrel.history.working import WorkingClock
from tsrel.models.decline import active_length
from tsrel.models.rate.blend import Blend
from tsrel.models.rate.level import Calm
from tsrel.models.rate.scope import scope_of
from tsrel.models.weighed.terms import PRIORS, EventTerm, InputTerm, Term
from tsrel.models.weighed.weighing import Candidate, choices_for, weigh
from tsrel.numerics.arrays import Array
from tsrel.numerics.sampling import resample, square_root, streams

RECENT = 0.12  # active lengths; today's rate is known over about so long, whatever the coefficients
STRONGEST = 5.0  # the most that inputs may move the log rate
SMOOTHINGS = (0.03, 0.25, 0.4, 0.6)  # for an input's own level
EXPLAINING = 0.1  # the spread of the inputs' effect on the log rate, from which they explain some of its wander
NEW_EVENT = 0.25  # the spread, in logarithms, between one event's size and the next's


class Trust(NamedTuple):
    """How far inputs are trusted. scripts/studies/drivers.py compares the choices."""

    power: float = PRIORS["changes"].mean  # of the faults in the changes
    pull: float = 0.45  # by which the faults for each change go back towards their long-run number
    own_noise: float = 0.65  # the share of the usual wander that is left beside the inputs' own scatter
    planned_noise: float = 0.3  # and that is left when the inputs are planned


def usual_level(past: Array) -> tuple[Array, Array]:
    """An input's level after each period, by the exponential smoothing that forecast it best; and that one's errors."""
    first = past[:4].mean()
    levels = [first + lfilter([share], [1, share - 1], past - first) for share in SMOOTHINGS]
    best = min(levels, key=lambda level: float(f"{((past[1:] - level[:-1]) ** 2).sum():.9g}"))
    return best, past[1:] - best[:-1]


class WeighedForm:
    """ln rate = Σ γ ln(filtered input) + Σ events + a wandering or smooth rate.

    The last part is fitted on a clock that runs faster where the inputs raise the rate. More effort finds the same
    faults sooner, so it speeds that clock in the future too. Any other input adds faults of its own.
    """

    def __init__(
        self, history: FaultHistory, columns: list[str], settings: dict[str, Any], constants: Mapping[str, Any]
    ) -> None:
        self.history, self.columns = history, [name for name in columns if history.tally.inputs[name].any()]
        self.empty = [name for name in columns if name not in self.columns]
        self.trust: Trust = constants.get("inputs") or Trust()
        self.choices = choices_for(history, self.columns, self.trust.power)
        self.candidates = weigh(history, self.choices) if self.choices else []
        self._acting = [candidate for candidate in self.candidates if candidate.terms]
        total = sum(candidate.weight for candidate in self.candidates)
        self.share = sum(candidate.weight for candidate in self._acting) / total if total else 0.0
        counts = replace(history.tally, fixes=None, reports=None, failure_times=None)
        self.plain = self.driven = with_constants(Blend(**settings), constants).fit(replace(history, tally=counts))
        if not self._acting:
            return
        self._weights = np.array([each.weight for each in self._acting]) / (self.share * total)
        edges, widths = history.clock.edges, history.clock.widths
        recency = np.diff(np.exp((edges - history.end) / (RECENT * active_length(history))))
        past = {term: term.series(edges) for each in self._acting for term in each.terms}
        self.recent = {term: float(recency @ series / recency.sum()) for term, series in past.items()}
        effect = sum(size * (past[term] - self.recent[term]) for term, size in self._mean_terms())
        speeds = np.exp(np.clip(effect, -STRONGEST, STRONGEST))
        self._today = history.end / float(widths @ speeds)
        source = history.clock.source if isinstance(history.clock, WorkingClock) else history.clock
        ends = np.cumsum(widths * speeds * self._today)
        clock = WorkingClock(
            ends, history.period, history.time_unit, ship=history.clock.ship, source=source, own_step=history.clock.step
        )
        self.driven = with_constants(Blend(**settings), constants).fit(FaultHistory(counts, clock))
        of_inputs = [size * past[term] for term, size in self._mean_terms() if isinstance(term, InputTerm)]
        self._explained = float(-np.expm1(-np.var(sum(of_inputs, 0 * widths)) / EXPLAINING**2))

    @property
    def likelier(self) -> Blend:
        return self.driven if self.share >= 0.5 else self.plain

    @property
    def params(self) -> dict[str, float]:
        """Today's faults a period, and for each input and event its chance and its likeliest term.

        omega0 is the term's coefficient on the log rate, and delta1 the share of it that lasts into the next period.
        """
        found = {"rate": scope_of(self.likelier).rate * (self._today if self.share >= 0.5 else 1)}
        for name in self.choices:
            own = {"chance": self.chance_of(name)}
            for term, size in self.likeliest(name):
                own |= {"omega0": size, "delta1": term.decay if isinstance(term, EventTerm) else term.delta}
                own |= {"delay": term.delay} if isinstance(term, InputTerm) else {}
            found |= {f"{name}.{key}" if len(self.choices) > 1 else key: float(value) for key, value in own.items()}
        return found

    def likeliest(self, name: str) -> list[tuple[Term, float]]:
        """The likeliest term for an input or event, with its size; or nothing, if none has any weight."""
        pairs = (pair for each in self.candidates for pair in zip(each.terms, each.means, strict=True))
        return [(term, size) for term, size in pairs if term.name == name][:1]

    def rates_today(self, draws: int, rng: np.random.Generator) -> Array:
        """Faults a period, with every term at its `recent` value."""
        scope = scope_of(self.driven)
        return scope.rate * self._today * np.exp(scope.rate_doubt * rng.standard_normal(draws))

    def chance_of(self, name: str) -> float:
        """That an input or event matters."""
        weights = [(each.weight, any(term.name == name for term in each.terms)) for each in self.candidates]
        return sum(weight for weight, has in weights if has) / sum(weight for weight, _ in weights)

    def is_kept(self, name: str) -> bool:
        """Whether it probably matters, and not on the strength of its prior alone against the data."""
        return self.chance_of(name) >= max(0.5, self.choices[name][0].prior.chance - 0.02)

    def used(self, plan: Plan | None) -> list[str]:
        """The columns that are planned, or that probably matter."""
        return [name for name in self.columns if name in (plan or ()) or self.chance_of(name) >= 0.5]

    def coefficients(self, draws: int, rng: np.random.Generator) -> Iterator[tuple[Array, Term, Array]]:
        """Given that something matters: the rows of the draws in which a term acts, it, and its size in each."""
        chosen = resample(self._weights, draws, rng)
        for number in np.unique(chosen):
            candidate: Candidate = self._acting[number]
            rows = np.flatnonzero(chosen == number)
            errors = rng.standard_normal((len(rows), len(candidate.terms))) @ square_root(candidate.covariance).T
            for term, sizes in zip(candidate.terms, (candidate.means + errors).T, strict=True):
                yield rows, term, sizes

    def simulate(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        def draw(which: int, count: int, own: np.random.Generator) -> Futures:
            return self._driven(ends, plan, count, own) if which else simulate(self.plain, ends, {}, count, own)

        return mixed(np.array([1 - self.share, self.share]), draw, draws, rng)

    def _mean_terms(self) -> Iterator[tuple[Term, float]]:
        for weight, candidate in zip(self._weights, self._acting, strict=True):
            yield from zip(candidate.terms, weight * candidate.means, strict=True)

    def _driven(self, ends: Array, plan: Plan, draws: int, rng: np.random.Generator) -> Futures:
        edges = np.append(self.history.end, ends)
        shares = np.diff(edges) / self.history.period
        inputs = {
            name: np.broadcast_to(plan[name] / shares, (draws, len(ends)))
            if name in plan
            else self._unplanned(name, shares, draws, rng)
            for name in self.columns
        }
        effects = np.zeros((2, draws, len(ends)))  # of effort, and of all else
        planned = tuple(time for time in self.history.clock.events if time >= self.history.end)
        events = [name for name in self.choices if name not in self.columns]
        # Each planned event takes after one of the past ones.
        models = rng.integers(max(len(events), 1), size=(len(planned), draws))
        novelty = rng.normal(0, NEW_EVENT, (len(planned), draws))
        for rows, term, sizes in self.coefficients(draws, rng):
            series = term.series(edges, inputs[term.name][rows] if isinstance(term, InputTerm) else None)
            is_effort = isinstance(term, InputTerm) and self.history.tally.kind_of(term.name) == "effort"
            effects[int(not is_effort), rows] += sizes[:, None] * (series - self.recent[term])
            if not isinstance(term, EventTerm):
                continue
            for number, time in enumerate(planned):
                alike = (models[number, rows] == events.index(term.name)) * (sizes + novelty[number, rows])
                effects[1, rows] += alike[:, None] * replace(term, times=(time,)).series(edges)
        effects = np.clip(effects, -STRONGEST, STRONGEST)
        pace = np.exp(effects[0]).mean(axis=0) * self._today  # the mean speed, so that uneven effort adds no faults
        known = max((self.chance_of(name) for name in plan if name in self.columns), default=0.0) / self.share
        changes = max(
            (self.chance_of(name) for name in self.columns if self.history.tally.kind_of(name) == "changes"), default=0
        )
        noise = self.trust.own_noise - known * (self.trust.own_noise - self.trust.planned_noise)
        base = self.driven.calmed(Calm(1 - self._explained * (1 - noise), self._explained * changes * self.trust.pull))
        futures = simulate(base, base.history_.end + np.cumsum(np.diff(edges) * pace), {}, draws, rng)
        factors = np.exp(effects.sum(axis=0)) * self._today / pace
        beyond = np.rint(futures.beyond * np.exp(effects[1, :, -1]))
        return Futures(rescaled(futures.counts, futures.rates, factors, rng), futures.rates * factors, beyond)

    def _unplanned(self, name: str, shares: Array, draws: int, rng: np.random.Generator) -> Array:
        """The input stays at its level, and scatters about it as it did."""
        history = self.history
        past = history.tally.inputs[name] / history.clock.widths * history.period
        levels, errors = usual_level(past)
        if past.min() >= 0:
            errors = (past[1:] / np.maximum(levels[:-1], 0.1 * past.mean())).clip(0, 4)
            errors = levels[-1] * (errors / max(errors.mean(), 1e-12) - 1)
        picks = (streams(rng, 1)[0].random((len(shares), draws)).T * len(errors)).astype(int)
        return levels[-1] + errors[picks] / np.sqrt(np.maximum(shares, 1))
