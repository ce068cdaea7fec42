import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from formulaic import model_matrix
from hypothesis import assume, given
from scipy import special, stats
from statsmodels.stats.sandwich_covariance import cov_cluster_2groups

import mrmc
from mrmc import Study, StudyError, marginal_model
from mrmc._base import limits
from mrmc.methods.marginal_model import equations
from mrmc.methods.marginal_model import pairs as streaming
from mrmc.simulate import SongZhou, WithCovariates
from tests.support import assert_same_tables, studies

FULL = "0 + modality + years + size_diseased + size_nondiseased"
FORMULAS = [
    "0 + modality",
    "modality * years",
    FULL,
    "modality * size_diseased + years:size_nondiseased + I(abs(size_diseased - size_nondiseased))",
]
LINKS = {"logit": special.expit, "probit": special.ndtr}


def ordinal(model, rng):
    study = model.study(rng=rng)
    return with_(study, ratings=study.ratings.round())


def with_(study, **changes):
    names = "ratings", "truth", "reader_covariates", "case_covariates"
    return Study.from_arrays(**{name: getattr(study, name) for name in names} | changes)


@pytest.fixture(scope="module")
def study():
    model = WithCovariates(intercepts=(0, -0.2, 0.1), n_readers=4, n_nondiseased=9, n_diseased=8)
    return ordinal(model, 1)


def expanded(study):
    """Every pair as a row, as the paper's first step has it."""
    frame = study.to_frame()
    high, low = (frame[frame.truth == truth] for truth in (1, 0))
    rows = high.merge(
        low, on=["modality", "reader", "years"], suffixes=("_diseased", "_nondiseased")
    )
    gap = rows.rating_diseased - rows.rating_nondiseased
    return rows.assign(right=1.0 * (gap > 0), tied=1.0 * (gap == 0), psi=(np.sign(gap) + 1) / 2)


def glm(rows, formula, link, outcome="psi"):
    family = sm.families.Binomial(getattr(sm.families.links, link.capitalize())())
    design = model_matrix(formula, rows, context={})
    return sm.GLM(rows[outcome], design, family).fit(method="newton", tol=1e-13)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("formula", FORMULAS)
def test_matches_statsmodels_on_the_expanded_pairs(study, formula, link):
    rows = expanded(study)
    theirs, ours = glm(rows, formula, link), marginal_model(study, formula=formula, link=link)
    pd.testing.assert_series_equal(ours.coefficients.estimate, theirs.params, check_names=False)
    groups = (rows[f"case_{side}"].astype(int).to_numpy() for side in ("diseased", "nondiseased"))
    expected = cov_cluster_2groups(theirs, *groups, use_correction=False)[0]
    np.testing.assert_allclose(ours.coefficient_covariance, expected, rtol=1e-6, atol=1e-10)
    np.testing.assert_allclose(
        ours.estimates.estimate, theirs.fittedvalues.groupby(rows.modality).mean()
    )


@pytest.mark.parametrize("assumption", ["I", "II", "III"])
@pytest.mark.parametrize("ties", ["half", "separate"])
@pytest.mark.parametrize("formula", ["modality + years", "modality + years + size_diseased"])
def test_the_sandwich_is_the_literal_double_sum(study, formula, ties, assumption):
    rows = expanded(study)
    fits = [
        glm(rows, formula, "probit", y) for y in (["psi"] if ties == "half" else ["right", "tied"])
    ]
    influence = np.hstack(
        [f.model.score_obs(f.params) @ np.linalg.inv(f.model.hessian(f.params)) for f in fits]
    )
    shared = ["case_diseased", "case_nondiseased", "reader", "modality"][: len(assumption) + 1]
    correlated = np.any(
        [np.equal.outer(*[rows[name].to_numpy(int)] * 2) for name in shared], axis=0
    )
    ours = marginal_model(study, formula=formula, link="probit", ties=ties, assumption=assumption)
    np.testing.assert_allclose(ours.coefficients.estimate, np.hstack([f.params for f in fits]))
    expected = influence.T @ correlated @ influence
    np.testing.assert_allclose(ours.coefficient_covariance, expected, rtol=1e-6, atol=1e-10)


