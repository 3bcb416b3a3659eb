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
from tsrel.reading.live.stated import Stated, condition_of, masked, names_one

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

    advice = (
        "Give the project's URL, with WIQL in --query, such as \"[System.IterationPath] UNDER 'Shop\\4.2'\" "
        "for a sprint, or [System.AreaPath] for a team."
    )

    def settle_filter(self, stated: Stated) -> str:
        stated.page(r"_workitems(/recentlyupdated|/recentlycreated|/edit/\d+)?|_dashboards|_wiki.*|_git/.*|_apis/wit")
        text = stated.query_text()
        select = re.match(r"(?is)\s*select\b.*?\bfrom\s+workitems\b(\s*where\b)?", masked(text))
        condition = condition_of(text[select.end() if select else 0 :])
        self._where = "[System.TeamProject] = @project" + (f" AND ({condition})" if condition else "")
        self.one_release = names_one("Found ?In", condition)
        if re.search(r"(?i)\b(State|Reason|(Closed|Resolved) ?Date)\b", masked(condition)):
            self.doubts.append("--query chooses by state, so reports are missing. Take that part out.")
        return condition

    def sign_in(self) -> None:
        self.client.sign_in(tokens.token_for(self.address, tokens.AZURE), user="")
        self.client.send_header("X-TFS-FedAuthRedirect", "Suppress")
        self._version, self._categories = {"api-version": "7.1"}, dict[str, dict[str, str]]()
        self._wanted = [path.removeprefix("fields/") for path in self.fields.values() if "/" in path]

    def count(self) -> int | None:
        return len(self._ids(None)[0])

    def pages(self, since: datetime | None) -> Iterator[list[Record]]:
        ids, as_of = self._ids(since)
        self.hear_total(len(ids))
        ids = [each for each in ids if each > (self.cursor or 0)]
        for start in range(0, len(ids), BATCH):
            asked = {"ids": ids[start : start + BATCH], "errorPolicy": "omit"} | ({"asOf": as_of} if as_of else {})
            items = records_in([item for item in self._batch(asked)["value"] if item])
            page = [item | {"category": self._category(item["fields"])} for item in items]
            self.cursor = ids[start : start + BATCH][-1]
            yield page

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
            path = f"/workitemtypes/{quote(kind, safe='')}/states"
            preview = {"api-version": f"{self._version['api-version']}-preview.1"}  # the only form before 7.0
            body = self.optional(path, self._version) or self.optional(path, preview)
            if not body:
                self.doubts.append(f"The server does not say what the states of {kind} mean. Check them with inspect.")
            self._categories[kind] = {state["name"]: state["category"] for state in body["value"]} if body else {}
        return self._categories[kind].get(fields.get("System.State", ""), "")
