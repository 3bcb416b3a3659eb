import gzip
import itertools
import logging
import ssl
import threading
from datetime import date, datetime, timezone

import pytest
import trustme

import tsrel
from tests.reading.live.servers import KINDS, PRIVATE, TOKEN

every_tracker = pytest.mark.parametrize("kind", KINDS)


def is_list(request):
    return request.path.endswith(("issues", "issues.json", "search", "jql", "bug", "batch"))


def on_second_page(server, *reply):
    server.trouble = lambda request: reply if sum(map(is_list, server.requests)) >= 2 and is_list(request) else None


@every_tracker
def test_all_reports_arrive_and_are_saved(serve, run, tmp_path, kind):
    server, before = serve(kind), datetime.now(timezone.utc).date()
    live = tsrel.read(server.url, tracker=server.words[2])
    assert (live.total, live.corrected.sum(), live.doubts, live.first_date) == (161, 92, (), date(2024, 1, 2))
    assert before <= live.clock.day_of(live.end) <= datetime.now(timezone.utc).date()
    assert run("fetch", *server.words, "-o", "bugs.csv").status == 0
    assert tsrel.read(tmp_path / "bugs.csv", until="2024-12-31") == tsrel.read(
        server.url, tracker=server.words[2], until="2024-12-31"
    )
    saved = (tmp_path / "bugs.csv").read_text()
    assert TOKEN not in saved and PRIVATE not in saved and "summary" not in str(server.requests)


def test_the_file_remembers_the_time_of_the_fetch(serve, run, tmp_path):
    time = run("fetch", *serve("redmine").words, "-o", "bugs.csv", "--json").json["time"]
    (path := tmp_path / "bugs.csv").write_text(path.read_text().replace(time, "2024-09-30T10:00:00Z"))
    history = tsrel.read(path)
    assert history.clock.day_of(history.end) == date(2024, 9, 30)


@every_tracker
def test_a_second_fetch_asks_only_for_changes(serve, run, tmp_path, kind):
    server = serve(kind)
    run("fetch", *server.words, "-o", "bugs.csv")
    server.reports[3] |= {"outcome": "fixed", "changed": "2024-12-01T00:00:00Z"}
    server.requests.clear()
    assert run("fetch", *server.words, "-o", "bugs.csv", "--json").json["changed"] == 1
    assert sum(map(is_list, server.requests)) <= 2 and tsrel.read(tmp_path / "bugs.csv").corrected.sum() == 93
    if kind not in ("github", "bugzilla"):  # these have no total, by which to notice a deletion
        del server.reports[0]
        assert run("fetch", *server.words, "-o", "bugs.csv", "--json").json["reports"] == 229


def test_where_by_and_the_query_work(serve, run):
    server = serve("jira_cloud")
    found = run(
        "forecast", *server.words, "--by", "Components", "--query", "affectedVersion = 4.2 ORDER BY rank", "--json"
    ).json
    assert len(found["histories"]) == 3 and found["total"]["remaining"]["upper"] is not None
    assert (
        'project = "APP" AND (affectedVersion = 4.2) ORDER BY created'
        in next(r for r in server.requests if is_list(r)).params["jql"]
    )
    assert run("inspect", *server.words, "--where", "Components=c1", "--json").json["history"]["faults"] in (53, 54, 55)
    assert run("release", *server.words, "--query", "status = Done", "--backlog", 999, "--gate").status == 2


@every_tracker
@pytest.mark.parametrize("token", ["wr0ng-t0ken-for-tests", None])
def test_a_wrong_or_missing_token_names_its_variable(serve, run, monkeypatch, caplog, kind, token):
    server = serve(kind)
    monkeypatch.setenv(server.variable, token or "")
    with caplog.at_level(logging.INFO):
        ran = run("forecast", *server.words)
    assert ran.status == 2 and server.variable in ran.err and "wr0ng" not in ran.err + caplog.text


@pytest.mark.parametrize("kind", ["gitlab", "jira_cloud", "jira", "azure", "redmine"])
def test_a_list_short_of_the_total_is_refused(serve, run, kind):
    server = serve(kind)
    server.extra_total = 40
    ran = run("forecast", *server.words)
    assert ran.status == 2 and "230 of" in ran.err


@every_tracker
@pytest.mark.parametrize(
    "reply",
    [(503, b""), (500, b""), (200, b"<html>Sign in</html>"), (200, b'{"issues": [{"id'), (200, {"a": 1})],
    ids=range(5),
)
def test_a_failure_part_way_leaves_the_earlier_file_whole(serve, run, tmp_path, kind, reply):
    server = serve(kind)
    run("fetch", *serve("redmine", 10).words, "-o", "bugs.csv")
    before = (tmp_path / "bugs.csv").read_bytes()
    on_second_page(server, *reply)
    assert run("fetch", *server.words, "-o", "bugs.csv").status == 2
    assert (tmp_path / "bugs.csv").read_bytes() == before and len(list(tmp_path.iterdir())) == 1


