"""How a reader finds things: the front page, search, links to terms and code, and the index."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from book._ext import glossary
from tests.book.pages import CHAPTERS
from tests.book.test_links import parsed
from tests.support import ROOT

EQUATIONS = sorted(ROOT.glob("mrmc/methods/*/equations.py"))


@pytest.mark.parametrize(("width", "height"), [(1280, 720), (390, 760)])
def test_the_front_pages_picture_answers_its_first_button_in_view(tab, address, width, height):
    tab.set_viewport_size({"width": width, "height": height})
    tab.goto(f"{address}/book/index.html")
    tab.get_by_role("button", name="New cases").click()
    expect(tab.locator(".mrmc-explorer-readout")).to_contain_text("with the same readers")
    assert tab.evaluate("scrollY") == 0
    expect(tab.locator(".mrmc-explorer-chart").first).to_be_in_viewport(ratio=0.8)


def test_a_tap_on_a_section_closes_the_phones_contents(tab, address):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(f"{address}/{CHAPTERS[0]}.html")
    tab.locator(".secondary-toggle:visible").click()
    tab.locator("dialog[open] a[href='#exercises']").click()
    expect(tab.locator("dialog[open]")).to_have_count(0)
    expect(tab.locator("#exercises > h2")).to_be_in_viewport()


def test_search_puts_a_function_before_its_result_and_can_be_read_in_the_dark(tab, address):
    tab.emulate_media(color_scheme="dark")
    tab.goto(f"{address}/search.html?q=dbm")
    expect(tab.locator(".search-summary")).to_contain_text("finished")
    titles = tab.locator("ul.search > li > a").all_inner_texts()
    assert titles[0] == "mrmc.dbm" and "mrmc.methods.DBMResult" in titles
    tab.goto(f"{address}/search.html?q=pseudovalue")
    expect(tab.locator("ul.search .context .highlighted").nth(3)).to_be_visible()
    assert "\\" not in "".join(tab.locator("ul.search .context").all_inner_texts())
    contrast = {"runOnly": ["color-contrast"]}
    assert Axe().run(tab, context="ul.search", options=contrast).response["violations"] == []


@pytest.mark.parametrize("page", CHAPTERS)
def test_a_chapter_links_its_terms_once_each(site, page):
    terms = parsed(site / f"{page}.html").select("a.mrmc-term")
    assert len(terms) >= 5 and len({term.text for term in terms}) == len(terms)
    assert not any(term.find_parent(["h1", "h2", "h3", "code", "a"]) for term in terms)


def test_functions_link_to_the_reference(site):
    links = [a for page in CHAPTERS for a in parsed(site / f"{page}.html").select("a:has(> code)")]
    assert "mrmc.read" in {link["href"].partition("#")[2] for link in links}


@pytest.mark.parametrize(
    ("term", "text", "is_use"),
    [
        ("Pseudovalue", "the pseudovalues are", True),
        ("OR", "this or that", False),
        ("AUC", "non-AUC", False),
        ("Long form, wide form", "in wide form", True),
        ("Holm's rule", "by Holm\u2019s rule", True),
    ],
)
def test_what_counts_as_a_use_of_a_term(term, text, is_use):
    assert bool(glossary.Entry(term, "").pattern.search(text)) == is_use


def test_the_index_leads_somewhere_for_every_term_of_the_glossary(site):
    lines = parsed(site / "book/appendices/subject-index.html").select(".mrmc-index li")
    entries = glossary.entries(ROOT)
    assert len(lines) == len(entries) > 200
    assert [line.text for line in lines if not line.select("b a, i")] == []


@pytest.mark.parametrize("file", EQUATIONS, ids=lambda file: file.parent.name)
def test_each_methods_equations_are_shown_and_a_chapter_links_to_them(site, file):
    source = (ROOT / "book/appendices/equations.md").read_text(encoding="utf-8")
    place = [f"/{file.parent.name}/" in part for part in source.split("\n## ")[1:]].index(True)
    section = parsed(site / "book/appendices/equations.html").select("section > section")[place]
    cited = re.findall(r"(?<![\w)\]])\(\d+\.\d+\)", file.read_text(encoding="utf-8"))
    assert cited and [link.text for link in section.select(".mrmc-cited")] == cited
    link = f"a[href='appendices/equations.html#{section['id']}']"
    assert any(parsed(site / f"{page}.html").select(link) for page in CHAPTERS)
