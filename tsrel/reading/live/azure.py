"""Azure DevOps Services and Server."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, ClassVar
from urllib.parse import quote

from tsrel.errors import DataError
from tsrel.reading.live import tokens
from tsrel.reading.live.adapter import MOST_REPORTS, Adapter, Record, records_in
from tsrel.reading.live.client import RefusedError

IDS_AT_ONCE, BATCH = 10_000, 200  # the first is well under the cap of 20,000, which cuts a list silently
_COMMON = "fields/Microsoft.VSTS.Common."


class Azure(Adapter):
    fields: ClassVar = {
        "ID": "id",
        "Created Date": "fields/System.CreatedDate",
        "Resolved Date": f"{_COMMON}ResolvedDate",
        "Closed Date": f"{_COMMON}ClosedDate",
        "Changed Date": "fields/System.ChangedDate",
        "Work Item Type": "fields/System.WorkItemType",
        "Tags": "fields/System.Tags",
        "State": "fields/System.State",
        "State Category": "category",
        "Reason": "fields/System.Reason",
        "Resolved Reason": f"{_COMMON}ResolvedReason",
        "Area Path": "fields/System.AreaPath",
        "Iteration Path": "fields/System.IterationPath",
        "Found In": "fields/Microsoft.VSTS.Build.FoundIn",
        "Priority": f"{_COMMON}Priority",
        "Severity": f"{_COMMON}Severity",
    }

    def prepare(self) -> None:
        self.client.sign_in(tokens.token_for(self.address, tokens.AZURE), user="")
        self.client.send_header("X-TFS-FedAuthRedirect", "Suppress")
        condition = re.sub(r"(?is)^\s*select\b.*?\bwhere\b|\border\s+by\s[^']*$", "", self.query).strip()
        self._where = "[System.TeamProject] = @project" + f" AND ({condition})" * bool(condition)
        self.one_release = bool(re.search(r"(?i)Found ?In\]?\s*(=|in\b)", condition))
        if re.search(r"(?i)\[(System\.)?State\]", condition):
            self.doubts.append("--query chooses by state, so reports are missing. Take that part out.")
        self.drop([f"{name}={value}" for name, value in self.address.pasted])
        self._version, self._categories = {"api-version": "7.1"}, dict[str, dict[str, str]]()
        self._wanted = [path.removeprefix("fields/") for path in self.fields.values() if "/" in path]

    def count(self) -> int | None:
        return len(self._ids(None)[0])

    def pages(self, since: datetime | None) -> Iterator[list[Record]]:
        ids, as_of = self._ids(since)
        self.hear_total(len(ids))
        for start in range(0, len(ids), BATCH):
            asked = {"ids": ids[start : start + BATCH], "errorPolicy": "omit"} | ({"asOf": as_of} if as_of else {})
            items = records_in([item for item in self._batch(asked)["value"] if item])
            yield [item | {"category": self._category(item["fields"])} for item in items]

    def _ids(self, since: datetime | None) -> tuple[list[int], str | None]:
        where = self._where + (f" AND [System.ChangedDate] >= '{since - timedelta(1):%Y-%m-%d}'" if since else "")
        ids: list[int] = []
        while len(ids) <= MOST_REPORTS:
            after = ids[-1] if ids else 0
            query = f"SELECT [System.Id] FROM WorkItems WHERE {where} AND [System.Id] > {after} ORDER BY [System.Id]"
            body = self._ask("/wiql", {"$top": IDS_AT_ONCE}, {"query": query})
            more = [int(item["id"]) for item in body["workItems"]]
            if not more:
                return ids, body.get("asOf")
            if min(more) <= after:
                break
            ids += sorted(more)
        raise DataError(f"Its list of ids repeats itself, or has over {MOST_REPORTS:,}. Narrow it with --query.")

    def _ask(self, path: str, params: dict[str, Any], body: Any) -> Any:
        try:
            return self.client.get(path, params | self._version, body=body).body
        except RefusedError as error:
            if "version" not in str(error).lower() or error.status != 400 or self._version["api-version"] == "5.0":
                raise
            self._version = {"api-version": "5.0"}  # the first with batches, for an older server
            return self._ask(path, params, body)

    def _batch(self, asked: dict[str, Any]) -> Any:
        """A process may lack some of the fields, and then the server names one in its error."""
        try:
            return self._ask("/workitemsbatch", {}, asked | {"fields": self._wanted})
        except RefusedError as error:
            lacking = [name for name in self._wanted if name in str(error) and not name.startswith("System.")]
            if not lacking:
                raise
            self._wanted = [name for name in self._wanted if name not in lacking]
            return self._batch(asked)

    def _category(self, fields: Record) -> str:
        kind = str(fields.get("System.WorkItemType"))
        if kind not in self._categories:
            body = self.optional(f"/workitemtypes/{quote(kind, safe='')}/states", self._version) or {"value": []}
            self._categories[kind] = {state["name"]: state["category"] for state in body["value"]}
        return self._categories[kind].get(fields.get("System.State", ""), "")
