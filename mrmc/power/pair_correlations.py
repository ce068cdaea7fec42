"""What a pilot study says about how the scores of two pairs of cases vary together."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrmc._base.errors import StudyError, quoted
from mrmc._base.types import Floats
from mrmc.covariance.estimators import checked, pair_sums
from mrmc.methods.inputs import as_read
from mrmc.methods.obuchowski_rockette.equations import average_covariances
from mrmc.power import inputs
from mrmc.power.fixed_readers import NAMES
from mrmc.study.core import Study, require_crossed


def kim_correlations(pilot: Study, *, unbiased: bool = False) -> "pd.Series[float]":
    """Estimate the eleven correlations that `kim` needs, without listing any pairs.

    Parameters
    ----------
    pilot : Study
        A fully crossed study of two modalities, with two or more readers.
    unbiased : bool
        By default these are sample correlations, as in the paper. Those understate a difference's
        variance by about 1/n0 + 1/n1 of itself. If True, they come from unbiased covariances.

    Returns
    -------
    Series
        ``rho11`` to ``rho34``, each averaged over the readers and modalities of its kind.

    Raises
    ------
    StudyError
        If the pilot has another design, or a reader whose pairs all score alike.

    Examples
    --------
    >>> import mrmc
    >>> list(mrmc.power.kim_correlations(mrmc.datasets.load("sim-nodules")).index[:5])
    ['rho11', 'rho12', 'rho13', 'rho14', 'rho21']
    """
    pilot = as_read(pilot, "kim_correlations")
    xi = _pair_covariances(pilot, "kim_correlations", unbiased)
    if len(pilot.readers) < 2:
        raise StudyError(
            "A pilot with one reader says nothing about the correlations between readers. Use a "
            "pilot with two or more, or kim_exact_variance for this reader."
        )
    spread = np.sqrt(np.einsum("ijij->ij", xi[2]).clip(0))
    if (flat := spread < 1e-7).any():
        i, j = np.unravel_index(flat.argmax(), flat.shape)
        raise StudyError(
            f"Every pair of cases has the same score for reader {pilot.readers[j]!r} in modality "
            f"{pilot.modalities[i]!r}, so its correlations are undefined. Leave that reader out "
            "with pilot.select(readers=...), or use a pilot with harder cases."
        )
    var, cov1, cov2, cov3 = average_covariances(xi / np.multiply.outer(spread, spread))
    values = np.column_stack([var, cov2, cov1, cov3]).ravel()
    return pd.Series(np.delete(values, 8).clip(-1, 1), NAMES, name="correlation")  # less rho31


def kim_exact_variance(
    pilot: Study, *, n_diseased: ArrayLike, n_nondiseased: ArrayLike, unbiased: bool = False
) -> Floats:
    """Return the variance of the difference for the pilot's own readers, by Kim's Theorem 2.

    Unlike `kim_variance`, it allows for ties, and lets every reader and modality have a variance
    and correlations of their own.

    Parameters
    ----------
    pilot : Study
        A fully crossed study of two modalities.
    n_diseased, n_nondiseased : int or array_like
        The size of the planned study.
    unbiased : bool
        As for `kim_correlations`.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> import mrmc
    >>> pilot = mrmc.datasets.load("sim-nodules")
    >>> round(mrmc.power.kim_exact_variance(pilot, n_diseased=40, n_nondiseased=60) ** 0.5, 4)
    0.0316
    """
    pilot = as_read(pilot, "kim_exact_variance")
    xi = _pair_covariances(pilot, "kim_exact_variance", unbiased)
    n1, n0 = inputs.counts("n_diseased", n_diseased), inputs.counts("n_nondiseased", n_nondiseased)
    inputs.check_shapes(n_diseased=n1, n_nondiseased=n0)
    sign = np.array([1, -1]) / len(pilot.readers)
    diseased, nondiseased, both = np.einsum("i,sijkl,k->s", sign, xi, sign)
    variance = np.asarray(((n0 - 1) * diseased + (n1 - 1) * nondiseased + both) / (n0 * n1))
    if (variance * n0 * n1 <= 1e-13 * (n0 + n1)).any():  # zero, but for rounding
        raise StudyError(
            "This pilot gives the difference a variance that is zero or negative. Its modalities "
            "rank the cases too much alike, or it has too few cases. Use a larger pilot."
        )
    return inputs.scalar_or_array(variance)


def _pair_covariances(pilot: Study, user: str, unbiased: bool) -> Floats:
    """Return ``xi[s, i, j, i', j']`` for pairs that share the diseased case, the other, or both."""
    require_crossed(pilot, user, "Use a fully crossed part of it, or conjectured correlations.")
    I, J, K = pilot.ratings.shape
    if I != 2:
        raise StudyError(
            f"{user} needs two modalities, and the pilot has {quoted(pilot.modalities)}. "
            "Choose two with pilot.select(modalities=[...])."
        )
    _, diseased, nondiseased, both = pair_sums(*checked(pilot.ratings.reshape(-1, K), pilot.truth))
    n1, n0 = pilot.n_diseased, pilot.n_nondiseased
    xi = np.array([(diseased - both) / (n0 - 1), (nondiseased - both) / (n1 - 1), both])
    if unbiased:  # centring on the estimated AUCs took their covariance away from every term
        xi += (diseased + nondiseased - both) / ((n0 - 1) * (n1 - 1))
    return xi.reshape(3, I, J, I, J)
