import inspect
import pickle
from functools import partial

import numpy as np
import pytest
from scipy import stats

import mrmc
from mrmc import StudyError


@pytest.fixture(scope="module")
def result(doses):
    return mrmc.obuchowski_rockette(doses)


def test_tables_have_the_promised_shape(result):
    assert list(result.estimates) == ["estimate", "se", "df", "lower", "upper"]
    assert list(result.differences.index) == ["25% - 50%", "25% - 100%", "50% - 100%"]
    assert list(result.test.index) == ["statistic", "df1", "df2", "p"]


@pytest.mark.parametrize(
    "name", ["estimates", "differences", "test", "components", "covariance", "reader_tests"]
)
def test_it_cannot_be_changed(result, name):
    table = getattr(result, name)
    table.iloc[0] = 99
    assert not getattr(result, name).equals(table)
    with pytest.raises(AttributeError):
        setattr(result, name, table)


def test_it_survives_pickling(result):
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_margin_tests_match_scipy(nodules):
    first, second = mrmc.metrics.auc(nodules.truth, nodules.ratings)
    result = mrmc.obuchowski_rockette(nodules, cases="fixed")
    for margin in (0, 0.02):
        expected = stats.ttest_1samp(first - second, -margin, alternative="greater").pvalue
        assert result.noninferiority(margin=margin).p.item() == pytest.approx(expected)
    expected = stats.ttest_1samp(first - second, 0.1, alternative="less").pvalue
    assert result.equivalence(margin=0.1).p.item() == pytest.approx(expected)


def every_method():
    """Find the package's methods, so that a new one is tested as soon as it is exported."""
    functions = filter(inspect.isfunction, (getattr(mrmc, name) for name in mrmc.__all__))
    found = {f.__name__: f for f in functions if "study" in inspect.signature(f).parameters}
    del found["endpoints"], found["subgroups"]  # each holds several of OR's results
    del found["limits_of_agreement"]  # a table, with no difference to test
    found["gpq"] = partial(mrmc.gpq, draws=100_000, rng=1)
    found["gpq-normal"] = partial(mrmc.gpq, rng=1, reference="normal")
    found["versus_readers"] = lambda study, **options: mrmc.versus_readers(
        study.select(study.modalities[0]), algorithm="A", **options
    )
    return found


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", every_method())
def test_margin_tests_agree_with_each_methods_own_interval(name, order, nodules):
    small = mrmc.simulate.ZhaoLi(auc=(0.9, 0.85), n_nondiseased=10, n_diseased=10).study(rng=1)
    study = small if name.startswith(("gpq", "binormal")) else nodules
    result = every_method()[name](study.select(study.modalities[::order]), alpha=0.02)
    row, close = result.differences.iloc[0], partial(pytest.approx, abs=1e-4)
    assert result.equivalence(margin=max(-row.lower, row.upper)).p.iloc[0] == close(0.01)
    if row.lower < 0:
        assert result.noninferiority(margin=-row.lower).p.iloc[0] == close(0.01)
    one_sided = row.p / 2 if row.estimate > 0 else 1 - row.p / 2
    assert result.noninferiority(margin=0).p.iloc[0] == close(one_sided)


def test_a_margin_test_needs_a_difference(nodules):
    with pytest.raises(StudyError, match="only modality is 'aided'"):
        mrmc.obuchowski_rockette(nodules.select("aided")).noninferiority(margin=0.1)


@pytest.mark.parametrize("margin", [0, -0.1, float("nan"), "0.1", True, 5, [0.1, 0.2]])
def test_a_bad_margin_is_refused(result, margin):
    with pytest.raises(StudyError, match="margin"):
        result.equivalence(margin=margin)


def test_both_displays_hold_the_numbers_and_the_notes(result):
    for shown in (repr(result), result._repr_html_()):
        assert f"p = {result.test.p:.4f}" in shown and "Readers and cases are random" in shown
        assert all(f"{value:.4f}" in shown for value in result.differences.lower)


