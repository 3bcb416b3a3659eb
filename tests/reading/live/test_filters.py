"""Each part of a URL or --query is applied, harmless or refused."""

import pytest

import tsrel
from tests.reading.live.servers import KINDS, PRIVATE, TOKEN
from tests.reading.live.test_fetching import is_list
from tsrel.reading.live.network import proxy_for

ALL, ODD = 161, 92  # faults in the stand-ins' story


def read(server, page, **options):
    return tsrel.read(server.root + page, tracker=server.words[2], **options)


def cases(text):
    return [line.split(maxsplit=1) for line in text.strip().splitlines()]


@pytest.mark.parametrize(
    ("kind", "page"),
    cases("""
    github /acme/shop/milestone/7?closed=1
    github /acme/shop/issues?milestone=7&labels=bug
    github /acme/shop/issues?q=is:issue+is:open+milestone:"4.2"
    gitlab /acme/shop/-/milestones/12#tab-issues
    gitlab /acme/shop/-/issues/?milestone_title=4.2&state=opened&sort=created_date
    jira /projects/APP/versions/10023
    jira_cloud /projects/APP/versions/10023/tab/release-report-all-issues
    jira /browse/APP/fixforversion/10023
    bugzilla /buglist.cgi?product=shop&version=4.2
    redmine /versions/187
    """),
)
def test_the_page_of_a_version_is_one_release(serve, kind, page):
    history = read(serve(kind), page)
    assert (history.total, history.tally.one_release) == (ODD, True) and history.tally.selection


@pytest.mark.parametrize(
    ("kind", "page"),
    cases("""
    github /acme/shop/issues?q=label:a,b
    github /acme/shop/issues?q=(label:bug+OR+label:crash)
    github /acme/shop/issues?q=-label:bug
    github /acme/shop/issues?q=timeout
    github /acme/shop/projects/3
    gitlab /acme/shop/-/boards/123
    gitlab /acme/shop/-/issues?or[label_name][]=a
    jira /jira/software/projects/APP/boards/1?quickFilter=4
    jira /jira/servicedesk/projects/APP/queues/custom/1
    jira /projects/APP/issues?filter=myopenissues
    azure /org/shop/_queries/query/0f0f0f0f
    azure /org/shop/_sprints/taskboard/Team/shop/One
    azure /org/shop/_boards/board/t/Team/Stories
    bugzilla /buglist.cgi?quicksearch=product:shop
    bugzilla /buglist.cgi?cmdtype=runnamed&namedcmd=mine
    bugzilla /buglist.cgi?product=shop&compnent=UI
    redmine /issues/1234
    redmine /projects/shop/issues?query_id=5
    redmine /projects/shop/issues?f[]=watcher_id&op[watcher_id]==&v[watcher_id][]=me
    """)
    + [(kind, page + "?&"["?" in page] + "never=seen") for kind, (page, _, _) in KINDS.items()],
)
def test_what_cannot_be_applied_is_refused_before_any_request(serve, kind, page):
    server = serve(kind)
    with pytest.raises(tsrel.DataError, match=r"cannot apply .* Give"):
        read(server, page)
    assert not server.requests


def test_a_label_page_and_a_boards_labels(serve):
    read(github := serve("github"), "/acme/shop/labels/kind%2Fbug", query="label:ui")
    read(jira := serve("jira"), "/jira/software/projects/APP/boards/1?label=a,b")
    assert github.requests[0].params["labels"] == "kind/bug,ui"
    assert '(labels in ("a", "b"))' in jira.requests[-1].params["jql"]


def test_two_values_that_the_server_would_join_are_refused(serve):
    with pytest.raises(tsrel.DataError, match="each give product"):
        read(serve("bugzilla"), "/buglist.cgi?product=shop", query="product=other")


def test_jql_loses_its_sort_and_cannot_leave_its_brackets(serve):
    assert read(serve("jira"), '/issues/?jql=project=APP+ORDER+BY+"cf[10019]"+ASC').total == ALL
    with pytest.raises(tsrel.DataError, match="brackets"):
        read(serve("jira"), "/browse/APP", query="a = 1) OR (b = 2")


def test_a_filter_that_hides_closed_reports_is_a_doubt(serve):
    assert "are open" in read(serve("jira"), "/issues/?filter=9").doubts[0]
    assert read(serve("jira"), "/browse/APP", query='"Status" = Open').doubts
    assert read(serve("bugzilla"), "/buglist.cgi?product=shop&f1=resolution&o1=isempty").doubts


@pytest.mark.parametrize(
    ("home", "page"),
    [("/api/v4/groups/acme%2Fweb/", "/acme/web"), ("/git/api/v4/projects/a%2Fb/", "/git/a/b/-/issues")],
)
def test_a_gitlab_subgroup_or_prefix(serve, home, page):
    (server := serve("gitlab")).gitlab_home = home
    assert read(server, page).total == ALL


def test_gitlabs_statistics_do_not_take_a_type(serve):
    assert read(serve("gitlab"), "/acme/shop", query="issue_type=issue").total == ODD


def test_an_older_azure_server_previews_its_states(serve):
    (server := serve("azure")).is_old = True
    history = read(server, "/org/shop")
    assert (history.corrected.sum(), history.doubts) == (92, ())


def test_a_custom_field_that_redmine_would_ignore(serve):
    assert read(serve("redmine"), "/projects/shop", query="cf_1=x").total == ODD
    with pytest.raises(tsrel.DataError, match="Used as a filter"):
        read(serve("redmine"), "/projects/shop", query="cf_2=x")


def test_a_scoped_jira_token_is_explained(serve, run, monkeypatch):
    server = serve("jira_cloud")
    monkeypatch.setenv(server.variable, "another")
    assert "api.atlassian.com/ex/jira" in run("inspect", *server.words).err


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "gitlab_old"])
def test_a_fetch_goes_on_after_a_rate_limit(serve, run, tmp_path, kind):
    server, limit = serve(kind, 1000), (429, b"", {"Retry-After": "3600"})
    server.trouble = lambda request: limit if sum(map(is_list, server.requests)) > 4 else None
    assert "next run goes on" in run("fetch", *server.words, "-o", "bugs.csv").err
    (part,) = tmp_path.iterdir()
    assert run("forecast", part).status == 2 and TOKEN not in part.read_text() and PRIVATE not in part.read_text()
    server.reports[3] |= {"outcome": "fixed", "changed": "2999-01-01T00:00:00Z"}
    for _ in range(4):
        server.requests.clear()
        if run("fetch", *server.words, "-o", "bugs.csv").status == 0:
            break
    history = tsrel.read(tmp_path / "bugs.csv")
    assert (history.total, history.corrected.sum()) == (700, 401) and not part.exists()


@pytest.mark.parametrize(
    ("host", "is_direct"), [("fd00::7", True), ("10.1.2.3", True), ("a.corp", True), ("xcorp", False)]
)
def test_no_proxy_may_hold_ranges(monkeypatch, host, is_direct):
    monkeypatch.setenv("HTTPS_PROXY", "proxy.invalid:3128")
    monkeypatch.setenv("NO_PROXY", "::1,[::2], fd00::/8,10.0.0.0/8,.corp")
    assert (proxy_for("https", host, 443) is None) == is_direct


def test_a_wrong_certificate_file_is_named(serve, run, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", "nowhere.pem")
    assert "SSL_CERT_FILE cannot be read" in run("inspect", *serve("github").words).err
