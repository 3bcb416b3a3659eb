"""The bundled files as they are stored."""

from importlib.resources import files

import pandas as pd

FILES = files("tsrel.datasets") / "files"


def table_of(name: str) -> pd.DataFrame:
    with (FILES / f"{name}.csv").open() as stream:
        return pd.read_csv(stream)
