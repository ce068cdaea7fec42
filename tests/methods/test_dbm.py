import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from statsmodels.stats.anova import anova_lm

import mrmc
from mrmc import Study, StudyError, dbm, obuchowski_rockette
from mrmc.simulate import RoeMetz, SongZhou, replicate
from tests import literal
from tests.support import assert_same_tables, columns, studies

DESIGNS = [("random", "random"), ("fixed", "random"), ("random", "fixed")]


@pytest.fixture(scope="module")
def small():
    model = RoeMetz(separation=(0.5, 1, 2), n_readers=3, n_nondiseased=7, n_diseased=5)
    return model.study(rng=1)


def squared_gap(truth, rating):  # a metric whose jackknife estimate is not the metric itself
    return (rating[truth].mean() - rating[~truth].mean()) ** 2


@given(studies(per_class=(2, 6)))
def test_pseudovalues_are_as_defined(study):
    K, rows = len(study.cases), columns(study)
    theta = np.array([[literal.auc(study.truth, row)] for row in rows])
    expected = K * theta - (K - 1) * literal.leave_one_out(rows, study.truth)
    np.testing.assert_allclose(dbm(study).pseudovalues.reshape(-1, K), expected, atol=1e-12)


def test_the_table_matches_statsmodels(small):
    result = dbm(small)
    index = pd.MultiIndex.from_product(
        [small.modalities, small.readers, small.cases], names=[*"trc"]
    )
    frame = index.to_frame(index=False).assign(y=result.pseudovalues.ravel())
    expected = anova_lm(smf.ols("y ~ (t + r + c)**2", frame).fit())
    np.testing.assert_allclose(result.anova, expected[["df", "sum_sq", "mean_sq"]])


@pytest.mark.parametrize("cases", ["random", "fixed"])
@given(studies(readers=(2, 4)))
def test_with_random_readers_it_is_obuchowski_rockette(cases, study):
    assert_same_tables(dbm(study, cases=cases), obuchowski_rockette(study, cases=cases), atol=1e-7)


def test_so_it_is_for_any_metric(small):
    assert_same_tables(
        *(method(small, metric=squared_gap) for method in (dbm, obuchowski_rockette))
    )


@given(studies())
def test_with_fixed_readers_only_the_degrees_of_freedom_differ(study):
    ours, theirs = dbm(study, readers="fixed"), obuchowski_rockette(study, readers="fixed")
    for table in ("estimates", "differences"):
        first, second = (getattr(one, table)[["estimate", "se"]] for one in (ours, theirs))
        np.testing.assert_allclose(first, second, atol=1e-7)
    assert (ours.estimates.df == len(study.cases) - 1).all() and ours.compared == theirs.compared


def test_components_translate_into_those_of_obuchowski_rockette(doses):
    d, K = dbm(doses).components, len(doses.cases)
    covariances = [
        d.VarC + d.VarTC + d.VarRC + d.VarTRC,
        d.VarC + d.VarRC,
        d.VarC + d.VarTC,
        d.VarC,
    ]
    expected = [*np.divide(covariances, K), d.VarR, d.VarTR]
    np.testing.assert_allclose(obuchowski_rockette(doses).components, expected)


def test_van_dyke_first_reader_matches_chakraborty(vandyke):
    result = dbm(vandyke.select(readers=vandyke.readers[0]))
    assert list(result.test) == pytest.approx([1.2201111, 1, 113, 0.27168532], abs=2e-8, rel=2e-8)
    assert list(result.anova.index) == ["modality", "case", "modality x case"]
    assert list(result.components.index) == ["VarC", "VarTC"]


def test_the_original_variant_follows_satterthwaite(doses):
    result = dbm(doses, variant="original")
    (I, J, K), ms, df = doses.ratings.shape, result.anova.ms.to_numpy(), result.anova.df.to_numpy()
    for rows, weights, divisor in (
        (result.differences, [0, 0, 0, 1, 1, 0, -1], J * K / 2),
        (result.estimates, [0, 1, 1, I - 1, I - 1, -1, 1 - I], I * J * K),
    ):
        parts = ms * weights
        np.testing.assert_allclose(rows.se**2, parts.sum() / divisor)
        np.testing.assert_allclose(rows.df, parts.sum() ** 2 / (parts**2 / df).sum())


@pytest.mark.parametrize(("readers", "cases"), DESIGNS)
def test_the_pooled_variance_is_the_mean_of_the_modalities_own(doses, readers, cases):
    pooled, own = (
        dbm(doses, readers=readers, cases=cases, variant=variant).estimates.se ** 2
        for variant in ("original", "hillis")
    )
    np.testing.assert_allclose(pooled, own.mean())


def test_pooling_fails_and_a_modalitys_own_data_cures_it():
    model = SongZhou(separation=(1.5, 2.5))
    original, hillis = (
        replicate(model, mrmc.batch.dbm, variant=variant, rng=1).estimates.iloc[0]
        for variant in ("original", "hillis")
    )
    assert original.mean_se < 0.85 * original.sd and original.coverage < 0.89
    assert hillis.mean_se == pytest.approx(hillis.sd, rel=0.05) and hillis.coverage > 0.925


@pytest.mark.parametrize("variant", ["hillis", "original"])
def test_a_batch_equals_its_studies(variant):
    model = SongZhou(n_nondiseased=12, n_diseased=9)
    many = model.draw(4, rng=1)
    batch = mrmc.batch.dbm(many, model.truth, variant=variant)
    for n, ratings in enumerate(many):
        one = dbm(Study.from_arrays(ratings, model.truth), variant=variant)
        np.testing.assert_allclose(np.array(batch.estimates)[:-1, n].T, one.estimates)
        np.testing.assert_allclose(np.array(batch.test)[:, n], one.test)


@pytest.mark.parametrize("variant", ["hillis", "original"])
@pytest.mark.parametrize("readers", ["random", "fixed"])
@given(studies(per_class=(2, 3), levels=(2, 3)))
def test_a_nan_always_has_a_note(variant, readers, study):
    result = dbm(study, variant=variant, readers=readers)
    tables = result.estimates, result.differences, result.test
    has_nan = any(table is not None and table.isna().any(axis=None) for table in tables)
    assert not has_nan or "NaN" in " ".join(result.notes)


def test_truncation_is_noted():
    results = [dbm(RoeMetz(var_modality_case=0).study(rng=seed)) for seed in range(12)]
    noted = ["MS(TC) is less" in " ".join(one.notes) for one in results]
    assert any(noted) and not all(noted) and noted == [one.test.df2 == 4 for one in results]


def test_bad_requests_are_refused(doses):
    with pytest.raises(StudyError, match="'hillis', 'original'"):
        dbm(doses, variant="1992")
    with pytest.raises(StudyError, match="nothing is random"):
        dbm(doses.select(readers="A"), cases="fixed")

    def fails_once(truth, rating):
        return np.nan if np.array_equal(rating, doses.ratings[2, 1]) else 0

    with pytest.raises(StudyError, match="Modality '100%', reader 'B'"):
        dbm(doses, metric=fails_once)
