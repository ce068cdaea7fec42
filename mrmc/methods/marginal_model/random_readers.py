"""The variance for readers="random": a jackknife over readers, plus the luck that they share.

This is our adaptation of Hillis's (2007) error term to a regression. With no covariate it is
OR's, with the unbiased covariance. Chapter 6 of the book derives it.
"""

from typing import NamedTuple

import numpy as np

from mrmc._base.types import Bools, Floats
from mrmc.methods.anova import hillis
from mrmc.methods.marginal_model.sandwich import Filling, between


class RandomReaders(NamedTuple):
    """What readers="random" adds to a fit, whose own covariance is the jackknife over readers."""

    shared: Floats  # the covariance from the cases that different readers share
    df: Floats  # of the jackknife
    needed: Bools  # [..., j], the readers without whom some term cannot be estimated
    influence: Floats | None  # [case, parameter], if the formula has a case covariate

    def unevenness(self, gradient: Floats) -> Floats:
        """Return one over the shared part's degrees of freedom, for each row of the gradient.

        Hillis takes that part as known. But a case covariate's slope rests on the few cases at
        its extremes, which shows in the fourth powers of the cases' influences.
        """
        if self.influence is None:
            return np.zeros(len(gradient))
        squares = (np.square(self.influence @ row) for row in gradient)
        return np.array([z @ z / (2 * z.sum() ** 2) if z.any() else 0 for z in squares])


def jackknife(
    bread: Floats, parts: Floats, by_reader: Floats, present: Bools
) -> tuple[Floats, Bools]:
    """Return the jackknife's covariance over readers, and mark any that cannot be left out.

    ``parts[..., j, :, :]`` is reader j's part of H. The fit without a reader is one step of
    Newton's method from the whole fit, so it needs no further pass over the pairs.
    """
    bread, identity = bread[..., None, :, :], np.eye(bread.shape[-1])
    rest = np.nan_to_num(identity - bread @ parts)  # the other readers' share of H
    needed = np.linalg.svd(rest, compute_uv=False)[..., -1] < 1e-9
    rest[needed] = identity
    shifts = -np.linalg.solve(rest, bread @ by_reader[..., None])[..., 0]
    J = present.sum(axis=-1)[..., None, None]
    shifts = (shifts - shifts.sum(axis=-2, keepdims=True) / J) * present[..., None]
    return (J - 1) / J * (shifts.swapaxes(-1, -2) @ shifts), needed


def stretch(leverages: Floats, truth: Bools) -> Floats:
    """Undo the shrinking of a case's residuals, where its covariates pull the fit towards it."""
    least = np.where(truth, 1 / truth.sum(), 1 / (~truth).sum())
    return np.asarray((1 - least) / np.maximum(1 - leverages, least))


def shared_luck(bread: Floats, parts: Filling, present: Bools, truth: Bools) -> Floats:
    """Make the sandwich of the scores that share a case and have different readers."""
    J, (n0, n1) = present.sum(axis=-1)[..., None, None], np.bincount(truth)
    # The products lack what went into fitting the means: of the readers, and of each class.
    spread = parts.by_reader.swapaxes(-1, -2) @ parts.by_reader
    products = parts.through_cases + spread * (n0 + n1 - 1) / (n0 * n1)
    return np.asarray(between(bread, products) * J / (J - 1) * n0 / (n0 - 1) * n1 / (n1 - 1))


def total(readers: Floats, df: Floats, shared: Floats, uneven: Floats) -> tuple[Floats, Floats]:
    """Add the two parts of a variance, with Satterthwaite's degrees of freedom."""
    variance, df = hillis(readers, df, shared)
    share = shared.clip(0) / np.where(variance > 0, variance, np.inf)
    with np.errstate(divide="ignore"):
        return variance, np.where(share * uneven > 0, 1 / (1 / df + share**2 * uneven), df)
