"""The bivariate normal distribution, from which the chapters work out exact covariances."""

from itertools import product

import numpy as np
from scipy import integrate, special

from mrmc.simulate import RoeMetz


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


def true_components(model: RoeMetz) -> dict[str, float]:
    """Work out the Obuchowski-Rockette components of a model, with no simulation.

    Parameters
    ----------
    model : RoeMetz
        Two modalities, continuous ratings and random readers.

    Returns
    -------
    dict
        ``Var Cov1 Cov2 Cov3 VarTR n_cases``, as `mrmc.power.hillis` takes them.

    Examples
    --------
    >>> round(true_components(RoeMetz(var_modality_reader=0))["VarTR"], 12)
    0.0
    """
    if len(model.separation) != 2 or model.cutpoints:
        raise ValueError("true_components needs two modalities and no cutpoints.")
    names = "case", "modality_case", "reader_case", "error", "reader", "modality_reader"
    terms = np.array([np.broadcast_to(getattr(model, f"var_{name}"), 2) for name in names])
    h = np.array(model.separation) / np.sqrt(terms.sum())
    n0, n1 = model.n_nondiseased, model.n_diseased

    def moment(i: int, k: int, reader: bool, cases: tuple[int, int]) -> float:
        """Give the chance that two pairs are both in the right order, given what they share."""
        both = reader and i == k
        shared = [1, i == k, reader, both] @ terms[:4] @ cases + ([reader, both] @ terms[4:]).sum()
        return both_below(h[i], h[k], min(shared / terms.sum(), 1))

    def covariance(same_modality: bool, reader: bool) -> float:
        counts = {(1, 1): 1, (1, 0): n1 - 1, (0, 1): n0 - 1}
        pairs = [(0, 0), (1, 1)] if same_modality else [(0, 1)]
        total = sum(
            count * (moment(i, k, reader, cases) - moment(i, k, reader, (0, 0)))
            for (i, k), (cases, count) in product(pairs, counts.items())
        )
        return total / (len(pairs) * n0 * n1)

    signs = {(0, 0): 1, (1, 1): 1, (0, 1): -2}
    squared_gain = sum(sign * moment(i, k, True, (0, 0)) for (i, k), sign in signs.items())
    return {
        "Var": covariance(True, True),
        "Cov1": covariance(False, True),
        "Cov2": covariance(True, False),
        "Cov3": covariance(False, False),
        "VarTR": max(0.0, float(squared_gain - np.diff(special.ndtr(h))[0] ** 2) / 2),
        "n_cases": n0 + n1,
    }
