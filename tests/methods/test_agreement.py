import pickle
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats import inter_rater

import mrmc
from mrmc import StudyError
from tests.support import ROOT, assert_same_tables

OPTIONS = [{"measure": "icc"}] + [
    {"measure": measure, "weights": weights}
    for measure, weights in product(["cohen", "fleiss"], [None, "linear", "quadratic"])
]
CUTS = [-0.8, 0, 0.8]


@pytest.fixture(scope="module")
def crossed():
    return mrmc.read(ROOT / "tests/data/sim-crossed.csv")


def study_of(ratings, **options):
    return mrmc.Study.from_arrays(ratings, np.arange(ratings.shape[-1]) % 2, **options)


def draw(rng, studies, I, J, K, offset=0.2, error=0.7):
    """Ratings whose ICC is 1 / (1 + offset² + error²) in every modality."""
    normal = np.random.default_rng(rng).normal
    offsets = (normal(size=(studies, 1, J, 1)) + normal(size=(studies, I, J, 1))) / 2**0.5
    return (
        normal(size=(studies, 1, 1, K)) + offset * offsets + error * normal(size=(studies, I, J, K))
    )


def literal(ratings, measure, weights=None):
    """List every pair of readings."""
    j, k = np.nonzero(~np.isnan(ratings))
    gap = abs(ratings[j, k][:, None] - ratings[j, k])
    distance = {None: gap > 0, "linear": gap, "quadratic": gap**2}[
        "quadratic" if measure == "icc" else weights
    ]
    two_readers, one_case = j[:, None] != j, k[:, None] == k
    chance = {"icc": two_readers & ~one_case, "cohen": two_readers, "fleiss": gap >= 0}[measure]
    return 1 - distance[two_readers & one_case].mean() / distance[chance].mean()


def literal_jackknife(value, J, units):
    """Recompute ``value(readers, cases)`` without each reader, each unit, and both."""
    readers, K = np.arange(J), units.max() + 1
    table = np.array(
        [[value(readers != j, units != k) for k in range(K + 1)] for j in range(J + 1)]
    )
    both = table[:J, :K]
    residuals = both - both.mean(axis=0) - both.mean(axis=1)[:, None] + both.mean()
    A = (J - 1) * table[:J, K].var()
    B = max((K - 1) * table[J, :K].var() - (J - 1) * (K - 1) * np.mean(residuals**2), 0)
    w = A / (A + B)
    return table[J, K], np.sqrt(A + B), 1 / (w / (J - 1) + (1 - w) / (K - 1))


def test_the_icc_is_that_of_psych(crossed):
    expected = [0.6933696683, 0.7582536969, 0.7397786528]  # psych 2.2.9, ICC2
    np.testing.assert_allclose(mrmc.agreement(crossed).estimates.estimate, expected, atol=1e-10)


@pytest.mark.parametrize("weights", [None, "linear", "quadratic"])
def test_cohens_kappa_is_that_of_statsmodels(nodules, weights):
    two = nodules.select("aided", ["A", "B"])
    expected = inter_rater.cohens_kappa(pd.crosstab(*two.ratings[0]).to_numpy(), wt=weights)
    result = mrmc.agreement(two, measure="cohen", weights=weights)
    assert result.estimates.estimate.item() == pytest.approx(expected.kappa, abs=1e-12)
    assert result.estimates.se.item() == pytest.approx(expected.std_kappa, rel=0.05)
    assert "Readers are fixed" in result.notes[0] and result.estimates.df.item() == 99


def test_fleisss_kappa_is_that_of_statsmodels(nodules):
    tables = [inter_rater.aggregate_raters(ratings.T)[0] for ratings in nodules.ratings]
    ours = mrmc.agreement(nodules, measure="fleiss").estimates.estimate
    np.testing.assert_allclose(ours, [inter_rater.fleiss_kappa(table) for table in tables])


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("clustered", [False, True])
def test_running_sums_equal_a_literal_jackknife_with_gaps(options, clustered):
    x = np.array([0.0, 1, 2, 5])[np.digitize(draw(1, 1, 2, 4, 14)[0], CUTS)]
    x[np.random.default_rng(2).random(x.shape) < 0.15] = np.nan
    units = np.arange(14) % 5 if clustered else np.arange(14)
    result = mrmc.agreement(study_of(x, clusters=units), **options)

    def first(readers, cases):
        return literal(x[0][readers][:, cases], **options)

    def difference(readers, cases):
        return first(readers, cases) - literal(x[1][readers][:, cases], **options)

    for table, value in ((result.estimates, first), (result.differences, difference)):
        np.testing.assert_allclose(table.iloc[0, :3], literal_jackknife(value, 4, units))
    assert result.test["p"] == pytest.approx(result.differences.p.item())


