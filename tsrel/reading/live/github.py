"""GitHub and GitHub Enterprise Server."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import ClassVar
from urllib.parse import quote

from tsrel.errors import DataError
from tsrel.reading.live import tokens
from tsrel.reading.live.adapter import Adapter, Record, Version, records_in, utc

_TERM = re.compile(r'(?:[^\s"]|"[^"]*")+')


class GitHub(Adapter):
    """Its list of issues cannot leave out titles or people, so those are dropped as they arrive."""

    fields: ClassVar = {
        "Number": "number",
        "Created": "created_at",
        "Closed": "closed_at",
        "Updated": "updated_at",
        "Type": "type",
        "Labels": "labels",
        "State": "state",
        "State reason": "state_reason",
        "Milestone": "milestone",
        "Pull request": "is_pull",
    }

    def prepare(self) -> None:
        is_vendors = not self.address.base.endswith("/api/v3")
        sources = [tokens.GITHUB] if is_vendors else [tokens.GITHUB_ENTERPRISE, tokens.GITHUB]
        self.client.sign_in(tokens.token_for(self.address, *sources), prefix="Bearer ")
        is_search = ":" in self.query.partition("=")[0]
        pasted = _TERM.findall(" ".join(value for name, value in self.address.pasted if name == "q"))
        asked = _TERM.findall(self.query) if is_search else []
        # In a search a comma means "or", which the list of issues cannot do.
        labels = [term for term in (*pasted, *asked) if term.startswith("label:") and "," not in term]
        if others := [term for term in asked if term not in labels and term != "is:issue"]:
            raise DataError(
                f"--query cannot search for {others[0]}. It takes label:NAME, or milestone=NUMBER; or use --where."
            )
        self.drop([term for term in pasted if term not in labels and term != "is:issue"])
        self._filter = (
            {}
            if is_search
            else dict(self.query_params(("labels", "milestone", "type", "assignee", "creator", "mentioned")))
        )
        if names := [
            *filter(None, [self._filter.get("labels")]),
            *(term[len("label:") :].strip('"') for term in labels),
        ]:
            self._filter["labels"] = ",".join(names)
        self.is_filtered = bool(self._filter)

    def pages(self, since: datetime | None) -> Iterator[list[Record]]:
        params = self._filter | {"state": "all", "sort": "created", "direction": "asc", "per_page": "100"}
        params |= {"since": utc(since)} if since else {}
        for reply in self.linked(self.client.get(f"/repos/{quote(self.address.project)}/issues", params)):
            yield [
                issue | {"is_pull": any((issue.get("pull_request") or {}).values())} for issue in records_in(reply.body)
            ]

    def versions(self) -> Iterator[Version]:
        path = f"/repos/{quote(self.address.project)}/milestones"
        for reply in self.linked(self.client.get(path, {"state": "all", "per_page": "100"})):
            for each in records_in(reply.body):
                is_closed = each.get("state") == "closed"
                yield Version(each.get("title"), each.get("closed_at" if is_closed else "due_on"), is_closed)
