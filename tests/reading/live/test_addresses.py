"""Pure functions of a URL and the environment. Nothing is contacted."""

import pytest

from tsrel import DataError
from tsrel.reading.live import tokens
from tsrel.reading.live.address import address_of

URLS = """
https://github.com/acme/shop.git github https://api.github.com acme/shop
https://github.com/acme/jira/issues?q=is%3Aopen github https://api.github.com acme/jira
https://github.example.org/acme/shop/issues/7 github https://github.example.org/api/v3 acme/shop
https://gitlab.com/acme/web/shop/-/issues/?label_name[]=bug gitlab https://gitlab.com/api/v4 acme/web/shop
https://code.example.org/acme/shop/-/issues gitlab https://code.example.org/api/v4 acme/shop
https://example.atlassian.net/browse/APP-12 jira https://example.atlassian.net APP
https://example.atlassian.net/jira/software/c/projects/APP/list jira https://example.atlassian.net APP
https://example.org/jira/projects/APP/issues jira https://example.org/jira APP
https://example.org/issues/?jql=project%3DAPP jira https://example.org -
https://dev.azure.com/acme/shop/_boards/board/t/Team azure https://dev.azure.com/acme/shop/_apis/wit shop
https://acme.visualstudio.com/shop/_workitems azure https://acme.visualstudio.com/shop/_apis/wit shop
https://example.org/bugs/buglist.cgi?product=Shop bugzilla https://example.org/bugs/rest -
https://example.org/pm/projects/shop/issues?tracker_id=1 redmine https://example.org/pm shop
"""


@pytest.mark.parametrize(("url", "tracker", "base", "project"), [line.split() for line in URLS.strip().splitlines()])
def test_urls_as_copied_from_a_browser(url, tracker, base, project):
    address = address_of(url)
    assert (address.tracker, address.base, address.project or "-") == (tracker, base, project)


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("https://example.org/a/b", "--tracker"),
        ("https://github.com/acme", "OWNER/REPO"),
        ("https://me:pw@github.com/a/b", "password"),
    ],
)
def test_refusals(url, message):
    with pytest.raises(DataError, match=message):
        address_of(url)


@pytest.mark.parametrize(
    ("url", "tracker", "source", "is_sent"),
    [
        ("https://github.com/a/b", None, tokens.GITHUB, True),
        ("https://github.com.example.org/a/b", None, tokens.GITHUB, False),
        ("https://example.org/a/b", "github", tokens.GITHUB, False),
        ("https://github.example.org/a/b", None, tokens.GITHUB_ENTERPRISE, False),
        ("https://gitlab.example.org/a/b", None, tokens.GITLAB, False),
        ("https://gitlab.example.org/a/b", "gitlab", tokens.GITLAB, True),
        ("https://x.atlassian.net.example.org/browse/A", None, tokens.JIRA_CLOUD, False),
        ("https://example.org/a/b/_workitems", None, tokens.AZURE, False),
    ],
)
def test_a_token_goes_only_where_it_belongs(monkeypatch, url, tracker, source, is_sent):
    monkeypatch.setenv(source.variables[0], "secret")
    assert bool(tokens.token_for(address_of(url, tracker), source)) == is_sent


def test_a_token_for_a_named_server_goes_to_no_other_and_never_in_the_clear(monkeypatch):
    monkeypatch.setenv("GITLAB_TOKEN", "secret")
    with pytest.raises(DataError, match="unencrypted"):
        tokens.token_for(address_of("http://example.org/a/b", "gitlab"), tokens.GITLAB)
    monkeypatch.setenv("GITLAB_HOST", "example.org")
    assert not tokens.token_for(address_of("https://gitlab.com/a/b", "gitlab"), tokens.GITLAB)
