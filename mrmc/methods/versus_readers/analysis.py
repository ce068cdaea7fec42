"""An algorithm against readers, on a study and on a batch of simulated ones."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.design import reader_groups
from mrmc._base.errors import StudyError, check_count, quoted
from mrmc._base.labels import as_label
from mrmc._base.notes import Note, caution, scope
from mrmc._base.types import Bools, Floats, Ints, Seed
from mrmc.covariance.estimators import RESAMPLES, case_groups
from mrmc.methods import inputs
from mrmc.methods.notes import common_notes, resampling_note, unlike_scales
from mrmc.methods.split import counted
from mrmc.methods.versus_readers import equations
from mrmc.metrics import auc
from mrmc.metrics.built_in import BuiltIn, MetricError
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.metrics.rates import ClassRate
from mrmc.result.core import Result
from mrmc.result.fields import common_fields
from mrmc.result.inference import Inference
from mrmc.study import Study
from mrmc.study.advice import units_read


class _Assumed(str):
    """A default, which can be told from the same label given on purpose."""

    __slots__ = ()


_FIRST = _Assumed("1")


def versus_readers(
    study: Study,
    *,
    algorithm: str = _FIRST,
    algorithm_threshold: float | str | None = None,
    metric: Metric = auc,
    cov: str = "jackknife",
    readers: str = "random",
    alpha: float = 0.05,
    resamples: int = RESAMPLES,
    rng: Seed = None,
) -> Result:
    """Compare one algorithm with the mean of a panel of readers, on the same cases.

    If the readers read different cases, the algorithm is scored on each reader's own. Its estimate
    is then the mean of those scores, and not its score on all the cases.

    Parameters
    ----------
    study : Study
        One modality, in which the algorithm is entered as one of the readers. Or two, of which
        the algorithm has one to itself.
    algorithm : str
        The algorithm's label among the readers. All the others are the panel. If it is not
        given, reader "1" is taken, with a warning.
    algorithm_threshold : float or "matched", optional
        For a metric with a threshold, the lowest score of the algorithm's that is positive. The
        metric's own then applies to the readers. With `metrics.sensitivity`, "matched" sets each
        reader against the algorithm at that reader's specificity, which is the fair comparison
        for yes/no readers. Its covariance is always the bootstrap's.
    metric, cov, readers, alpha, resamples, rng
        As for `obuchowski_rockette`. Cases are always random.

    Returns
    -------
    Result
        `estimates` has a row for the algorithm and one for the readers' mean. The one row of
        `differences` is the algorithm minus that mean.

    Raises
    ------
    StudyError
        If the readers read in several modalities, or the study lacks the algorithm or a reader.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.datasets.load("sim-nodules").select(modalities="unaided")
    >>> list(mrmc.versus_readers(study, algorithm="A").differences.index)
    ['A - readers']
    """
    study, metric = inputs.prepared(study, "versus_readers", metric)
    name, groups = _find_algorithm(study, algorithm), reader_groups(study.ratings)
    inputs.require_every_reader(study, "versus_readers", metric, groups)
    place, panel = study.readers.index(name), tuple(r for r in study.readers if r != name)
    readers = inputs.checked_design(len(panel), readers, "random", alpha)
    ratings, clusters = inputs.in_one_row(metric.values(study)), study._cluster_codes
    _require_shared_cases(ratings, study.truth, place, metric, clusters, panel)

    scorer, title = metric, metric.name
    if algorithm_threshold == "matched":
        scorer, cov = equations.Matched(_rate(metric, matched=True)), "bootstrap"
        title = scorer.name
    elif algorithm_threshold is not None:
        of_readers = _rate(metric, matched=False)
        rate = replace(of_readers, threshold=algorithm_threshold)
        calls = np.where(rate.is_positive(ratings[0, place]), np.inf, -np.inf)
        ratings[0, place] = np.where(np.isnan(ratings[0, place]), np.nan, calls)
        title = of_readers.named(f" for readers, and from {algorithm_threshold} for the algorithm")
    with inputs.naming_the_reader(study, groups):
        inference = _infer(
            ratings, study.truth, place, scorer, cov, readers, alpha, resamples, rng, clusters
        )

    labels = name, "panel" if name == "readers" else "readers"
    of_panel = study.select(readers=panel)._without_unread()
    notes = common_notes(of_panel, inference, metric, readers=readers, cov=cov, labels=labels)
    notes += _algorithm_notes(study, name, metric, cov, algorithm_threshold is None)
    if cov == "bootstrap":
        notes.append(resampling_note(resamples))
    fields = common_fields(study, inference, alpha, notes, metric)
    fields.update({"modalities": labels, "readers": panel})
    method = f"An algorithm against readers: {readers} readers, random cases, {cov} covariance"
    return Result(method=method, metric=title, **fields)


def _infer(
    ratings: Floats,
    truth: Bools,
    place: int,
    metric: BuiltIn,
    cov: str,
    readers: str,
    alpha: float,
    resamples: int = RESAMPLES,
    rng: Seed = None,
    clusters: Ints | None = None,
) -> Inference:
    """Score the algorithm beside each reader, and compare their means."""
    sides = equations.on_shared_cases(ratings, place)
    panel = np.delete(np.arange(ratings.shape[-2]), place)
    whose = np.array([np.full_like(panel, place), panel])  # each side's place among the readers
    matched = isinstance(metric, equations.Matched)
    if matched or np.isnan(ratings).any():
        try:
            theta, sigma = inputs.moments(sides, truth, metric, cov, resamples, rng, clusters)
        except MetricError as error:
            reader = whose.flat[error.column[-1]] if error.column else place
            raise MetricError(str(error), (0, int(reader))) from None
    else:  # all read the same cases, so the algorithm need be scored only once
        theta, sigma = inputs.moments(ratings, truth, metric, cov, resamples, rng, clusters)
        theta = theta[..., 0, :][..., whose]
        sigma = sigma[..., 0, :, 0, :][..., whose[:, :, None, None], whose]
    algorithm = readers if matched else "fixed"
    inference = equations.infer(theta, sigma, readers, algorithm, alpha, metric.limits)
    return counted(inference, sides, truth, metric, clusters)


def _require_shared_cases(
    ratings: Floats,
    truth: Bools,
    place: int,
    metric: BuiltIn,
    clusters: Ints | None,
    panel: Sequence[object],
) -> None:
    """Refuse a reader who has too few cases in common with the algorithm."""
    if not np.isnan(ratings).any():
        return
    shared = equations.on_shared_cases(ratings, place)[..., 0, :, :]
    for kind, members in case_groups(truth, metric).items():
        few = units_read(shared, members, clusters) < 2
        if few.any():
            raise StudyError(
                f"Reader {panel[np.argwhere(few)[0, -1]]!r} and the algorithm have fewer than two "
                f"{kind} in common, so they cannot be compared.",
                advice="Run the algorithm on that reader's cases, or leave the reader out.",
            )


def _algorithm_notes(
    study: Study, name: str, metric: BuiltIn, cov: str, one_scale: bool
) -> list[Note]:
    """Say how the algorithm was scored. `one_scale` is whether it shares the readers' threshold."""
    ratings, place = inputs.in_one_row(study.ratings)[0], study.readers.index(name)
    notes = [
        scope(
            f"The algorithm {name!r} is fixed, and is compared with the readers' mean. The result "
            "does not cover retraining it, and assumes that none of these cases was used to build "
            "it."
        )
    ]
    read = ~np.isnan(ratings)
    if (read[place] & ~read).any():
        notes.append(
            scope(
                "The algorithm was scored on each reader's own cases, and its estimate is the "
                "mean of those scores."
            )
        )
    if unrated := int((read.any(axis=0) & ~read[place]).sum()):
        notes.append(
            caution(
                f"The algorithm gave no rating for {unrated:,} of the cases, which are therefore "
                "left out for the readers too. If it failed on hard cases, this flatters it."
            )
        )
    if metric.reads_suspicion:
        notes += study._below_chance()
        if one_scale:
            notes += _unlike(study, ratings, place)
    if one_scale:
        notes += metric.notes(study.select(readers=[name])._without_unread(), cov)
    return notes


