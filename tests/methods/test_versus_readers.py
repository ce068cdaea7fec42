import numpy as np
import pytest
from hypothesis import given

import mrmc
from mrmc import Study, StudyError, versus_readers
from mrmc.simulate import RoeMetz
from tests.support import assert_same_tables, studies


@pytest.mark.parametrize("readers", ["random", "fixed"])
@given(studies(modalities=(1, 1), readers=(2, 5)))
def test_it_is_or_with_the_algorithm_copied_for_each_reader(readers, study):
    panel = study.ratings[0, 1:]
    twins = Study.from_arrays(
        [np.broadcast_to(study.ratings[0, 0], panel.shape), panel], study.truth
    )
    ours, theirs = (
        versus_readers(study, algorithm="1", readers=readers),
        mrmc.obuchowski_rockette(twins, readers=readers),
    )
    np.testing.assert_allclose(ours.estimates.se, theirs.estimates.se, atol=1e-8)
    if ours.differences.se.item() > 1e-6 and ours.differences.df.item() < 1e9:
        assert_same_tables(ours, theirs, tables=["differences", "test"])


def test_the_algorithm_may_be_anywhere(nodules):
    one = nodules.select("aided")
    assert_same_tables(
        *(versus_readers(s, algorithm="C") for s in (one, one.select(readers=[*"CABDE"])))
    )


def test_readers_who_copy_the_algorithm_on_their_own_cases_tie_with_it():
    truth, calls = np.arange(500) >= 50, np.ones((1, 6, 500))
    calls[..., :25] = 0
    for j in range(1, 6):
        calls[0, j, 50:] = np.nan
        calls[0, j, 50 * j : 50 * j + 50] = 1
    metric = mrmc.metrics.percent_correct(threshold=1)
    result = versus_readers(Study(calls, truth), algorithm="1", metric=metric)
    assert result.estimates.estimate.tolist() == [0.75, 0.75]
    assert result.differences.estimate.item() == 0


def test_with_gaps_it_is_or_on_the_cases_that_each_reader_shares_with_the_algorithm(nodules):
    ratings = nodules.ratings[:1].copy()
    ratings[np.random.default_rng(0).random(ratings.shape) < 0.2] = np.nan
    algorithm, panel = ratings[0, 0], ratings[0, 1:]
    ours = versus_readers(Study(ratings, nodules.truth), algorithm="1")
    twins = [algorithm + 0 * panel, panel + 0 * algorithm]
    theirs = mrmc.batch.obuchowski_rockette(twins, nodules.truth)
    for a, b in (ours, theirs), (ours.with_score_intervals(), theirs.with_score_intervals()):
        np.testing.assert_allclose(a.differences.T, b.differences)
    many = mrmc.batch.versus_readers(ratings, nodules.truth)
    np.testing.assert_allclose(many.estimates.lower, ours.estimates.lower)
    assert any("gave no rating" in note for note in ours.cautions)

    ratings[0, 1, ~np.isnan(algorithm) & nodules.truth] = np.nan
    with pytest.raises(StudyError, match="Reader '2' and the algorithm have fewer than two"):
        versus_readers(Study(ratings, nodules.truth), algorithm="1")


def test_a_sound_comparison_has_no_caution_and_the_algorithm_has_its_own_interval():
    study = RoeMetz(separation=[1.2], n_readers=7).study(rng=1)
    result = versus_readers(study, algorithm="1")
    assert result.cautions == ()
    alone = mrmc.obuchowski_rockette(study.select(readers=["1"])).with_score_intervals()
    np.testing.assert_allclose(result.with_score_intervals().estimates[:1], alone.estimates)


def test_size():
    model = RoeMetz(separation=[1.2], n_readers=7, var_reader=0, var_modality_reader=0)
    skill = np.random.default_rng(1).normal(1.2 * (np.sqrt(2.04 / 2) - 1), 0.2, (2000, 1, 7, 1))
    skill[:, :, 0] = 0  # so that the algorithm's AUC is the mean over all readers
    p = mrmc.batch.versus_readers(model.draw(2000, rng=2) + skill * model.truth, model.truth).test.p
    assert (p < 0.05).mean() == pytest.approx(0.05, abs=0.015)


def test_refusals(nodules):
    with pytest.raises(StudyError, match="one modality"):
        versus_readers(nodules, algorithm="A")
    with pytest.raises(StudyError, match="the readers are 'A', 'B'"):
        versus_readers(nodules.select("aided"))
