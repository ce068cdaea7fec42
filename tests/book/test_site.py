"""The built book, in a real browser."""

import re
from html import unescape

import pytest
from playwright.sync_api import expect

import mrmc
from book._ext.pdf import open_whole
from mrmc import report
from tests.book.pages import CHAPTERS, PAGES

# What overflows on the right can be scrolled to, and what overflows on the left cannot.
CUT_ON_THE_LEFT = """[...document.querySelectorAll('div.math')].filter(box =>
    [...box.querySelectorAll('mjx-c')].some(sign => sign.offsetParent &&
        sign.getBoundingClientRect().left < box.getBoundingClientRect().left - 1)
).map(box => box.textContent)"""
# A formula in a line of text cannot scroll, so it must fit the narrowest phone.
CUT_ON_THE_RIGHT = """[...document.querySelectorAll('article span.math mjx-math')].filter(formula =>
    !formula.closest('table') && formula.getBoundingClientRect().right > innerWidth
).map(formula => formula.parentElement.textContent)"""
VERDICTS_CUT = """[...document.querySelectorAll('.mrmc-card:has([data-verdicts]) table')].filter(
    table => table.offsetParent && table.offsetWidth > table.parentElement.clientWidth + 1
).map(table => table.tHead.innerText)"""


@pytest.mark.parametrize("page", [*PAGES, "search", "genindex"])
def test_a_page_loads_alone_and_renders_its_maths(tab, address, site, page):
    tab.set_viewport_size({"width": 390, "height": 800})
    open_whole(tab, f"{address}/{page}.html")
    fewest = 3 if page == "book/12-running-a-study" else 11  # that chapter is nearly all prose
    assert page not in CHAPTERS or tab.locator("mjx-math").count() >= fewest
    assert tab.locator("mjx-merror").count() == 0
    assert not re.search(r"\$|\\[a-z(]", " ".join(tab.locator("article p").all_inner_texts()))
    assert tab.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390
    assert tab.evaluate(CUT_ON_THE_LEFT) == []
    tab.set_viewport_size({"width": 360, "height": 800})
    assert tab.evaluate(CUT_ON_THE_RIGHT) == []
    tab.set_viewport_size({"width": 1280, "height": 720})
    assert tab.evaluate(VERDICTS_CUT) == []
    assert tab.faults == []
    assert (site / f"{page}.html").stat().st_size < 2_000_000


@pytest.mark.parametrize("page", CHAPTERS)
def test_a_chapter_has_two_explorers_and_five_figures(site, page):
    html = (site / f"{page}.html").read_text(encoding="utf-8")
    explorers = html.count('<div class="mrmc-explorer ')
    assert explorers >= 2 and explorers + html.count('<figure class="mrmc-figure"') >= 5


def test_the_phone_menu_opens(tab, address):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(f"{address}/{PAGES[0]}.html")
    tab.locator(".primary-toggle:visible").click()
    expect(tab.locator(".bd-sidebar-primary a", has_text="variance comes")).to_be_in_viewport()


def test_the_van_dyke_pages_show_the_accepted_answer(tab, address):
    tab.goto(f"{address}/book/papers/chakraborty.html")
    ours = tab.locator("table:has-text('Verdict') td:nth-child(3)").all_inner_texts()
    expected = "0.91964573 0.94782609 0.0006989006 0.0003734661 1.2201111 0.26933885"
    assert {*expected.split(), "0.0006900766", "0.0003684357", "0.26653335"} <= set(ours)
    tab.goto(f"{address}/book/studies/van-dyke.html")
    expect(tab.locator("article")).to_contain_text(
        "F = 4.4563 on 1 and 15.26 degrees of freedom, p = 0.0517"
    )


def test_the_templates_and_the_example_report_can_be_downloaded(tab, address):
    tab.goto(f"{address}/book/18-your-own-study.html")

    def download(name):
        with tab.expect_download() as started:
            tab.get_by_role("link", name=name).click()
        return started.value.path()

    study = mrmc.read(download("template-long.csv"))
    assert mrmc.read(download("template-wide.xlsx")) == study
    summary = report.paragraph(study, mrmc.obuchowski_rockette(study))
    assert summary in unescape(download("Save the report").read_text(encoding="utf-8"))
    expect(tab.locator(".mrmc-panel")).to_contain_text(summary)
    expect(tab.locator(".mrmc-step")).to_have_count(5)
