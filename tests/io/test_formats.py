"""Other programs' files."""

import numpy as np
import pandas as pd
import pytest

import mrmc
from mrmc import StudyError
from tests import files
from tests.files import read, xlsx
from tests.support import published

STUDY = mrmc.Study.from_arrays(np.arange(16).reshape(2, 2, 4), [0, 0, 1, 1], readers=["NA", "Ng"])
IMRMC, LABMRMC = files.imrmc(STUDY), files.labmrmc(STUDY)


@pytest.mark.parametrize("name", ["RocData.csv", "Roc.xlsx", "RocData.imrmc", "RocData.lrc"])
def test_van_dyke_is_the_same_in_every_format(vandyke, name):
    study = mrmc.read(published(name))
    assert study == vandyke and study.notes == ()
    assert mrmc.obuchowski_rockette(study).test["p"] == pytest.approx(0.0517, abs=5e-5)


def test_viper_loads_as_a_split_plot_which_dbm_refuses():
    study = mrmc.read(published("mrmcInput.csv"))
    assert (study.ratings.shape, study.n_diseased) == ((2, 20, 419), 72)
    assert "split plot: 4 groups" in repr(study)
    with pytest.raises(StudyError, match=r"needs a fully crossed study.*split plot"):
        mrmc.dbm(study)


@pytest.mark.parametrize(
    ("name", "shape", "diseased"),
    [("FedRoc.xlsx", (5, 4, 200), 100), ("NicoRadRoc.xlsx", (1, 10, 200), 80)],
)
def test_the_older_jafroc_layout(name, shape, diseased):
    study = mrmc.read(published(name))
    assert (study.ratings.shape, study.n_diseased, study.n_missing) == (shape, diseased, 0)


@pytest.mark.parametrize("name", ["Froc.xlsx", "JT.xlsx"])
def test_free_response_in_both_layouts(name):
    study, sheets = (
        mrmc.read(published(name)),
        pd.read_excel(published(name), sheet_name=None, engine="calamine"),
    )
    rows = {label.lower(): len(sheet) for label, sheet in sheets.items()}
    assert len(study.lesions) + study.n_nondiseased == rows.pop("truth")
    assert len(study.marks) == sum(rows.values()) and "Free-response study" in repr(study)


def free_response_sheets():
    return {
        "Truth": [
            ["CaseID", "LesionID", "Weight", "ReaderID", "ModalityID", "Paradigm"],
            [1, 0, 0, "A,B", "m", "FROC"],
            [2, 1, 0, "A,B", "m", "FCTRL"],
        ],
        "FP": [["ReaderID", "ModalityID", "CaseID", "FP_Rating"], ["A", "m", 2, 3]],
        "TP": [["ReaderID", "ModalityID", "CaseID", "LesionID", "TP_Rating"], ["A", "m", 2, 1, 4]],
    }


def test_a_declared_reader_who_made_no_mark_is_kept():
    study = read(xlsx(**free_response_sheets()))
    assert study.ratings.tolist() == [[[2, 4], [2, 2]]] and "'B (m)' made no mark" in study.notes[0]


@pytest.mark.parametrize(
    ("sheet", "row", "column", "value", "message"),
    [
        ("TP", 1, 3, 2, "sheet 'TP', row 2 marks a lesion that the truth does not list"),
        ("FP", 1, 0, "C", "sheet 'FP', row 2 is for a reader that is not listed"),
        ("FP", 1, 3, None, "sheet 'FP', row 2 has"),
        ("Truth", 2, 3, "A", "not fully crossed"),
        ("Truth", 1, 5, "LROC", "only ROC and FROC"),
    ],
)
def test_free_response_faults(sheet, row, column, value, message):
    sheets = free_response_sheets()
    sheets[sheet][row][column] = value
    with pytest.raises(StudyError, match=message):
        read(xlsx(**sheets))


def test_a_jafroc_rating_on_the_wrong_sheet():
    sheets = files.jafroc_sheets(STUDY)
    sheets["FP"].append(["Ng", "1", "4", 2])
    with pytest.raises(StudyError, match="'4' is diseased, but has a rating at sheet 'FP', row 10"):
        read(xlsx(**sheets))


def test_a_jafroc_reader_with_no_ratings_is_noted():
    sheets = files.jafroc_sheets(STUDY, newer=True)
    sheets["Truth"][1][3] += ",Li"
    assert "lists the reader 'Li'" in read(xlsx(**sheets)).notes[0]


def test_imrmc_rows_under_a_header_as_r_writes_them():
    rows = IMRMC.split("DATA:\n")[1].replace("-1,", "truth,")
    assert read("readerID,caseID,modalityID,score\n" + rows) == STUDY


def test_labmrmc_small_ratings_are_negated_with_a_note():
    study = read(files.labmrmc(STUDY, directions="L S"))
    assert np.array_equal(study.ratings, [STUDY.ratings[0], -STUDY.ratings[1]])
    assert "modality '2', so those ratings were given a minus sign" in study.notes[0]


