"""The workbench in headless Chromium. Set HORNBEAM_SCREENSHOTS to a folder to keep pictures."""

import os
import re
import shutil
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from rdflib import OWL, RDFS, Graph

from hornbeam import KnowledgeBase
from hornbeam.server.settings import ServerLimits
from tests.server.serving import EXAMPLE, PREFIXES, RUNAWAY, Client, service

pytestmark = pytest.mark.slow

QUIET = [
    *("--disable-gpu", "--disable-quic", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
WIDE, NARROW = {"width": 1280, "height": 800}, {"width": 390, "height": 800}
MARKUP = '<img src=x onerror="document.title=1">'
SHOP = PREFIXES + "\n".join(
    [
        ":price rdfs:label 'unit cost' ; rdfs:domain :Item .",
        f":odd rdfs:label '{MARKUP}' ; :note '=1+2' ; :price 12345678901234567890 .",
        *(
            f":item{n} :price {n} ; rdfs:label 'Article {n}'@en, 'Ware {n}'@de ."
            for n in range(120)
        ),
    ]
)
ZOO = f"""{PREFIXES}
:Cat rdfs:subClassOf :Animal .
:Dog rdfs:subClassOf :Animal ;
    rdfs:label "dog" ;
    owl:disjointWith :Cat .
:Fish owl:disjointWith :Cat .
:barksAt rdfs:domain :Dog .
:Catfish rdfs:subClassOf :Cat, :Fish .

:tom a :Cat ; :barksAt :jerry .
"""
SHAPES = """@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix : <http://example.org/countries#> .
[] a sh:NodeShape ; sh:targetClass :Country ; sh:property [ sh:path :speaks ; sh:maxCount 4 ] .
"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the group `slow`")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH")
    playwright.expect.set_options(timeout=30_000)
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium, args=QUIET)
        launched.expect = playwright.expect
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def site():
    """Anyone may read. With a single worker, a query that was not stopped would block all."""
    limits = ServerLimits(workers=1, job_workers=1, timeout=300)
    with service(EXAMPLE, limits=limits, public_read=True, write_tokens=("secret",)) as anyone:
        writer = Client(anyone.url, Authorization="Bearer secret")
        writer.service = anyone.service
        writer.create("shop", shop_ttl=SHOP)
        yield writer


@pytest.fixture
def expect(browser):
    return browser.expect


@pytest.fixture(scope="module")
def window(browser, site):
    """Shared, since a new one costs a process. It notes errors, and requests to other hosts."""
    page = browser.new_page(viewport=WIDE, reduced_motion="reduce")
    page.set_default_timeout(30_000)
    faults = page.faults = []
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.url.startswith((site.url, "blob:")) or faults.append(r.url))
    page.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
    page.on("dialog", lambda dialog: dialog.accept())
    return page


@pytest.fixture
def page(window, site, expect):
    """The workbench as at a first visit, without a token."""
    window.faults.clear()
    window.goto(site.url)
    expect(window.locator("#state")).to_have_text("Consistent")
    yield window
    window.evaluate("localStorage.clear(), sessionStorage.clear()")
    assert window.faults == []


def look(page, name):
    """Asserts that the page fits a telephone, and keeps its pictures if they are wanted."""
    for size, suffix in ((NARROW, "-narrow"), (WIDE, "")):
        page.set_viewport_size(size)
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        if folder := os.environ.get("HORNBEAM_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{name}{suffix}.png"))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def show(page, view):
    page.get_by_role("tab", name=view).click()


def sign_in(page, token="secret"):
    press(page, "Sign in")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    if token == "secret":
        page.locator("#sign-out").wait_for()


def choose(page, name):
    page.get_by_label("Knowledge base", exact=True).select_option(name)
    page.wait_for_function("name => document.title.startsWith(name)", arg=name)


def ask(page, query):
    show(page, "Query")
    page.locator("#query-text").fill(query)
    page.keyboard.press("Control+Enter")


def downloaded(page, place, format):
    page.locator(place).get_by_label("Format of the download").select_option(format)
    with page.expect_download() as download:
        page.locator(place).get_by_role("button", name="Download", exact=True).click()
    return Path(download.value.path())


def tab_to(page, condition):
    for _ in range(60):
        if page.evaluate(f"(({{id, ariaLabel}}) => {condition})(document.activeElement)"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {condition}")


def complete(page, expect, typed, offered):
    page.keyboard.type(typed)
    expect(page.locator(".choices [aria-selected=true] code:visible")).to_have_text(offered)
    page.keyboard.press("Enter")


def test_an_answer_and_its_proof_by_keyboard_alone(page, expect):
    tab_to(page, "id === 'query-text'")
    page.keyboard.press("Control+A")
    complete(page, expect, "?- spe", "speaks")
    complete(page, expect, "C, L) & C:MiddleEastC", ":MiddleEastCountry")
    page.keyboard.type(", L:TurkicLanguage.")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#results .count")).to_have_text("3 answers")
    tab_to(page, "ariaLabel?.startsWith('Why :Iran')")
    page.keyboard.press("Enter")
    expect(page.locator("#proof")).to_contain_text(":language(:Iran, :Azerbaijani, 16)")
    expect(page.locator("#proof")).to_contain_text("countries.rules:4")
    look(page, "proof")
    page.get_by_role("button", name="Picture").press("Enter")
    expect(page.locator("#proof svg")).to_contain_text(":speaks(:Iran, :Azerbaijani)")
    look(page, "proof-picture")
    page.keyboard.press("Escape")
    assert page.evaluate("document.activeElement.ariaLabel").startswith("Why :Iran")
    page.get_by_role("tab", name="Query").press("ArrowRight")
    expect(page.locator("#search")).to_be_visible()


def test_the_editor_completes_and_colours_and_its_tabs_survive_a_reload(page, expect):
    choose(page, "shop")
    press(page, "New query")
    complete(page, expect, "PREFIX sk", "skos: <http://www.w3.org/2004/02/skos/core#>")
    complete(page, expect, "\nsel", "SELECT")
    page.keyboard.type(" * {\n?thing a :")
    expect(page.locator(".choices code:visible")).to_have_text([":Item", ":note", ":price"])
    look(page, "completion")
    page.keyboard.press("Escape")
    page.keyboard.type("Item .\n")
    complete(page, expect, "?t", "?thing")
    complete(page, expect, " unit", ":price")
    page.keyboard.type(" 7 }")
    text = page.locator("#query-text").input_value()
    assert text.endswith("\nSELECT * {\n  ?thing a :Item .\n  ?thing :price 7 }")
    expect(page.locator("#query .token-variable")).to_have_text(["?thing"] * 2)
    page.keyboard.press("Control+/")
    expect(page.locator("#query .token-comment")).to_have_text("#   ?thing :price 7 }")
    page.keyboard.press("Control+Z")

    page.reload()
    expect(page.locator("#query-tabs [aria-current=true]")).to_have_text("Query 2")
    expect(page.locator("#query-text")).to_have_value(text)
    press(page, "Run")
    expect(page.locator("#results td a")).to_have_text(["Article 7"])
    ask(page, "SELECT * {\n ?s ?p }")
    expect(page.locator("#query mark")).to_have_text("2")
    press(page, "Close Query 2")
    expect(page.locator("#query-tabs li")).to_have_count(1)


def test_a_running_query_shows_itself_and_is_cancelled(page, expect):
    sent = []
    page.on("request", lambda request: request.url.endswith("/query") and sent.append(request))
    ask(page, RUNAWAY)
    page.keyboard.press("Control+Enter")
    expect(page.locator("#results")).to_have_text(re.compile(r"Running… \d s"))
    look(page, "running")
    press(page, "Cancel")
    expect(page.locator("#results")).to_have_text("Cancelled.")
    assert len(sent) == 1
    ask(page, "ASK { :Iran :speaks :Persian }")
    expect(page.locator("#results strong")).to_have_text("Yes")


def test_answers_page_sort_filter_and_download(page, expect):
    choose(page, "shop")
    ask(
        page,
        "SELECT ?item ?price ?note {\n  ?item :price ?price\n  OPTIONAL { ?item :note ?note }\n}",
    )
    first = page.locator("#results tbody tr").first
    expect(page.locator("#results .count")).to_have_text("121 answers")
    press(page, "price ↕")
    expect(page.locator("#results td.number").nth(10)).to_have_text("10")
    look(page, "query")
    press(page, "Next ›")
    expect(first).to_contain_text("Article 50")
    press(page, "price ↑")
    expect(first).to_contain_text(MARKUP)
    assert page.locator("main img").count() == 0

    with zipfile.ZipFile(downloaded(page, "#results", "Spreadsheet (.xlsx)")) as workbook:
        assert workbook.testzip() is None
        sheet = ElementTree.fromstring(workbook.read("xl/worksheets/sheet1.xml"))
    rows = [
        [(c.get("t"), "".join(c.itertext())) for c in row] for row in sheet.iterfind(".//{*}row")
    ]
    assert rows[1] == [("inlineStr", text) for text in (MARKUP, "12345678901234567890", "=1+2")]
    assert rows[2] == [("inlineStr", "Article 119"), (None, "119"), (None, "")]
    assert len(rows) == 122
    line = b"\r\nhttp://example.org/odd,12345678901234567890,=1+2\r\n"
    assert line in downloaded(page, "#results", "CSV").read_bytes()

    page.get_by_label("Labels").uncheck()
    page.get_by_label("Filter the answers").fill("item11")
    expect(page.locator("#results .count")).to_have_text("11 of 121 answers")
    page.get_by_role("link", name=":item119").click()
    expect(page.locator("#resource h1")).to_have_text("Article 119")
    page.go_back()
    expect(page.locator("#results .count")).to_have_text("11 of 121 answers")
    ask(page, "CONSTRUCT WHERE { :item3 :price ?price }")
    assert downloaded(page, "#results", "N-Triples").read_text().count("\n") == 1


def test_a_resource_has_a_page_with_its_neighbourhood(page, expect, site):
    show(page, "Browse")
    page.get_by_label("Label, name or IRI").fill("iran")
    page.keyboard.press("Enter")
    page.get_by_role("link", name=":Iran", exact=True).click()
    expect(page.locator("#resource .asserted", has_text=":IranianPlateau")).to_be_visible()
    look(page, "resource")
    page.locator("#resource .inferred", has_text=":Kurdish").get_by_text("why?").click()
    expect(page.locator("#proof")).to_contain_text(":language(:Iran, :Kurdish, 10)")
    page.keyboard.press("Escape")
    page.locator("#resource svg a[href$=Azerbaijani]").click()
    expect(page.locator("#resource h1")).to_have_text(":Azerbaijani")
    page.get_by_role("link", name="Its own page").click()
    expect(page).to_have_title(":Azerbaijani")
    look(page, "resource-page")
    page.locator(".inferred", has_text=":Azerbaijan").get_by_text("why?").click()
    expect(page.locator("#proof")).to_contain_text(":language(:Azerbaijan, :Azerbaijani, 92)")

    page.goto(f"{site.url}/#kb=shop&view=resources&iri=:odd")
    expect(page.locator("#resource h1")).to_have_text(MARKUP)
    expect(page.locator("#resource svg")).to_contain_text("<img src=x")
    assert page.locator("main img").count() == 0


def test_the_hierarchy_is_drawn_and_leads_to_members(page, expect):
    show(page, "Classes")
    page.locator("#class svg a", has_text=":Language").first.click()
    page.locator("#hierarchy").get_by_role("link", name=":IndoIranianLanguage").click()
    expect(page.locator("#class h2").first).to_have_text(":IndoIranianLanguage")
    expect(page.locator("#class svg a").first).to_contain_text(":Language")
    expect(page.locator("#members")).to_contain_text(":Kurdish")
    look(page, "classes")
    press(page, "Why :Kurdish?")
    expect(page.locator("#proof")).to_contain_text("Why it holds")


def test_an_inconsistent_ontology_is_uploaded_and_mended(page, expect, write):
    sign_in(page)
    press(page, "New knowledge base")
    page.get_by_label("Name of the new knowledge base").fill("zoo")
    page.keyboard.press("Enter")
    expect(page.locator("#source-list")).to_have_text("None yet.")
    page.locator("#files").set_input_files(write("<b>zoo.ttl", ZOO))
    press(page, "Store it anyway, and debug")
    expect(page.locator("#state")).to_have_text("Inconsistent")
    expect(page.locator("#consistency")).to_contain_text("DisjointClasses")
    look(page, "inconsistent")
    assert page.locator("main b").count() == 0

    page.locator("#consistency li > span", has_text="DisjointClasses").get_by_text("zoo").click()
    expect(page.locator("#sources mark")).to_have_text("6")
    page.locator("#source-text").fill(ZOO.replace(":tom a :Cat ;", ":tom a :Cat, :Fish ;"))
    press(page, "Save")
    expect(page.locator("#saved")).to_have_text("Saved.")
    # Now there are two clashes. Either may come first.
    for _ in range(2):
        show(page, "Check")
        link = re.compile(r"Retract (:Fish\(:tom|ObjectPropertyDomain)")
        page.get_by_role("link", name=link).first.click()
        press(page, "Run the update")
        expect(page.locator("#results")).to_have_text("The update is stored.")
    expect(page.locator("#state")).to_have_text("Consistent")

    ask(page, "ASK { :rex a :Dog }")
    expect(page.locator("#results strong")).to_have_text("No")
    press(page, "New query")
    ask(page, "INSERT DATA { :rex a :Cat, :Dog }")
    expect(page.locator("#results")).to_contain_text("Nothing was changed.")
    ask(page, "INSERT DATA { :rex a :Dog, :Pet }")
    expect(page.locator("#results")).to_have_text("The update is stored.")
    page.locator("#query-tabs li").nth(-2).get_by_role("button").first.click()
    expect(page.locator("#results")).to_contain_text("has changed since")
    ask(page, "?- Cat(rex).")
    press(page, "Why not?")
    expect(page.locator("#proof .fails").first).to_contain_text(":Cat(:rex)")
    page.keyboard.press("Escape")
    show(page, "Classes")
    expect(page.locator("#hierarchy .error")).to_contain_text(":Catfish")


def test_rules_are_scored_kept_as_a_draft_saved_and_converted(page, expect, site):
    sign_in(page)
    show(page, "Sources")
    press(page, "New rules")
    expect(page.locator("#source-name")).to_have_value("rules1.rules")
    editor = page.locator("#source-text")
    first = (
        "% Neighbours share languages.\nspeaks(C, L) :- liesIn(C, R), liesIn(D, R), speaks(D, L)."
    )
    editor.fill(first)
    (expected,) = KnowledgeBase.load(EXAMPLE).score(first)
    expect(page.locator("#score .score").first).to_have_text(f"{expected.pca_confidence:.0%}")
    look(page, "sources")

    text = "known(L) :- speaks(_, L).\nrare(L) :- known(L) not common(L).\n"
    editor.fill(text)
    page.reload()
    expect(editor).to_have_value(text)
    editor.press("Control+Enter")
    expect(page.locator("#sources mark")).to_have_text("2")
    assert editor.evaluate("box => box.value.slice(box.selectionStart)").startswith("not common")
    look(page, "sources-error")
    editor.fill("known(L) :- speaks(_, L).\n")
    site.put("/kb/default/sources/rules1.rules", "p(a).").expect(201)
    press(page, "Save")
    press(page, "Overwrite it")
    expect(page.locator("#saved")).to_have_text("Saved.")
    assert site.values("SELECT ?l { ?l a :known FILTER (?l = :Greek) }") == ["Greek"]

    press(page, "Convert")
    page.locator("#convert-to").select_option("sparql")
    expect(page.locator("#converted")).to_have_value(re.compile(r"CONSTRUCT.*:known", re.DOTALL))
    look(page, "convert")
    show(page, "Sources")
    press(page, "Delete")
    expect(page.locator("#source-list")).not_to_contain_text("rules1")


def test_a_validation_report(page, expect):
    show(page, "Check")
    page.locator("#shapes").fill(SHAPES)
    press(page, "Validate")
    expect(page.locator("#report")).to_contain_text("does not conform")
    expect(page.locator("#report tbody tr", has_text=":Iran")).to_contain_text(":speaks")
    look(page, "validation")
    assert "MaxCountConstraintComponent" in downloaded(page, "#report", "Turtle").read_text()


def test_patterns_are_found_after_a_reload_downloaded_and_accepted(page, expect, tmp_path):
    sign_in(page)
    show(page, "Learn")
    page.locator("[name=reference]").fill(":MiddleEastCountry")
    page.locator("[data-task=discover] [name=predicates]").fill(":speaks")
    page.get_by_label("Least support by level").fill("0.6, 0.5, 0.4")
    press(page, "Start")
    expect(page.locator("#jobs")).to_contain_text("discover :MiddleEastCountry")
    page.reload()
    row = page.get_by_role("table", name="Level 3").get_by_role("row").filter(has_text="Semitic")
    assert row.locator("meter").evaluate("bar => bar.value") == pytest.approx(16 / 17, abs=1e-3)
    row.get_by_role("checkbox").check()
    expect(page.locator("#taxonomy svg")).to_contain_text("speaks(X, Y)")
    page.mouse.wheel(0, -2000)
    look(page, "learn")
    rules = shutil.copy(downloaded(page, "#job", "rif-xml"), tmp_path / "patterns.rif")
    query = f"?- {row.locator('code').inner_text().partition(' :-')[0]}."
    assert len(KnowledgeBase.load(EXAMPLE, rules).query(query)) == 16
    press(page, "Accept the ticked")
    expect(page.locator("#rule-messages")).to_contain_text("accepted1.rules")
    ask(page, query)
    expect(page.locator("#results .count")).to_have_text("16 answers")


def test_the_other_learners_and_stopping_one(page, expect):
    sign_in(page)
    show(page, "Learn")

    def run(task, title):
        page.get_by_label("Task").select_option(task)
        if task == "learn":
            page.locator("[name=target]").fill(":MiddleEastCountry")
            page.get_by_label("As an OWL class expression").check()
        press(page, "Start")
        expect(page.locator("#job:has(table) > h2")).to_have_text(title)
        look(page, f"learn-{task}")

    run("learn", "learn :MiddleEastCountry")
    expect(page.locator("#expression")).to_contain_text("liesIn some MiddleEastRegion")
    assert "ObjectSomeValuesFrom(:liesIn" in downloaded(page, "#job", "functional").read_text()

    run("axioms", "mine axioms")
    page.get_by_role("checkbox", name="DisjointClasses(:Country :Region)").check()
    graph = Graph().parse(data=downloaded(page, "#job", "turtle").read_text())
    assert len([*graph.triples((None, OWL.disjointWith, None))]) == 1
    assert (None, RDFS.domain, None) not in graph

    run("predict", "predict")
    expect(page.locator("#job .rule").first).to_contain_text("By ")
    run("mine", "mine")
    page.locator("#job td input").first.check()
    press(page, "Edit")
    expect(page.locator("#source-text")).to_have_value(re.compile(":-"))

    show(page, "Learn")
    page.get_by_label("Task").select_option("discover")
    page.locator("[name=reference]").fill(":Country")
    page.get_by_label("Least support by level").fill("0.001")
    page.locator("[name=max_depth]").fill("20")
    press(page, "Start")
    expect(page.locator("#job progress")).to_be_visible()
    page.locator("#job").get_by_role("button", name="Stop").click()
    expect(page.locator("#jobs tbody tr").first).to_contain_text("cancelled")
    expect(page.locator("#job .message")).to_contain_text(re.compile("incomplete|cancelled"))


def test_a_reader_is_offered_no_writes(page, expect, site, monkeypatch):
    expect(page.locator("#access")).to_have_text("Read-only")
    ask(page, "CLEAR ALL")
    expect(page.locator("#results")).to_have_text("Sign in to change the data.")
    for view in ("Sources", "Learn"):
        show(page, view)
        expect(page.locator(f"#{view.lower()}")).to_be_visible()
        assert page.locator(".writes:visible").count() == 0
    sign_in(page, "wrong")
    expect(page.locator("#login-messages")).to_have_text("This token may not write.")

    settings = vars(site.service.settings)
    monkeypatch.setitem(settings, "read_only", True)
    page.reload()
    ask(page, "CLEAR ALL")
    expect(page.locator("#results")).to_have_text("This service is read-only.")
    expect(page.locator("#sign-in")).to_be_hidden()

    monkeypatch.setitem(settings, "public_read", False)
    page.reload()
    expect(page.locator("#messages")).to_have_text("Sign in to use this service.")
    sign_in(page)
    ask(page, "ASK { :Iran a :Country }")
    expect(page.locator("#results strong")).to_have_text("Yes")
    expect(page.locator("#access")).to_be_visible()
