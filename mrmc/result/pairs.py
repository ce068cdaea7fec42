"""Every pair of the things compared, in the order of `itertools.combinations`."""

from functools import lru_cache

import numpy as np

from mrmc._base.types import Floats, Ints
from mrmc.result.rounding import cleaned


@lru_cache(maxsize=4)
def pairs(n: int) -> tuple[Ints, Ints]:
    """Give the first and the second member of every pair of n things."""
    return np.triu_indices(n, 1)


def pair_differences(values: Floats) -> Floats:
    """Subtract along the last axis, first minus second, for every pair."""
    first, second = pairs(values.shape[-1])
    return np.asarray(values.take(first, axis=-1) - values.take(second, axis=-1))


def pair_variances(covariance: Floats) -> Floats:
    """Give the variance of every pair's difference, from ``covariance[..., n, n]``."""
    a, b = pairs(covariance.shape[-1])
    variances = covariance.diagonal(axis1=-2, axis2=-1)
    apart = variances.take(a, axis=-1) + variances.take(b, axis=-1)
    return cleaned(apart - covariance[..., a, b] - covariance[..., b, a], apart)
