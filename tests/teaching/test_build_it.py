"""The steps of "Build it": our solutions against mrmc, and what the checker makes of others."""

import numpy as np
import pytest
from scipy import stats

import mrmc
from mrmc.teaching.build_it import attempt, given, library
from mrmc.teaching.build_it import solutions as ours
from mrmc.teaching.build_it.draws import same_distribution
from mrmc.teaching.build_it.steps import STEPS

close = np.testing.assert_allclose
SLIPS = [(name, say) for name, step in STEPS.items() for say in step.slips]


def simulated(I, seed):
    ratings, truth = given.example_study(I=I, J=4, n0=17, n1=12, seed=seed)
    ratings = ratings.round()  # for ties
    return ratings, truth, mrmc.Study.from_arrays(ratings, truth)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("I", [2, 3])
def test_or_and_dbm_agree_with_mrmc(I, seed):
    ratings, truth, study = simulated(I, seed)
    rows = ratings.reshape(-1, len(truth))
    close(ours.jackknife_covariance(rows, truth), mrmc.covariance.jackknife(rows, truth))
    close(ours.delong_covariance(rows, truth), mrmc.covariance.delong(rows, truth), atol=1e-15)
    result = mrmc.obuchowski_rockette(study)
    gain = result.differences.iloc[0]
    expected = [result.test.statistic, result.test.p, gain.upper - gain.estimate]
    close(ours.obuchowski_rockette(ratings, truth), expected)
    close(ours.dbm(ratings, truth), mrmc.dbm(study).test.statistic)
    alone = mrmc.obuchowski_rockette(study.select(readers=study.readers[:1])).test
    close(ours.one_reader_test(ratings[:, 0], truth), [(I - 1) * alone.statistic, alone.p])


@pytest.mark.parametrize("seed", range(4))
def test_the_weights_and_the_power_agree_with_mrmc(seed):
    ratings, truth, study = simulated(2, seed)
    result = mrmc.combine_readers(study, weights="optimal")
    w, *gain = ours.combine_readers(ratings, truth)
    close(w, result.weights.iloc[-1])
    close(gain, result.differences.iloc[0][["estimate", "se"]].astype(float))

    rho, eleven = ours.kim_correlations(ratings, truth), mrmc.power.kim_correlations(study)
    close([rho[int(name[3]) - 1, int(name[4]) - 1] for name in eleven.index], eleven)
    plan = {"n_readers": 6, "n_nondiseased": 90, "n_diseased": 40, "auc": 0.8, "effect": 0.04}
    expected = mrmc.power.kim(**plan, correlations=eleven)
    close(ours.kim_power(rho, 0.8, 0.04, 6, 90, 40), expected, atol=2e-5)  # 1.96 is rounded


def test_the_sandwich_agrees_with_mrmc_on_a_study_with_covariates():
    study = mrmc.datasets.load("sim-masses")
    truth, J = study.truth, len(study.readers)
    psi = np.array([ours.pair_scores(row, truth) for row in study.ratings.reshape(2 * J, -1)])
    grid, _, b = np.indices(psi.shape)
    years = study.reader_covariates["years"].to_numpy()[grid % J]
    size = study.case_covariates["size"].to_numpy()[truth][b]
    beta, covariance = ours.marginal_model(psi, np.stack([grid < J, grid >= J, years, size], -1))
    table = mrmc.marginal_model(study, formula="0 + modality + years + size_diseased").coefficients
    close([beta, np.sqrt(np.diag(covariance))], [table.estimate, table.se], rtol=1e-6)


def test_the_pivot_has_the_distribution_of_mrmcs():
    ratings, truth = given.example_study(J=1, n0=5, n1=7)
    study = mrmc.Study.from_arrays(ratings, truth)
    theirs = np.asarray(mrmc.gpq(study, variant="original", draws=100_000, rng=1).draws)
    mine = ours.gpq(ratings[:, 0], truth, 100_000, np.random.default_rng(2))
    assert stats.ks_2samp(mine, theirs[:, 0] - theirs[:, 1]).pvalue > 0.001


@pytest.mark.parametrize("df", [1, 2, 4.5, 15.26, 300, 1e5, np.inf])
def test_the_given_distributions_agree_with_scipy(df):
    for x in [0, 0.01, 0.9, 1.1, 4, 30]:
        close(given.normal_cdf([x, -x]), stats.norm.cdf([x, -x]))
        for df1 in [1, 2, 3, 8]:
            close(given.chi2_tail(x, df1), stats.chi2.sf(x, df1))
            expected = stats.f.sf(x, df1, df) if df < np.inf else stats.chi2.sf(df1 * x, df1)
            close(given.f_tail(x, df1, df), expected)
    for p in [0.025, 0.9, 0.975]:
        close(given.t_quantile(p, df), stats.t.ppf(p, df))


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_a_solution_is_right_and_a_starter_is_not_attempted(step):
    assert attempt.check(step.name, step.solution, {}).status == "right"
    assert attempt.check(step.name, step.starter, {}).status == "not attempted"
    assert len(step.slips) >= 2


