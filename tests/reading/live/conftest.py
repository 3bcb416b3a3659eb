import os
import re

import pytest

from tests.reading.live.servers import KINDS, TOKEN, Server


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    """No token, proxy or certificate of the machine's own takes part."""
    for name in list(os.environ):
        if re.match(
            r"(?i)GH_|GITHUB_|GITLAB_|CI_SERVER|JIRA_|AZURE_|BUGZILLA_|REDMINE_|.*_PROXY$|SSL_CERT|.*CA_BUNDLE", name
        ):
            monkeypatch.delenv(name)


@pytest.fixture
def waits(monkeypatch):
    asked = []
    monkeypatch.setattr("tsrel.reading.live.client.sleep", lambda seconds: seconds and asked.append(seconds))
    return asked


@pytest.fixture
def serve(monkeypatch, waits):
    """A server, with `words` for the command line and its token in the environment."""
    servers = []

    def started(kind, *arguments, **options):
        servers.append(server := Server(kind, *arguments, **options))
        page, tracker, server.variable = KINDS[kind]
        server.url, server.words = server.root + page, [server.root + page, "--tracker", tracker]
        monkeypatch.setenv(server.variable, TOKEN)
        monkeypatch.setenv("JIRA_USERNAME", "me@example.org")
        return server

    yield started
    for server in servers:
        server.close()
