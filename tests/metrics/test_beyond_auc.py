"""Means, predictive values, metrics at a sensitivity, and what every metric says about itself."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import special, stats

import mrmc
from mrmc import Study, StudyError, metrics
from mrmc.metrics.evaluate import as_metric
from tests import literal
from tests.support import assert_same_tables, columns, studies

OR = mrmc.obuchowski_rockette
TRUTH = np.arange(60) % 3 == 0
TIME = metrics.mean(of="seconds", lower_is_better=True)


def ratings(seed, shape=(2, 4)):
    return TRUTH + np.random.default_rng(seed).normal(size=(*shape, len(TRUTH)))


def seconds(shape=(2, 4)):
    return np.exp(3 - 2 * TRUTH + np.random.default_rng(2).normal(size=(*shape, len(TRUTH))) / 2)


def literal_predictive(positive, prevalence):
    def value(truth, rating):
        truth, called = np.asarray(truth, bool), (rating >= 0.5) == positive
        if prevalence is None:
            return np.mean(truth[called] == positive)
        ill, well = prevalence * called[truth].mean(), (1 - prevalence) * called[~truth].mean()
        return (ill if positive else well) / (ill + well)

    return value


LITERAL = [
    (metrics.mean(), lambda truth, rating: rating.mean()),
    (metrics.ppv(threshold=0.5), literal_predictive(True, None)),
    (metrics.npv(threshold=0.5), literal_predictive(False, None)),
    (metrics.ppv(threshold=0.5, prevalence=0.02), literal_predictive(True, 0.02)),
    (metrics.npv(threshold=0.5, prevalence=0.02), literal_predictive(False, 0.02)),
]


@pytest.mark.parametrize("cov", ["jackknife", "bootstrap"])
@pytest.mark.parametrize("clusters", [None, np.arange(60) // 2])
@pytest.mark.parametrize(("metric", "formula"), LITERAL)
def test_a_metric_is_its_formula_with_gaps_and_clusters(metric, formula, clusters, cov):
    values = ratings(1, (2, 2))
    values[0, 1, :7] = np.nan
    study = Study.from_arrays(values, TRUTH, clusters=clusters)
    ours, theirs = (OR(study, metric=m, cov=cov, resamples=20, rng=1) for m in (metric, formula))
    np.testing.assert_allclose(ours.estimates["estimate"], theirs.estimates["estimate"])
    np.testing.assert_allclose(ours.covariance, theirs.covariance, atol=1e-14)


ON_THE_CURVE = [
    metrics.partial_auc(specificity=(0.25, 0.9)),
    metrics.partial_auc(sensitivity=(0.5, 1), normalise=True),
    metrics.partial_auc(specificity=(0, 1)),
    metrics.sensitivity_at(specificity=0.8),
    metrics.sensitivity_at(specificity=1),
    metrics.specificity_at(sensitivity=0.75),
    metrics.specificity_at(sensitivity=0),
    metrics.expected_utility(slope=0.4),
    metrics.expected_utility(slope=3),
]


@pytest.mark.parametrize("metric", ON_THE_CURVE, ids=lambda metric: metric.name)
def test_left_out_curves_match_ranking_again(metric):
    generator = np.random.default_rng(1)
    for steps in (0.7, 3, 1e6):
        for units in (np.arange(60), generator.permutation(60) // 4, np.arange(60) // 7):
            rows = np.round(steps * ratings(generator, (6,)))
            rows[generator.random(rows.shape) < 0.1] = np.nan
            again = [metric.compute(np.where(units == u, np.nan, rows), TRUTH) for u in set(units)]
            expected = np.transpose(again - np.mean(again, axis=0))
            ours = metric.left_out(rows, TRUTH, units)[1]
            np.testing.assert_allclose(ours, expected, atol=1e-12)


@pytest.mark.parametrize("metric", ON_THE_CURVE, ids=lambda metric: metric.name)
def test_a_perfect_reader_has_exactly_no_variance(metric):
    values = ratings(1) + 99 * TRUTH
    values[:, 0, :11] = np.nan
    for cov in "jackknife", "bootstrap":
        result = OR(Study.from_arrays(values, TRUTH), metric=metric, cov=cov, resamples=20, rng=1)
        assert not result.covariance.to_numpy().any()


@given(studies(), st.sampled_from([(0.8, 1.0), (0.0, 1.0), (0.25, 0.7)]))
def test_an_area_over_sensitivities_lies_beside_the_curve(study, span):
    row = columns(study)[0]
    fpr, tpr = metrics.roc_curve(study.truth, row)
    expected = 0
    for x0, x1, y0, y1 in zip(fpr, fpr[1:], tpr, tpr[1:], strict=False):
        low, high = max(y0, span[0]), min(y1, span[1])
        if high > low:
            expected += (high - low) * (1 - x0 - (x1 - x0) * ((low + high) / 2 - y0) / (y1 - y0))
    assert metrics.partial_auc(sensitivity=span)(study.truth, row) == pytest.approx(expected)
    point = metrics.specificity_at(sensitivity=span[1])(study.truth, row)
    assert point == pytest.approx(1 - np.interp(span[1] - 1e-11, tpr, fpr), abs=1e-8)


@pytest.mark.parametrize("curve", ["binormal", "proper"])
def test_a_fitted_specificity_lies_on_the_fitted_curve(nodules, curve):
    truth, row = nodules.truth, nodules.ratings[0, 0]
    point = metrics.specificity_at(sensitivity=0.8, curve=curve)
    fitted = getattr(metrics, f"{curve}_curve")(truth, row)
    assert fitted.sensitivity(1 - point(truth, row)) == pytest.approx(0.8, abs=1e-4)
    np.testing.assert_allclose(
        mrmc.covariance.jackknife(row[:60], truth[:60] ^ (np.arange(60) % 4 == 0), metric=point),
        literal.jackknife([row[:60]], truth[:60] ^ (np.arange(60) % 4 == 0), point),
        rtol=1e-2,
    )


def test_marks_that_stop_short_of_a_sensitivity_get_a_caution():
    study = mrmc.simulate.free_response(threshold=2, rng=1)
    for sensitivity, expected in (0.99, 1), (0.1, 0):
        notes = as_metric(metrics.specificity_at(sensitivity=sensitivity), study).notes(study, "")
        assert sum("stop short of sensitivity" in note for note in notes) == expected


def test_the_mean_of_a_measure_is_the_mean_of_those_numbers():
    timed = Study.from_arrays(ratings(1), TRUTH, measures={"seconds": seconds()})
    plain = Study.from_arrays(seconds(), TRUTH)
    for method in OR, mrmc.dbm, mrmc.delong, mrmc.combine_readers:
        assert_same_tables(method(timed, metric=TIME), method(plain, metric=metrics.mean()))
    result = OR(timed, metric=TIME)
    assert result.metric == "Mean seconds" and not result.cautions
    expected = np.cov(seconds().reshape(8, -1)) / len(TRUTH)
    np.testing.assert_allclose(result.covariance, expected)
    batch = mrmc.batch.obuchowski_rockette(seconds(), TRUTH, metric=metrics.mean())
    np.testing.assert_allclose(batch.differences.p, result.differences["p"])


@pytest.mark.parametrize("cov", ["jackknife", "bootstrap", "delong"])
@pytest.mark.parametrize("n_diseased", [0, 1, 5, 60])
def test_a_mean_needs_neither_class(n_diseased, cov):
    times = seconds()
    times[:, 0, :5] = np.nan
    study = Study.from_arrays(0 * times, np.arange(60) < n_diseased, measures={"seconds": times})
    result = OR(study, metric=TIME, cov=cov, resamples=50, rng=1)
    np.testing.assert_allclose(result.estimates["estimate"], np.nanmean(times, -1).mean(-1))
    assert (result.estimates["se"] > 0).all()


def test_a_bad_measure_is_named():
    times = seconds()
    times[1, 2, 3] = -1
    study = Study.from_arrays(ratings(1), TRUTH, measures={"seconds": times})
    with pytest.raises(StudyError, match="is -1 at modality '2', reader '3', case '4'"):
        OR(study, metric=TIME)
    signed = OR(study, metric=metrics.mean(of="seconds", signed=True))
    np.testing.assert_allclose(signed.estimates["estimate"], times.mean(axis=(1, 2)))
    with pytest.raises(StudyError, match=r"no measure 'time'\. It has 'seconds'"):
        OR(study, metric=metrics.mean(of="time"))
    with pytest.raises(StudyError, match="bare arrays have no measures"):
        mrmc.batch.obuchowski_rockette(ratings(1), TRUTH, metric=TIME)


@pytest.mark.parametrize(("calls", "fault"), [(0, "no case was"), (1, "only one case was")])
def test_an_undefined_predictive_value_names_the_reader(calls, fault):
    values = ratings(1)
    values[1, 2] = np.arange(60) < calls
    with pytest.raises(StudyError, match=f"Modality '2', reader '3'.*{fault} called positive"):
        OR(Study.from_arrays(values, TRUTH), metric=metrics.ppv(threshold=0.5))


def test_an_enriched_study_gets_a_caution_unless_the_prevalence_is_given():
    def kinds(truth, metric):
        study = Study.from_arrays(ratings(1), truth)
        return [note.kind for note in OR(study, metric=metric).notes if "own prevalence" in note]

    assert kinds(TRUTH, metrics.ppv(threshold=0.5)) == ["caution"]
    assert kinds(TRUTH, metrics.npv(threshold=0.5)) == ["caution"]
    assert kinds(TRUTH, metrics.ppv(threshold=0.5, prevalence=0.01)) == []
    assert kinds(np.arange(60) % 15 == 0, metrics.ppv(threshold=0.5)) == ["scope"]


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: metrics.ppv(threshold=1, prevalence=5),
        lambda: metrics.npv(threshold=1, prevalence=0),
        lambda: metrics.partial_auc(specificity=(0.8, 1), sensitivity=(0.8, 1)),
        lambda: metrics.partial_auc(sensitivity=(1, 0.8)),
        lambda: metrics.specificity_at(sensitivity=90),
        lambda: metrics.mean(of=3),
        lambda: as_metric(metrics.mean),
    ],
)
def test_bad_options_are_refused(attempt):
    with pytest.raises(StudyError):
        attempt()


def test_metrics_say_what_they_are():
    def traits(metric):
        m = as_metric(metric)
        return m.limits, m.lower_is_better, m.is_area, m.curve, m.operating_point, m.counted

    unit, free, at = (0, 1), (-np.inf, np.inf), ("threshold", 3, 3)
    assert traits(metrics.auc) == (unit, False, True, "empirical", None, None)
    assert traits(metrics.proper_auc) == (unit, False, True, "proper", None, None)
    assert traits(metrics.wafroc) == (unit, False, False, "wafroc", None, None)
    assert traits(literal.auc) == (free, False, False, None, None, None)
    assert traits(TIME) == ((0, np.inf), True, False, None, None, None)
    assert traits(metrics.sensitivity(threshold=3))[4:] == (at, "diseased cases")
    assert traits(metrics.ppv(threshold=3))[4:] == (at, "cases called positive")
    assert traits(metrics.ppv(threshold=3, prevalence=0.1))[4:] == (at, None)
    fitted = metrics.partial_auc(sensitivity=(0.8, 1), curve="binormal")
    assert traits(fitted)[2:5] == (False, "binormal", ("sensitivity", 0.8, 1))

    row, truth = np.array([1, 3, np.nan, 2, 3, 4, 5]), np.arange(7) > 2
    assert metrics.sensitivity(threshold=3).counts(row, truth) == (3, 4)
    assert metrics.specificity(threshold=3).counts(row, truth) == (1, 2)
    assert metrics.npv(threshold=3).counts(row, truth) == (1, 2)


GRID = np.linspace(0.8, 1, 2001)
SE, SP = special.ndtr(0.7), special.ndtr(0.5)


@pytest.mark.parametrize(
    ("metric", "true"),
    [
        (metrics.ppv(threshold=0.5, prevalence=0.1), 0.1 * SE / (0.1 * SE + 0.9 * (1 - SP))),
        (metrics.npv(threshold=0.5), 0.5 * SP / (0.5 * SP + 0.5 * (1 - SE))),
        (metrics.mean(), stats.lognorm(0.6).mean()),
        (
            metrics.partial_auc(sensitivity=(0.8, 1)),
            np.trapezoid(special.ndtr(1.2 - special.ndtri(GRID)), GRID),
        ),
    ],
    ids=["ppv", "npv", "mean", "partial"],
)
def test_intervals_cover(metric, true):
    generator, n, K = np.random.default_rng(1), 1500, 120
    covered = 0
    for _ in range(n):
        truth = generator.random(K) < 0.5  # a consecutive series, so its prevalence varies
        shared, own = generator.normal(size=K), generator.normal(size=(1, 4, K))
        noise = (shared + own) / np.sqrt(2)
        values = 1.2 * truth + noise if metric.reads_suspicion else np.exp(0.6 * noise)
        rows = mrmc.batch.obuchowski_rockette(values, truth, metric=metric).estimates
        covered += rows.lower.item() <= true <= rows.upper.item()
    # The calibration table's band. Skew holds the mean and the partial area near 94.3%.
    assert 0.92 < covered / n < 0.98


def test_whatever_takes_a_metric_reads_the_measure():
    times = seconds()
    study = Study.from_arrays(ratings(1), TRUTH, measures={"seconds": times})
    rows = mrmc.versus_readers(study.select(modalities=["1"]), algorithm="1", metric=TIME).estimates
    np.testing.assert_allclose(rows["estimate"], [times[0, 0].mean(), times[0, 1:].mean()])
    rows = mrmc.subgroups(study, by=np.where(TRUTH, "ill", "well"), metric=TIME).estimates
    np.testing.assert_allclose(rows.loc["ill", "estimate"], times[..., TRUTH].mean(axis=(1, 2)))
    low, high = mrmc.plots.paired(study, metric=TIME, ax=Figure().subplots()).get_ylim()
    assert low < times.mean(axis=-1).min() and times.mean(axis=-1).max() < high