@pytest.mark.parametrize(("name", "say"), SLIPS)
def test_each_slip_gets_its_own_message(name, say):
    verdict = attempt.check(name, STEPS[name].slips[say], {})
    assert (verdict.status, verdict.message) == ("slip", say)


@pytest.mark.parametrize("name", STEPS)
@pytest.mark.parametrize(
    "value", ["0.123", "'text'", "[]", "(1, [2, 3])", "np.full((2, 2), np.nan)"]
)
def test_nonsense_is_wrong_and_breaks_nothing(name, value):
    assert attempt.check(name, f"def {name}(*_):\n    return {value}", {}).status == "wrong"


BY_BARTLETT = """
def spread_pivots(sample, draws, rng):
    own = np.random.RandomState({seed})
    n = sample.shape[1]
    T = np.linalg.cholesky((n - 1) * np.cov(sample[::-1]))
    A = np.zeros((draws, 2, 2))
    A[:, 1, 0] = own.randn(draws)
    A[:, 1, 1] = np.linalg.norm(own.randn(draws, n - 2), axis=1)
    A[:, 0, 0] = np.sqrt(own.gamma((n - 1) / 2, 2, draws))
    G = T @ np.linalg.inv(A)
    sigma = G @ G.transpose(0, 2, 1)
    return sigma[:, 1, 1], sigma[:, 0, 1], sigma[:, 0, 0]
"""


@pytest.mark.parametrize("seed", range(5))
def test_another_right_way_of_drawing_passes(seed):
    source = BY_BARTLETT.format(seed=seed)
    assert attempt.check("spread_pivots", source, {}).status == "right"
    fresh = STEPS["gpq"].solution.replace(
        "    x, y =", f"    rng = np.random.default_rng({seed})\n    x, y ="
    )
    assert attempt.check("gpq", fresh, {}).status == "right"
    assert "n − 2" in attempt.check("spread_pivots", source.replace("n - 2", "n - 1"), {}).message


def test_draws_with_the_right_margins_must_also_go_together():
    rng = np.random.default_rng(0)
    draws = ours.spread_pivots(rng.normal(size=(2, 6)), 10_000, rng)
    assert not same_distribution([rng.permutation(row) for row in draws], draws)


def test_a_list_is_refused_where_later_steps_need_an_array():
    source = STEPS["leave_one_out"].solution.replace("return without", "return list(without)")
    assert "np.array" in attempt.check("leave_one_out", source, {}).message


def test_a_star_import_is_refused_since_it_would_break_the_module():
    verdict = attempt.check("auc", "from numpy import *\n" + STEPS["auc"].solution, {})
    assert verdict.status == "error" and "import *" in verdict.message


def test_an_earlier_answer_that_breaks_a_later_step_is_named():
    brittle = STEPS["auc"].solution.replace("    return", "    assert len(truth) > 6\n    return")
    assert attempt.check("auc", brittle, {}).status == "right"
    solved = {"pair_scores": STEPS["pair_scores"].solution, "auc": brittle}
    verdict = attempt.check("leave_one_out", STEPS["leave_one_out"].solution, solved)
    assert verdict.status == "wrong" and "Mend step 2" in verdict.message


def test_the_module_keeps_helpers_apart_and_drops_experiments(capsys):
    solved = {
        "pair_scores": (
            "from numpy import sign\nHALF = np.zeros(1)\nHALF[0] = 0.5\n"
            "def helper(gap):\n    return HALF + sign(gap) / 2\n"
            "def pair_scores(r, t):\n    return helper(r[t] - r[~t][:, None])\n"
            "r, t = example_study()\nprint('trying', pair_scores(r[0, 0], t))"
        ),
        "auc": (
            "def helper(table):\n    return table.mean()\nmax = helper\n"
            "def auc(r, t):\n    return max(pair_scores(r, t))"
        ),
    }
    assert [attempt.check(name, solved[name], solved).status for name in solved] == ["right"] * 2
    assert capsys.readouterr().out.count("trying") == 1
    assert "trying" not in attempt.module(solved)
    verdict, rows = attempt.compare(solved, library.stored())
    assert verdict.status == "right" and len(rows) == 14


def test_the_last_analysis_is_the_students_own():
    verdict, rows = attempt.compare({"dbm": "def dbm(r, t):\n    return 8.5"}, library.stored())
    assert verdict.status == "wrong"
    assert [label for label, *_, agrees in rows if not agrees] == ["DBM: F"]
