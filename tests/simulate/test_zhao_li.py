import numpy as np
import pytest

import mrmc
from mrmc import StudyError
from mrmc.simulate import ZhaoLi


def test_the_ratings_have_the_stated_distribution():
    model = ZhaoLi(
        auc=(0.3, 0.8),
        n_nondiseased=60_000,
        n_diseased=40_000,
        sd_nondiseased=(1, 10),
        sd_diseased=(3, 5),
        correlation=(0.1, 0.6),
    )
    ratings = model.draw(1, rng=1)[0, :, 0]
    x, y = ratings[:, ~model.truth], ratings[:, model.truth]
    np.testing.assert_allclose(mrmc.metrics.auc(model.truth, ratings), [0.3, 0.8], atol=0.006)
    np.testing.assert_allclose(x.mean(axis=1), [10, 100], rtol=0.002)
    np.testing.assert_allclose([x.std(axis=1), y.std(axis=1)], [[1, 10], [3, 5]], rtol=0.015)
    np.testing.assert_allclose([np.corrcoef(v)[0, 1] for v in (x, y)], [0.1, 0.6], atol=0.015)


def test_the_grid_has_the_papers_count_of_distinct_settings():
    grid = ZhaoLi.grid()
    assert len(set(zip(grid.margin, grid.model, strict=True))) == len(grid) == 2 * 4 * 4 * 8 * 7
    for row in grid.itertuples():
        assert abs(np.diff(row.model.true_auc).item()) == pytest.approx(row.fraction * row.margin)
        assert row.model.truth.sum() == row.n_diseased
        assert row.model.correlation[1] == row.correlation_diseased
    sixth = grid.model[grid.sd_case == 6].iloc[0]
    assert (sixth.sd_nondiseased, sixth.sd_diseased) == ((10, 1), (10, 10))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"auc": (0.8, 1)}, "auc="),
        ({"auc": ()}, "auc is empty"),
        ({"sd_diseased": (1, 2, 3)}, "sd_diseased="),
        ({"sd_nondiseased": 0}, "sd_nondiseased="),
        ({"correlation": 1}, "correlation="),
        ({"auc": [0.8] * 3, "correlation": -0.6}, "above -0.5"),
        ({"n_readers": 2}, "RoeMetz"),
    ],
)
def test_an_impossible_model_is_refused(options, message):
    with pytest.raises(StudyError, match=message):
        ZhaoLi(**options)
