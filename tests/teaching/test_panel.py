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
KEPT = ROOT / "tests" / "io" / "kept"
NODULES = mrmc.datasets.DATA / "sim-nodules.csv"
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
    enter(panel, reverse=True)
    assert "left out of the analysis: 'TW'" in saved(panel)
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


def click(panel, words):
    (button,) = (b for b in panel._buttons.children if b.description.startswith(words))
    button.click()


def upload(box, *paths):
    """Send what the browser would."""
    messages = [{"event": "start", "names": [path.name for path in paths]}]
    for number, path in enumerate(paths):
        content = path.read_bytes()
        for piece in (content[:100], content[100:]):
            data = base64.b64encode(piece).decode()
            messages.append({"event": "piece", "number": number, "data": data})
    for message in [*messages, {"event": "done"}]:
        box._handle_custom_msg(message, [])


def saved(panel):
    source = re.search(r'text/html;base64,([^"]+)', panel._html())[1]
    return html.unescape(base64.b64decode(source).decode())


@pytest.mark.parametrize(
    ("file", "answer", "twin"),
    [
        ("missing-999.csv", "Codes for not read: 999", "clean-gaps.csv"),
        ("two-truths.csv", "Truth column: Histology", "clean.csv"),
        ("three-outcomes.csv", "Truth for diseased: malignant; Non-diseased", "clean.csv"),
        ("reader-spacing.csv", "CT and ct are: the same", "clean.csv"),
        ("sheet-per-modality.xlsx", "Each sheet or file is a: modality", "clean.csv"),
        ("second-sheet.xlsx", "Sheet of ratings: Ratings, Late", "clean.csv"),
        ("suffix-for-one-modality.csv", "Pattern of headers: with AI is", "clean.csv"),
        ("unmarked-cases.xlsx", "A case with no rating: had no mark", None),
    ],
)
def test_a_question_s_answers_are_buttons(monkeypatch, file, answer, twin):
    monkeypatch.setattr(Panel, "_analyse", lambda _: None)
    panel = Panel(KEPT / file)
    assert panel.study is None
    click(panel, answer)
    if twin:
        np.testing.assert_array_equal(panel.study.ratings, mrmc.read(KEPT / twin).ratings)
    assert isinstance(panel.study, mrmc.FreeResponseStudy) == (not twin)
    click(panel, "Take back")
    assert panel.study is None


def test_several_files_and_a_file_of_truth_can_be_uploaded():
    panel, clean = Panel(), mrmc.read(KEPT / "clean.csv")
    upload(panel._upload, *(KEPT / "file-per-reader").iterdir())
    click(panel, "Each sheet or file is a: reader")
    assert panel.study.readers == ("reader1", "reader2", "reader3") and panel.result
    upload(panel._upload, KEPT / "blinded.csv")
    assert "“Or the truth's path”" in html.unescape(enter(panel))
    upload(panel._key, KEPT / "truth.csv")
    assert panel.study == clean


def test_a_corrected_file_is_read_again_when_its_path_is_submitted(opened, tmp_path):
    clean = (KEPT / "clean.csv").read_text().replace("case", "Fall")
    panel = opened(clean + "x,x,x,x,x\n")
    assert 'role="alert"' in enter(panel, case="Fall")
    (tmp_path / "ratings").write_text(clean)
    panel._boxes["path"]._handle_custom_msg({"event": "submit"}, [])
    assert 'role="alert"' not in enter(panel) and panel.result


