"""Plans near the ceiling, and plans for metrics that have none."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import mrmc
from mrmc import StudyError, metrics, power


def guess(auc, n):
    return power.conjecture(
        auc=auc, n_nondiseased=n, n_diseased=n, r1=0.4, r2=0.3, r3=0.2, sd_gain=0.01
    )


@pytest.mark.parametrize(
    ("auc", "effect", "n", "near"), [(0.8, 0.06, 90, False), (0.95, 0.04, 40, True)]
)
def test_the_warning_comes_where_the_formula_is_off(auc, effect, n, near):
    with warnings.catch_warnings(record=True, action="always") as caught:
        planned = power.hillis(guess(auc, n), n_readers=6, n_cases=2 * n, effect=effect)
        model = replace(mrmc.simulate.RoeMetz.like(guess(auc, n), effect=effect), n_readers=6)
    run = mrmc.simulate.replicate(model, mrmc.batch.obuchowski_rockette, n_studies=2000, rng=1)
    assert any(w.category is power.CeilingWarning for w in caught) == near
    assert (abs(run.test.rejection - planned) > 3 * run.test.rejection_mcse) == near


def test_every_planner_warns_once_near_the_ceiling_and_not_elsewhere(nodules):
    rho = power.kim_correlations(nodules)
    cases = {"n_diseased": 200, "n_nondiseased": 200}
    for auc, expected in (0.96, 1), (0.8, 0):
        pilot = mrmc.simulate.RoeMetz(separation=(2.7, 2.7) if expected else (1, 1)).study(rng=1)
        kim = {"auc": auc, "effect": 0.06, "correlations": rho}
        for planner, arguments in (
            (power.hillis, {"pilot": pilot, "n_readers": 5, "n_cases": 100, "effect": 0.03}),
            (power.hillis_sizes, {"pilot": guess(auc, 50), "effect": 0.04}),
            (power.kim, {"n_readers": 5, **cases, **kim}),
            (power.kim_readers, {**cases, **kim}),
            (power.kim_cases, {"n_readers": 5, **kim}),
        ):
            with warnings.catch_warnings(record=True, action="always") as caught:
                planner(**arguments)
            assert [(w.category, w.filename) for w in caught] == expected * [
                (power.CeilingWarning, __file__)
            ]


@pytest.mark.filterwarnings("error")
def test_a_plan_for_time_is_on_its_own_scale_and_lower_is_better(nodules):
    seconds = np.random.default_rng(1).lognormal(4, 0.5, nodules.ratings.shape)
    pilot = mrmc.Study.from_arrays(nodules.ratings, nodules.truth, measures={"s": seconds})
    size = {"n_readers": 5, "n_cases": 100}
    time = metrics.mean(of="s", lower_is_better=True)
    ours = power.hillis(pilot, effect=-2, margin=3, metric=time, **size)
    mirrored = mrmc.Study.from_arrays(-seconds / 100, nodules.truth)
    expected = power.hillis(mirrored, effect=0.02, margin=0.03, metric=metrics.mean(), **size)
    assert 0.1 < ours < 0.9 and ours == pytest.approx(expected)


def test_a_predictive_value_at_the_pilots_prevalence_cannot_change_its_mix(nodules):
    plan = {"n_readers": 5, "n_cases": 200, "effect": 0.05, "diseased_share": 0.2}
    with pytest.raises(StudyError, match="changes with the mix"):
        power.hillis(nodules, metric=metrics.ppv(threshold=3), **plan)
    assert 0 < power.hillis(nodules, metric=metrics.ppv(threshold=3, prevalence=0.1), **plan) < 1
