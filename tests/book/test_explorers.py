"""Every explorer on the site, opened as a file on a phone, and the script that draws them."""

import json
import re
from decimal import Decimal

import altair as alt
import numpy as np
import pytest
from playwright.sync_api import expect

from mrmc.teaching import (
    Choice,
    Explorer,
    Samples,
    Script,
    Slider,
    charts,
    run_the_study_again,
)
from tests.book.pages import NOTEBOOKS, PAGES
from tests.support import ROOT

MAKES_ONE = re.compile(r"Explorer\(|run_the_study_again\(|be_the_reader\(")
WITH_EXPLORERS = [
    page for page in NOTEBOOKS if MAKES_ONE.search((ROOT / f"{page}.ipynb").read_text("utf-8"))
]
PHONE = {"width": 390, "height": 800}
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")

SETTLED = """async root => {
    for (let n = 0; n < 12000 && ["waiting", "busy"].includes(root.dataset.state); n++) {
        await new Promise(wake => setTimeout(wake, 5));
    }
    // Vega numbers its clipping paths afresh, which is no change to the picture.
    const drawing = root.querySelector(".mrmc-explorer-figure").innerHTML.replace(/clip\\d+/g, "");
    return [root.dataset.state, root.querySelector(".mrmc-explorer-readout").textContent, drawing];
}"""
MOVE = """async (root, stops) => {
    for (const [name, stop] of Object.entries(stops)) {
        root.querySelector(`[data-control="${name}"] [data-action=kind][value="${stop}"]`)?.click();
    }
    await new Promise(r => setTimeout(r));
    for (const [name, stop] of Object.entries(stops)) {
        const input = root.querySelector(`[data-control="${name}"] :is(input, select)`);
        if (!input) continue;
        input.value = stop;
        input.dispatchEvent(new Event("input", {bubbles: true}));
    }
}"""
# Words that are too small, that leave the explorer, or that a dark page would swallow.
ILLEGIBLE = """root => [...root.querySelectorAll("svg text")].filter(text => {
    const box = text.getBoundingClientRect(), frame = root.getBoundingClientRect();
    const style = getComputedStyle(text), {a, b} = text.getScreenCTM();
    if (!text.textContent.trim() || style.opacity === "0" || !box.width) return false;
    const isBlack = style.fill === "rgb(0, 0, 0)" && !text.closest(".role-mark");
    const size = parseFloat(style.fontSize) * Math.hypot(a, b);
    return size < 11.9 || box.left < frame.left - 1 || box.right > frame.right + 1 || isBlack;
}).map(text => text.textContent)"""
A_MARK = """root => {
    for (const mark of root.querySelectorAll(".role-mark > *")) {
        if (!mark.__data__?.tooltip || mark.__data__.opacity === 0) continue;
        const {x, y} = mark.__data__, isPath = mark.parentNode.matches(".mark-line, .mark-area");
        mark.closest("svg").scrollIntoView({block: "center", behavior: "instant"});
        const box = mark.getBoundingClientRect();
        const frame = mark.closest("svg").getBoundingClientRect();
        const at = isPath ? new DOMPoint(x, y).matrixTransform(mark.getScreenCTM())
            : {x: box.x + box.width / 2, y: box.y + box.height / 2};
        if (at.x > frame.left && at.x < frame.right && at.y > frame.top && at.y < frame.bottom) {
            return [at.x, at.y];
        }
    }
}"""


def shown(explorer):
    """Wait for the redraw, and give the readout and the drawing."""
    state, readout, drawing = explorer.evaluate(SETTLED)
    assert state == "ready"
    return readout, drawing


def move(explorer, **stops):
    explorer.evaluate(MOVE, stops)
    return shown(explorer)[0]


def rows(explorer, table, panel=0):
    chart = explorer.locator(".mrmc-explorer-chart").nth(panel)
    return chart.evaluate("(chart, table) => chart.view.data(table).map(row => ({...row}))", table)


