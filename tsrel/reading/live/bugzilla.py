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
from tsrel.reading.live.stated import Stated, written

_STATES = "bug_status|status|resolution|cf_last_resolved|is_open"
_LAYOUT = "order|limit|offset|list_id|query_format|columnlist|ctype|human|include_fields|known_name|query_based_on"
# The server ignores any other name. A quick search would replace all these, and give only the open bugs.
_FILTERS = (
    r"classification|product|component|version|target_milestone|(bug_)?(severity|type)|priority|op_sys|(rep_)?platform|"
    r"(keywords|short_desc|longdesc|status_whiteboard|bug_file_loc|bug_id)(_type)?|whiteboard|summary|assigned_to|"
    r"creator|reporter|qa_contact|creation_time|chfield(from|to|value)?|email(type|assigned_to|reporter|cc)?\d|"
    r"[fovjn]\d+|j_top"
)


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

    advice = (
        "Give it as https://HOST/buglist.cgi?product=NAME&component=NAME&version=NAME. For a quick or a saved search, "
        "choose Edit Search, search again, and copy that URL; other fields go as f1=FIELD&o1=equals&v1=VALUE."
    )

    def settle_filter(self, stated: Stated) -> str:
        stated.page(r"(buglist|describecomponents|index)\.cgi|rest(/bug)?")
        stated.query_as_params()
        stated.take(_LAYOUT)
        stated.states(written(stated.take(_STATES)))
        self._filter = stated.take(_FILTERS)
        stated.refuse_the_rest(self.advice)
        if not self._filter:
            raise DataError("The URL names no product. Give it as https://HOST/buglist.cgi?product=NAME.")
        if any(re.fullmatch(r"f\d+|chfield", name) and re.fullmatch(_STATES, field) for name, field in self._filter):
            self.doubts.append(
                "The search chooses by status or resolution, so reports are missing. Take that part out."
            )
        names = [name for name, _ in self._filter]
        self.one_release = 1 in (names.count("version"), names.count("target_milestone"))
        return "&".join(written(pair for pair in self._filter if pair[0] != "product"))

    def sign_in(self) -> None:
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
