"""The search page in Chromium. With TEXTINDEX_SCREENSHOTS set to a folder, it leaves pictures there."""

import os
import re
import shutil
from pathlib import Path

import pytest

from tests.helpers import ROOT
from tools import peers

CHROMIUM = os.environ.get("TEXTINDEX_TEST_CHROMIUM")
if not CHROMIUM:
    pytest.skip("needs TEXTINDEX_TEST_CHROMIUM, the path of a browser", allow_module_level=True)

from playwright.sync_api import expect, sync_playwright  # noqa: E402

PLACE = "http://example.org/place/"
PHONE = {"width": 360, "height": 640}
FIELDS = range(60)
SERVICES = "".join(
    f"""<#{name}> a <http://jena.apache.org/fuseki#Service> ;
        <http://jena.apache.org/fuseki#name> "{name}" ;
        <http://jena.apache.org/fuseki#serviceQuery> "query" ;
        <http://jena.apache.org/fuseki#serviceUpdate> "update" ;
        <http://jena.apache.org/fuseki#dataset> <#{name}-dataset> .
    """
    for name in ("sales", "places", "wide")
)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """One server with three datasets: sales, places, and the places with very many facets."""
    folder = shutil.copytree(ROOT / "assembler", tmp_path_factory.mktemp("page") / "assembler")
    places = (folder / "birds.ttl").read_text().replace("birds-data", "places-data")
    facets = (
        f'[ text:field "field{n}" ; text:predicate <urn:p{n}> ; tx:facet true ]' for n in FIELDS
    )
    parts = {
        "sales": (folder / "sales.ttl").read_text(),
        "places": places,
        "wide": places.replace("text:map (", "text:map (" + " ".join(facets)),
    }
    config = "".join(text.replace("<#>", f"<#{name}->") for name, text in parts.items())
    (folder / "all.ttl").write_text(config + SERVICES)
    with peers.textindex(folder / "all.ttl") as (client, _), sync_playwright() as playwright:
        yield (
            client,
            playwright.chromium.launch(executable_path=CHROMIUM, chromium_sandbox=os.getuid() != 0),
        )


@pytest.fixture
def page(site):
    base, problems = f"http://127.0.0.1:{site[0].port}/", []
    page = site[1].new_page(base_url=base, locale="en", viewport={"width": 1000, "height": 760})
    page.on("request", lambda request: request.url.startswith(base) or problems.append(request.url))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda line: "Content Security" in line.text and problems.append(line.text))
    page.on("dialog", lambda dialog: problems.append(dialog.message) or dialog.dismiss())
    yield page
    page.close()
    assert problems == []


def visit(page, parameters):
    page.goto(f"/?{parameters}")
    expect(page.locator("#hits li, #title").first).to_be_visible()


def headings(page):
    return page.locator("#hits").get_by_role("heading")


