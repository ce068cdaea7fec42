"""The power formula of Kim, Zhang, Wang and Zeng (2014). Chapter 8 of the book derives it.

A correlation ``rho<s><t>`` is between the scores of two pairs of cases. They share the diseased
case (s = 1), the non-diseased case (2) or both (3). They come from the same reader and modality
(t = 1), the same modality (2), the same reader (3) or neither (4).
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from mrmc._base.errors import StudyError, listed
from mrmc._base.types import Floats
from mrmc.power import inputs
from mrmc.power.ceiling import warn_near_ceiling
from mrmc.power.search import MOST, OutOfReachError, Size, fewest

NAMES = tuple(f"rho{s}{t}" for s in "123" for t in "1234" if s + t != "31")  # rho31 is 1
Correlations = Mapping[str, ArrayLike] | pd.Series


def kim_variance(
    *,
    n_readers: ArrayLike,
    n_diseased: ArrayLike,
    n_nondiseased: ArrayLike,
    auc: ArrayLike,
    correlations: Correlations,
) -> Floats:
    """Return the variance of the difference between two modalities' mean AUCs (Kim's equation 10).

    Parameters
    ----------
    n_readers, n_diseased, n_nondiseased, auc, correlations
        As for `kim`.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> import mrmc
    >>> rho = mrmc.power.kim_correlations(mrmc.datasets.load("sim-nodules"))
    >>> plan = {"n_readers": 5, "n_diseased": 40, "n_nondiseased": 60, "auc": 0.84}
    >>> round(mrmc.power.kim_variance(correlations=rho, **plan) ** 0.5, 3)
    0.036
    """
    sizes = {
        "n_readers": inputs.counts("n_readers", n_readers),
        "n_diseased": inputs.counts("n_diseased", n_diseased),
        "n_nondiseased": inputs.counts("n_nondiseased", n_nondiseased),
        "auc": inputs.share("auc", auc),
    }
    rho = _checked(correlations)
    inputs.check_shapes(**sizes, **rho)
    variance = _variance(rho=rho, **sizes)
    if (variance <= 0).any():
        J, n1, n0 = (
            np.broadcast_to(n, variance.shape)[variance <= 0].flat[0]
            for n in list(sizes.values())[:3]
        )
        raise StudyError(
            f"With {J:g} readers and {n0:g} + {n1:g} cases, these correlations give the difference "
            "a variance that is zero or negative, so no study has them. Check that those within a "
            "modality (rho11, rho12, rho21, rho22, rho32) are not below their partners across "
            "modalities (rho13, rho14, rho23, rho24, rho34). A small pilot can reverse a pair by "
            "chance: then set the two equal."
        )
    return inputs.scalar_or_array(variance)


def kim(
    *,
    n_readers: ArrayLike,
    n_diseased: ArrayLike,
    n_nondiseased: ArrayLike,
    auc: ArrayLike,
    effect: ArrayLike,
    correlations: Correlations,
    alpha: float = 0.05,
) -> Floats:
    """Return the power of `mrmc.delong` to tell two modalities apart, with readers fixed.

    Every number may be an array, and arrays are broadcast together.

    Parameters
    ----------
    n_readers, n_diseased, n_nondiseased : int or array_like
        The size of a fully crossed study.
    auc : float or array_like
        The mean of the two modalities' AUCs.
    effect : float or array_like
        The difference between them that the study should detect.
    correlations : mapping
        The eleven correlations ``rho11`` to ``rho34``, as from `kim_correlations`.
    alpha : float
        The level of the two-sided test.

    Returns
    -------
    float or ndarray

    Raises
    ------
    StudyError
        If a correlation is missing, or they give a variance that is not positive.

    Warns
    -----
    CeilingWarning
        As for `hillis`.

    References
    ----------
    Kim, Zhang, Wang and Zeng (2014), Biometrics 70, 1033-1041, equations (10) and (11).

    Examples
    --------
    >>> import mrmc
    >>> rho = mrmc.power.kim_correlations(mrmc.datasets.load("sim-nodules"))
    >>> plan = {"n_diseased": 100, "n_nondiseased": 100, "auc": 0.84, "effect": 0.05}
    >>> mrmc.power.kim(n_readers=[4, 8], correlations=rho, **plan).round(2)
    array([0.48, 0.52])
    """
    power = _checked_power(n_readers, n_diseased, n_nondiseased, auc, effect, correlations, alpha)
    warn_near_ceiling(auc, effect, np.minimum(n_diseased, n_nondiseased))
    return power


def _checked_power(
    n_readers: ArrayLike,
    n_diseased: ArrayLike,
    n_nondiseased: ArrayLike,
    auc: ArrayLike,
    effect: ArrayLike,
    correlations: Correlations,
    alpha: float,
) -> Floats:
    """Return `kim` without its warning, which a search gives only for the size that it finds."""
    variance = kim_variance(
        n_readers=n_readers,
        n_diseased=n_diseased,
        n_nondiseased=n_nondiseased,
        auc=auc,
        correlations=correlations,
    )
    gap, level = inputs.difference("effect", effect), inputs.share("alpha", alpha)
    inputs.check_shapes(study=np.asarray(variance), effect=gap, alpha=level)
    if (abs(np.asarray(auc, float) - 0.5) + abs(gap) / 2 > 0.5 + 1e-12).any():
        raise StudyError(
            "auc is the mean of the two modalities' AUCs, and with this effect one of them would "
            "lie outside 0 to 1. Give a smaller effect, or check auc."
        )
    return inputs.scalar_or_array(_power(variance, gap, level))


def kim_readers(
    *,
    n_diseased: int,
    n_nondiseased: int,
    auc: float,
    effect: float,
    correlations: Correlations,
    power: float = 0.8,
    alpha: float = 0.05,
) -> Size:
    """Find the fewest fixed readers who reach a target power.

    Parameters
    ----------
    n_diseased, n_nondiseased, auc, effect, correlations, alpha
        As for `kim`, but not arrays.
    power : float
        The target.

    Returns
    -------
    Size
        ``n_readers n_diseased n_nondiseased power``.

    Raises
    ------
    OutOfReachError
        If no number of readers is enough. Its `ceiling` is the power that they approach.

    Examples
    --------
    >>> import mrmc
    >>> rho = mrmc.power.kim_correlations(mrmc.datasets.load("sim-nodules"))
    >>> plan = {"n_diseased": 200, "n_nondiseased": 200, "auc": 0.84, "effect": 0.05}
    >>> mrmc.power.kim_readers(correlations=rho, **plan).n_readers
    7
    """
    cases: dict[str, Any] = {"n_diseased": n_diseased, "n_nondiseased": n_nondiseased, "auc": auc}
    exact = partial(_checked_power, **cases, effect=effect, correlations=correlations, alpha=alpha)
    alone = _check_search(exact(n_readers=1), power, effect)

    def with_readers(J: float) -> float:
        return float(_power(_variance(J, **cases, rho=_checked(correlations)), effect, alpha))

    J = fewest(lambda count: with_readers(count) >= power, 1)
    if J is None:
        ceiling = max(alone, with_readers(math.inf))
        raise OutOfReachError(
            f"No number of readers reaches a power of {power:g} with {n_nondiseased} + "
            f"{n_diseased} cases. The ceiling is {ceiling:.3f}, because all the readers share the "
            "luck of those cases. Add cases: kim_cases finds how many.",
            ceiling,
        )
    warn_near_ceiling(auc, effect, min(n_diseased, n_nondiseased))
    return Size(J, int(n_diseased), int(n_nondiseased), float(exact(n_readers=J)))


def kim_cases(
    *,
    n_readers: int,
    auc: float,
    effect: float,
    correlations: Correlations,
    ratio: float = 1,
    power: float = 0.8,
    alpha: float = 0.05,
) -> Size:
    """Find the fewest cases that reach a target power, with readers fixed.

    Parameters
    ----------
    n_readers, auc, effect, correlations, alpha
        As for `kim`, but not arrays.
    ratio : float
        The number of non-diseased cases for each diseased one. Their total is rounded up.
    power : float
        The target.

    Returns
    -------
    Size
        ``n_readers n_diseased n_nondiseased power``.

    Examples
    --------
    >>> import mrmc
    >>> rho = mrmc.power.kim_correlations(mrmc.datasets.load("sim-nodules"))
    >>> mrmc.power.kim_cases(n_readers=5, auc=0.84, effect=0.05, correlations=rho).power >= 0.8
    True
    """
    inputs.numbers("ratio", ratio, lambda r: (r > 0) & (r < np.inf), "a positive number")
    exact = partial(
        _checked_power,
        n_readers=n_readers,
        auc=auc,
        effect=effect,
        correlations=correlations,
        alpha=alpha,
    )
    _check_search(exact(n_diseased=2, n_nondiseased=2), power, effect)

    def size(n1: int) -> Size:
        n0 = max(2, math.ceil(round(ratio * n1, 9)))
        return Size(int(n_readers), n1, n0, float(exact(n_diseased=n1, n_nondiseased=n0)))

    n1 = fewest(lambda count: size(count).power >= power, 2)
    if n1 is None:
        raise OutOfReachError(
            f"Even {MOST:,} diseased cases do not reach a power of {power:g} for "
            f"effect={effect:g}. Plan for a larger effect.",
            size(MOST).power,
        )
    warn_near_ceiling(auc, effect, min(n1, ratio * n1))
    return size(n1)


def _variance(
    n_readers: ArrayLike,
    n_diseased: Floats,
    n_nondiseased: Floats,
    auc: Floats,
    rho: Mapping[str, Floats],
) -> Floats:
    def covariance(t: int) -> Floats:
        """Return Var, Cov2, Cov1 and Cov3, as t runs from 1 to 4."""
        shared = (n_nondiseased - 1) * rho[f"rho1{t}"] + (n_diseased - 1) * rho[f"rho2{t}"]
        return auc * (1 - auc) * (shared + rho.get(f"rho3{t}", 1)) / (n_diseased * n_nondiseased)

    same_reader, shared = covariance(1) - covariance(3), covariance(2) - covariance(4)
    return np.asarray(2 * (shared + (same_reader - shared) / np.asarray(n_readers)))


def _power(variance: Floats, effect: ArrayLike, alpha: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):  # a search may step past the last positive variance
        z = np.asarray(effect) / np.sqrt(np.maximum(variance, 0))
    cut = special.ndtri(np.asarray(alpha) / 2)
    return np.asarray(special.ndtr(cut + z) + special.ndtr(cut - z))


def _checked(correlations: Correlations) -> dict[str, Floats]:
    advice = f"Give a mapping with the keys {', '.join(NAMES)}, as from kim_correlations(pilot)."
    if not isinstance(correlations, Mapping | pd.Series):
        raise StudyError(f"correlations is a {type(correlations).__name__}. {advice}")
    given = dict(correlations.items())
    if np.all(given.get("rho31") == 1):
        del given["rho31"]
    if missing := [name for name in NAMES if name not in given]:
        raise StudyError(f"correlations lacks {listed(missing, 11)}. {advice}")
    if unknown := [name for name in given if name not in NAMES]:
        raise StudyError(f"correlations should not have {listed(unknown)}. {advice}")
    wanted = "a correlation, from -1 to 1"
    return {
        name: inputs.numbers(name, given[name], lambda r: abs(r) <= 1, wanted) for name in NAMES
    }


def _check_search(trial: Floats, power: float, effect: float) -> float:
    if np.ndim(trial) or inputs.share("power", power).ndim:
        raise StudyError("A search takes single numbers, not arrays. For a grid of sizes, use kim.")
    if effect == 0:
        raise StudyError("No study can detect effect=0. Give the smallest difference that matters.")
    return float(trial)
