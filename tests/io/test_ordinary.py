"""Ordinary files are read without a question, and what only looks odd keeps its reading."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import mrmc
from mrmc import StudyError
from mrmc.io import delimited
from tests import files
from tests.files import read, text, xlsx
from tests.io.ordinary import ordinary_file, outcome

STUDY = mrmc.datasets.load("sim-nodules")
ROWS = STUDY.to_frame()
CASE = pd.factorize(ROWS["case"])[0]
RNG = np.random.default_rng(0)


def as_file(frame, **options):
    return read(frame.to_csv(index=False), **options)


def test_a_sample_of_ordinary_files():
    made = map(ordinary_file, range(150))
    counts = Counter((file.form, outcome(file)) for file in made)
    long, wide = (sum(n for (form, _), n in counts.items() if form == x) for x in ("long", "wide"))
    assert min(long, wide) > 50 and counts["long", "misread"] == counts["wide", "misread"] == 0
    assert counts["long", "stopped"] <= 0.01 * long and counts["wide", "stopped"] <= 0.1 * wide
    assert counts["long", "warned"] + counts["wide", "warned"] <= 0.05 * (long + wide)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "extra",
    [
        *({name: RNG.integers(2, size=100)[CASE]} for name in ("Family history", "Pathologist")),
        {"Reference method": np.where(ROWS["truth"] | (CASE % 9 == 0), "biopsy", "follow-up")},
        {"Histology": RNG.integers(2, size=100)[CASE]},
        *(
            {name: RNG.integers(1, 6, 1000)}
            for name in ("Quality rating", "Confidence", "rating 2x")
        ),
        {"Reader ID": ROWS["reader"].map(ord)},
        {"id": range(1000)},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_a_name_alone_is_no_ground_for_doubt(extra):
    assert as_file(ROWS.assign(**extra)) == STUDY


def graded(*grades):
    return ROWS.assign(rating=np.array(grades)[ROWS["rating"].astype(int) - 1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("grades", [(0, 2, 10, 50, 95), (1, 2, 5, 25, 90), (-1, 0, 1, 2, 3)])
def test_a_scale_with_uneven_steps(grades):
    assert set(as_file(graded(*grades)).ratings.flat) == set(grades)


@pytest.mark.parametrize("grades", [(1, 2, 3, 4, 9), (9, 4, 3, 2, 1), (1, 2, 3, 4, 99)])
def test_a_far_grade_that_follows_the_truth_is_kept_with_a_caution(grades):
    with pytest.warns(UserWarning, match="follows the truth"):
        study = as_file(graded(*grades))
    assert set(study.ratings.flat) == set(grades) and len(study.cautions) == 1
    assert study.cautions[0] in mrmc.obuchowski_rockette(study).cautions


@pytest.mark.parametrize(
    ("grades", "code"),
    [
        ((1, 2, 3, 4, 5), 9),
        ((1, 2, 3, 4, 5), 999),
        ((0, 1, 2, 3, 4), -1),
        ((2, 3, 4, 6, 7), 9),
        ((0, 2, 10, 50, 95), 666),
    ],
)
def test_a_code_that_is_blind_to_the_truth_stops(grades, code):
    frame, unread = graded(*grades), np.arange(1000) % 23 == 0
    with pytest.raises(StudyError) as raised:
        as_file(frame.assign(rating=frame["rating"].mask(unread, code)))
    assert raised.value.answers == ({"missing": [code]}, {"trust": True})


def test_a_reader_who_left_most_cases_unread_is_not_dropped():
    with pytest.raises(StudyError, match=r"missing=\[999\]"):
        as_file(WIDE.assign(Patel=WIDE["Patel"].mask(WIDE.index % 5 > 1, 999)))


def test_999_stops_even_on_diseased_cases():
    with pytest.raises(StudyError, match=r"missing=\[999\]"):
        as_file(graded(1, 2, 3, 4, 999))


def test_no_answer_throws_away_another_modality_s_ratings():
    ratings = ROWS["rating"].where(ROWS["modality"] == "aided", np.arange(1000) % 101)
    with pytest.raises(StudyError, match="empty the cell") as raised:
        as_file(ROWS.assign(rating=ratings.mask(ROWS.index == 3, 99)))
    assert raised.value.answers == ({"trust": True},)


@pytest.mark.filterwarnings("error")
def test_designs_whose_labels_share_no_reading():
    alone = ROWS.query("reader == 'A' and modality == 'aided'").assign(reader="AI", modality="AI")
    many = pd.concat(
        [
            ROWS.assign(
                reader=ROWS["reader"] + x,
                rating=ROWS["rating"].sample(frac=1, random_state=n).to_numpy() + 2 * ROWS["truth"],
            )
            for n, x in enumerate("123")
        ]
    )
    assert as_file(pd.concat([many, alone])).ratings.shape == (3, 16, 100)
    shared = ROWS[(ROWS["reader"] == "A") | (ROWS["reader"].map(ord) % 2 == CASE % 2)]
    assert len(as_file(shared.assign(reader="Reader " + shared["reader"])).readers) == 5


WIDE = pd.DataFrame(STUDY.ratings[0].T, columns=["Ng", "Li", "Rossi", "Smith", "Patel"])
WIDE = WIDE.assign(case=STUDY.cases, truth=STUDY.truth * 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("names", [["Lab 1", "Lab 2"], ["Ng time", "Li time"], ["Pain score"]])
def test_other_numbers_beside_readers_with_bare_names(names):
    study = as_file(WIDE.assign(**{name: RNG.integers(20, 90, 100) for name in names}))
    assert study.readers == ("Li", "Ng", "Patel", "Rossi", "Smith")


def crossed(readers, modalities):
    study = mrmc.Study(STUDY.ratings[:, :2], STUDY.truth, readers=readers, modalities=modalities)
    return study, text(files.wide(study, "{modality}_{reader}"))


@pytest.mark.parametrize(
    ("readers", "modalities"),
    [(["AK", "JM"], ["FBP", "IR"]), (["Li", "Ng"], ["T2", "Zoom"]), (["RadA", "RadB"], ["X", "Y"])],
)
def test_one_known_name_tells_the_modalities_from_the_readers(readers, modalities):
    study, content = crossed(readers, modalities)
    assert read(content) == study


def test_initials_are_not_taken_for_a_modality():
    with pytest.raises(StudyError, match="not clear whether"):
        read(crossed(["JK", "MR"], ["Alpha", "Beta"])[1])


def test_a_reader_who_guessed_is_kept_with_a_caution():
    with pytest.warns(UserWarning, match="'Rossi' was taken for ratings"):
        assert len(as_file(WIDE.assign(Rossi=np.arange(100) % 5 + 1)).readers) == 5


@pytest.mark.filterwarnings("error")
def test_sheets_that_hold_no_new_ratings():
    by_case = [
        ["case", "Patel", "Overall"],
        *zip(WIDE["case"], WIDE["Patel"], WIDE.iloc[:, :5].mean(axis=1), strict=True),
    ]
    patients = [["case", "ECOG"], *([case, k % 5 + 1] for k, case in enumerate(STUDY.cases))]
    assert read(xlsx(Data=files.long(STUDY), Summary=by_case, Patients=patients)) == STUDY
    late = [
        ["case", "Okafor"],
        *zip(WIDE["case"], WIDE["Ng"].where(WIDE.index > 9, 3), strict=True),
    ]
    with pytest.raises(StudyError, match="'Okafor' at sheet 'Late'"):
        read(xlsx(Data=files.long(STUDY), Late=late))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: content,
        lambda content: re.sub(r"([^,\n]+)", r'"\1"', content),
        lambda content: content.replace(",", " ; ").replace(".", ","),
        lambda content: content.rstrip().rpartition(",")[0] + ",NA\n\n\n",
        lambda content: content + ",,,,\n",
    ],
)
def test_both_parsers_give_the_same_study(monkeypatch, spoil):
    study = mrmc.Study(
        RNG.normal(size=(1, 2, 200)) + CASE[:200] % 2, CASE[:200] % 2, readers=["NA", "007"]
    )
    content = spoil(text(files.long(study)))
    slow = read(content)
    assert np.array_equal(slow.select(readers="NA").ratings[0, 0], study.ratings[0, 0])
    monkeypatch.setattr(delimited, "_MANY_ROWS", 1)
    monkeypatch.setattr(delimited, "_parse_rows", None)
    assert read(content) == slow and read(content).notes == slow.notes
    with pytest.raises(StudyError, match="'x' at line 402"):
        read(spoil(text([*files.long(study), ["B", 1, 1, 0, "x"], ["B", 1, 2, 1, 1]])))
