import html
import json
import os
import re
import shutil
import subprocess

import pytest

import tsrel
from tests.support import FALLING, ROOT
from tsrel import DataError, write_report

HOSTILE = '<b>x<img src=y onerror="document.title=1">'
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
# The page runs no scripts, so a frame of a phone's width measures it from outside.
PROBE = """<iframe src="report.html" width="360" height="640" onload="
const page = this.contentDocument, images = [...page.images];
document.getElementById('found').textContent = JSON.stringify({
    title: page.title, overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: images.length, broken: images.filter(image => !image.naturalWidth).length,
    bold: [...page.querySelectorAll('b')].length, text: page.body.innerText})"></iframe><pre id="found"></pre>"""


def text_of(path):
    return " ".join(html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", path.read_text("utf-8"))).split())


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    export = (ROOT / "data/jira_export.csv").read_text().replace("Mobile app", '"' + HOSTILE.replace('"', '""') + '"')
    (source := folder / "<b>x.csv").write_text(export)
    return write_report(source, folder / "report.html", fix_cost=100, field_cost=2000, time_cost=500)


def browse(folder, *words):
    if CHROMIUM is None:
        pytest.skip("needs Chromium on the PATH")
    quiet = [f"--disable-{what}" for what in ("gpu", "quic", "background-networking", "component-update", "sync")]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, "--headless", "--no-first-run", *quiet, *as_root, f"--user-data-dir={folder}", *words]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout


def test_the_verdict_comes_first_and_every_section_follows(page):
    headings = re.findall(r"<h2>(.*?)</h2>", page.read_text("utf-8"))
    assert headings == [
        "Forecast",
        "What was read",
        "Trend",
        "Backtest",
        "Transfer function",
        "Backlog",
        "Release",
        "By group",
    ]
    left = tsrel.AutoForecaster().fit(tsrel.read(ROOT / "data/jira_export.csv")).remaining_faults()
    assert f"About {left.median:.0f} faults remain" in text_of(page).split("How far to trust this")[0]


def test_it_needs_nothing_from_outside(page):
    content = page.read_text("utf-8")
    assert {source[:5] for source in re.findall(r'(?:src|href)="([^"]*)', content)} == {"data:"}
    assert not re.search(r"<script|url\(|@import", content)


def test_in_chromium_on_a_phone(page, tmp_path):
    (probe := page.with_name("probe.html")).write_text(PROBE)
    dom = browse(tmp_path, "--allow-file-access-from-files", "--dump-dom", probe.as_uri())
    found = json.loads(html.unescape(re.search(r'(?s)<pre id="found">(.*?)</pre>', dom)[1]))
    assert "<b>x.csv" in found["title"] and f"{HOSTILE} is the riskiest" in found["text"]
    assert (found["overflow"], found["broken"], found["bold"]) == (0, 0, 0) and found["images"] > 10


def test_chromium_prints_it(page, tmp_path):
    browse(tmp_path / "profile", f"--print-to-pdf={tmp_path / 'report.pdf'}", page.as_uri())
    assert 3 <= len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes())) <= 10


@pytest.mark.parametrize(
    ("counts", "phrases"),
    [
        (FALLING[:11], ["Yes, the data show it falling", "should be met in"]),
        (FALLING[::-1], ["has no upper bound", "not in sight"]),
        ([4, 2, 1], ["too short to test", "needs at least 6 periods"]),
    ],
)
def test_the_verdict_fits_the_history(tmp_path, counts, phrases):
    text = text_of(write_report(counts, tmp_path / "report.html"))
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_a_long_table_gets_a_report_of_its_groups(write, tmp_path):
    source = write("team,faults\n" + "".join(f"{team},{count}\n" for team in "ab" for count in FALLING))
    assert "Across 2 of 2 histories" in text_of(write_report(source, tmp_path / "report.html", by="team"))


def test_a_failed_run_leaves_the_earlier_report(write, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    earlier = write("earlier", "report.html")
    with pytest.raises(DataError, match="no faults"):
        write_report([0, 0, 0, 0], earlier)
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(DataError, match="No space left"):
        write_report([4, 2, 1], earlier)
    assert earlier.read_text() == "earlier" and list(tmp_path.iterdir()) == [earlier]
