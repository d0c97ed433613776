"""The workbench in headless Chromium. Set HORNBEAM_SCREENSHOTS to a folder to keep pictures."""

import os
import shutil
from pathlib import Path

import pytest

from hornbeam import KnowledgeBase
from hornbeam.server.settings import ServerLimits
from tests.server.serving import EXAMPLE, service

pytestmark = pytest.mark.slow

QUIET = [
    *("--disable-quic", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
HOSTILE = '<img src=x onerror="document.title=1">'


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the group `slow`")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH")
    playwright.expect.set_options(timeout=60_000)
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium, args=QUIET)
        launched.expect = playwright.expect
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def site():
    with service(EXAMPLE, limits=ServerLimits(workers=1, job_workers=1)) as client:
        yield client


@pytest.fixture
def expect(browser):
    return browser.expect


@pytest.fixture
def page(browser, site, expect):
    page = browser.new_page(viewport={"width": 1200, "height": 720})
    page.set_default_timeout(60_000)
    faults = []
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.url.startswith((site.url, "blob:")) or faults.append(r.url))
    page.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
    page.goto(site.url)
    expect(page.locator("#state")).to_have_text("Consistent")
    yield page
    page.close()
    assert faults == []


def picture(page, name):
    if folder := os.environ.get("HORNBEAM_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"))


def ask(page, query):
    page.get_by_role("tab", name="Query").click()
    page.locator("#query-text").fill(query)
    page.keyboard.press("Control+Enter")


def test_an_answer_and_its_proof_by_keyboard_alone(page, expect):
    while page.evaluate("document.activeElement.id") != "query-text":
        page.keyboard.press("Tab")
    page.keyboard.press("Control+A")
    page.keyboard.type(
        "?- speaks(Country, Language) & Country:MiddleEastCountry, Language:TurkicLanguage."
    )
    page.keyboard.press("Control+Enter")
    expect(page.locator("#results")).to_contain_text(":Iran")
    while ":Iran" not in (page.evaluate("document.activeElement.ariaLabel") or ""):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#proof")).to_contain_text(":language(:Iran, :Azerbaijani, 16)")
    expect(page.locator("#proof")).to_contain_text("countries.rules:4")
    picture(page, "query")
    page.get_by_role("tab", name="Query").press("ArrowRight")
    expect(page.locator("#source-list")).to_be_visible()


def test_sources_are_added_and_an_error_is_shown_in_place(page, expect, write):
    page.get_by_label("Name of a new knowledge base").fill("pets")
    page.keyboard.press("Enter")
    expect(page.locator("#source-list")).to_have_text("None yet.")
    turtle = f"@prefix : <http://example.org/> . :tom a :Cat ; :name '{HOSTILE}' ."
    page.locator("#files").set_input_files(write("<b>pets.ttl", turtle))
    expect(page.locator("#source-list")).to_contain_text("<b>pets.ttl")
    editor = page.get_by_label("Text of the source")
    editor.fill("pet(X) :- Cat(X).\ncalled(X, N) :- pet(X) name(X, N).\n")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#gutter mark")).to_have_text("2")
    assert editor.evaluate("box => box.value.slice(box.selectionStart)").startswith("name(X, N)")
    picture(page, "error")
    editor.fill("pet(X) :- Cat(X).\ncalled(X, N) :- pet(X), name(X, N).\n")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#saved")).to_have_text("Saved.")

    ask(page, "SELECT ?n { ?x :called ?n }")
    page.locator("#results tbody tr").click()
    expect(page.locator("#proof")).to_contain_text("<img src=x")
    assert page.locator("main img, main b").count() == 0
    ask(page, "?- pet(rex).")
    page.get_by_role("button", name="Why not?").click()
    expect(page.locator("#proof .fails").last).to_contain_text(":Cat(:rex)")


def test_the_hierarchy_leads_to_members(page, expect):
    page.get_by_role("tab", name="Classes").click()
    page.get_by_role("button", name=":IndoIranianLanguage").click()
    page.get_by_role("button", name="Why :Kurdish?").click()
    expect(page.locator("#members")).to_contain_text("Why it holds")
    picture(page, "classes")


def test_patterns_are_shown_by_level_downloaded_and_accepted(page, expect, tmp_path):
    page.get_by_role("tab", name="Learn").click()
    page.locator("[name=reference]").fill(":MiddleEastCountry")
    page.locator("[name=predicates]").fill(":speaks")
    page.locator("[name=min_support]").fill("0.6, 0.5, 0.4")
    page.get_by_role("button", name="Start").click()
    row = page.get_by_role("table", name="Level 3").get_by_role("row").filter(has_text="Semitic")
    assert row.locator("meter").evaluate("bar => bar.value") == pytest.approx(16 / 17, abs=1e-3)
    row.get_by_role("checkbox").check()
    picture(page, "learn")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    download.value.save_as(tmp_path / "patterns.rif")
    query = f"?- {row.locator('code').inner_text().partition(' :-')[0]}."
    assert len(KnowledgeBase.load(EXAMPLE, tmp_path / "patterns.rif").query(query)) == 16
    page.get_by_role("button", name="Accept the ticked rules").click()
    expect(page.locator("#learn-messages")).to_contain_text("accepted1.rules")
    ask(page, query)
    expect(page.locator("#results caption")).to_have_text("16 answers")


@pytest.mark.parametrize("task", ["learn", "mine"])
def test_the_other_learners_show_their_rules(page, expect, task):
    page.get_by_role("tab", name="Learn").click()
    page.get_by_label("Task").select_option(task)
    if task == "learn":
        page.locator("[name=target]").fill(":MiddleEastCountry")
    page.get_by_role("button", name="Start").click()
    expect(page.locator("#rules code").first).to_contain_text(":-")
