"""What forms, databases and statistics programs export. Advice is tested by following it."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import mrmc
from mrmc import StudyError
from tests.files import read, text, xlsx

pytestmark = pytest.mark.filterwarnings("ignore:.*Some cases share")

KEPT = Path(__file__).parent / "kept"
EXPORTS = [x for x in json.loads((KEPT / "expected.json").read_text())[-9:] if "twin" in x]
CLEAN = mrmc.read(KEPT / "clean.csv")
ROWS, TRUTH = CLEAN.to_frame(), pd.read_csv(KEPT / "truth.csv")
CASE = ROWS["case"].astype(int)
WIDE = ROWS.pivot(index=["case", "truth"], columns=["reader", "modality"], values="rating")
WIDE = WIDE.set_axis([f"R{j}_{i}" for j, i in WIDE], axis=1).reset_index()


def has_clean_numbers(study, twin=CLEAN):
    return np.array_equal(study.ratings, twin.ratings) and np.array_equal(study.truth, twin.truth)


def followed(source, choice=0, **options):
    """Read a source, and take one of the answers to the question that it raises."""
    with pytest.raises(StudyError) as raised:
        mrmc.read(source, **options)
    error = raised.value
    assert not re.search(r"\w=", error.statement)
    assert all(f"{name}={value!r}" in error.advice for name, value in error.answers[choice].items())
    return mrmc.read(source, **options | error.answers[choice])


SAVED = {
    "semicolons": lambda rows: text(rows, ";", ending="\r\n").encode("utf-8-sig"),
    "Unicode text": lambda rows: text(rows, "\t").encode("utf-16"),
    "title": lambda rows: text([["Export of 2 March"], [], *rows]).encode(),
    "capitals": lambda rows: text(rows).upper().encode(),
    "workbook": lambda rows: xlsx(Notes=[["Read me"]], Data=rows),
}


@pytest.mark.parametrize("way", [*SAVED, "DataFrame"])
@pytest.mark.parametrize("entry", EXPORTS, ids=lambda entry: entry["file"])
def test_an_export_gives_the_same_study_however_it_is_saved(entry, way):
    path = KEPT / entry["file"]
    options = {k: KEPT / v if k == "truth_file" else v for k, v in entry.get("options", {}).items()}
    if way == "DataFrame":
        study = mrmc.read(pd.read_csv(path), **options)
    else:
        rows = pd.read_csv(path, header=None, dtype=str, keep_default_na=False).to_numpy().tolist()
        study = read(SAVED[way](rows), **options)
    assert has_clean_numbers(study, mrmc.read(KEPT / entry["twin"]))


def test_a_case_named_by_several_columns():
    study = followed(KEPT / "patient-and-side.csv")
    assert has_clean_numbers(study) and study.cases[:2] == ("1 / L", "1 / R")
    assert study.clusters[:3] == ("1", "1", "2") and study.cautions == ()
    alone = mrmc.read(KEPT / "patient-and-side.csv", case=["side", "patient"])
    assert "cluster='patient'" in alone.cautions[0].advice


def test_three_columns_name_a_case_in_a_wide_table_and_in_the_truth():
    k = WIDE["case"].astype(int) - 1
    parts = WIDE.assign(patient=k // 4, eye=np.where(k % 4 < 2, "OD", "OS"), lesion=k % 2 + 1)
    parts = parts.drop(columns="case")
    assert has_clean_numbers(followed(parts))
    names = ["patient", "eye", "lesion"]
    key = parts[[*names, "truth"]]
    assert has_clean_numbers(mrmc.read(parts.drop(columns="truth"), case=names, truth_file=key))


def test_a_form_s_responses():
    form = pd.read_csv(KEPT / "form-responses.csv")
    assert followed(form, truth_file=TRUTH) == CLEAN
    named = form.query("modality == 'Aided'").drop(columns="modality")
    named = named.rename(columns={"reader": "Your name"}).assign(Timestamp=["9:00", "9:30", "9:45"])
    study = followed(named, truth_file=TRUTH, headers="Case {case}: how suspicious?")
    assert has_clean_numbers(study, CLEAN.select("Aided"))
    book = xlsx(
        Key=[list(TRUTH), *TRUTH.to_numpy().tolist()], Form=[list(form), *form.to_numpy().tolist()]
    )
    assert read(book, headers="Case {case}: how suspicious?") == CLEAN


def test_a_qualtrics_survey_with_a_question_for_each_case():
    form = pd.read_csv(KEPT / "form-responses.csv").assign(Progress=100)
    names = [f"Q{n + 1}" for n in range(27)] + ["StartDate", "Progress"]
    ids = [json.dumps({"ImportId": name}) for name in names]
    content = text([names, list(form), ids, *form.to_numpy().tolist()])
    with pytest.raises(StudyError, match=r"headers='Case {case}: how suspicious"):
        read(content)
    assert read(content, headers="Case {case}: how suspicious?", truth_file=TRUTH) == CLEAN


def test_redcap_s_own_rows_pass_on_what_they_say_of_a_case():
    records = TRUTH.assign(age=TRUTH["case"] + 40)
    frame = pd.concat([records, ROWS.drop(columns="truth").assign(case=CASE)])
    frame = frame.sort_values("case", kind="stable").rename(columns={"case": "record_id"})
    study = mrmc.read(frame, case_covariates="age")
    assert has_clean_numbers(study) and study.case_covariates["age"].tolist() == [*range(41, 66)]
    instances = frame.query("modality != 'Unaided'").drop(columns="modality")
    instances = instances.rename(columns={"reader": "redcap_repeat_instance"})
    with pytest.raises(StudyError, match="reader='redcap_repeat_instance'"):
        mrmc.read(instances)
    study = mrmc.read(instances, reader="redcap_repeat_instance")
    assert has_clean_numbers(study, CLEAN.select("Aided"))


@pytest.mark.parametrize("ending", [" (s)", "_sec", " Zeit", ".duration"])
def test_reading_times_are_no_modalities(ending):
    seconds = np.random.default_rng(1).integers(20, 200, (25, 6))
    times = pd.DataFrame(seconds, columns=[name + ending for name in WIDE.filter(like="R")])
    frame = pd.concat([WIDE, times], axis=1)
    assert has_clean_numbers(mrmc.read(frame))
    assert has_clean_numbers(mrmc.read(frame, headers="{reader}_{modality}"))


def test_a_row_number_is_no_case():
    frame = ROWS.rename(columns={"case": "Befund-Nr"}).assign(ID=range(150))
    assert followed(frame) == CLEAN
    assert has_clean_numbers(mrmc.read(WIDE.assign(**{"#": range(25)})))


def test_readings_made_twice():
    twice = pd.read_csv(KEPT / "read-twice.csv")
    assert followed(twice) == CLEAN
    assert followed(twice, 1) == mrmc.read(twice.query("session == 2"))
    with pytest.raises(
        StudyError, match=r"No row has '3' in the column 'session'. Choose from '1'"
    ):
        mrmc.read(twice, where={"session": 3})


@pytest.mark.parametrize(
    ("grades", "diseased"),
    [
        ([0, 1, 2, 3], [2, 3, 4]),
        (["B1", "B2", "B4", "B5"], ["B4", "B5"]),
        (["cyst", "normal", "DCIS", "invasive"], ["DCIS", "invasive"]),
    ],
)
def test_diseased_alone_divides_a_graded_truth(grades, diseased):
    frame = ROWS.assign(truth=np.array(grades, object)[2 * ROWS["truth"] + CASE % 2])
    assert mrmc.read(frame, diseased=diseased) == CLEAN
    slip = {0: 9, "B1": "unknown", "cyst": "invasiv"}[grades[0]]
    with pytest.raises(StudyError, match="not clear which cases are diseased"):
        mrmc.read(frame.assign(truth=frame["truth"].mask(CASE == 1, slip)), diseased=diseased)


def test_grades_such_as_4a_get_their_scale_as_the_answer():
    grades = np.array(["1", "3", "4a", "4b", "5"])[ROWS["rating"].astype(int) - 1]
    assert followed(ROWS.assign(rating=grades)) == CLEAN


def test_a_mean_among_a_long_table_s_readers():
    means = ROWS.groupby(["modality", "case", "truth"], as_index=False)["rating"].mean()
    assert followed(pd.concat([ROWS, means.assign(reader="All")])) == CLEAN


@pytest.mark.parametrize(
    "orders", [("Aided first", "Unaided first"), ("Aided-Unaided", "Unaided-Aided"), ("AB", "BA")]
)
def test_a_crossover_filed_by_session(orders):
    other = CASE % 2 == 0
    session = np.where((ROWS["modality"] == "Aided") != other, "session 1", "session 2")
    long = ROWS.assign(session=session, order=np.array(orders)[other * 1]).drop(columns="modality")
    by_reader = long.pivot(
        index=["reader", "case", "truth", "order"], columns="session", values="rating"
    )
    by_case = long.pivot(
        index=["case", "truth", "order"], columns=["reader", "session"], values="rating"
    )
    by_case.columns = [f"R{reader}_{name}" for reader, name in by_case]
    for frame in (long, by_reader, by_case):
        study = followed(frame)
        assert has_clean_numbers(study) and orders[0].startswith(study.modalities[0])
    assert study.modalities in (("Aided", "Unaided"), ("A", "B"))


def test_a_dataframe_takes_every_option_and_is_not_changed():
    frame = ROWS.assign(seconds=np.arange(150.0), rating=ROWS["rating"].mask(ROWS.index == 7, 999))
    before = frame.copy()
    with pytest.raises(StudyError, match="999 at row 7, column 'rating'"):
        mrmc.read(frame)
    study = mrmc.read(frame, missing=999, measures=["seconds"])
    assert study == mrmc.Study.from_frame(frame, missing=999, measures=["seconds"])
    assert study == read(frame.to_csv(index=False), missing=999, measures="seconds")
    assert frame.equals(before)
    with pytest.raises(StudyError, match=r"'seconds' at line 5, column 'seconds'.* is missing"):
        read(frame.replace({"seconds": {3: "NA"}}).to_csv(index=False), measures="seconds")


def test_a_study_s_own_table_reads_back():
    study = mrmc.Study(
        CLEAN.ratings, CLEAN.truth, modalities=["new", "base"], clusters=np.arange(25) // 2
    )
    assert mrmc.read(study.to_frame()) == study
    two_levels = ROWS.pivot(
        index=["case", "truth"], columns=["modality", "reader"], values="rating"
    )
    assert mrmc.read(two_levels) == CLEAN


def in_format(kind, frame, tmp_path, labels=None):
    path, frame = tmp_path / "study", frame.rename(columns={"case": "patient"})
    if kind == "SPSS":
        pyreadstat.write_sav(frame, path, variable_value_labels=labels)
    elif kind == "Stata":
        frame.to_stata(path, write_index=False, value_labels=labels)
    else:
        frame.to_parquet(path)
    return path


@pytest.mark.parametrize("kind", ["Stata", "Parquet"])
def test_single_precision_is_the_decimal_that_was_typed(tmp_path, kind):
    typed = [0.1, 0.2, 0.7, 0.9]
    frame = pd.DataFrame({"case": range(4), "truth": [0, 0, 1, 1], "rating": np.float32(typed)})
    for study in (mrmc.read(in_format(kind, frame, tmp_path)), mrmc.Study.from_frame(frame)):
        assert study.ratings.ravel().tolist() == typed


def test_parquet_with_a_column_of_lists(tmp_path):
    frame = ROWS.assign(marks=[[1, 2]] * 150, about=[{"a": 1}] * 150)
    assert mrmc.read(in_format("Parquet", frame, tmp_path)) == CLEAN
    assert mrmc.read(io.BytesIO(frame.rename(columns={"truth": "disease"}).to_parquet())) == CLEAN


@pytest.mark.parametrize("kind", ["SPSS", "Stata"])
def test_value_labels_on_ratings(tmp_path, kind):
    frame = pd.DataFrame(
        {"case": range(6), "truth": [0, 0, 0, 1, 1, 1], "rating": [1, 2, 9, 3, 3, 2]}
    )
    words = ["Normal", "Unsure", "Abnormal"]
    labels = {"rating": dict(zip([1, 2, 3, 9], [*words, "Not read"], strict=True))}
    path, meant = in_format(kind, frame, tmp_path, labels), [1, 2, np.nan, 3, 3, 2]
    assert "9 ('Not read')" in mrmc.read(path, trust=True).cautions[0]
    for study in (
        followed(path),
        mrmc.read(path, missing="not read"),
        mrmc.read(path, missing="Not read", scale=words),
        mrmc.read(path, missing=9, scale=[1, 2, 3]),
    ):
        np.testing.assert_array_equal(study.ratings.ravel(), meant)
    backwards = in_format(
        kind, frame[frame["rating"] < 9], tmp_path, {"rating": dict(enumerate(words[::-1], 1))}
    )
    assert followed(backwards).ratings.ravel().tolist() == [3, 2, 1, 1, 2]


@pytest.mark.parametrize("kind", ["SPSS", "Stata"])
def test_two_readers_with_one_label_stay_two(tmp_path, kind):
    frame = ROWS.assign(reader=ROWS["reader"].astype(int))
    labels = {"reader": {1: "Resident", 2: "Resident", 3: "Staff"}}
    study = mrmc.read(in_format(kind, frame, tmp_path, labels))
    assert has_clean_numbers(study) and study.readers == ("Resident (1)", "Resident (2)", "Staff")
