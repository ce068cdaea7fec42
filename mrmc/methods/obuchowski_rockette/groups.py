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
from mrmc.result.estimates import FTest, f_test, t_estimates, welch
from mrmc.result.inference import Inference
from mrmc.result.pairs import pair_differences, pair_variances, pairs
from mrmc.result.rounding import cleaned
from mrmc.result.score import Split, Spread


class CaseSums(NamedTuple):
    """The entries of sigma, added up over the readers of each group."""

    every_pair: Floats  # [..., c, c', group, group']
    same_reader: Floats  # [..., c, c', group]


class Groups(NamedTuple):
    """The groups' means, and the two parts of their covariance."""

    means: Floats  # [..., c, group]
    reader_part: Floats  # [..., c, c', group]: s^2 / J, from the spread of the group's readers
    case_part: Floats  # [..., c, c', group, group']: Cov2 within a group, and Cov3 between two
    df: Floats  # [group]: the degrees of freedom of `between`

    @property
    def between(self) -> Floats:
        """The readers' part, summed over c: ``[..., group]``."""
        return np.asarray(np.einsum("...ccg->...g", self.reader_part))

    @property
    def from_cases(self) -> Floats:
        """The cases' part, summed over c: ``[..., group, group']``."""
        return np.asarray(np.einsum("...ccgh->...gh", self.case_part))


def _members(groups: Ints) -> Floats:
    return np.eye(groups.max() + 1)[:, groups]


def case_sums(sigma: Floats, groups: Ints) -> CaseSums:
    """Reduce sigma to all that the analysis needs of it."""
    members, blocks = _members(groups), sigma.swapaxes(-3, -2)
    return CaseSums(members @ blocks @ members.T, np.einsum("...jj->...j", blocks) @ members.T)


def summarise(theta: Floats, sigma: Floats, groups: Ints, readers: str, cases: str) -> Groups:
    """Average within each group."""
    return from_sums(theta, case_sums(sigma, groups), groups, readers, cases)


def from_sums(theta: Floats, sums: CaseSums, groups: Ints, readers: str, cases: str) -> Groups:
    """Turn the sums into means. For fixed readers all the variation is that of the cases."""
    members = _members(groups)
    J = members.sum(axis=1)
    means = theta @ members.T / J
    if readers == "fixed":
        no_spread = np.zeros(sums.same_reader.shape)
        return Groups(means, no_spread, sums.every_pair / np.outer(J, J), np.inf * J)
    deviations = cleaned(theta - means @ members, theta)
    products = deviations[..., :, None, :] * deviations[..., None, :, :]
    different_readers = sums.every_pair - sums.same_reader[..., None] * np.eye(len(J))
    shared = cleaned(different_readers, sums.every_pair) / (np.outer(J, J) - np.diag(J))
    if cases == "fixed":
        shared = np.zeros(shared.shape)
    return Groups(means, products @ members.T / (J * (J - 1)), shared, theta.shape[-2] * (J - 1))


def box_epsilon(covariance: Floats, rank: float) -> Floats:
    """Give Box's (1954) epsilon: 1 if the variance is even in `rank` directions, and else less."""
    trace = np.einsum("...gg->...", covariance)
    squared = np.einsum("...gh,...hg->...", covariance, covariance)
    return np.asarray(np.clip(trace**2 / (rank * np.where(squared > 0, squared, 1)), 1 / rank, 1))


def _error(
    between: Floats, noise: Floats, from_cases: Floats, least: Floats
) -> tuple[Floats, Floats]:
    """Give Hillis's error term, after Welch's df for `between`. `noise` is its sum of s^4 / df."""
    return hillis(between, welch(between, noise, least), from_cases)


def test(summary: Groups, projection: Floats) -> FTest:
    """Test that ``means @ projection`` is zero.

    Groups may differ in variance, and so may the contrasts. Box's epsilon for the groups shrinks
    the numerator's degrees of freedom, and that for the contrasts shrinks both.
    """
    parts = summary.between * np.diag(projection)
    case_part = np.einsum("gh,...hg->...", projection, summary.case_part)
    from_cases = np.einsum("...cc->...", case_part)
    noise = (parts**2 / summary.df).sum(axis=-1)
    error, df2 = _error(parts.sum(axis=-1), noise, from_cases, summary.df.min())

    counts = (from_cases > 0)[..., None, None]  # the error term drops a negative one
    of_groups = summary.between[..., None] * np.eye(len(projection))
    of_groups = projection @ (of_groups + np.where(counts, summary.from_cases, 0))
    of_contrasts = summary.reader_part @ np.diag(projection) + np.where(counts, case_part, 0)
    c, rank = summary.means.shape[-2], np.trace(projection).round()
    epsilon = box_epsilon(of_contrasts, c)
    df1 = c * epsilon * rank * box_epsilon(of_groups, rank)
    gaps = ((summary.means @ projection) ** 2).sum(axis=(-2, -1))
    return f_test(gaps, error, df1, epsilon * df2)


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
