"""From command-line words to models."""

import os
from collections.abc import Sequence
from typing import Any

from tsrel.models import catalog


def model_from(name: str, inputs: Sequence[str] = (), **settings: Any) -> Any:
    """Settings that were not given are left at their defaults. One --input column drives a model that takes one."""
    if len(inputs) == 1 and catalog.entry(name).takes_input:
        settings["input"] = inputs[0]
    return catalog.make_model(name, **{key: value for key, value in settings.items() if value is not None})


def listed(names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(name.strip() for text in names for name in text.split(",")))


def is_many(source: str, by: str | None) -> bool:
    return by is not None or os.path.isdir(source)
