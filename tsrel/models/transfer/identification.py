"""`identify`: the textbook method, for any two series."""

from typing import Any

import pandas as pd

from tsrel.errors import DataError
from tsrel.history.index import in_time_order
from tsrel.models.transfer import prewhitening
from tsrel.models.transfer.result import Identification, transformed
from tsrel.models.transfer.search import SHORTEST, checked_order, search
from tsrel.models.transfer.structure import Order
from tsrel.numerics import checks
from tsrel.numerics.quiet import quiet, warn


def identify(
    y: Any,
    x: Any,
    *,
    order: Order | None = None,
    noise_order: tuple[int, int, int] | None = None,
    d: int | None = None,
    input_order: tuple[int, int] | None = None,
    transform: str | None = None,
    input_transform: str | None = None,
    trend: bool = False,
    min_delay: int = 0,
    method: str = "mle",
) -> Identification:
    """Find and fit y_t = c + [ω(B)/δ(B)] x_{t-b} + [θ(B)/φ(B)] a_t for two equally long series.

    Both are transformed ("log", "log1p" or "sqrt", which is √(v + 3/8)) and differenced `d` times, by default once
    unless a unit-root test finds both stationary. x is kept only if its pre-whitened cross-correlation with y is
    significant at a lag of `min_delay` or more. `order` = (b, r, s), `noise_order` = (p, d, q) and the pre-whitening
    filter's `input_order` = (p, q) override the automatic choices. `method` is "mle" (exact, by SARIMAX) or "css".

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=200)
    >>> y = 5 + 2 * np.roll(x, 3) + rng.normal(scale=0.5, size=200)
    >>> found = identify(y, x)
    >>> found.order, round(float(found.params["omega0"]))
    ((3, 0, 0), 2)
    """
    if isinstance(y, pd.Series) and isinstance(x, pd.Series) and len(y) == len(x) and not y.index.equals(x.index):
        raise DataError("y and x have different indexes. Align them, or pass their values.")
    labelled = next((each for each in (y, x) if isinstance(each, pd.Series)), None)
    y, x = transformed(y, "y", transform), transformed(x, "x", input_transform)
    if len(y) != len(x):
        raise DataError(f"y has {len(y)} values and x has {len(x)}. Give both for the same periods.")
    if labelled is not None:
        rows = in_time_order(labelled)[0]
        y, x = y[rows], x[rows]
    if len(y) < SHORTEST:
        raise DataError(f"Identification needs at least {SHORTEST} values, and there are {len(y)}. Add more.")
    if prewhitening.is_constant(y):
        raise DataError("y is constant, so there is nothing for x to explain. Choose another output.")
    noise = None
    if noise_order is not None:
        p, noise_d, q = checked_order(noise_order, "noise_order", "(p, d, q)")
        if d not in (None, noise_d):
            raise DataError(f"d is {d} but noise_order says {noise_d}. Give only one of them.")
        noise, d = (p, q), noise_d
    if input_order is not None and sum(checked_order(input_order, "input_order", "(p, q)")) > len(x) // 4:
        raise DataError(f"input_order {input_order} is too high for {len(x)} values. Lower it.")
    checks.whole(min_delay, "min_delay", 0, len(y) // 4)
    with quiet():
        found = search(y, x, order, noise, d, input_order=input_order, trend=trend, min_delay=min_delay, method=method)
    warn(found.warnings)
    return Identification(found, (transform, input_transform))