def _find_algorithm(study: Study, algorithm: str) -> str:
    """Give the algorithm's label among the readers."""
    name, groups = as_label(algorithm), reader_groups(study.ratings)
    if len(study.modalities) > 1:
        alone = {}  # each modality that has one reader, and that reader
        if groups is not None:
            sizes = np.bincount(groups)
            pairs = zip(study.readers, groups, strict=True)
            alone = {study.modalities[i]: reader for reader, i in pairs if sizes[i] == 1}
        if len(study.modalities) > 2 or not alone:
            raise StudyError(
                f"versus_readers needs one modality, and the study has {quoted(study.modalities)}.",
                advice="Choose one with study.select(modalities=...), or two, of which the "
                "algorithm has one to itself.",
            )
        if name not in alone.values() and name not in alone:
            raise StudyError(
                f"algorithm={algorithm!r} does not have a modality to itself.",
                advice=f"Give algorithm={next(iter(alone.values()))!r}.",
                answers=[{"algorithm": reader} for reader in alone.values()],
            )
        name = name if name in alone.values() else alone[name]
    if name not in study.readers or len(study.readers) < 2:
        raise StudyError(
            f"algorithm={algorithm!r} must be one of the readers, beside at least one other, and "
            f"the readers are {quoted(study.readers)}.",
            advice="Give its label.",
            arguments=["algorithm"],
        )
    if algorithm is _FIRST:
        warnings.warn(
            f"No algorithm was named, so reader {name!r} was taken for it. If that is right, say "
            f"so with algorithm={name!r}. The readers are {quoted(study.readers)}.",
            stacklevel=3,
        )
    return name


