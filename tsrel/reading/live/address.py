"""From a URL, as copied from a browser, to a tracker and a project. Nothing here touches the network."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from tsrel.errors import DataError, unknown
from tsrel.options import Unvouched

NAMES = {
    "github": "GitHub",
    "gitlab": "GitLab",
    "jira": "Jira",
    "azure": "Azure DevOps",
    "bugzilla": "Bugzilla",
    "redmine": "Redmine",
}
_ALIASES = {"azuredevops": "azure", "ado": "azure", "devops": "azure", "tfs": "azure"}
# By host first, since a project may be named anything.
_HOSTS = {
    "github": r"(www\.|api\.)?github\.com|.*\.ghe\.com",
    "gitlab": r"(www\.)?gitlab\.com",
    "jira": r".*\.atlassian\.net|api\.atlassian\.com",
    "azure": r"dev\.azure\.com|.*\.visualstudio\.com",
}
_PATHS = {
    "gitlab": r"/-/(issues|work_items|boards|milestones)",
    "azure": r"/_(workitems|boards|queries|backlogs|sprints)",
    "bugzilla": r"/(buglist|describecomponents)\.cgi",
    "jira": r"/browse/[A-Z]|/projects/[A-Z][A-Z0-9_]+(/|\?)|[?&]jql=",
    "redmine": r"/projects/[a-z0-9_-]+(/issues)?/?\?|/versions/\d+/?\?",
}
Located = tuple[str, str, str]  # the API's base, the project, and the rest of the path
_JIRA_PAGE = re.compile(r"/(?:jira/(?:software|core|servicedesk)/(?:c/)?projects|projects|browse|issues|secure)(?:/|$)")


@dataclass(frozen=True)
class Address:
    """`base` is where the API's paths begin. `page` is the path after the project, and `pasted` the parameters."""

    tracker: str
    base: str
    project: str
    pasted: tuple[tuple[str, str], ...] = ()
    is_told: bool = False  # whether the user named the tracker, and not just its URL
    page: str = ""
    fragment: str = ""


def is_url(source: Any) -> bool:
    return isinstance(source, str) and bool(re.match(r"(?i)\s*https?://", source))


def shown_url(url: str) -> str:
    """Without a password or parameters, which may hold a key."""
    return re.sub(r"^\w+://([^/]*@)?", "", re.split(r"[?#]", url.strip())[0]).rstrip("/")


def origin_of(url: str) -> tuple[str, str, int]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname or "", parts.port or (443 if parts.scheme == "https" else 80)


def address_of(url: str, tracker: str | None = None) -> Address:
    """
    >>> address = address_of("https://github.com/acme/shop/milestone/7")
    >>> address.base, address.project, address.page
    ('https://api.github.com', 'acme/shop', 'milestone/7')
    """
    try:
        parts = urlsplit(url.strip())
        host = origin_of(url.strip())[1]
    except ValueError:
        host = ""
    if not host or not is_url(url):
        raise DataError("It is not a URL with a host. Copy the project's address from the browser, with https://.")
    if "@" in parts.netloc:
        raise DataError("The URL holds a user's name or password. Remove it, and put a token in the environment.")
    name = _named(tracker) if tracker is not None else _recognised(host, parts)
    pasted = tuple(parse_qsl(parts.query))
    if any(re.search(r"(?i)^key$|token|api_?key|password", key) for key, _ in pasted):
        raise DataError("The URL holds a key. Remove it, and put it in the environment.")
    root, path = f"{parts.scheme}://{parts.netloc.lower()}", parts.path.rstrip("/")
    base, project, page = _LOCATORS[name](root, host, path)
    is_told = tracker is not None and not isinstance(tracker, Unvouched)
    return Address(name, base, unquote(project), pasted, is_told, unquote(page).strip("/"), parts.fragment)


def _named(tracker: str) -> str:
    name = re.sub(r"[\W_]", "", str(tracker).lower())
    if _ALIASES.get(name, name) not in NAMES:
        raise unknown("tracker", tracker, NAMES)
    return _ALIASES.get(name, name)


def _recognised(host: str, parts: SplitResult) -> str:
    found = [name for name, pattern in _HOSTS.items() if re.fullmatch(pattern, host)]
    found += [name for name in NAMES if name in re.split(r"[.-]", host)]
    found += [name for name, pattern in _PATHS.items() if re.search(pattern, f"{parts.path}?{parts.query}")]
    if not found:
        raise DataError(f"The URL does not show which tracker it is. Say so with --tracker: {', '.join(NAMES)}.")
    return found[0]


def _needs(what: str) -> DataError:
    return DataError(f"The URL names no project. Give it as {what}.")


def _github(root: str, host: str, path: str) -> Located:
    names = re.sub(r"^(/api/v3)?/repos(?=/.+/.)", "", path).split("/")[1:]
    if len(names) < 2 or names[0] in ("orgs", "users", "enterprises"):
        raise _needs("https://github.com/OWNER/REPO")
    base = (
        "https://api.github.com"
        if host.endswith("github.com") and re.fullmatch(_HOSTS["github"], host)
        else f"{root}/api/v3"
    )
    base = f"https://api.{host}" if host.endswith(".ghe.com") else base
    return base, "/".join(names[:2]).removesuffix(".git"), "/".join(names[2:])


def _gitlab(root: str, host: str, path: str) -> Located:
    page = re.search(r"/-(/.*)?$|(?<=[^/])(/issues(?:/\d+)?|/(?:milestones|boards)/\d+)$|\.git$", path)
    project = path[: page.start() if page else None].strip("/")
    if not project:
        raise _needs("https://HOST/GROUP/PROJECT")
    return f"{root}/api/v4", project, (page[1] or page[2] or "") if page else ""


def _jira(root: str, host: str, path: str) -> Located:
    page = _JIRA_PAGE.search(path)
    if page is None:
        return root + path, "", ""
    rest = path[page.end() :]
    key = re.match(r"[A-Za-z][A-Za-z0-9_]*", rest) if re.search("projects|browse", page[0]) else None
    return root + path[: page.start()], key[0].upper() if key else "", rest[key.end() if key else 0 :]


def _azure(root: str, host: str, path: str) -> Located:
    names = re.split(r"/_", path)[0].split("/")[1:]
    is_hosted = host.endswith(".visualstudio.com")
    known = 2 if host == "dev.azure.com" else 1 + ("DefaultCollection" in names[:1]) if is_hosted else None
    if len(names := names[:known]) < (1 if is_hosted else 2):
        raise _needs("https://dev.azure.com/ORGANISATION/PROJECT")
    own = "/" + "/".join(names)
    return f"{root}{own}/_apis/wit", names[-1], path.removeprefix(own)


def _bugzilla(root: str, host: str, path: str) -> Located:
    page = re.search(r"/(\w+\.cgi|rest(/.*)?)$", path)
    return root + path[: page.start() if page else None] + "/rest", "", page[1] if page else ""


def _redmine(root: str, host: str, path: str) -> Located:
    if found := re.match(r"(.*?)/projects/([^/.]+)(.*)", path):
        return root + found[1], found[2], found[3]
    page = re.search(r"/(issues|versions|queries|my|users|search|time_entries)\b.*$", path)
    return root + path[: page.start() if page else None], "", page[0] if page else ""


_LOCATORS = {
    "github": _github,
    "gitlab": _gitlab,
    "jira": _jira,
    "azure": _azure,
    "bugzilla": _bugzilla,
    "redmine": _redmine,
}
