"""Tables from HTML, such as Jira's "Excel" export, and from the XML of Jira, Bugzilla and Redmine."""

import io
import re
from dataclasses import replace
from html.parser import HTMLParser
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from tsrel.display.text import header_key
from tsrel.errors import DataError
from tsrel.reading.formats.grid import from_rows
from tsrel.reading.formats.records import from_records, short_list
from tsrel.reading.options import MAX_COLUMNS, MAX_DEPTH, Options
from tsrel.reading.table import JOINER, Table, is_list_header

_RECORDS = {"rss": "item", "bugzilla": "bug", "issues": "issue"}
_REPEATED = {"component", "version", "fixVersion", "keywords"}
_BULKY = {"long_desc", "attachment", "comments", "description", "customfields", "cc", "attachments", "journals"}


def from_markup(content: bytes, options: Options) -> Table:
    root = re.search(rb"<([a-zA-Z][\w:.-]*)", re.sub(rb"(?s)<!--.*?(-->|$)", b"", content[:20_000]))
    if root and root[1].decode() in _RECORDS:
        return _from_xml(content, root[1].decode())
    page = _Tables()
    try:
        page.feed(content.decode(errors="replace"))
    except AssertionError as error:  # the parser's own way of refusing a bad declaration
        raise DataError(f"It is not readable HTML ({error}). Export it again, or as CSV.") from None
    if not any(page.tables):
        raise DataError(
            "It is HTML or XML with no table or reports in it, such as a sign-in page. Export as CSV or JSON."
        )
    if page.open:
        raise DataError("Its table is never closed. Is the file cut short? Export it again.")
    table = from_rows(max(page.tables, key=lambda rows: sum(map(len, rows))), "HTML", options)
    # Jira says above its table how many of the matching reports it shows.
    shown = re.search(r"Displaying (?:issues \d+ to )?(\d+) (?:issues )?of (\d+)", " ".join("".join(page.text).split()))
    return (
        replace(table, doubts=(short_list(len(table), int(shown[2])),))
        if shown and int(shown[2]) > len(table)
        else table
    )


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self.open: list[list[list[str]]] = []
        self.text: list[str] = []
        self._spare, self._hidden = 0, False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._hidden = tag in ("script", "style")
        if tag == "table":
            self.open.append([])
            self.tables.append(self.open[-1])
            if len(self.open) > MAX_DEPTH:
                raise DataError(f"Its tables are nested deeper than the limit of {MAX_DEPTH}. Export it as CSV.")
        elif self.open and tag == "tr":
            self.open[-1].append([])
            self._spare = 0
        elif self.open and self.open[-1] and tag in ("td", "th"):
            row, span = self.open[-1][-1], dict(attrs).get("colspan") or ""
            row += [""] * (self._spare + 1)
            self._spare = int(span) - 1 if re.fullmatch(r"[1-9][0-9]{0,2}", span) else 0
            if len(row) > MAX_COLUMNS:
                raise DataError(f"It is over the limit of {MAX_COLUMNS:,} columns. Export fewer.")
        elif tag in ("br", "p", "div", "li"):
            self.handle_data(JOINER)

    def handle_endtag(self, tag: str) -> None:
        self._hidden = False
        if tag == "table" and self.open:
            _tidy(self.open.pop())

    def handle_data(self, data: str) -> None:
        if len(self.text) < 2000 and not self._hidden:
            self.text.append(data[:200])
        if self.open and self.open[-1] and self.open[-1][-1] and not self._hidden and len(self.open[-1][-1][-1]) < 2000:
            self.open[-1][-1][-1] += data


def _tidy(rows: list[list[str]]) -> None:
    """A line break separates values under a header such as Components, and is a space anywhere else."""
    lists: set[int] = set()
    for row in rows:
        for column, cell in enumerate(row):
            lines = [" ".join(line.split()) for line in cell.split(JOINER)]
            row[column] = ("\n" if column in lists else " ").join(filter(None, lines))
        lists = lists or {column for column, cell in enumerate(row) if is_list_header(header_key(cell))}


def _from_xml(content: bytes, root: str) -> Table:
    records, depth, total = [], 0, 0
    content = re.sub(rb"^\s*<\?xml[^>]*\?>", b"", content)  # the text is UTF-8 by now, whatever it declares
    try:
        for event, element in iterparse(io.BytesIO(content), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise DataError(f"Its XML is nested deeper than the limit of {MAX_DEPTH}. Export it as CSV.")
            said = element.get("total") or element.get("total_count") or ""
            total = max(total, int(said)) if depth <= 3 and re.fullmatch(r"[0-9]{1,9}", said) else total
            if event == "end" and element.tag == _RECORDS[root] and depth <= 2:
                records.append(_record(element))
                element.clear()
    except DefusedXmlException:
        raise DataError("Its XML declares entities, which are not read. Export it as CSV.") from None
    except ParseError as error:
        raise DataError(f"It is not valid XML ({error}). Is the file cut short? Export it again.") from None
    if not records:
        raise DataError("It holds no reports. Export again, with every status.")
    hidden = sum("error" in record for record in records)
    table = from_records([record for record in records if "error" not in record], "XML")
    total = max(total, len(records) * bool(hidden))
    return replace(table, doubts=(short_list(len(table), total),) * (total > len(table)), is_whole=total == len(table))


def _record(element: Element) -> dict[str, Any]:
    record: dict[str, Any] = {"error": element.get("error")} if element.get("error") else {}
    for child in element:
        text = (child.text or "").strip() or child.get("key") or child.get("name") or ""
        if child.tag == "labels":
            record["labels"] = [label.text or "" for label in child]
        elif child.tag in _REPEATED:
            record.setdefault(child.tag, []).append(text)
        elif child.tag not in _BULKY:
            record[child.tag] = text
    return record
