"""One self-contained HTML page about a history."""

import os
import re
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

from tsrel import __version__
from tsrel.display.files import refuse_overwriting, write_whole
from tsrel.display.text import percent, printable
from tsrel.errors import DataError
from tsrel.history import FaultHistory
from tsrel.history.fault_history import described
from tsrel.models import catalog
from tsrel.numerics import checks
from tsrel.numerics.quiet import quiet
from tsrel.reading import read_whole_and_parts
from tsrel.reading.source import source_name
from tsrel.report.sections import Request, contents

__all__ = ["write_report"]


def _shown(value: Any) -> Any:
    return value if isinstance(value, Markup) else printable(value)


def _whole_dates(text: str) -> Markup:
    """A browser would break a line at a date's hyphens."""
    return Markup(re.sub(r"\d{4}-\d\d-\d\d", r"<time>\g<0></time>", str(escape(printable(text)))))


def write_report(
    source: Any,
    path: str | os.PathLike[str] = "report.html",
    *,
    model: Any = "auto",
    horizon: int | None = None,
    level: float = 0.9,
    remaining: float | None = None,
    fix_cost: float | None = None,
    field_cost: float | None = None,
    time_cost: float | None = None,
    by: str | None = None,
    scope: str | None = None,
    **options: Any,
) -> Path:
    """Write the verdict and its evidence as a page that opens offline. If this fails, an earlier page is untouched.

    `source` is a FaultHistory, or anything that `read` takes, with its `options`. `remaining` is the target, by
    default a tenth of the faults found. The three costs add a release plan. `by` is the column for the table of
    groups, by default a tracker's components. `scope` is as for `AutoForecaster`, for a model given by name.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = write_report("ntds", f"{folder}/ntds.html").read_text(encoding="utf-8")
    >>> "26 faults" in page
    True
    """
    refuse_overwriting(source, path)
    if Path(path).suffix.lower() not in (".html", ".htm") and Path(path).is_file():
        raise DataError(f"{path} exists and is not named as a page, so it is left alone. End the name with .html.")
    if isinstance(source, FaultHistory):
        if by is not None or options:
            raise DataError("The history is read already, so by and reading options do not apply. Pass the file.")
        history, parts = source, None
    else:
        history, parts = read_whole_and_parts(source, by, **options)  # type: ignore[assignment]
    costs = {"fix_cost": fix_cost, "field_cost": field_cost, "time_cost": time_cost}
    request = Request(
        catalog.as_model(model if scope is None else catalog.make_model(model, scope=scope)),
        horizon,
        checks.share(level),
        remaining,
        costs,
    )
    with quiet():
        shown = contents(history, parts, request)
    style, script = ((files(__name__) / name).read_text(encoding="utf-8") for name in ("page.css", "page.js"))
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, finalize=_shown)
    environment.filters["whole_dates"] = _whole_dates
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string((files(__name__) / "page.html").read_text(encoding="utf-8")).render(
        name=(history and history.name) or source_name(source) or "Fault history",
        about=described(history) if history else f"{len(parts or ())} histories",
        page=shown,
        level=percent(level),
        style=Markup(style),
        script=Markup(script),
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        version=__version__,
    )
    return write_whole(path, page.encode())
