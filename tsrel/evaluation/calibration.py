"""One-step-ahead calibration: prequential likelihood, u-plot and y-plot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from tsrel.display.summary import Displayed, Summary
from tsrel.display.text import counted
from tsrel.errors import DataError, unknown
from tsrel.evaluation.backtest import Design, fit_and_forecast, origins_for, with_work_ahead
from tsrel.forecast.arguments import as_history
from tsrel.history import FaultHistory
from tsrel.history.imports import without_imports
from tsrel.models import catalog
from tsrel.numerics import checks
from tsrel.numerics.arrays import Array
from tsrel.numerics.parallel import attempt, run_all

ENOUGH_HITS = 10
FEWEST_PREDICTIONS = 3  # the y-plot needs two points


@dataclass(frozen=True, eq=False, repr=False)
class Prequential(Displayed):
    """`table` has, for each prediction, `u` (where the outcome fell in it, uniform if it is right) and `log_density`.

    `loglik` is their sum; between two models on the same steps, the higher predicted better. The u-plot's distance
    from the diagonal shows bias, and the y-plot's a bias that changes with time.
    """

    model: str
    table: pd.DataFrame
    failures: pd.DataFrame

    @property
    def loglik(self) -> float:
        return float(self.table.log_density.sum())

    @property
    def tests(self) -> pd.DataFrame:
        """The Kolmogorov distance of each plot, and its p-value."""
        found = {name: stats.kstest(values, "uniform")[:2] for name, values in self._points().items()}
        return pd.DataFrame(found, ["distance", "p_value"]).T.rename_axis("plot")

    @property
    def verdict(self) -> str:
        biased, drifting = self.tests.p_value < checks.SIGNIFICANCE
        too_many = (self.table.u.mean() < 0.5) == (self.table.index.name == "period")
        bias = (
            f"are off the mark, mostly expecting too {'many' if too_many else 'few'} faults"
            if biased
            else "show no clear bias"
        )
        drift = "their errors change with time" if drifting else "no trend is left in their errors"
        return f"{counted(len(self.table), 'one-step prediction')} by {self.model} {bias}, and {drift}."

    def plot(self, ax: Any = None) -> Any:
        """Draw the u-plot and the y-plot, on two axes."""
        from tsrel.display.plots.evaluation import plot_uniformity

        return plot_uniformity(self._points(), ax)

    def _points(self) -> dict[str, Array]:
        u = self.table.u.to_numpy()
        exposure = np.cumsum(-np.log1p(-np.minimum(u, 1 - 1e-9)))
        return {"u": u, "y": exposure[:-1] / max(exposure[-1], 1e-300)}

    def _summary(self) -> Summary:
        failed = f" {counted(len(self.failures), 'fit')} failed and are not in it." if len(self.failures) else ""
        return Summary(
            self.verdict, f"The prequential log-likelihood is {self.loglik:.2f}.{failed}", self.tests.round(3)
        )


def prequential(
    model: Any, history: Any, *, by: str = "period", start: int | None = None, n_jobs: int | None = None
) -> Prequential:
    """Refit before each observation and see where it falls in the prediction; log PL = Σ ln p(outcome | the past).

    `by="period"` predicts each period's count, with any model. `by="failure"` predicts each gap from the plain
    estimates, as the literature does, and needs failure times and a model with `reliability`. `start` is the number of
    periods or failures in the first fit, by default a third.

    >>> import tsrel
    >>> len(prequential("geometric", tsrel.datasets.load("ntds"), by="failure", start=16).table)
    10
    """
    history, ((label, model),) = as_history(history), catalog.named_models([model]).items()
    if by not in ("period", "failure"):
        raise unknown("step", by, ("period", "failure"))
    if by == "failure" and (history.failure_times is None or not hasattr(model, "reliability")):
        raise DataError(
            "by='failure' needs failure times, and a model with a reliability, such as a growth curve or a transfer "
            "function. Use by='period'."
        )
    origins = origins_for(len(history) if by == "period" else history.total, 1, 1, start, None)
    if by == "period":
        history = without_imports(history)
        origins = with_work_ahead(history, origins, 1)
    jobs = [(_next_count if by == "period" else _next_gap, model, history, origin) for origin in origins]
    outcomes = dict(zip(origins, run_all(attempt, jobs, n_jobs, None, "fit"), strict=True))
    rows = {origin + 1: found for origin, (found, _) in outcomes.items() if found is not None}
    failures = pd.DataFrame([(o, why) for o, (_, why) in outcomes.items() if why], columns=["origin", "reason"])
    if len(rows) < FEWEST_PREDICTIONS:
        cause = (
            f"fits failed: {failures.reason[0]}" if len(failures) else "the history is short. Lower start, or add data."
        )
        raise DataError(f"Only {len(rows)} of the {FEWEST_PREDICTIONS} predictions needed could be made, as {cause}")
    return Prequential(label, pd.DataFrame(rows, ["u", "log_density"]).T.rename_axis(by), failures)


def _next_count(model: Any, history: FaultHistory, origin: int) -> tuple[float, float]:
    draws, actual = fit_and_forecast(model, history, origin, Design(1))[1].paths[:, 0], history.tally.faults[origin]
    # Counts are discrete, so u is drawn within the outcome's own step of the distribution.
    u = (draws < actual).mean() + np.random.default_rng(origin).random() * (draws == actual).mean()
    return float(u), _log_chance(draws, int(actual))


def _log_chance(draws: Array, actual: int) -> float:
    """From the draws near the outcome; or where those are too few, from a negative binomial with their moments."""
    reach = int(draws.std() / 5)  # a sample holds few exact hits when counts are large
    hits, cells = (
        int((np.abs(draws - actual) <= reach).sum()),
        len(draws) * (actual + reach - max(actual - reach, 0) + 1),
    )
    if hits >= ENOUGH_HITS:
        return float(np.log(hits / cells))
    mean = float(draws.mean()) + 0.5 / len(draws)
    size = mean**2 / max(float(draws.var()) - mean, 1e-3 * mean)
    smooth = float(stats.nbinom.logpmf(actual, size, size / (size + mean)))
    # It may not contradict the sample: no likelier than few hits allow, nor rarer than the hits that there are.
    nearest = float(np.abs(draws - actual).min())
    most = np.log((hits + 3) / cells) - np.log1p(max(nearest - reach, 0) / (reach + 1))
    return float(np.clip(smooth, np.log(hits / 3 / cells) if hits else -np.inf, most))


def _next_gap(model: Any, history: FaultHistory, origin: int) -> tuple[float, float]:
    times = np.asarray(history.failure_times)
    fitted = catalog.as_model(model).fit(FaultHistory.from_failure_times(times[:origin]))
    gap, step = times[origin] - times[origin - 1], 1e-5 * times[origin] / origin
    survival, later = fitted.reliability(np.array([gap, gap + step]))
    return float(1 - survival), float(np.log(max(survival - later, 0) / step))
