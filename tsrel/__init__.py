"""Forecast software faults: how many remain, which model to trust, and when to ship.

>>> import tsrel
>>> model = tsrel.AutoForecaster().fit(tsrel.datasets.load("tandem-release1"))
>>> model.predict(4)
Expect about ... more faults in the next 4 weeks (90% interval 0 to ...).
...
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use, so that the command line starts without the scientific stack.
_HOMES = {
    "errors": ["DataError", "FitWarning"],
    "history": ["FaultHistory"],
    "forecast": ["Forecast", "Remaining"],
    "reading": ["read", "read_many"],
    "transfer.identification": ["identify"],
    "transfer.forecaster": ["TransferFunctionForecaster"],
    "growth.curve": ["Curve"],
    "growth.forecaster": ["NHPPForecaster"],
    "growth.gaps": ["TimeBetweenFailuresForecaster"],
    "correction.effort": ["fit_effort", "compare_effort"],
    "correction.effort_forecaster": ["EffortForecaster"],
    "correction.covariates": ["CovariateForecaster"],
    "correction.lag_forecaster": ["LagForecaster"],
    "correction.lags": ["LagModel"],
    "correction.queue": ["QueueForecaster"],
    "correction.transfer": ["TransferCorrectionForecaster"],
    "correction.renewal": ["AlternatingRenewal"],
    "baselines": ["DriftForecaster", "LastValueForecaster", "RecentRateForecaster"],
    "catalog": ["make_model", "model_names"],
    "evaluation.backtest": ["backtest"],
    "evaluation.calibration": ["prequential"],
    "evaluation.fits": ["compare_fits", "goodness_of_fit"],
    "evaluation.trend": ["trend_test"],
    "auto.combination": ["CombinedForecaster"],
    "auto.forecaster": ["AutoForecaster"],
    "release.cost": ["plan_release"],
    "release.targets": ["when"],
    "portfolio": ["backtest_many", "forecast_many"],
    "report": ["write_report"],
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted([*_MODULES, "datasets"])

if TYPE_CHECKING:
    from tsrel import datasets as datasets
    from tsrel.auto.combination import CombinedForecaster as CombinedForecaster
    from tsrel.auto.forecaster import AutoForecaster as AutoForecaster
    from tsrel.baselines import DriftForecaster as DriftForecaster
    from tsrel.baselines import LastValueForecaster as LastValueForecaster
    from tsrel.baselines import RecentRateForecaster as RecentRateForecaster
    from tsrel.catalog import make_model as make_model
    from tsrel.catalog import model_names as model_names
    from tsrel.correction.covariates import CovariateForecaster as CovariateForecaster
    from tsrel.correction.effort import compare_effort as compare_effort
    from tsrel.correction.effort import fit_effort as fit_effort
    from tsrel.correction.effort_forecaster import EffortForecaster as EffortForecaster
    from tsrel.correction.lag_forecaster import LagForecaster as LagForecaster
    from tsrel.correction.lags import LagModel as LagModel
    from tsrel.correction.queue import QueueForecaster as QueueForecaster
    from tsrel.correction.renewal import AlternatingRenewal as AlternatingRenewal
    from tsrel.correction.transfer import TransferCorrectionForecaster as TransferCorrectionForecaster
    from tsrel.errors import DataError as DataError
    from tsrel.errors import FitWarning as FitWarning
    from tsrel.evaluation.backtest import backtest as backtest
    from tsrel.evaluation.calibration import prequential as prequential
    from tsrel.evaluation.fits import compare_fits as compare_fits
    from tsrel.evaluation.fits import goodness_of_fit as goodness_of_fit
    from tsrel.evaluation.trend import trend_test as trend_test
    from tsrel.forecast import Forecast as Forecast
    from tsrel.forecast import Remaining as Remaining
    from tsrel.growth.curve import Curve as Curve
    from tsrel.growth.forecaster import NHPPForecaster as NHPPForecaster
    from tsrel.growth.gaps import TimeBetweenFailuresForecaster as TimeBetweenFailuresForecaster
    from tsrel.history import FaultHistory as FaultHistory
    from tsrel.portfolio import backtest_many as backtest_many
    from tsrel.portfolio import forecast_many as forecast_many
    from tsrel.reading import read as read
    from tsrel.reading import read_many as read_many
    from tsrel.release.cost import plan_release as plan_release
    from tsrel.release.targets import when as when
    from tsrel.report import write_report as write_report
    from tsrel.transfer.forecaster import TransferFunctionForecaster as TransferFunctionForecaster
    from tsrel.transfer.identification import identify as identify


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("tsrel.datasets")
    if name not in _MODULES:
        raise AttributeError(f"module 'tsrel' has no attribute {name!r}")
    return getattr(import_module(f"tsrel.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