def agree(page, python):
    """Let a number that JavaScript worked out be off by one in its last digit, or by 1%."""
    ours, theirs = (
        [Decimal(n.replace(",", "")) for n in NUMBER.findall(text)] for text in (page, python)
    )
    return NUMBER.sub("", page) == NUMBER.sub("", python) and all(
        abs(a - b) <= max(Decimal(1).scaleb(b.as_tuple().exponent), b / 100)
        for a, b in zip(ours, theirs, strict=True)
    )


def operate(explorer):
    """Work every control from the keyboard, and see that it changes what is shown."""
    for control in explorer.locator("input, select").all():
        first, start = shown(explorer), control.input_value()
        there, back = ("ArrowRight", "ArrowLeft")[:: 1 if start == "0" else -1]
        control.press(there)
        assert control.input_value() != start
        seen = {shown(explorer)}
        control.press(back)
        assert shown(explorer)[0] == first[0]
        for end in ("Home", "End"):
            control.press(end)
            seen.add(shown(explorer))
            assert explorer.evaluate(ILLEGIBLE) == []
        assert len(seen | {first}) > 1, f"{control.get_attribute('aria-label')} changes nothing"
        move(explorer, **{control.evaluate("c => c.closest('div').dataset.control"): start})

    for samples in explorer.locator("[data-control]:has([data-action=play])").all():
        count, play = samples.locator("input"), samples.locator("[data-action=play]")
        for button in (
            explorer.locator("[data-action=kind]").or_(samples.locator("[data-action=next]")).all()
        ):
            samples.locator("[data-action=reset]").press("Enter")
            first = shown(explorer)
            assert count.input_value() == "0"
            button.press("Enter")
            expect(count).to_have_value("1")
            assert shown(explorer) != first
        samples.locator("[data-action=reset]").press("Enter")
        play.press("Enter")
        expect(count).not_to_have_value("0")
        if play.inner_text() == "Pause":
            play.press("Enter")


@pytest.mark.parametrize("page", WITH_EXPLORERS)
def test_every_explorer_of_a_page_works(tab, site, page):
    url = (site / f"{page}.html").as_uri()  # as someone who opens the folder sees it
    tab.set_viewport_size(PHONE)
    tab.emulate_media(color_scheme="dark", reduced_motion="reduce")
    tab.route("**/mathjax/**", lambda route: route.fulfill(body=""))  # most of a page's load
    tab.goto(url)
    explorers = tab.locator(".mrmc-explorer:not(.mrmc-reader)").all()
    assert explorers
    for explorer in explorers:
        probes = explorer.get_attribute("data-probes")
        assert probes, "This explorer draws with matplotlib."
        assert shown(explorer)[0] and explorer.evaluate(ILLEGIBLE) == []
        if point := explorer.evaluate(A_MARK):
            tab.mouse.move(*point)
            expect(explorer.locator(".mrmc-explorer-tip")).to_be_visible()
        else:  # a chart with no values to show must answer the pointer in a way of its own
            before = shown(explorer)
            explorer.locator(".role-mark > *").first.hover(force=True)
            assert shown(explorer) != before
            tab.mouse.move(0, 0)
        operate(explorer)
        scripted = explorer.evaluate("root => 'compute' in root")
        for stops, sentence in json.loads(probes):
            readout = move(explorer, **stops)
            assert readout == sentence or (scripted and agree(readout, sentence))
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert tab.url.partition("?")[0] == url  # the arrow keys did not turn the page
    assert tab.faults == []


def test_the_script_is_loaded_where_it_is_needed_and_nowhere_else(site):
    pages = {page: (site / f"{page}.html").read_text(encoding="utf-8") for page in PAGES}
    assert {page for page, html in pages.items() if "mrmc-explorer.js" in html} == {*WITH_EXPLORERS}


