import numpy as np
import pytest
from hypothesis import given

from mrmc import StudyError, metrics
from mrmc import placements as kernel
from tests import literal
from tests.support import columns, studies


@given(studies())
def test_placements_are_the_means_of_the_table_of_pairs(study):
    found = kernel.placements(study.ratings, study.truth).reshape(-1, len(study.cases))
    for row, ours in zip(columns(study), found, strict=True):
        scores = literal.psi(row, study.truth)
        assert ours[study.truth].tolist() == scores.mean(axis=1).tolist()
        assert ours[~study.truth].tolist() == scores.mean(axis=0).tolist()


def test_blocks_do_not_change_the_answer(doses, monkeypatch):
    whole = kernel.placements(doses.ratings, doses.truth)
    monkeypatch.setattr(kernel, "_BLOCK", 5 * len(doses.cases))
    assert np.array_equal(kernel.placements(doses.ratings, doses.truth), whole)


def test_a_tie_does_not_run_from_one_row_into_the_next():
    assert metrics.auc([0, 1], [[1, 2], [2, 3], [3, 3]]).tolist() == [1, 1, 0.5]


def test_nearly_equal_ratings_are_not_tied():
    assert metrics.auc([0, 1], [1.0, np.nextafter(1.0, 2)]) == 1
    assert metrics.auc([0, 1], [-0.0, 0.0]) == 0.5


@pytest.mark.parametrize(
    ("ratings", "truth", "message"),
    [
        ([[1, 2], [3, np.nan]], [0, 1], r"index \[1, 1\] is missing"),
        ([1, np.inf], [0, 1], "not a finite number"),
        ([1, 2, 3], [0, 1], "one truth for each case"),
        ([1, 2], [1, 2], "truth at index 1 is '2'"),
        ([[1, 2], [3]], [0, 1], "differ in length"),
    ],
)
def test_bad_arrays_are_refused(ratings, truth, message):
    with pytest.raises(StudyError, match=message):
        kernel.placements(ratings, truth)
