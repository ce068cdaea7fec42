"""How estimates vary together from one case set to the next, estimated from a single case set.

Every function takes ``ratings[..., column, case]`` and ``truth[case]``. A column is one reader in
one modality, and any leading axes hold separate studies. The matrix is ``[..., column, column]``.
"""

import numpy as np
from numpy.typing import ArrayLike

from mrmc._types import Bools, Floats, Seed
from mrmc.checks import complete_ratings
from mrmc.errors import StudyError, check_choice, check_count
from mrmc.metrics.empirical import auc, auc_from_wins
from mrmc.metrics.evaluate import Metric, evaluate, name_of
from mrmc.placements import pair_wins
from mrmc.same_pair import same_pair_covariance

__all__ = ["bootstrap", "bootstrap_estimates", "delong", "jackknife", "unbiased"]

METHODS = ("jackknife", "delong", "unbiased", "bootstrap")
RESAMPLES = 2000
_BLOCK = 2**20  # resampled ratings held at once


def jackknife(ratings: ArrayLike, truth: ArrayLike, *, metric: Metric = auc) -> Floats:
    """Estimate the covariance matrix by leaving out each of the K cases in turn.

    For the AUC the leave-one-out values follow from the placements, in O(K log K).
    Any other metric is recomputed K times for each column.

    Parameters
    ----------
    ratings : array_like
        ``ratings[..., column, case]``.
    truth : array_like
        For each case, 1 if it is diseased and 0 if not.
    metric : callable
        ``metric(truth, rating) -> float``.

    Returns
    -------
    ndarray
        ``[..., column, column]``.

    Examples
    --------
    >>> jackknife([[1, 3, 2, 2, 4, 5]], [0, 0, 0, 1, 1, 1]).round(4)
    array([[0.0463]])
    """
    return estimate(ratings, truth, metric=metric, cov="jackknife")[1]


def delong(ratings: ArrayLike, truth: ArrayLike) -> Floats:
    """Estimate the AUCs' covariance matrix from their placements (DeLong et al., 1988).

    Parameters
    ----------
    ratings : array_like
        ``ratings[..., column, case]``.
    truth : array_like
        For each case, 1 if it is diseased and 0 if not.

    Returns
    -------
    ndarray
        ``[..., column, column]``.

    Examples
    --------
    >>> delong([[1, 3, 2, 2, 4, 5]], [0, 0, 0, 1, 1, 1]).round(4)
    array([[0.037]])
    """
    return estimate(ratings, truth, cov="delong")[1]


def unbiased(ratings: ArrayLike, truth: ArrayLike) -> Floats:
    """Estimate the AUCs' covariance matrix without bias, as a U-statistic.

    Parameters
    ----------
    ratings : array_like
        ``ratings[..., column, case]``.
    truth : array_like
        For each case, 1 if it is diseased and 0 if not.

    Returns
    -------
    ndarray
        ``[..., column, column]``. In a small study it can give a difference a negative variance.

    Examples
    --------
    >>> unbiased([[1, 3, 2, 2, 4, 5]], [0, 0, 0, 1, 1, 1]).round(4)
    array([[0.0278]])
    """
    return estimate(ratings, truth, cov="unbiased")[1]


def bootstrap(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    metric: Metric = auc,
    resamples: int = RESAMPLES,
    rng: Seed = None,
) -> Floats:
    """Estimate the covariance matrix by resampling the cases of each class.

    Parameters
    ----------
    ratings : array_like
        ``ratings[..., column, case]``.
    truth : array_like
        For each case, 1 if it is diseased and 0 if not.
    metric : callable
        ``metric(truth, rating) -> float``.
    resamples : int
        The number of resampled case sets.
    rng : int or Generator, optional
        The source of randomness.

    Returns
    -------
    ndarray
        ``[..., column, column]``.

    Examples
    --------
    >>> bootstrap([[1, 3, 2, 2, 4, 5]], [0, 0, 0, 1, 1, 1], rng=1).round(2)
    array([[0.03]])
    """
    return estimate(ratings, truth, metric=metric, cov="bootstrap", resamples=resamples, rng=rng)[1]


