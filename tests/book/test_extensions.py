"""The site's own extensions, most of them on a small book of their own."""

import shutil
import zipfile

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure
from PIL import Image

from book._ext import equations, references
from book._ext.pdf import open_whole
from book._ext.reproduces import Evidence, judge
from book._ext.tables import tidy
from mrmc.teaching import Explorer, Printed, Slider, charts, show
from mrmc.teaching.printed import DIFFERS, MATCHES, WITHIN_ERROR, catalogue
from tests.book.pages import build
from tests.support import ROOT

CHAPTER = r"""# Four

## What's next?

$$
D = a_1 + a_2 + a_3 + a_4 + a_5 + a_6 \hspace{0em} + b_1 + b_2 + b_3 + b_4 + b_5 + b_6. \tag{4.2}
$$

Here (4.2) is cited. Not `(4.2)`, $f(x) = (4.2)$, exp(4.2) or (4.9).

<div class="admonition tip">
<p class="admonition-title">Recipe</p>
<ol><li>Use (4.2), and not <code>(4.2)</code>.</li></ol>
</div>
"""
CODE = "if True:\n    total = first_long_name + second_long_name + third_long_name  # (4.2)"


def save(path, *cells):
    metadata = nbformat.read(ROOT / "book" / "index.ipynb", as_version=4).metadata
    nbformat.write(nbformat.v4.new_notebook(cells=list(cells), metadata=metadata), path)


def drawings():
    """A wide figure and an explorer of two panels, as a page stores them."""
    wide = show(Figure((7, 3)).subplots(), "Bare axes, as in (4.2).", alt="Axes")
    axes = charts.x("x", "Across", 0, 1), charts.y("y", "Up", 0, 3)
    chart = charts.of("line").mark_line().encode(*axes)
    explorer = Explorer(
        lambda slope: ({"line": {"x": [0, 1], "y": [0, slope]}}, f"It ends at {slope}."),
        chart.properties(title="Left"),
        chart.properties(title="Right"),
        caption="Two lines.",
        alt="Lines",
        slope=Slider("Slope", [1, 2], start=2),
    )
    shown = wide.data, explorer.html()
    return [nbformat.v4.new_output("display_data", {"text/html": html}) for html in shown]


@pytest.fixture(scope="module")
def small_book(tmp_path_factory):
    """A published book, whose one study gets one of Chakraborty's examples right and one wrong."""
    folder = tmp_path_factory.mktemp("small")
    (folder / "book" / "studies").mkdir(parents=True)
    config = (ROOT / "_config.yml").read_text()
    (folder / "_config.yml").write_text(config.replace("notebooks: force", 'notebooks: "off"'))
    pages = "book/04-four", "book/studies/one", "book/references"
    toc = "format: jb-book\nroot: index\nchapters:\n" + "".join(f"- file: {p}\n" for p in pages)
    shutil.copy(ROOT / "book" / "references.bib", folder / "book")
    (folder / "book" / "references.md").write_text(f"# References\n\n{references.PLACE}\n")
    code = nbformat.v4.new_code_cell(CODE, outputs=drawings())
    save(folder / "book" / "04-four.ipynb", nbformat.v4.new_markdown_cell(CHAPTER), code)
    (folder / "_toc.yml").write_text(toc)
    (folder / "index.md").write_text('# Start\n\n<div class="reproduces"></div>\n')

    right, wrong = (
        Printed("chakraborty", "first-reader"),
        Printed("chakraborty", "first-reader-delong"),
    )
    shown = (
        right.compare({"F": right["F"], "p": right["p"]}),
        wrong.compare({"F": 9.5}),
    )
    outputs = [
        nbformat.v4.new_output("display_data", {"text/html": c._repr_html_()}) for c in shown
    ]
    text = "Holm (1979) has (4.2), in [a section](../04-four.ipynb#whats-next)."
    save(
        folder / "book" / "studies" / "one.ipynb",
        nbformat.v4.new_markdown_cell(f"# One: a study\n\n{text}\n\n## The evidence"),
        nbformat.v4.new_code_cell("comparisons", outputs=outputs + drawings()),
    )

    address = {"GITHUB_REPOSITORY": "owner/name", "GITHUB_SHA": "abc123"}
    built, log = build(folder, folder, MRMC_SITE_URL="https://example.org/name/", **address)
    return folder / "_build" / "html", built, log


