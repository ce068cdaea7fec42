"""How estimates vary together from one case set to the next, estimated from a single case set.

Every function takes ``ratings[..., column, case]`` and ``truth[case]``. A column is one reader in
one modality, and any leading axes hold separate studies. The matrix is ``[..., column, column]``.
"""

from numpy.typing import ArrayLike

from mrmc._base.types import Floats, Seed
from mrmc.covariance.estimators import METHODS as METHODS
from mrmc.covariance.estimators import RESAMPLES, checked, estimate
from mrmc.covariance.resampling import resample
from mrmc.metrics.empirical import auc
from mrmc.metrics.evaluate import Metric, as_metric

__all__ = ["bootstrap", "bootstrap_estimates", "delong", "jackknife", "unbiased"]


def jackknife(ratings: ArrayLike, truth: ArrayLike, *, metric: Metric = auc) -> Floats:
    """Estimate the covariance matrix by leaving out each of the K cases in turn.

    For the metrics of `mrmc.metrics` that need no fit, the leave-one-out values take O(K log K).
    A fitted curve, or a function of your own, is recomputed once for each distinct rating in each
    class. On continuous ratings that time grows as K squared, and a long run shows a progress bar.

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
    >>> from mrmc.covariance import jackknife
    >>> jackknife([[1, 3, 2, 2, 4, 5]], [0, 0, 0, 1, 1, 1]).round(4)
    array([[0.0463]])
    """
    return _check_and_estimate(ratings, truth, metric, "jackknife")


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
    >>> from mrmc.covariance import delong
    >>> delong([[1, 3, 2, 2, 4, 5]], [0, 0, 0, 1, 1, 1]).round(4)
    array([[0.037]])
    """
    return _check_and_estimate(ratings, truth, auc, "delong")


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
    >>> from mrmc.covariance import unbiased
    >>> unbiased([[1, 3, 2, 2, 4, 5]], [0, 0, 0, 1, 1, 1]).round(4)
    array([[0.0278]])
    """
    return _check_and_estimate(ratings, truth, auc, "unbiased")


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
        The number of resampled case sets, 2,000 by default.
    rng : int or Generator, optional
        The source of randomness.

    Returns
    -------
    ndarray
        ``[..., column, column]``.

    Examples
    --------
    >>> from mrmc.covariance import bootstrap
    >>> bootstrap([[1, 3, 2, 2, 4, 5]], [0, 0, 0, 1, 1, 1], rng=1).round(2)
    array([[0.03]])
    """
    return _check_and_estimate(ratings, truth, metric, "bootstrap", resamples, rng)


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
    >>> from mrmc.covariance import bootstrap_estimates
    >>> bootstrap_estimates([[1, 3, 2, 4]], [0, 0, 1, 1], resamples=50, rng=1).shape
    (1, 50)
    """
    ready = as_metric(metric)
    return resample(*checked(ratings, truth, ready), ready, resamples, rng)


def _check_and_estimate(
    ratings: ArrayLike,
    truth: ArrayLike,
    metric: Metric,
    cov: str,
    resamples: int = RESAMPLES,
    rng: Seed = None,
) -> Floats:
    ready = as_metric(metric)
    return estimate(*checked(ratings, truth, ready), ready, cov, resamples, rng)[1]