def test_labels_are_escaped(nodules):
    study = mrmc.Study.from_arrays(nodules.ratings, nodules.truth, modalities=["<b>", "a&b"])
    for shown in (study._repr_html_(), mrmc.obuchowski_rockette(study)._repr_html_()):
        assert "<b>" not in shown and "&lt;b&gt;" in shown


@pytest.mark.parametrize("intervals", ["", "with_logit_intervals", "with_score_intervals"])
@pytest.mark.parametrize("test", ["noninferiority", "equivalence"])
def test_a_standard_is_subtracted_from_each_other_modality(doses, test, intervals):
    def tested(study, **options):
        result = mrmc.obuchowski_rockette(study)
        result = getattr(result, intervals)() if intervals else result
        return getattr(result, test)(margin=0.05, **options)

    rows = tested(doses, standard="50%")
    assert list(rows.index) == ["25% - 50%", "100% - 50%"]
    expected = tested(doses.select(["25%", "100%", "50%"])).loc[rows.index]
    np.testing.assert_allclose(rows, expected)


def test_noninferiority_says_which_was_tested_against_which(nodules, result):
    two = mrmc.obuchowski_rockette(nodules)
    assert "aided no worse than unaided" in repr(two.noninferiority(margin=0.05))
    assert "unaided better than aided" in repr(two.noninferiority(margin=0, standard="aided"))
    assert "first no worse than second" in repr(result.noninferiority(margin=0.05))
    with pytest.raises(StudyError, match="'FFDM' is not among") as refusal:
        two.noninferiority(margin=0.05, standard="FFDM")
    assert refusal.value.answers == ({"standard": "aided"}, {"standard": "unaided"})


def test_where_lower_is_better_margins_and_goals_turn_round(nodules):
    seconds = np.random.default_rng(0).gamma(9, 3, nodules.ratings.shape)
    study = mrmc.Study.from_arrays(nodules.ratings, nodules.truth, measures={"seconds": seconds})
    metric = mrmc.metrics.mean(of="seconds", lower_is_better=True)
    result, means = mrmc.obuchowski_rockette(study, metric=metric, cases="fixed"), seconds.mean(-1)
    expected = stats.ttest_1samp(means[1] - means[0], 2, alternative="less").pvalue
    assert result.noninferiority(margin=2, standard=1).p.item() == pytest.approx(expected)
    expected = stats.ttest_1samp(means, 28, axis=1, alternative="less").pvalue
    np.testing.assert_allclose(result.exceeds(goal=28).p, expected)
    assert "below the goal" in repr(result.exceeds(goal=28)) and not result.cautions


@pytest.mark.parametrize("intervals", ["", "with_logit_intervals", "with_score_intervals"])
@pytest.mark.parametrize("name", ["obuchowski_rockette", "dbm", "delong", "average_roc"])
def test_a_goal_at_the_lower_limit_has_half_of_alpha(name, intervals, nodules):
    result = getattr(mrmc, name)(nodules, alpha=0.02)
    result = getattr(result, intervals)() if intervals else result
    rows = result.exceeds(goal=result.estimates.lower["unaided"])
    assert list(rows) == ["estimate", "se", "df", "goal", "p"]
    assert rows.p["unaided"] == pytest.approx(0.01, abs=1e-6) and rows.p["aided"] < 0.01


@pytest.mark.parametrize("name", ["gpq", "gpq-normal", "binormal_ml", "marginal_model"])
def test_a_goal_follows_a_methods_own_kind_of_interval(name):
    study = mrmc.simulate.ZhaoLi(auc=(0.85, 0.8), n_nondiseased=20, n_diseased=20).study(rng=1)
    result = every_method()[name](study)
    p = result.exceeds(goal=result.estimates.lower.iloc[0]).p.iloc[0]
    assert p == pytest.approx(0.025, abs=1e-4)


@pytest.mark.parametrize("goal", [80, 1, -0.1, float("nan"), "0.8", True])
def test_a_bad_goal_is_refused(result, goal):
    with pytest.raises(StudyError, match="goal must"):
        result.exceeds(goal=goal)
