import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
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


@pytest.fixture(scope="module")
def nested(nodules):
    ratings = nodules.ratings.copy()
    ratings[0, 2:] = ratings[1, :2] = np.nan
    return mrmc.Study.from_arrays(ratings, nodules.truth)


def ticks(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_each_modality_may_have_its_own_readers(nested):
    result = mrmc.obuchowski_rockette(nested)
    own, means = result.reader_estimates.estimate, result.estimates.estimate
    np.testing.assert_allclose(areas(plots.roc(nested, curves="readers")), own)
    np.testing.assert_allclose(areas(plots.roc(nested, curves="average")), means)
    *readers, mean = (line.get_ydata() for line in plots.paired(nested).lines)
    np.testing.assert_allclose([*np.nanmax(readers, axis=1), *mean], [*own, *means])
    assert ticks(plots.forest(result, by_reader=True))[1:4] == [
        "1: reader 2",
        "1: all readers",
        "2: reader 3",
    ]
    dots, border, _ = plots.covariance_matrix(result).lines
    assert not len(dots.get_xdata()) and border.get_ydata()[0] == 1.5


def test_paired_needs_only_the_metrics_class(nodules):
    ill, metric = nodules.select(cases=nodules.truth), mrmc.metrics.sensitivity(threshold=4)
    drawn = plots.paired(ill, metric=metric).lines[-1].get_ydata()
    np.testing.assert_allclose(drawn, (ill.ratings >= 4).mean(axis=(1, 2)))
    with pytest.raises(StudyError, match="non-diseased"):
        plots.paired(ill)


@pytest.mark.parametrize("curve", ["binormal", "proper"])
def test_a_fitted_curve_has_its_operating_points_on_top(nodules, curve):
    one = nodules.select("aided", "B")
    _, line, points = plots.roc(one, curves="readers", curve=curve).lines
    area = getattr(mrmc.metrics, f"{curve}_auc")(one.truth, one.ratings).item()
    assert np.trapezoid(*line.get_data()[::-1]) == pytest.approx(area, abs=1e-4)
    corners = np.array(mrmc.metrics.roc_curve(one.truth, one.ratings.ravel()))
    np.testing.assert_allclose(points.get_data(), corners[:, 1:-1])
    assert points.get_zorder() > line.get_zorder()


@pytest.mark.parametrize("curves", ["readers", "average"])
@pytest.mark.parametrize("name", ["wafroc", "afroc", "highest_rating_auc"])
def test_free_response_curves_enclose_their_areas(name, curves):
    study = mrmc.simulate.free_response(n_readers=2, rng=1)
    result = mrmc.obuchowski_rockette(study, metric=getattr(mrmc.metrics, name))
    if name == "highest_rating_auc":
        lines = plots.roc(study, curves=curves).lines[1:]
    else:
        lines = plots.wafroc(study, curves=curves, weighted=name == "wafroc").lines
    drawn = np.reshape([np.trapezoid(*line.get_data()[::-1]) for line in lines], (-1, 2))
    rows = result.estimates if curves == "average" else result.reader_estimates.sort_index(level=1)
    np.testing.assert_allclose(drawn.sum(axis=1), rows.estimate)
    assert {line.get_linestyle() for line in lines[1::2]} == {":"}


def test_no_mark_is_no_operating_point():
    lesions = pd.DataFrame({"case": [1, 2, 3, 3, 4], "lesion": [0, 0, 1, 2, 1]})
    marks = pd.DataFrame({"case": [3, 1, 1, 4], "lesion": [1, 0, 0, 0], "rating": [4, 3, 2, 2]})
    study = mrmc.FreeResponseStudy.from_marks(marks.assign(modality="a", reader="r"), lesions)
    (line,) = plots.froc(study, curves="readers").lines
    np.testing.assert_allclose(line.get_data(), [[0, 0, 1 / 4, 3 / 4], [0, 1 / 3, 1 / 3, 1 / 3]])
    assert list(plots.wafroc(study, curves="readers").lines[0].get_xydata()[-1]) == [0.5, 0.25]
    assert list(plots.roc(study, curves="readers").lines[1].get_xydata()[-1]) == [0.5, 1]
    assert plots.froc(study, curves="average").lines[0].get_xdata()[-1] == 3 / 4
    with pytest.raises(StudyError, match=r"Use plots\.roc"):
        plots.froc(mrmc.Study.from_arrays(study.ratings, study.truth))


def test_forest_draws_subgroups_with_a_gap_for_a_small_one(nodules):
    levels = np.where(np.arange(len(nodules.cases)) % 2, "odd", "even")
    levels[0] = "rare"
    found = mrmc.subgroups(nodules, by=levels)
    ax = plots.forest(found)
    assert ticks(ax) == ["even", "odd", "rare"] and ax.texts[0].get_position()[1] == 2
    drawn = [line.get_xdata() for line in ax.lines[:4:2]]
    np.testing.assert_allclose(drawn, found.differences[["lower", "upper"]][:2])
    assert ticks(plots.forest(found, by_reader=True))[5:7] == ["even: all readers", "odd: reader A"]
    assert ticks(plots.forest(found, rows="estimates"))[1] == "even: unaided"


def test_forest_draws_an_endpoints_margin(nodules):
    wanted = {"AUC": mrmc.metrics.auc, "Sp": mrmc.metrics.specificity(threshold=4)}
    ax = plots.forest(mrmc.endpoints(nodules, wanted, margins={"Sp": 0.05}))
    assert ticks(ax) == ["AUC", "Sp"] and list(ax.lines[4].get_xdata()) == [-0.05, -0.05]


def test_control_characters_leave_the_svg_well_formed(nodules):
    study = mrmc.Study.from_arrays(
        nodules.ratings[:, :2],
        nodules.truth,
        modalities=["a\x0bb", "c\x00d"],
        readers=["e\x1bf", "g"],
    )
    result = mrmc.obuchowski_rockette(study)
    figure, axes = pyplot.subplots(4)
    plots.roc(study, curves="readers", ax=axes[0])
    plots.paired(study, ax=axes[1])
    plots.forest(result, by_reader=True, ax=axes[2])
    plots.covariance_matrix(result, ax=axes[3])
    with pyplot.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.BytesIO(), format="svg")
    assert "a b - c d" in "".join(ElementTree.fromstring(svg.getvalue()).itertext())


