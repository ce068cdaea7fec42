"""Check what the methods are given."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.checks import as_array
from mrmc._base.errors import StudyError, check_alpha, check_choice
from mrmc._base.types import Bools, Floats, Ints, Seed
from mrmc.covariance.estimators import RESAMPLES, case_groups, check_two_each, checked, estimate
from mrmc.metrics.built_in import BuiltIn, MetricError
from mrmc.metrics.empirical import AUC
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.study.advice import units_read, ways_out
from mrmc.study.core import Study, require_study


def study_arrays(
    ratings: ArrayLike, truth: ArrayLike, metric: BuiltIn = AUC, *, gaps: bool = False
) -> tuple[Floats, Bools]:
    """Check a batch's ``ratings[..., modality, reader, case]`` and the truth of their cases."""
    values = as_array(ratings, "ratings")
    if values.ndim < 3 or 0 in values.shape[-3:]:
        raise StudyError(
            f"The ratings have shape {values.shape}.",
            advice="Give ratings[..., modality, reader, case].",
        )
    return checked(values, truth, metric, gaps=gaps)


def moments(
    ratings: Floats,
    truth: Bools,
    metric: BuiltIn,
    cov: str,
    resamples: int = RESAMPLES,
    rng: Seed = None,
    clusters: Ints | None = None,
) -> tuple[Floats, Floats]:
    """Return ``theta[..., i, j]`` and ``sigma[..., i, j, i', j']``, from checked ratings."""
    *batch, I, J, K = ratings.shape
    columns = ratings.reshape(*batch, I * J, K)
    theta, sigma = estimate(columns, truth, metric, cov, resamples, rng, clusters)
    return theta.reshape(*batch, I, J), sigma.reshape(*batch, I, J, I, J)


def require_two_cases(ratings: Floats, truth: Bools, metric: BuiltIn) -> None:
    """Refuse a batch in which some reader has too few cases for a variance."""
    if np.isnan(ratings).any():
        for members in case_groups(truth, metric).values():
            if (few := units_read(ratings, members, None) < 2).any():
                raise StudyError(
                    f"The ratings at index {np.argwhere(few)[0].tolist()} have fewer than two "
                    "cases in one class. Supply more of them."
                )


def batch_arrays(ratings: ArrayLike, truth: ArrayLike, metric: BuiltIn) -> tuple[Floats, Bools]:
    """Check a batch that may have gaps, and in which every reader needs a variance."""
    values, diseased = study_arrays(ratings, truth, metric, gaps=True)
    require_two_cases(values, diseased, metric)
    return values, diseased


def study_moments(
    study: Study,
    metric: BuiltIn,
    cov: str,
    resamples: int = RESAMPLES,
    rng: Seed = None,
    groups: Ints | None = None,
) -> tuple[Floats, Floats]:
    """Return a study's theta and sigma. With `groups`, all the readers share one row."""
    ratings = metric.values(study)
    if groups is not None:
        ratings = in_one_row(ratings)
    with naming_the_reader(study, groups):
        return moments(ratings, study.truth, metric, cov, resamples, rng, study._cluster_codes)


def in_one_row(ratings: Floats) -> Floats:
    """Lay out readers who are nested in modalities as if they had all read in one."""
    return np.asarray(np.fmax.reduce(ratings, axis=-3, keepdims=True))


def as_read(study: Study, method: str) -> Study:
    """Return the part of a study that was read. What has no reading is not counted."""
    require_study(study, method, clusters=True, classes=())
    return study._without_unread()


def prepared(study: Study, method: str, metric: Metric) -> tuple[Study, BuiltIn]:
    """Return the part of a study that was read, and the metric made ready for it."""
    study = as_read(study, method)
    return study, metric_for(study, method, metric)


def metric_for(study: Study, method: str, metric: Metric) -> BuiltIn:
    """Ready a metric for a study, which must have the classes that the metric needs."""
    require_study(study, method, clusters=True, classes=())
    metric = as_metric(metric, study)
    require_study(study, f"The {metric.name}", clusters=True, classes=metric.classes)
    check_two_each(study.truth, metric)
    return metric


def require_every_reader(
    study: Study, method: str, metric: BuiltIn, groups: Ints | None = None
) -> None:
    """Refuse a study in which some reader has too few cases in some modality for a variance."""
    clusters = study._cluster_codes
    if not study.n_missing and clusters is None:
        return
    classes = case_groups(study.truth, metric)
    counts = np.array([units_read(study.ratings, cases, clusters) for cases in classes.values()])
    few = counts < 2
    if groups is not None:
        few &= np.arange(len(study.modalities))[:, None] == groups
    if few.any():
        c, i, j = np.argwhere(few)[0]
        what, of = ("cases", "of the") if clusters is None else ("clusters", "with")
        each = " of each class" if metric.reads_suspicion else ""
        raise StudyError(
            f"{method} needs two {what}{each} from every reader in every modality, and "
            f"reader {study.readers[j]!r} read {counts[c, i, j]} {of} {list(classes)[c]} "
            f"in modality {study.modalities[i]!r}.",
            advice=ways_out(study, metric.classes, counts.min(axis=0) >= 2),
        )


def checked_design(n_readers: int, readers: str, cases: str, alpha: float) -> str:
    """Check what is random and what is fixed, and return how the readers will be treated."""
    check_choice("readers", readers, ("random", "fixed"))
    check_choice("cases", cases, ("random", "fixed"))
    check_alpha(alpha)
    treated = "fixed" if n_readers == 1 else readers
    if treated == cases == "fixed":
        cause = "A single reader is fixed" if n_readers == 1 else "The readers are fixed"
        raise StudyError(
            f"{cause} and so are the cases, so nothing is random and there is nothing to test.",
            advice="Use cases='random'.",
            answers=[{"cases": "random"}],
        )
    return treated


@contextmanager
def naming_the_reader(study: Study, groups: Ints | None = None) -> Iterator[None]:
    """If a user's metric fails, say on which modality and reader."""
    try:
        yield
    except MetricError as error:
        place = error.column  # either (modality, reader), or one position among all of those
        i, j = place if len(place) == 2 else divmod(place[0], len(study.readers))
        i = i if groups is None else groups[j]
        where = f"Modality {study.modalities[i]!r}, reader {study.readers[j]!r}"
        raise StudyError(f"{where}: {error.statement}", advice=error.advice) from None
