import numpy as np
import pytest
from scipy import stats

import mrmc
from mrmc import StudyError
from mrmc.metrics import auc
from mrmc.simulate import RoeMetz, SongZhou, WithCovariates


@pytest.mark.parametrize("cutpoints", [(), (-0.5, 0.4, 1.5)])
@pytest.mark.parametrize("fixed", [False, True])
def test_the_true_auc_is_the_mean_of_the_estimates(cutpoints, fixed):
    model = RoeMetz(
        separation=(0.5, 2),
        n_readers=3,
        var_reader=0.3,
        var_modality_reader=0.2,
        cutpoints=cutpoints,
    )
    model = model.fix_readers(rng=1) if fixed else model
    theta = auc(model.truth, model.draw(4000, rng=2))
    assert (abs(theta.mean(axis=0) - model.true_reader_auc) < 4 * stats.sem(theta)).all()


def test_each_variance_reaches_the_ratings_that_share_it():
    terms = {"case": 0.1, "modality_case": 0.2, "reader_case": 0.4, "error": 0.8}
    terms |= {"reader": 0.3, "modality_reader": 0.15}
    sizes = {"n_readers": 2, "n_nondiseased": 2, "n_diseased": 1}
    model = RoeMetz(**sizes, **{f"var_{name}": value for name, value in terms.items()})
    found = np.cov(model.draw(200_000, rng=1).reshape(-1, 12).T)[0].reshape(2, 2, 3)
    expected = [[[1.95, 0.45, 0], [0.3, 0, 0]], [[0.8, 0.3, 0], [0.1, 0, 0]]]
    np.testing.assert_allclose(found, expected, atol=0.025)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_readers": 0}, "n_readers=0"),
        ({"var_case": -1}, "not a variance"),
        ({"separation": ()}, "empty"),
        ({"cutpoints": (1, 0)}, "do not increase"),
    ],
)
def test_a_bad_model_is_refused(options, message):
    with pytest.raises(StudyError, match=message):
        RoeMetz(**options)


@pytest.mark.parametrize(
    "model",
    [
        SongZhou(separation=(0.75, 2), var_reader=2, var_case=(0.1, 4)),
        WithCovariates(years=0.05, size_diseased=1.5, size_nondiseased=-1.2, var_skill=0.5),
    ],
)
def test_other_models_know_their_aucs(model):
    theta = auc(model.truth, model.draw(4000, rng=2))
    assert (abs(theta.mean(axis=0) - model.true_reader_auc) < 4 * stats.sem(theta)).all()


def test_song_and_zhous_readers_change_the_ratings_but_no_auc():
    calm, varied = (SongZhou(var_reader=v, var_modality_reader=v).study(rng=1) for v in (0, 4))
    assert not np.allclose(calm.ratings, varied.ratings, atol=1)
    assert np.array_equal(auc(calm.truth, calm.ratings), auc(varied.truth, varied.ratings))


def test_yang_and_jins_correlations():
    model = mrmc.simulate.YangJin(n_readers=2)
    ratings = model.draw(400, rng=1)[..., ~model.truth]
    found = np.cov(np.moveaxis(ratings, 0, 2).reshape(4, -1))[0]
    np.testing.assert_allclose(found, [1, 0.4, 0.5, 0.2], atol=0.025)


@pytest.mark.parametrize(
    ("diseased", "printed"), [(True, [0.98, 0.3, 0.8, 0.25]), (False, [0.72, 0.225, 0.6, 0.1875])]
)
def test_kims_covariances(diseased, printed):
    model = mrmc.simulate.Kim(n_readers=2, var_reader=0)
    ratings = model.draw(1000, rng=1)[..., model.truth == diseased]
    found = np.cov(np.moveaxis(ratings, 0, 2).reshape(4, -1))[0]
    np.testing.assert_allclose(found, printed, atol=0.02)


@pytest.mark.parametrize("cutpoints", [(), (-0.5, 0.4, 1.5)])
def test_true_aucs_of_unlike_readers_and_classes(cutpoints):
    unlike = mrmc.simulate.YangJin(offsets=[-1, 0, 2], var_error=[0.1, 0.3, 2], cutpoints=cutpoints)
    for model in (unlike, mrmc.simulate.Kim(cutpoints=cutpoints)):
        aucs = mrmc.metrics.auc(model.truth, model.draw(1000, rng=1))
        np.testing.assert_allclose(aucs.mean(axis=0), model.true_reader_auc, atol=0.007)