def test_a_forest_plots_label_fits_a_figure_one_column_wide(nodules):
    figure, ax = pyplot.subplots(figsize=(85 / 25.4, 2), layout="constrained")
    result = mrmc.obuchowski_rockette(nodules, metric=mrmc.metrics.sensitivity(threshold=3))
    plots.forest(result, by_reader=True, ax=ax)
    figure.savefig(io.BytesIO(), dpi=figure.dpi)
    label, page = ax.xaxis.label.get_window_extent(), figure.bbox
    assert page.x0 <= label.x0 and label.x1 <= page.x1 and page.y0 <= label.y0


def test_a_time_is_plotted_from_its_measure_with_its_margin_above_zero(nodules):
    seconds = np.random.default_rng(1).uniform(20, 40, nodules.ratings.shape)
    study = mrmc.Study.from_arrays(nodules.ratings, nodules.truth, measures={"time": seconds})
    time = mrmc.metrics.mean(of="time", lower_is_better=True)
    first = plots.paired(study, metric=time).lines[0]
    np.testing.assert_allclose(first.get_ydata(), seconds[:, 0].mean(axis=-1))
    (margin,) = plots.forest(mrmc.endpoints(study, {"T": time}, margins={"T": 5})).texts
    assert margin.get_position()[0] == 5


def test_a_bland_altman_plot_has_each_pair_and_the_limits(doses):
    x = np.random.default_rng(1).normal(size=(2, 3, 10))
    x[0, 0, 0] = np.nan
    study = mrmc.Study.from_arrays(x, np.zeros(10))
    limits = mrmc.limits_of_agreement(study)[["lower", "mean", "upper"]]
    for options, row, count in [
        ({}, ("within", "1 - 2"), 29),
        ({"readers": "between"}, ("between", "1 - 2"), 58),
        ({"modalities": "2"}, ("between", "2"), 60),
    ]:
        ax = plots.bland_altman(study.to_frame().drop(columns="truth"), **options)
        dots = ax.collections[0].get_offsets()
        heights = [line.get_ydata()[0] for line in ax.lines]
        np.testing.assert_allclose(heights, limits.loc[row], atol=1e-12)
        assert len(dots) == count and dots[:, 1].mean() == pytest.approx(heights[1])
    with pytest.raises(mrmc.StudyError, match="one modality or two"):
        plots.bland_altman(doses)
    with pytest.raises(mrmc.StudyError, match="readers='between'"):
        plots.bland_altman(study, modalities="1", readers="within")
