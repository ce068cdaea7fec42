"""The equations of Gallas (2006) and of Gallas and Brown (2008).

A modality's AUC is the mean of all the pairs' scores that its readers gave. The product of two
such means is a mean of products of two scores. Sort those by whether they share the reader, the
diseased case and the non-diseased case, and there are eight kinds, each with its own *moment*.
Chapter 10 of the book derives each step.
"""

from typing import NamedTuple

import numpy as np

from mrmc._base.types import Bools, Floats
from mrmc.covariance.estimators import check_room
from mrmc.covariance.same_pair import same_pair_products
from mrmc.placements import class_counts, pair_wins
from mrmc.result.estimates import all_equal, f_test, t_estimates
from mrmc.result.inference import Inference
from mrmc.result.pairs import pair_differences, pair_variances
from mrmc.result.rounding import cleaned
from mrmc.result.score import Split, Spread


class Totals(NamedTuple):
    """One reader's scores, added up by case: ``[..., i, j, case]``."""

    scores: Floats
    pairs: Floats  # how many there were


class Moments(NamedTuple):
    """Sums over every two scores, as ``[..., i, i', reader, diseased, non-diseased]``.

    On the last three axes, 0 means that the two share it and 1 that they do not.
    """

    products: Floats
    counts: Floats


class Source(NamedTuple):
    """The readers, or one class of cases. There is a row for each modality, then for each pair."""

    spread: Floats  # the mean square of its members' departures from the AUC
    df: Floats


def totals(ratings: Floats, truth: Bools) -> Totals:
    """Add up the scores of each case's pairs."""
    return Totals(pair_wins(ratings, truth), class_counts(ratings, truth)[1] * ~np.isnan(ratings))


def aucs(by_case: Totals) -> Floats:
    """Give each modality's mean score, or NaN if it has no pair."""
    pairs = by_case.pairs.sum(axis=(-2, -1))
    return np.asarray(by_case.scores.sum(axis=(-2, -1)) / np.where(pairs > 0, pairs, np.nan))


def moments(ratings: Floats, truth: Bools, by_case: Totals, variant: str) -> Moments:
    """Sort the products of two scores, and their number, into the eight kinds of (10.5)."""
    *batch, I, J, K = ratings.shape
    if variant == "centred" and np.isnan(ratings).any():
        return _centred_moments(ratings, truth, by_case)
    columns = ratings.reshape(*batch, I * J, K)
    check_room(columns, copies=10)
    read = 1.0 * ~np.isnan(columns)
    common = [part @ part.swapaxes(-1, -2) for part in (read[..., truth], read[..., ~truth])]
    return Moments(
        _by_kind(by_case.scores, same_pair_products(columns, truth), truth),
        _by_kind(by_case.pairs, common[0] * common[1], truth),
    )


def _centred_moments(ratings: Floats, truth: Bools, by_case: Totals) -> Moments:
    """Take each score from its modality's AUC before multiplying, and add the AUCs' product back.

    With gaps, each kind of product has its own mix of readers and cases, and so its own mean score.
    That noise swamps the small differences between the moments, and centring removes it.
    `covariance` then gives (10.6).
    """
    *batch, _, _, K = ratings.shape
    # A perfect twin of each modality scores 1 on the same pairs, and so gives sums and counts.
    columns = np.concatenate([ratings, 0 * ratings + truth], axis=-3).reshape(*batch, -1, K)
    check_room(columns, copies=8)
    kinds = _by_kind(np.concatenate(by_case, axis=-3), same_pair_products(columns, truth), truth)
    (both, first), (second, counts) = (np.split(half, 2, -4) for half in np.split(kinds, 2, -5))
    means = aucs(by_case)[..., None, None, None]
    a, b = means[..., :, None, :, :, :], means[..., None, :, :, :, :]
    return Moments(both - first * b - a * second + 2 * a * b * counts, counts)


def _by_kind(by_case: Floats, same_pair: Floats, truth: Bools) -> Floats:
    *batch, I, J, K = by_case.shape
    columns = by_case.reshape(*batch, I * J, K)
    parts = columns[..., truth], columns[..., ~truth], columns.sum(axis=-1, keepdims=True) / 2
    # Multiplying two totals gives every product that shares at least what they were totalled by.
    diseased, nondiseased, everything = (part @ part.swapaxes(-1, -2) for part in parts)
    by_cases = np.stack([same_pair, diseased, nondiseased, everything], axis=-1)
    by_cases = by_cases.reshape(*batch, I, J, I, J, 2, 2)
    sums = np.stack([np.einsum("...ijkjba->...ikba", by_cases), by_cases.sum(axis=(-5, -3))], -3)
    for axis in (-3, -2, -1):  # "any" less "the same" leaves "different"
        sums = np.diff(sums, axis=axis, prepend=0)
    return sums


def covariance(means: Floats, sums: Moments, one_reader: bool) -> Floats:
    """Give the product of two AUCs, less the moment of scores that share nothing.

    That moment estimates the product of the true AUCs without bias. One reader is fixed, so it is
    then the moment of scores that share no case.
    """
    products, counts = (part[..., 0 if one_reader else 1, 1, 1] for part in sums)
    apart = products / np.where(counts > 0, counts, np.nan)
    return np.asarray(means[..., :, None] * means[..., None, :] - apart)  # (10.4)