def bootstrap_estimates(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    metric: Metric = auc,
    resamples: int = RESAMPLES,
    rng: Seed = None,
) -> Floats:
    """Compute the metric on resampled case sets. All columns of a study share each set.

    Parameters
    ----------
    ratings, truth, metric, resamples, rng
        As for `bootstrap`.

    Returns
    -------
    ndarray
        ``[..., column, resample]``.

    Examples
    --------
    >>> bootstrap_estimates([[1, 3, 2, 4]], [0, 0, 1, 1], resamples=50, rng=1).shape
    (1, 50)
    """
    values, diseased = checked(ratings, truth)
    check_count("resamples", resamples, 2)
    generator = np.random.default_rng(rng)
    by_class = np.argsort(diseased, kind="stable")
    resampled_truth, n0 = diseased[by_class], int((~diseased).sum())
    # Each place in a sample is filled from the stretch of by_class that holds its own class.
    first, last = np.where(resampled_truth, n0, 0), np.where(resampled_truth, diseased.size, n0)
    step = max(1, _BLOCK // (values.shape[-2] * diseased.size))
    estimates = np.empty((*values.shape[:-1], resamples))
    for study in np.ndindex(values.shape[:-2]):
        for start in range(0, resamples, step):
            count = min(step, resamples - start)
            cases = by_class[generator.integers(first, last, size=(count, diseased.size))]
            estimates[study][:, start : start + count] = evaluate(
                metric, values[study][:, cases], resampled_truth, "on a bootstrap sample"
            )
    return estimates


def estimate(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    metric: Metric = auc,
    cov: str = "jackknife",
    resamples: int = RESAMPLES,
    rng: Seed = None,
) -> tuple[Floats, Floats]:
    """Compute each column's metric and their covariance matrix, for a method to use."""
    check_choice("cov", cov, METHODS)
    values, diseased = checked(ratings, truth)
    if cov == "jackknife":
        theta, shifts = leave_one_out(values, diseased, metric)
        return theta, _products(shifts) * ((diseased.size - 1) / diseased.size)
    if cov == "bootstrap":
        theta = evaluate(metric, values, diseased)
        draws = bootstrap_estimates(values, diseased, metric=metric, resamples=resamples, rng=rng)
        return theta, _products(_centred(draws)) / (resamples - 1)
    if metric is auc:
        return _from_placements(values, diseased, cov)
    raise StudyError(
        f"cov={cov!r} works only with mrmc.metrics.auc, not with metric={name_of(metric)}. "
        "Use cov='jackknife' or cov='bootstrap'."
    )


def leave_one_out(ratings: Floats, truth: Bools, metric: Metric) -> tuple[Floats, Floats]:
    """Compute each column's metric, and its leave-one-out values less their mean."""
    if metric is auc:
        theta, shifts = centred_placements(ratings, truth)
        shifts /= 1 - class_sizes(truth)  # leaving a case out moves the AUC by exactly this much
        return theta, shifts
    theta, values = evaluate(metric, ratings, truth), np.empty(ratings.shape)
    for k in range(truth.size):
        keep = np.arange(truth.size) != k
        when = f"with the case at index {k} left out"
        values[..., k] = evaluate(metric, ratings[..., keep], truth[keep], when)
    return theta, _centred(values)


def centred_placements(ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
    """Compute each column's AUC, and each case's placement less that AUC."""
    deviations = pair_wins(ratings, truth)
    theta = auc_from_wins(deviations, truth)
    deviations /= truth.size - class_sizes(truth)  # in place: a large study fills the memory
    deviations -= theta[..., None]
    return theta, deviations


def class_sizes(truth: Bools) -> Floats:
    """Give each case the size of its own class."""
    return np.where(truth, float(truth.sum()), float((~truth).sum()))


def _from_placements(ratings: Floats, truth: Bools, cov: str) -> tuple[Floats, Floats]:
    theta, deviations = centred_placements(ratings, truth)
    own, n1, n0 = class_sizes(truth), int(truth.sum()), int((~truth).sum())
    if cov == "delong":
        deviations /= np.sqrt(own * (own - 1))
        return theta, _products(deviations)
    # Pairs that share a diseased case, plus pairs that share a non-diseased case, less each
    # pair with itself, which those two sums both count.
    deviations *= truth.size - own
    shared = _products(deviations) / (n0 * n1) - same_pair_covariance(ratings, truth, theta)
    return theta, shared / ((n0 - 1) * (n1 - 1))


def _centred(values: Floats) -> Floats:
    shifted = values - values[..., :1]  # so that a constant row becomes exactly zero
    return np.asarray(shifted - shifted.mean(axis=-1, keepdims=True))


def _products(deviations: Floats) -> Floats:
    return np.asarray(deviations @ deviations.swapaxes(-1, -2))


def checked(ratings: ArrayLike, truth: ArrayLike) -> tuple[Floats, Bools]:
    """Check that the ratings are complete, and that each class has cases enough to vary."""
    values, diseased = complete_ratings(ratings, truth)
    for name, members in (("diseased", diseased), ("non-diseased", ~diseased)):
        if members.sum() < 2:
            raise StudyError(
                f"There is only one {name} case, so the variation between cases cannot be "
                "estimated. Add cases: each class needs at least two."
            )
    return np.atleast_2d(values), diseased
