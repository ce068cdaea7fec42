"""Files as people keep them: each gives the study that was meant, or a question."""

import ast
import io
import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mrmc
from mrmc import StudyError
from tests import files
from tests.files import read, text, xls, xlsx
from tests.support import published

KEPT = Path(__file__).parent / "kept"
EXPECTED = json.loads((KEPT / "expected.json").read_text())
CLEAN = mrmc.read(KEPT / "clean.csv")
AIDED = CLEAN.select("Aided")


def assert_same(study, twin):
    """Labels may differ, and so may the scale, but not the order of any reader's ratings."""
    if twin == "free response":
        assert isinstance(study, mrmc.FreeResponseStudy) and study.ratings.shape == (2, 3, 25)
        return
    twin = mrmc.read(KEPT / twin) if isinstance(twin, str) else twin
    assert study.ratings.shape == twin.ratings.shape and (study.truth == twin.truth).all()
    np.testing.assert_allclose(
        study.ratings / np.nanmax(study.ratings), twin.ratings / np.nanmax(twin.ratings)
    )


@pytest.mark.parametrize("entry", EXPECTED, ids=lambda entry: entry["file"])
def test_a_file_is_read_rightly_or_asked_about(entry):
    path, allowed = KEPT / entry["file"], entry["alone"].split(" or ")
    try:
        study = mrmc.read(path)
    except StudyError as error:
        assert "ask" in allowed and re.search(entry.get("names", ""), str(error))
        assert all(f"{name}=" in str(error) for name in entry.get("options", ()))
        assert set(entry.get("options", ())) <= set(error.arguments)
        assert not re.search(r"\w=", error.statement)
    else:
        if "note" in allowed:
            assert re.search(entry["names"], " ".join(study.notes))
        else:
            assert "same" in allowed
            assert_same(study, entry["twin"])
    if options := entry.get("options"):
        options = {k: KEPT / v if k == "truth_file" else v for k, v in options.items()}
        assert_same(mrmc.read(path, **options), entry["twin"])


@pytest.mark.parametrize(
    ("file", "answer", "twin"),
    [
        ("second-sheet.xlsx", "sheet=['Ratings', 'Late'], rating='grade'", CLEAN),
        ("hidden-draft.xlsx", "sheet='Final', rating='level'", CLEAN),
        ("reader-spacing.csv", "letter_case='merge'", CLEAN),
        ("case-spacing.csv", "letter_case='merge'", CLEAN),
        ("reader-decimals.csv", "letter_case='merge'", CLEAN),
        ("mean-column.csv", "rating=['AB', 'CD', 'EF']", AIDED),
        ("three-outcomes.csv", "diseased=['malignant'], nondiseased=['benign', 'normal']", CLEAN),
        (
            "suffix-for-one-modality.csv",
            "headers={'with AI': '{reader}_AI', 'without AI': '{reader}'}",
            CLEAN,
        ),
    ],
)
def test_the_answer_that_a_question_offers_works(file, answer, twin):
    with pytest.raises(StudyError, match=re.escape(answer)):
        mrmc.read(KEPT / file)
    given = ast.parse(f"f({answer})").body[0].value.keywords
    study = mrmc.read(KEPT / file, **{word.arg: ast.literal_eval(word.value) for word in given})
    assert_same(study, twin)


def test_trust_reads_a_file_as_it_stands_and_notes_every_doubt():
    study = mrmc.read(KEPT / "missing-999.csv", trust=True)
    assert study.ratings.max() == 999 and "missing=[999]" in study.notes[0]
    assert study.cautions == study.notes[:1] and "missing=" not in study.notes[0].statement
    assert len(mrmc.read(KEPT / "reader-spacing.csv", trust=True).readers) == 6
    assert mrmc.read(KEPT / "unmarked-cases.xlsx", trust=True).n_missing > 0


def test_a_call_that_names_its_sheet_and_columns_is_not_asked_about_them():
    assert mrmc.read(KEPT / "second-sheet.xlsx", sheet="Ratings").readers == ("1", "2")
    assert mrmc.read(KEPT / "two-truths.csv", truth="Diagnosis").notes
    study = mrmc.read(KEPT / "mean-column.csv", rating=["AB", "CD", "EF", "Overall"])
    assert "'Overall' at line 1, column F is the mean of the others" in study.notes[-1]


