"""The notebooks as they are kept."""

import base64
import re

import nbformat
import numpy as np
import pytest

from mrmc.teaching.rerun import executed
from tests.book.pages import NOTEBOOKS, STUDIES
from tests.support import ROOT, downloaded

IMAGE = re.compile(r"base64,([^\"]+)")
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e-?\d+)?")


def test_every_notebook_is_in_the_book():
    found = [path for path in ROOT.glob("book/**/*.ipynb") if "checkpoint" not in path.name]
    assert sorted(found) == sorted(ROOT / f"{page}.ipynb" for page in NOTEBOOKS)


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_only_real_studies_keep_their_outputs(page):
    cells = nbformat.read(ROOT / f"{page}.ipynb", as_version=4).cells
    assert any(cell.get("outputs") for cell in cells) == (page in STUDIES)


def shown(notebook):
    """Give a page's outputs as text, and the numbers that draw its figures."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = "\n".join(
        o.get("text") or o.data.get("text/html") or o.data["text/plain"] for o in outputs
    )
    drawings = "".join(base64.b64decode(image).decode() for image in IMAGE.findall(text))
    paths = " ".join(re.findall(r' (?:d|x|y)="([^"]*)"', drawings))
    return IMAGE.sub("", text), np.array(NUMBER.findall(paths), dtype=float)


@pytest.mark.parametrize("page", STUDIES)
def test_stored_outputs_are_those_of_a_rerun(page):
    path = ROOT / f"{page}.ipynb"
    downloaded(path.stem.replace("-", ""))
    stored_text, stored_points = shown(nbformat.read(path, as_version=4))
    text, points = shown(executed(path))
    assert stored_text == text, "Run `make studies`."
    np.testing.assert_allclose(stored_points, points, atol=0.5, err_msg="Run `make studies`.")