def test_another_file_is_left_alone(serve, run, write):
    assert (
        run("fetch", *serve("redmine").words, "-o", path := write("mine\n")).status == 2
        and path.read_text() == "mine\n"
    )


@pytest.mark.parametrize("body", [{"isLast": False}, {"warnings": ["cut"]}, {"nextPageToken": "100"}])
def test_jira_cloud_may_admit_to_a_short_list(serve, run, body):
    on_second_page(server := serve("jira_cloud"), 200, {"issues": []} | body)
    assert "cut its list short" in run("forecast", *server.words).err


def test_limits_are_waited_out(serve, run, waits):
    server = serve("github")
    replies = iter([(429, b"", {"Retry-After": "17"}), (502, b""), None, (403, {"message": "secondary rate limit"})])
    server.trouble = lambda request: next(replies, None)
    assert run("inspect", *server.words).status == 0 and waits == [17, 1.5, 60]
    server.trouble = lambda request: (403, b"", {"x-ratelimit-remaining": "0", "x-ratelimit-reset": "99999999999"})
    assert "rate limit is used up" in run("inspect", *server.words).err


def test_silence_times_out(serve, run, monkeypatch):
    server, released = serve("github"), threading.Event()
    server.trouble = lambda request: released.wait() and (200, b"")
    monkeypatch.setenv("TSREL_TIMEOUT", "0.05")
    assert "does not answer" in run("inspect", *server.words).err
    released.set()


@pytest.mark.parametrize("packed", [False, True])
def test_an_endless_or_oversized_reply_is_refused(serve, run, packed):
    server = serve("github")
    bomb = (200, gzip.compress(b" " * 2**25), {"Content-Encoding": "gzip"})
    server.trouble = lambda request: bomb if packed else (200, itertools.repeat(b" " * 2**16))
    assert "over the limit of 16 MB" in run("inspect", *server.words).err


def test_endless_pages_are_refused(serve, run):
    server = serve("github")
    server.trouble = lambda request: (200, [], server.link("/api/v3/x", {"after": len(server.requests)}))
    assert "bring nothing new" in run("inspect", *server.words).err


@pytest.mark.parametrize("how", ["Location", "Link"])
def test_a_token_follows_no_link_to_another_origin(serve, run, how):
    server, other = serve("github"), serve("github")
    server.trouble = lambda request: (
        (302, b"", {how: other.root}) if how == "Location" else (200, [], other.link("/", {}))
    )
    assert "another site" in run("inspect", *server.words).err and not other.requests


def test_a_renamed_repository_is_followed(serve, run):
    server = serve("github")
    moved = {"Location": "/api/v3/repositories/7/issues?state=all"}
    server.trouble = lambda request: (301, b"", moved) if "acme" in request.path else None
    assert run("inspect", *server.words, "--json").json["history"]["faults"] == 161


def test_looking_like_a_tracker_earns_no_token(serve, run, monkeypatch):
    server = serve("gitlab")
    assert "GITLAB_TOKEN was not sent" in run("inspect", server.url).err and TOKEN not in str(server.requests)
    monkeypatch.setenv("GITLAB_HOST", server.root)
    assert run("inspect", server.url).status == 0


def test_a_companys_certificates(serve, run, monkeypatch, tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    server = serve("redmine", context=context)
    assert "SSL_CERT_FILE" in run("inspect", *server.words).err
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
    assert run("inspect", *server.words).status == 0


def test_a_proxy_is_used_but_never_shown_a_token(serve, run, monkeypatch):
    server, proxy = serve("redmine"), serve("redmine")
    monkeypatch.setenv("HTTP_PROXY", proxy.root)
    assert run("inspect", *server.words).status == 0 and not proxy.requests
    monkeypatch.delenv(server.variable)
    run("inspect", *server.words)
    assert proxy.requests


def test_ship_days_come_from_the_trackers_record_of_versions(serve, run, tmp_path):
    server = serve("jira")
    run("fetch", *server.words, "-o", "bugs.csv")
    for history in (
        tsrel.read(server.url, tracker="jira", affects="4.2"),
        tsrel.read(tmp_path / "bugs.csv", affects="4.2"),
    ):
        assert history.clock.day_of(history.clock.ship) == date(2024, 6, 1)
        assert [each.name for each in history.tally.predecessors] == ["4.1"]