@pytest.mark.parametrize("file", ["missing-999.csv", "reader-spacing.csv", "broken-reference.csv"])
def test_a_frame_is_never_asked_about(file):
    assert mrmc.Study.from_frame(pd.read_csv(KEPT / file)) == mrmc.read(KEPT / file, trust=True)


def long(change=None, study=CLEAN):
    """Write the long table, after changing its frame in place."""
    frame = study.to_frame().astype(object)
    if change:
        change(frame)
    return frame.to_csv(index=False)


def cell(column, value, row=40, study=CLEAN):
    def change(frame):
        frame.loc[row, column] = value

    return long(change, study)


def relabelled(column, first, second, where="modality == 'Unaided'"):
    def change(frame):
        other = frame.eval(where)
        frame[column] = np.where(other, frame[column].map(second), frame[column].map(first))

    return long(change)


def beside(name, values):
    rows = files.wide(AIDED, "{reader}")
    rows[0][2:] = ["AB", "CD", "EF"]
    return text([*row, x] for row, x in zip(rows, [name, *np.array(values).tolist()], strict=True))


def with_column(name, values, header="truth"):
    def change(frame):
        frame[name] = np.resize(values, len(frame))
        frame.columns = [header if column == "truth" else column for column in frame]

    return long(change)


def hiding(kind, which):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Data=WIDE)))
    getattr(book.active, f"{kind}_dimensions")[which].hidden = True
    book.save(stream := io.BytesIO())
    return stream.getvalue()


X, TRUTH = AIDED.ratings[0], CLEAN.truth.astype(int)
REVISED = np.where(np.arange(25) < 3, 1 - TRUTH, TRUTH)
WIDE, LONG = files.wide(CLEAN, "R{reader} {modality}"), files.long(CLEAN)
NAMES = {"1": "Müller", "2": "Smith", "3": "Ng"}
PERCENT = mrmc.Study(CLEAN.ratings * 20 - np.arange(25) % 7, TRUTH)
ASKED = {
    "leading zeros": (relabelled("case", "{:0>3}".format, str), "'001'.*'1'"),
    "punctuation": (relabelled("reader", "R-{}".format, "R_0{}".format), "one reader"),
    "shortened": (relabelled("reader", "Reader {}".format, "R{}".format), "one reader"),
    "file endings": (relabelled("case", str, "{}.dcm".format), "one case"),
    "accent": (relabelled("reader", NAMES, NAMES | {"1": "Muller"}), "Muller"),
    "misspelled": (relabelled("reader", NAMES, NAMES | {"2": "Smyth"}), "Smyth"),
    "one reader's word for a modality": (
        relabelled("modality", str, {"Aided": "AI", "Unaided": "Unaided"}, "reader == '3'"),
        "'AI'.*one modality",
    ),
    "stray modality": (cell("modality", "Adied"), "'Adied' at line 42"),
    "stray reader": (cell("reader", "22"), "'22' at line 42.*just what '2' lacks"),
    "stray case": (cell("case", "166"), "'166' at line 42.*just what '16' lacks"),
    "error for a case": (cell("case", "#N/A"), "line 42, column 'case' is #N/A"),
    **{f"code {n}": (cell("rating", n), rf"line 42.*missing=\[{n}\]") for n in (-99, -1, 9, 99)},
    "a doubled digit": (cell("rating", 44), "rating 44 at line 42"),
    "-1 among percentages": (cell("rating", -1, study=PERCENT), r"missing=\[-1\]"),
    "a slip among percentages": (cell("rating", 850, study=PERCENT), "850 at line 42"),
    "a code in one column": (beside("GH", [999, *X[0, :0:-1]]), r"missing=\[999\]"),
    "median": (beside("Panel", np.median(X, axis=0)), "'Panel'.*the others"),
    "highest": (beside("Worst", X.max(axis=0)), "'Worst'.*highest of the others"),
    "rounded mean": (beside("Agreed", X.mean(axis=0).round()), "'Agreed'.*the others"),
    "copy": (beside("GH", X[1]), "same ratings as 'CD'"),
    "the truth again": (beside("GH", TRUTH), "'GH'.*repeats the truth"),
    "no header": (beside("", CLEAN.ratings[1, 0]), "Column F.*give it a header"),
    "revised truth": (with_column("truth revised", REVISED), "truth='truth revised'"),
    "final diagnosis": (with_column("Final diagnosis", REVISED, "Diagnosis"), "truth='Final"),
    "revised rating": (with_column("rating_final", X[0]), "rating='rating_final'"),
    "a late reader": (
        xlsx(First=[r[:4] for r in WIDE], Late=[[r[0], r[4]] for r in WIDE]),
        "sheet 'First', row 1 seems to hold ratings",
    ),
    "a wide sheet beside a long one": (xlsx(Old=LONG[:51], New=WIDE), "sheet 'New', row 1"),
    "cases under an odd header": (
        text(
            [["Fall", "truth", "R1"], *([f"k{k}", t, x] for j, _, k, t, x in LONG[1:] if j == "1")]
        ),
        "case='Fall'",
    ),
}


