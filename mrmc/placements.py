"""The rank kernel. The empirical AUC and its covariances all start here.

A pair of one diseased and one non-diseased case scores 1 if the diseased case has the higher
rating, 1/2 for a tie, and otherwise 0. A case's *placement* is the mean score of its pairs.
"""

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.checks import complete_ratings
from mrmc._base.types import Bools, Floats

# Ratings ranked in one pass. Small passes stay in the processor's cache and bound the memory.
_BLOCK = 2**16


def placements(ratings: ArrayLike, truth: ArrayLike) -> Floats:
    """Find every case's placement with one sort, and without listing any pairs.

    Parameters
    ----------
    ratings : array_like
        ``ratings[..., case]``, with any leading axes and no missing value.
    truth : array_like
        For each case, 1 if it is diseased and 0 if not.

    Returns
    -------
    ndarray
        The shape of `ratings`. For a diseased case, the share of non-diseased cases rated below
        it; for a non-diseased case, the share of diseased cases rated above it. Ties count one
        half. The mean over either class, or over all cases, is the AUC.

    Examples
    --------
    >>> placements([1, 3, 3, 4], [0, 0, 1, 1])
    array([1.  , 0.75, 0.75, 1.  ])
    """
    values, diseased = complete_ratings(ratings, truth)
    n1 = int(diseased.sum())
    return pair_wins(values, diseased) / np.where(diseased, diseased.size - n1, n1)


def pair_wins(ratings: Floats, truth: Bools, tie: float = 0.5) -> Floats:
    """Total the scores of each case's pairs. Totals are multiples of 1/2, so they are exact.

    A pair with a missing reading scores nothing, and a tied pair scores `tie`.
    """
    rows = ratings.reshape(-1, truth.size)
    step = max(1, _BLOCK // truth.size)
    if 0 < len(rows) <= step:
        return _wins_by_row(rows, truth, tie).reshape(ratings.shape)
    wins = np.empty(rows.shape)
    for start in range(0, len(rows), step):
        wins[start : start + step] = _wins_by_row(rows[start : start + step], truth, tie)
    return wins.reshape(ratings.shape)


def class_counts(ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
    """Count, for each case, the cases that were read in its own class and in the other one."""
    unread = np.isnan(ratings)
    if unread.any():
        n1 = (~unread & truth).sum(axis=-1, keepdims=True, dtype=float)
        n0 = (~unread & ~truth).sum(axis=-1, keepdims=True, dtype=float)
    else:
        n1 = float(np.count_nonzero(truth))
        n0 = truth.size - n1
    class_size = np.where(truth, n1, n0)
    return class_size, n0 + n1 - class_size


def _wins_by_row(rows: Floats, truth: Bools, tie: float) -> Floats:
    K, n1 = truth.size, np.count_nonzero(truth)
    if (unread := np.isnan(rows)).any():  # put each where it loses to everything
        rows = np.where(unread, np.where(truth, -np.inf, np.inf), rows)
    order = rows.argsort(axis=1)
    diseased = truth.take(order)
    order += np.arange(0, rows.size, K)[:, None]  # now positions in the flattened rows
    ranked = rows.take(order)

    # Count each class up to and including each place in the sorted row.
    ones = diseased.cumsum(axis=1, dtype=float)
    zeros = np.arange(1.0, K + 1) - ones

    starts_run = np.ones(rows.shape, dtype=bool)
    starts_run[:, 1:] = ranked[:, 1:] != ranked[:, :-1]
    if not starts_run.all():
        # Tied cases share a count that lies between those before and after their run.
        (first,) = starts_run.ravel().nonzero()
        last = np.concatenate([first[1:], [rows.size]]) - 1
        length = last - first + 1
        tied_ones = np.add.reduceat(diseased.ravel(), first, dtype=float)
        ones = (ones.take(last) - tie * tied_ones).repeat(length).reshape(rows.shape)
        zeros = zeros.take(last) - (1 - tie) * (length - tied_ones)
        zeros = zeros.repeat(length).reshape(rows.shape)

    wins = np.empty(rows.size)
    wins[order] = np.where(diseased, zeros, n1 - ones)
    return wins.reshape(rows.shape)
