"""A result's notes: their kinds, which studies earn a caution, and when a caution gives way."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import mrmc
from mrmc import Study
from mrmc import obuchowski_rockette as OR
from mrmc._base.notes import Note, caution
from mrmc.metrics import sensitivity, specificity

rng, Y = np.random.default_rng, np.arange(80) % 2
CROSSED = [OR, mrmc.dbm, mrmc.delong, mrmc.combine_readers, mrmc.average_roc, mrmc.marginal_model]
ONE_READER = [mrmc.binormal_ml, lambda study: mrmc.gpq(study, draws=200, rng=1)]


def ratings(shift=1.0, shape=(2, 4), truth=Y, seed=0):
    return shift * truth + rng(seed).normal(size=(*shape, len(truth)))


def warned(result, words):
    return [note for note in result.cautions if words in note.statement]


@pytest.fixture(scope="module")
def high():
    return OR(Study(ratings(3, (3, 3)), Y))


def test_the_scope_comes_first_and_the_remarks_last_even_after_pickling(high):
    for result in high, pickle.loads(pickle.dumps(high)):
        kinds = [note.kind for note in result.notes]
        assert (
            kinds[:4] == ["scope", "caution", "caution", "remark"] and kinds.count("caution") == 2
        )
        assert all(type(note) is not str and isinstance(note, Note) for note in result.notes)
        assert result.cautions == result.notes[1:3] and not result.with_score_intervals().cautions


def test_plain_strings_become_a_scope_and_cautions(high):
    notes = replace(high, notes=("a", "b", "c")).notes
    assert notes == ("a", "b", "c") and [n.kind for n in notes] == ["scope", "caution", "caution"]


def test_cautions_are_marked_and_only_remarks_are_folded(high):
    assert repr(high).count("! Caution:") == 2
    shown, folded = high._repr_html_().split("<details>")
    assert shown.count("Caution.") == 2 and "Readers and cases are random" in shown
    assert "not adjusted" in folded and "not adjusted" not in shown and "Caution" not in folded


@pytest.mark.parametrize("method", CROSSED + ONE_READER)
def test_a_doubt_about_the_study_follows_it(method):
    doubt, shape = caution("A doubt.", "Check it."), (2, 1 if method in ONE_READER else 4)
    result = method(Study(ratings(shape=shape), Y, notes=[doubt, "A detail."]))
    assert doubt in result.cautions and "A detail." not in result.notes


@pytest.mark.parametrize("method", CROSSED)
@pytest.mark.parametrize("modalities", [1, 2, 3])
def test_a_sound_study_has_no_caution(method, modalities):
    truth = np.arange(120) % 2
    for seed in range(8):
        x = ratings(1.2, (modalities, 6), truth, seed) + 0.5 * rng(seed + 99).normal(size=120)
        assert method(Study(np.round(x) if seed % 2 else x, truth)).cautions == ()


def test_the_advice_is_apart_and_cures_what_it_is_given_for(high):
    assert warned(high, "With 3 readers") and warned(high, "the ceiling")
    for note in high.cautions:
        assert note.advice == "Use result.with_score_intervals()." and "with_" not in note.statement
    logit = high.with_logit_intervals()
    assert warned(logit, "With 3 readers") and not warned(logit, "the ceiling")
    score = high.with_score_intervals()
    assert repr(logit.with_score_intervals()) == repr(score) and "pooled" not in repr(score)
    assert repr(score.with_logit_intervals()) == repr(logit)


def test_score_intervals_are_not_advised_where_they_are_refused():
    result = OR(Study(ratings(shape=(2, 3)), Y), metric=lambda truth, rating: rating.mean())
    assert "with_score" not in warned(result, "With 3 readers")[0]
    with pytest.raises(mrmc.StudyError, match="least and a greatest"):
        result.with_score_intervals()
    assert not result.with_score_intervals(bounds=(-9, 9)).cautions


@pytest.mark.parametrize("method", [OR, mrmc.dbm, mrmc.delong])
@pytest.mark.parametrize("threshold", [1, 2])
def test_a_perfect_or_a_hopeless_score_is_a_caution_until_it_has_an_interval(method, threshold):
    result = method(Study([[Y]], Y), metric=sensitivity(threshold=threshold))
    assert warned(result, "lack of information")
    score = result.with_score_intervals()
    assert not score.cautions
    assert (score.estimates.upper - score.estimates.lower).item() == pytest.approx(
        1 - 40 / 43.8415, abs=1e-5
    )


@pytest.mark.parametrize("method", [OR, mrmc.dbm])
def test_tied_gains_keep_their_caution(method):
    study = Study(np.round(ratings(1, (2, 2), Y[:60], 1001)), Y[:60])
    result = method(study)
    assert np.isinf(result.differences.df.item())
    for form in result, result.with_logit_intervals(), result.with_score_intervals():
        assert warned(form, "gains tie")
    assert not warned(method(study, readers="fixed"), "tie")
    assert warned(method(study, cases="fixed"), "gains tie")


def test_one_tied_pair_of_three_matters_only_when_the_pairs_are_not_pooled():
    x = np.round(ratings(1, (2, 2), Y[:60], 1001))
    result = OR(Study([*x, ratings(1, (2,), Y[:60])], Y[:60]))
    assert not warned(result, "gains tie")
    assert warned(result.with_score_intervals(), "gains tie exactly in the difference '1 - 2',")


def test_clusters_are_counted_in_each_class_that_the_metric_uses():
    truth = np.arange(120) < 40
    study = Study(ratings(truth=truth), truth, clusters=np.r_[np.arange(40) // 8, 5:85])
    assert warned(OR(study), "40 diseased cases lie in 5 clusters")
    assert warned(OR(study, metric=sensitivity(threshold=0.5)), "5 clusters")
    assert not warned(OR(study, metric=specificity(threshold=0.5)), "clusters")
    assert not OR(Study(study.ratings, truth, clusters=np.arange(120) // 2)).cautions


@pytest.mark.parametrize("method", CROSSED)
def test_the_auc_of_yes_no_calls_says_what_it_is(method):
    assert warned(method(Study(ratings() > 0.5, Y)), "mean of sensitivity and specificity")


def test_yes_no_calls_are_found_among_gaps_and_are_fine_for_a_rate():
    x = np.where(rng(1).random((2, 4, 80)) < 0.2, np.nan, 3.0 * (ratings() > 0.5))
    assert warned(OR(Study(x, Y)), "yes/no")
    assert not OR(Study(x, Y), metric=sensitivity(threshold=1)).cautions


def test_logit_intervals_with_next_to_no_errors_recommend_score_intervals():
    truth = np.arange(145) < 25
    logit = OR(Study(ratings(2.66, (2, 12), truth), truth)).with_logit_intervals()
    assert "with_score_intervals" in warned(logit, "even logit intervals")[0].advice
    assert not OR(Study(ratings(), Y)).with_logit_intervals().cautions


@pytest.mark.parametrize("method", CROSSED + ONE_READER)
@pytest.mark.parametrize("by", ["readers", "cases"])
def test_what_has_no_reading_is_not_counted(method, by):
    J = 1 if method in ONE_READER else 2
    x = ratings(shape=(2, 2 * J))
    x[:, :J, 40:] = x[:, J:, :40] = np.nan
    study, block = Study(x, Y), Study(x[:, :J, :40], Y[:40])
    result = method(study.select(**{by: getattr(block, by)}))
    assert result.estimates.equals(method(block).estimates)
    assert result.differences.equals(method(block).differences)
    assert any("no reading" in note for note in result.notes)


def test_a_handful_of_cases_is_a_caution_for_a_partial_area_and_for_few_readers_rates():
    study = Study(ratings(), Y)
    narrow, wide = (
        OR(study, metric=mrmc.metrics.partial_auc(specificity=(low, 1))) for low in (0.9, 0.75)
    )
    assert warned(narrow, "only about 4 of the cases") and not warned(wide, "only about")
    small = OR(Study(ratings(shape=(2, 3))[..., :16], Y[:16]), metric=sensitivity(threshold=0.5))
    assert warned(small.with_score_intervals(), "as few as 8 cases")
