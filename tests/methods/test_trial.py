"""Subgroups and endpoints."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from statsmodels.stats.multitest import multipletests

import mrmc
from mrmc import Study, StudyError, endpoints, metrics, report, subgroups
from mrmc import obuchowski_rockette as OR
from mrmc.simulate import RoeMetz
from tests.support import assert_same_tables

WANTED = {
    "AUC": metrics.auc,
    "Se": metrics.sensitivity(threshold=3),
    "Sp": metrics.specificity(threshold=4),
}


def test_the_interaction_is_the_three_way_anova(doses):
    level = np.arange(120) % 3
    found = subgroups(doses, by=level)
    parts = [OR(doses.select(cases=level == g)) for g in range(3)]
    assert_same_tables(found.results["1"], parts[1])
    theta = np.array([p.reader_estimates.estimate.unstack().T for p in parts])
    for axis in 0, 1:
        theta = theta - theta.mean(axis, keepdims=True)
    means = theta.mean(axis=2, keepdims=True)
    ms, error = 4 * (means**2).sum() / 4, ((theta - means) ** 2).sum() / 12
    D = error + 4 * max(np.mean([p.components.Cov2 - p.components.Cov3 for p in parts]), 0)
    # Box's epsilon, from the covariance of the nine cells' interaction effects.
    shared = [p.covariance.to_numpy().reshape(3, 4, 3, 4) * (1 - np.eye(4))[:, None] for p in parts]
    centre = np.kron(np.eye(3) - 1 / 3, np.eye(3) - 1 / 3)
    cases = centre @ linalg.block_diag(*(s.sum(axis=(1, 3)) / 12 for s in shared)) @ centre
    M = np.cov(theta.reshape(9, 4)) / 4 + (cases if error < D else 0)
    df = np.trace(M) ** 2 / (4 * np.trace(M @ M)) * np.array([4, 12 * (D / error) ** 2])
    assert df[0] < 4
    np.testing.assert_allclose(found.interaction, [ms / D, *df, stats.f.sf(ms / D, *df)])


def test_for_readers_on_fixed_cases_it_is_welchs_test_of_their_gains():
    study = mrmc.datasets.load("sim-masses")
    senior = study.reader_covariates["years"] >= 10
    gains = OR(study).reader_differences.estimate.to_numpy()
    expected = stats.ttest_ind(gains[senior], gains[~senior], equal_var=False).pvalue
    assert subgroups(study, by=senior, cases="fixed").interaction["p"] == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["cases", "readers", "nested", "patients"])
def test_the_interaction_holds_its_type_one_error(kind):
    model = RoeMetz(separation=(1.6, 1.2), n_readers=8, var_modality_reader=0.05)
    rng, by, p = np.random.default_rng(1), np.arange(8 if kind == "readers" else 100) % 2, []
    for ratings in model.draw(400, rng=rng):
        clusters = np.arange(100) // 2 if kind == "patients" else None
        if kind == "nested":
            ratings[0, :4] = ratings[1, 4:] = np.nan
        if kind == "patients":  # a patient's two cases are alike, and lie in different subgroups
            ratings += rng.normal(size=(2, 1, 50))[..., clusters]
        p.append(subgroups(Study(ratings, model.truth, clusters=clusters), by=by).interaction["p"])
    assert 0.02 < np.mean(np.array(p) < 0.05) < 0.075


def test_a_small_level_and_a_missing_one_are_reported(nodules, tmp_path):
    kind = pd.DataFrame({"kind": ["rare", None, None, *["a", "b"] * 48, None]})
    study = Study(nodules.ratings, nodules.truth, case_covariates=kind)
    found = subgroups(study, by="kind")
    assert list(found.results) == ["a", "b"] and list(found.too_small) == ["rare", "(missing)"]
    assert found.differences.estimate.isna().tolist() == [False, False, True, True]
    assert 0 < found.interaction["p"] < 1
    assert "'rare' is too small" in report.paragraph(study, found)
    report.save(study, found, tmp_path / "r.html")
    assert "rare" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "age"}, "They are 'size', 'years'"),
        ({"by": "size"}, r"too many.*pd\.qcut"),
        ({"by": [1, 2]}, "fits neither"),
        ({"by": np.arange(110) % 2, "cov": "x"}, "not an option"),
        ({"by": np.arange(12)}, "No level"),
    ],
)
def test_bad_subgroups_are_refused(options, message):
    with pytest.raises(StudyError, match=message):
        subgroups(mrmc.datasets.load("sim-masses"), **options)


def test_holm_is_that_of_statsmodels(doses):
    rows = endpoints(doses, WANTED, margins={"Sp": 0.1}).differences
    np.testing.assert_allclose(rows.p_adjusted, multipletests(rows.p, method="holm")[1])
    np.testing.assert_allclose(rows.p["Se"], OR(doses, metric=WANTED["Se"]).differences.p)


@pytest.mark.parametrize("standard", [None, "aided"])
@pytest.mark.parametrize("intervals", [None, "with_logit_intervals", "with_score_intervals"])
def test_a_margin_is_tested_on_the_footing_of_the_interval(nodules, intervals, standard):
    def row(**margins):
        trial = endpoints(nodules, WANTED, margins=margins, standard=standard)
        trial = getattr(trial, intervals)() if intervals else trial
        return trial.differences.loc["Sp"].iloc[0]

    assert row(Sp=-row().lower).p == pytest.approx(0.05)


def test_a_standard_is_subtracted_from_each_other_modality(doses):
    a, standard, b = doses.modalities
    trial = endpoints(doses, WANTED, margins={"Sp": 0.1}, standard=standard)
    last = endpoints(doses.select([a, b, standard]), WANTED, margins={"Sp": 0.1}).differences
    rows = trial.differences
    assert list(rows.loc["Se"].index) == [f"{a} - {standard}", f"{b} - {standard}"]
    np.testing.assert_allclose(rows.iloc[:, :-1], last.loc[rows.index].iloc[:, :-1])
    np.testing.assert_allclose(rows.p_adjusted, multipletests(rows.p, method="holm")[1])
    assert not any("not adjusted for" in note for note in trial.notes)
    with pytest.raises(StudyError, match="standard='x' is not among"):
        endpoints(doses, WANTED, standard="x")


def test_an_endpoint_for_which_less_is_better_is_tested_at_its_upper_limit(nodules):
    seconds = np.random.default_rng(0).gamma([[[10]], [[9]]], size=nodules.ratings.shape)
    study = Study(nodules.ratings, nodules.truth, measures={"seconds": seconds})
    wanted = {"time": metrics.mean(of="seconds", lower_is_better=True)}
    margins = {"time": endpoints(study, wanted).differences.upper.item()}
    trial = endpoints(study, wanted, margins=margins)
    assert trial.differences.p.item() == pytest.approx(0.05)
    with pytest.raises(StudyError, match="Endpoint 'time': Score intervals need"):
        trial.with_score_intervals()


def test_a_reader_who_lacks_a_class_is_left_out_of_that_level_alone():
    truth, by = np.arange(80) % 2, np.where(np.arange(80) < 20, "small", "large")
    ratings = truth + np.random.default_rng(0).normal(size=(2, 4, 80))
    ratings[:, 0, 1:20:2] = np.nan
    study = Study(ratings, truth)
    by_size, others = subgroups(study, by=by), subgroups(study.select(readers=[*"234"]), by=by)
    assert_same_tables(by_size.results["small"], others.results["small"])
    assert len(by_size.results["large"].readers) == 4
    np.testing.assert_allclose(by_size.interaction, others.interaction)
    assert any("'small' leaves out reader '1'" in note for note in by_size.cautions)
    score = by_size.with_score_intervals()
    assert_same_tables(score.results["small"], others.results["small"].with_score_intervals())


def test_levels_with_no_reader_in_common_have_results_and_no_test():
    truth = np.arange(80) % 2
    ratings = truth + np.random.default_rng(0).normal(size=(2, 8, 80))
    ratings[:, :4, 40:] = ratings[:, 4:, :40] = np.nan
    by_block = subgroups(Study(ratings, truth), by=np.arange(80) // 40)
    assert len(by_block.results) == 2 and np.isnan(by_block.interaction["p"])
    assert any("undefined" in note for note in by_block.cautions)


def test_a_sound_trial_has_no_caution():
    study = RoeMetz(n_nondiseased=100, n_diseased=100).study(rng=1)
    for family in subgroups(study, by=np.arange(200) % 2), endpoints(study, {"AUC": metrics.auc}):
        assert family.notes[0].kind == "scope" and family.cautions == ()


def test_many_levels_need_no_matrix_of_them_all():
    study = RoeMetz(n_readers=100, n_nondiseased=60, n_diseased=60).study(rng=1)
    tracemalloc.start()
    try:
        subgroups(study, by=np.arange(120) % 10)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * (10 * 2 * 100) ** 2 / 2


def test_levels_that_cannot_all_be_kept_are_refused_before_any_is_analysed(monkeypatch):
    study = RoeMetz(n_readers=100, n_nondiseased=60, n_diseased=60).study(rng=1)
    empty = np.empty

    def room_for_five_levels(shape, *args, **options):
        if np.prod(shape) > 5 * 200**2:
            raise MemoryError
        return empty(shape, *args, **options)

    monkeypatch.setattr(np, "empty", room_for_five_levels)
    assert len(subgroups(study, by=np.arange(120) % 4).results) == 4
    with pytest.raises(StudyError, match="100 readers at 10 levels"):
        subgroups(study, by=np.arange(120) % 10)


def test_the_report_has_each_reader_and_the_average(nodules, tmp_path):
    found = endpoints(nodules, WANTED, margins={"Sp": 0.1})
    rows = report.table(nodules, found)
    assert rows.loc["B", ("Se", "aided")] == WANTED["Se"](nodules.truth, nodules.ratings[0, 1])
    np.testing.assert_allclose(rows.iloc[:5].mean(), rows.loc["average"])
    assert "non-inferiority with a margin of 0.1" in report.paragraph(nodules, found)
    report.save(nodules, found, tmp_path / "r.html")
    assert f"{rows.iloc[1, 3]:.4f}" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("wanted", "margins", "message"),
    [
        ([metrics.auc], None, "names no endpoint"),
        (WANTED, {"spec": 0.1}, "must name some"),
        (WANTED, {"Sp": 10}, "Endpoint 'Sp': A margin of 10"),
    ],
)
def test_bad_endpoints_are_refused(nodules, wanted, margins, message):
    with pytest.raises(StudyError, match=message):
        endpoints(nodules, wanted, margins=margins)
