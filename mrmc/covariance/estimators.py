"""The four estimators, on checked ``ratings[..., column, case]``. Each asks the metric.

`clusters` numbers each case's cluster from 0, and None means that the cases are independent.
"""

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.checks import CLASS_NAMES, complete_ratings
from mrmc._base.errors import StudyError, check_choice
from mrmc._base.limits import check_memory
from mrmc._base.types import Bools, Floats, Ints, Seed
from mrmc.covariance.resampling import resample
from mrmc.covariance.same_pair import same_pair_covariance
from mrmc.metrics.built_in import BuiltIn, by_cluster, centred, structural_components
from mrmc.metrics.empirical import AUC
from mrmc.placements import class_counts

METHODS = ("jackknife", "delong", "unbiased", "bootstrap")
RESAMPLES = 2000


def estimate(
    ratings: Floats,
    truth: Bools,
    metric: BuiltIn,
    cov: str,
    resamples: int = RESAMPLES,
    rng: Seed = None,
    clusters: Ints | None = None,
) -> tuple[Floats, Floats]:
    """Compute each column's metric and their covariance matrix."""
    check_choice("cov", cov, METHODS)
    check_room(ratings, copies=6 if cov == "unbiased" else 2)
    if cov == "jackknife":
        theta, shifts = metric.left_out(ratings, truth, clusters)
        return theta, _without_rounding(theta, _products(shifts, 1 - 1 / shifts.shape[-1]))
    if cov == "bootstrap":
        theta = metric.compute(ratings, truth)
        draws = resample(ratings, truth, metric, resamples, rng, clusters)
        return theta, _without_rounding(theta, _products(centred(draws), 1 / (resamples - 1)))
    if cov == "delong":
        theta, deviations = structural_components(ratings, truth, metric)
        class_size = class_counts(ratings, truth)[0]
        if clusters is None:
            return theta, from_components(deviations, class_size)
        return theta, _clustered(deviations / np.maximum(class_size, 1), ratings, truth, clusters)
    if not metric.is_empirical_auc or clusters is not None:
        other = f"metric={metric.name}" if clusters is None else "clustered cases"
        raise StudyError(
            f"cov={cov!r} works only with mrmc.metrics.auc on independent cases, not with {other}. "
            "Use cov='jackknife' or cov='bootstrap'."
        )
    if np.isnan(ratings).any():
        raise StudyError(
            "cov='unbiased' needs every reading. Use cov='jackknife', or mrmc.u_statistic, which "
            "takes any design."
        )
    theta, diseased_sum, nondiseased_sum, same_pair = pair_sums(ratings, truth)
    # Pairs that share a diseased case, plus pairs that share a non-diseased case, less each
    # pair with itself, which those two sums both count.
    n1, n0 = int(truth.sum()), int((~truth).sum())
    return theta, (diseased_sum + nondiseased_sum - same_pair) / ((n0 - 1) * (n1 - 1))


def _without_rounding(theta: Floats, sigma: Floats) -> Floats:
    """Set to zero each variance that is only rounding error, with its covariances."""
    noise = 1e-13 * abs(theta).max(axis=-1, keepdims=True)
    constant = sigma.diagonal(axis1=-2, axis2=-1) < noise**2
    if constant.any():
        sigma[constant[..., :, None] | constant[..., None, :]] = 0
    return sigma


def from_components(deviations: Floats, class_size: Floats) -> Floats:
    """Return DeLong's covariance, overwriting the components."""
    deviations /= np.sqrt(np.maximum(class_size * (class_size - 1), 1))
    return _products(deviations)


def _clustered(shares: Floats, ratings: Floats, truth: Bools, clusters: Ints) -> Floats:
    """Return Obuchowski's (1997) covariance, from each component over the size of its class."""
    read = 1.0 * ~np.isnan(ratings)

    def totals(members: Bools | bool, over: Bools | bool) -> Floats:
        n = (by_cluster(read * over, clusters) > 0).sum(axis=-1, keepdims=True)
        return np.asarray(
            by_cluster(shares * members, clusters) * np.sqrt(n / np.maximum(n - 1, 1))
        )

    # A cluster that holds both classes ties their components together.
    both = totals(truth, True) @ totals(~truth, True).swapaxes(-1, -2)
    apart = _products(totals(truth, truth)) + _products(totals(~truth, ~truth))
    return np.asarray(apart + both + both.swapaxes(-1, -2))


def pair_sums(ratings: Floats, truth: Bools) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the AUCs, and three sums of products of centred scores, each over n0 n1.

    They run over the pairs of pairs that share the diseased case, the non-diseased case, or both.
    """
    theta, deviations = structural_components(ratings, truth, AUC)
    n1, n0 = int(truth.sum()), int((~truth).sum())
    return (
        theta,
        _products(deviations[..., truth], n0 / n1),
        _products(deviations[..., ~truth], n1 / n0),
        same_pair_covariance(ratings, truth, theta),
    )


def _products(deviations: Floats, scale: float = 1) -> Floats:
    products: Floats = deviations @ deviations.swapaxes(-1, -2)
    products *= scale
    return products


def check_room(ratings: Floats, copies: int) -> None:
    """Refuse so many columns that their covariance matrices would not fit in memory."""
    columns = ratings.shape[-2]
    check_memory(
        copies * columns * ratings[..., 0].size,
        f"The covariance of every two of {columns:,} reader-modality pairs",
        "Check that readers and cases are not swapped. For a crossed study use mrmc.dbm, which "
        "needs no such matrix, or analyse fewer readers, modalities or studies at once.",
    )


def checked(
    ratings: ArrayLike, truth: ArrayLike, metric: BuiltIn = AUC, *, gaps: bool = False
) -> tuple[Floats, Bools]:
    """Check bare arrays, and that each class has cases enough to vary."""
    user = f"The {metric.name}"
    values, diseased = complete_ratings(
        ratings, truth, gaps=gaps, user=user, classes=metric.classes
    )
    check_two_each(diseased, metric)
    return np.atleast_2d(values), diseased


def classes_used(truth: Bools, metric: BuiltIn) -> list[bool]:
    """List the classes that the metric needs or, if it will do with either, those that occur."""
    return list(metric.classes or {bool(truth.max()), bool(truth.min())})


def case_groups(truth: Bools, metric: BuiltIn) -> dict[str, Bools]:
    """Name and mark each group of cases of which a variance needs at least two.

    These are the classes that the metric uses or, if it ignores the truth, all the cases together.
    """
    if not metric.reads_suspicion:
        return {"cases": np.ones_like(truth)}
    return {f"{CLASS_NAMES[c]} cases": truth == c for c in classes_used(truth, metric)}


def check_two_each(truth: Bools, metric: BuiltIn = AUC) -> None:
    """Refuse a class of one case."""
    for name, members in case_groups(truth, metric).items():
        if np.count_nonzero(members) < 2:
            raise StudyError(
                f"There is only one {name.removesuffix('s')}, so the variation between cases "
                "cannot be estimated. Add cases: each class needs at least two."
            )