def test_van_dyke_sandwiches(vandyke):
    def standard_errors(assumption):
        result = marginal_model(vandyke, assumption=assumption)
        return np.hstack([result.estimates.se, result.differences.se]), " ".join(result.notes)

    expected = [0.02366525, 0.01632779, 0.01821215]
    assert standard_errors("I")[0] == pytest.approx(expected, abs=5e-9)
    expected = [0.00084312, 0.00035605, 0.00032941]
    assert standard_errors("II")[0] ** 2 == pytest.approx(expected, abs=5e-9)
    se, notes = standard_errors("III")
    np.testing.assert_equal(se, [0, 0, np.nan])
    assert "zero for modality '0', '1'" in notes and "negative for the difference" in notes


@pytest.mark.parametrize("assumption", ["I", "II"])
@pytest.mark.parametrize(
    "options", [{"link": "probit"}, {"ties": "separate"}, *({"formula": f} for f in FORMULAS[1:])]
)
def test_mean_aucs_do_not_depend_on_the_rest_of_the_model(study, options, assumption):
    plain = marginal_model(study, assumption=assumption)
    other = marginal_model(study, assumption=assumption, **options)
    assert_same_tables(plain, other, ["differences", "test"])
    np.testing.assert_allclose(other.estimates.se, plain.estimates.se)


@given(studies(levels=(5, 1000)))
def test_the_estimates_are_the_mean_aucs_in_any_order_of_cases(study):
    aucs = mrmc.metrics.auc(study.truth, study.ratings).mean(axis=1)
    assume(((aucs > 0) & (aucs < 1)).all())
    result = marginal_model(study)
    np.testing.assert_allclose(result.estimates.estimate, aucs)
    turned = Study.from_arrays(np.sqrt(study.ratings[:, ::-1, ::-1]), study.truth[::-1])
    assert_same_tables(result, marginal_model(turned), atol=1e-7)
    tables = result.estimates, result.differences, result.test, result.coefficients
    has_nan = any(table is not None and table.isna().any(axis=None) for table in tables)
    assert not has_nan or "NaN" in " ".join(result.notes)


@pytest.mark.parametrize("link", LINKS)
def test_intervals_are_formed_on_the_link_scale(study, link):
    result = marginal_model(study, link=link, alpha=0.2)
    limits = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(result.estimates[limits], LINKS[link](result.coefficients[limits]))
    np.testing.assert_allclose(result.auc_at(), result.estimates)
    np.testing.assert_allclose(result.differences_at(), result.differences)


def test_the_overall_test_is_walds(study):
    result = marginal_model(study)
    aucs, contrast = result.estimates.estimate.to_numpy(), np.array([[1, -1, 0], [0, 1, -1]])
    gradient = contrast * aucs * (1 - aucs)
    spread = gradient @ result.coefficient_covariance.to_numpy() @ gradient.T
    statistic = contrast @ aucs @ np.linalg.solve(spread, contrast @ aucs)
    assert list(result.chi_square) == pytest.approx([statistic, 2, stats.chi2.sf(statistic, 2)])


@pytest.mark.parametrize("ties", ["half", "separate"])
def test_covariate_specific_aucs_follow_the_delta_method(study, ties):
    result = marginal_model(study, formula=FULL, link="probit", ties=ties)
    beta, covariance = result.coefficients.estimate.to_numpy(), result.coefficient_covariance

    def auc(beta, modality):
        chances = special.ndtr(beta.reshape(-1, 6) @ [*np.eye(3)[modality], 9, 2.5, 1.5])
        return chances @ [1, 0.5][: len(chances)]

    values = {"years": [3, 9], "size_diseased": 2.5, "size_nondiseased": 1.5}
    for row, function in (
        (result.auc_at(**values).loc[9, 2.5, 1.5, "2"], lambda b: auc(b, 1)),
        (
            result.differences_at(**values).loc[9, 2.5, 1.5, "1 - 3"],
            lambda b: auc(b, 0) - auc(b, 2),
        ),
    ):
        slope = [(function(beta + h) - function(beta - h)) / 2e-6 for h in 1e-6 * np.eye(len(beta))]
        expected = [function(beta), np.sqrt(slope @ covariance.to_numpy() @ slope)]
        assert [row.estimate, row.se] == pytest.approx(expected)


