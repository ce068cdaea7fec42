"""Hillis's formula for other designs and endpoints, each against simulated studies."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mrmc
from mrmc import StudyError, metrics, power
from mrmc.simulate import Incomplete, RoeMetz, replicate
from mrmc.teaching.normal import true_components

OR = mrmc.batch.obuchowski_rockette
WORLD = RoeMetz(separation=(1.55, 1.25), var_modality_case=0.2, var_error=0.3)
KNOWN = true_components(WORLD) | {"n_diseased": 50}
GAIN = WORLD.true_auc @ [1, -1]


def sized(model, J, n0, n1):
    return replace(model, n_readers=J, n_nondiseased=n0, n_diseased=n1)


def simulated(model, **options):
    return replicate(model, OR, n_studies=2000, rng=1, **options).test.rejection


@pytest.mark.parametrize(("J", "K", "G"), [(6, 160, 2), (7, 180, 3), (5, 200, 5)])
def test_a_split_plot(J, K, G):
    read = np.arange(J)[:, None] % G == np.arange(K) % G
    planned = power.hillis(KNOWN, n_readers=J, n_cases=K, effect=GAIN, groups=G)
    real = simulated(Incomplete(sized(WORLD, J, K // 2, K // 2), read))
    assert planned == pytest.approx(real, abs=0.04)


def test_another_mix_from_components():
    plan = {"n_readers": 5, "n_cases": 200, "effect": GAIN}
    planned = power.hillis(KNOWN, **plan, diseased_share=0.2)
    assert planned == pytest.approx(simulated(sized(WORLD, 5, 160, 40)), abs=0.04)
    assert planned < power.hillis(KNOWN, **plan) - 0.1


@pytest.mark.parametrize("n1", [50, 150])
def test_a_pilot_study_shows_which_class_brings_the_luck(n1):
    world = replace(WORLD, separation=(2, 1.6), var_modality_case=(0.02, 0.8), var_error=(0.3, 1))
    pilot = sized(world, 12, 3000, 3000).study(rng=1)
    spread = np.sqrt(2 * true_components(world)["VarTR"])
    plan = {"n_readers": 5, "n_cases": 200, "effect": world.true_auc @ [1, -1], "sd_gain": spread}
    planned = power.hillis(pilot, **plan, diseased_share=n1 / 200)
    assert planned == pytest.approx(simulated(sized(world, 5, 200 - n1, n1)), abs=0.04)


@pytest.mark.parametrize("name", ["sensitivity", "specificity"])
def test_a_rate_from_a_pilot_and_from_a_conjecture(name):
    """Reversing the scale and the truth turns a gain in sensitivity into one in specificity."""
    world, flip = replace(WORLD, separation=(1.7, 1.35)), name == "specificity"
    sign = -1 if flip else 1
    metric, truth = getattr(metrics, name)(threshold=0.75 * sign), lambda m: m.truth ^ flip
    rates = stats.norm.cdf((np.array(world.separation) - 0.75) / np.sqrt(1.011))
    model = sized(world, 6, 40, 120)
    real = (OR(sign * model.draw(2000, rng=1), truth(model), metric=metric).test.p < 0.05).mean()

    large = sized(world, 40, 2000, 4000)
    pilot = mrmc.Study.from_arrays(sign * large.draw(1, rng=2)[0], truth(large))
    found = mrmc.obuchowski_rockette(pilot, metric=metric).components
    guess = power.conjecture(
        **{name: rates.mean()},
        **{f"r{n}": found[f"Cov{n}"] / found["Var"] for n in (1, 2, 3)},
        n_nondiseased=30,
        n_diseased=70,
        sd_gain=np.sqrt(2 * found["VarTR"]),
    )
    plan = {"n_readers": 6, "n_cases": 160, "effect": rates @ [1, -1]}
    plan["diseased_share"] = 0.25 if flip else 0.75
    assert power.hillis(pilot, metric=metric, **plan) == pytest.approx(real, abs=0.04)
    assert power.hillis(guess, **plan) == pytest.approx(real, abs=0.04)


def algorithm_studies(n_studies, J, n, rng):
    """The algorithm comes first. It and the readers have an AUC of 0.856, on average."""
    normal, truth = np.random.default_rng(rng).standard_normal, np.arange(2 * n) >= n
    skill = 1.5 + 0.15 * normal((n_studies, 1, J + 1, 1))
    skill[:, :, 0] = 1.5 / np.sqrt(1 + 0.15**2 / 2)
    noise = normal((n_studies, 1, J + 1, 2 * n))
    noise[:, :, 1:] = np.sqrt(2 / 3) * noise[:, :, 1:] + normal(noise[:, :, :1].shape) / np.sqrt(3)
    return skill * truth + np.sqrt(0.6) * noise + np.sqrt(0.4) * normal(
        noise[:, :, :1].shape
    ), truth


def test_an_algorithm_against_readers():
    rows = mrmc.batch.versus_readers(*algorithm_studies(2000, 6, 100, rng=1)).differences
    real = (rows.lower > -0.06).mean()
    ratings, truth = algorithm_studies(1, 60, 2000, rng=2)
    pilot = mrmc.Study.from_arrays(ratings[0], truth)
    plan = {"n_readers": 6, "n_cases": 200, "effect": 0, "margin": 0.06}
    assert power.hillis(pilot, algorithm="1", **plan) == pytest.approx(real, abs=0.04)

    sigma = mrmc.covariance.jackknife(ratings[0, 0], truth)
    r = sigma / np.sqrt(np.outer(sigma.diagonal(), sigma.diagonal()))
    guess = power.conjecture_algorithm(
        auc=0.855,
        n_nondiseased=50,
        n_diseased=50,
        r_readers=r[1, 2:].mean(),
        r_algorithm=r[0, 1:].mean(),
        sd_readers=0.15 * stats.norm.pdf(1.5 / np.sqrt(2)) / np.sqrt(2),
    )
    assert power.hillis(guess, **plan) == pytest.approx(real, abs=0.04)


def test_at_its_own_size_a_pilot_of_an_algorithm_gives_the_test_of_versus_readers(nodules):
    pilot = nodules.select(modalities="unaided")
    result = mrmc.versus_readers(pilot, algorithm="C")
    row, theta = result.differences.iloc[0], metrics.auc(pilot.truth, pilot.ratings[0])
    gaps = np.delete(theta[2] - theta, 2)
    covariance = mrmc.covariance.jackknife(pilot.ratings[0], pilot.truth)
    panel = np.delete(np.delete(covariance, 2, 0), 2, 1)
    private = panel.diagonal().mean() - panel[np.triu_indices(4, 1)].mean()
    assert gaps.var(ddof=1) > private  # so that nothing is truncated
    expected = stats.nct.sf(stats.t.isf(0.025, row.df), row.df, 0.05 / row.se)
    plan = {"algorithm": "C", "n_readers": 4, "effect": 0, "margin": 0.05}
    assert power.hillis(pilot, n_cases=100, **plan) == pytest.approx(expected)
    sizes = power.hillis_sizes(pilot, most_cases=200, **plan)
    assert sizes.readings[4] == 4 * sizes.n_cases[4]


@pytest.mark.parametrize(
    "metric",
    [metrics.auc, metrics.specificity(threshold=3), metrics.partial_auc(specificity=(0.8, 1))],
)
def test_a_study_and_its_components_agree_at_its_own_mix(nodules, metric):
    found = dict(mrmc.obuchowski_rockette(nodules, metric=metric).components, n_cases=100)
    plan = {"n_readers": 7, "n_cases": 150, "effect": 0.03, "metric": metric}
    expected = pytest.approx(power.hillis(found, **plan))
    assert power.hillis(nodules, **plan) == expected
    assert power.hillis(nodules, **plan, diseased_share=0.4) == expected
    assert power.hillis(found | {"n_diseased": 40}, **plan, diseased_share=0.4) == expected


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(2, 6), st.integers(2, 4), st.integers(20, 200))
def test_with_no_shared_luck_only_each_readers_own_cases_count(per_group, G, K):
    alone, plan = KNOWN | {"Cov2": 0, "Cov3": 0}, {"n_readers": per_group * G, "effect": 0.04}
    split = power.hillis(alone, n_cases=G * K, groups=G, **plan)
    assert split == pytest.approx(power.hillis(alone, n_cases=K, **plan))


def test_the_table_for_a_split_plot():
    plan = {"effect": 0.05, "groups": 4, "diseased_share": 0.3, "sd_gain": 0.01}
    table = power.hillis_sizes(KNOWN, most_cases=1500, **plan)
    assert table.index.tolist() == [4, 8, 12, 16, 20]
    table = table[table.reached]
    assert len(table) == 4
    assert (table.readings == 2 * table.index * table.n_cases / 4).all()
    for fewer in (0, 1):
        found = power.hillis(KNOWN, n_readers=table.index, n_cases=table.n_cases - fewer, **plan)
        assert ((found < 0.8) == fewer).all()


@pytest.mark.parametrize(
    ("pilot", "options", "message"),
    [
        (KNOWN, {"groups": 7}, "more groups than readers"),
        (KNOWN, {"groups": 1.5}, "groups=1.5"),
        (KNOWN, {"diseased_share": 30}, "diseased_share=30"),
        (KNOWN, {"diseased_share": 0.02, "groups": 2}, "give 200 or more"),
        (KNOWN, {"sd_gain": -0.1}, "sd_gain=-0.1"),
        (KNOWN, {"algorithm": "1"}, "conjecture_algorithm"),
        (KNOWN | {"algorithm": True}, {"groups": 2}, "fully crossed"),
        (true_components(WORLD), {"diseased_share": 0.3}, "Add the key n_diseased"),
        (
            power.published()["Svahn"],
            {"metric": metrics.sensitivity(threshold=3)},
            "describe the AUC",
        ),
        (WORLD.study(rng=1), {"algorithm": "1"}, "one modality"),
        (WORLD.study(rng=1).select(modalities="1"), {"algorithm": "CAD"}, "Give its label"),
        (WORLD.study(rng=1).select(modalities="1"), {}, "name it with algorithm="),
    ],
)
def test_bad_designs(pilot, options, message):
    with pytest.raises(StudyError, match=message):
        power.hillis(pilot, n_readers=6, n_cases=100, effect=0.05, **options)


def test_a_pilot_for_a_rate_needs_only_its_own_class(nodules):
    diseased = mrmc.Study.from_arrays(nodules.ratings[..., nodules.truth], np.ones(40))
    plan = {"n_readers": 6, "effect": 0.1, "groups": 2, "metric": metrics.sensitivity(threshold=3)}
    expected = pytest.approx(power.hillis(nodules, n_cases=250, **plan))
    assert power.hillis(diseased, n_cases=100, **plan) == expected
    assert power.hillis(diseased, n_cases=200, diseased_share=0.5, **plan) == expected


def test_a_metric_that_depends_on_the_mix_keeps_the_pilots(nodules):
    plan = {"n_readers": 6, "n_cases": 200, "effect": 0.05}
    metric = metrics.percent_correct(threshold=3)
    found = dict(mrmc.obuchowski_rockette(nodules, metric=metric).components, n_cases=100)
    assert power.hillis(nodules, metric=metric, **plan) == pytest.approx(
        power.hillis(found, **plan)
    )
    with pytest.raises(StudyError, match="changes with the mix"):
        power.hillis(nodules, metric=metric, diseased_share=0.2, **plan)


def test_no_way_in_ignores_clusters(nodules):
    """Each case is entered twice, which must not pass for twice the cases."""
    pilot = mrmc.Study.from_arrays(
        nodules.ratings.repeat(2, axis=2), nodules.truth.repeat(2), clusters=np.arange(200) // 2
    )
    plan = {"n_readers": 6, "effect": 0.05}
    for way_in in (
        lambda: power.hillis(pilot, n_cases=200, **plan),
        lambda: power.hillis(pilot.select(modalities="1"), n_cases=200, algorithm="1", **plan),
        lambda: power.hillis_sizes(pilot, **plan),
        lambda: power.kim_correlations(pilot),
        lambda: power.kim_exact_variance(pilot, n_diseased=50, n_nondiseased=50),
        lambda: RoeMetz.like(pilot),
    ):
        with pytest.raises(StudyError, match="clusters"):
            way_in()
    advised = dict(mrmc.obuchowski_rockette(pilot).components, n_cases=len(pilot.cases))
    assert power.hillis(advised, n_cases=400, **plan) == pytest.approx(
        power.hillis(nodules, n_cases=200, **plan)
    )


def test_a_pilot_is_not_stopped_by_cases_and_readers_that_have_no_reading():
    whole = mrmc.datasets.load("sim-nodules")
    ratings = whole.ratings.copy()
    ratings[:, 4], ratings[..., ::4] = np.nan, np.nan
    padded = mrmc.Study.from_arrays(ratings, whole.truth)
    block = padded.select(readers=padded.readers[:4], cases=np.arange(100) % 4 > 0)
    for plan in (
        lambda pilot: mrmc.power.hillis(pilot, n_readers=6, n_cases=200, effect=0.05),
        lambda pilot: mrmc.power.kim_exact_variance(pilot, n_diseased=40, n_nondiseased=60),
        mrmc.power.kim_correlations,
    ):
        np.testing.assert_array_equal(plan(padded), plan(block))
