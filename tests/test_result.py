import pickle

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


@pytest.mark.parametrize("margin", [0, -0.1, float("nan"), "0.1"])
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
