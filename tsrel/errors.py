"""The error and the warning that tsrel raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class DataError(ValueError):
    """The data or an argument cannot be used. The message names the place, the cause and the remedy."""


class FitWarning(UserWarning):
    """A model was fitted, but with statistical trouble that the reader of its answer should know about."""


def unknown(what: str, given: object, known: Iterable[object]) -> DataError:
    """The error for a name that is not among the known ones."""
    names = [str(name) for name in known]
    close = get_close_matches(str(given), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(name[:40] for name in names[:60]) + (", ..." if len(names) > 60 else "")
    return DataError(f"There is no {what} {given!r}.{hint} Choose from: {listed or '(none)'}.")


def quoted(value: object) -> str:
    """A cell or name, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