@given(st.integers(0, 1000), st.sampled_from(OPTIONS))
def test_order_shift_and_scale_change_nothing(seed, options):
    rng = np.random.default_rng(seed)
    x = np.digitize(draw(seed, 1, 2, 4, 12)[0], CUTS)
    moved = 1e6 - 2.5 * x[:, rng.permutation(4)][..., rng.permutation(12)]
    assert_same_tables(*(mrmc.agreement(study_of(r), **options) for r in (x, moved)))


@pytest.mark.parametrize("options", OPTIONS[:3], ids=str)
def test_a_batch_is_each_study_in_turn(options):
    x = np.digitize(draw(3, 3, 3, 4, 20), CUTS) * 1.0
    x[1, 0, 0] = x[2, :, :, 3] = np.nan
    many = mrmc.batch.agreement(x, **options)
    for n, ratings in enumerate(x):
        one = mrmc.agreement(study_of(ratings), **options)
        np.testing.assert_allclose(np.array(many.differences)[:, n].T, one.differences)
        np.testing.assert_allclose(np.array(many.estimates)[:5, n].T, one.estimates)


def covered(rows, value):
    return ((rows.lower <= value) & (value <= rows.upper)).mean()


def true_kappa(offset=0.2, error=0.7):
    variance = 1 + offset**2 + error**2
    edges = [-20, *CUTS, 20]
    two = stats.multivariate_normal(cov=[[variance, 1], [1, variance]])
    same = sum(two.cdf([b, b], lower_limit=[a, a]) for a, b in pairwise(edges))
    chance = (np.diff(stats.norm.cdf(edges, scale=variance**0.5)) ** 2).sum()
    return (same - chance) / (1 - chance)


@pytest.mark.parametrize(
    ("measure", "J", "design"),
    [
        ("icc", 3, "crossed"),
        ("icc", 8, "gaps"),
        ("icc", 10, "nested"),
        ("cohen", 5, "crossed"),
        ("cohen", 8, "split plot"),
        ("fleiss", 5, "gaps"),
    ],
)
def test_the_intervals_cover(measure, J, design):
    x = draw(4, 1000, 2, J, 60)
    value = 1 / (1 + 0.2**2 + 0.7**2)
    if measure != "icc":
        x, value = np.digitize(x, CUTS) * 1.0, true_kappa()
    if design == "gaps":
        x[np.random.default_rng(5).random(x.shape) < 0.25] = np.nan
    elif design == "nested":
        x[:, 0, :5] = x[:, 1, 5:] = np.nan
    elif design == "split plot":
        x[..., :4, :30] = x[..., 4:, 30:] = np.nan
    many = mrmc.batch.agreement(x, measure=measure)
    assert 0.93 < covered(many.estimates, value) < 0.985
    assert 0.93 < covered(many.differences, 0) < 0.99


def test_the_test_of_three_modalities_holds_its_level():
    assert 0.005 < (mrmc.batch.agreement(draw(6, 1000, 3, 6, 60)).test.p < 0.05).mean() < 0.06


def test_clusters_keep_the_coverage_that_ignoring_them_loses():
    patient = np.arange(120) // 4
    lesions = draw(7, 200, 1, 15, 30)[..., patient]  # a patient's four lesions are nearly alike
    x = lesions + 0.2 * np.random.default_rng(8).normal(size=lesions.shape)
    value = 1 / (1 + 0.2**2 + 0.7**2 + 0.2**2)
    rows = pd.concat(mrmc.agreement(study_of(one, clusters=patient)).estimates for one in x)
    assert covered(rows, value) > 0.91 and covered(mrmc.batch.agreement(x).estimates, value) < 0.85


def test_readers_who_rate_high_or_low_get_a_caution_where_coverage_falls():
    x = draw(9, 400, 1, 5, 60, offset=0.6, error=0.3)
    value = 1 / (1 + 0.6**2 + 0.3**2)
    assert covered(mrmc.batch.agreement(x, readers="fixed").estimates, value) < 0.65
    assert 0.8 < covered(mrmc.batch.agreement(x).estimates, value) < 0.92
    warned = [bool(mrmc.agreement(study_of(one)).cautions) for one in x[:50]]
    sound = [bool(mrmc.agreement(study_of(one)).cautions) for one in draw(9, 50, 1, 5, 60)]
    assert np.mean(warned) > 0.9 and np.mean(sound) < 0.05


def test_a_table_needs_no_truth_and_no_modality(nodules):
    rows = nodules.to_frame().drop(columns="truth")
    result = mrmc.agreement(rows)
    assert_same_tables(result, mrmc.agreement(nodules))
    assert not result.cautions and repr(pickle.loads(pickle.dumps(result))) == repr(result)
    one = rows.query("modality == 'aided'").drop(columns="modality").rename(columns={"case": "eye"})
    alone = mrmc.agreement(one, case="eye")
    np.testing.assert_allclose(alone.estimates, result.estimates.loc[["aided"]])
    assert alone.test is None


