"""Obuchowski-Rockette when the readers fall into groups (Hillis, 2014, in Welch's form).

Reader j is in ``groups[j]``, and has the estimates ``theta[..., c, j]``, whose covariance over case
sets is ``sigma[..., c, j, c', j']``. With different readers in each modality, the groups are the
modalities and there is one c. In a test of interaction, the c are contrasts. Chapter 10 of the book
derives the first.
"""

from typing import NamedTuple

import numpy as np

from mrmc._base.types import Floats, Ints
from mrmc.methods.anova import hillis
from mrmc.result.inference import (
    FTest,
    Inference,
    cleaned,
    f_test,
    pair_differences,
    pair_variances,
    pairs,
    t_estimates,
    welch,
)
from mrmc.result.score import Split, Spread


class Groups(NamedTuple):
    """The groups' means, and the two parts of their covariance. Both are summed over c."""

    means: Floats  # [..., c, group]
    between: Floats  # [..., group]: s^2 / J, from the spread of the group's readers
    df: Floats  # its degrees of freedom
    from_cases: Floats  # [..., group, group]: Cov2 on the diagonal, and Cov3 off it


def summarise(theta: Floats, sigma: Floats, groups: Ints, readers: str, cases: str) -> Groups:
    """Average within each group. For fixed readers all the variation is that of the cases."""
    members = np.eye(groups.max() + 1)[:, groups]
    J = members.sum(axis=1)
    means = theta @ members.T / J
    covariance = np.einsum("...cjcl->...jl", sigma)
    totals = members @ covariance @ members.T
    if readers == "fixed":
        return Groups(means, np.zeros(totals.shape[:-1]), np.inf * J, totals / np.outer(J, J))
    squares = cleaned(theta - means @ members, theta) ** 2
    between = squares.sum(axis=-2) @ members.T / (J * (J - 1))
    same_reader = (np.einsum("...jj->...j", covariance) @ members.T)[..., None] * np.eye(len(J))
    shared = (totals - same_reader) / (np.outer(J, J) - np.diag(J))
    if cases == "fixed":
        shared = np.zeros(shared.shape)
    return Groups(means, between, theta.shape[-2] * (J - 1), shared)


def _error(
    between: Floats, noise: Floats, from_cases: Floats, least: Floats
) -> tuple[Floats, Floats]:
    """Give Hillis's error term, after Welch's df for `between`. `noise` is its sum of s^4 / df."""
    return hillis(between, welch(between, noise, least), from_cases)


def test(summary: Groups, projection: Floats) -> FTest:
    """Test that ``means @ projection`` is zero.

    Groups may differ in variance, so the numerator's degrees of freedom are Box's (1954).
    """
    parts = summary.between * np.diag(projection)
    from_cases = np.einsum("gh,...hg->...", projection, summary.from_cases)
    noise = (parts**2 / summary.df).sum(axis=-1)
    error, df2 = _error(parts.sum(axis=-1), noise, from_cases, summary.df.min())
    covariance = summary.between[..., None] * np.eye(len(projection))
    spread = projection @ (covariance + summary.from_cases * (from_cases > 0)[..., None, None])
    squared = np.einsum("...gh,...hg->...", spread, spread)
    box = np.clip(error**2 / np.where(squared > 0, squared, 1), 1, np.trace(projection).round())
    gaps = ((summary.means @ projection) ** 2).sum(axis=(-2, -1))
    return f_test(gaps, error, summary.means.shape[-2] * box, df2)


def centring(n: int) -> Floats:
    """Give the projection that takes their mean from n values."""
    return np.eye(n) - 1 / n


def infer(summary: Groups, alpha: float, limits: tuple[float, float]) -> Inference:
    """Estimate each group's mean, and compare the groups."""
    means, between, df = summary.means[..., 0, :], summary.between, summary.df
    own = hillis(between, df, np.einsum("...gg->...g", summary.from_cases))
    (a, b), noise = pairs(len(df)), between**2 / df
    of_pairs = _error(
        between[..., a] + between[..., b],
        noise[..., a] + noise[..., b],
        pair_variances(summary.from_cases),
        np.minimum(df[a], df[b]),
    )
    from_readers = between[..., None] * np.eye(len(df))
    spread = Spread(means, from_readers, summary.from_cases, np.full(means.shape, df))
    return Inference(
        t_estimates(means, *own, alpha=alpha, limits=limits),
        t_estimates(pair_differences(means), *of_pairs, alpha=alpha),
        test(summary, centring(len(df))),
        alpha=alpha,
        split=Split.of(spread, nested=True),
    )
