"""The one rule for filters: each part of a URL or --query is applied, is known to be harmless, or is refused."""

import re
from collections.abc import Iterable
from urllib.parse import parse_qsl

from tsrel.errors import DataError, quoted
from tsrel.reading.live.address import Address

Params = list[tuple[str, str]]
_HARMLESS = r"utm_\w+|page|per_page|utf8"
_ANCHOR = r"[\w.-]*"  # a place on the page; anything longer is a route or a filter


class Stated:
    """An adapter takes the parts that it knows. Whatever is left is refused, so an unforeseen form fails closed."""

    def __init__(self, address: Address, query: str | None) -> None:
        self._page: str | None = address.page
        self._fragment, self._params, self._query = address.fragment, list(address.pasted), (query or "").strip()
        self.notes: list[str] = []
        self.take(_HARMLESS)

    def page(self, pattern: str) -> re.Match[str] | None:
        """Takes the path after the project, if it has this form."""
        found = None if self._page is None else re.fullmatch(pattern, self._page)
        self._page = None if found else self._page
        return found

    def take(self, pattern: str) -> Params:
        """The parameters with such a name."""
        taken = [pair for pair in self._params if re.fullmatch(pattern, pair[0])]
        self._params = [pair for pair in self._params if pair not in taken]
        return taken

    def query_has(self, pattern: str) -> bool:
        return bool(re.match(pattern, self._query))

    def query_text(self) -> str:
        """For a tracker with a language of its own, whose server refuses what it does not understand."""
        text, self._query = self._query, ""
        return text

    def query_as_params(self) -> None:
        """For a server that ignores a name which it does not know. The URL's parameters are then taken with these."""
        text = self.query_text().lstrip("?")
        if text and not all(re.fullmatch(r"[^=]+=.+", part) for part in text.split("&")):
            raise DataError("--query is this tracker's own filter. Write it as NAME=VALUE&NAME=VALUE.")
        asked = parse_qsl(text)
        for name in {name for name, _ in asked} & {name for name, _ in self._params} - {"labels"}:
            if {pair for pair in asked if pair[0] == name} != {pair for pair in self._params if pair[0] == name}:
                raise DataError(f"The URL and --query each give {name}. Give it once.")
        self._params += [pair for pair in asked if pair not in self._params]

    def states(self, parts: Iterable[str]) -> None:
        """A filter by state would hide reports, and is the one kind that is set aside."""
        if shown := " ".join(parts):
            self.notes.append(f"The filter by state ({shown}) was not applied, since a history needs every report.")

    def refuse_the_rest(self, advice: str) -> None:
        left = [f"the page {quoted(self._page)}"] if self._page else []
        left += [quoted(f"{name}={value}") for name, value in self._params]
        left += [] if re.fullmatch(_ANCHOR, self._fragment) else [quoted(f"#{self._fragment}")]
        left += [quoted(self._query)] if self._query else []
        if left:
            raise refusal(left[0], advice)


def refusal(part: str, advice: str) -> DataError:
    return DataError(f"tsrel cannot apply {part}, and without it would count other reports than you mean. {advice}")


def each_once(params: Params) -> dict[str, str]:
    """For a server that keeps only the last of a repeated name. Its labels are a list, all of which must hold."""
    found: dict[str, str] = {}
    for name, value in dict.fromkeys(params):
        if name in found and not name.endswith(("labels", "labels]")):
            raise DataError(f"The filter has two values for {name}, and the tracker would keep one. Give it once.")
        found[name] = f"{found[name]},{value}" if name in found else value
    return found


def written(params: Iterable[tuple[str, str]]) -> list[str]:
    return [f"{name}={value}" for name, value in params]


def masked(text: str) -> str:
    """A condition with what is in quotes blanked out, so that its words and brackets can be looked for."""
    return re.sub(r"""(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')""", lambda found: "_" * len(found[0]), text)


def condition_of(text: str) -> str:
    """JQL or WIQL without its sort, and safe to put in brackets beside another condition."""
    order = re.search(r"(?i)\border\s+by\b", masked(text))
    condition, depth = text[: order.start() if order else None].strip(), 0
    for mark in masked(condition):
        depth += (mark == "(") - (mark == ")")
        if depth < 0:
            break
    if depth:
        raise DataError(f"The brackets of {quoted(condition)} do not match. Correct them.")
    return condition


def names_one(field: str, condition: str) -> bool:
    """Whether a condition leaves that field one value."""
    plain = masked(re.sub(rf'(?i)"({field})"', r"\1", condition))
    is_one = re.search(rf"(?i)\b({field})\]?\s*(=|~|in\s*\([^,()]*\))", plain)
    return bool(is_one) and not re.search(r"(?i)\b(or|not)\b", plain)
