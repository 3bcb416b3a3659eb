"""What every tracker's adapter has in common."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Any, ClassVar, NamedTuple
from urllib.parse import parse_qsl

from tsrel.errors import DataError, unknown
from tsrel.reading.live.address import Address
from tsrel.reading.live.client import Client, RefusedError, Reply

MOST_REPORTS = 250_000
Record = dict[str, Any]
Params = list[tuple[str, str]]


class Version(NamedTuple):
    """`day` is when it shipped if it `is_released`, and otherwise when it is planned to."""

    name: Any
    day: Any
    is_released: bool


class Adapter:
    """`fields` maps each column to its path in the tracker's record. The first is the id, and the second the opening
    date."""

    fields: ClassVar[dict[str, str]]

    def __init__(self, client: Client, address: Address, query: str | None) -> None:
        self.client, self.address, self.query = client, address, (query or "").strip()
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self.total: int | None = None  # the most that the server said there are, exactly, during the last walk
        self.one_release = False
        self.is_filtered = bool(self.query)
        self.prepare()

    def prepare(self) -> None:
        """Settle the filter, and prove the token."""
        raise NotImplementedError

    def pages(self, since: datetime | None) -> Iterator[list[Record]]:
        """Every report, or those changed since a time in UTC; oldest first."""
        raise NotImplementedError

    def count(self) -> int | None:
        """Of all the reports, if the server can say."""
        return None

    def versions(self) -> Iterator[Version]:
        """The tracker's own record of its versions or milestones, if it keeps one with dates."""
        yield from ()

    def finish(self, held: int) -> None:
        """A last check of a whole walk."""

    def hear_total(self, total: Any) -> None:
        self.total = max(self.total or 0, int(total))

    def drop(self, pasted: list[str]) -> None:
        if pasted:
            self.notes.append(f"The URL's filter {' '.join(pasted)} was not applied; give one with --query or --where.")

    def query_params(self, allowed: tuple[str, ...] | None = None) -> Params:
        """--query as NAME=VALUE&... A server ignores a name that it does not know, so those are refused here."""
        params = parse_qsl(self.query.lstrip("?"), keep_blank_values=True)
        if self.query and not all("=" in part for part in self.query.split("&")):
            raise DataError("--query is this tracker's own filter. Write it as NAME=VALUE&NAME=VALUE.")
        for name, _ in params if allowed else ():
            if name not in (allowed or ()):
                raise unknown("filter", name, allowed or ())
        return params

    def optional(self, path: str, params: Any = None, *, body: Any = None) -> Any:
        """The reply's body, or None from a server that lacks this call."""
        try:
            return self.client.get(path, params, body=body).body
        except RefusedError as error:
            if error.status not in (400, 404, 405, 410):
                raise
            return None

    def linked(self, reply: Reply) -> Iterator[Reply]:
        """That reply and all that its links lead to."""
        seen = set()
        yield reply
        while reply.next:
            if reply.next in seen:
                raise DataError("Its links to the next page run in a circle. Try again later.")
            seen.add(reply.next)
            reply = self.client.get(reply.next)
            yield reply

    def by_offset(
        self, path: str, params: Params, offset: str, items: str, total: str | None
    ) -> Iterator[list[Record]]:
        """It advances by the rows received, since a server may cut a page short."""
        held = 0
        while True:
            body = self.client.get(path, [*params, (offset, str(held))]).body
            page = records_in(body[items])
            if total is not None:
                self.hear_total(body[total])
            if not page:
                return
            yield page
            held += len(page)
            if total is not None and held >= int(body[total]):
                return


def records_in(body: Any) -> list[Record]:
    if not isinstance(body, list) or not all(isinstance(record, dict) for record in body):
        raise TypeError("a list of reports is missing")
    return body


def utc(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"