def test_without_javascript_every_explorer_shows_its_first_state(browser, site):
    tab = browser.new_page(java_script_enabled=False, viewport=PHONE)
    for page in WITH_EXPLORERS:
        tab.goto((site / f"{page}.html").as_uri())
        for explorer in tab.locator(".mrmc-explorer").all():
            assert explorer.locator("img").first.evaluate("image => image.naturalWidth") > 50
            assert "The controls need JavaScript" in explorer.inner_text()
            assert explorer.locator("fieldset :is(input, select, button):enabled").count() == 0
    tab.close()


def test_print_shows_the_charts_as_they_stand_without_the_buttons(tab, site):
    tab.goto((site / f"{PAGES[0]}.html").as_uri())
    explorer = tab.locator(".mrmc-explorer").first
    readout = move(explorer, count=99)
    tab.emulate_media(media="print")
    expect(explorer.get_by_text(readout)).to_be_visible()
    expect(explorer.get_by_role("button", name="Play")).to_be_hidden()
    assert [svg.is_visible() for svg in explorer.locator("svg").all()] == [True] * 3


@pytest.fixture
def opened(tab, tmp_path):
    """Give a function that opens an explorer in a page of its own."""

    def open_it(explorer):
        explorer.save(tmp_path / "explorer.html")
        tab.goto((tmp_path / "explorer.html").as_uri())
        return tab.locator(".mrmc-explorer")

    yield open_it
    assert tab.faults == []


AXES = charts.x("x", "Across", 0, 4), charts.y("y", "Up", -20, 20)
WORDS = {"caption": "A line.", "alt": "A line"}


def test_the_page_draws_pythons_numbers_in_every_state(opened):
    def line(slope, shape, n):
        x = np.arange(n)
        y = slope * (x**2 if shape == "</script>" else x)
        return {"line": {"x": x, "y": y}}, lambda count: f"{slope} {shape} {n} {count}"

    stops = {"slope": [-1, 0.5, 2], "shape": ["<!--", "</script>"], "n": [0, 3]}
    controls = {name: Choice(name, values) for name, values in stops.items()}
    chart = charts.of("line", "datum.x < count").mark_circle().encode(*AXES)
    explorer = opened(Explorer(line, chart, **WORDS, count=Samples("Points", 3), **controls))
    for count, *at in np.ndindex(3, 3, 2, 2):
        values = {name: stops[name][n] for name, n in zip(stops, at, strict=True)}
        tables, sentence = line(**values)
        assert move(explorer, count=count, **dict(zip(stops, at, strict=True))) == sentence(
            count + 1
        )
        assert [row["y"] for row in rows(explorer, "line")] == list(tables["line"]["y"])
        assert explorer.locator(".mark-symbol path").count() == min(count + 1, values["n"])


def test_a_script_stands_in_for_the_function(opened):
    def line(slope):
        return {"line": {"x": [0, 4], "y": [0, 4 * slope]}}, "From Python."

    script = Script(
        "({slope}, {x}) => [{line: {x, y: x.map(at => at * slope)}}, `${slope} </script>`]",
        x=np.array([0, 4]),
    )
    chart = charts.of("line").mark_line().encode(*AXES)
    slope = Slider("Slope", np.arange(30_000) / 10_000)
    explorer = opened(Explorer(line, chart, script, **WORDS, slope=slope))
    assert move(explorer, slope=25_000) == "2.5 </script>"
    assert [row["y"] for row in rows(explorer, "line")] == [0, 10]


