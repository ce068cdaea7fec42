import numpy as np
import pytest
from matplotlib import pyplot

import mrmc
from mrmc import StudyError, plots


@pytest.fixture(scope="module")
def result(doses):
    return mrmc.obuchowski_rockette(doses)


def areas(ax):
    return [np.trapezoid(line.get_ydata(), line.get_xdata()) for line in ax.lines[1:]]


def test_roc_curves_enclose_the_aucs(doses):
    theta = mrmc.metrics.auc(doses.truth, doses.ratings)
    np.testing.assert_allclose(areas(plots.roc(doses, curves="readers")), theta.ravel())
    np.testing.assert_allclose(areas(plots.roc(doses, curves="average")), theta.mean(axis=1))
    assert len(areas(plots.roc(doses))) == theta.size + len(theta)


def test_paired_has_a_line_for_each_reader_and_their_mean(doses):
    theta = mrmc.metrics.auc(doses.truth, doses.ratings)
    drawn = [line.get_ydata() for line in plots.paired(doses).lines]
    np.testing.assert_allclose(drawn, [*theta.T, theta.mean(axis=1)])


@pytest.mark.parametrize("rows", ["differences", "estimates"])
def test_forest_draws_the_intervals(result, rows):
    drawn = [line.get_xdata() for line in plots.forest(result, rows=rows).lines[:6:2]]
    np.testing.assert_allclose(drawn, getattr(result, rows)[["lower", "upper"]])


def test_forest_by_reader(result):
    ax = plots.forest(result, by_reader=True)
    assert ax.get_yticklabels()[1].get_text() == "25% - 50%: reader B"
    own = result.reader_differences.loc["B", "25% - 50%"]
    assert list(ax.lines[2].get_xdata()) == [own.lower, own.upper]


def test_covariance_matrix_draws_on_the_axes_given(result):
    _, ax = pyplot.subplots()
    assert plots.covariance_matrix(result, ax=ax) is ax
    np.testing.assert_allclose(ax.collections[0].get_array(), result.covariance)


def test_awkward_labels_and_degenerate_results_still_draw(perfect):
    labels = ["_hidden", r"$\nonsense$"]
    study = mrmc.Study.from_arrays(perfect.ratings, perfect.truth, modalities=labels)
    result = mrmc.obuchowski_rockette(study)
    roc = plots.roc(study)
    for ax in (roc, plots.paired(study), plots.forest(result), plots.covariance_matrix(result)):
        ax.figure.canvas.draw()
    assert [text.get_text().split()[0] for text in roc.get_legend().get_texts()] == labels


def test_no_label_is_read_as_maths(doses):
    def metric(truth, rating):
        return rating[truth].mean()

    metric.__name__ = "$_$"
    modalities, readers = ["$^$", "_a", "$b_$"], ["$_$", "_c", "$d^$", "e"]
    study = mrmc.Study.from_arrays(
        doses.ratings, doses.truth, modalities=modalities, readers=readers
    )
    result = mrmc.obuchowski_rockette(study, metric=metric)
    paired = plots.paired(study, metric=metric)
    others = plots.roc(study, curves="readers"), plots.forest(result, by_reader=True)
    for ax in (paired, *others, plots.covariance_matrix(result)):
        ax.figure.canvas.draw()  # as maths, each of those labels would raise an error
    assert [text.get_text() for text in paired.get_legend().get_texts()] == [*readers, "mean"]


def test_a_study_is_not_a_result(doses, result):
    with pytest.raises(StudyError, match="needs a result"):
        plots.forest(doses)
    with pytest.raises(StudyError, match="needs a Study"):
        plots.roc(result)
