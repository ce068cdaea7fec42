"""Plain intervals and tests: Student's t, F and Wald's. Leading axes hold separate studies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mrmc._base.types import Floats
from mrmc.result.rounding import cleaned


class Estimates(NamedTuple):
    """Estimates with their intervals, and two-sided p-values against zero. Each is [..., row].

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz()
    >>> mrmc.batch.dbm(model.draw(20, rng=1), model.truth).estimates.lower.shape
    (20, 2)
    """

    estimate: Floats
    """The estimate."""
    se: Floats
    """Its standard error."""
    df: Floats
    """Its degrees of freedom, which are infinite for normal theory."""
    lower: Floats
    """The lower confidence limit."""
    upper: Floats
    """The upper confidence limit."""
    p: Floats
    """The two-sided p-value against zero."""


class FTest(NamedTuple):
    """An F test. With an infinite `df2`, df1 times the statistic is a chi-square on `df1`.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz()
    >>> mrmc.batch.dbm(model.draw(3, rng=1), model.truth).test.df1
    array([1., 1., 1.])
    """

    statistic: Floats
    """The ratio F."""
    df1: Floats
    """The numerator's degrees of freedom."""
    df2: Floats
    """The denominator's degrees of freedom."""
    p: Floats
    """The p-value."""


def t_estimates(
    estimate: ArrayLike,
    variance: ArrayLike,
    df: ArrayLike,
    *,
    alpha: float = 0.05,
    limits: tuple[float, float] = (-np.inf, np.inf),
) -> Estimates:
    """Form intervals and p-values from Student's t distribution.

    Parameters
    ----------
    estimate, variance, df : array_like
        These are broadcast together. An infinite `df` gives the normal distribution.
    alpha : float
        One minus the intervals' confidence level.
    limits : (float, float)
        The range to which the intervals are clipped.

    Returns
    -------
    Estimates
        The p-value is NaN where the variance is zero. Where it is negative, so are the standard
        error and the interval.

    Examples
    --------
    >>> t_estimates([0.04], 0.02**2, np.inf).p.round(4)
    array([0.0455])
    """
    table = np.empty((3, *np.broadcast(estimate, variance, df).shape))
    table[0], table[1], table[2] = estimate, variance, df
    centre, spread, degrees = table
    se = np.sqrt(np.where(spread >= 0, spread, np.nan))
    reach = critical(degrees, alpha) * se
    lower, upper = centre - reach, centre + reach
    if limits != (-np.inf, np.inf):
        lower = np.minimum(np.maximum(lower, limits[0]), limits[1])
        upper = np.minimum(np.maximum(upper, limits[0]), limits[1])
    return Estimates(centre, se, degrees, lower, upper, 2 * upper_tail(abs(centre), se, degrees))


def critical(df: Floats, alpha: float) -> Floats:
    """Give the number of standard errors that a two-sided interval reaches."""
    return np.asarray(-special.stdtrit(df, alpha / 2))


def upper_tail(excess: Floats, se: Floats, df: Floats) -> Floats:
    """Give the one-sided p-value of an estimate that exceeds its null value by `excess`."""
    return np.asarray(special.stdtr(df, -ratio(excess, se)))


def f_test(numerator: Floats, denominator: Floats, df1: ArrayLike, df2: ArrayLike) -> FTest:
    """Test a ratio of mean squares. It is NaN unless the denominator is positive."""
    statistic = ratio(numerator, denominator)
    top, bottom = (np.full(statistic.shape, df, dtype=float) for df in (df1, df2))
    finite = np.isfinite(bottom)
    if finite.all():
        return FTest(statistic, top, bottom, np.asarray(special.fdtrc(top, bottom, statistic)))
    # SciPy's F distribution does not take an infinite denominator, so use its chi-square limit.
    p = np.where(
        finite,
        special.fdtrc(top, np.where(finite, bottom, 1), statistic),
        special.chdtrc(top, top * statistic),
    )
    return FTest(statistic, top, bottom, p)


def wald_test(estimate: Floats, covariance: Floats) -> FTest:
    """Test that ``estimate[..., n]`` is zero. NaN unless its covariance is positive definite."""
    n = estimate.shape[-1]
    variances, axes = np.linalg.eigh(np.nan_to_num(covariance))
    variances = cleaned(variances, 1000 * abs(variances).max(axis=-1, keepdims=True))
    along = np.einsum("...nm,...n->...m", axes, estimate)
    chi_square = ratio(along**2, variances).sum(axis=-1)
    return f_test(chi_square, np.array(float(n)), n, np.inf)


def all_equal(values: Floats, covariance: Floats) -> FTest:
    """Test by Wald's method that ``values[..., n]`` are equal, as differences from the first."""
    rows = covariance[..., 1:, :] - covariance[..., :1, :]
    scale = np.einsum("...nn->...", covariance)[..., None, None]
    return wald_test(
        values[..., 1:] - values[..., :1], cleaned(rows[..., 1:] - rows[..., :1], scale)
    )


def welch(variance: Floats, noise: Floats, least: ArrayLike) -> Floats:
    """Give Welch's df for a sum of variances. `noise` is the sum of their squares over their df."""
    return np.where(
        (noise > 0) & (variance > 0), variance**2 / np.where(noise > 0, noise, 1), least
    )


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Divide, and give NaN unless the denominator is positive."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))