@pytest.mark.parametrize("name", ASKED)
def test_each_kind_of_doubt_is_asked_about_unless_trusted(name):
    content, message = ASKED[name]
    with pytest.raises(StudyError, match=f"(?s){message}.*trust=True"):
        read(content)
    assert re.search(message, " ".join(read(content, trust=True).cautions))


CAUTIONED = {
    "a fraction": (cell("rating", 0.8, study=PERCENT), "0.8 at line 42.*percentage"),
    "a consensus among numbers": (
        relabelled("reader", str, {"3": "Consensus"}, "reader == '3'"),
        "'Consensus'.*named like a summary",
    ),
    "unrelated numbers with no header": (beside("", X[0, ::-1]), "Column F.*give it a header"),
    "an odd name": (with_column("Befund", REVISED, "Disease"), "truth='Befund'"),
    "histology beside the truth": (with_column("Histology", REVISED), "truth='Histology'"),
    "outcome": (with_column("Outcome", REVISED, "Diagnosis"), "truth='Outcome'"),
    "biopsy": (with_column("Biopsy", REVISED, "Diagnosis"), "truth='Biopsy'"),
    "a second rating": (with_column("rating B", X[0]), "rating='rating B'"),
    "hidden row": (hiding("row", 7), "hidden rows, such as sheet 'Data', row 7"),
    "hidden column": (hiding("column", "D"), "'R2 Aided'.*is hidden"),
}


@pytest.mark.parametrize("name", CAUTIONED)
def test_a_likely_reading_is_kept_with_one_warning_and_a_caution(name):
    content, message = CAUTIONED[name]
    with pytest.warns(UserWarning, match=message) as warned:
        study = read(content)
    assert len(warned) == 1 and re.search(message, " ".join(study.cautions))
    assert study == read(content, trust=True) and study.ratings.shape[1:] == (3, 25)
    assert not any("=" in note.statement for note in study.cautions)


