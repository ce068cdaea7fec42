"""Limits of agreement: how far apart two readings of one case may be."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from mrmc._base.errors import StudyError, check_alpha
from mrmc._base.labels import pair_labels
from mrmc._base.types import Floats
from mrmc.methods.agreement.inputs import Ratings, as_study
from mrmc.study import Study


class Spread(NamedTuple):
    """The distribution of the difference between two readings of one case."""

    mean: float
    variance: float
    pairs: int


def limits_of_agreement(study: Ratings, *, alpha: float = 0.05, **columns: Any) -> pd.DataFrame:
    """Find the range that holds 95% of the differences between two readings of one case.

    The variance is that of one difference, for a new case and new readers. The limits are the mean
    plus and minus 1.96 standard deviations, so they assume normal differences whose spread does
    not grow with the rating: check that with `mrmc.plots.bland_altman`. They are estimates, and
    not confidence limits. Clusters do not change them.

    Parameters
    ----------
    study : Study or DataFrame
        As for `mrmc.agreement`.
    alpha : float
        The share of differences that may lie outside the limits.
    **columns
        For a DataFrame, as for `mrmc.agreement`.

    Returns
    -------
    DataFrame
        ``mean variance sd lower upper pairs``, by ``readers`` and ``comparison``. The rows
        ``("within", "A - B")`` compare one reader's readings in two modalities, and
        ``("between", "A - B")`` compare two readers'. ``("between", "A")`` compares two readers in
        one modality, where the mean is zero. A row that the design lacks is left out.

    References
    ----------
    Bland and Altman (1986), The Lancet 327, 307-310. Wen and Gallas (2022), Statistics in
    Biopharmaceutical Research 14, 532-541.

    Examples
    --------
    >>> import mrmc
    >>> limits = mrmc.limits_of_agreement(mrmc.datasets.load("sim-nodules"))
    >>> limits.loc["within", "sd"].round(2).to_dict()
    {'aided - unaided': 1.28}
    """
    check_alpha(alpha)
    study = as_study(study, "limits_of_agreement", columns)
    spreads = {key: spread for key, spread in _spreads(study) if spread.pairs > 1}
    if not spreads:
        raise StudyError(
            "Limits of agreement need two or more cases that were each read twice, by two readers "
            "or in two modalities.",
            advice="Check the labels of the readers, modalities and cases.",
        )
    index = pd.MultiIndex.from_tuples(list(spreads), names=["readers", "comparison"])
    table = pd.DataFrame(list(spreads.values()), index)
    sd, z = np.sqrt(table["variance"]), special.ndtri(1 - alpha / 2)
    table = table.assign(sd=sd, lower=table["mean"] - z * sd, upper=table["mean"] + z * sd)
    return table[["mean", "variance", "sd", "lower", "upper", "pairs"]]


def _spreads(study: Study) -> Iterator[tuple[tuple[str, str], Spread]]:
    ratings = study.ratings - np.nanmean(study.ratings)  # centred, to keep the digits
    compared = list(zip(pair_labels(study.modalities), combinations(ratings, 2), strict=True))
    for label, (first, second) in compared:
        yield ("within", label), _within(first - second)
    for label, (first, second) in compared:
        spread = _between(first, second)
        variance = spread.variance + _variance_of_bias(first, second)
        yield ("between", label), spread._replace(variance=max(variance, 0))
    for label, alone in zip(study.modalities, ratings, strict=True):
        spread = _between(alone, alone)
        yield ("between", label), Spread(0.0, spread.variance, spread.pairs // 2)


def _within(differences: Floats) -> Spread:
    """Describe ``differences[reader, case]``, each between one reader's two readings."""
    values = differences[~np.isnan(differences)]
    if len(values) < 2:
        return Spread(np.nan, np.nan, len(values))
    variance = values.var() + _variance_of_mean(differences)
    return Spread(values.mean(), variance, len(values))


def _between(first: Floats, second: Floats) -> Spread:
    """Describe first[j, k] - second[j', k] for all j other than j', without listing them."""

    def total(power_of_first: int, power_of_second: int) -> float:
        a = np.where(np.isnan(first), 0, first**power_of_first)
        b = np.where(np.isnan(second), 0, second**power_of_second)
        return float((a * (b.sum(axis=0) - b)).sum())

    if not (count := total(0, 0)):
        return Spread(np.nan, np.nan, 0)
    mean = (total(1, 0) - total(0, 1)) / count
    mean_square = (total(2, 0) - 2 * total(1, 1) + total(0, 2)) / count
    return Spread(mean, max(mean_square - mean**2, 0), int(count))


def _variance_of_mean(values: Floats) -> float:
    """Estimate the variance of the mean of ``values[reader, case]``, both being random.

    The spread of values around their own mean is too small by this much. The square of the mean
    exceeds, by the same amount, the mean product of two values with no reader or case in common.
    """
    read = ~np.isnan(values)
    deviations = np.where(read, values - np.nanmean(values), 0)

    def products(x: Floats, several_readers: bool) -> float:
        different_cases = x.sum() ** 2 - (x.sum(axis=0) ** 2).sum()
        same_reader = (x.sum(axis=1) ** 2).sum() - (x**2).sum()
        return float(different_cases - same_reader if several_readers else different_cases)

    several = bool(read.any(axis=1).sum() > 1)
    count = products(read * 1.0, several)
    return -products(deviations, several) / count if count else 0.0


def _variance_of_bias(first: Floats, second: Floats) -> float:
    """Estimate the variance of the mean difference between two modalities."""
    if not np.isnan(first - second).all():
        return _variance_of_mean(first - second)
    # Each modality has its own readers, so compare each with the other modality's mean.
    variance = 0.0
    for own, other in ((first, second), (second, first)):
        differences = own - np.ma.masked_invalid(other).mean(axis=0).filled(np.nan)
        if not np.isnan(differences).all():
            variance += _variance_of_mean(differences)
    return variance
