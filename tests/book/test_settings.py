"""The reader's copies, with their settings changed. For one chapter, add `-k 02-`."""

import ast
import pickle
import re
import subprocess
import sys

import nbformat
import pytest

from book._ext import lab
from book._ext.address import Address
from book._ext.exercises import tagged
from book._ext.standalone import standalone
from tests.book.pages import STORED
from tests.book.running import failures
from tests.book.shapes import DEGENERATE, SCANT, SHAPES
from tests.book.test_sources import NEEDS
from tests.support import ROOT, downloaded

PAGES = lab.pages()
CHAPTERS = [page for page in PAGES if re.match(r"book/\d", page)]
ON_ANY_STUDY = [page for page in CHAPTERS if 2 <= int(page[5:7]) <= 9]
SIZES = ("n_studies", "n_resamples", "n_draws")
SMALL = 60
SOLVE = """\
from mrmc.teaching import practice
[one.questions for one in list(globals().values()) if isinstance(one, practice.Exercise)];"""


def code_cells(page):
    return [cell for cell in standalone(page, Address()).cells if cell.cell_type == "code"]


def settings(cell):
    """Give the expression that a settings cell assigns to each name."""
    assignments = [line for line in ast.parse(cell.source).body if isinstance(line, ast.Assign)]
    return {ast.unparse(line.targets[0]): line.value for line in assignments}


def run(page, folder, changes, *, draw):
    """Run a copy, and its solutions, with small simulations and some more lines of settings.

    Give the failures, with each cell counted from the settings.
    """
    cells = code_cells(page)
    code = [cell.source for cell in cells]
    start = next((n for n, cell in enumerate(cells) if tagged(cell, "parameters")), 0)
    if start:
        sizes = [name for name in settings(cells[start]) if name.startswith(SIZES)]
        small = [f"{name} = min({name}, {SMALL})" for name in sizes]
        code[start] = "\n".join([code[start], *small, *changes])
    else:
        assert page not in CHAPTERS, "The chapter has no cell tagged `parameters`."
    failed = failures([*code, SOLVE], folder, draw=draw)
    return [(position - start, kind, text) for position, kind, text in failed]


def run_on(study, page, folder, *, draw=False):
    (folder / "study.pickle").write_bytes(pickle.dumps(study))
    load = 'study = pickle.loads(pathlib.Path("study.pickle").read_bytes())'
    return run(page, folder, ["import pathlib, pickle", load], draw=draw)


def report(failed):
    return "\n\n".join(f"Code cell {n} after the settings:\n{text}" for n, _, text in failed[:4])


@pytest.mark.parametrize("page", CHAPTERS)
def test_a_chapter_has_one_visible_cell_of_settings(page):
    cells = nbformat.read(ROOT / f"{page}.ipynb", as_version=4).cells
    (cell,) = [cell for cell in cells if tagged(cell, "parameters")]
    assert cell.metadata.tags == ["parameters"] and cell.source.startswith("# Settings")
    assert cell.source.count("# - ") >= 2, "Name two or three changes that are worth trying."
    values = settings(cell)
    assert type(ast.literal_eval(values["seed"])) is int
    assert "study" in values or page not in ON_ANY_STUDY
    used = {n.id for value in values.values() for n in ast.walk(value) if isinstance(n, ast.Name)}
    assert not used & values.keys(), "A setting that depends on another would not follow papermill."


@pytest.mark.parametrize("page", CHAPTERS)
def test_no_draw_has_a_seed_of_its_own(page):
    own_seed = re.compile(r".*(?:default_rng\(|\brng=)\d+[,)].*")
    lesson = [cell for cell in code_cells(page) if not cell.id.startswith("exercise-")]
    lines = [line for cell in lesson for line in own_seed.findall(cell.source)]
    assert [line for line in lines if "# fixed" not in line] == []


@pytest.mark.parametrize("page", PAGES)
def test_each_assertion_that_a_student_can_meet_has_a_message(page):
    code = [cell.source for cell in code_cells(page) if not cell.source.startswith("%%")]
    nodes = [node for source in code for node in ast.walk(ast.parse(source))]
    bare = [ast.unparse(node) for node in nodes if isinstance(node, ast.Assert) and not node.msg]
    assert bare == []


def has_settings(page):
    cells = nbformat.read(ROOT / f"{page}.ipynb", as_version=4).cells
    return any(tagged(cell, "parameters") for cell in cells)


@pytest.mark.parametrize("page", PAGES)
def test_a_copy_uses_no_name_that_only_a_check_defines(page):
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821"]
    copy = nbformat.writes(standalone(page, Address()))
    done = subprocess.run(
        [*command, "--stdin-filename=copy.ipynb"], input=copy.encode(), capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode()


# Without settings, a companion page would only repeat the build's long simulations.
@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if "/papers/" not in p or has_settings(p)])
def test_a_copy_runs_with_another_seed(page, tmp_path):
    if page in STORED:
        stem = page.split("/")[-1]
        for name in NEEDS.get(stem, [stem]):
            downloaded(name)
    draw = has_settings(page)  # otherwise the figures are those that the build has drawn
    failed = run(page, tmp_path, ["seed += 2024"], draw=draw)
    assert not failed, report(failed)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("page", ON_ANY_STUDY)
def test_a_chapter_runs_on_a_study_of_another_shape(page, shape, tmp_path):
    failed = run_on(SHAPES[shape](), page, tmp_path, draw=shape == "twelve-readers")
    assert not failed, report(failed)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SCANT)
@pytest.mark.parametrize("page", ON_ANY_STUDY)
def test_a_chapter_runs_on_a_scant_study_or_stops_at_once_with_the_reason(page, shape, tmp_path):
    failed = run_on(SCANT[shape](), page, tmp_path)
    if failed:
        position, kind, text = failed[0]
        assert (position, kind) == (1, "StudyError") and "chapter needs" in text, report(failed)


@pytest.mark.slow
@pytest.mark.parametrize("shape", DEGENERATE)
@pytest.mark.parametrize("page", ["book/04-or-many-readers"])
def test_the_test_by_hand_survives_a_variance_of_zero(page, shape, tmp_path):
    failed = run_on(DEGENERATE[shape](), page, tmp_path)
    assert not failed, report(failed)


def test_the_runner_notices_every_kind_of_failure(tmp_path):
    cells = {
        "AssertionError": "assert 1 == 2",
        "SyntaxError": "1 +",
        "stderr": "import numpy; numpy.log(0)",
        "ZeroDivisionError": "class Bad:\n    _ipython_display_ = lambda self: 1 / 0\nBad()",
    }
    for kind, code in cells.items():
        assert [found[:2] for found in failures(["x = 1", code], tmp_path, draw=False)] == [
            (1, kind)
        ]
