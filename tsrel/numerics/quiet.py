"""Holding back the warnings of dependencies, and giving tsrel's own."""

import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tsrel.errors import FitWarning


class _QuietThreads(threading.local):
    """Stands where a warning filter has its pattern, and matches any warning of a thread that is inside `quiet`.

    `warnings.catch_warnings` swaps the filters of the whole process, so one thread would swallow another's warnings.
    """

    depth = 0
    pattern = ".*"  # scikit-learn reads this when it copies the filters to its workers

    def match(self, message: str) -> bool:
        return self.depth > 0

    def __reduce__(self) -> str:
        return "_THREADS"


_THREADS = _QuietThreads()
_FILTER: Any = ("ignore", _THREADS, Warning, None, 0)
_LOCK = threading.Lock()
_inside = 0  # over all threads


@contextmanager
def quiet() -> Iterator[None]:
    """Hold back this thread's warnings. tsrel checks its results and says what matters itself."""
    _count(1)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _count(-1)


def _count(change: int) -> None:
    global _inside
    with _LOCK:
        _THREADS.depth += change
        _inside += change
        others = [each for each in warnings.filters if each is not _FILTER]
        warnings.filters[:] = [_FILTER, *others] if _inside else others  # type: ignore[index]


def warn(messages: Iterable[str]) -> None:
    for message in messages if not _THREADS.depth else ():
        warnings.warn(message, FitWarning, stacklevel=3)