def picture(page, name):
    if folder := os.environ.get("TEXTINDEX_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def test_any_text_finds_things_headed_by_label_and_type(page):
    visit(page, "ds=/places")
    page.keyboard.type("(danbue")
    expect(headings(page).first).to_have_text("Danube")
    expect(page.locator("mark").first).to_have_text("Danube")
    expect(page.locator("#hits .type").first).to_have_text("river")
    expect(page.get_by_role("alert")).to_be_hidden()
    expect(page.get_by_label("SPARQL")).to_have_value(re.compile(r'tx:find \("\(danbue"'))
    picture(page, "page")
    page.get_by_label("SPARQL").press("Control+Enter")
    expect(page.locator("#answer")).to_contain_text(PLACE + "danube")


def test_the_language_switch_changes_labels_and_direction(page):
    visit(page, "ds=/places&q=nile")
    page.get_by_label("Language").select_option(label="French")
    expect(headings(page)).to_have_text(["Nil", "Le Caire"])
    expect(page.get_by_role("button", name="fleuve")).to_be_visible()
    expect(page.locator("#hits li").first).to_have_css("direction", "ltr")
    page.get_by_label("Language").select_option("ar")
    expect(page.get_by_role("link", name="النيل")).to_have_attribute("lang", "ar")
    expect(page.locator("#hits li").first).to_have_css("direction", "rtl")
    picture(page, "arabic")


def test_a_resource_has_its_values_and_links_both_ways_by_keyboard(page):
    visit(page, "ds=/places&q=vienna")
    page.get_by_role("link", name="Vienna").press("Enter")
    expect(page.get_by_role("heading", name="Vienna", level=1)).to_be_focused()
    expect(page).to_have_title("Vienna – textindex")
    expect(page.get_by_role("region", name="Values")).to_contain_text("Wien @de")
    page.get_by_role("region", name="Links").get_by_role("link", name="Danube").press("Enter")
    backlinks = page.get_by_role("region", name="Linked from").get_by_role("link")
    expect(backlinks).to_have_count(3)
    assert sorted(backlinks.all_inner_texts()) == ["Budapest", "Regensburg", "Vienna"]
    picture(page, "resource")
    page.get_by_role("link", name="Results").press("Enter")
    expect(headings(page)).to_have_text(["Vienna"])


def test_every_link_to_a_resource_can_be_reached(page, site):
    links = " ".join(f"<urn:n{n}> <urn:to> <urn:hub> ." for n in range(130))
    site[0].update("/wide/update", f"INSERT DATA {{ {links} }}")
    visit(page, "ds=/wide&iri=urn:hub")
    page.get_by_role("button", name="Load more").click()
    expect(page.get_by_role("region", name="Linked from").get_by_role("link")).to_have_count(130)
    expect(page.get_by_role("button", name="Load more")).to_be_hidden()


def test_back_forward_and_reload_restore_each_step(page):
    status = page.get_by_role("status")
    visit(page, "ds=/sales")
    page.get_by_role("link", name="Next").click()
    expect(status).to_have_text("11–12 of 12 hits")
    page.get_by_role("searchbox").press_sequentially("green", delay=120)
    expect(page).to_have_url(re.compile("q=green$"))
    expect(status).to_have_text("6 hits")
    page.get_by_role("button", name="Liverpool").click()
    expect(status).to_have_text("3 hits")
    page.reload()
    expect(page.get_by_role("button", name="Liverpool", pressed=True)).to_be_visible()
    for count, text in (("6 hits", "green"), ("11–12 of 12 hits", ""), ("1–10 of 12 hits", "")):
        page.go_back()
        expect(status).to_have_text(count)
        expect(page.get_by_role("searchbox")).to_have_value(text)
    page.go_forward()
    expect(status).to_have_text("11–12 of 12 hits")


@pytest.mark.parametrize("syntax", ["", "lucene"])
def test_search_as_you_type_with_facets_by_keyboard(page, syntax):
    visit(page, f"ds=/sales&syntax={syntax}")
    page.keyboard.type("gree")
    expect(page.get_by_role("status")).to_have_text("6 hits")
    expect(page.locator("mark").first).to_contain_text("Gree")
    facet = page.get_by_role("complementary").get_by_role("button", name="Liverpool")
    facet.press("Enter")
    expect(page.get_by_role("status")).to_have_text("3 hits")
    expect(facet).to_be_focused()
    page.get_by_label("SPARQL").press("Control+Enter")
    expect(page.locator("#row-count")).to_have_text("3 rows")
    page.get_by_role("button", name="Remove the filter town: Liverpool").press("Enter")
    expect(page.get_by_role("status")).to_have_text("6 hits")


def test_lucenes_syntax_has_fields_sorting_and_labels(page):
    visit(page, "ds=/sales")
    page.get_by_role("switch", name="Lucene syntax").check()
    page.get_by_label("Order").select_option("-price")
    expect(page.locator("#hits li").first).to_contain_text("530000")
    page.get_by_text("Fields").click()
    page.get_by_role("button", name="town", exact=True).click()
    page.keyboard.type("york")
    expect(page.get_by_role("status")).to_have_text("3 hits")
    picture(page, "lucene")
    page.get_by_role("searchbox").fill("length:[6000 TO *]")
    page.get_by_label("Dataset").select_option("/places")
    expect(headings(page)).to_have_text(["Nile"])
    expect(page.get_by_role("button", name="river 1")).to_be_visible()


def test_mistakes_are_readable(page):
    visit(page, "ds=/sales&syntax=lucene")
    page.keyboard.type("green AND (")
    expect(page.get_by_role("alert")).to_contain_text("Text search parse error")
    picture(page, "mistake")
    page.get_by_role("searchbox").fill("orchad")
    page.get_by_role("button", name="orchard").click()
    expect(page.get_by_role("status")).to_have_text("1 hit")
    expect(page.get_by_role("alert")).to_be_hidden()
    for parameters, message in (
        ("iri=urn:none", "nothing of urn:none"),
        ("ds=/x", "no dataset /x"),
    ):
        page.goto(f"/?{parameters}")
        expect(page.get_by_role("alert")).to_contain_text(message)


@pytest.mark.parametrize("syntax", ["", "lucene"])
def test_the_first_hit_is_on_a_phones_first_screen(page, site, syntax):
    values = " ; ".join(f'<urn:p{n}> "{"long" * 40}{n}"' for n in FIELDS)
    site[0].update("/wide/update", f"INSERT DATA {{ <{PLACE}nile> {values} }}")
    page.set_viewport_size(PHONE)
    visit(page, f"ds=/wide&q=nile&syntax={syntax}")
    expect(page.locator("#hits li").first).to_be_in_viewport(ratio=1)
    picture(page, "phone")
    page.get_by_role("button", name="Filters").click()
    page.get_by_role("group", name="field59").get_by_role("button").click()
    expect(page.get_by_role("button", name="Remove the filter")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.get_by_role("link", name="Nile", exact=True).click()
    expect(page.get_by_role("heading", name="Nile", level=1)).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.mark.parametrize("syntax", ["", "lucene"])
def test_data_stays_text(page, site, syntax):
    def is_harmless():
        links = page.locator("main a").evaluate_all("links => links.map(link => link.protocol)")
        return set(links) == {"http:"} and page.locator("main img").count() == 0

    html, script = "😀 <img src=x onerror=alert(1)> trap", "javascript:alert(1)"
    data = f"""PREFIX skos: <http://www.w3.org/2004/02/skos/core#> INSERT DATA {{
        <{script}> a <{script}> ; skos:prefLabel "{html}" ; skos:definition "{html}!" ;
            <{script}> <{script}>, "{script}"^^<http://www.w3.org/2001/XMLSchema#anyURI> }}"""
    site[0].update("/places/update", data)
    visit(page, f"ds=/places&q=trap&syntax={syntax}")
    expect(headings(page)).to_have_text([html])
    expect(page.locator("mark").first).to_have_text("trap")
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#answer")).to_contain_text(script)
    assert is_harmless()
    headings(page).get_by_role("link").click()
    expect(page.get_by_role("region", name="Values")).to_contain_text(script)
    assert is_harmless()


def test_a_preview_for_reconciliation_has_its_style_and_leads_to_the_page(page):
    page.goto(f"/places/reconcile/preview?id={PLACE}cairo")
    expect(page.get_by_role("heading")).to_have_css("font-size", "16px")
    picture(page, "preview")
    page.goto(page.get_by_role("link").get_attribute("href"))
    expect(page.get_by_role("region", name="Links")).to_contain_text("Egypt")
