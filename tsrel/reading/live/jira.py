"""Jira Cloud and Data Center."""

import os
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import ClassVar

from tsrel.errors import DataError
from tsrel.reading.live import tokens
from tsrel.reading.live.adapter import Adapter, Record, Version, records_in
from tsrel.reading.live.address import origin_of
from tsrel.reading.live.client import RefusedError

LAG = 0.01  # Cloud's count is approximate, and may be off by this share, or by a few
_ORDER = re.compile(r"(?is)\s*\border\s+by\s[^\"']*$")


class Jira(Adapter):
    fields: ClassVar = {
        "Issue key": "key",
        "Created": "fields/created",
        "Resolved": "fields/resolutiondate",
        "Updated": "fields/updated",
        "Issue Type": "fields/issuetype",
        "Labels": "fields/labels",
        "Status": "fields/status",
        "Status Category": "fields/status/statusCategory/key",
        "Resolution": "fields/resolution",
        "Components": "fields/components",
        "Affects versions": "fields/versions",
        "Fix versions": "fields/fixVersions",
        "Priority": "fields/priority",
    }

    def prepare(self) -> None:
        pasted, project = dict(self.address.pasted), self.address.project
        saved = pasted.get("filter", "")
        self.drop([f"filter={saved}"] if saved and not saved.isdecimal() else [])
        filters = [_ORDER.sub("", text) for text in (pasted.get("jql", ""), self.query)]
        filters = [*filter(None, filters), *[f"filter = {saved}"] * (saved.isdecimal() and "jql" not in pasted)]
        if not project and not filters:
            raise DataError("The URL names no project. Give it as https://HOST/browse/KEY, or give JQL with --query.")
        self._jql = " AND ".join([*[f'project = "{project}"'] * bool(project), *(f"({each})" for each in filters)])
        bare = re.sub(r"""("[^"]*"|'[^']*')""", '""', " ".join(filters))
        self.one_release = bool(re.search(r"(?i)\baffectedVersion\s*(=|in\b|~)", bare))
        if re.search(
            r"(?i)\b(status|statusCategory|resolution|resolved|resolutiondate)\s*(!?=|[<>]|(not\s+)?in\b|is\b)", bare
        ):
            self.doubts.append("The JQL chooses by status or resolution, so reports are missing. Take that part out.")
        self._is_cloud = self._cloud()
        token = tokens.token_for(self.address, tokens.JIRA_CLOUD if self._is_cloud else tokens.JIRA_SERVER)
        user = os.environ.get("JIRA_USERNAME") or os.environ.get("JIRA_USER_EMAIL") or os.environ.get("JIRA_EMAIL")
        if token and self._is_cloud and not user:
            raise DataError("JIRA_API_TOKEN needs its account's e-mail address. Set JIRA_USERNAME to that.")
        self.client.sign_in(token, prefix="Bearer ", user=user if self._is_cloud else None)
        if token:  # a wrong one can pass for none, and get a short list
            self.client.get(f"/rest/api/{3 if self._is_cloud else 2}/myself")

    def _cloud(self) -> bool:
        if re.fullmatch(tokens.JIRA_CLOUD.home, origin_of(self.address.base)[1]):
            return True
        try:
            return self.client.get("/rest/api/2/serverInfo").body.get("deploymentType") == "Cloud"
        except RefusedError:  # it tells only those who have signed in
            return bool(os.environ.get("JIRA_API_TOKEN")) and not os.environ.get("JIRA_PERSONAL_TOKEN")

    def count(self) -> int | None:
        if not self._is_cloud:
            return int(
                self.client.get("/rest/api/2/search", {"jql": self._jql, "fields": "key", "maxResults": 0}).body[
                    "total"
                ]
            )
        body = self.optional("/rest/api/3/search/approximate-count", body={"jql": self._jql})
        return body and int(body["count"])

    def versions(self) -> Iterator[Version]:
        path = f"/rest/api/{3 if self._is_cloud else 2}/project/{self.address.project}/versions"
        for each in records_in(self.client.get(path).body) if self.address.project else ():
            yield Version(each.get("name"), each.get("releaseDate"), bool(each.get("released")))

    def finish(self, held: int) -> None:
        about = self.count() if self._is_cloud else None
        if about is not None and about - held > max(3, LAG * about):
            raise DataError(
                f"It gave {held:,} of about {about:,} reports, and a short list would mislead. Try again later."
            )
        if about is not None and about > held:
            self.notes.append(
                f"Jira's approximate count is {about:,}, and {held:,} came; its search lags behind changes."
            )

    def pages(self, since: datetime | None) -> Iterator[list[Record]]:
        # JQL's times are in the account's own zone, which may be most of a day off.
        changed = f' AND updated >= "{since - timedelta(hours=14):%Y-%m-%d %H:%M}"' if since else ""
        wanted = ",".join(dict.fromkeys(path.split("/")[1] for path in self.fields.values() if "/" in path))
        params = [
            ("jql", f"{self._jql}{changed} ORDER BY created ASC, key ASC"),
            ("fields", wanted),
            ("maxResults", "1000"),
        ]
        if not self._is_cloud:
            yield from self.by_offset("/rest/api/2/search", params, "startAt", "issues", "total")
            return
        seen: set[str] = set()
        token = None
        while True:
            body = self.client.get("/rest/api/3/search/jql", [*params, *[("nextPageToken", token)] * bool(token)]).body
            token = body.get("nextPageToken")
            if body.get("warnings") or (body.get("isLast") is False and not token) or token in seen:
                raise DataError("Jira cut its list short, or repeats a page. Narrow --query, or try again later.")
            yield records_in(body["issues"])
            if not token:
                return
            seen.add(token)
