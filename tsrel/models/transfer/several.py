"""Identification with several inputs, each with its own delay and orders."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import chdtrc, ndtr, ndtri
from statsmodels.stats.diagnostic import acorr_ljungbox

from tsrel.display.summary import Displayed, Summary
from tsrel.errors import DataError, unknown
from tsrel.models.transfer import prewhitening
from tsrel.models.transfer.joint import Joint, JointFit
from tsrel.models.transfer.model import undifference
from tsrel.models.transfer.prewhitening import RELIABLE_LENGTH, Evidence
from tsrel.models.transfer.result import transformed, untransformed, written
from tsrel.models.transfer.selection import NOISE_ORDERS, OBSERVATIONS_PER_PARAMETER
from tsrel.models.transfer.structure import Order, impulse, polynomial
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array

LONGEST_DELAY = 5
FINALISTS = 2  # delays, at which all orders are tried


class _Search:
    """Inputs join one at a time, and each is then tried again beside the others, so none keeps another's effect."""

    def __init__(self, y: Array, inputs: dict[str, Array], noise: Any, trend: bool, min_delay: int, reach: int) -> None:
        self.y, self.inputs, self.trend, self.noise = y, inputs, trend, noise or (min(2, len(y) // 15), 0)
        self.delays = range(min_delay, max(min(LONGEST_DELAY, len(y) // 8), min_delay) + 1)
        self.skip = max(self.delays[-1] + 2, reach)
        self._fits: dict[Any, JointFit] = {}

    def fit(self, orders: dict[str, Order], noise: Any = None) -> JointFit:
        key = (tuple(sorted(orders.items())), noise or self.noise)
        if key not in self._fits:
            model = Joint(self.y, self.inputs, dict(key[0]), key[1], self.skip, self.trend)
            self._fits[key] = model.conditional(max(2, self.noise[0]))
        return self._fits[key]

    def best_order(self, name: str, others: dict[str, Order]) -> tuple[Order | None, float]:
        """And its gain in BIC. It must also pass a likelihood ratio test that allows for the orders tried."""

        def bic(order: Order) -> float:
            return round(self.fit(others | {name: order}).bic, 6)

        without = self.fit(others)
        room = max(len(self.y) // OBSERVATIONS_PER_PARAMETER - len(without.linear) - len(without.curved), 1)
        delays = sorted(self.delays, key=lambda b: min(bic((b, 0, 0)), bic((b, 1, 0)) if room > 2 else np.inf))
        shapes = [(r, s) for r in range(3) for s in range(3) if 2 * r + s < room]
        order = min(((b, r, s) for b in sorted(delays[:FINALISTS]) for r, s in shapes), key=bic)
        fit = self.fit(others | {name: order})
        ratio = len(fit.residuals) * np.log(without.variance / fit.variance)
        chance = chdtrc(1 + order[1] + order[2], max(ratio, 0)) * 3 * len(self.delays)
        return (order, without.bic - fit.bic) if chance < checks.SIGNIFICANCE and fit.bic < without.bic else (None, 0.0)

    def orders(self, given: dict[str, Order], names: list[str]) -> dict[str, Order]:
        orders = dict(given)
        strongest = sorted(names, key=lambda name: -self.best_order(name, given)[1])
        for name in strongest * 3:
            orders.pop(name, None)
            order = self.best_order(name, orders)[0]
            orders |= {name: order} if order else {}
        return orders


def identify_several(
    y: Array,
    inputs: dict[str, Array],
    noise: tuple[int, int] | None,
    d: int | None,
    given: dict[str, Order | None],
    *,
    fixed: bool = False,
    trend: bool = False,
    min_delay: int = 0,
    transforms: tuple[str | None, str | None] = (None, None),
) -> SeveralInputs:
    if d is None:
        d = int(not (prewhitening.is_stationary(y, trend) and all(map(prewhitening.is_stationary, inputs.values()))))
    dy, steps = np.diff(y, checks.whole(d, "d", 0, 2)), {name: np.diff(x, d) for name, x in sorted(inputs.items())}
    usable = [name for name, x in steps.items() if not prewhitening.is_constant(x)]
    forced = {name: order for name, order in given.items() if order and name in usable}
    reach = max((b + s for b, _, s in forced.values()), default=0)
    if len(dy) < (needed := 10 + reach + sum(2 * r + s + 1 for _, r, s in forced.values())):
        raise DataError(f"Several inputs need at least {needed + d} values, and there are {len(y)}. Add more.")
    search = _Search(dy, steps, noise, trend, min_delay, reach)
    orders = search.orders(forced, [] if fixed else [name for name in usable if name not in given])
    noise = noise or min(NOISE_ORDERS, key=lambda each: round(search.fit(orders, each).bic, 6))
    skip = max((b + s for b, _, s in orders.values()), default=0)
    model = Joint(dy, steps, {name: orders[name] for name in inputs if name in orders}, noise, skip, trend)
    fit, errors, loglik = model.exact(model.conditional(noise[0]))
    evidence = {
        name: Evidence.gather(model.y - fit.effect_of_others(name), steps[name][skip:], None, d > 0, min_delay)
        for name in usable
        if not prewhitening.is_predictable(steps[name][skip:])
    }
    return SeveralInputs(
        {name: orders.get(name) for name in inputs}, loglik, fit, errors, evidence, y, inputs, d, transforms
    )


@dataclass(frozen=True, eq=False, repr=False)
class SeveralInputs(Displayed):
    """One joint fit. `orders` has each input's (b, r, s), or None if it is no use beside the others."""

    orders: dict[str, Order | None]
    loglik: float
    _fit: JointFit
    _errors: Array
    _evidence: dict[str, Evidence]
    _y: Array
    _inputs: dict[str, Array]
    _d: int
    _transforms: tuple[str | None, str | None]

    @property
    def noise_order(self) -> tuple[int, int, int]:
        return self._fit.model.noise[0], self._d, self._fit.model.noise[1]

    @property
    def sigma2(self) -> float:
        return self._fit.variance

    @property
    def coefficients(self) -> pd.DataFrame:
        """Estimates, standard errors and p-values. An input's are named as in "hours.omega0"."""
        model, values = self._fit.model, np.append(self._fit.linear, self._fit.curved)
        names = [*model.linear_names, *model.curved_names]
        columns = {"estimate": values, "std_error": self._errors}
        columns["p_value"] = 2 * ndtr(-np.abs(values) / (self._errors + 1e-300))
        index = pd.Index([f"{owner}.{name}" if owner else name for owner, name in names], name="parameter")
        return pd.DataFrame(columns, index)[[not name.startswith("start") for _, name in names]]

    @property
    def params(self) -> pd.Series:
        return self.coefficients.estimate

    @property
    def gains(self) -> pd.Series:
        """The lasting change in y for a lasting unit change in each input."""
        ratios = {name: self._ratio(name) for name in self.orders}
        return pd.Series({name: top.sum() / bottom.sum() for name, (top, bottom) in ratios.items()}, name="gain")

    @property
    def ccf(self) -> pd.DataFrame:
        """Each input's pre-whitened cross-correlation with what the others leave of y, by lag."""
        return pd.DataFrame({name: pd.Series(e.ccf, e.lags) for name, e in self._evidence.items()}).rename_axis("lag")

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Ljung and Box's Q. A small p-value means that the residuals are not white."""
        residuals, used = self._fit.residuals, sum(self._fit.model.noise)
        lags = max(used + 1, min(20, len(residuals) // 4))
        statistic, p_value = acorr_ljungbox(residuals, [lags], model_df=used).iloc[0]
        return pd.DataFrame(
            {"statistic": statistic, "freedom": lags - used, "p_value": p_value}, pd.Index(["Q"], name="test")
        )

    @property
    def verdict(self) -> str:
        return " ".join(
            f"{name} helps, with delay and orders (b, r, s) = {order} and a gain of {self.gains[name]:.3g}."
            if order
            else f"{name} is no use beside the others, so it is left out."
            for name, order in self.orders.items()
        )

    @property
    def warnings(self) -> list[str]:
        found = [f"Orders chosen from {len(self._y)} values are unreliable; that takes {RELIABLE_LENGTH} or more."]
        found *= len(self._y) < RELIABLE_LENGTH
        steps = pd.DataFrame({name: np.diff(x, self._d) for name, x in self._inputs.items()}).corr().abs()
        for position, name in enumerate(steps):
            found += [
                f"{other} and {name} move together, so the data can hardly say which of them acts."
                for other in steps.index[:position]
                if steps.at[other, name] > 0.9 and (self.orders[name] or self.orders[other])
            ]
        return found

    @property
    def equation(self) -> str:
        """The fitted model written out. B steps back one period, and ∇ is 1 - B."""
        (*_, phi, theta), mark = self._fit.model.split(self._fit.curved), "∇" * self._d
        text = f"{mark}y[t] = {self.params.const:.4g}" + (
            f" + {self.params.trend:.3g} t" if "trend" in self.params else ""
        )
        for name, (delay, _, _) in self._fit.model.orders.items():
            top, bottom = self._ratio(name)
            under = f" / {written(-bottom[1:])}" * (len(bottom) > 1)
            lagged = f"{mark}{name}[t{f'-{delay}' * (delay > 0)}]"
            text += f" + {written(-top[delay + 1 :], f'{top[delay]:.3g}')}{under} {lagged}"
        noise = f"{written(theta)} / {written(phi)} " if len(phi) else f"{written(theta)} " * (len(theta) > 0)
        return f"{text} + {noise}a[t]".replace("+ -", "- ")

    def forecast(self, horizon: int, x: Any = None, level: float = 0.9) -> pd.DataFrame:
        """Forecast y. `x` has the planned inputs by name; the others are forecast from their own past."""
        horizon, fit, d = checks.whole(horizon, "horizon"), self._fit, self._d
        given = {} if x is None else checks.named_columns(x, "x")
        for name in given.keys() - self.orders.keys():
            raise unknown("input", name, self.orders)
        (*deltas, phi, theta), flat, steps = fit.model.split(fit.curved), np.zeros(d + 1), {}
        psi = undifference(lfilter(polynomial(theta), polynomial(phi), impulse(horizon)), flat, d)
        variance = fit.variance * np.cumsum(psi**2)
        for name in fit.model.orders:
            past = np.diff(self._inputs[name], d)
            if name in given:
                planned = transformed(given[name], name, self._transforms[1])
                if len(planned) != horizon:
                    raise DataError(
                        f"The plan for {name} has {len(planned)} values for {horizon} steps. Give one for each."
                    )
                steps[name] = np.diff(np.append(self._inputs[name], planned), d)
            elif name in self._evidence:
                own = self._evidence[name]
                steps[name] = np.append(past, own.model.continued(past, np.zeros(horizon)))
                carried = undifference(lfilter(*self._ratio(name), own.model.weights(horizon)), flat, d)
                variance += np.mean(own.shocks**2) * np.cumsum(carried**2)
            else:
                raise DataError(f"{name} follows a schedule of its own, so it needs a plan. Give it in x.")
        rows = len(self._y) - d
        longer = Joint(
            np.zeros(rows + horizon),
            steps,
            fit.model.orders,
            fit.model.noise,
            rows - len(fit.model.y),
            "trend" in self.params,
        )
        signal = longer.design(deltas) @ fit.linear
        shocks = lfilter(polynomial(phi), polynomial(theta), fit.model.y - signal[:-horizon])
        noise = lfilter(polynomial(theta), polynomial(phi), np.append(shocks, np.zeros(horizon)))
        mean, errors = undifference((signal + noise)[-horizon:], self._y, d), np.sqrt(variance)
        reach = ndtri((1 + checks.share(level)) / 2) * errors
        bounds = {"median": mean, "lower": mean - reach, "upper": mean + reach}
        columns = {"mean": mean, "std_error": errors} | {
            k: untransformed(v, self._transforms[0]) for k, v in bounds.items()
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, horizon + 1, name="step"))

    def plot(self, ax: Any = None) -> Any:
        """Draw each input's cross-correlation and fitted response."""
        from tsrel.display.plots.transfer import plot_inputs

        bounds = {name: evidence.bound for name, evidence in self._evidence.items()}
        weights = {name: lfilter(*self._ratio(name), impulse(11)) for name in self.orders}
        return plot_inputs(self.ccf, bounds, weights, ax)

    def _ratio(self, name: str) -> tuple[Array, Array]:
        """The coefficients of B^b ω(B), and of δ(B)."""
        order, params = self.orders[name], self.params
        if order is None:
            return np.zeros(1), np.ones(1)
        omega = np.array([params[f"{name}.omega{lag}"] for lag in range(order[2] + 1)])
        delta = np.array([params[f"{name}.delta{lag + 1}"] for lag in range(order[1])])
        return np.concatenate([np.zeros(order[0]), omega[:1], -omega[1:]]), polynomial(delta)

    def _summary(self) -> Summary:
        warnings = (f"Warning: {text}" for text in self.warnings)
        return Summary(self.verdict, self.equation, self.coefficients, self.diagnostics.round(3), *warnings)
