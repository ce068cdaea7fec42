"""Intervals on the logit scale."""

import numpy as np
import pytest
from scipy import special, stats

import mrmc
from mrmc import StudyError
from mrmc import obuchowski_rockette as OR
from mrmc.simulate import RoeMetz, ZhaoLi
from tests.support import assert_same_tables

SIZE = {"n_readers": 6, "n_nondiseased": 55, "n_diseased": 55}


def high():
    spread = 1 / special.ndtri(RoeMetz(separation=(1, 1)).true_reader_auc[0, 0])
    return RoeMetz(separation=tuple(spread * special.ndtri([0.91, 0.96])), **SIZE)


def test_it_is_zou_and_donners_formula():
    plain = OR(high().study(rng=1))
    (A, se), gap = plain.estimates[["estimate", "se"]].to_numpy().T, plain.differences.iloc[0]

    def limits(df):
        reach = stats.t.ppf(0.975, df) * se / (A * (1 - A))
        return special.expit([special.logit(A) - reach, special.logit(A) + reach])

    found = plain.with_logit_intervals()
    np.testing.assert_allclose(found.estimates[["lower", "upper"]].T, limits(plain.estimates.df))
    a, b = abs(limits(gap.df) - A)
    r = (se @ se - gap.se**2) / (2 * se.prod())
    lower = gap.estimate - np.sqrt(a[0] ** 2 + b[1] ** 2 - 2 * r * a[0] * b[1])
    upper = gap.estimate + np.sqrt(b[0] ** 2 + a[1] ** 2 - 2 * r * b[0] * a[1])
    np.testing.assert_allclose(found.differences[["lower", "upper"]], [[lower, upper]])
    assert found.noninferiority(margin=-lower).p.item() == pytest.approx(0.025)
    assert found.equivalence(margin=max(-lower, upper)).p.item() == pytest.approx(0.025)
    at_its_p = OR(high().study(rng=1), alpha=found.test["p"]).with_logit_intervals()
    assert abs(at_its_p.differences[["lower", "upper"]]).min(axis=None) < 1e-9


def test_near_the_ceiling_it_keeps_the_promise_that_the_plain_interval_breaks():
    model = high()
    plain = mrmc.batch.obuchowski_rockette(model.draw(3000, rng=1), model.truth)
    true = model.true_reader_auc[:, 0]

    def rates(found):
        covered = (found.estimates.lower < true) & (true < found.estimates.upper)
        return covered.mean(axis=0), (found.differences.lower > true[0] - true[1]).mean()

    covered, passed = rates(plain.with_logit_intervals())
    assert ((covered > 0.925) & (covered < 0.97)).all() and 0.015 < passed < 0.035
    covered, passed = rates(plain)
    assert covered[1] < 0.925 and passed > 0.035


@pytest.mark.parametrize("modalities", ["25%", None])
def test_a_batch_keeps_its_own_level(doses, modalities):
    study = doses.select(modalities)
    many = mrmc.batch.obuchowski_rockette(study.ratings, study.truth, alpha=0.2)
    one = OR(study, alpha=0.2).with_logit_intervals()
    np.testing.assert_allclose(many.with_logit_intervals().estimates.lower, one.estimates.lower)
    np.testing.assert_allclose(many.with_logit_intervals().differences.p, one.differences.p)


def test_the_caution_about_the_ceiling_gives_way():
    study = high().study(rng=1)
    for method in OR, mrmc.dbm, mrmc.delong, mrmc.u_statistic:
        plain = method(study)
        logit = plain.with_logit_intervals()
        assert sum("with_score_intervals" in note for note in plain.notes) == 1
        assert "nears or reaches" not in repr(logit) and logit.with_logit_intervals() is logit
        assert f"{logit.estimates.lower.iloc[1]:.3f} to" in mrmc.report.paragraph(study, logit)


def test_on_one_degree_of_freedom_the_interval_still_agrees_with_its_p_value():
    truth = np.arange(60) % 2
    ratings = truth + np.random.default_rng(24).normal(size=(2000, 2, 2, 60))
    ratings[..., 0, 30:] = ratings[..., 1, :30] = np.nan
    gaps = mrmc.batch.obuchowski_rockette(ratings, truth).with_logit_intervals().differences
    np.testing.assert_array_equal(gaps.p < 0.05, (gaps.lower * gaps.upper > 0) & (gaps.se > 0))


def test_perfect_readers_keep_their_plain_intervals(perfect):
    assert_same_tables(OR(perfect), OR(perfect).with_logit_intervals())


def test_readers_are_compared_as_modalities_would_be():
    study = mrmc.datasets.load("sim-algorithms")
    swapped = mrmc.Study(study.ratings.swapaxes(0, 1), study.truth)
    both = (mrmc.delong(s).with_logit_intervals() for s in (study, swapped))
    assert_same_tables(*both, tables=["differences"])


def test_a_partial_area_keeps_below_its_own_ceiling():
    found = OR(high().study(rng=1), metric=mrmc.metrics.partial_auc()).with_logit_intervals()
    assert (found.estimates.upper < 0.2).all()


def test_what_has_no_logit_is_refused(nodules):
    with pytest.raises(StudyError, match="between 0 and 1"):
        OR(nodules, metric=lambda truth, rating: rating.mean()).with_logit_intervals()
    with pytest.raises(StudyError, match="allow for the bounds already"):
        mrmc.gpq(ZhaoLi().study(rng=1), rng=1).with_logit_intervals()
