"""What `identify` returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from statsmodels.tsa.stattools import acf, pacf

from tsrel.display.summary import Displayed, Summary
from tsrel.errors import DataError, unknown
from tsrel.models.transfer.diagnostics import portmanteau
from tsrel.models.transfer.prewhitening import cross_correlation, is_constant
from tsrel.models.transfer.search import Found
from tsrel.models.transfer.series import root_scale
from tsrel.models.transfer.structure import Order
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.quiet import quiet

_TRANSFORMS: dict[str | None, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    None: (np.asarray, np.asarray),
    "log": (np.log, np.exp),
    "log1p": (np.log1p, np.expm1),
    "sqrt": (root_scale, lambda values: np.maximum(values, 0) ** 2 - 0.375),
}


def transformed(values: Any, name: str, transform: str | None) -> Array:
    if transform not in _TRANSFORMS:
        raise unknown("transform", transform, _TRANSFORMS)
    values = checks.finite_numbers(values, name)
    if transform is not None:
        bad = values <= 0 if transform == "log" else values < 0
        checks.refuse(bad, values, checks.rows_of(name), f"the {transform} transform cannot take it. Use another.")
    return _TRANSFORMS[transform][0](values)


def untransformed(values: Array, transform: str | None) -> Array:
    return _TRANSFORMS[transform][1](values)


def written(coefficients: Array, first: str = "1") -> str:
    terms = (f" {'-+'[int(c < 0)]} {abs(c):.3g} B{f'^{lag}' * (lag > 1)}" for lag, c in enumerate(coefficients, 1))
    return f"({first}{''.join(terms)})" if len(coefficients) else first


@dataclass(frozen=True, eq=False, repr=False)
class Identification(Displayed):
    """A transfer function model with the evidence for it. `verdict` says in words whether the input is of use."""

    _found: Found
    _transforms: tuple[str | None, str | None] = (None, None)
    _name: str = "x"

    @property
    def orders(self) -> dict[str, Order | None]:
        """`order` under the input's name, as with several inputs."""
        return {self._name: self.order}

    @property
    def verdict(self) -> str:
        return self._found.verdict

    @property
    def warnings(self) -> list[str]:
        return self._found.warnings

    @property
    def order(self) -> Order | None:
        """(b, r, s), or None if the input is no use."""
        return self._found.model.structure.order

    @property
    def noise_order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        return self._found.model.structure.p, self._found.model.d, self._found.model.structure.q

    @property
    def params(self) -> pd.Series:
        """const, omega0.., delta1.., phi1.., theta1.., in Box and Jenkins' signs."""
        return self.coefficients.estimate

    @property
    def coefficients(self) -> pd.DataFrame:
        """Estimates, standard errors and p-values."""
        estimate = self._found.model.estimate
        errors = np.sqrt(np.abs(np.diag(estimate.covariance)))
        columns = {"estimate": estimate.params, "std_error": errors}
        with quiet():
            columns["p_value"] = 2 * ndtr(-np.abs(estimate.params / errors))
        table = pd.DataFrame(columns, pd.Index(self._found.model.structure.names, name="parameter"))
        return table[~table.index.str.startswith("start")]

    @property
    def sigma2(self) -> float:
        return float(self._found.model.estimate.variance)

    @property
    def loglik(self) -> float:
        return self._found.model.estimate.loglik

    @property
    def gain(self) -> float:
        """ω(1)/δ(1): the lasting change in y for a lasting unit change in x."""
        model = self._found.model
        return float(model.structure.numerator(model.estimate.params).sum() / (1 - model.group("delta").sum()))

    @property
    def ccf(self) -> pd.Series:
        """The pre-whitened cross-correlation by lag; x leads at positive lags. Empty if x has none."""
        evidence = self._found.model.evidence
        lags, values = (evidence.lags, evidence.ccf) if evidence else (np.zeros(0, int), np.zeros(0))
        return pd.Series(values, pd.Index(lags, name="lag"), name="ccf")

    @property
    def ccf_bound(self) -> float:
        """The size that `ccf` must pass for x to be kept: a 5% test over all the lags looked at."""
        return self._found.model.evidence.bound if self._found.model.evidence else np.nan

    @property
    def impulse_weights(self) -> pd.DataFrame:
        """The response to a unit pulse in x, by lag: `rough` from the cross-correlation, and `fitted`."""
        evidence = self._found.model.evidence
        rough = evidence.weights[evidence.lags >= 0] if evidence else np.full(11, np.nan)
        return pd.DataFrame({"rough": rough, "fitted": self._found.model.impulse_weights(len(rough))}).rename_axis(
            "lag"
        )

    @property
    def input_params(self) -> pd.Series:
        """The pre-whitening filter's coefficients."""
        evidence = self._found.model.evidence
        groups = {"phi": evidence.model.phi, "theta": evidence.model.theta} if evidence else {}
        return pd.Series({f"{g}{i}": v for g, values in groups.items() for i, v in enumerate(values, 1)}, dtype=float)

    @property
    def correlogram(self) -> pd.DataFrame:
        """The ACF and PACF of y and x, transformed and differenced."""
        model, columns = self._found.model, {}
        most = max(1, min(20, (len(model.y) - model.d) // 2 - 1))
        for name, series in (("y", np.diff(model.y, model.d)), ("x", np.diff(model.x, model.d))):
            flat = is_constant(series) or len(series) < 4
            with quiet():
                columns[f"{name}_acf"] = np.full(most, np.nan) if flat else acf(series, nlags=most)[1:]
                columns[f"{name}_pacf"] = np.full(most, np.nan) if flat else pacf(series, most, "ldb")[1:]
        return pd.DataFrame(columns, pd.RangeIndex(1, most + 1, name="lag"))

    @property
    def residuals(self) -> pd.Series:
        model = self._found.model
        return pd.Series(model.residuals, range(len(model.y) - len(model.residuals), len(model.y)), name="residual")

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Small p-values mean trouble: for S in the transfer part, for Q alone in the noise."""
        with quiet():
            return portmanteau(self._found.model)

    @property
    def candidates(self) -> pd.DataFrame:
        """The winner and the runners-up, with BIC above the winner's."""
        rows = [
            (
                fit.structure.order,
                (fit.structure.p, self._found.model.d, fit.structure.q),
                fit.bic - self._found.candidates[0].bic,
            )
            for fit in self._found.candidates
        ]
        return pd.DataFrame(rows, columns=["order", "noise_order", "extra_bic"])

    @property
    def equation(self) -> str:
        """The fitted model written out. B steps back one period, and ∇ is 1 - B."""
        model = self._found.model
        y, x = (
            ("∇" * model.d) + (f"{t}({name})" if t else name) for name, t in zip("yx", self._transforms, strict=True)
        )

        def ratio(top: str, bottom: Array) -> str:
            return f"{top} / {written(bottom)} " if len(bottom) else "" if top == "1" else f"{top} "

        text = f"{y}[t] = {model.group('const')[0]:.4g}" + "".join(f" + {c:.3g} t" for c in model.group("trend"))
        if self.order:
            omega, delay = model.group("omega"), f"-{self.order[0]}" if self.order[0] else ""
            text += f" + {ratio(written(omega[1:], f'{omega[0]:.3g}'), model.group('delta'))}{x}[t{delay}]"
        text += f" + {ratio(written(model.group('theta')), model.group('phi'))}a[t]"
        return text.replace("+ -", "- ")

    def forecast(self, horizon: int, x: Any = None, level: float = 0.9) -> pd.DataFrame:
        """Forecast y, with x planned as given or else forecast from its own past; the `input` column says which.

        `mean` and `std_error` are on the transformed scale, and `median`, `lower` and `upper` on the original one.
        They take the parameters as known.
        """
        model, horizon = self._found.model, checks.whole(horizon, "horizon")
        planned = None if x is None else transformed(x, "x", self._transforms[1])
        if planned is not None and len(planned) != horizon:
            raise DataError(f"The plan has {len(planned)} values for steps 1 to {horizon}. Give one for each step.")
        mean, errors = model.mean(model.input_steps(horizon, planned)), model.standard_errors(horizon, x is not None)
        back, reach = _TRANSFORMS[self._transforms[0]][1], ndtri((1 + checks.share(level)) / 2) * errors
        columns = {"mean": mean, "std_error": errors, "median": back(mean), "lower": back(mean - reach)}
        source = "unused" if self.order is None else "forecast" if x is None else "planned"
        return pd.DataFrame(
            columns | {"upper": back(mean + reach), "input": source}, pd.RangeIndex(1, horizon + 1, name="step")
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw why this order was chosen, on six axes: the correlograms, CCF, weights, rivals and residuals."""
        from tsrel.display.plots.transfer import plot_identification

        residuals = self._found.model.residuals
        lags = np.arange(1, max(2, min(21, len(residuals) // 2)))
        left = pd.Series(cross_correlation(residuals, residuals, lags), lags)
        first = self._found.model.evidence.min_delay if self._found.model.evidence else 0
        weights = self.impulse_weights.iloc[first:]
        return plot_identification(
            self.correlogram, self.ccf, self.ccf_bound, first, weights, _rivals(self), left, len(residuals), ax
        )

    def _summary(self) -> Summary:
        return Summary(self.verdict, *tables_of(self), *(f"Warning: {text}" for text in self.warnings))


def _rivals(found: Identification) -> pd.DataFrame:
    table = found.candidates.head(6)
    return table.assign(order=[str(order or "no input") for order in table.order]).round(1)


def tables_of(found: Identification) -> list[Any]:
    gain = f" The gain is {found.gain:.3g}." if found.order else ""
    rivals = ["The best candidates, with BIC above the winner's:", _rivals(found)] if len(found.candidates) > 1 else []
    return [
        found.equation,
        f"The shocks a have variance {found.sigma2:.3g}.{gain}",
        found.coefficients,
        found.diagnostics.round(3),
        *rivals,
    ]
