"""The equations of Yang and Jin (2005), Lee and Rosner (2001), and Kim and colleagues (2014).

Every estimate here is a weighted sum of ``theta[..., i, j]``, the metric of modality i and reader
j. Its variance follows from their covariance, ``sigma[..., i, j, i', j']``. Chapters 7 and 8 of
the book derive each step.
"""

import numpy as np

from mrmc._base.types import Bools, Floats
from mrmc.covariance.estimators import from_components
from mrmc.metrics.built_in import structural_components
from mrmc.metrics.empirical import AUC
from mrmc.placements import class_counts
from mrmc.result.estimates import Estimates, FTest, all_equal, t_estimates, wald_test
from mrmc.result.inference import Inference
from mrmc.result.pairs import pair_differences, pair_variances, pairs
from mrmc.result.rounding import cleaned
from mrmc.result.score import Split, fixed_spread

_SINGULAR = 1e-10  # a smallest eigenvalue below this share of the largest is rounding residue


def pooled_moments(ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
    """Return the AUC of all the readers' ratings in one heap, as theta and sigma for one reader.

    A case's component is the mean of its ratings' placements, since the case was what was sampled.
    """
    *batch, I, J, K = ratings.shape
    theta, deviations = structural_components(
        ratings.reshape(*batch, I, J * K), np.tile(truth, J), AUC
    )
    by_case = deviations.reshape(ratings.shape).mean(axis=-2)
    sigma = from_components(by_case, class_counts(by_case, truth)[0])
    return theta[..., None], sigma[..., :, None, :, None]


def linear(theta: Floats, sigma: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Return the sums of theta with the weights ``rows[..., row, i, j]``, and their covariance."""
    n = theta.shape[-2] * theta.shape[-1]
    flat, matrix = rows.reshape(*rows.shape[:-2], n), sigma.reshape(*theta.shape[:-2], n, n)
    # The sums and variances of (7.3) and (8.1). With several rows, the two parts of (8.6).
    size = abs(flat) @ np.sqrt(np.einsum("...nn->...n", matrix))[..., None]
    covariance = cleaned(flat @ matrix @ flat.swapaxes(-1, -2), size * size.swapaxes(-1, -2))
    return (flat @ theta.reshape(*theta.shape[:-2], n, 1))[..., 0], covariance


def estimates(
    theta: Floats,
    sigma: Floats,
    rows: Floats,
    alpha: float,
    limits: tuple[float, float] = (-np.inf, np.inf),
) -> Estimates:
    """Give each weighted sum its normal interval and p-value, from the z of (8.1)."""
    values, covariance = linear(theta, sigma, rows)
    return t_estimates(
        values, np.einsum("...nn->...n", covariance), np.inf, alpha=alpha, limits=limits
    )


def joint_test(theta: Floats, sigma: Floats, rows: Floats) -> FTest:
    """Test that all the sums ``rows[row, i, j]`` are zero. A row that others imply adds nothing."""
    _, lengths, axes = np.linalg.svd(rows.reshape(len(rows), -1), full_matrices=False)
    basis = axes[lengths > _SINGULAR * lengths[0]]
    return wald_test(*linear(theta, sigma, basis.reshape(-1, *rows.shape[1:])))  # (8.6)


def reader_covariances(sigma: Floats) -> Floats:
    """Return the readers' covariance for each estimate and each difference: [..., row, j, j']."""
    blocks, (a, b) = sigma.swapaxes(-3, -2), pairs(sigma.shape[-2])
    within = np.einsum("...iijl->...ijl", blocks)
    # A gain is the mean of the kernel (7.2), so its covariance has two blocks less the cross ones.
    cross = blocks[..., a, b, :, :] + blocks[..., b, a, :, :]
    return np.concatenate([within, within[..., a, :, :] + within[..., b, :, :] - cross], axis=-3)


def inverse(covariance: Floats) -> Floats:
    """Invert covariance matrices. A singular one becomes NaN."""
    variances, axes = np.linalg.eigh(covariance)
    sound = variances[..., :1] > np.maximum(_SINGULAR * variances[..., -1:], 1e-20)
    return np.asarray(
        axes / np.where(sound, variances, np.nan)[..., None, :] @ axes.swapaxes(-1, -2)
    )


def optimal_weights(sigma: Floats) -> Floats:
    """Find the weights with the least variance, for each estimate and difference: [..., row, j]."""
    weights = inverse(reader_covariances(sigma)).sum(axis=-1)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))  # (7.4)


def optimal_test(theta: Floats, sigma: Floats) -> FTest:
    """Test that all modalities are equal, weighting the readers for all the differences at once.

    With two modalities this is the test of the optimally weighted difference. With more, it does
    not depend on which modality comes first, as a test of separately weighted ones would.
    """
    I, J = theta.shape[-2:]
    from_first = np.eye(I)[0] - np.eye(I)[1:]
    rows = np.einsum("di,rj->drij", from_first, np.eye(J)).reshape(-1, I, J)
    gaps, covariance = linear(theta, sigma, rows)
    shared = np.repeat(np.eye(I - 1), J, axis=1)  # every reader estimates the same differences
    weights = shared @ inverse(covariance)
    return wald_test((weights @ gaps[..., None])[..., 0], weights @ shared.T)


def compare(values: Floats, covariance: Floats, alpha: float) -> tuple[Estimates, FTest | None]:
    """Estimate every difference between ``values[..., n]``, and test that all are zero."""
    gaps = t_estimates(pair_differences(values), pair_variances(covariance), np.inf, alpha=alpha)
    return gaps, all_equal(values, covariance) if values.shape[-1] > 1 else None


def infer(
    theta: Floats, sigma: Floats, weights: Floats | None, alpha: float, limits: tuple[float, float]
) -> Inference:
    """Combine the readers with ``weights[j]``, which add to 1, or else with the optimal ones."""
    I = theta.shape[-2]
    if weights is not None:
        means, covariance = linear(theta, sigma, np.eye(I)[:, :, None] * weights)  # (7.3)
        variances = np.einsum("...ii->...i", covariance)
        modalities = t_estimates(means, variances, np.inf, alpha=alpha, limits=limits)
        split = Split.of(fixed_spread(means, covariance))
        return Inference(modalities, *compare(means, covariance, alpha), alpha=alpha, split=split)
    best, gaps = optimal_weights(sigma), pair_differences(theta.swapaxes(-1, -2))
    # (7.3), with the weights of (7.4).
    values = (best * np.concatenate([theta, gaps.swapaxes(-1, -2)], axis=-2)).sum(axis=-1)
    variances = np.einsum("...j,...jl,...l->...", best, reader_covariances(sigma), best)
    return Inference(
        t_estimates(values[..., :I], variances[..., :I], np.inf, alpha=alpha, limits=limits),
        t_estimates(values[..., I:], variances[..., I:], np.inf, alpha=alpha),
        optimal_test(theta, sigma) if I > 1 else None,
        alpha=alpha,
    )


def equally(theta: Floats, sigma: Floats, alpha: float, limits: tuple[float, float]) -> Inference:
    """Compare the modalities' means over readers. In one modality, compare the readers."""
    I, J = theta.shape[-2:]
    inference = infer(theta, sigma, np.full(J, 1 / J), alpha, limits)  # each difference is (8.1)
    if I > 1 or J == 1:
        return inference
    values, covariance = theta[..., 0, :], sigma[..., 0, :, 0, :]
    differences, test = compare(values, covariance, alpha)
    assert inference.split is not None
    split = Split(inference.split.estimates, fixed_spread(values, covariance))
    return Inference(inference.estimates, differences, test, "readers", alpha=alpha, split=split)
