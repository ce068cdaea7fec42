"""The bivariate normal distribution, from which the chapters work out exact covariances."""

import numpy as np
from scipy import integrate, special


def both_below(h: float, k: float, correlation: float) -> float:
    """Give the chance that two correlated standard normal variables are below h and k.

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
        return float(
            np.exp(-(h * h + k * k - 2 * h * k * np.sin(angle)) / (2 * np.cos(angle) ** 2))
        )

    extra = integrate.quad(density, 0, np.arcsin(correlation))[0] / (2 * np.pi)
    return float(special.ndtr(h) * special.ndtr(k) + extra)
