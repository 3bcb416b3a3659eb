"""`identify`: the textbook method, for any two series."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from tsrel.errors import DataError, unknown
from tsrel.history.index import in_time_order
from tsrel.models.transfer import prewhitening
from tsrel.models.transfer.result import Identification, transformed
from tsrel.models.transfer.search import SHORTEST, checked_order, search
from tsrel.models.transfer.several import identify_several
from tsrel.numerics import checks
from tsrel.numerics.quiet import quiet, warn


def identify(
    y: Any,
    x: Any,
    *,
    order: Any = None,
    noise_order: tuple[int, int, int] | None = None,
    d: int | None = None,
    input_order: tuple[int, int] | None = None,
    transform: str | None = None,
    input_transform: str | None = None,
    trend: bool = False,
    min_delay: int = 0,
    method: str = "mle",
) -> Any:
    """Find and fit y_t = c + [ω(B)/δ(B)] x_{t-b} + [θ(B)/φ(B)] a_t for two equally long series.

    Both are transformed ("log", "log1p" or "sqrt", which is √(v + 3/8)) and differenced `d` times, by default once
    unless a unit-root test finds both stationary. x is kept only if its pre-whitened cross-correlation with y is
    significant at a lag of `min_delay` or more. `order` = (b, r, s), `noise_order` = (p, d, q) and the pre-whitening
    filter's `input_order` = (p, q) override the automatic choices. `method` is "mle" (exact, by SARIMAX) or "css".

    `x` may be a DataFrame or a dict of several inputs. They are then fitted together, each is kept only if it adds to
    the others, and `orders` has each one's (b, r, s) or None. `order` is then a dict by name.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=200)
    >>> y = 5 + 2 * np.roll(x, 3) + rng.normal(scale=0.5, size=200)
    >>> found = identify(y, x)
    >>> found.order, round(float(found.params["omega0"]))
    ((3, 0, 0), 2)
    """
    columns = checks.named_columns(x, "x")
    if not columns:
        raise DataError("x has no columns. Give at least one input.")
    labelled = [each for each in (y, *columns.values()) if isinstance(each, pd.Series)]
    if any(len(each) == len(labelled[0]) and not each.index.equals(labelled[0].index) for each in labelled):
        raise DataError("y and x have different indexes. Align them, or pass their values.")
    y = transformed(y, "y", transform)
    inputs = {
        name: transformed(each, name if len(columns) > 1 else "x", input_transform) for name, each in columns.items()
    }
    for values in inputs.values():
        if len(y) != len(values):
            raise DataError(f"y has {len(y)} values and x has {len(values)}. Give both for the same periods.")
    rows = in_time_order(labelled[0])[0] if labelled else slice(None)
    y, inputs = y[rows], {name: values[rows] for name, values in inputs.items()}
    name, x = next(iter(inputs.items()))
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
    given = order if isinstance(order, Mapping) else {} if order is None else dict.fromkeys(inputs, order)
    for other in given.keys() - inputs.keys():
        raise unknown("input", other, inputs)
    given = {key: each and checked_order(each, "order", "(b, r, s)") for key, each in given.items()}
    transforms = (transform, input_transform)
    with quiet():
        if len(inputs) == 1:
            settings: dict[str, Any] = {
                "input_order": input_order,
                "trend": trend,
                "min_delay": min_delay,
                "method": method,
            }
            found: Any = Identification(search(y, x, given.get(name), noise, d, **settings), transforms, name)
        elif input_order is not None or method != "mle":
            raise DataError("input_order and method='css' are for one input. Leave them out.")
        else:
            found = identify_several(
                y, inputs, noise, d, given, trend=trend, min_delay=min_delay, transforms=transforms
            )
    warn(found.warnings)
    return found
