"""Which token, if any, may go to a server."""

from __future__ import annotations

import ipaddress
import os
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from tsrel.errors import DataError
from tsrel.reading.live.address import Address, origin_of


class Source(NamedTuple):
    variables: tuple[str, ...]
    servers: tuple[str, ...]  # variables that name the server which the token is for
    home: str = ""  # the vendor's hosts, which it is for if none of those is set
    travels: bool = True  # whether it may also be for a server that the user vouches for with --tracker


GITHUB = Source(("GH_TOKEN", "GITHUB_TOKEN"), ("GITHUB_API_URL",), r"api\.github\.com|api\..*\.ghe\.com", travels=False)
GITHUB_ENTERPRISE = Source(("GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN"), ("GH_HOST",))
GITLAB = Source(
    ("GITLAB_TOKEN", "GITLAB_PRIVATE_TOKEN"), ("GITLAB_HOST", "GITLAB_URL", "CI_SERVER_URL"), r"(www\.)?gitlab\.com"
)
JIRA_CLOUD = Source(("JIRA_API_TOKEN",), ("JIRA_URL", "JIRA_BASE_URL"), r".*\.atlassian\.net|api\.atlassian\.com")
JIRA_SERVER = Source(("JIRA_PERSONAL_TOKEN",), ("JIRA_URL", "JIRA_BASE_URL"))
AZURE = Source(("AZURE_DEVOPS_EXT_PAT",), ("AZURE_DEVOPS_URL",), r"dev\.azure\.com|.*\.visualstudio\.com")
BUGZILLA = Source(("BUGZILLA_API_KEY",), ("BUGZILLA_URL",))
REDMINE = Source(("REDMINE_API_KEY",), ("REDMINE_URL",))


@dataclass(frozen=True)
class Token:
    """`advice` says what to set, or why what is set was not sent."""

    variable: str
    advice: str
    secret: str = field(default="", repr=False)

    def __bool__(self) -> bool:
        return bool(self.secret)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _is_for(source: Source, address: Address) -> bool:
    _, host, port = origin_of(address.base)
    named = next((os.environ[name].strip() for name in source.servers if os.environ.get(name, "").strip()), None)
    if named is None:
        return bool(source.home and re.fullmatch(source.home, host)) or (source.travels and address.is_told)
    try:
        return origin_of(named if "://" in named else f"https://{named}")[1:] == (host, port)
    except ValueError:
        return False


def token_for(address: Address, *sources: Source) -> Token:
    """The first source is the one to advise."""
    scheme, host, _ = origin_of(address.base)
    advice = f"Set {sources[0].variables[0]} to a token that may read it."
    for source in sources:
        variable = next((name for name in source.variables if os.environ.get(name, "").strip()), None)
        if variable is None:
            continue
        if not _is_for(source, address):
            if source is sources[0]:
                advice = (
                    f"{variable} was not sent, as nothing says that it is for "
                    f"{host}. If it is, set {source.servers[0]} to that server."
                )
            continue
        secret = os.environ[variable].strip()
        if scheme != "https" and not is_loopback(host):
            raise DataError(f"{variable} would travel unencrypted. Give an https:// URL, or unset it.")
        if not re.fullmatch(r"[!-~]+", secret):
            raise DataError(f"{variable} holds a space or a character that no token has. Set it again.")
        return Token(variable, f"Check that {variable} is valid and may read it.", secret)
    return Token(sources[0].variables[0], advice)