def test_ratings_may_be_words(nodules):
    rows, grades = nodules.to_frame(), ["None", "Mild", "Fair", "Bad", "Worst"]
    words = rows.assign(rating=[grades[int(rating) - 1] for rating in rows.rating])
    assert_same_tables(*(mrmc.agreement(table, measure="fleiss") for table in (words, rows)))
    weighted = {"measure": "cohen", "weights": "linear"}
    with pytest.raises(StudyError, match="scale="):
        mrmc.agreement(words, **weighted)
    expected = mrmc.agreement(rows, **weighted)
    assert_same_tables(mrmc.agreement(words, scale=grades, **weighted), expected)
    ordered = words.assign(rating=pd.Categorical(words.rating, grades, ordered=True))
    assert_same_tables(mrmc.agreement(ordered, **weighted), expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", OPTIONS[:2], ids=str)
def test_what_cannot_be_estimated_is_explained(options):
    def said(ratings):
        result = mrmc.agreement(study_of(ratings), **options)
        return result.estimates.iloc[0], " ".join(result.cautions)

    row, text = said(np.full((1, 4, 30), 0.1))
    assert np.isnan(row.estimate) and "agreement is undefined" in text
    row, text = said(np.tile(np.arange(30) % 3 / 10, (1, 4, 1)))
    assert (row.estimate, row.se) == (1, 0) and "variance is zero" in text
    row, text = said(np.tile(np.arange(30) == 0, (1, 4, 1)))
    assert np.isnan(row.se) and "single reader or case" in text


def test_a_rare_call_and_unevenly_shared_cases_get_cautions():
    x = draw(10, 1, 1, 6, 150)[0]
    (rare,) = mrmc.agreement(study_of(x > 2.3), measure="fleiss").cautions
    assert "of the ratings are the same" in rare
    x[:, 2:, x.mean(axis=(0, 1)) > 0] = np.nan
    (uneven,) = mrmc.agreement(study_of(x)).cautions
    assert "more readers were rated lower" in uneven


def test_bad_input_is_refused(nodules):
    rows = nodules.to_frame()
    for study, options, words in [
        (nodules, {"measure": "alpha"}, "'icc', 'cohen', 'fleiss'"),
        (nodules, {"weights": "linear"}, "takes no weights"),
        (nodules, {"reader": "who"}, "not a Study"),
        (nodules.select(readers="A"), {}, "modality 'aided' has 0"),
        (study_of(draw(0, 1, 1, 3, 50)[0]), {"measure": "cohen"}, "150 different values"),
        (rows.drop(columns="rating"), {}, "No rating column"),
        (pd.concat([rows, rows[:1]]), {}, "given twice"),
        (rows.assign(rating=["4o", *rows.rating[1:]]), {"measure": "cohen"}, "'4o' at row 0"),
        (nodules.ratings, {}, "needs a Study"),
    ]:
        with pytest.raises(StudyError, match=words):
            mrmc.agreement(study, **options)


def test_the_limits_of_agreement_are_those_of_imrmc(crossed):
    limits = mrmc.limits_of_agreement(crossed)  # iMRMC 2.1.2
    pair = limits.xs("1 - 2", level="comparison")[["mean", "variance"]]
    np.testing.assert_allclose(pair, [[-0.284, 2.17055556], [-0.284, 2.82455556]])
    alone = limits.loc[("between", "1"), ["mean", "variance", "lower", "upper"]]
    np.testing.assert_allclose(alone, [0, 1.548, -2.43856, 2.43856], atol=2e-6)


def test_one_readers_limits_are_bland_and_altmans(nodules):
    differences = np.subtract(*nodules.ratings[:, 0])
    (row,) = mrmc.limits_of_agreement(nodules.select(readers="A"), alpha=0.1).itertuples()
    expected = stats.norm.interval(0.9, differences.mean(), differences.std(ddof=1))
    assert (row.lower, row.upper) == pytest.approx(expected) and row.pairs == 100
    with pytest.raises(StudyError, match="each read twice"):
        mrmc.limits_of_agreement(nodules.select("aided", "A"))


@pytest.mark.parametrize("design", ["gaps", "nested"])
def test_the_limits_variances_are_unbiased_in_an_incomplete_study(design):
    x = draw(11, 300, 2, 6, 30, offset=0.7, error=0.5)
    expected = {("between", label): 2 * 0.7**2 + 2 * 0.5**2 for label in ("1 - 2", "1", "2")}
    if design == "gaps":
        x[np.random.default_rng(12).random(x.shape) < 0.3] = np.nan
        expected["within", "1 - 2"] = 0.7**2 + 2 * 0.5**2
    else:
        x[:, 0, :3] = x[:, 1, 3:] = np.nan
    variances = pd.DataFrame([mrmc.limits_of_agreement(study_of(one)).variance for one in x])
    assert set(variances) == set(expected)
    for row, value in expected.items():
        assert abs(variances[row].mean() - value) < 3 * variances[row].sem()
