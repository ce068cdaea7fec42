from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import mrmc
from mrmc import Study, StudyError, u_statistic
from mrmc.simulate import Incomplete, RoeMetz, replicate
from tests import literal
from tests.support import ROOT, assert_same_tables, studies


def with_gaps(study, share=0.25):
    lost = np.random.default_rng(1).random(study.ratings.shape) < share
    return Study.from_arrays(np.where(lost, np.nan, study.ratings), study.truth)


def test_moments_and_variances_are_those_of_the_listed_products():
    model = RoeMetz(
        separation=(1, 0.3), n_readers=3, n_nondiseased=6, n_diseased=5, cutpoints=(0, 1)
    )
    study = with_gaps(model.study(rng=2))
    scores = [
        [
            (j, b, a, literal.psi(r[j, [b, a]], np.array([True, False])).item())
            for j, b, a in product(range(3), range(6, 11), range(6))
            if not np.isnan(r[j, a] + r[j, b])
        ]
        for r in study.ratings
    ]
    result, means, covariance = (
        u_statistic(study, variant="gallas"),
        [np.mean([s[3] for s in one]) for one in scores],
        {},
    )
    for i, k in ((0, 0), (0, 1), (1, 1)):
        kinds = {kind: [] for kind in product((False, True), repeat=3)}
        for s, t in product(scores[i], scores[k]):
            kinds[s[0] != t[0], s[1] != t[1], s[2] != t[2]].append(s[3] * t[3])
        moments = [np.mean(values) for values in kinds.values()]
        column = study.modalities[i], study.modalities[k]
        np.testing.assert_allclose(result.moments[column], moments)
        covariance[i, k] = means[i] * means[k] - moments[-1]
        assert result.moments[column] @ result.moment_weights[column] == pytest.approx(
            covariance[i, k]
        )
    np.testing.assert_allclose(result.estimates.estimate, means)
    expected = [
        covariance[0, 0],
        covariance[1, 1],
        covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1],
    ]
    np.testing.assert_allclose(
        [*result.estimates.se**2, *result.differences.se**2],
        np.where(np.array(expected) < 0, np.nan, expected),
    )


@given(studies(modalities=(2, 2), readers=(1, 4)))
def test_when_crossed_it_is_or_with_the_unbiased_covariance_untruncated(study):
    other, J = mrmc.obuchowski_rockette(study, cov="unbiased"), len(study.readers)
    c = other.components
    half = c.Var - c.Cov1 if J == 1 else other.anova.ms.iloc[-1] / J + c.Cov2 - c.Cov3
    ours = u_statistic(study)
    sums = (ours.moments * ours.moment_weights).sum()
    assert sums @ [1, -2, 1] == pytest.approx(2 * half, abs=1e-12)
    assert np.nan_to_num(ours.differences.se.item()) ** 2 == pytest.approx(
        max(2 * half, 0), abs=1e-12
    )


@settings(max_examples=15)
@given(studies(readers=(3, 4), per_class=(7, 9)))
def test_the_order_of_readers_and_cases_does_not_matter(study):
    study = with_gaps(study, 0.1)
    turned = Study.from_arrays(study.ratings[:, ::-1, ::-1], study.truth[::-1])
    assert_same_tables(u_statistic(study), u_statistic(turned), atol=1e-6)


DESIGNS = {
    "split plot": lambda i, j, k: j % 3 == k % 3,
    "cases in readers": lambda i, j, k: j == k % 6,
    "cases in modalities": lambda i, j, k: i == k % 2,
}


@pytest.mark.parametrize("method", [mrmc.batch.u_statistic, mrmc.batch.obuchowski_rockette])
@pytest.mark.parametrize("design", DESIGNS)
def test_coverage_in_each_design(design, method):
    model = RoeMetz(
        separation=(1.2, 0.8),
        n_readers=6,
        n_nondiseased=72,
        n_diseased=72,
        var_modality_reader=0.02,
    )
    run = replicate(
        Incomplete(model, read=DESIGNS[design](*np.indices(model.shape))),
        method,
        n_studies=1000,
        rng=1,
    )
    rows = pd.concat([run.estimates, run.differences])
    assert (
        rows.coverage.between(0.92, 0.975).all() and (abs(rows.mean_se / rows.sd - 1) < 0.08).all()
    )


