"""The search page in Chromium. With TEXTINDEX_SCREENSHOTS set to a folder, it leaves pictures there."""

import os
import shutil
from pathlib import Path

import pytest

from tests.helpers import ROOT
from tools import peers

CHROMIUM = os.environ.get("TEXTINDEX_TEST_CHROMIUM")
if not CHROMIUM:
    pytest.skip("needs TEXTINDEX_TEST_CHROMIUM, the path of a browser", allow_module_level=True)

from playwright.sync_api import expect, sync_playwright  # noqa: E402


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = shutil.copytree(ROOT / "assembler", tmp_path_factory.mktemp("page") / "assembler")
    with peers.textindex(folder / "sales.ttl") as (client, _), sync_playwright() as playwright:
        yield (
            client,
            playwright.chromium.launch(executable_path=CHROMIUM, chromium_sandbox=os.getuid() != 0),
        )


@pytest.fixture
def page(site):
    page, base, problems = (
        site[1].new_page(viewport={"width": 1000, "height": 760}),
        f"http://127.0.0.1:{site[0].port}/",
        [],
    )
    page.on("request", lambda request: request.url.startswith(base) or problems.append(request.url))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: problems.append(dialog.message) or dialog.dismiss())
    page.goto(base)
    expect(page.get_by_role("status")).to_contain_text("hits")
    yield page
    page.close()
    assert problems == []


def picture(page, name):
    if folder := os.environ.get("TEXTINDEX_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def test_search_as_you_type_with_facets_by_keyboard(page):
    page.keyboard.type("gree")
    expect(page.get_by_role("status")).to_have_text("6 hits")
    expect(page.locator("mark").first).to_have_text("Green")
    picture(page, "page")
    facet = page.get_by_role("button", name="Liverpool")
    facet.press("Enter")
    expect(page.get_by_role("status")).to_have_text("3 hits")
    expect(facet).to_be_focused()
    page.get_by_label("SPARQL").press("Control+Enter")
    expect(page.locator("#answer")).to_contain_text("3 rows")
    facet.press("Enter")
    expect(page.get_by_role("status")).to_have_text("6 hits")


def test_fields_sorting_and_paging(page):
    page.get_by_label("Order").select_option("-price")
    expect(page.locator("#hits li").first).to_contain_text("530000")
    page.get_by_role("button", name="Next").click()
    expect(page.get_by_role("status")).to_have_text("11–12 of 12 hits")
    page.get_by_role("button", name="town", exact=True).click()
    page.keyboard.type("york")
    expect(page.get_by_role("status")).to_have_text("3 hits")


def test_mistakes_are_readable(page):
    page.keyboard.type("green AND (")
    expect(page.get_by_role("alert")).to_contain_text("Text search parse error")
    picture(page, "mistake")
    page.get_by_role("searchbox").fill("orchad")
    page.get_by_role("button", name="orchard").click()
    expect(page.get_by_role("status")).to_have_text("1 hit")
    expect(page.get_by_role("alert")).to_be_hidden()


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.keyboard.type("mill")
    expect(page.get_by_role("status")).to_have_text("2 hits")
    picture(page, "phone")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_data_stays_text(page, site):
    html = "😀 <img src=x onerror=alert(1)> trap"
    data = f"""PREFIX : <http://example.org/def/> $ DATA {{
        <javascript:alert(1)> a :Sale; :address :x . :x :street "{html}"; :town "{html}" }}"""
    site[0].update("/ds", data.replace("$", "INSERT"))
    page.keyboard.type("trap")
    expect(page.get_by_role("status")).to_have_text("1 hit")
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#answer")).to_contain_text("javascript:alert(1)")
    expect(page.locator("#hits")).to_contain_text(html)
    expect(page.locator("mark").first).to_have_text("trap")
    assert page.locator("main img, main a").count() == 0
    site[0].update("/ds", data.replace("$", "DELETE"))
