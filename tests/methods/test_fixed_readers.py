from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import integrate, optimize, stats

import mrmc
from mrmc import Study, StudyError, average_roc, combine_readers, delong, metrics
from mrmc.simulate import Incomplete, Kim, YangJin, replicate
from tests import literal
from tests.support import assert_same_tables, columns, studies


def sen(scores):
    """Sen's covariance of the means of scores[row, diseased, non-diseased]."""
    _, n1, n0 = scores.shape
    return np.atleast_2d(np.cov(scores.mean(axis=2)) / n1 + np.cov(scores.mean(axis=1)) / n0)


def scores_of(study):
    return np.array([[literal.psi(row, study.truth) for row in rows] for rows in study.ratings])


@given(studies(modalities=(2, 2)))
def test_three_methods_agree_on_two_modalities(study):
    reference = mrmc.obuchowski_rockette(study, readers="fixed", cov="delong")
    assert_same_tables(delong(study), reference, atol=1e-7)
    assert_same_tables(combine_readers(study), reference, atol=1e-7)


@given(studies())
def test_delong_keeps_the_literal_covariance(study):
    expected = literal.delong(columns(study), study.truth)
    np.testing.assert_allclose(delong(study).covariance, expected, atol=1e-12)


@pytest.mark.parametrize("weights", [[1, 1, 1, 1], [3, 1, 0, 2], "optimal"])
def test_combination_follows_the_five_valued_kernel(doses, weights):
    psi = scores_of(doses)
    kernels = [*psi, psi[0] - psi[1], psi[0] - psi[2], psi[1] - psi[2]]
    result = combine_readers(doses, weights=weights)
    ours = pd.concat([result.estimates, result.differences])
    for n, kernel in enumerate(kernels):
        covariance = sen(kernel)
        w = np.linalg.solve(covariance, np.ones(4)) if weights == "optimal" else np.array(weights)
        w = w / w.sum()
        np.testing.assert_allclose(result.weights.iloc[n], w, atol=1e-12)
        assert ours.estimate.iloc[n] == pytest.approx(w @ kernel.mean(axis=(1, 2)))
        assert ours.se.iloc[n] ** 2 == pytest.approx(w @ covariance @ w)


def test_no_weights_beat_the_optimal_ones(nodules):
    def se(free):
        return combine_readers(nodules, weights=[*free, 1 - sum(free)]).differences.se.item()

    best = combine_readers(nodules, weights="optimal")
    assert optimize.minimize(se, [0.2] * 4).fun == pytest.approx(
        best.differences.se.item(), rel=1e-5
    )
    assert best.test.p == pytest.approx(best.differences.p.item())


@pytest.mark.parametrize("weights", ["equal", "optimal"])
def test_the_overall_test_ignores_the_order_of_modalities(doses, weights):
    turned = doses.select(modalities=["100%", "25%", "50%"])
    assert_same_tables(
        *(combine_readers(s, weights=weights) for s in (doses, turned)), tables=["test"]
    )


def test_weights_go_by_label(nodules):
    by_label = combine_readers(nodules, weights=dict(zip("EDCBA", [5, 4, 3, 2, 1], strict=True)))
    assert_same_tables(by_label, combine_readers(nodules, weights=[1, 2, 3, 4, 5]))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("best", "not an option"),
        ([1, 1], "each of 5 readers"),
        ([1, 1, 1, 1, np.nan], "finite"),
        ([1, -1, 0, 0, 0], "add to zero"),
        ({"A": 1}, "the readers are 'A', 'B'"),
    ],
)
def test_bad_weights(nodules, weights, message):
    with pytest.raises(StudyError, match=message):
        combine_readers(nodules, weights=weights)


def test_a_singular_covariance_names_the_readers(nodules):
    twins = Study.from_arrays(nodules.ratings[:, [0, 1, 1]], nodules.truth, readers=[*"ABC"])
    with pytest.raises(StudyError, match=r"singular: .* reader 'B', 'C' has"):
        combine_readers(twins, weights="optimal")
    batch = mrmc.batch.combine_readers(twins.ratings, twins.truth, weights="optimal")
    assert np.isnan(batch.differences.estimate).all() and np.isnan(batch.test.p)


def test_a_negative_weight_gets_a_note(nodules):
    assert not any("negative" in note for note in combine_readers(nodules).notes)
    assert (
        "Reader 'B' has a negative" in combine_readers(nodules, weights=[1, -1, 1, 1, 1]).notes[-1]
    )


@given(studies())
def test_average_roc_sets_every_reader_against_every_other(study):
    truth, J = study.truth, len(study.readers)
    kernels = np.array(
        [
            np.mean(
                [
                    literal.psi(np.where(truth, rows[j], rows[k]), truth)
                    for j, k in product(range(J), repeat=2)
                ],
                axis=0,
            )
            for rows in study.ratings
        ]
    )
    result = average_roc(study)
    np.testing.assert_allclose(result.estimates.estimate, kernels.mean(axis=(1, 2)))
    np.testing.assert_allclose(result.estimates.se**2, np.diag(sen(kernels)), atol=1e-12)
    if len(kernels) > 1:
        expected = sen(kernels[:1] - kernels[1:2]).item()
        assert result.differences.se.iloc[0] ** 2 == pytest.approx(expected, abs=1e-12)


