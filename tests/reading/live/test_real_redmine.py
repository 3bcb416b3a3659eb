import httpx
import pytest

import tsrel
from scripts import redmine


@pytest.mark.skipif(
    not redmine.is_installed(),
    reason="needs Debian's redmine, redmine-sqlite and ruby-webrick, and the right to read them",
)
def test_a_real_redmine(run, monkeypatch, tmp_path):
    with redmine.running() as (root, key):
        words = [f"{root}/projects/shop/issues", "--tracker", "redmine"]
        for wrong in ("", "0" * 40):
            monkeypatch.setenv("REDMINE_API_KEY", wrong)
            for ran in (run("forecast", *words), run("forecast", f"{root}/issues", *words[1:])):
                assert ran.status == 2 and "REDMINE_API_KEY" in ran.err
        monkeypatch.setenv("REDMINE_API_KEY", key)
        history = tsrel.read(words[0], tracker="redmine")
        assert (history.total, history.corrected.sum(), history.doubts) == (182, 104, ())

        # As a browser writes the filter for open features.
        pasted = "?set_filter=1&f[]=status_id&op[status_id]=o&f[]=tracker_id&op[tracker_id]==&v[tracker_id][]=2"
        assert tsrel.read(words[0] + pasted, tracker="redmine", all_types=True).total == 52

        assert "Used as a filter" in run("inspect", *words, "--query", "cf_9=x").err

        assert run("fetch", *words, "-o", "bugs.csv", "--json").json["reports"] == 260
        new = {"issue": {"project_id": "shop", "tracker_id": 1, "subject": "another"}}
        httpx.post(f"{root}/issues.json", json=new, headers={"X-Redmine-API-Key": key}, timeout=120).raise_for_status()
        assert run("fetch", *words, "-o", "bugs.csv", "--json").json["changed"] == 1
        assert tsrel.read(tmp_path / "bugs.csv").total == 183
