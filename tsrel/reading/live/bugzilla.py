"""Bugzilla 5 and later."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import ClassVar

from tsrel.errors import DataError
from tsrel.reading.live import tokens
from tsrel.reading.live.adapter import Adapter, Record, utc
from tsrel.reading.live.address import origin_of
from tsrel.reading.live.client import RefusedError

_STATES = ("bug_status", "status", "resolution")
_LAYOUT = ("order", "limit", "offset", "list_id", "query_format", "columnlist", "ctype", "human", "include_fields")


class Bugzilla(Adapter):
    fields: ClassVar = {
        "Bug ID": "id",
        "Opened": "creation_time",
        "Last resolved": "cf_last_resolved",
        "Changed": "last_change_time",
        "Type": "type",
        "Severity": "severity",
        "Status": "status",
        "Status Category": "category",
        "Resolution": "resolution",
        "Product": "product",
        "Component": "component",
        "Version": "version",
        "Target Milestone": "target_milestone",
        "Priority": "priority",
    }

    def prepare(self) -> None:
        given = [*self.address.pasted, *self.query_params()]
        self.drop([f"{name}={value}" for name, value in given if name in _STATES])
        self._filter = [(name, value) for name, value in given if name not in _STATES + _LAYOUT]
        if not self._filter:
            raise DataError("The URL names no product. Give it as https://HOST/buglist.cgi?product=NAME.")
        self.is_filtered = any(name != "product" for name, _ in self._filter)
        self.one_release = any(name == "version" for name, _ in self._filter)
        token = tokens.token_for(self.address, tokens.BUGZILLA)
        if origin_of(self.address.base)[1] == "bugzilla.redhat.com":
            self.client.sign_in(token, prefix="Bearer ")
        else:
            param = "Bugzilla_api_key" if token and not self._reads_header() else ""
            self.client.sign_in(token, header="X-BUGZILLA-API-KEY", param=param)

    def _reads_header(self) -> bool:
        """Before 5.3 the key is read only from the URL, where a server's logs may keep it."""
        try:
            version = str(self.client.get("/version").body["version"])
        except RefusedError:
            return False
        return [int(part) for part in re.findall(r"\d+", version)[:2]] >= [5, 3]

    def pages(self, since: datetime | None) -> Iterator[list[Record]]:
        wanted = ",".join("is_open" if path == "category" else path for path in self.fields.values())
        params = [*self._filter, ("order", "bug_id"), ("limit", "500"), ("include_fields", wanted)]
        params += [("last_change_time", utc(since))] if since else []
        for page in self.by_offset("/bug", params, "offset", "bugs", None):
            yield [bug | {"category": {True: "new", False: "done"}.get(bug.get("is_open"), "")} for bug in page]  # type: ignore[arg-type]
