"""Agreement = 1 - D(same) / D(chance), and its variance over readers and cases.

D(same) is the mean distance between two readers' ratings of one case. The measures differ in the
distance, and in the pairs of ratings that D(chance) averages. Leading axes hold separate studies.
The numbers in brackets are the equations of chapter 20.

Every sum over pairs is an array ``[..., j, k]``: its value without reader j and without case k.
The last j and the last k leave out nothing, so ``[..., -1, -1]`` belongs to the whole study.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mrmc._base.types import Bools, Floats, Ints
from mrmc.result.estimates import Estimates, f_test, ratio, t_estimates
from mrmc.result.inference import Inference
from mrmc.result.pairs import pairs
from mrmc.result.rounding import cleaned

READERS, CASES = -2, -1
BOUNDS = (-1.0, 1.0)


class PairSums(NamedTuple):
    """A sum over ordered pairs of ratings, by what the two share. Each includes those below it."""

    any_two: Floats
    same_reader: Floats
    same_case: Floats
    same_rating: Floats


class Distances(NamedTuple):
    """The mean distance between two ratings, for each kind of pair."""

    same: Floats  # different readers, one case
    icc: Floats  # different readers, different cases
    cohen: Floats  # different readers, any two cases
    fleiss: Floats  # any two ratings
    within_reader: Floats  # one reader, different cases


def codings(ratings: Floats, distance: str | None) -> Iterator[tuple[Floats, float]]:
    """Write a distance as a weighted sum of squared differences. Yield each coding and weight."""
    if distance == "quadratic":
        read = ~np.isnan(ratings)
        total = np.where(read, ratings, 0).sum(axis=(READERS, CASES), keepdims=True)
        count = read.sum(axis=(READERS, CASES), keepdims=True)
        yield ratings - total / np.maximum(count, 1), 1.0  # centred, to keep the digits
        return
    grades = np.unique(ratings[~np.isnan(ratings)])
    if distance == "linear":  # |x - y| adds up the steps that lie between x and y
        for grade, step in zip(grades[:-1], np.diff(grades), strict=True):
            yield (ratings > grade) * 1.0, step
    else:  # two unlike ratings differ on two of the questions "is it this grade?"
        for grade in grades:
            yield (ratings == grade) * 1.0, 0.5


def others(values: Floats, axis: int) -> Floats:
    """Sum along an axis, leaving out each entry in turn."""
    return np.asarray(values.sum(axis=axis, keepdims=True) - values)


def by_cluster(values: Floats, clusters: Ints | None) -> Floats:
    """Add up the cases of each cluster, which is then left out as a whole."""
    if clusters is None:
        return values
    codes = np.append(clusters, clusters.max() + 1)
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    return np.add.reduceat(values[..., order], starts, axis=CASES)


def group_sums(values: Floats, read: Bools, clusters: Ints | None) -> tuple[Floats, Floats, Floats]:
    """Sum the values that remain: in the whole study, for each reader, and for each case."""
    *batch, J, K = values.shape
    padded = np.zeros((*batch, J + 1, K + 1))
    np.copyto(padded[..., :J, :K], values, where=read)
    of_reader = others(by_cluster(padded, clusters), CASES)
    return others(of_reader, READERS), of_reader, others(padded, READERS)


def mean_distances(
    ratings: Floats, distance: str | None, clusters: Ints | None = None
) -> Distances:
    """Average the distances among ``ratings[..., reader, case]``, without listing the pairs."""
    read = ~np.isnan(ratings)
    sizes = group_sums(np.ones(ratings.shape), read, clusters)

    # Over the ordered pairs of n numbers, the squared differences sum to 2 (n Σx² - (Σx)²).
    totals = [np.zeros(n.shape) for n in sizes]
    for x, weight in codings(ratings, distance):
        sums = group_sums(x, read, clusters)
        squares = group_sums(x**2, read, clusters) if distance == "quadratic" else sums
        for total, n, sum_x, sum_x2 in zip(totals, sizes, sums, squares, strict=True):
            total += 2 * weight * (n * sum_x2 - sum_x**2)

    def over_groups(whole: Floats, of_reader: Floats, of_case: Floats, own: Floats) -> PairSums:
        same_case = others(by_cluster(of_case, clusters), CASES)
        return PairSums(whole, others(of_reader, READERS), same_case, own)

    total_distance = over_groups(totals[0], totals[1], totals[2], np.zeros(1))
    count = over_groups(sizes[0] ** 2, sizes[1] ** 2, sizes[2] ** 2, sizes[0])
    typical = ratio(total_distance.any_two[..., -1:, -1:], count.any_two[..., -1:, -1:])
    kinds = zip(kinds_of_pair(total_distance), kinds_of_pair(count), strict=True)
    return Distances(*(cleaned(ratio(total, n), typical) for total, n in kinds))


def kinds_of_pair(sums: PairSums) -> Distances:
    """Take from a sum over pairs the part that each mean distance needs."""
    same = sums.same_case - sums.same_rating
    different_readers = sums.any_two - sums.same_reader
    return Distances(
        same=same,
        icc=different_readers - same,
        cohen=different_readers,
        fleiss=sums.any_two,
        within_reader=sums.same_reader - sums.same_rating,
    )


def agreement(distances: Distances, measure: str) -> Floats:
    """Return 1 - D(same) / D(chance), which is (20.1). It is NaN if all the ratings are alike."""
    # For calls this is kappa (20.2), and with squared differences it is the ICC (20.3).
    return 1 - ratio(distances.same, getattr(distances, measure))


def reader_share(distances: Distances) -> Floats:
    """Return the share of D(same) that comes from readers who rate high or low throughout."""
    return ratio(distances.icc - distances.within_reader, distances.same)[..., -1, -1]


def variance(theta: Floats, cells: Bools, readers: str) -> tuple[Floats, Floats]:
    """Return the jackknife's variance and its degrees of freedom.

    ``theta[..., j, k]`` holds the leave-out values, and `cells` says who read what.
    """
    has_read, was_read = np.asarray(cells.any(axis=CASES)), np.asarray(cells.any(axis=READERS))
    J, K = has_read.sum(axis=-1), was_read.sum(axis=-1)
    whole, without_reader = theta[..., -1:, -1:], theta[..., :-1, -1:]
    without_case, without_both = theta[..., -1:, :-1], theta[..., :-1, :-1]

    def centred(values: Floats, present: Bools, axis: int) -> Floats:
        values = np.where(present, values, 0)
        mean = ratio(values.sum(axis=axis, keepdims=True), present.sum(axis=axis, keepdims=True))
        return np.where(present, cleaned(values - mean, np.ones(1)), 0)

    def squares(values: Floats) -> Floats:
        return np.asarray((values**2).sum(axis=(READERS, CASES)))

    rows, columns = has_read[..., :, None], was_read[..., None, :]
    of_cases = (K - 1) / K * squares(centred(without_case, columns, CASES))  # V_C
    if readers == "fixed":
        return of_cases, K - 1.0

    # Both jackknives hold the reader-by-case interaction, so it is taken from one of them.
    # Where leaving out both leaves no value, nothing is taken.
    jointly = np.nan_to_num(without_both - without_reader - without_case + whole)
    residuals = centred(centred(jointly, rows, READERS), columns, CASES)
    interaction = (J - 1) / J * (K - 1) / K * squares(residuals)  # V_RC
    A = (J - 1) / J * squares(centred(without_reader, rows, READERS))  # V_R
    B = np.maximum(of_cases - interaction, 0)
    w = np.nan_to_num(ratio(A, A + B))  # the readers' share, f
    return A + B, 1 / (w / (J - 1) + (1 - w) / (K - 1))  # (20.4) and (20.5)


def infer(
    theta: Floats, read: Bools, clusters: Ints | None, readers: str, alpha: float
) -> Inference:
    """Form the intervals and tests from ``theta[..., modality, j, k]``."""
    if clusters is not None:
        read = by_cluster(np.append(read, read[..., :1], axis=CASES) * 1.0, clusters)[..., :-1] > 0

    def rows(values: Floats, cells: Bools, limit: float) -> Estimates:
        estimate = cleaned(values[..., -1, -1], np.ones(1))
        table = t_estimates(estimate, *variance(values, cells, readers), alpha=alpha)
        floor = np.minimum(-limit, estimate)  # in a tiny study an ICC can fall below -1
        ceiling = np.maximum(limit, estimate)
        return table._replace(
            lower=np.maximum(table.lower, floor), upper=np.minimum(table.upper, ceiling)
        )

    I = theta.shape[-3]
    a, b = pairs(I)
    estimates = rows(theta, read, 1)
    differences = rows(
        theta[..., a, :, :] - theta[..., b, :, :], read[..., a, :, :] | read[..., b, :, :], 2
    )
    if I == 1:
        return Inference(estimates, differences, alpha=alpha, bounds=BOUNDS)
    # The mean squared difference over its mean variance. With two modalities this is t squared.
    test = f_test(
        (differences.estimate**2).mean(axis=-1),
        (differences.se**2).mean(axis=-1),
        I - 1,
        (I - 1) * differences.df.mean(axis=-1),
    )
    return Inference(estimates, differences, test, alpha=alpha, bounds=BOUNDS)
