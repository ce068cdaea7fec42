"""The parts of an analysis of variance that Obuchowski-Rockette and DBM share."""

import math
from collections.abc import Sequence

import numpy as np

from mrmc._base.types import Floats
from mrmc.result.estimates import Estimates, FTest, f_test, t_estimates
from mrmc.result.pairs import pair_differences
from mrmc.result.rounding import cleaned

Term = Sequence[bool]
"""For each of an array's last axes, whether a term involves that factor."""


def degrees(shape: Sequence[int], term: Term) -> int:
    """Count a term's degrees of freedom."""
    return math.prod(n - 1 for n, used in zip(shape[-len(term) :], term, strict=True) if used)


def mean_squares_of(values: Floats, terms: Sequence[Term]) -> list[Floats]:
    """Give each term's mean square, which is zero if it has no degrees of freedom.

    A term's effects are what is left after averaging over the factors outside it, and
    subtracting the mean along each factor within it.
    """
    axes = tuple(range(-len(terms[0]), 0))
    scale = np.maximum(values.max(axes), -values.min(axes))
    count = math.prod(values.shape[axes[0] :])
    mean_squares = []
    for term in terms:
        if not (df := degrees(values.shape, term)):
            mean_squares.append(np.zeros(scale.shape))
            continue
        outside = tuple(axis for axis in axes if not term[axis])
        effects = values.mean(axis=outside, keepdims=True) if outside else values.copy()
        for axis in axes:
            if term[axis]:
                effects -= effects.mean(axis=axis, keepdims=True)
        square = np.square(effects, out=effects).mean(axis=axes)
        square = np.where(cleaned(np.sqrt(square), scale) == 0, 0, square)
        mean_squares.append(count * square / df)
    return mean_squares


def hillis(ms: Floats, ms_df: int | Floats, from_cases: Floats) -> tuple[Floats, Floats]:
    """Add the cases' share to a mean square between readers, with Hillis's degrees of freedom."""
    error = ms + np.maximum(from_cases, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        # The degrees of freedom are infinite if the readers agree exactly.
        return error, np.where(error > 0, ms_df * (error / ms) ** 2, ms_df)


def compare_means(
    means: Floats, n: int, ms: Floats, error: Floats, df: Floats, alpha: float
) -> tuple[Estimates, FTest | None]:
    """Compare ``means[..., i]``, each of n values, given their mean square and its error term."""
    I = means.shape[-1]
    variance = 2 * error[..., None] / n
    differences = t_estimates(pair_differences(means), variance, df[..., None], alpha=alpha)
    return differences, f_test(ms, error, I - 1, df) if I > 1 else None


def divide(total: Floats, count: int) -> Floats:
    """Divide by a count, and give zero if there is nothing to count."""
    return total / count if count else np.zeros(np.shape(total))
