"""The notebooks as they are kept."""

import base64
import re

import nbformat
import numpy as np
import pytest

from book._ext import references
from book._ext.equations import BREAK, pieces
from book._ext.rerun import executed
from tests.book.pages import CHAPTERS, NOTEBOOKS, PAGES, STORED
from tests.support import ROOT, downloaded

IMAGE = re.compile(r"base64,([^\"]+)")
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e-?\d+)?")
NEEDS = {"van-dyke": ["vandyke"], "chakraborty": ["vandyke", "zanca"]}


def test_every_notebook_is_in_the_book():
    found = [path for path in ROOT.glob("book/**/*.ipynb") if "checkpoint" not in path.name]
    assert sorted(found) == sorted(ROOT / f"{page}.ipynb" for page in NOTEBOOKS)


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_only_pages_on_real_data_keep_their_outputs(page):
    cells = nbformat.read(ROOT / f"{page}.ipynb", as_version=4).cells
    assert any(cell.get("outputs") for cell in cells) == (page in STORED)


def prose(page):
    return references.prose(ROOT / f"{page}.{'ipynb' if page in NOTEBOOKS else 'md'}")


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_a_notebook_has_no_markup_that_jupyterlab_shows_raw(page):
    assert re.findall(r"```\{\w.*|\{[\w:]+\}`.*|^:::.*", prose(page), re.MULTILINE) == []


def test_equations_are_numbered_in_order_and_every_one_cited_exists():
    tags = []
    assert [int(page[5:7]) for page in CHAPTERS] == list(range(1, len(CHAPTERS) + 1))
    for number, page in enumerate(CHAPTERS, start=1):
        own = re.findall(r"\\tag\{(.*?)\}", prose(page))
        assert own == [f"{number}.{n + 1}" for n in range(len(own))]
        tags += own
    assert [page for page in PAGES if page not in CHAPTERS and r"\tag" in prose(page)] == []
    citation = re.compile(r"(?<=\s)\(((?:[1-9]|1\d|20)\.[1-9]\d?)\)")
    cited = {(page, tag) for page in PAGES for tag in citation.findall(prose(page))}
    assert cited and [(page, tag) for page, tag in cited if tag not in tags] == []


@pytest.mark.parametrize("page", PAGES)
def test_every_marked_break_is_one_that_the_build_can_make(page):
    assert r"\allowbreak" not in prose(page)
    equations = re.findall(r"\$\$(.*?)\$\$", prose(page), re.DOTALL)
    assert [latex for latex in equations if len(pieces(latex)) != latex.count(BREAK) + 1] == []


def test_every_work_that_the_book_or_the_library_cites_is_in_the_references():
    citation = re.compile(
        r"([A-Z][\w-]+)(?: et al\.| and colleagues)?(?:'s)?(?: \(|, )((?:19|20)\d\d)\)"
    )
    texts = [
        *map(prose, PAGES),
        *(p.read_text(encoding="utf-8") for p in ROOT.glob("mrmc/**/*.py")),
    ]
    listed = {
        (name.split()[-1], work.fields.get("year"))
        for work in references.works(ROOT / "book" / "references.bib")
        for name in references.surnames(work)
    }
    cited = set(citation.findall("\n".join(texts)))
    assert cited and sorted(cited - listed) == []


def shown(notebook):
    """Give a page's outputs as text, and the numbers that draw its figures."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = "\n".join(
        o.get("text") or o.data.get("text/html") or o.data["text/plain"] for o in outputs
    )
    drawings = "".join(base64.b64decode(image).decode() for image in IMAGE.findall(text))
    paths = " ".join(re.findall(r' (?:d|x|y)="([^"]*)"', drawings))
    return IMAGE.sub("", text), np.array(NUMBER.findall(paths), dtype=float)


@pytest.mark.parametrize("page", STORED)
def test_stored_outputs_are_those_of_a_rerun(page):
    path = ROOT / f"{page}.ipynb"
    for name in NEEDS.get(path.stem, [path.stem]):
        downloaded(name)
    stored_text, stored_points = shown(nbformat.read(path, as_version=4))
    text, points = shown(executed(path))
    assert stored_text == text, "Run `make studies`."
    np.testing.assert_allclose(stored_points, points, atol=0.5, err_msg="Run `make studies`.")
