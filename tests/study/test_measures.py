"""Further numbers for each reading, clusters through a table, notes' kinds, and what is unread."""

import pickle

import numpy as np
import pandas as pd
import pytest

from mrmc import Study, StudyError

TRUTH = np.arange(8) % 2
RATINGS = np.arange(48.0).reshape(2, 3, 8) % 7 + 3 * TRUTH
SECONDS = np.arange(48.0).reshape(2, 3, 8) + 10


def timed(ratings=RATINGS, seconds=SECONDS):
    return Study.from_arrays(ratings, TRUTH, measures={"seconds": seconds})


def test_measures_survive_select_a_table_and_pickling():
    study = timed()
    part = study.select(readers=["3", "1"], cases=TRUTH == 1)
    assert np.array_equal(part.measures["seconds"], SECONDS[:, [2, 0], 1::2])
    shuffled = study.to_frame().sample(frac=1, random_state=0)
    assert Study.from_frame(shuffled, measures=["seconds"]) == study
    assert pickle.loads(pickle.dumps(study)) == study
    assert study != timed(seconds=SECONDS + 1)
    assert study != Study.from_arrays(RATINGS, TRUTH)


def test_measures_cannot_be_changed():
    for study in (timed(), pickle.loads(pickle.dumps(timed()))):
        with pytest.raises(ValueError, match="read-only"):
            study.measures["seconds"][0, 0, 0] = 1
        with pytest.raises(TypeError):
            study.measures["other"] = SECONDS


def test_a_reading_that_was_not_made_has_no_measure():
    ratings = np.where(SECONDS == 12, np.nan, RATINGS)
    assert np.array_equal(np.isnan(timed(ratings).measures["seconds"]), SECONDS == 12)


@pytest.mark.parametrize(
    ("cell", "fault"), [(np.nan, "is missing"), ("slow", "is not a finite"), (np.inf, "is not a")]
)
def test_a_bad_measure_is_refused_with_its_place(cell, fault):
    seconds = SECONDS.astype(object)
    seconds[1, 0, 2] = cell
    with pytest.raises(
        StudyError, match=f"'seconds' at modality '2', reader '1', case '3' {fault}"
    ):
        timed(seconds=seconds)
    frame = timed().to_frame().assign(seconds=seconds.ravel())
    with pytest.raises(StudyError, match=rf"'seconds' at row 26 \(modality '2'.* {fault}"):
        Study.from_frame(frame, measures="seconds")


def test_a_measure_of_the_wrong_shape_is_refused():
    with pytest.raises(StudyError, match=r"shape \(3, 8\), but the ratings"):
        timed(seconds=SECONDS[0])


def test_clusters_survive_a_table():
    study = Study.from_arrays(RATINGS, TRUTH, clusters=["a", "a", "b", "b", "c", "d", "d", "d"])
    assert Study.from_frame(study.to_frame()) == study


def test_from_frame_takes_codes_for_missing_readings():
    frame = pd.DataFrame({"case": [1, 2, 3], "truth": [0, 1, 1], "rating": [1, 99, 4]})
    assert Study.from_frame(frame, missing=99).n_missing == 1


def test_an_earlier_release_s_study_has_no_measures_and_hides_no_note():
    study = object.__new__(Study)
    study.__setstate__(vars(Study(RATINGS, TRUTH)) | {"notes": ("A doubt.",)})
    assert study.measures == {}
    assert study.cautions == ("A doubt.",)
    assert pickle.loads(pickle.dumps(Study(RATINGS, TRUTH, notes=["Fine."]))).cautions == ()


def test_what_has_no_reading_is_not_counted():
    ratings = RATINGS.copy()
    ratings[:, :2, 4:] = ratings[:, 2:, :4] = np.nan
    block = Study.from_arrays(ratings, TRUTH).select(readers=["1", "2"])
    assert block.ratings.shape == (2, 2, 8)
    assert block._without_unread() == Study.from_arrays(RATINGS[:, :2, :4], TRUTH[:4])
    assert "study, fully crossed" in repr(block)
    assert "4 (2 non-diseased, 2 diseased)" in repr(block)
    assert "no reading: 4 of the 8 cases" in repr(block)
