"""What `identify` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from statsmodels.tsa.stattools import acf, pacf

from tsrel.display.summary import Displayed, Summary
from tsrel.errors import DataError, unknown
from tsrel.models.transfer.checking import portmanteau
from tsrel.models.transfer.differencing import TRANSFORMS, is_constant, transformed
from tsrel.models.transfer.likelihood import sarimax_of, sarimax_params
from tsrel.models.transfer.prewhitening import Prewhitened
from tsrel.models.transfer.procedure import Found, labels_of
from tsrel.models.transfer.structure import Order
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.polynomials import impulse
from tsrel.numerics.quiet import quiet

LAGS = 11  # of the impulse weights, where no cross-correlation sets their number


def _written(coefficients: Array, first: str = "1", step: int = 1) -> str:
    powers = ("B" if lag == 1 else f"B^{lag}" for lag in step * np.arange(1, len(coefficients) + 1))
    terms = "".join(f" {'+' if c < 0 else '-'} {abs(c):.3g} {b}" for c, b in zip(coefficients, powers, strict=True))
    return f"({first}{terms})" if terms else first.removeprefix("1" if first == "1" else "")


def _label(at: Any) -> str:
    return str(at).removesuffix(" 00:00:00").removesuffix(".0")


def _ratio(top: str, bottom: str) -> str:
    return f"{top or 1} / {bottom} " if bottom else f"{top} ".lstrip()


@dataclass(frozen=True, eq=False, repr=False)
class Identification(Displayed):
    """A transfer function model with the evidence for it. `verdict` says in words whether each input is of use."""

    _found: Found

    @property
    def verdict(self) -> str:
        return self._found.verdict

    @property
    def warnings(self) -> list[str]:
        return list(self._found.troubles.values())

    @property
    def orders(self) -> dict[str, Order | None]:
        """Each input's (b, r, s), or None if it is no use."""
        return {name: self._found.model.structure.orders.get(name) for name in self._found.model.inputs}

    @property
    def noise_order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        structure = self._found.model.structure
        return structure.noise.p, structure.differencing.d, structure.noise.q

    @property
    def seasonal_order(self) -> tuple[int, int, int, int]:
        """(P, D, Q, s)."""
        structure = self._found.model.structure
        return structure.noise[2], int(structure.differencing.season > 0), *structure.noise[3:]

    @property
    def coefficients(self) -> pd.DataFrame:
        """Estimates, standard errors and p-values. With several inputs, theirs are named as in "hours.omega0"."""
        estimate, names = self._found.model.estimate, self._found.model.structure.names
        columns = {"estimate": estimate.params, "std_error": estimate.errors}
        columns["p_value"] = 2 * ndtr(-np.abs(estimate.params / estimate.errors))
        table = pd.DataFrame(columns, pd.Index(self._names, name="parameter"))
        return table[[not name.startswith(("start", "outlier")) for _, name in names]]

    @property
    def params(self) -> pd.Series:
        """const, omega0.., delta1.., phi1.., theta1.., and the seasonal Phi1 and Theta1, in Box and Jenkins' signs."""
        estimates = self.coefficients.estimate
        return estimates.reindex(list(dict.fromkeys(["const", *estimates.index])), fill_value=0.0)

    @property
    def outliers(self) -> pd.DataFrame:
        """A row for each: where it is `at`, its `kind`, its `size` on the transformed scale, and `t`."""
        model, labels = self._found.model, labels_of(self._found.request, self._found.model.y)
        sizes, errors = model.part("outlier"), model.structure.part(model.estimate.errors, "outlier")
        at, kinds = [each.row for each in model.structure.outliers], [each.kind for each in model.structure.outliers]
        return pd.DataFrame({"at": labels[at].to_flat_index(), "kind": kinds, "size": sizes, "t": sizes / errors})

    @property
    def gains(self) -> pd.Series:
        """ω(1)/δ(1): the lasting change in y for a lasting unit change in each input."""
        model = self._found.model
        ratios = {name: model.structure.response(model.estimate.params, name) for name in model.inputs}
        return pd.Series({name: top.sum() / low.sum() for name, (top, low) in ratios.items()}, dtype=float, name="gain")

    @property
    def sigma2(self) -> float:
        return float(self._found.model.estimate.variance)

    @property
    def loglik(self) -> float:
        return self._found.model.estimate.loglik

    @property
    def aic(self) -> float:
        """2k - 2 ln L, where k counts σ² and every coefficient, δ included."""
        return 2 * (len(self._names) + 1) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """k ln n - 2 ln L, where n counts the residuals."""
        return float(np.log(len(self._found.model.residuals))) * (len(self._names) + 1) - 2 * self.loglik

    @cached_property
    def sarimax(self) -> Any:
        """statsmodels' result at these estimates. Its exogenous columns have passed through 1/δ(B) already."""
        model, structure = self._found.model, self._found.model.structure
        steps, lost = {name: driver.x for name, driver in model.drivers.items()}, structure.differencing.lost
        raw = structure.raw_columns(steps, len(model.y) - lost, structure.reach)
        columns = structure.differencing.undone(
            np.pad(structure.design(raw, model.estimate.params).T, [(0, 0), (lost, 0)])
        )
        exog = pd.DataFrame(columns.T, columns=self._names[: structure.linear])
        with quiet():
            peer = sarimax_of(structure, pd.Series(model.y[structure.reach :], name="y"), exog, undifferenced=True)
            return peer.smooth(sarimax_params(structure, model.estimate.params, self.sigma2), cov_type="approx")

    @property
    def residuals(self) -> pd.Series:
        """By position in the series, from 0."""
        model = self._found.model
        return pd.Series(model.residuals, range(len(model.y) - len(model.residuals), len(model.y)), name="residual")

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Small p-values mean trouble: for S in the transfer part, for Q alone in the noise."""
        with quiet():
            return portmanteau(self._found.model)

    @property
    def equation(self) -> str:
        """The fitted model written out. B steps back one period, ∇ is 1 - B, and ∇7 is 1 - B^7."""
        model, structure, transforms = self._found.model, self._found.model.structure, self._found.request.transforms

        def series(name: str, transform: str | None) -> str:
            d, season = structure.differencing
            return f"{'∇' * d}{f'∇{season} ' if season else ''}{f'{transform}({name})' if transform else name}"

        terms = [*(f"{each:.4g}" for each in model.part("const")), *(f"{slope:.3g} t" for slope in model.part("trend"))]
        for name, (delay, _, _) in structure.orders.items():
            omega, lag = model.part("omega", name), f"t-{delay}" if delay else "t"
            ratio = _ratio(_written(omega[1:], f"{omega[0]:.3g}"), _written(model.part("delta", name)))
            terms.append(f"{ratio}{series(name if len(model.inputs) > 1 else 'x', transforms[1])}[{lag}]")
        terms += [f"{size:.4g} {series(kind, None)}[{_label(at)}]" for at, kind, size, _ in self.outliers.to_numpy()]
        top, bottom = (
            _written(model.part(group)) + _written(model.part(group.title()), step=structure.noise.season)
            for group in ("theta", "phi")
        )
        terms.append(f"{_ratio(top, bottom)}a[t]")
        return f"{series('y', transforms[0])}[t] = {' + '.join(terms)}".replace("+ -", "- ")

    def forecast(self, horizon: int, x: Any = None, level: float = 0.9) -> pd.DataFrame:
        """Forecast y, with x planned as given or else forecast from its own past; the `input` column says which.

        Several inputs are planned by name. `mean` and `std_error` are on the transformed scale, and `median`, `lower`
        and `upper` on the original one. They take the parameters as known.
        """
        model, horizon, transforms = self._found.model, checks.whole(horizon, "horizon"), self._found.request.transforms
        plan = {} if x is None else checks.named_columns(x, "x")
        if len(plan) == len(model.inputs) == 1:
            plan = dict(zip(model.inputs, plan.values(), strict=True))
        for name in plan:
            if name not in model.inputs:
                raise unknown("input", name, model.inputs)
            plan[name] = transformed(plan[name], name, transforms[1])
            if len(plan[name]) != horizon:
                raise DataError(
                    f"The plan for {name} has {len(plan[name])} values for steps 1 to {horizon}. Give one for each."
                )
        mean, errors = model.means(horizon, plan)[0], model.standard_errors(horizon, plan)
        back, reach = TRANSFORMS[transforms[0]][1], ndtri((1 + checks.share(level)) / 2) * errors
        used = model.structure.orders.keys()
        columns: dict[str, Any] = {"mean": mean, "std_error": errors, "median": back(mean), "lower": back(mean - reach)}
        columns |= {
            "upper": back(mean + reach),
            "input": "forecast" if used - plan.keys() else "planned" if used else "unused",
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, horizon + 1, name="step"))

    def summary(self) -> Summary:
        """The verdict, the equation, the estimates and the checks."""
        return Summary(self.verdict, *self._tables(), *(f"Warning: {text}" for text in self.warnings))

    _summary = summary

    @property
    def _names(self) -> list[str]:
        model = self._found.model
        return [f"{owner}.{name}" if owner and len(model.inputs) > 1 else name for owner, name in model.structure.names]

    def _tables(self) -> list[Any]:
        gains = "".join(
            f" The gain of {name} is {self.gains[name]:.3g}." for name in self._found.model.structure.orders
        )
        tables = [self.equation, f"The shocks a have variance {self.sigma2:.3g}, and AIC is {self.aic:.1f}.{gains}"]
        if shrunk := [name for name in self._found.request.priors if name in self.params]:
            prior = f"The estimates of {' and '.join(shrunk)} are shrunk towards a prior, so no p-values are given."
            return [*tables, self.coefficients.drop(columns="p_value"), prior, self.diagnostics.round(3)]
        outliers: Any = self.outliers.assign(at=self.outliers["at"].map(_label))
        outliers = "No outlier was found." if self._found.request.outliers and outliers.empty else outliers
        return [*tables, self.coefficients, outliers, self.diagnostics.round(3)]


class OneInput(Identification):
    """With one input, or none."""

    @property
    def order(self) -> Order | None:
        """(b, r, s), or None if the input is no use."""
        return next(iter(self.orders.values()), None)

    @property
    def gain(self) -> float:
        return float(self.gains.sum())

    @property
    def prewhitened(self) -> Prewhitened | None:
        """As `prewhiten` gives it, or None if x has no cross-correlation."""
        return next(iter(self._found.evidence.values()), None)

    @property
    def ccf(self) -> pd.Series:
        """The pre-whitened cross-correlation by lag; x leads at positive lags. Empty if x has none."""
        return self.prewhitened.ccf if self.prewhitened else pd.Series([], pd.Index([], int, name="lag"), float, "ccf")

    @property
    def ccf_bound(self) -> float:
        return self.prewhitened.bound if self.prewhitened else np.nan

    @property
    def impulse_weights(self) -> pd.DataFrame:
        """The response to a unit pulse in x, by lag: `rough` from the cross-correlation, and `fitted`."""
        rough = self.prewhitened.impulse_weights.to_numpy() if self.prewhitened else np.full(LAGS, np.nan)
        fitted = self._found.model.passed(next(iter(self.orders), ""), impulse(len(rough)))
        return pd.DataFrame({"rough": rough, "fitted": fitted}).rename_axis("lag")

    @property
    def input_params(self) -> pd.Series:
        """The pre-whitening filter's coefficients."""
        own = [self._found.model.drivers[name] for name in self._found.evidence]
        groups = {"phi": own[0].phi, "theta": own[0].theta} if own else {}
        return pd.Series({f"{g}{i}": v for g, values in groups.items() for i, v in enumerate(values, 1)}, dtype=float)

    @property
    def correlogram(self) -> pd.DataFrame:
        """The ACF and PACF of y and x, transformed and differenced."""
        model, columns = self._found.model, {}
        y = model.structure.differencing.of(model.y)
        most = max(1, min(max(20, model.structure.noise.season), len(y) // 2 - 1))
        for name, series in (("y", y), ("x", next((each.x for each in model.drivers.values()), 0 * y))):
            flat = is_constant(series) or len(series) < 4
            with quiet():
                columns[f"{name}_acf"] = np.full(most, np.nan) if flat else acf(series, nlags=most)[1:]
                columns[f"{name}_pacf"] = np.full(most, np.nan) if flat else pacf(series, most, "ldb")[1:]
        return pd.DataFrame(columns, pd.RangeIndex(1, most + 1, name="lag"))

    @property
    def candidates(self) -> pd.DataFrame:
        """The winner and the runners-up, with BIC above the winner's."""
        fits, d = self._found.candidates, self.noise_order[1]
        table = pd.DataFrame({"order": [next(iter(fit.structure.orders.values()), None) for fit in fits]})
        table["noise_order"] = [(fit.structure.noise.p, d, fit.structure.noise.q) for fit in fits]
        if self._found.request.season:
            table["seasonal_order"] = [
                (fit.structure.noise[2], self.seasonal_order[1], fit.structure.noise[3]) for fit in fits
            ]
        return table.assign(extra_bic=[fit.bic - fits[0].bic for fit in fits])

    def plot(self, ax: Any = None) -> Any:
        """Draw why this order was chosen, on six axes: the correlograms, CCF, weights, rivals and residuals."""
        from tsrel.display.plots.transfer import plot_identification

        return plot_identification(self, self._found.request.min_delay, self._rivals(), ax)

    def _rivals(self) -> pd.DataFrame:
        table = self.candidates.head(6)
        return table.assign(order=[str(order or "no input") for order in table.order]).round(1)

    def _tables(self) -> list[Any]:
        rivals = ["The best candidates, with BIC above the winner's:", self._rivals()]
        return super()._tables() + (rivals if len(self._found.candidates) > 1 else [])


class SeveralInputs(Identification):
    """With several inputs in one joint fit."""

    @property
    def prewhitened(self) -> dict[str, Prewhitened]:
        """Each input against what the others leave of y."""
        return dict(self._found.evidence)

    @property
    def ccf(self) -> pd.DataFrame:
        return pd.DataFrame({name: each.ccf for name, each in self.prewhitened.items()}).rename_axis("lag")

    def plot(self, ax: Any = None) -> Any:
        """Draw each input's cross-correlation and fitted response."""
        from tsrel.display.plots.transfer import plot_inputs

        return plot_inputs(
            self.prewhitened, {name: self._found.model.passed(name, impulse(LAGS)) for name in self.orders}, ax
        )


def result_of(found: Found) -> Any:
    return SeveralInputs(found) if len(found.model.inputs) > 1 else OneInput(found)


def tables_of(found: Found) -> list[Any]:
    """The summary without its verdict and warnings."""
    return result_of(found).summary().parts[1 : -len(found.troubles) or None]