def _rows(own: Floats, of_pairs: Floats) -> Floats:
    return np.concatenate([np.einsum("...ii->...i", own), of_pairs], axis=-1)


def _shares(by_case: Totals, means: Floats) -> Floats:
    """Give how far each reader's scores on each case pull the AUC from its value."""
    pairs = by_case.pairs.sum(axis=(-2, -1), keepdims=True) / 2
    departures = by_case.scores - by_case.pairs * means[..., None, None]
    return np.asarray(departures / np.maximum(pairs, 1))


def centred_sources(by_case: Totals, means: Floats, truth: Bools) -> list[Source]:
    """Measure the spread of the readers and of each class, from the scores less their AUC."""

    def by_source(values: Floats) -> list[Floats]:
        cases = values.sum(axis=-2)
        return [values.sum(axis=-1) / 2, cases[..., truth], cases[..., ~truth]]

    a, b = np.triu_indices(means.shape[-1], 1)
    sources = []
    shares = by_source(_shares(by_case, means))
    for share, seen in zip(shares, by_source(by_case.pairs), strict=True):
        squares, both = (part @ part.swapaxes(-1, -2) for part in (share, np.sign(seen)))
        n = _rows(both, both[..., a, a] + both[..., b, b] - both[..., a, b])  # seen in either
        sources.append(Source(n * _rows(squares, pair_variances(squares)), n - 1))
    return sources


def moment_sources(sums: Moments) -> list[Source]:
    """Measure the same from the moments, as iMRMC does. With no gaps the two are equal.

    A source's size is one over the share of all products that have it in common, rounded. For a
    pair of modalities it is the smaller of their two.
    """
    products, counts = (part.cumsum(axis=-3).cumsum(axis=-2).cumsum(axis=-1) for part in sums)
    biased = products / np.maximum(counts, 1)  # 1 now means "any", and no longer "different"
    a, b = np.triu_indices(counts.shape[-4], 1)
    sources = []
    for shared in (0, 1, 1), (1, 0, 1), (1, 1, 0):
        spread = np.where(counts[..., *shared] > 0, biased[..., *shared] - biased[..., 1, 1, 1], 0)
        size = np.einsum("...ii->...i", counts[..., 1, 1, 1] / np.maximum(counts[..., *shared], 1))
        df = np.round(size - 1)
        df = np.concatenate([df, np.minimum(df[..., a], df[..., b])], axis=-1)
        sources.append(Source(_rows(spread, pair_variances(spread)), df))
    return sources


def degrees(variance: Floats, sources: list[Source]) -> Floats:
    """Give Satterthwaite's degrees of freedom (Obuchowski, Gallas and Hillis, 2012).

    The readers and the two classes each add a sum of squares, and the result is at least the
    smallest of their degrees of freedom.
    """
    noise, least = np.zeros(variance.shape), np.full(variance.shape, np.inf)
    for source in sources:
        df = np.where(source.df > 0, source.df, np.inf)
        noise += (source.spread / df) ** 2 / df
        least = np.minimum(least, df)
    df = np.maximum(variance, 0) ** 2 / np.where(noise > 0, noise, np.nan)
    return np.asarray(np.fmax(df, least))


def split(by_case: Totals, means: Floats, matrix: Floats) -> Split:
    """Take the readers' spread out of the AUCs' covariance, for score intervals."""
    took_part = by_case.pairs.sum(axis=-1) > 0
    J = took_part.sum(axis=-1)
    df = np.maximum(J - 1.0, 1)
    shares = _shares(by_case, means).sum(axis=-1) / 2 * np.sqrt(J / df)[..., None]
    from_readers = shares @ shares.swapaxes(-1, -2)
    nested = bool((took_part.sum(axis=-2) <= 1).all())
    return Split.of(Spread(means, from_readers, matrix - from_readers, df), nested=nested)


def infer(
    by_case: Totals, sums: Moments, truth: Bools, alpha: float, variant: str = "centred"
) -> Inference:
    """Estimate each modality's AUC and each difference, and test that all are equal."""
    (I, J), means = by_case.scores.shape[-3:-1], aucs(by_case)
    matrix = cleaned(covariance(means, sums, J == 1), np.array(0.1))
    variance = cleaned(_rows(matrix, pair_variances(matrix)), np.array(0.1))
    if variant == "gallas" and not by_case.pairs.all():
        df = degrees(variance, moment_sources(sums))
    else:
        df = degrees(variance, centred_sources(by_case, means, truth))
    estimates = t_estimates(means, variance[..., :I], df[..., :I], alpha=alpha, limits=(0, 1))
    differences = t_estimates(pair_differences(means), variance[..., I:], df[..., I:], alpha=alpha)
    test = None
    if I > 1:
        defined = (differences.se > 0).all(axis=-1)
        wald = np.where(defined, all_equal(means, matrix).statistic, np.nan)
        test = f_test(wald, np.array(1.0), I - 1, df[..., I:].min(axis=-1))
    return Inference(estimates, differences, test, alpha=alpha, split=split(by_case, means, matrix))
