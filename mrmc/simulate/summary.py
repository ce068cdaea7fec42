"""Summarise simulated studies. Every figure comes with its Monte Carlo standard error."""

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.types import Floats
from mrmc.result.estimates import Estimates


def rate(events: ArrayLike) -> tuple[Floats, Floats]:
    """Return the share of simulated studies in which something happened.

    Parameters
    ----------
    events : array_like of bool
        ``events[study, ...]``.

    Returns
    -------
    share, error : float or ndarray
        The share and its Monte Carlo standard error.

    Examples
    --------
    >>> from mrmc.simulate import rate
    >>> print(*rate([True, False, False, True]))
    0.5 0.25
    """
    happened = np.asarray(events, dtype=bool)
    share = happened.mean(axis=0)
    return share, np.sqrt(share * (1 - share) / len(happened))


def performance(rows: Estimates, true: Floats) -> dict[str, Floats]:
    """Set estimates ``[study, row]`` against their true values ``[row]``."""
    n = len(rows.estimate)
    errors = rows.estimate - true
    sd = errors.std(axis=0, ddof=1)
    # The delta method, through the fourth moment: estimates near a bound are far from normal.
    squares = (errors - errors.mean(axis=0)) ** 2
    sd_error = squares.std(axis=0, ddof=1) / np.sqrt(n) / np.where(sd > 0, 2 * sd, 1)
    se = np.ma.masked_invalid(rows.se)
    coverage, coverage_error = rate((rows.lower <= true) & (true <= rows.upper))
    return {
        "true": true,
        "bias": errors.mean(axis=0),
        "bias_mcse": sd / np.sqrt(n),
        "sd": sd,
        "sd_mcse": sd_error,
        "mean_se": np.ma.filled(se.mean(axis=0), np.nan),
        "mean_se_mcse": np.ma.filled(se.std(axis=0, ddof=1) / np.ma.sqrt(se.count(axis=0)), np.nan),
        "coverage": coverage,
        "coverage_mcse": coverage_error,
    }
