import pickle

import numpy as np
import pandas as pd
import pytest

import mrmc
from mrmc import FreeResponseStudy, StudyError, metrics
from tests.support import assert_same_tables

LESIONS = pd.DataFrame(
    {"case": [1, 2, 3, 3, 4], "lesion": [0, 0, 1, 2, 1], "weight": [0, 0, 0.75, 0.25, 1]}
)
MARKS = pd.DataFrame(
    {
        "modality": "m",
        "reader": "r",
        "case": [1, 1, 3, 3, 4],
        "lesion": [0, 0, 1, 0, 1],
        "rating": [-2, 3, 3, 9, 5],
    }
)


@pytest.fixture(scope="module")
def study():
    return mrmc.simulate.free_response(n_readers=2, n_nondiseased=7, n_diseased=6, rng=1)


def literal_area(marks, lesions, healthy):
    total = 0
    for lesion in lesions.itertuples():
        hit = (
            marks.rating[(marks.case == lesion.case) & (marks.lesion == lesion.lesion)]
            .to_numpy()
            .max(initial=-np.inf)
        )
        for case in healthy:
            false = marks.rating[marks.case == case].to_numpy().max(initial=-np.inf)
            total += lesion.weight * (1 if hit > false else 0.5 if hit == false else 0)
    return total / (len(healthy) * lesions.case.nunique())


def test_weights_ties_and_unmarked_lesions():
    study = FreeResponseStudy.from_marks(MARKS, LESIONS)
    by_hand = (0.75 * (0.5 + 1) + 0.25 * (0 + 0.5) + (1 + 1)) / 4
    assert (
        mrmc.obuchowski_rockette(study, metric=metrics.wafroc).estimates.estimate.item() == by_hand
    )
    assert study.ratings.ravel().tolist() == [3, -3, 9, 5]
    assert any("highest mark" in note for note in mrmc.obuchowski_rockette(study).notes)


def test_the_jackknife_leaves_out_whole_cases(study):
    healthy = [case for case, sick in zip(study.cases, study.truth, strict=True) if not sick]
    left_out = [
        [
            literal_area(marks, study.lesions.query("case != @k"), [c for c in healthy if c != k])
            for k in study.cases
        ]
        for _, marks in study.marks.groupby(["modality", "reader"])
    ]
    result = mrmc.obuchowski_rockette(study, metric=metrics.wafroc)
    np.testing.assert_allclose(result.covariance, 12 * np.cov(left_out, ddof=0), atol=1e-14)
    assert_same_tables(result, mrmc.dbm(study, metric=metrics.wafroc))


def test_select_and_pickle_keep_the_lesions(study):
    whole = mrmc.obuchowski_rockette(study, metric=metrics.wafroc).reader_estimates.loc["2"]
    part = pickle.loads(pickle.dumps(study.select(modalities=["2", "1"], readers="2")))
    np.testing.assert_allclose(
        mrmc.obuchowski_rockette(part, metric=metrics.wafroc).estimates, whole[::-1]
    )
    assert set(part.marks.reader) == {"2"} and part != study.select(readers="1")


def test_wafroc_needs_the_whole_free_response_study(study, nodules):
    with pytest.raises(StudyError, match="free-response study"):
        mrmc.obuchowski_rockette(nodules, metric=metrics.wafroc)
    with pytest.raises(StudyError, match="free-response study"):
        metrics.wafroc(study.truth, study.ratings)


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "message"),
    [
        ("marks", 0, "case", 9, "row 0 is for a case that is not listed"),
        ("marks", 0, "lesion", 1, "row 0 marks a lesion that the truth does not list"),
        ("marks", 3, "lesion", 1, "row 3 marks the same lesion"),
        ("marks", 2, "rating", np.nan, "row 2 has no rating"),
        ("marks", 2, "rating", "4a", "row 2 has the rating '4a'"),
        ("lesions", 3, "weight", 0.5, "do not add to 1"),
        ("lesions", 3, "lesion", 1, "row 3 lists a lesion again"),
        ("lesions", 3, "lesion", 0, "row 3 has lesion 0"),
    ],
)
def test_faults_are_placed(table, row, column, value, message):
    tables = {"marks": MARKS.astype(object), "lesions": LESIONS.astype(object)}
    tables[table].loc[row, column] = value
    with pytest.raises(StudyError, match=message):
        FreeResponseStudy.from_marks(**tables)


def test_ratings_without_lesions_make_a_plain_study(study):
    plain = mrmc.Study.from_arrays(study.ratings, study.truth)
    for made in (
        FreeResponseStudy.from_arrays(study.ratings, study.truth),
        FreeResponseStudy.from_frame(study.to_frame()),
    ):
        assert type(made) is mrmc.Study and made == plain