def test_a_majority_vote_is_asked_about_and_an_expert_is_not():
    truth = np.arange(120) % 2
    wrong = np.random.default_rng(1).random((6, 120)) < np.c_[[0.25] * 5 + [0.02]]
    *calls, expert = truth ^ wrong

    def sheet(last):
        columns = zip(range(120), truth, *calls, last, strict=True)
        return text([["case", "truth", "AB", "CD", "EF", "GH", "IJ", "KL"], *columns])

    with pytest.raises(StudyError, match=r"'KL'.*majority vote of the others.*rating="):
        read(sheet(np.sum(calls, axis=0) // 3))
    assert len(read(sheet(expert)).readers) == 6


def once(rows, column):
    """Empty each cell that repeats the one above it."""
    above = [None, *(row[column] for row in rows)]
    return [
        [*row[:column], "" if row[column] == last else row[column], *row[column + 1 :]]
        for row, last in zip(rows, above, strict=False)
    ]


SUMS = np.array(WIDE[1:], dtype=float).sum(axis=0).tolist()
READERS = ["case", "truth", *["R1", "R2", "R3"] * 2]
SAME = {
    "means and totals": text([*WIDE, [], ["Mean:", "", *SUMS[2:]], ["TOTAL", *SUMS[1:]]]),
    "totals in German": xlsx(Data=[*WIDE, ["Summe", *SUMS[1:]]]),
    "totals with no label": xls(Data=[*WIDE, ["", *SUMS[1:]]]),
    "a long table's mean": text([*LONG, ["Average", "", "", "", 2.7]]),
    "labels typed once": text(once(once(LONG, 0), 1)),
    "no case column, and remarks": text([*r[1:], "ok" * (n % 2)] for n, r in enumerate(WIDE)),
    "modalities over their last readers": xlsx(
        Data=[["", "", "", "", "Aided", "", "", "Unaided"], READERS, *WIDE[1:]]
    ),
    "a covariate beside a vague truth": with_column("dense", np.arange(25) % 2, "Pathology"),
    "histology that agrees": with_column("histology", np.where(TRUTH, "IDC", "cyst")),
    "whether a test was done": with_column("Biopsy done", REVISED, "Diagnosis"),
    "seconds": with_column("rating time", np.arange(25) + 20),
    "sheets about patients and readers": xlsx(
        Data=LONG,
        Patients=[
            ["case", "age", "PSA", "density"],
            *([k, 50 + k, k / 2, k % 4] for k in range(25)),
        ],
        Readers=[["reader", "years"], [1, 3], [2, 5], [3, 4]],
        Legend=[["rating", "meaning"], *([n, "words"] for n in range(1, 6))],
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_what_can_mean_only_one_thing_is_read(name):
    study = read(SAME[name])
    assert_same(study, CLEAN)
    assert study.cautions == ()


@pytest.mark.parametrize(
    ("name", "values"), [("Biopsy", TRUTH), ("Implant", np.arange(25) % 2), ("Flag", [1] * 25)]
)
def test_a_column_that_is_no_reader_s_is_left_out(name, values):
    study = read(beside(name, values))
    assert_same(study, AIDED)
    assert f"not used: '{name}'" in study.notes[0] and study.cautions == ()


@pytest.mark.parametrize("seed", range(40))
def test_a_clean_study_is_never_asked_about(seed):
    rng = np.random.default_rng(seed)
    I, J, K = rng.integers(1, 4), rng.integers(1, 7), rng.choice([12, 20, 40, 100])
    truth = np.arange(K) % 2
    x = 1.5 * truth + rng.normal(size=K) * 0.8 + rng.normal(size=(I, J, K)) * 0.6
    scales = [x, np.exp(2 * x), np.digitize(x, [-0.5, 0.3, 1, 2]) + 1, x > 0.75]
    x = [*scales, np.round(100 / (1 + np.exp(1 - 2 * x)))][seed % 5].astype(float)
    i, j, k = np.indices(x.shape)
    gaps = [j < 0, rng.random(x.shape) < 0.2, k // 2 % J != j, (j % I != i) & (J >= I)]
    x[gaps[seed // 5 % 4]] = np.nan
    study = mrmc.Study(x, truth, readers=["AB", "Ann", "Anna", "Li", "Lin", "Ng"][:J])
    assert read(text(files.long(study))) == study
    if not study.n_missing:
        assert read(text(files.wide(study)), headers="{reader}|{modality}") == study


@pytest.mark.parametrize("file", ["algorithms", "doses", "masses", "nodules"])
def test_the_package_s_own_files_are_not_asked_about(file):
    path = mrmc.datasets.DATA / f"sim-{file}.csv"
    assert mrmc.read(path) == mrmc.read(path, trust=True)


def test_shared_patients_are_pointed_out_and_become_clusters():
    patients = [f"p{k // 2}" for k in range(25)]
    content = with_column("patient", patients)
    assert "cluster='patient'" in read(content).notes[-1]
    key = text([["image", "patient", "truth"], *zip(CLEAN.cases, patients, TRUTH, strict=True)])
    wide = text([*row, p] for row, p in zip(WIDE, ["patient", *patients], strict=True))
    blinded = text(files.without_truth(LONG))
    for study in (
        read(content, cluster="patient"),
        read(wide, cluster="patient"),
        read(blinded, cluster="patient", truth_file=io.StringIO(key)),
    ):
        assert study.clusters == tuple(patients)
        assert_same(study, CLEAN)


def test_tabata_s_cells_are_read_in_their_regions():
    path = published("dfClassify20180627.csv")
    study = mrmc.read(path, case="targetID", cluster="roiID", headers="observer.{reader}")
    assert study.ratings.shape == (5, 5, 155) and len(set(study.clusters)) == 38


@pytest.mark.parametrize("merge", ["E3:E4", "E3:F3"])
def test_a_merged_rating_is_refused(merge):
    with pytest.raises(StudyError, match="row 3, column E is merged"):
        read(xlsx(Data=LONG, merge=[merge]))
