"""Print the built site as one PDF: ``python -m book._ext.pdf``.

Chromium prints each page of the site in turn, so that its page numbers are known to the contents
and the index, which are printed last.
"""

import shutil
from collections.abc import Collection
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import yaml

from book._ext.address import published
from book._ext.pdf import sheets
from book._ext.pdf.binding import ORIGIN, Binding
from book._ext.unlisted import UNLISTED

FILE = "many-readers-many-cases.pdf"
PLACE = '<span class="mrmc-pdf"></span>'
"""Where a page of the site gets a link to the PDF, once there is one."""

_INDEX = "book/appendices/subject-index"
_TYPESET = """[...document.querySelectorAll('.math')].every(e => e.querySelector('mjx-math'))
    && document.fonts.status === 'loaded'"""


def open_whole(tab: Any, url: str) -> None:
    """Open a page, and wait until it has loaded and typeset all its maths."""
    tab.goto(url)
    # Not "networkidle", which Playwright may never report, even with no request left open.
    tab.wait_for_function(_TYPESET)


def chromium(playwright: Any) -> str | None:
    """Find the system's Chromium, or else Playwright's own."""
    names = "chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path
    return next(filter(None, map(shutil.which, names)), None)


def parts(top: Path) -> dict[str, list[str]]:
    """Give the pages of each part of the book, without the index and the teachers' keys."""
    toc = yaml.safe_load((top / "_toc.yml").read_text(encoding="utf-8"))
    pages = {"": [toc["root"]]}
    for part in toc["parts"]:
        listed = [e["file"] for c in part["chapters"] for e in (c, *c.get("sections", []))]
        pages[part["caption"]] = [page for page in listed if page not in {*UNLISTED, _INDEX}]
    return pages


def print_book(
    browser: Any, top: Path, site: Path, file: Path, only: Collection[str] | None = None
) -> int:
    """Write the PDF of a built site, or of only some of its pages. Give its number of pages."""
    tab, book = browser.new_page(), Binding(published().site)
    composed: dict[str, str] = {}

    def answer(route: Any) -> None:
        path = unquote(urlsplit(route.request.url).path).lstrip("/")
        if path in composed:
            route.fulfill(body=composed[path], content_type="text/html; charset=utf-8")
        elif route.request.url.startswith(ORIGIN) and (site / path).is_file():
            route.fulfill(path=site / path)
        else:
            route.abort()

    def printed(sheet: sheets.Sheet, first_page: int | None) -> bytes:
        composed[f"{sheet.name}.html"] = sheet.html(first_page)
        open_whole(tab, f"{ORIGIN}{sheet.name}.html")
        return bytes(tab.pdf(prefer_css_page_size=True, print_background=True, scale=0.8))

    def add(sheet: sheets.Sheet, part: str) -> None:
        book.add(sheet.name, printed(sheet, book.next_page), part, sheet.headings())

    tab.route("**/*", answer)
    tab.set_default_timeout(180_000)
    answers = []
    for part, pages in parts(top).items():
        for page in pages:
            if only is None or page in only:
                sheet = sheets.Sheet.of_page(site, page)
                answers += sheet.take_solutions()
                add(sheet, part)
    for sheet in answers:
        add(sheet, "Solutions")
    index = sheets.Sheet.of_page(site, _INDEX)
    index.cite_pages(book.page_of)
    add(index, "")

    config = yaml.safe_load((top / "_config.yml").read_text(encoding="utf-8"))
    front = index.front_matter(config["title"], config["author"], book.contents)
    book.save(file, printed(front, None), config["title"], config["author"])
    tab.close()
    return book.next_page - 1


def link_from_site(site: Path) -> None:
    """Put a link to the PDF in each place that the pages keep for one."""
    for page in site.rglob("*.html"):
        address = "../" * (len(page.relative_to(site).parts) - 1) + FILE
        link = f'The whole book is also <a href="{escape(address)}">one PDF</a>, to print.'
        html = page.read_text(encoding="utf-8")
        linked = html.replace(PLACE, link)
        if linked != html:
            page.write_text(linked, encoding="utf-8")
