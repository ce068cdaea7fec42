"""Score intervals: against Wilson, a slow literal version and simulation, and their promises."""

import copy
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.stats.proportion import proportion_confint

import mrmc
from mrmc import Study, StudyError, metrics
from mrmc import obuchowski_rockette as OR
from mrmc.result.score import pair_level
from mrmc.simulate import RoeMetz, ZhaoLi, replicate
from tests.support import assert_same_tables, studies

TRUTH = np.arange(80) % 2
LIMITS = ["lower", "upper"]


def best_level(a, b, gap):
    def loss(level):
        rates = np.array([level + gap / 2, level - gap / 2])
        return -(np.log(rates) @ [a, b] + np.log1p(-rates) @ [1 - a, 1 - b])

    room = abs(gap) / 2 + 1e-12, 1 - abs(gap) / 2 - 1e-12
    return optimize.minimize_scalar(loss, bounds=room, options={"xatol": 1e-12}).x


@given(st.floats(0, 1), st.floats(0, 1), st.floats(-0.99, 0.99))
def test_the_level_of_a_pair_maximises_the_likelihood(a, b, gap):
    assert pair_level(a, b, gap) == pytest.approx(best_level(a, b, gap), abs=1e-5)


def test_it_is_the_formula_worked_slowly(nodules):
    plain = OR(nodules)
    score, parts, J = plain.with_score_intervals(), plain.components, len(nodules.readers)
    n, (a, b) = min(nodules.n_diseased, nodules.n_nondiseased), plain.estimates.estimate

    def limits(estimate, A, B, df, level):
        def overshoot(x):
            ratio = level(x) * (1 - level(x)) / (level(estimate) * (1 - level(estimate)))
            return (x - estimate) ** 2 - stats.t.ppf(0.975, df) ** 2 * (A + B) * ratio ** (4 / 3)

        return [optimize.brentq(overshoot, estimate, estimate + far) for far in (-0.5, 0.99 - a)]

    A = plain.reader_differences.estimate.var() / J
    B = 2 * max(parts.Cov2 - parts.Cov3, 0)
    expected = limits(a - b, A, B, (J - 1) * (A + B) / A, lambda gap: best_level(a, b, gap))
    np.testing.assert_allclose(score.differences[LIMITS], [expected], atol=1e-6)

    alone = OR(nodules.select(nodules.modalities[0]))
    A, B = alone.reader_estimates.estimate.var() / J, alone.components.Cov2
    df = (A + B) / (A / (J - 1) + B / (n - 1))
    np.testing.assert_allclose(score.estimates[LIMITS].iloc[0], limits(a, A, B, df, float), 1e-8)


@pytest.mark.parametrize("alpha", [0.05, 0.2])
@pytest.mark.parametrize("readers", [1, 4])
def test_a_perfect_score_gets_wilsons_interval(readers, alpha):
    study = Study.from_arrays([[TRUTH] * readers], TRUTH)
    result = OR(study, metric=metrics.sensitivity(threshold=1), alpha=alpha).with_score_intervals()
    wilson = proportion_confint(40, 40, alpha, method="wilson")
    np.testing.assert_allclose(result.estimates[LIMITS], [wilson])


@pytest.mark.parametrize("readers", [1, 3, 10])
def test_no_limit_jumps_at_a_first_mistake(readers):
    ratings = np.tile(np.arange(80.0) + 80 * TRUTH, (2, readers, 1))
    before = OR(Study(ratings, TRUTH)).with_score_intervals()
    ratings[0, 0, 1] = 77  # below one non-diseased case
    after = OR(Study(ratings, TRUTH)).with_score_intervals()
    assert after.estimates.estimate.iloc[0] < 1
    for table in "estimates", "differences":
        np.testing.assert_allclose(*(getattr(r, table)[LIMITS] for r in (before, after)), atol=0.01)


@pytest.mark.parametrize("readers", ["random", "fixed"])
@settings(max_examples=25)
@given(studies(modalities=(2, 3), readers=(2, 4)), st.sampled_from([0.01, 0.05, 0.3]))
def test_the_limits_stay_in_range_and_the_tests_agree_with_them(readers, study, alpha):
    arrays = study.ratings, study.truth
    score = mrmc.batch.obuchowski_rockette(*arrays, readers=readers, alpha=alpha)
    score = score.with_score_intervals()
    for rows, least, test in (
        (score.estimates, 0, score.exceeds),
        (score.differences, -1, lambda value, sign: score.difference_exceeds(sign * value, sign)),
    ):
        assert (np.diff([rows.lower, rows.estimate, rows.upper], axis=0) >= -1e-12).all()
        assert (rows.lower >= least).all() and (rows.upper <= 1).all()
        for value in np.linspace(least, 1, 22)[1:-1]:
            np.testing.assert_array_equal(test(value, 1) < alpha / 2, value < rows.lower)
            np.testing.assert_array_equal(test(value, -1) < alpha / 2, value > rows.upper)
    gaps = score.differences
    np.testing.assert_array_equal(gaps.p < alpha, gaps.lower * gaps.upper > 0)


def test_a_test_at_a_limit_has_the_intervals_level(nodules):
    plain = OR(nodules, metric=metrics.partial_auc())
    for result in plain, plain.with_logit_intervals(), plain.with_score_intervals():
        lower = result.estimates.lower.iloc[0]
        assert result.exceeds(goal=lower).p.iloc[0] == pytest.approx(0.025)
    margin = abs(result.differences[LIMITS]).max(axis=None)
    assert result.equivalence(margin=margin).p.item() == pytest.approx(0.025)
    assert result.test["p"] == result.differences.p.item()