def read(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_a_known_address_gives_launch_buttons(small_book):
    header = read(small_book[0] / "book/studies/one.html").select_one(".article-header-buttons")
    assert [link["href"] for link in header.select("a[href^='http']")] == [
        "https://mybinder.org/v2/gh/owner/name/abc123?urlpath=lab/tree/notebooks/studies/one.ipynb",
        "https://colab.research.google.com/github/owner/name/blob/notebooks/book/studies/one.ipynb",
        "https://github.com/owner/name",
    ]


def test_a_download_installs_its_commit_and_links_to_the_site(small_book):
    cells = nbformat.read(small_book[0] / "_sources/book/studies/one.ipynb", as_version=4).cells
    assert "git+https://github.com/owner/name@abc123" in cells[1].source
    assert "(https://example.org/name/book/04-four.html#what-s-next)" in cells[2].source
    assert read(small_book[0] / "book/04-four.html").find(id="what-s-next")


def test_only_prose_that_cites_a_real_equation_is_linked(small_book):
    chapter, study = (read(small_book[0] / f"book/{p}.html") for p in ("04-four", "studies/one"))
    links = [(link.parent.name, link["href"]) for link in chapter.select(".mrmc-cited")]
    assert links == [("p", "#equation-4-2"), ("li", "#equation-4-2")]
    assert [link["href"] for link in study.select(".mrmc-cited")] == [
        "../04-four.html#equation-4-2"
    ]
    assert chapter.select_one("#equation-4-2 .mrmc-equation-number").text == "(4.2)"


@pytest.mark.parametrize(
    ("latex", "count"),
    [(r"a | = b | + c", 3), (r"\frac{a | + b}{c} | = d", 2), (r"\left( a | + b \right)", 1)],
)
def test_an_equation_is_never_cut_inside_a_group(latex, count):
    assert len(equations.pieces(latex.replace("|", equations.BREAK))) == count


def test_a_formula_keeps_its_comma_on_its_line(small_book):
    kept = read(small_book[0] / "book/04-four.html").select("article p .text-nowrap")
    assert [span.text for span in kept] == [r"\(f(x) = (4.2)\),"]


def test_figures_are_numbered_by_chapter_or_by_page(small_book):
    for page, prefix in {"04-four": "4.", "studies/one": ""}.items():
        numbers = read(small_book[0] / f"book/{page}.html").select(".mrmc-figure-number")
        assert [number.parent.text for number in numbers] == [
            f"Figure {prefix}1. Bare axes, as in (4.2).",
            f"Figure {prefix}2. Two lines.",
        ]


@pytest.mark.parametrize(("width", "lines"), [(390, 2), (1300, 1)])
def test_equations_and_code_wrap_only_on_a_phone(tab, small_book, width, lines):
    tab.set_viewport_size({"width": width, "height": 800})
    open_whole(tab, (small_book[0] / "book/04-four.html").as_uri())
    pieces = [piece.bounding_box() for piece in tab.locator("#equation-4-2 mjx-container").all()]
    assert len(pieces) == 2 and 1 + (pieces[1]["y"] - pieces[0]["y"] > 10) == lines
    number = tab.locator(".mrmc-equation-number").bounding_box()
    assert max(box["x"] + box["width"] for box in pieces) <= number["x"] < width - number["width"]

    short, long = (line.bounding_box()["height"] for line in tab.locator(".mrmc-line").all())
    assert round(long / short) == lines
    code = tab.locator(".cell_input pre")
    assert code.inner_text().strip() == CODE
    assert code.evaluate("code => code.scrollWidth === code.clientWidth")

    image = tab.locator(".mrmc-figure img")
    before = image.bounding_box()["width"]
    image.click()
    assert (image.bounding_box()["width"] > 1.5 * before) == (width == 390)
    assert tab.evaluate("document.documentElement.scrollWidth") <= width


def test_the_figure_pack_has_an_explorers_panels_and_saves_a_png(tab, small_book, tmp_path):
    with zipfile.ZipFile(small_book[0] / "_static" / "figure-pack.zip") as pack:
        pack.extractall(tmp_path)
    svg = (tmp_path / "04-four" / "figure-4-2.svg").read_text(encoding="utf-8")
    assert ">Left<" in svg and ">Right<" in svg and svg.count(">Across<") == 2
    tab.goto((tmp_path / "index.html").as_uri())
    caption = tab.locator("figcaption").nth(1).inner_text()
    assert caption == "Figure 4.2. Two lines. As shown: It ends at 2."
    with tab.expect_download() as started:
        tab.get_by_role("button", name="Save as PNG").nth(1).click()
    with Image.open(started.value.path()) as image:
        assert image.width > 1500 and image.convert("L").getextrema() == (0, 255)


def test_the_references_are_the_bibtex_file_with_the_pages_that_cite_them(small_book):
    works = read(small_book[0] / "book/references.html").select("article li")
    assert len(works) == (ROOT / "book/references.bib").read_text().count("\n@") + 1
    (cited,) = (work for work in works if work.select(".internal"))
    assert cited.text == (
        "Holm, S. (1979). A simple sequentially rejective multiple test procedure. "
        "Scandinavian Journal of Statistics 6, 65–70. In this book: One."
    )


def test_the_table_reports_what_the_pages_show(small_book):
    (found,) = read(small_book[0] / "index.html").select("td:has(.mrmc-reproduced)")
    assert "Both values agree in every digit." in found.text
    assert (found.a.text, found.a["href"]) == ("One", "book/studies/one.html#the-evidence")


def test_a_table_that_is_missing_or_differs_unexplained_stops_the_build(small_book):
    _, built, log = small_book
    assert not built
    assert "[free-response] in data/printed/chakraborty.toml: No page shows it." in log
    assert "[first-reader-delong] in data/printed/chakraborty.toml: It is not reproduced." in log


def test_the_book_lists_every_printed_table(site):
    rows = read(site / "book/appendices/what-reproduces.html").select("th[scope=row] span")
    entries = [entry for _, tables in catalogue().values() for entry in tables.values()]
    assert len(catalogue()) == 7  # the five sources, and two real studies
    assert [row.text for row in rows] == [e["what"] for e in entries if not e.get("inputs")]


@pytest.mark.parametrize(
    ("entry", "verdicts", "verdict", "counts"),
    [
        ({}, [MATCHES], "reproduced", "The one value agrees in every digit."),
        ({}, [MATCHES, WITHIN_ERROR], "reproduced", "Both values agree within Monte Carlo"),
        ({"why": "."}, [WITHIN_ERROR, DIFFERS, DIFFERS], "differs", "1 of 3 values agree"),
        ({"why": "."}, [DIFFERS, DIFFERS], "differs", "0 of 2 values agree"),
        ({"why": ".", "public": False}, [MATCHES, DIFFERS], "data not public", "1 of 2 values"),
    ],
)
def test_verdicts(entry, verdicts, verdict, counts):
    found, sentence = judge(entry, Evidence(dict(enumerate(verdicts))))
    assert found == verdict and sentence.startswith(counts)


@pytest.mark.parametrize("verdicts", [(DIFFERS, MATCHES), (MATCHES, DIFFERS)])
def test_an_agreement_elsewhere_does_not_hide_a_difference(verdicts):
    evidence = Evidence()
    for verdict in verdicts:
        evidence.add({"p": verdict}, "page", "link")
    assert evidence.differing == 1


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ({}, [["se", "p"]]),
        ({"index": "pair"}, [["pair", "se", "p"]]),
        ({"index": "pair", "columns": "what"}, [["what", "se", "p"], ["pair"]]),
    ],
)
def test_a_tidied_header_keeps_every_name(names, expected):
    frame = pd.DataFrame({"se": [1], "p": [2]}).rename_axis(**names)
    rows = BeautifulSoup(tidy(frame.to_html()), "html.parser").select("thead tr")
    assert [[cell.text for cell in row.select("th")] for row in rows] == expected
    assert all(len(row.select("th, td")) == 3 for row in rows)
