"""The panel's logic, and the files that its chapter offers. tests/book drives it in a browser."""

import base64
import html
import re
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

import mrmc
from mrmc.teaching.panel import Panel
from mrmc.teaching.panel.methods import METHODS
from tests import files
from tests.support import ROOT

FILES = ROOT / "book" / "files"
STORY = FILES / "sim-breast-study.xlsx"


def enter(panel, **values):
    for name, value in values.items():
        panel._boxes[name].value = value
    return panel._html()


@pytest.fixture
def opened(tmp_path):
    def opened(content):
        (tmp_path / "ratings").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return Panel(tmp_path / "ratings")

    return opened


def test_each_question_is_asked_in_turn_and_a_new_file_forgets_the_answers():
    panel = Panel(STORY)
    assert "“Scale, low to high”" in enter(panel) and panel.study is None
    assert "“Truth for diseased”" in enter(panel, scale="1, 2, 3, 4a, 4b, 4c, 5")
    shown = enter(panel, diseased="2", method="Dorfman-Berbaum-Metz, random readers")
    assert "This method needs" in shown and "“Readers to analyse”" in shown and not panel.result
    assert "Save the report" in enter(panel, readers=panel.study.readers[:5])
    assert panel.result.readers == ("AK", "JB", "LM", "NA", "SØ")
    saved = base64.b64decode(re.search(r'text/html;base64,([^"]+)', enter(panel, reverse=True))[1])
    assert "left out of the analysis: 'TW'" in html.unescape(saved.decode())
    assert list(panel.result.differences.index) == ["DBT - 2D"]
    enter(panel, path=str(FILES / "template-long.csv"))
    assert panel.study == mrmc.read(FILES / "template-long.csv")


def test_an_error_withdraws_the_last_result():
    panel = Panel(FILES / "template-long.csv")
    for change in ({"truth": "rating"}, {"path": "absent.csv"}):
        shown = enter(panel, **change)
        assert 'role="alert"' in shown and "Save the report" not in shown and panel.result is None


def test_a_free_response_workbook_gives_the_wafroc_area(opened):
    marks = ["ReaderID", "ModalityID", "CaseID"]
    sheets = {
        "Truth": [["CaseID", "LesionID"], [1, 0], [2, 0], [3, 1], [3, 2], [4, 1]],
        "FP": [[*marks, "FP_Rating"], ["A", "m", 1, 2]],
        "TP": [[*marks, "LesionID", "TP_Rating"], ["A", "m", 3, 1, 4], ["A", "m", 4, 1, 1]],
    }
    panel = opened(files.xlsx(**sheets))
    enter(panel, method="Obuchowski-Rockette on the wAFROC area")
    assert panel.result.estimates.estimate.item() == ((1 + 0.25) / 2 + 0.5) / 2


@pytest.mark.parametrize("method", [name for name in METHODS if "wAFROC" not in name])
def test_every_method_gives_its_own_result(opened, method):
    study = mrmc.simulate.RoeMetz(n_readers=1 if "one reader" in method else 3).study(rng=1)
    panel = opened(files.imrmc(study))
    assert "iMRMC format" in enter(panel, method=method)
    np.testing.assert_allclose(panel.result.differences, METHODS[method].run(study).differences)


def test_a_sheet_and_wide_columns_can_be_chosen(opened, nodules):
    rows = files.wide(nodules, "{reader}_{modality}")
    panel = opened(files.xlsx(Draft=rows[:9], Final=rows))
    assert "“Sheet of ratings”" in enter(panel)
    enter(panel, sheet="Final", rating=("A_aided", "A_unaided"))
    assert panel.study == nodules.select(readers="A")


def test_a_file_s_words_are_escaped(opened):
    shown = enter(opened("<i>,truth\n<u>,1\n"))
    assert "&lt;u&gt;" in shown and "<i>" not in shown and "<u>" not in shown


def test_the_script_makes_the_chapter_s_files(tmp_path):
    def content(path):
        if path.suffix == ".csv":
            return path.read_text()
        return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}

    subprocess.run([sys.executable, FILES / "write.py", tmp_path], check=True)
    kept = [*FILES.glob("*.csv"), *FILES.glob("*.xlsx")]
    assert {p.name: content(p) for p in tmp_path.iterdir()} == {p.name: content(p) for p in kept}
