"""GitLab, hosted or self-managed."""

from collections.abc import Iterator
from datetime import datetime
from typing import ClassVar
from urllib.parse import quote

from tsrel.reading.live import tokens
from tsrel.reading.live.adapter import Adapter, Record, Version, records_in, utc
from tsrel.reading.live.client import RefusedError

_FILTERS = (
    "labels",
    "milestone",
    "milestone_id",
    "iteration_title",
    "iteration_id",
    "issue_type",
    "search",
    "in",
    "not[labels]",
    "not[milestone]",
    "author_username",
    "assignee_username",
    "confidential",
    "created_after",
    "created_before",
)
NOT_ALLOWED = 405  # for keyset pages on an older server, and for too deep an offset


class GitLab(Adapter):
    """Its list of issues cannot leave out titles or people, so those are dropped as they arrive."""

    fields: ClassVar = {
        "Id": "id",
        "Created": "created_at",
        "Closed": "closed_at",
        "Updated": "updated_at",
        "Labels": "labels",
        "State": "state",
        "Reason": "reason",
        "Milestone": "milestone",
    }

    def prepare(self) -> None:
        self.client.sign_in(tokens.token_for(self.address, tokens.GITLAB), header="PRIVATE-TOKEN")
        if not self.client.token:
            self.notes.append("With no token GitLab does not say which issues are duplicates, so those may be counted.")
        path, pasted = self.address.project, self.address.pasted
        is_group = path.startswith("groups/") or "/" not in path
        self._path = f"/{'groups' if is_group else 'projects'}/{quote(path.removeprefix('groups/'), safe='')}"
        labels = [value for name, value in pasted if name == "label_name[]"]
        self._filter = {"labels": ",".join(labels)} if labels else {}
        self._filter |= {"milestone": dict(pasted)["milestone_title"]} if "milestone_title" in dict(pasted) else {}
        self._filter |= dict(self.query_params(_FILTERS)) | ({"non_archived": "false"} if is_group else {})
        self.drop(
            [
                f"{name}={value}"
                for name, value in pasted
                if name not in ("label_name[]", "milestone_title", "sort", "first_page_size")
            ]
        )

    def count(self, since: datetime | None = None) -> int | None:
        body = self.optional(f"{self._path}/issues_statistics", self._params(since))
        return body and int(body["statistics"]["counts"]["all"])

    def pages(self, since: datetime | None) -> Iterator[list[Record]]:
        params = self._params(since) | {"state": "all", "order_by": "created_at", "sort": "asc", "per_page": "100"}
        paging = {"pagination": "keyset"}
        latest: str | None = None
        while True:
            try:
                for reply in self.linked(self.client.get(f"{self._path}/issues", params | paging)):
                    total = reply.headers.get("x-total") or self.count(since) if latest is None else None
                    self.total = self.total if total is None else int(total)
                    page = records_in(reply.body)
                    latest = page[-1]["created_at"] if page else latest or ""
                    yield [issue | {"reason": _reason(issue)} for issue in page]
                return
            except RefusedError as error:
                further = {"created_after": latest} if latest else {}
                if error.status != NOT_ALLOWED or further == paging:
                    raise
                paging = further

    def versions(self) -> Iterator[Version]:
        params = {"include_ancestors": "true", "per_page": "100"}
        for reply in self.linked(self.client.get(f"{self._path}/milestones", params)):
            for each in records_in(reply.body):
                yield Version(each.get("title"), each.get("due_date"), each.get("state") == "closed")

    def _params(self, since: datetime | None) -> dict[str, str]:
        return self._filter | {"scope": "all"} | ({"updated_after": utc(since)} if since else {})


def _reason(issue: Record) -> str:
    if (issue.get("_links") or {}).get("closed_as_duplicate_of"):
        return "duplicate"
    return "moved" if issue.get("moved_to_id") else ""