def _rate(metric: BuiltIn, matched: bool) -> ClassRate:
    if not isinstance(metric, ClassRate) or (matched and not metric.diseased):
        raise StudyError(
            f"algorithm_threshold= does not go with the {metric.name}.",
            advice="Give the readers' own threshold too, as in "
            "metric=metrics.sensitivity(threshold=1).",
            arguments=["metric", "algorithm_threshold"],
        )
    return metric


def _unlike(study: Study, ratings: Floats, place: int) -> list[Note]:
    """Set the algorithm's scale against each reader's, and report the first that is unlike."""
    for j, row in enumerate(ratings):
        top = np.nanmax(row)
        fair = (
            "The fair comparison is the algorithm's sensitivity at the readers' specificity: give "
            f"metric=metrics.sensitivity(threshold={top:g}), or whichever rating is positive for "
            "the readers, and algorithm_threshold='matched'."
        )
        names = ["the algorithm", f"reader {study.readers[j]!r}"]
        if notes := unlike_scales(study, ratings[[place, j], None], names, fair):
            return notes
    return []


def versus_readers_batch(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    algorithm: int = 0,
    metric: Metric = auc,
    cov: str = "jackknife",
    readers: str = "random",
    alpha: float = 0.05,
) -> Inference:
    """Run `mrmc.versus_readers` on many studies at once.

    Parameters
    ----------
    ratings, truth : array_like
        ``ratings[..., modality, reader, case]`` with one modality, and their shared truth.
    algorithm : int
        The algorithm's position among the readers.
    metric, cov, readers, alpha
        As for `mrmc.versus_readers`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz(separation=[1.5])
    >>> mrmc.batch.versus_readers(model.draw(20, rng=1), model.truth).differences.p.shape
    (20, 1)
    """
    check_count("algorithm", algorithm, 0)
    metric = as_metric(metric)
    values, diseased = inputs.study_arrays(ratings, truth, metric, gaps=True)
    I, J = values.shape[-3:-1]
    if I > 1 or max(algorithm, 1) >= J:
        raise StudyError(
            f"The ratings have {I} modalities and {J} readers. Give one modality, with the "
            f"algorithm at position {algorithm} and at least one other reader."
        )
    readers = inputs.checked_design(J - 1, readers, "random", alpha)
    panel = [j for j in range(J) if j != algorithm]
    _require_shared_cases(values, diseased, algorithm, metric, None, panel)
    return _infer(values, diseased, algorithm, metric, cov, readers, alpha)