def test_pointing_selects_a_mark_and_gives_its_values(opened, tab):
    def dots(scale):
        return {"dots": {"x": [1, 2, 3], "y": scale * np.array([1, 2, 3]) / 3}}, "Three dots."

    pointed = alt.selection_point(fields=["x"], on="pointerover, pointerdown", empty=False)
    chart = charts.of("dots").mark_circle(size=300).add_params(pointed)
    chart = chart.encode(*AXES, color=alt.condition(pointed, alt.value("red"), alt.value("blue")))
    explorer = opened(Explorer(dots, chart, **WORDS, scale=Slider("Scale", [1, 2])))
    shown(explorer)
    explorer.locator(".mark-symbol path").nth(1).hover()
    expect(explorer.locator(".mrmc-explorer-tip")).to_have_text("Across: 2 Up: 0.6667")
    expect(explorer.locator("[fill=red]")).to_have_count(1)
    tab.set_viewport_size(PHONE)
    expect(explorer.locator("svg")).to_have_attribute("width", re.compile(r"^3\d\d$"))


def test_a_tap_near_a_mark_gives_its_values_until_the_next_tap(browser, tmp_path):
    def dot(scale):
        return {"dot": {"x": 2, "y": scale}}, "A dot."

    chart = charts.of("dot").mark_circle().encode(*AXES)
    Explorer(dot, chart, **WORDS, scale=Slider("Scale", [1, 2])).save(tmp_path / "dot.html")
    phone = browser.new_page(viewport=PHONE, has_touch=True)
    phone.goto((tmp_path / "dot.html").as_uri())
    box = phone.locator(".mark-symbol path").bounding_box()
    phone.touchscreen.tap(box["x"] - 10, box["y"])
    expect(phone.locator(".mrmc-explorer-tip")).to_have_text("Across: 2 Up: 1")
    phone.get_by_text("A dot.").tap()
    expect(phone.locator(".mrmc-explorer-tip")).to_have_count(0)
    phone.close()


def test_play_runs_to_the_last_sample_and_stops(opened):
    def dots():
        return {"dots": {"x": [1, 2, 3], "y": 0}}, lambda count: f"{count} dots."

    chart = charts.of("dots", "datum.x <= count").mark_circle().encode(*AXES)
    explorer = opened(Explorer(dots, chart, **WORDS, count=Samples("Dots", 3)))
    explorer.get_by_role("button", name="Play").click()
    expect(explorer).to_contain_text("3 dots.")
    expect(explorer.get_by_role("button", name="Play")).to_be_visible()
    expect(explorer.locator(".mrmc-explorer-readout")).to_have_attribute("aria-live", "polite")


def test_running_the_study_again_counts_the_misses_that_it_draws(opened):
    explorer = opened(run_the_study_again(n_readers=3))
    for _ in range(3):
        explorer.get_by_role("button", name="New readers").click()
        shown(explorer)
    assert "In 4 studies of the same cases" in shown(explorer)[0]
    t, OR = NUMBER.findall(move(explorer, count=99))[1:]
    for panel, missed in ((1, t), (2, OR)):
        chart = explorer.locator(".mrmc-explorer-chart").nth(panel)
        expect(chart).to_contain_text(f"{missed.rstrip(',')} of 100 miss zero")
        assert chart.locator("line[stroke='#D55E00']").count() == int(missed.rstrip(","))


def test_an_explorer_keeps_its_settings_in_the_address(opened, tab):
    def line(slope, end):
        return {"line": {"x": [0, end], "y": [0, slope * end]}}, f"{slope} up to {end}"

    controls = {"slope": Slider("Slope", [0.5, 1.0, 2.5]), "end": Choice("End", [2, 4])}
    chart = charts.of("line").mark_line().encode(*AXES)
    explorer = opened(Explorer(line, chart, **WORDS, address="line", **controls))
    assert shown(explorer)[0] == "0.5 up to 2" and "?" not in tab.url
    explorer.get_by_label("Slope").press("End")
    explorer.get_by_label("End", exact=True).select_option("4")
    link = tab.url
    assert link.endswith("?line.slope=2.5&line.end=4")
    tab.goto("about:blank")
    tab.go_back()
    assert shown(explorer)[0] == "2.5 up to 4"
    tab.goto(link.replace("2.5", "7"))  # which is not a stop
    assert shown(explorer)[0] == "0.5 up to 4"
