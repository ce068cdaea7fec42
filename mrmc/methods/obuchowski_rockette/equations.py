"""The equations of Obuchowski and Rockette (1995), with the changes of Hillis (2007).

They start from ``theta[..., i, j]``, the estimate for modality i and reader j, and from
``sigma[..., i, j, i', j']``, the covariance of two such estimates over case sets. Leading axes
hold separate studies. Chapters 3 and 4 of the book derive each step.
"""

from typing import NamedTuple

import numpy as np

from mrmc._base.types import Floats
from mrmc.methods.anova import compare_means, divide, hillis
from mrmc.methods.split import crossed_spread
from mrmc.result.estimates import Estimates, FTest, t_estimates
from mrmc.result.inference import Inference
from mrmc.result.rounding import cleaned, residue
from mrmc.result.score import Split, Spread, fixed_spread


class MeanSquares(NamedTuple):
    """The two-way ANOVA of theta. A term with no degrees of freedom is zero."""

    modality: Floats  # MS(T), of (3.5) and (4.6)
    reader: Floats  # MS(R)
    interaction: Floats  # MS(TR)


class Covariances(NamedTuple):
    """The four kinds of entry in sigma, each averaged. A kind that does not occur is zero.

    They describe the errors of model (4.3). With one reader, sigma is (3.2).
    """

    var: Floats  # same modality, same reader
    cov1: Floats  # different modalities, same reader
    cov2: Floats  # same modality, different readers
    cov3: Floats  # different modalities, different readers


class Summary(NamedTuple):
    """All of theta and sigma that the method uses. The last three are for each modality alone."""

    means: Floats
    J: int
    ms: MeanSquares
    cov: Covariances
    own_ms: Floats  # MS(R)
    own_var: Floats
    own_cov2: Floats


def summarise(theta: Floats, sigma: Floats) -> Summary:
    """Split the variation in theta, and average the entries of sigma by what they share."""
    I, J = theta.shape[-2:]
    means = theta.sum(axis=-1) / J
    deviations = theta - means[..., None]
    of_readers = deviations.sum(axis=-2, keepdims=True) / I
    of_modalities = means - means.sum(axis=-1, keepdims=True) / I
    noise = residue(abs(theta).max(axis=(-2, -1)))[..., None]

    def squares(effects: Floats) -> Floats:
        total = (effects**2).sum(axis=-1)
        return np.asarray(total * (total > noise * effects.shape[-1]))

    ms = MeanSquares(
        divide(J * squares(of_modalities[..., None, :])[..., 0], I - 1),  # (4.6)
        divide(I * squares(of_readers)[..., 0], J - 1),
        divide(squares(deviations - of_readers).sum(axis=-1), (I - 1) * (J - 1)),
    )
    own_var = np.einsum("...ijij->...i", sigma) / J
    own_cov2 = cleaned(divide(np.einsum("...ijil->...i", sigma) / J - own_var, J - 1), own_var)
    own_ms = divide(squares(deviations), J - 1)
    return Summary(means, J, ms, average_covariances(sigma), own_ms, own_var, own_cov2)


def average_covariances(sigma: Floats) -> Covariances:
    """Average the entries of sigma by what their two estimates share."""
    I, J = sigma.shape[-2:]
    same_both = np.einsum("...ijij->...", sigma)
    same_reader = np.einsum("...ijkj->...", sigma) - same_both
    same_modality = np.einsum("...ijil->...", sigma) - same_both
    same_neither = np.einsum("...ijkl->...", sigma) - same_both - same_reader - same_modality
    return Covariances(
        divide(same_both, I * J),
        divide(same_reader, I * (I - 1) * J),
        divide(same_modality, I * J * (J - 1)),
        divide(same_neither, I * (I - 1) * J * (J - 1)),
    )


def contrast_covariances(cov: Covariances) -> tuple[Floats, Floats]:
    """Give Var - Cov1 and Cov2 - Cov3, which are all of sigma that a difference depends on."""
    return cleaned(cov.var - cov.cov1, cov.var), cleaned(cov.cov2 - cov.cov3, cov.var)