def test_the_size_with_three_modalities():
    run = replicate(
        RoeMetz(separation=[1.2] * 3, n_readers=8), mrmc.batch.u_statistic, n_studies=1000, rng=1
    )
    assert 0.03 < run.test.rejection < 0.08


def test_imbalance_gets_a_note(nodules):
    assert not any("unbalanced" in note for note in u_statistic(nodules).notes)
    assert any("unbalanced" in note for note in u_statistic(with_gaps(nodules)).notes)


def test_a_modality_with_one_reader_is_refused(nodules):
    ratings = nodules.ratings.copy()
    ratings[1, 1:] = np.nan
    with pytest.raises(StudyError, match="Modality '2' has no two pairs"):
        u_statistic(Study.from_arrays(ratings, nodules.truth))


@pytest.mark.parametrize("method", [mrmc.dbm, mrmc.average_roc])
def test_a_method_that_cannot_names_one_that_can(nodules, method):
    with pytest.raises(StudyError, match=r"obuchowski_rockette.*mrmc\.u_statistic"):
        method(with_gaps(nodules))


def test_the_jackknife_with_gaps_is_the_literal_one(nodules):
    study = with_gaps(nodules.select(readers=["A", "B"]))

    def auc_of_those_read(truth, rating):
        read = ~np.isnan(rating)
        return mrmc.metrics.auc(truth[read], rating[read])

    seen = ~np.isnan(study.ratings).all(axis=(0, 1))  # a case that nobody read is not counted
    columns = study.ratings.reshape(4, -1)[:, seen]
    expected = literal.jackknife(columns, study.truth[seen], auc_of_those_read)
    for metric in (mrmc.metrics.auc, literal.auc, mrmc.metrics.partial_auc(specificity=(0, 1))):
        np.testing.assert_allclose(
            mrmc.obuchowski_rockette(study, metric=metric).covariance, expected, atol=1e-14
        )


def test_the_centred_variance_is_the_listed_sum():
    rng, truth = np.random.default_rng(0), np.arange(11) >= 6
    ratings = np.where(
        rng.random((2, 3, 11)) < 0.2, np.nan, rng.integers(4, size=(2, 3, 11)) + truth
    )
    j, b, a = np.indices((3, 5, 6)).reshape(3, -1)
    scores = (np.sign(ratings[:, j, b + 6] - ratings[:, j, a]) + 1) / 2
    errors = np.nan_to_num(scores - np.nanmean(scores, axis=1, keepdims=True))
    share = (j[:, None] == j) | (b[:, None] == b) | (a[:, None] == a)
    read = 1.0 * ~np.isnan(scores)
    expected = errors @ share @ errors.T / (read @ ~share @ read.T)
    result = u_statistic(Study.from_arrays(ratings, truth))
    found = (result.moments * result.moment_weights).sum()
    np.testing.assert_allclose(found, expected[np.triu_indices(2)])
    variances = np.r_[np.diag(expected), [1, -1] @ expected @ [1, -1]]
    np.testing.assert_allclose(
        [*result.estimates.se**2, *result.differences.se**2],
        np.where(variances < 0, np.nan, variances),
    )


@pytest.mark.slow
def test_with_a_quarter_missing_only_the_centred_variant_covers():
    model = Incomplete(RoeMetz(), missing=0.25)
    centred, gallas = (
        replicate(model, mrmc.batch.u_statistic, n_studies=1000, rng=1, variant=variant)
        for variant in ("centred", "gallas")
    )
    assert pd.concat([centred.estimates, centred.differences]).coverage.between(0.93, 0.975).all()
    assert gallas.differences.coverage.item() < 0.88


def test_gallass_degrees_of_freedom_are_those_of_imrmc():
    result = mrmc.u_statistic(mrmc.read(ROOT / "tests/data/sim-missing.csv"), variant="gallas")
    df = [*result.estimates.df, *result.differences.df]
    np.testing.assert_allclose(df, [13.04, 4.70, 11.20], atol=0.005)  # iMRMC 2.1.2's dfBDG
