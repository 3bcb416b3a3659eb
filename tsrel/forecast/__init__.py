"""Futures, the forecast and the faults remaining that are read from them, and plans for inputs."""

from tsrel.forecast.futures import Futures
from tsrel.forecast.remaining import Remaining
from tsrel.forecast.result import Forecast

__all__ = ["Forecast", "Futures", "Remaining"]
