"""Studies on which a plain answer would mislead, and advice that must work when it is followed."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from scipy import special

import mrmc
from mrmc import Study, StudyError, metrics, report, versus_readers
from mrmc import obuchowski_rockette as OR
from mrmc.metrics import sensitivity

rng, TRUTH = np.random.default_rng, np.arange(210) % 2


def says(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize("method", [OR, mrmc.dbm, mrmc.delong])
def test_a_case_with_no_mark_is_never_positive(method):
    lesions = pd.DataFrame({"case": range(6), "lesion": [0, 0, 0, 1, 1, 1]})
    marks = pd.DataFrame([dict(modality="a", reader="r", case=3, lesion=1, rating=4)])
    study = mrmc.FreeResponseStudy.from_marks(marks, lesions)
    for metric, expected in (sensitivity, 1 / 3), (metrics.specificity, 1):
        found = method(study, metric=metric(threshold=-5)).estimates.estimate.item()
        assert found == pytest.approx(expected)
    assert says(OR(study, metric=lambda truth, rating: rating.mean()), "not a rating")


@pytest.mark.parametrize("method", [mrmc.gpq, mrmc.binormal_ml])
def test_no_normal_curve_is_fitted_to_cases_with_no_mark(method):
    study = mrmc.simulate.free_response(rng=1).select(readers=["1"])
    with pytest.raises(StudyError, match=r"have no mark.*Use mrmc\.delong"):
        method(study)
    assert mrmc.delong(study).estimates.se.gt(0).all()


def test_yes_no_readers_are_not_beaten_by_the_algorithm_that_they_copy():
    x = 1.5 * TRUTH + rng(0).normal(size=210)
    study = Study([[x, x > 0.5, x > 0.75, x > 1]], TRUTH)
    unfair = versus_readers(study, algorithm="1")
    assert unfair.test["p"] < 0.001 and "scales are unlike" in report.paragraph(study, unfair)
    assert says(unfair, "sensitivity(threshold=1)") and says(unfair, "'matched'")
    options = {"algorithm": "1", "metric": sensitivity(threshold=1), "resamples": 200, "rng": 1}
    fair = versus_readers(study, algorithm_threshold="matched", **options)
    assert fair.test["p"] > 0.05 and not says(fair, "unlike")
    cut = versus_readers(study, algorithm_threshold=0.2, **options)
    assert cut.estimates.estimate["1"] == (x[TRUTH == 1] >= 0.2).mean() and "0.2" in cut.metric
    assert says(OR(Study([[x], [x > 1]], TRUTH)), "unlike") and says(mrmc.delong(study), "unlike")


@pytest.mark.slow
def test_the_matched_comparison_covers():
    generator, hits = rng(1), []
    cuts = 0.8 + 0.3 * special.ndtri((np.arange(1000) + 0.5) / 1000)
    true = np.mean(special.ndtr(1.8 - cuts) - special.ndtr(1.4 - cuts))
    for _ in range(300):
        x = 0.7 * generator.normal(size=210) + 0.51**0.5 * generator.normal(size=(6, 210))
        x[0] += 1.8 * TRUTH
        x[1:] = x[1:] + 1.4 * TRUTH > generator.normal(0.8, 0.3, (5, 1))
        options = {"algorithm_threshold": "matched", "resamples": 50, "rng": generator}
        found = versus_readers(
            Study([x], TRUTH), algorithm="1", metric=sensitivity(threshold=1), **options
        )
        hits.append(found.differences.lower.item() < true < found.differences.upper.item())
    assert 0.92 < np.mean(hits) < 0.99


def test_one_scale_that_runs_the_other_way_is_pointed_out():
    x = 1.5 * TRUTH + rng(0).normal(size=(2, 5, 210))
    x[0, 0] *= -1
    study, words = Study(x, TRUTH), "far below chance for reader '1' in modality '1'"
    results = [method(study) for method in (OR, mrmc.u_statistic, mrmc.marginal_model)]
    results += [OR(study, metric=sensitivity(threshold=1))]
    results += [versus_readers(study.select("1"), algorithm="1")]
    assert all(says(result, words) for result in results) and "far below" in repr(study)


def test_a_study_remembers_its_grades():
    text = "case,truth,rating\n1,0,2\n2,0,3\n3,1,4A\n4,1,4B"
    study = mrmc.read(io.StringIO(text), scale=["2", "3", "4A", "4B"]).select(readers="1")
    by_grade, by_number = (OR(study, metric=sensitivity(threshold=t)) for t in ("4a", 4))
    assert by_grade.estimates.estimate.item() == 1 and by_number.estimates.estimate.item() == 0.5
    assert "positive from 4A" in report.paragraph(study, by_grade)
    assert "positive from 4B" in by_number.metric and says(by_number, "threshold='4A'")
    with pytest.raises(StudyError, match="Choose from '2', '3', '4A', '4B'"):
        OR(study, metric=sensitivity(threshold="4"))
    with pytest.raises(StudyError, match="plain numbers"):
        OR(Study(study.ratings, study.truth), metric=sensitivity(threshold="4a"))


def test_relying_on_the_default_algorithm_warns():
    study = Study(TRUTH + rng(0).normal(size=(1, 3, 210)), TRUTH)
    with pytest.warns(UserWarning, match="reader '1' was taken"):
        assert versus_readers(study).modalities == ("1", "readers")


def test_an_algorithm_may_be_a_modality_of_its_own(tmp_path):
    x = TRUTH + rng(0).normal(size=(2, 4, 210))
    x[0, 1:] = x[1, 0] = np.nan
    study = Study(x, TRUTH, modalities=["AI", "human"])
    expected = versus_readers(Study(np.nansum(x, axis=0)[None], TRUTH), algorithm="1")
    for name in "1", "AI":
        found = versus_readers(study, algorithm=name)
        assert found.differences.equals(expected.differences)
    report.save(study, found, tmp_path / "r.html")


@pytest.mark.parametrize("kind", ["one class", "both"])
def test_one_class_gives_its_own_rate(nodules, kind, tmp_path):
    study = nodules.select(cases=nodules.truth) if kind == "one class" else nodules
    metric = sensitivity(threshold=3)
    for method in OR, mrmc.dbm, mrmc.delong, mrmc.combine_readers:
        found = method(study, metric=metric)
        np.testing.assert_allclose(found.differences, method(nodules, metric=metric).differences)
    report.save(study, found, tmp_path / "r.html")
    for cov in "jackknife", "delong", "bootstrap":
        correct = OR(study, metric=metrics.percent_correct(threshold=3), cov=cov, rng=1)
        right = (study.ratings >= 3) == study.truth
        np.testing.assert_allclose(correct.estimates.estimate, right.mean(axis=(1, 2)))
        binomial = (right.var(axis=2) / len(study.cases)).mean()
        assert correct.components["Var"] == pytest.approx(binomial, rel=0.12)


@pytest.mark.parametrize("method", [OR, mrmc.dbm, mrmc.u_statistic, mrmc.marginal_model])
def test_the_auc_refuses_one_class_by_name(nodules, method):
    study = Study.from_frame(nodules.select(cases=~nodules.truth).to_frame())
    assert says(study, "no diseased case")
    with pytest.raises(StudyError, match=r"only one class.*metrics\.specificity"):
        method(study)


def designs():
    i, j, k = np.indices((2, 4, 210))
    yield from (
        rng(0).random(i.shape) < 0.1,
        (j == 0) & (k % 2 == 1),  # one reader saw no diseased case
        (j == 0) & (i == 1),
        (j < 2) == (i == 0),  # readers nested in modalities
        (j < 1) == (i == 0),  # the algorithm as a modality
        (j > 0) & (i == 0),
        (j % 2 != k // 105),  # a split plot
        (i == 0) & (k % 2 == 1),
    )


@pytest.mark.parametrize("gaps", list(designs()))
@pytest.mark.parametrize("method", [OR, mrmc.dbm, mrmc.delong, mrmc.u_statistic, mrmc.average_roc])
def test_the_advice_in_a_refusal_works(method, gaps):
    study = Study(np.where(gaps, np.nan, TRUTH + rng(1).normal(size=gaps.shape)), TRUTH)
    try:
        results = [method(study)]
    except StudyError as error:
        text, known = str(error), {"mrmc": mrmc, "study": study}
        calls = re.findall(r"(mrmc\.\w+)(\(.*?\))?", text)
        results = [eval(name + (arguments or "(study)"), known) for name, arguments in calls]
        results += [method(eval(call, known)) for call in re.findall(r"study\.select\(.*?\)", text)]
        results += [method(study, readers="fixed") for _ in re.findall("readers='fixed'", text)]
    assert results and all(result.estimates.estimate.notna().all() for result in results)


@pytest.mark.parametrize("name", ["sim-nodules", "sim-doses", "sim-masses"])
def test_an_ordinary_study_gets_few_notes(name):
    result = OR(mrmc.datasets.load(name))
    usual = "Readers and cases are random|pooled standard error|not adjusted|take.? it as zero"
    assert not result.cautions and [n for n in result.notes if not re.search(usual, n)] == []
