"""Tables and columns of other libraries, as those of pandas. Neither polars nor pyarrow is imported."""

from typing import Any

import pandas as pd


def as_pandas(data: Any) -> Any:
    """Anything that is not from polars or pyarrow is left as it is."""
    library = type(data).__module__.partition(".")[0]
    if library == "polars":
        data = data.collect() if hasattr(data, "collect") else data
        if hasattr(data, "columns"):
            return pd.DataFrame(data.to_dict(as_series=False))
        return pd.Series(data.to_list(), name=data.name or None)
    if library == "pyarrow":
        return pd.DataFrame(data.to_pydict()) if hasattr(data, "to_pydict") else pd.Series(data.to_pylist())
    return data


def is_dated(values: Any) -> bool:
    return pd.api.types.infer_dtype(values) in ("datetime64", "datetime", "date", "period")


def indexed_by_date(data: Any) -> Any:
    """A table's one column of dates becomes its index, since only pandas has indexes."""
    data = as_pandas(data)
    dated = [name for name in data if is_dated(data[name])] if isinstance(data, pd.DataFrame) else []
    return data.set_index(dated[0]) if len(dated) == 1 else data
