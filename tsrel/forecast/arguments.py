"""From what a caller passes to `fit` and `score` to a history."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tsrel.errors import DataError
from tsrel.history.fault_history import FaultHistory, with_tally
from tsrel.history.index import aligned
from tsrel.numerics import checks
from tsrel.numerics.frames import as_pandas, indexed_by_date, is_dated
from tsrel.reading import read

FEWEST_TO_TELL = 5  # values; fewer real counts may well run 1, 2, 3
WRONG_ORDER = (
    "tsrel takes the counts first and the inputs second, unlike scikit-learn's fit(X, y). Call fit(counts, X=inputs), "
    "or fit(counts) alone."
)


def as_history(data: Any, inputs: Any = None) -> FaultHistory:
    data, inputs = as_pandas(data), indexed_by_date(inputs)
    if inputs is not None and _are_swapped(data, inputs):
        raise DataError(WRONG_ORDER)
    if isinstance(data, pd.DataFrame):
        data = read(data)
    if not isinstance(data, FaultHistory):
        return FaultHistory.from_counts(data, inputs=inputs)
    if inputs is None:
        return data
    columns = {
        name: checks.finite_numbers(aligned(column, data.counts, name) if _has_dates(column) else column, name)
        for name, column in checks.named_columns(inputs, "input").items()
    }
    return with_tally(data, inputs=data.tally.inputs | columns)


def _has_dates(column: Any) -> bool:
    return isinstance(column, pd.Series) and is_dated(column.index)


def _are_counts(values: Any) -> bool:
    try:
        checks.whole_counts(values, "counts")
    except DataError:
        return False
    return True


def _are_swapped(first: Any, second: Any) -> bool:
    """Whether the second looks like counts, and the first like a table, a measurement or a time axis."""
    if isinstance(second, FaultHistory):
        return True
    if isinstance(first, FaultHistory | Iterator) or isinstance(second, Iterator) or not _are_counts(second):
        return False
    if isinstance(first, pd.DataFrame | Mapping):
        return True
    values = np.asarray(first, dtype=object)
    if values.ndim != 1:
        return values.ndim > 1
    if not _are_counts(first):
        fractional = [isinstance(value, float) and value % 1 > 0 for value in values]
        return is_dated(first) or sum(fractional) > len(values) / 2
    return len(values) >= FEWEST_TO_TELL and bool((np.diff(values) == 1).all())
