from dataclasses import replace

import numpy as np
import pytest

import mrmc
from mrmc import StudyError, power
from mrmc.simulate import RoeMetz, replicate
from mrmc.teaching.normal import true_components

WORLD = RoeMetz(
    separation=(1.6, 1.3),
    n_readers=8,
    var_modality_reader=0.01,
    var_modality_case=0.1,
    var_error=0.4,
)
KNOWN = true_components(WORLD)


def test_the_true_components_are_what_or_estimates():
    studies = (mrmc.Study.from_arrays(r, WORLD.truth) for r in WORLD.draw(400, rng=1))
    found = np.array(
        [mrmc.obuchowski_rockette(s, cov="unbiased").components.drop("VarR") for s in studies]
    )
    gap = found.mean(axis=0) - list(KNOWN.values())[:5]
    assert (abs(gap) < 3 * found.std(axis=0) / 20).all()


def test_it_predicts_the_power_of_a_larger_study():
    larger = replace(WORLD, n_nondiseased=80, n_diseased=80)
    rows = replicate(larger, mrmc.batch.obuchowski_rockette, rng=1).studies.differences
    plan = {"n_readers": 8, "n_cases": 160, "effect": WORLD.true_auc @ [1, -1]}
    assert power.hillis(KNOWN, **plan) == pytest.approx((rows.p < 0.05).mean(), abs=0.03)
    assert power.hillis(KNOWN, **plan, margin=0.02) == pytest.approx(
        (rows.lower > -0.02).mean(), abs=0.03
    )


def test_at_the_null_the_power_is_the_level():
    size = {"n_readers": 4, "n_cases": 90}
    assert power.hillis(KNOWN, **size, effect=0) == pytest.approx(0.05)
    assert power.hillis(KNOWN, **size, effect=-0.03, margin=0.03) == pytest.approx(0.025)


def test_the_table_has_the_fewest_cases():
    table = power.hillis_sizes(KNOWN, effect=0.05, n_readers=[3, 8, 20])
    assert table.reached.tolist() == [False, True, True] and table.power[3] < 0.8
    rows = table[table.reached]
    at, under = (
        power.hillis(KNOWN, n_readers=rows.index, n_cases=rows.n_cases - n, effect=0.05)
        for n in (0, 1)
    )
    assert (under < 0.8).all() and (at >= 0.8).all()
    np.testing.assert_allclose(at, rows.power)


def test_a_huge_study_has_power_one():
    assert power.hillis(
        KNOWN | {"VarTR": 0}, n_readers=[3, 50], n_cases=10**6, effect=0.2
    ) == pytest.approx(1)


def test_bad_pilots(nodules):
    for pilot, message in (
        (nodules.select(readers="A"), "two or more readers"),
        ({"Var": 1}, "lack Cov1"),
        (KNOWN | {"Cov1": 1}, "impossible"),
        ([1, 2], "is a list"),
    ):
        with pytest.raises(StudyError, match=message):
            power.hillis(pilot, n_readers=5, n_cases=100, effect=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"margin": "wide"}, "not a number"),
        ({"margin": [0.1, 0.2]}, "single numbers"),
        ({"effect": 0}, "No study"),
        ({"effect": -0.05, "margin": 0.02}, "No study"),
    ],
)
def test_bad_goals(options, message):
    with pytest.raises(StudyError, match=message):
        power.hillis_sizes(KNOWN, **({"effect": 0.05} | options))


def test_no_covariance_can_exceed_the_variance():
    with pytest.raises(StudyError, match="impossible"):
        power.hillis(KNOWN | {"Cov2": 0.5, "Cov3": 0.6}, n_readers=5, n_cases=100, effect=0.05)