def test_clusters_are_offered_and_a_method_that_ignores_them_refuses(tmp_path):
    frame = mrmc.read(KEPT / "clean.csv").to_frame()
    frame.assign(patient=frame["case"].astype(int) // 2).to_csv(tmp_path / "patients.csv")
    panel = Panel(tmp_path / "patients.csv")
    assert "Save the report" in enter(panel, cluster="patient") and panel.study.clusters
    assert "takes cases as independent" in enter(panel, method="U-statistic, random readers")


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(mrmc.report, "figures", lambda study, result: "")


@pytest.mark.parametrize("measure", ["sensitivity", "specificity"])
def test_a_rate_needs_a_threshold_that_splits_the_ratings(undrawn, nodules, measure):
    panel = Panel(NODULES)
    for threshold in ("", "1", "6", "high"):
        assert "above 1, and at most 5" in enter(panel, measure=measure, threshold=threshold)
        assert panel.result is None
    enter(panel, threshold="3", intervals="score")
    metric = getattr(mrmc.metrics, measure)(threshold=3)
    expected = mrmc.obuchowski_rockette(nodules, metric=metric).with_score_intervals()
    np.testing.assert_allclose(panel.result.differences, expected.differences)
    assert "cannot analyse" in enter(panel, method="DeLong, fixed readers") and not panel.result


@pytest.mark.parametrize("claim", ["non-inferiority", "equivalence"])
def test_a_margin_is_tested_against_the_standard_that_is_named(undrawn, nodules, claim):
    panel = Panel(NODULES)
    assert "“Margin”" in enter(panel, claim=claim)
    assert "“The standard”" in enter(panel, margin="0,1") and panel.result is None
    enter(panel, standard="aided")
    test = getattr(mrmc.obuchowski_rockette(nodules), claim.replace("-", ""))
    p = test(margin=0.1, standard="aided")["p"].item()
    words = f"{claim} of unaided to aided, with a margin of 0.1, gave p = {p:.3f}"
    assert words in enter(panel) and words in saved(panel)


@pytest.mark.parametrize("scale", ["1 2 3 4a 4b 4c 5", "1;2;3;4a;4b;4c;5;", None])
def test_a_scale_can_be_typed_with_spaces_or_pressed(undrawn, scale):
    panel = Panel(STORY)
    if scale:
        enter(panel, scale=scale)
    else:
        assert panel._buttons.children[0].description.startswith("Scale")
        click(panel, "Scale, low to high: 1, 2, 3, 4a, 4b, 4c, 5")
    enter(panel, diseased="2", measure="sensitivity", threshold="4a")
    assert panel.study.grades == ("1", "2", "3", "4a", "4b", "4c", "5")
    assert "4a" in panel.result.metric


def test_a_reader_stays_left_out_of_the_same_file_and_nothing_passes_to_the_next(undrawn, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text(NODULES.read_text())
    panel = Panel(path)
    enter(panel, readers=tuple("ABCD"), reverse=True)
    enter(panel, decimal=".")
    path.write_text(NODULES.read_text() + "\n")
    panel._boxes["path"]._handle_custom_msg({"event": "submit"}, [])
    assert panel.result.readers == tuple("ABCD") and "analysis: 'E'" in saved(panel)
    enter(panel, path=str(NODULES))
    assert panel.result.readers == tuple("ABCDE")
    assert panel.result.modalities == ("aided", "unaided")


def test_a_report_never_outlives_its_file(undrawn):
    panel = Panel()
    upload(panel._upload, KEPT / "clean.csv")
    assert "Reader study: clean.csv" in saved(panel)
    enter(panel, path=str(NODULES))
    assert "Reader study: sim-nodules.csv" in saved(panel)
    assert "Save the report" not in enter(panel, path="", method="DeLong, fixed readers")
    upload(panel._upload, KEPT / "clean.csv")
    panel._upload._handle_custom_msg({"event": "too large"}, [])
    assert "at most 200 MB" in enter(panel) and "Save the report" not in enter(panel)


def test_cautions_are_shown_without_their_python(undrawn):
    panel = Panel(NODULES)
    shown = html.unescape(enter(panel, readers=tuple("AB")))
    assert any(note.advice for note in panel.result.cautions)
    for note in panel.result.cautions:
        assert note.statement in shown and (not note.advice or note.advice not in shown)
    assert "“Intervals”" in shown


@pytest.mark.parametrize("path", sorted(KEPT.iterdir()), ids=lambda path: path.name)
def test_no_question_speaks_python_and_every_button_works(monkeypatch, path):
    monkeypatch.setattr(Panel, "_analyse", lambda _: None)
    panel = Panel(path)
    for label in [None, *(button.description for button in panel._buttons.children[:3])]:
        if label:
            panel = Panel(path)
            next(b for b in panel._buttons.children if b.description == label).click()
        words = html.unescape(re.sub("<[^>]*>", " ", panel._shown["design"].value))
        assert not re.search(r"\w=[^ ]|mrmc\.|unexpectedly", words), words


def test_a_file_s_words_are_escaped(opened):
    shown = enter(opened("<i>,truth\n<u>,1\n"))
    assert "&lt;u&gt;" in shown and "<i>" not in shown and "<u>" not in shown


def test_the_script_makes_the_chapter_s_files(tmp_path):
    def content(path):
        if path.suffix == ".csv":
            return path.read_text()
        return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}

    subprocess.run([sys.executable, FILES / "write.py", tmp_path], check=True)
    made, kept = (
        {path.name: content(path) for path in [*top.rglob("*.csv"), *top.glob("*.xlsx")]}
        for top in (tmp_path, FILES)
    )
    assert made == kept
