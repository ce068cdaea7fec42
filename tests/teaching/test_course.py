"""The hand-ins' data, and a class's folder. The keys check themselves when the book is built."""

import numpy as np
import pandas as pd
import pytest

import mrmc
from mrmc.teaching.course import my_study, read_class, simulate_class

TRUTH = [0, 0, 0, 1, 1, 1]
LOW, FULL = [1, 2, 4, 3, 4, 5], [1, 1, 2, 3, 5, 5]


@pytest.mark.parametrize("hand_in", range(1, 11))
def test_a_seed_gives_a_student_their_own_study_every_time(hand_in):
    mine = my_study(hand_in, seed=20261234567)
    assert mine == my_study(hand_in, seed=20261234567) != my_study(hand_in, seed=0)


@pytest.mark.parametrize(("hand_in", "seed"), [(0, 1), (11, 1), (1, None), (1, "s12"), (1, -1)])
def test_a_wrong_number_is_refused(hand_in, seed):
    with pytest.raises(ValueError, match="Give"):
        my_study(hand_in, seed=seed)


def test_the_first_nine_hand_ins_keep_the_data_that_were_released():
    released = [56985, 1341939, 1517999.837, 17310484.4, 22257051, 1369204, 1628622.634]
    released += [18346115, 2094425]
    ratings = [my_study(hand_in, seed=1234).ratings.ravel() for hand_in in range(1, 10)]
    sums = [np.nansum(one * np.arange(one.size)) for one in ratings]
    assert sums == pytest.approx(released, abs=1e-3)


def test_the_ninth_hand_in_has_one_reversed_scale_to_find():
    for seed in range(30):
        study = my_study(9, seed=seed)
        diseased, others = (study.ratings[..., study.truth == t] for t in (True, False))
        assert (np.nanmean(diseased, axis=2) < np.nanmean(others, axis=2)).sum() == 1
        assert study.n_missing == 12


def save(path, name, low=LOW, full=FULL, truth=TRUTH, sep=","):
    """Write a file as the reading room does."""
    rows = [
        (name, dose, k + 1, truth[k], rating)
        for dose, ratings in (("full dose", full), ("low dose", low))
        for k, rating in enumerate(ratings)
    ]
    path.parent.mkdir(exist_ok=True)
    table = pd.DataFrame(rows, columns=["reader", "modality", "case", "truth", "rating"])
    table.to_csv(path, index=False, encoding="utf-8-sig", sep=sep)


def test_every_file_of_an_untidy_class_is_accounted_for(tmp_path):
    save(tmp_path / "a.csv", "Other room", truth=TRUTH[::-1])
    save(tmp_path / "b.csv", "Sam")
    save(tmp_path / "b (1).csv", "Sam")
    save(tmp_path / "c.csv", "sam", low=[2, 2, 2, 3, 3, 1], sep=";")
    save(tmp_path / "d.csv", "Eli", full=[])
    save(tmp_path / "e.csv", "Zoe (simulated)", low=FULL)
    save(tmp_path / "f.csv", "Gap", low=LOW[:-1])
    save(tmp_path / "inner" / "g.csv", "Åsa", low=LOW[::-1], full=[3] * 6)
    (tmp_path / "h.txt").write_text("Sorry that this is late.")
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    study, files = read_class(tmp_path)
    expected = {
        "a.csv": ("left out", "Its cases are not"),
        "b.csv": ("1", ""),
        "b (1).csv": ("left out", "The same ratings as b.csv"),
        "c.csv": ("2", "The same name as in b.csv"),
        "d.csv": ("left out", "Only the low dose"),
        "e.csv": ("left out", "The simulated reader"),
        "f.csv": ("left out", "Some ratings are missing"),
        "h.txt": ("left out", "Could not be read"),
        "inner/g.csv": ("3", "An AUC is 0.5 or less"),
    }
    assert list(files.index) == list(expected)
    for file, (reader, note) in expected.items():
        assert files.loc[file, "reader"] == reader and files.loc[file, "note"].startswith(note)
    assert study.modalities == ("full dose", "low dose") and study.truth.tolist() == TRUTH
    assert study.ratings.tolist() == [[FULL, FULL, [3] * 6], [LOW, [2, 2, 2, 3, 3, 1], LOW[::-1]]]


def test_a_folder_with_no_usable_file_says_why(tmp_path):
    save(tmp_path / "d.csv", "Eli", full=[])
    with pytest.raises(mrmc.StudyError, match=r"d\.csv: Only the low dose"):
        read_class(tmp_path)
    with pytest.raises(mrmc.StudyError, match=r"No file in .*elsewhere"):
        read_class(tmp_path / "elsewhere")


def test_a_rehearsal_never_joins_a_real_class(tmp_path):
    save(tmp_path / "ratings-Sam.csv", "Sam")
    with pytest.raises(FileExistsError, match="not empty"):
        simulate_class(tmp_path)
