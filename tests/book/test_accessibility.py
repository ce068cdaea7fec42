"""axe-core on the book's own content, with every fold open. The theme's menus are left out."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from book._ext.pdf import open_whole
from tests.book.pages import PAGES

# Between them, these pages have every colour that the book uses.
DARK = [
    "book/03-or-one-reader",
    "book/18-your-own-study",
    "book/appendices/what-reproduces",
    "book/appendices/api/power",
]
UNFOLD = """() => {
    document.querySelectorAll('article details').forEach(fold => fold.open = true);
    document.getAnimations().forEach(fade => fade.finish());  // half-faded text has no contrast
}"""
# The theme takes a moment to notice what has begun to scroll.
REACHABLE = """[...document.querySelectorAll('article :is(pre, .cell_output > .output)')]
    .every(box => box.scrollWidth <= box.clientWidth || box.tabIndex === 0)"""
# Most of the check's time goes on the coloured words of code, so keep one word of each colour.
THIN_OUT = """() => {
    const seen = new Set();
    for (const word of document.querySelectorAll('.highlight pre span:not(.mrmc-line)')) {
        if (seen.has(word.className)) word.replaceWith(word.textContent);
        seen.add(word.className);
    }
}"""


def violations(tab):
    found = Axe().run(tab, context="article.bd-article").response["violations"]
    return {rule["id"]: [node["html"][:150] for node in rule["nodes"][:3]] for rule in found}


@pytest.mark.parametrize(
    ("page", "theme"), [*((page, "light") for page in PAGES), *((page, "dark") for page in DARK)]
)
def test_a_page_is_accessible(tab, address, page, theme):
    tab.emulate_media(color_scheme=theme)
    tab.set_viewport_size({"width": 390, "height": 800})  # where most things scroll
    open_whole(tab, f"{address}/{page}.html")
    assert tab.locator("html").get_attribute("data-theme") == theme
    tab.evaluate(UNFOLD)
    tab.wait_for_function(REACHABLE)
    tab.evaluate(THIN_OUT)
    assert violations(tab) == {}


def test_the_check_finds_faults(tab, address):
    tab.goto(f"{address}/{PAGES[0]}.html")
    faulty = '<input type="range"><p style="color:#ddd">Faint</p>'
    tab.locator("article.bd-article").evaluate("(page, html) => page.innerHTML = html", faulty)
    assert set(violations(tab)) == {"label", "color-contrast"}
