"""The covariance of two empirical AUCs, when ratings are normal."""

import math

from scipy import integrate, special


def both_below(h: float, k: float, correlation: float) -> float:
    """Return the chance that two correlated standard normal variables are below h and k.

    Unlike SciPy's multivariate normal, it takes a correlation of 1 as it comes.

    Parameters
    ----------
    h, k : float
        The two limits.
    correlation : float
        From -1 to 1.

    Returns
    -------
    float

    Examples
    --------
    >>> round(both_below(0, 0, 0.5), 6), round(both_below(0, 0, 1), 6)
    (0.333333, 0.5)
    """

    def density(angle: float) -> float:  # the derivative with respect to arcsin(correlation)
        return math.exp(-(h * h + k * k - 2 * h * k * math.sin(angle)) / (2 * math.cos(angle) ** 2))

    extra = integrate.quad(density, 0, math.asin(correlation))[0] / (2 * math.pi)
    return float(special.ndtr(h) * special.ndtr(k) + extra)


def auc_covariance(
    h: float, k: float, n0: float, n1: float, by_case: tuple[float, float], by_reader: float = 0
) -> float:
    """Return the covariance over case sets of two AUCs whose probits are h and k: equation (5.5).

    A pair of cases is in the right order if the gap between its ratings is positive. `by_case` is
    the correlation that two gaps get from sharing the non-diseased case, and the diseased case.
    `by_reader` is what they have with no case in common.
    """
    none, nondiseased, diseased, both = (
        both_below(h, k, min(by_reader + part, 1)) for part in (0, *by_case, sum(by_case))
    )
    total = (both - none) + (n1 - 1) * (nondiseased - none) + (n0 - 1) * (diseased - none)
    return total / (n0 * n1)