@pytest.mark.parametrize("block", [50, 600])
def test_blocks_do_not_change_the_answer(study, block, monkeypatch):
    options = {
        "formula": "modality + center(size_diseased)",
        "assumption": "II",
        "ties": "separate",
    }
    whole = marginal_model(study, **options)
    monkeypatch.setattr(streaming, "_BLOCK", block * 4)
    assert_same_tables(marginal_model(study, **options), whole, ["coefficients", "estimates"])


def test_units_and_centring_do_not_matter(study):
    plain = marginal_model(study, formula=FULL)
    huge = with_(study, case_covariates=study.case_covariates * 1e6 + 1e9)
    scaled = marginal_model(huge, formula=FULL).coefficients
    np.testing.assert_allclose(scaled.p[3:], plain.coefficients.p[3:], rtol=1e-5)
    centred = marginal_model(study, formula=FULL.replace("size_diseased", "center(size_diseased)"))
    mean = study.case_covariates["size"][study.truth].mean()
    shift = centred.coefficients.estimate.iloc[0] - plain.coefficients.estimate.iloc[0]
    assert shift == pytest.approx(mean * plain.coefficients.estimate["size_diseased"])
    values = {"years": 5, "size_diseased": 3, "size_nondiseased": 1}
    np.testing.assert_allclose(centred.auc_at(**values), plain.auc_at(**values))


def test_categories_and_a_covariate_that_only_one_class_has(study):
    kind = np.where(study.truth, np.resize(["type 10", "type 2"], len(study.cases)), None)
    centres = pd.DataFrame({"center": [*"xyxy"]})
    coded = with_(
        study, case_covariates=pd.DataFrame({"mass kind": kind}), reader_covariates=centres
    )
    result = marginal_model(coded, formula="0 + modality:`mass kind_diseased`")
    aucs = result.auc_at(**{"mass kind_diseased": "type 2"}).estimate
    keep = ~study.truth | (kind == "type 2")
    expected = mrmc.metrics.auc(study.truth[keep], study.ratings[..., keep]).mean(axis=1)
    np.testing.assert_allclose(aucs, expected)
    assert "center[T.y]" in marginal_model(coded, formula="center").coefficients.index
    with pytest.raises(StudyError, match="must be among 'type 2', 'type 10'"):
        result.auc_at(**{"mass kind_diseased": "type 3"})


@pytest.mark.parametrize("name", ["scale", "C", "log", "np", "max", "self", "_always"])
def test_a_covariate_may_have_the_name_of_a_function(study, name):
    renamed = with_(study, reader_covariates=study.reader_covariates.set_axis([name], axis=1))
    formula = "size_diseased + center({})"
    plain = marginal_model(study, formula=formula.format("years"))
    result = marginal_model(renamed, formula=formula.format(name))
    np.testing.assert_allclose(result.coefficients, plain.coefficients)
    np.testing.assert_allclose(
        result.auc_at(**{name: 3}, size_diseased=2), plain.auc_at(years=3, size_diseased=2)
    )


@pytest.mark.parametrize(
    ("name", "formula", "message"),
    [
        ("scale", "scale(scale)", "'scale' both as a covariate and as a function"),
        ("center", "center + center(size_diseased)", "'center' both as"),
        ("np", "np.log(np)", "'np' both as"),
        ("years", "center(scale)", "'scale', which the study lacks"),
        ("class", "center(class)", "rename a covariate"),
    ],
)
def test_a_clash_of_names_is_named(study, name, formula, message):
    renamed = with_(study, reader_covariates=study.reader_covariates.set_axis([name], axis=1))
    with pytest.raises(StudyError, match=message):
        marginal_model(renamed, formula=formula)


def noise(*shape):
    return Study.from_arrays(np.random.default_rng(1).random(shape), np.arange(shape[-1]) % 2)