def test_methods_with_one_variance_have_one_interval(doses):
    for first, second in (
        (OR(doses), mrmc.dbm(doses)),
        (OR(doses, readers="fixed"), mrmc.dbm(doses, readers="fixed")),
        (OR(doses, cases="fixed"), mrmc.dbm(doses, cases="fixed")),
        (OR(doses, cov="unbiased"), mrmc.u_statistic(doses)),
        (OR(doses, cov="delong", readers="fixed"), mrmc.delong(doses)),
        (OR(doses.select("25%"), readers="fixed"), mrmc.dbm(doses.select("25%"), readers="fixed")),
    ):
        both = first.with_score_intervals(), second.with_score_intervals()
        for table in "estimates", "differences":
            np.testing.assert_allclose(*(getattr(r, table)[LIMITS] for r in both), atol=1e-9)


def test_a_pair_does_not_depend_on_a_third_modality(doses):
    three, two = (OR(s).with_score_intervals() for s in (doses, doses.select(doses.modalities[:2])))
    np.testing.assert_allclose(three.differences[:1], two.differences)


def test_nested_readers_on_fixed_cases_get_welchs_degrees_of_freedom(nodules):
    ratings = nodules.ratings.copy()
    ratings[0, :2] = ratings[1, 2:] = np.nan
    plain = OR(Study(ratings, nodules.truth), cases="fixed")
    welch = stats.ttest_ind(plain._theta[0, 2:], plain._theta[1, :2], equal_var=False)
    assert plain.with_score_intervals().differences.df.item() == pytest.approx(welch.df)


def test_a_cluster_counts_once():
    twice = np.repeat(TRUTH, 2)
    study = Study([[twice] * 3], twice, clusters=np.arange(160) // 2)
    assert OR(study).with_score_intervals().estimates.lower.item() == pytest.approx(0.9124, 1e-4)


def test_it_follows_the_metrics_scale(nodules):
    def shifted(truth, rating):
        return 100 * metrics.auc(truth, rating) - 20

    plain, unit = OR(nodules, metric=shifted), OR(nodules).with_score_intervals()
    score = plain.with_score_intervals(bounds=(-20, 80))
    np.testing.assert_allclose(score.estimates[LIMITS], 100 * unit.estimates[LIMITS] - 20)
    np.testing.assert_allclose(score.differences[LIMITS], 100 * unit.differences[LIMITS])
    np.testing.assert_allclose(score.differences.p, unit.differences.p)
    for bounds, message in (
        (None, "a least and a greatest"),
        ((0, 1), "between 0 and 1"),
        (1, "two"),
    ):
        with pytest.raises(StudyError, match=message):
            plain.with_score_intervals(bounds=bounds)


def test_a_method_with_no_split_is_refused(nodules):
    for result in mrmc.gpq(ZhaoLi().study(rng=1), rng=1), mrmc.marginal_model(nodules):
        with pytest.raises(StudyError, match="Score intervals need"):
            result.with_score_intervals()


def test_an_inference_unpacks_into_five_and_keeps_the_rest(nodules):
    many = mrmc.batch.obuchowski_rockette(nodules.ratings, nodules.truth, alpha=0.2)
    estimates, differences, test, compared, coefficients = many
    assert (estimates, differences, test, compared, coefficients) == many
    one = OR(nodules, alpha=0.2).with_score_intervals()
    for kept in pickle.loads(pickle.dumps(many)), copy.deepcopy(many), many._replace(test=None):
        np.testing.assert_allclose(kept.with_score_intervals().estimates.lower, one.estimates.lower)
    assert_same_tables(
        pickle.loads(pickle.dumps(OR(nodules, alpha=0.2))).with_score_intervals(), one
    )
    rebuilt = mrmc.batch.Inference(*many).with_logit_intervals()  # as a released program may
    np.testing.assert_allclose(rebuilt.estimates, many.with_logit_intervals().estimates)


def test_with_three_readers_near_the_ceiling_it_covers_where_the_plain_one_does_not():
    model = RoeMetz(separation=(2.6, 3.0), n_readers=3, n_nondiseased=40, n_diseased=40)
    plain = replicate(model, mrmc.batch.obuchowski_rockette, n_studies=3000, rng=1, n_jobs=1)
    score = mrmc.simulate.Replication(plain.studies.with_score_intervals(), plain.true, 0.05)
    assert plain.estimates.coverage.min() < 0.91
    assert score.estimates.coverage.between(0.93, 0.98).all()
    assert 0.93 < score.differences.coverage.item() < 0.98


@pytest.mark.parametrize("cov", ["jackknife", "bootstrap"])
def test_rounding_error_is_no_variance(cov):
    ratings = np.array([[9.0 * TRUTH] * 4, [0.0 * TRUTH] * 4])
    ratings[:, :2, 34:] = ratings[:, 2:, :34] = np.nan
    plain = OR(Study(ratings, TRUTH), metric=metrics.partial_auc(), cov=cov, resamples=50, rng=0)
    assert plain.differences.se.item() == 0 and np.isnan(plain.differences.p.item())
    gap = plain.with_score_intervals().differences.iloc[0]
    assert 0.1 < gap.lower < gap.estimate < gap.upper <= 0.2