def second_reader(change):
    start, end = LABMRMC.split("Ng\n")
    return f"{start}Ng\n{change(end)}"


REFUSED = [
    (IMRMC.replace("NR:2", "NR:3"), {}, "NR:3 at line 4 declares 3 readers, but the data have 2"),
    (IMRMC.replace("-1,4,truth,1\n", ""), {}, "Case '4' at line 13.* has no truth"),
    (IMRMC.split("NA")[0], {}, "truth but no ratings"),
    (IMRMC, {"reader": "who"}, "iMRMC format, whose layout is fixed. Leave out reader="),
    (LABMRMC[:-2], {}, "cut short"),
    (LABMRMC + "more\n", {}, "Line 19 comes after the '#'"),
    (LABMRMC.replace("9.0", "nine"), {}, "'nine' at line 6"),
    (LABMRMC.replace("  L  L", "L"), {}, "one L or S for each modality"),
    (second_reader(lambda rest: rest.split("\n", 1)[1]), {}, "'Ng' at line 11 has 1 non-diseased"),
    (
        second_reader(
            lambda r: r.replace("e 0", "e x").replace("e 1", "e 0").replace("e x", "e 1")
        ),
        {},
        "in another order",
    ),
]


@pytest.mark.parametrize(("content", "options", "message"), REFUSED, ids=[r[2] for r in REFUSED])
def test_a_bad_file_is_refused_with_its_place(content, options, message):
    with pytest.raises(StudyError, match=message):
        read(content, **options)


@pytest.mark.parametrize("title", ["a;b;c;d\n" * 30, 'The "best study\n', "A line\n" * 120])
def test_an_imrmc_title_is_free_text(title):
    assert read(title + IMRMC) == STUDY
    with pytest.raises(StudyError, match=f"NR:3 at line {title.count(chr(10)) + 4}"):
        read(title + IMRMC.replace("NR:2", "NR:3"))


def test_unmarked_cases_could_be_unread_ones():
    sheets = files.jafroc_sheets(STUDY)
    del sheets["FP"][1]
    with pytest.raises(StudyError, match=r"lacks 1 of the 8.*paradigm='froc'.*paradigm='roc'"):
        read(xlsx(**sheets))
    assert read(xlsx(**sheets), paradigm="roc").n_missing == 1
    assert len(read(xlsx(**sheets), paradigm="froc").marks) == 15
    with pytest.raises(StudyError, match="says that it is FROC"):
        read(xlsx(**free_response_sheets()), paradigm="roc")
    with pytest.raises(StudyError, match="Only a JAFROC workbook"):
        read(IMRMC, paradigm="froc")


def test_a_jafroc_split_plot_has_readers_nested_in_modalities():
    sheets = files.jafroc_sheets(STUDY, newer=True)
    own = {"NA": "1", "Ng": "2"}
    sheets["Truth"][1:] = [[*r[:3], j, i, ""] for j, i in own.items() for r in sheets["Truth"][1:]]
    sheets["Truth"][1][5], sheets["Truth"][2][5] = "ROC", "SPLIT-PLOT-A"
    for name in ("FP", "TP"):
        sheets[name][1:] = [row for row in sheets[name][1:] if own[row[0]] == row[1]]
    expected = np.where(np.eye(2)[..., None], STUDY.ratings, np.nan)
    np.testing.assert_array_equal(read(xlsx(**sheets)).ratings, expected)


@pytest.mark.parametrize("rows", [0, 1])
def test_free_response_with_no_false_marks(rows):
    sheets = free_response_sheets()
    del sheets["FP"][rows:]
    assert read(xlsx(**sheets)).marks["lesion"].tolist() == ["1"]


def test_regions_of_interest_are_refused_by_name():
    sheets = files.jafroc_sheets(STUDY)
    sheets["FP"] += [*sheets["FP"][1:], *([*row[:3], 0] for row in sheets["TP"][1:])]
    with pytest.raises(
        StudyError, match=r"2 ratings, as in the region-of-interest.*as the cluster"
    ):
        read(xlsx(**sheets))
    assert len(read(xlsx(**sheets), paradigm="froc").marks) == 32


def test_a_mistyped_modality_among_marks():
    study = mrmc.Study(np.arange(120).reshape(2, 2, 30), np.arange(30) % 2)
    sheets = files.jafroc_sheets(study)
    sheets["TP"][5][1] = "11"
    with pytest.raises(StudyError, match="modality '11' at sheet 'TP', row 6"):
        read(xlsx(**sheets), paradigm="froc")
    sheets["TP"][1:] = [[j, {"2": "2b"}.get(i, "1"), *rest] for j, i, *rest in sheets["TP"][1:]]
    with pytest.raises(StudyError, match=r"'2' at sheet 'FP'.*'2b' at sheet 'TP'"):
        read(xlsx(**sheets), paradigm="froc")
    with pytest.raises(StudyError, match="Sheet 'TP' has no marks"):
        read(xlsx(**sheets | {"TP": sheets["TP"][:1]}), paradigm="froc")
