"""What every tracker's adapter has in common."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Any, ClassVar, NamedTuple

from tsrel.errors import DataError
from tsrel.reading.live.address import Address
from tsrel.reading.live.client import Client, RefusedError, Reply
from tsrel.reading.live.stated import Params, Stated

MOST_REPORTS = 250_000
Record = dict[str, Any]


class Version(NamedTuple):
    """`day` is when it shipped if it `is_released`, and otherwise when it is planned to."""

    name: Any
    day: Any
    is_released: bool


class Adapter:
    """`fields` maps each column to its path in the tracker's record. The first is the id, and the second the opening
    date."""

    fields: ClassVar[dict[str, str]]

    advice: ClassVar[str]  # on the filters that it can apply

    def __init__(self, client: Client, address: Address, query: str | None) -> None:
        self.client, self.address = client, address
        self.doubts: list[str] = []
        self.total: int | None = None  # the most that the server said there are, exactly, during the last walk
        self.cursor: Any = None  # where a walk starts, and once it has given a page, where it would go on
        self.one_release = False
        stated = Stated(address, query)
        self.applied = self.settle_filter(stated)
        stated.refuse_the_rest(self.advice)
        self.notes = stated.notes
        self.sign_in()

    def settle_filter(self, stated: Stated) -> str:
        """Take all that can be applied or is harmless, with no request. Gives the filter in the tracker's terms."""
        raise NotImplementedError

    def sign_in(self) -> None:
        """Prove the token, and look up whatever the filter names."""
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
        held = self.cursor or 0
        while True:
            body = self.client.get(path, [*params, (offset, str(held))]).body
            page = records_in(body[items])
            if total is not None:
                self.hear_total(body[total])
            if not page:
                return
            self.cursor = held = held + len(page)
            yield page
            if total is not None and held >= int(body[total]):
                return


def records_in(body: Any) -> list[Record]:
    if not isinstance(body, list) or not all(isinstance(record, dict) for record in body):
        raise TypeError("a list of reports is missing")
    return body


def utc(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"