@pytest.mark.parametrize("options", [{"assumption": "II"}, {"readers": "random"}])
@pytest.mark.parametrize("ties", ["half", "separate"])
def test_very_many_readers_are_streamed_to_the_same_answer(with_gaps, ties, options, monkeypatch):
    options = {"formula": "modality + years", "ties": ties, **options}
    whole = marginal_model(with_gaps, **options)
    monkeypatch.setattr(limits, "PAIRS", 1)
    assert_same_tables(marginal_model(with_gaps, **options), whole, ["coefficients", "estimates"])


@pytest.mark.parametrize(
    ("shape", "formula"), [((2500, 2, 4), "modality"), ((1, 2100, 4), "reader")]
)
def test_a_model_that_is_too_large_is_refused(shape, formula):
    with pytest.raises(StudyError, match="too large"):
        marginal_model(noise(*shape), formula=formula)


def peak_memory(formula, n):
    large = WithCovariates(n_readers=2, n_nondiseased=n, n_diseased=n).study(rng=1)
    tracemalloc.start()
    marginal_model(large, formula=formula)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def test_without_case_covariates_no_pair_is_listed():
    assert peak_memory("modality + years", 20_000) < 20_000**2 / 4  # far below a byte a pair


@pytest.mark.slow
def test_with_them_memory_does_not_grow_with_the_pairs(monkeypatch):
    monkeypatch.setattr(streaming, "_BLOCK", 2**17)
    assert peak_memory("size_diseased", 520) < 2 * peak_memory("size_diseased", 260)


@pytest.mark.parametrize("ties", ["half", "separate"])
def test_a_batch_equals_its_studies(ties):
    model = WithCovariates(n_readers=6, n_nondiseased=12, n_diseased=9)
    many, options = model.draw(3, rng=1).round(), {"formula": "modality + years", "ties": ties}
    covariates = {"reader_covariates": model.reader_covariates}
    batch = mrmc.batch.marginal_model(many, model.truth, assumption="II", **options, **covariates)
    for n, ratings in enumerate(many):
        study = Study.from_arrays(ratings, model.truth, **covariates)
        one = marginal_model(study, assumption="II", **options)
        np.testing.assert_allclose(
            np.array(batch.coefficients)[:, n].T, one.coefficients, rtol=1e-6
        )
        np.testing.assert_allclose(np.array(batch.test)[:, n], one.test, rtol=1e-6)


def test_a_separated_study_does_not_spoil_its_batch():
    model = SongZhou()
    many = model.draw(2, rng=1)
    many[0, 0] = model.truth
    se = mrmc.batch.marginal_model(many, model.truth).estimates.se
    assert np.isnan(se[0]).all()
    np.testing.assert_allclose(se[1], mrmc.batch.marginal_model(many[1], model.truth).estimates.se)


@pytest.mark.parametrize(("assumption", "least"), [("I", 0.25), ("II", 0.12)])
def test_the_papers_sandwich_overstates_a_reader_covariate_and_says_so(assumption, least):
    model = WithCovariates(years=0, n_readers=8)
    options = {"formula": "modality + years", "assumption": assumption}
    many = mrmc.batch.marginal_model(
        model.draw(300, rng=1), model.truth, reader_covariates=model.reader_covariates, **options
    )
    assert (many.coefficients.p[:, -1] < 0.05).mean() > least
    assert "reader covariate 'years'" in marginal_model(model.study(rng=1), **options).notes[1]


@pytest.mark.slow
def test_the_true_coefficients_are_recovered():
    model = WithCovariates(n_readers=3, n_nondiseased=50, n_diseased=50)
    model, generator = replace(model, var_skill=0), np.random.default_rng(1)
    true = [*model.intercepts, model.years, model.size_diseased, model.size_nondiseased]
    fits = [
        marginal_model(model.study(rng=generator), formula=FULL, link="probit").coefficients
        for _ in range(100)
    ]
    estimates = np.array([fit.estimate for fit in fits])
    assert (abs(estimates.mean(axis=0) - true) < 3.5 * stats.sem(estimates)).all()
    assert 0.88 < np.mean([(fit.lower < true) & (true < fit.upper) for fit in fits]) < 0.97


