"""Redmine."""

from collections.abc import Iterator
from datetime import datetime
from typing import ClassVar
from urllib.parse import quote

from tsrel.errors import DataError
from tsrel.reading.live import tokens
from tsrel.reading.live.adapter import Adapter, Params, Record, Version, records_in, utc
from tsrel.reading.live.client import RefusedError

_LAYOUT = ("set_filter", "sort", "c[]", "t[]", "group_by", "utf8", "page", "per_page", "limit", "offset")
_FILTERS = (
    "tracker_id",
    "category_id",
    "fixed_version_id",
    "priority_id",
    "author_id",
    "assigned_to_id",
    "subproject_id",
    "parent_id",
    "created_on",
    "subject",
    "project_id",
)


class Redmine(Adapter):
    """Its list of issues cannot leave out titles or people, so those are dropped as they arrive."""

    fields: ClassVar = {
        "Id": "id",
        "Created": "created_on",
        "Closed": "closed_on",
        "Updated": "updated_on",
        "Tracker": "tracker",
        "Status": "status",
        "Status Category": "state",
        "Project": "project",
        "Category": "category",
        "Target version": "fixed_version",
        "Priority": "priority",
    }

    def prepare(self) -> None:
        asked = self.query_params()
        for name, _ in asked:
            if name not in (*_FILTERS, "status_id") and not name.startswith(("cf_", "f[", "op[", "v[")):
                raise DataError(f"Redmine would ignore the filter {name!r}. It takes {', '.join(_FILTERS)} and cf_N.")
        given = [(name, value) for name, value in (*self.address.pasted, *asked) if name not in _LAYOUT and value]
        dropped = [pair for pair in given if "status_id" in "".join(pair) or pair[0] == "query_id"]
        self.drop([f"{name}={value}" for name, value in dropped if name != "f[]" and value != "*"])
        self._filter = _short_form([pair for pair in given if pair not in dropped])
        self._path = f"/projects/{quote(self.address.project)}/issues.json" if self.address.project else "/issues.json"
        self.client.sign_in(tokens.token_for(self.address, tokens.REDMINE), header="X-Redmine-API-Key")
        if self.client.token:  # a wrong key is taken for none, and gets a short list
            try:
                self.client.get("/users/current.json")
            except RefusedError as error:
                raise DataError(f"{error} The REST API must also be on, under Administration, Settings, API.") from None
        statuses = (self.optional("/issue_statuses.json") or {}).get("issue_statuses", [])
        self._closed = {status["id"]: bool(status.get("is_closed")) for status in statuses}

    def count(self) -> int | None:
        return int(self.client.get(self._path, [*self._filter, ("status_id", "*"), ("limit", "1")]).body["total_count"])

    def pages(self, since: datetime | None) -> Iterator[list[Record]]:
        params = [*self._filter, ("status_id", "*"), ("sort", "id"), ("limit", "100")]
        params += [("updated_on", f">={utc(since)}")] if since else []
        for page in self.by_offset(self._path, params, "offset", "issues", "total_count"):
            yield list(map(self._with_state, page))

    def versions(self) -> Iterator[Version]:
        path = f"/projects/{quote(self.address.project)}/versions.json"
        for each in records_in(self.client.get(path).body["versions"]) if self.address.project else ():
            yield Version(each.get("name"), each.get("due_date"), each.get("status") != "open")

    def _with_state(self, issue: Record) -> Record:
        """closed_on stays after a reopening, so it holds only while the status is a closed one."""
        status = issue.get("status") or {}
        closed = status.get("is_closed", self._closed.get(status.get("id")))
        if closed is None:
            return issue
        return issue | ({"state": "done"} if closed else {"state": "not closed", "closed_on": None})


def _short_form(params: Params) -> Params:
    """A browser's f[], op[] and v[] as NAME=OPERATOR VALUES. Beside f[], Redmine ignores status_id=*."""
    short = [(name, value) for name, value in params if not name.startswith(("f[", "op[", "v["))]
    for field in [value for name, value in params if name == "f[]"]:
        operator = dict(params).get(f"op[{field}]", "=")
        values = "|".join(value for name, value in params if name == f"v[{field}][]")
        short.append((field, ("" if operator == "=" else operator) + values))
    return short
