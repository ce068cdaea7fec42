"""The binormal model of Zhao and Li, by maximum likelihood and by generalized pivots.

Within each class, one reader's ratings ``[..., modality, case]`` are multivariate normal.
Chapter 9 of the book derives each step.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from mrmc._base.types import Bools, Floats
from mrmc.result.estimates import t_estimates, wald_test
from mrmc.result.inference import Inference
from mrmc.result.pairs import pair_differences


class Sample(NamedTuple):
    """All that a normal model needs from one class.

    `scatter` holds SS, the sums of squares and products about `mean`: [..., modality, modality].
    """

    mean: Floats
    scatter: Floats
    n: int


def samples(ratings: Floats, truth: Bools) -> tuple[Sample, Sample]:
    """Summarise the non-diseased and the diseased class, in units that put ratings in [0, 1].

    No AUC depends on a modality's origin or unit, and in these units no square can overflow.
    """
    span = np.ptp(ratings, axis=-1, keepdims=True)
    scaled = (ratings - ratings.min(axis=-1, keepdims=True)) / np.where(span > 0, span, 1)

    def summarise(values: Floats) -> Sample:
        mean = values.mean(axis=-1)
        deviations = values - mean[..., None]
        return Sample(mean, deviations @ deviations.swapaxes(-1, -2), values.shape[-1])

    return summarise(scaled[..., ~truth]), summarise(scaled[..., truth])


def binormal_auc(gap: Floats, variance: Floats) -> Floats:
    """Return the AUC from the gap between the classes' means and the sum of their variances."""
    return special.ndtr(gap / np.sqrt(variance))  # (9.3)


def maximum_likelihood(x: Sample, y: Sample) -> tuple[Floats, Floats]:
    """Return the AUCs at the likelihood's peak, and their covariance by the delta method."""
    sigma_x, sigma_y = x.scatter / x.n, y.scatter / y.n
    gap, variance = y.mean - x.mean, diagonal(sigma_x + sigma_y)
    eta = gap / np.sqrt(variance)
    density = np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi)
    by_gap, by_variance = density / np.sqrt(variance), -density * eta / (2 * variance)  # (9.4)
    # A normal sample's means are independent of its variances, so there is no cross term.
    of_gaps = sigma_x / x.n + sigma_y / y.n  # (9.5)
    of_variances = 2 * sigma_x**2 / x.n + 2 * sigma_y**2 / y.n
    covariance = outer(by_gap) * of_gaps + outer(by_variance) * of_variances  # (9.6)
    return binormal_auc(gap, variance), covariance


def normal_inference(
    aucs: Floats, covariance: Floats, alpha: float, gaps: Floats | None = None
) -> Inference:
    """Take the AUCs as normal. Give `gaps` if the differences have estimates of their own."""
    I = aucs.shape[-1]
    estimates = t_estimates(aucs, diagonal(covariance), np.inf, alpha=alpha, limits=(0, 1))
    gaps = pair_differences(aucs) if gaps is None else gaps
    of_gaps = pair_differences(pair_differences(covariance).swapaxes(-1, -2))
    differences = t_estimates(gaps, diagonal(of_gaps), np.inf, alpha=alpha)
    # The first I - 1 differences are those from the first modality, and they imply the rest.
    test = wald_test(gaps[..., : I - 1], of_gaps[..., : I - 1, : I - 1]) if I > 1 else None
    return Inference(estimates, differences, test, alpha=alpha)


def class_pivots(
    sample: Sample, variant: str, draws: int, generator: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw one class's means and variances, each as ``[..., modality, draw]``.

    Write the ratings' covariance as G G' and SS as T T', where G and T are triangular and, as in
    the paper, start from the last modality. By Bartlett's decomposition of the Wishart, T = G A.
    The entries of the triangular A are independent: roots of chi-squares on n - 1, n - 2, ... down
    the diagonal, and standard normals below it. So draw A, and solve for G a column at a time.

    That gives only the last modality the exact pivot for its variance. Counting n - 1, n, ...
    instead makes G G' inverse Wishart, which gives every modality its own, whatever their order.
    """
    I, shape = sample.mean.shape[-1], (*sample.mean.shape[:-1], 1, draws)
    df = sample.n - 1 + np.arange(I) * (-1 if variant == "original" else 1)
    T = np.linalg.cholesky(sample.scatter[..., ::-1, ::-1])[..., ::-1, :]
    columns: list[Floats] = []
    # With two modalities, this loop is (9.9) and the sum of squares at the end is (9.10).
    for i in reversed(range(I)):
        rest = T[..., i, None] - sum(g * generator.standard_normal(shape) for g in columns)
        columns.append(rest / np.sqrt(generator.chisquare(df[i], shape)))
    # The sample mean misses the true one by G z / sqrt(n), which correlates the modalities.
    # This is (9.8) for them all. The two classes' misses add up to the errors of (9.11) and (9.12).
    miss = sum(g * generator.standard_normal(shape) for g in columns) / np.sqrt(sample.n)
    return sample.mean[..., None] - miss, np.asarray(sum(g**2 for g in columns))


def auc_pivots(
    x: Sample, y: Sample, variant: str, draws: int, generator: np.random.Generator
) -> Floats:
    """Draw the AUCs' generalized pivots jointly, as ``[..., modality, draw]``."""
    mean_x, variance_x = class_pivots(x, variant, draws, generator)
    mean_y, variance_y = class_pivots(y, variant, draws, generator)
    return binormal_auc(mean_y - mean_x, variance_x + variance_y)  # (9.3), for every draw


def diagonal(matrices: Floats) -> Floats:
    """Return the diagonal of each matrix."""
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def outer(vectors: Floats) -> Floats:
    """Multiply every entry of each vector by every other."""
    return vectors[..., :, None] * vectors[..., None, :]
