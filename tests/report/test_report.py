import html
import re
import shutil

import pytest

import tsrel
from tests.support import FALLING, FILES, ROOT
from tsrel import DataError, write_report

EXPORT = ROOT / "data/jira_export.csv"
HOSTILE = '<b>支払い<img src=y onerror="document.title=1">'
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def text_of(path):
    return " ".join(
        html.unescape(
            re.sub(r"(?s)<style.*?</style>|<script.*?</script>|<[^>]*>", " ", path.read_text("utf-8"))
        ).split()
    )


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    export = EXPORT.read_text().replace("Mobile app", '"' + HOSTILE.replace('"', '""') + '"')
    (source := folder / "<b>x.csv").write_text(export, "utf-8")
    return write_report(source, folder / "report.html", fix_cost=100, field_cost=2000, time_cost=500, scope="release")


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    quiet = [f"--disable-{what}" for what in ("gpu", "quic", "background-networking", "component-update", "sync")]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


def opened(browser, page, width=1280, **options):
    tab = browser.new_page(viewport={"width": width, "height": 800}, **options)
    tab.goto(page.as_uri())
    return tab


def test_the_first_screen_has_the_answer_and_a_large_chart(page, browser):
    tab, left = opened(browser, page), tsrel.AutoForecaster(scope="release").fit(tsrel.read(EXPORT)).remaining_faults()
    verdict = tab.inner_text("#verdict")
    assert f"About {left.median:.0f} faults remain" in verdict and "What changed" in verdict and "<" not in verdict
    chart, fan = (tab.locator(name).bounding_box() for name in (".large", ".outer"))
    assert chart["y"] + chart["height"] < 800 and fan["width"] > 0.4 * chart["width"] > 200
    assert tab.locator("h2").all_inner_texts()[2:] == [
        "Track record",
        "Backlog by age",
        "Where the risk is",
        "Models and diagnostics",
    ]
    assert not tab.locator("details[open]").count()


def test_the_controls_agree_with_the_command_line(page, browser):
    tab, model = opened(browser, page), tsrel.AutoForecaster(scope="release").fit(tsrel.read(EXPORT))
    step = float(tab.get_attribute("#target", "step"))
    for target, confidence in (
        (float(tab.input_value("#target")) + steps * step, share) for steps, share in ((-5, 75), (20, 95))
    ):
        tab.fill("#target", f"{target:g}")
        tab.fill("#confidence", str(confidence))
        assert tab.inner_text("#confident") == str(
            tsrel.when(model, remaining=target, level=confidence / 50 - 1).dates[2]
        )


def test_with_scripts_off_it_reads_and_shows_values_on_hover(page, browser):
    tab = opened(browser, page, java_script_enabled=False)
    assert tab.inner_text("#confident") == opened(browser, page).inner_text("#confident") and not tab.is_visible(
        "#controls"
    )
    tab.locator(".large .hover").last.hover()
    assert "90% interval" in tab.locator(".tip:visible").inner_text()


def test_it_needs_nothing_from_outside(page):
    content = page.read_text("utf-8")
    assert {source[:5] for source in re.findall(r'(?:src|href)="([^"]*)', content)} == {"data:"}
    assert not re.search(r"url\(|@import", content)


def test_on_a_phone_users_text_stays_text(page, browser):
    tab = opened(browser, page, 360)
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert "<b>x.csv" in tab.title() and f"The most are expected in {HOSTILE}" in tab.inner_text("body")
    assert not tab.locator("b").count() and tab.evaluate("[...document.images].every(image => image.naturalWidth)")
    assert tab.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth") == 0


def test_it_prints(page, browser):
    assert 1 <= len(re.findall(rb"/Type\s*/Page\b", opened(browser, page).pdf())) <= 3


def test_a_doubt_comes_before_the_answer(tmp_path):
    text = text_of(write_report(FILES / "one_page.json", tmp_path / "report.html"))
    assert 0 < text.index("12 of the 480") < text.index("Faults remaining")


def test_markdown(run, write):
    path = write(EXPORT.read_text().replace("Mobile app", "a|b <i>@all [x](y)"))
    assert r"| a\|b &lt;i&gt;@&#8203;all \[x\](y) |" in run("forecast", path, "--by", "Components", "--markdown").out
    ran = run("release", path, "--remaining", 5, "--gate", "--markdown")
    assert ran.status == 1 and ran.out.startswith("### Release outlook") and "**The gate is not met" in ran.out


@pytest.mark.parametrize(
    ("counts", "phrases"),
    [
        (FALLING[:11], ["faults remain", "has an even chance at"]),
        (FALLING[::-1], ["has no upper bound", "not in sight"]),
        ([4, 2, 1], ["too short to test", "needs at least 6 periods"]),
    ],
)
def test_the_verdict_fits_the_history(tmp_path, counts, phrases):
    text = text_of(write_report(counts, tmp_path / "report.html"))
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_a_long_table_gets_a_report_of_its_groups(write, tmp_path):
    source = write("team,faults\n" + "".join(f"{team},{count}\n" for team in "ab" for count in FALLING))
    assert "Across all the histories" in text_of(write_report(source, tmp_path / "report.html", by="team"))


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