def reader_variances(summary: Summary) -> tuple[Floats, Floats]:
    """Solve the expected mean squares for the reader and the modality-by-reader variance."""
    I, ms, (var, cov1, cov2, cov3) = summary.means.shape[-1], summary.ms, summary.cov
    if I == 1:  # one modality cannot separate the two, so the first is their sum
        return cleaned(ms.reader - (var - cov2), var), np.zeros_like(var)
    var_r = (ms.reader - ms.interaction) / I - (cov1 - cov3)
    var_tr = ms.interaction - (var - cov1) + (cov2 - cov3)
    return cleaned(var_r, var), cleaned(var_tr, var)


def error_term(
    ms: Floats, ms_df: int, own: Floats, shared: Floats, J: int, readers: str, cases: str
) -> tuple[Floats, Floats]:
    """Give J times the variance of a mean over readers, and its degrees of freedom.

    `ms` is the spread that was seen between the readers. `own` is the variance that cases give
    to one reader, and `shared` is the part of it that is common to all readers.
    """
    if readers == "fixed":
        # With one reader this is Var - Cov1, the denominator of (3.6) and (3.7).
        return cleaned(own + (J - 1) * shared, own), np.full(own.shape, np.inf)
    if cases == "fixed":
        return ms, np.full(ms.shape, float(ms_df))
    return hillis(ms, ms_df, J * shared)  # D of (4.4), and d of (4.5)


def compare_modalities(
    summary: Summary, readers: str, cases: str, alpha: float
) -> tuple[Estimates, FTest | None]:
    """Estimate every difference between modalities, and test that all are zero."""
    I, J, ms = summary.means.shape[-1], summary.J, summary.ms
    own, shared = contrast_covariances(summary.cov)
    error, df = error_term(ms.interaction, (I - 1) * (J - 1), own, shared, J, readers, cases)
    # The test (4.6) and the intervals (4.7). With one reader they are (3.7) and (3.4).
    return compare_means(summary.means, J, ms.modality, error, df, alpha)


def own_means(summary: Summary, readers: str, cases: str) -> tuple[Floats, Floats, Floats]:
    """Give each modality's mean, with its variance and degrees of freedom from its own data."""
    J = summary.J
    error, df = error_term(
        summary.own_ms, J - 1, summary.own_var, summary.own_cov2, J, readers, cases
    )
    return summary.means, error / J, df  # the variance estimates (4.2)


def each_reader(theta: Floats, sigma: Floats) -> Summary:
    """Summarise a study as a batch of studies with one reader each."""
    blocks = np.einsum("...ijkj->...jik", sigma)
    return summarise(theta.swapaxes(-1, -2)[..., None], blocks[..., :, None, :, None])


def spread(theta: Floats, sigma: Floats, readers: str, cases: str) -> Spread:
    """Split the covariance of the modalities' means in two, for score intervals.

    The two parts give w in (4.8), and their sum is the variance that (3.9) and (3.10) scale.
    """
    J = theta.shape[-1]
    own, total = np.einsum("...ijkj->...ik", sigma) / J, np.einsum("...ijkl->...ik", sigma) / J**2
    return crossed_spread(theta, own, total, readers, cases)


def infer(
    theta: Floats,
    sigma: Floats,
    readers: str,
    cases: str,
    alpha: float,
    limits: tuple[float, float],
) -> tuple[Inference, Summary]:
    """Estimate each modality's mean from its own data alone, and compare the modalities."""
    (I, J), summary = theta.shape[-2:], summarise(theta, sigma)
    estimates = t_estimates(*own_means(summary, readers, cases), alpha=alpha, limits=limits)
    split = Split.of(spread(theta, sigma, readers, cases))
    if I == 1 and J > 1 and readers == "fixed":
        # Fixed readers are compared as the modalities of one reader are: swap the two roles.
        swapped = summarise(theta.swapaxes(-1, -2), np.einsum("...ijkl->...jilk", sigma))
        comparison = compare_modalities(swapped, readers, cases, alpha)
        split = split._replace(compared=fixed_spread(theta[..., 0, :], sigma[..., 0, :, 0, :]))
        return Inference(estimates, *comparison, "readers", alpha=alpha, split=split), summary
    comparison = compare_modalities(summary, readers, cases, alpha)
    return Inference(estimates, *comparison, alpha=alpha, split=split), summary