@given(studies(readers=(2, 4)))
def test_a_readers_habits_do_not_move_the_combination(study):
    habits = np.arange(1, len(study.readers) + 1)[:, None]
    moved = Study.from_arrays(study.ratings * habits + 10 * habits, study.truth)
    assert_same_tables(combine_readers(study), combine_readers(moved))


def test_wald_test_and_contrasts(doses):
    theta = metrics.auc(doses.truth, doses.ratings).ravel()
    sigma = literal.delong(columns(doses), doses.truth)
    matrix = np.random.default_rng(1).normal(size=(3, 12))
    of_modalities = np.repeat([[1, -1, 0], [0, 1, -1]], 4, axis=1) / 4
    for contrast, rows in (
        (matrix, matrix),
        (None, of_modalities),
        ([[1, -1, 0], [0, 1, -1], [1, 0, -1]], of_modalities),
    ):
        wald = rows @ theta @ np.linalg.solve(rows @ sigma @ rows.T, rows @ theta)
        expected = [wald, len(rows), stats.chi2.sf(wald, len(rows))]
        np.testing.assert_allclose(delong(doses, contrast=contrast).chi_square, expected)
    table = delong(doses, contrast=matrix).contrasts
    np.testing.assert_allclose(table.estimate, matrix @ theta)
    np.testing.assert_allclose(table.se**2, np.diag(matrix @ sigma @ matrix.T))
    assert "do not add to zero" in delong(doses, contrast=matrix).cautions[-1]


def test_a_labelled_contrast_goes_by_label(doses):
    frame = pd.DataFrame({"100%": [1], "25%": [-1], "50%": [0]}, ["full less quarter"])
    result = delong(doses, contrast=frame)
    assert result.contrasts.estimate["full less quarter"] == pytest.approx(
        -result.differences.estimate["25% - 100%"]
    )


@pytest.mark.parametrize(
    "contrast", [[1, -1], [0, 0, 0], "trend", [1, np.nan, 0], pd.Series({"a": 1})]
)
def test_bad_contrasts(doses, contrast):
    with pytest.raises(StudyError, match="contrast"):
        delong(doses, contrast=contrast)


def test_one_modality_compares_the_readers():
    study = mrmc.datasets.load("sim-algorithms")
    assert_same_tables(
        delong(study), mrmc.obuchowski_rockette(study, readers="fixed", cov="delong")
    )


def test_a_missed_case_counts_for_the_readers_who_read_it(nodules):
    ratings = np.where(
        np.random.default_rng(1).random(nodules.ratings.shape) < 0.3, np.nan, nodules.ratings
    )
    rows, truth = ratings.reshape(10, -1), nodules.truth
    shares = np.zeros(rows.shape)
    for row, share in zip(rows, shares, strict=True):
        read = ~np.isnan(row)
        psi = literal.psi(row[read], truth[read])
        for members, means in ((truth, psi.mean(axis=1)), (~truth, psi.mean(axis=0))):
            share[read & members] = (means - psi.mean()) / np.sqrt(len(means) * (len(means) - 1))
    result = delong(Study.from_arrays(ratings, truth))
    np.testing.assert_allclose(result.covariance, shares @ shares.T, atol=1e-14)
    assert any("were not made" in note for note in result.notes)


def test_a_reader_with_too_few_cases_is_named(nodules):
    ratings = nodules.ratings.copy()
    ratings[1, 2, nodules.truth] = np.nan
    with pytest.raises(StudyError, match=r"reader '3' read 0 of the diseased .* modality '2'"):
        delong(Study.from_arrays(ratings, nodules.truth))


@pytest.mark.parametrize("method", [delong, combine_readers, average_roc])
def test_perfect_readers_are_explained(perfect, method):
    result = method(perfect)
    assert np.isnan(result.test.p) and any("undefined (NaN)" in note for note in result.notes)


def assert_covers(run):
    rows = pd.concat([run.estimates, run.differences])
    assert (
        rows.coverage.between(0.925, 0.965).all() and (abs(rows.mean_se / rows.sd - 1) < 0.06).all()
    )


def test_coverage_with_missed_cases():
    model = Incomplete(Kim(n_nondiseased=100, n_diseased=100).fix_readers(rng=1), missing=0.3)
    assert_covers(replicate(model, mrmc.batch.delong, n_studies=2000, rng=1))


@pytest.mark.parametrize("span", [(0.8, 1.0), (0.6, 0.9)])
def test_coverage_of_a_partial_area(span):
    model = YangJin(separation=(1.2, 0.8), n_readers=2, n_nondiseased=200)
    true = [
        integrate.quad(lambda s, d=d: stats.norm.cdf(d - stats.norm.ppf(s)), *span)[0]
        for d in model.separation
    ]
    metric = metrics.partial_auc(specificity=span)
    assert_covers(replicate(model, mrmc.batch.combine_readers, metric=metric, true=true, rng=1))


def test_coverage_of_the_pooled_area_when_readers_agree():
    assert_covers(replicate(YangJin(), mrmc.batch.average_roc, n_studies=2000, rng=1))
