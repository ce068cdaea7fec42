"""Time the methods against their targets: ``python benchmarks/methods.py [section ...]``.

Most figures are ratios to a yardstick that is timed in the same run, so they carry over between
machines. Everything runs on one core.
"""

import sys
from functools import partial
from itertools import combinations

import numpy as np
import statsmodels.api as sm
from measure import Work, megabytes, ratio, report, seconds
from scipy import stats
from threadpoolctl import threadpool_limits

import mrmc
from mrmc.simulate import RoeMetz, WithCovariates, ZhaoLi, replicate

BY_PLACEMENTS = {
    "OR, jackknife": mrmc.obuchowski_rockette,
    "`delong`": mrmc.delong,
    "`combine_readers`": mrmc.combine_readers,
    "`dbm`": mrmc.dbm,
}
BY_SAME_PAIR = {
    "`u_statistic`": mrmc.u_statistic,
    "OR, unbiased": partial(mrmc.obuchowski_rockette, cov="unbiased"),
    "`marginal_model`": mrmc.marginal_model,
}


def sized(model: type, readers: int, cases: int) -> mrmc.Study:
    """Simulate a study of two modalities with continuous ratings."""
    return model(n_readers=readers, n_nondiseased=cases // 2, n_diseased=cases // 2).study(rng=1)


def analyses(methods: dict, study: mrmc.Study) -> list[Work]:
    """Give, for each method, the work of making a study from arrays and analysing it."""
    return [
        lambda method=method: method(mrmc.Study.from_arrays(study.ratings, study.truth))
        for method in methods.values()
    ]


def growth(methods: dict, readers: int, rounds: int) -> None:
    """Report what ten times the cases cost."""
    small, large = (analyses(methods, sized(RoeMetz, readers, n)) for n in (10_000, 100_000))
    for name, few, many in zip(methods, small, large, strict=True):
        what = f"{name}, 10,000 to 100,000 cases"
        report(f"{what}: time", ratio(many, few, rounds), 15, "times")
        report(f"{what}: memory", megabytes(many) / megabytes(few), 11, "times")


def placements() -> None:
    """Measure the methods that need only placements."""
    study = sized(RoeMetz, 20, 100_000)
    works = analyses(BY_PLACEMENTS, study)
    sort, time, *others = seconds(lambda: np.argsort(study.ratings), *works)
    report("OR, jackknife, 2 x 20 x 100,000", time / sort, 5, "argsorts")
    memory = megabytes(works[0]) * 1e6 / study.ratings.nbytes
    report("The same: peak memory", memory, 6, "times the ratings")
    for name, other in zip(list(BY_PLACEMENTS)[1:], others, strict=True):
        report(f"{name}, 2 x 20 x 100,000", other / time, 3, "times OR")
    growth(BY_PLACEMENTS, 20, rounds=5)


def same_pair() -> None:
    """Measure the methods that need the same-pair term too."""
    study = sized(RoeMetz, 10, 10_000)
    pairs = list(combinations(study.ratings.reshape(20, -1), 2))
    works = analyses(BY_SAME_PAIR, study)
    kendall, *times = seconds(lambda: [stats.kendalltau(*pair) for pair in pairs], *works)
    for name, time in zip(BY_SAME_PAIR, times, strict=True):
        report(f"{name}, 2 x 10 x 10,000", time / kendall, 3, "times `kendalltau`")
    growth(BY_SAME_PAIR, 10, rounds=2)


def small() -> None:
    """Measure one small study, and thousands of them."""
    study = RoeMetz(n_nondiseased=69, n_diseased=45, cutpoints=(-0.3, 0.4, 1, 1.7)).study(rng=1)
    one, thousands, normals = seconds(
        lambda: mrmc.obuchowski_rockette(study).differences,
        lambda: replicate(RoeMetz(), mrmc.batch.obuchowski_rockette, n_studies=5000, n_jobs=1),
        lambda: np.random.default_rng(1).standard_normal(5_000_000),
    )
    report("OR and its differences, 2 x 5 x 114", 1000 * one, 1, "ms")
    report("5,000 studies of 2 x 5 x 100, by OR", thousands / normals, 10, "times the normals")


def clusters() -> None:
    """Measure what clusters cost, when all but one of them hold a single case."""
    plain = sized(RoeMetz, 10, 2000)
    labels = np.arange(2000) % 1999  # the first and the last case are of different classes
    study = mrmc.Study.from_arrays(plain.ratings, plain.truth, clusters=labels)
    for cov in "jackknife", "delong", "bootstrap":
        works = (
            partial(mrmc.obuchowski_rockette, s, cov=cov, resamples=100) for s in (study, plain)
        )
        report(f"OR, {cov}, 1,999 clusters", ratio(*works), 3, "times no clusters")


def curves() -> None:
    """Measure what ten times the cases cost the metrics that read a curve of continuous ratings."""
    few, many = sized(RoeMetz, 5, 300), sized(RoeMetz, 5, 3000)
    for metric in (
        mrmc.metrics.partial_auc(),
        mrmc.metrics.sensitivity_at(specificity=0.9),
        mrmc.metrics.specificity_at(sensitivity=0.9),
        mrmc.metrics.expected_utility(),
    ):
        works = (partial(mrmc.obuchowski_rockette, study, metric=metric) for study in (many, few))
        report(f"OR, {metric.name}, 300 to 3,000 cases", ratio(*works), 20, "times")


def score() -> None:
    """Measure score intervals on a batch, against the analysis that they follow."""
    model = RoeMetz(n_readers=3, n_nondiseased=25, n_diseased=25)
    analysis = partial(mrmc.batch.obuchowski_rockette, model.draw(10_000, rng=1), model.truth)
    cost = ratio(analysis().with_score_intervals, analysis)
    report("Score intervals, 10,000 studies of 2 x 3 x 50", cost, 1, "times the analysis")


def agreement() -> None:
    """Measure agreement, on continuous ratings and on five grades."""
    study = sized(RoeMetz, 20, 10_000)
    graded = mrmc.Study.from_arrays(np.digitize(study.ratings, (-0.3, 0.4, 1, 1.7)), study.truth)
    icc, kappa = seconds(
        lambda: mrmc.agreement(study), lambda: mrmc.agreement(graded, measure="cohen")
    )
    report("`agreement`, ICC, 2 x 20 x 10,000", icc, 1, "s")
    report("`agreement`, kappa, 2 x 20 x 10,000", kappa, 1, "s")
    growth({"`agreement`": mrmc.agreement}, 20, rounds=2)


def by_statsmodels(study: mrmc.Study, with_sizes: bool) -> None:
    """List the pairs and fit them, with no sandwich at all, which flatters statsmodels."""
    x, y = study.ratings[..., None, ~study.truth], study.ratings[..., study.truth, None]
    i, j, b, a = np.indices((*y.shape[:3], x.shape[3])).reshape(4, -1)
    size = study.case_covariates["size"].to_numpy()
    columns = (
        [size[study.truth][b], size[~study.truth][a]]
        if with_sizes
        else [study.reader_covariates["years"].to_numpy()[j]]
    )
    sm.Logit((y > x).ravel().astype(float), np.column_stack([i == 0, i, *columns])).fit(disp=False)


def regression() -> None:
    """Measure the marginal model with covariates."""
    unit = "times as fast as statsmodels"
    study = sized(WithCovariates, 10, 1000)
    ours = partial(mrmc.marginal_model, study, formula="modality + years")
    lead = ratio(partial(by_statsmodels, study, False), ours, rounds=2)
    report("`marginal_model`, reader covariate, 2 x 10 x 1,000", lead, 30, unit, at_least=True)

    study = sized(WithCovariates, 10, 2000)
    formula = "modality + size_diseased + size_nondiseased"
    ours = partial(mrmc.marginal_model, study, formula=formula)
    what = "`marginal_model`, case covariates, 2 x 10 x 2,000"
    report(f"{what}: memory", megabytes(ours), 500, "MB")
    lead = ratio(partial(by_statsmodels, study, True), ours, rounds=2)
    report(what, lead, 1, unit, at_least=True)


def pivots() -> None:
    """Measure GPQ against its random numbers: six normals and four chi-squares a draw."""
    model, generator = ZhaoLi(), np.random.default_rng(1)
    study, many = model.study(rng=1), model.draw(1000, rng=1)

    def numbers(count: int) -> Work:
        return lambda: (generator.standard_normal(6 * count), generator.chisquare(49, 4 * count))

    one = ratio(lambda: mrmc.gpq(study, rng=1), numbers(10_000))
    report("`gpq`, one study, 10,000 draws", one, 4, "times its random numbers")
    batch = ratio(lambda: mrmc.batch.gpq(many, model.truth, draws=1000, rng=1), numbers(10**6))
    report("`gpq`, 1,000 studies, 1,000 draws", batch, 4, "times its random numbers")


if __name__ == "__main__":
    works = placements, same_pair, small, clusters, curves, score, agreement, regression, pivots
    sections = {work.__name__: work for work in works}
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    with threadpool_limits(1):
        for name in sys.argv[1:] or sections:
            sections[name]()
