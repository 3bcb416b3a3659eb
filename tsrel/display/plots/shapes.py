"""What the plots of criteria and releases are drawn from. It needs no plotting library, so the page uses it too."""

from typing import Any, NamedTuple

from tsrel.numerics.arrays import Array


class Course(NamedTuple):
    name: str
    quantity: str
    cap: float | None
    counted: Array | None
    band: Array  # rows: median, lower, upper


class Courses(NamedTuple):
    """`past`, `future` and `day` are positions on the time axis. `chances` are those of all, at each future one."""

    past: Array
    future: Array
    day: Any
    label: str
    courses: list[Course]
    chances: Array


class Releases(NamedTuple):
    """Running totals against the weeks from each release's ship day. `earlier` has weeks and totals by name."""

    past: Array
    seen: Array
    future: Array
    band: Array
    earlier: dict[str, tuple[Array, Array]]
