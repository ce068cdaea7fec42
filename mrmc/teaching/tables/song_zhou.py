"""Song and Zhou (2004): the pseudovalues' covariances, Table 1, and DBM fitted by REML."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from mrmc._base.types import Bools, Floats, Seed
from mrmc.methods.dbm.equations import Anova, anova, pseudovalues
from mrmc.metrics.empirical import AUC
from mrmc.result.estimates import t_estimates
from mrmc.result.inference import Inference
from mrmc.result.pairs import pair_differences
from mrmc.simulate import SongZhou, replicate
from mrmc.simulate.runner import BatchMethod
from mrmc.teaching.normal import both_below
from mrmc.teaching.tables.cells import Cells

SETTINGS = {
    f"mu {mu}, gap {gap}, n {n}": SongZhou(separation=(mu, mu + gap), n_nondiseased=n, n_diseased=n)
    for mu, gap, n in product((0.75, 1.5), (0, 1), (20, 50))
}
_SUMMARIES = ("bias", "SD", "mean SE", "coverage")
_RANDOM = ("R", "C", "TR", "TC", "RC", "TRC")


def zetas(theta: float, diseased_sd: float = 1) -> Floats:
    """Give the covariance of two pairs' scores, when the ratings are normal.

    Parameters
    ----------
    theta : float
        The true AUC.
    diseased_sd : float
        The diseased ratings' standard deviation, over that of the non-diseased.

    Returns
    -------
    ndarray
        For pairs that share both cases, only the non-diseased case, and only the diseased.

    Examples
    --------
    >>> print((12 * zetas(0.5)).round(3))
    [3. 1. 1.]
    """
    # Two gaps y - x are correlated by the share of their variance that they have in common.
    eta, share = special.ndtri(theta), 1 / (1 + diseased_sd**2)
    return np.array([both_below(eta, eta, rho) - theta**2 for rho in (1, share, 1 - share)])


def pseudovalue_covariances(
    theta: float, n0: float, n1: float, diseased_sd: float = 1
) -> "pd.Series[float]":
    """Give the covariance of two pseudovalues of one reader and modality, by (5.2) and (5.5).

    Parameters
    ----------
    theta, diseased_sd : float
        As for `zetas`.
    n0, n1 : float
        The numbers of non-diseased and diseased cases.

    Returns
    -------
    Series
        Its five values, named by the two cases. The first two are variances.

    Examples
    --------
    >>> print(pseudovalue_covariances(0.5, 1e6, 1e6)["one diseased"].round(3))
    0.333
    """
    zeta, zeta0, zeta1 = zetas(theta, diseased_sd)
    kappa0, kappa1 = (n0 + n1 - 1) / (n0 - 1), (n0 + n1 - 1) / (n1 - 1)
    var_auc = (zeta + (n1 - 1) * zeta0 + (n0 - 1) * zeta1) / (n0 * n1)
    lines = {
        "one non-diseased": (kappa0**2, (zeta + (n1 - 1) * zeta0) / n1),
        "one diseased": (kappa1**2, (zeta + (n0 - 1) * zeta1) / n0),
        "two non-diseased": (kappa0**2, zeta1 / n1),
        "two diseased": (kappa1**2, zeta0 / n0),
        "one of each": (kappa0 * kappa1, var_auc),
    }
    stretch, of_placements = pd.DataFrame(lines).to_numpy()
    return pd.Series((1 - stretch) * var_auc + stretch * of_placements, list(lines))


def table_1(method: BatchMethod, *, n_studies: int, rng: Seed, **options: Any) -> Cells:
    """Run one method in the table's eight settings.

    Parameters
    ----------
    method, n_studies, rng, **options
        As for `mrmc.simulate.replicate`.

    Returns
    -------
    Cells
        The bias, SD, mean SE and coverage, for the first AUC and for the second minus the first.

    Examples
    --------
    >>> import mrmc
    >>> len(table_1(mrmc.batch.dbm, n_studies=10, rng=1).values)
    64
    """
    cells = Cells(n_studies)
    for setting, model in SETTINGS.items():
        run = replicate(model, method, n_studies=n_studies, rng=rng, **options)
        first, gap = run.estimates.iloc[0], run.differences.iloc[0].copy()
        gap["bias"] *= -1  # the second modality is the new one
        for (quantity, row), summary in product({"A1": first, "A2 - A1": gap}.items(), _SUMMARIES):
            cells.add_summary(f"{setting}: {quantity}", row, summary)
    return cells


def reml_components(table: Anova, shape: tuple[int, ...]) -> Floats:
    """Estimate DBM's six variances by restricted maximum likelihood, with none below zero.

    In a balanced design each mean square is its expected value times a scaled chi-square, and
    they are independent. Their joint likelihood is the restricted one.

    Parameters
    ----------
    table : Anova
        The pseudovalues' mean squares.
    shape : tuple of int
        The numbers of modalities, readers and cases.

    Returns
    -------
    ndarray
        ``[..., term]``, for R, C, TR, TC, RC and the error.

    Examples
    --------
    >>> y = np.random.default_rng(1).normal(size=(2, 5, 40))
    >>> print(reml_components(anova(y), y.shape).round(1))
    [0.  0.  0.  0.  0.  0.8]
    """
    sharing = [np.prod(shape, where=[f not in term for f in "TRC"]) for term in _RANDOM]
    expected = np.array([[set(a) <= set(b) for b in _RANDOM] for a in _RANDOM]) * np.array(sharing)
    ms = np.stack([table.ms[term] for term in _RANDOM], axis=-1)
    weighted = np.array([table.df[term] for term in _RANDOM])[:, None] * expected
    variances = ms / sharing
    for _ in range(300):  # each factor is positive, and is 1 where the likelihood is level
        fitted = variances @ expected.T
        variances *= (ms / fitted**2) @ weighted / ((1 / fitted) @ weighted)
    return variances


def dbm_by_reml(ratings: Floats, truth: Bools, *, alpha: float = 0.05) -> Inference:
    """Run DBM as a mixed-model program would: one model for all modalities, fitted by REML.

    Parameters
    ----------
    ratings, truth, alpha
        As for `mrmc.batch.dbm`.

    Returns
    -------
    Inference
        Its intervals use the normal distribution, as those of the paper's Table 2 appear to.

    Examples
    --------
    >>> model = SongZhou()
    >>> dbm_by_reml(model.draw(10, rng=1), model.truth).estimates.se.shape
    (10, 2)
    """
    I, J, K = ratings.shape[-3:]
    theta, y = pseudovalues(ratings, truth, AUC)
    variances, means = reml_components(anova(y), (I, J, K)), theta.mean(axis=-1)
    of_mean = variances @ (1 / np.array([[J], [K], [J], [K], [J * K], [J * K]]))
    of_gap = variances @ np.array([[0], [0], [2 / J], [2 / K], [0], [2 / (J * K)]])
    return Inference(
        t_estimates(means, of_mean, np.inf, alpha=alpha),
        t_estimates(pair_differences(means), of_gap, np.inf, alpha=alpha),
    )
