"""Where the built pages lead: to each other, to their notebooks, and to nowhere invented."""

import csv
import zipfile
from functools import cache
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree

import nbformat
import pytest
from bs4 import BeautifulSoup

import mrmc
from book._ext.address import Address
from book._ext.redirects import MOVED, MOVED_SECTIONS
from book._ext.standalone import standalone
from tests.book.pages import CHAPTERS, NOTEBOOKS, PAGES
from tests.support import ROOT

RELEASED = """
    index 01-roc-and-auc 02-variance 03-or-one-reader 04-or-many-readers 05-dbm 06-marginal-model
    07-combining-readers 08-fixed-readers 09-equivalence 10-split-plots 11-sizing
    12-algorithms-and-endpoints 13-which-method 14-your-own-study
    studies/van-dyke studies/zanca studies/hupse studies/viper for-teachers references
    appendices/questions appendices/notation appendices/glossary appendices/what-reproduces
    appendices/other-programs appendices/api appendices/api/studies appendices/api/methods
    appendices/api/metrics appendices/api/power appendices/api/simulation
"""


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {element["id"] for element in parsed(path).select("[id]")}


def broken_links(path):
    broken = []
    for link in parsed(path).select("a[href]"):
        address = urlsplit(link["href"])
        if address.scheme:
            continue
        target = (path.parent / unquote(address.path)).resolve() if address.path else path
        anchor = unquote(address.fragment)
        if not target.is_file() or (anchor and anchor not in anchors(target)):
            broken.append(link["href"])
    return broken


@pytest.mark.parametrize("page", PAGES)
def test_every_internal_link_arrives(site, page):
    assert broken_links(site / f"{page}.html") == []


@pytest.mark.parametrize("name", RELEASED.split())
def test_every_address_of_the_release_still_leads_to_a_page(site, name):
    page = f"book/{name}"
    assert MOVED.get(page, page) in PAGES
    assert broken_links(site / f"{page}.html") == []


def test_an_old_address_redirects_and_keeps_its_anchor(tab, address):
    for old, new in MOVED.items():
        tab.goto(f"{address}/{old}.html#exercises", wait_until="commit")
        tab.wait_for_url(f"{address}/{new}.html#exercises", wait_until="commit")


def test_every_section_of_the_release_is_there_or_leads_to_its_new_place(site):
    lost = []
    for line in (ROOT / "tests/data/released/8aa81e1-sections.txt").read_text().splitlines():
        page, *sections = line.split()
        for section in sections:
            to, _, anchor = MOVED_SECTIONS.get(page, {}).get(section, f"#{section}").partition("#")
            if anchor not in anchors(site / f"{to or page}.html"):
                lost.append(f"{page}#{section}")
    assert lost == []


def test_a_section_that_moved_to_another_page_redirects(tab, address):
    moves = [(page, *move) for page, own in MOVED_SECTIONS.items() for move in own.items()]
    page, old, new = next(move for move in moves if not move[2].startswith("#"))
    tab.goto(f"{address}/{page}.html#{old}", wait_until="commit")
    tab.wait_for_url(f"{address}/{new.replace('#', '.html#')}", wait_until="commit")


def test_every_figure_has_a_number_and_is_in_the_pack(site):
    files = []
    for page in PAGES:
        figures = parsed(site / f"{page}.html").select(".mrmc-figure, .mrmc-explorer")
        prefix = f"{CHAPTERS.index(page) + 1}." if page in CHAPTERS else ""
        for n, figure in enumerate(figures, start=1):
            assert figure.select_one(".mrmc-figure-number").text == f"Figure {prefix}{n}."
            files.append(f"{page.removeprefix('book/')}/{figure['id']}.svg")
    with zipfile.ZipFile(site / "_static" / "figure-pack.zip") as pack:
        rows = list(csv.DictReader(pack.read("captions.csv").decode("utf-8-sig").splitlines()))
        assert [row["file"] for row in rows] == files and all(row["caption"] for row in rows)
        assert all(ElementTree.fromstring(pack.read(file)).get("viewBox") for file in files)


def test_a_broken_link_is_found(tmp_path):
    targets = ["#here", "a.html#here", "#nowhere", "b.html"]
    page = tmp_path / "a.html"
    page.write_text('<p id="here">' + "".join(f'<a href="{to}"></a>' for to in targets))
    assert broken_links(page) == targets[2:]


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_a_page_offers_its_notebook(site, page):
    path = site / f"{page}.html"
    link = parsed(path).select_one("a.btn-download-source-button")
    offered = nbformat.read(path.parent / link["href"], as_version=4)
    own = nbformat.read(ROOT / f"{page}.ipynb", as_version=4).cells
    assert "pip" in offered.cells[1].source and offered == standalone(page, Address())
    lesson = [cell.id for cell in own if cell.cell_type == "code" and not cell.metadata.get("tags")]
    assert [cell.id for cell in offered.cells if cell.id in lesson] == lesson


def test_the_download_menu_saves_the_notebook(tab, address):
    tab.goto(f"{address}/{CHAPTERS[0]}.html")
    tab.get_by_role("button", name="Download this page").click()
    with tab.expect_download() as started:
        tab.locator("a.btn-download-source-button").click()
    assert started.value.suggested_filename == "01-roc-and-auc.ipynb"


@pytest.mark.parametrize("page", PAGES)
def test_with_no_address_a_page_has_no_launch_button(site, page):
    header = parsed(site / f"{page}.html").select_one(".article-header-buttons")
    assert header.select("a[href]") and not header.select("a[href^='http']")


def test_the_api_pages_hold_every_public_name(site):
    documented = set().union(*(anchors(site / f"{p}.html") for p in PAGES if "/api/" in p))
    members = {name: getattr(mrmc, name) for name in mrmc.__all__}
    modules = [member for member in members.values() if type(member) is type(mrmc)]
    public = [
        f"{module.__name__}.{name}"
        for module in (mrmc, *modules)
        for name in module.__all__
        if callable(getattr(module, name))
    ]
    assert len(public) > 50 and [name for name in public if name not in documented] == []


@pytest.mark.parametrize("page", [page for page in PAGES if "/api/" in page])
def test_no_summary_is_taken_for_a_type(site, page):
    """Sphinx reads all before a colon, in the first line of a property's docstring, as its type."""
    fields = [field.text for field in parsed(site / f"{page}.html").select(".field-list > dt")]
    assert fields and "Type:" not in fields


def test_the_book_has_at_least_two_explorers_a_chapter(site):
    assert sum(len(parsed(site / f"{p}.html").select(".mrmc-explorer")) for p in CHAPTERS) >= 36
