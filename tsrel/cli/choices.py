"""From command-line words to models."""

import os
from collections.abc import Sequence
from typing import Any

from tsrel.errors import DataError
from tsrel.models import catalog


def model_from(name: str, inputs: Sequence[str] = (), **settings: Any) -> Any:
    """Settings that were not given are left at their defaults. The --input columns drive a model that takes them."""
    if inputs and catalog.entry(name).takes_input:
        settings["input"] = inputs[0] if len(inputs) == 1 else list(inputs)
    if settings.get("scope") and not takes_scope(name):
        raise DataError(f"{name} has its own idea of how faults end, so --scope does not apply. Leave one of them out.")
    return catalog.make_model(name, **{key: value for key, value in settings.items() if value is not None})


def listed(names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(name.strip() for text in names for name in text.split(",")))


def is_many(source: str, by: str | None) -> bool:
    return by is not None or os.path.isdir(source)


def takes_scope(name: str) -> bool:
    return getattr(model := catalog.make_model(name), "form", "counts") == "counts" and "scope" in model.get_params()


def inputs_of(reading: dict[str, Any]) -> list[str]:
    return [*reading["input"], *reading["effort"], *reading["changes"], *(["commits"] if reading.get("git") else [])]


def plans_from(given: Sequence[tuple[str, tuple[float, ...]]]) -> dict[str, Any]:
    """By label. Repeats of --plan for different inputs make one plan, and repeats for the same input make several."""
    if len({name for name, _ in given}) == len(given) > 1:
        if not all(name for name, _ in given):
            raise DataError("With several inputs, write each --plan as INPUT=X,X,...")
        return {"the plan": dict(given)}
    return {
        f"{name or 'plan'} {','.join(f'{value:g}' for value in values)}": {name: values} if name else values
        for name, values in given
    }
