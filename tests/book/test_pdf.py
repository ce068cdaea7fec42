"""The PDF, printed from a few pages of the built site."""

import re
import shutil

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from book._ext import pdf
from tests.book.pages import PAGES
from tests.support import ROOT

SOME = ["book/index", "book/01-roc-and-auc", "book/04-or-many-readers", "book/course/keys"]


@pytest.fixture(scope="module")
def printed(browser, site, tmp_path_factory):
    """The PDF, and the text of each numbered page."""
    file = tmp_path_factory.mktemp("pdf") / pdf.FILE
    n_pages = pdf.print_book(browser, ROOT, site, file, only=SOME)
    book = PdfReader(file)
    texts = [page.extract_text() for page in book.pages[-n_pages:]]
    return book, dict(enumerate(texts, start=1))


def squeezed(text):
    return re.sub(r"\s", "", text.replace("ﬁ", "fi").replace("ﬀ", "ff").replace("ﬂ", "fl"))


def bookmarks(items):
    for item in items:
        yield from bookmarks(item) if isinstance(item, list) else [item]


def test_the_pdf_has_every_page_but_the_keys():
    pages = [page for part in pdf.parts(ROOT).values() for page in part]
    assert set(PAGES) - set(pages) == {"book/course/keys", "book/appendices/subject-index"}


def test_pages_are_numbered_through_the_book_and_show_no_raw_latex(printed):
    book, texts = printed
    assert "Many Readers" in book.pages[0].extract_text() and book.page_labels[0] == "i"
    assert book.page_labels[-1] == str(len(texts))
    for number, text in texts.items():
        assert str(number) in text.splitlines()[:2] + text.splitlines()[-2:]
        assert not re.search(r"\\(?:frac|hat|theta|\()|\$", text)


def test_bookmarks_and_contents_lead_to_their_headings(printed):
    book, texts = printed
    n_front = len(book.pages) - len(texts)
    contents = squeezed("".join(page.extract_text() for page in book.pages[:n_front]))
    headings = [mark for mark in bookmarks(book.outline) if mark.title[0].isdigit()]
    assert len(headings) > 15
    for mark in headings:
        number = book.get_destination_page_number(mark) + 1 - n_front
        assert squeezed(mark.title) in squeezed(texts[number])
        assert squeezed(f"{mark.title}{number}") in contents


def test_no_link_leads_to_the_printers_own_address(printed):
    book, _ = printed
    links = [link.get_object() for page in book.pages for link in page.get("/Annots", [])]
    assert sum("/Dest" in link for link in links) > 50
    assert [link for link in links if "localhost" in link.get("/A", {}).get("/URI", "")] == []


def test_the_solutions_are_at_the_back_and_the_index_gives_pages(printed, site):
    book, texts = printed
    n_front = len(book.pages) - len(texts)
    starts = {
        mark.title: book.get_destination_page_number(mark) + 1 - n_front
        for mark in bookmarks(book.outline)
    }
    body, back = (
        squeezed("".join(t for n, t in texts.items() if (n >= starts["Solutions"]) == is_back))
        for is_back in (False, True)
    )
    chapter = BeautifulSoup((site / f"{SOME[1]}.html").read_text(encoding="utf-8"), "html.parser")
    titles = [solution["data-title"] for solution in chapter.select(".mrmc-solution[data-title]")]
    assert titles and body.count("Solutionattheback") >= len(titles)
    assert all(squeezed(title) in back for title in titles)
    index = "\n".join(text for n, text in texts.items() if n >= starts["Subject index"])
    page = int(re.search(r"Placement,\s*(\d+)", index)[1])
    assert starts["Foundations"] <= page < starts["The methods"]


def test_the_site_links_to_the_pdf_only_once_there_is_one(site, tmp_path):
    (tmp_path / "book").mkdir()
    page = tmp_path / "book" / "index.html"
    shutil.copy(site / "book" / "index.html", page)
    if not (site / pdf.FILE).exists():
        assert pdf.FILE not in page.read_text(encoding="utf-8")
    pdf.link_from_site(tmp_path)
    assert page.read_text(encoding="utf-8").count(f'href="../{pdf.FILE}"') == 2