def test_a_result_can_be_stored(study):
    result = marginal_model(study, formula="modality + center(years)")
    again = pickle.loads(pickle.dumps(result))
    assert equations.Fit(*result._fit[:4]).random is None  # as an earlier version stored it
    assert again.auc_at(years=3).equals(result.auc_at(years=3)) and "center(years)" in repr(again)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("modality + age", "'age', which the study lacks. It has 'years'"),
        ("np.log(age)", "'age', which the study lacks"),
        ("modality + size", "size_diseased or size_nondiseased"),
        ("years + I(2 * years)", r"rank-deficient: the term 'I\(2 \* years\)'"),
        ("reader + years", "rank-deficient: the term 'years'"),
        ("size_diseased + I(size_diseased + 1)", "rank-deficient"),
        ("auc ~ modality", "with no '~'"),
        ("modality + (", "cannot be used"),
        ("modality + wiggle(years)", "cannot be used"),
        ("0", "must be a string of terms"),
        (None, "must be a string of terms"),
        ("np.log(years - 1)", "is -inf where years = 1"),
        ("center(size_diseased - size_nondiseased)", "each covariate by itself"),
    ],
)
def test_a_bad_formula_is_refused(study, formula, message):
    with pytest.raises(StudyError, match=message):
        marginal_model(study, formula=formula)


@pytest.mark.parametrize(
    ("years", "message"),
    [
        ([1, np.nan, 3, 4], "missing for reader '2'"),
        (["1", "2", "3+", "4"], r"'3\+' for reader '3'"),
    ],
)
def test_a_bad_covariate_is_refused(study, years, message):
    with pytest.raises(StudyError, match=message):
        marginal_model(
            with_(study, reader_covariates=pd.DataFrame({"years": years})), formula="years"
        )


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("formula", ["0 + modality", FULL])
def test_separation_names_its_term(study, formula, link):
    ratings = study.ratings.copy()
    ratings[1] = study.truth
    with pytest.raises(StudyError, match=r"separated.*coefficient of 'modality\[2\]' runs"):
        marginal_model(with_(study, ratings=ratings), formula=formula, link=link)


def test_other_refusals(study, monkeypatch):
    with pytest.raises(StudyError, match=r"none is tied.*P\(=\).*ties='half'"):
        marginal_model(SongZhou().study(rng=1), ties="separate")
    with pytest.raises(StudyError, match="With one reader"):
        marginal_model(study.select(readers="1"), assumption="II")
    with pytest.raises(StudyError, match="'logit', 'probit'"):
        marginal_model(study, link="log")
    with pytest.raises(StudyError, match="Give one or more values for each"):
        marginal_model(study, formula=FULL).auc_at(years=1)
    monkeypatch.setattr(equations, "MOST_STEPS", 2)
    with pytest.raises(StudyError, match="did not converge in 2 steps"):
        marginal_model(study)


@pytest.fixture
def with_gaps(study):
    lost = np.random.default_rng(1).random(study.ratings.shape) < 0.2
    covariates = {name: getattr(study, name) for name in ("reader_covariates", "case_covariates")}
    return Study.from_arrays(np.where(lost, np.nan, study.ratings), study.truth, **covariates)


@pytest.mark.parametrize("formula", ["0 + modality", "modality + years + size_diseased"])
def test_with_gaps_only_the_pairs_that_were_read_count(with_gaps, formula):
    test_matches_statsmodels_on_the_expanded_pairs(with_gaps, formula, "logit")
    test_the_sandwich_is_the_literal_double_sum(with_gaps, formula, "half", "II")


def test_with_gaps_the_aucs_are_the_u_statistics(with_gaps):
    ours = marginal_model(with_gaps, formula="modality + years").estimates
    np.testing.assert_allclose(ours.estimate, mrmc.u_statistic(with_gaps).estimates.estimate)
    np.testing.assert_allclose(ours.se, marginal_model(with_gaps).estimates.se)
