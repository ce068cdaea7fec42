import numpy as np
import pytest
from scipy import stats

import mrmc
from mrmc.teaching import run_the_study_again
from mrmc.teaching.again import KINDS, Reruns


def test_the_intervals_are_scipys_t_interval_and_the_librarys():
    reruns = Reruns(n_readers=5, n_studies=4, rng=1)
    tables, _ = reruns.tables(0.3, 0.006)
    study = mrmc.Study.from_arrays(reruns.ratings(0.3, 0.006)[1, 2], np.arange(60) >= 30)
    aucs = mrmc.metrics.auc(study.truth, study.ratings)
    expected = {
        "t": stats.ttest_rel(*aucs).confidence_interval(),
        "OR": mrmc.obuchowski_rockette(study).differences[["lower", "upper"]].iloc[0],
    }
    for name, ends in expected.items():
        ours = [tables[name][end][1, 2] for end in ("lower", "upper")]
        np.testing.assert_allclose(ours, list(ends), atol=5e-4)


def test_new_cases_move_the_readers_together_and_new_readers_scatter_them():
    gains = Reruns(n_readers=8, rng=1).tables(0.3, 0.006)[0]["gains"]["gain"]
    assert (gains[:, 0] == gains[0, 0]).all()  # every kind sets out from one study
    together = {
        kind: np.corrcoef(own.T)[np.triu_indices(8, 1)].mean()
        for kind, own in zip(KINDS, gains, strict=True)
    }
    assert together["New cases"] > 0.7 and abs(together["New readers"]) < 0.1


def test_bad_values_are_refused():
    with pytest.raises(ValueError, match="from 2 to 26"):
        run_the_study_again(n_readers=1)
    with pytest.raises(ValueError, match="from 0 to"):
        Reruns(2, 2).tables(-0.1, 0)
    with pytest.raises(ValueError, match="readers' differences are -1"):
        Reruns(2, 2).tables(0.1, -1)
