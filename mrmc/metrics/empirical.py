"""The empirical ROC curve and the area under it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from mrmc._base.checks import complete_ratings
from mrmc._base.errors import StudyError
from mrmc._base.types import Bools, Floats, Ints
from mrmc.metrics.built_in import WithComponents, by_cluster, centred
from mrmc.placements import class_counts, pair_wins


def auc(truth: ArrayLike, rating: ArrayLike) -> Floats:
    """Compute the area under the empirical ROC curve.

    It is the share of diseased and non-diseased pairs that the ratings put in the right order,
    with a tie counting one half.

    Parameters
    ----------
    truth : array_like
        For each case, 1 if it is diseased and 0 if not.
    rating : array_like
        ``rating[..., case]``. Higher means more suspicious.

    Returns
    -------
    float or ndarray
        One area for each position along the leading axes.

    Examples
    --------
    >>> from mrmc.metrics import auc
    >>> print(auc([0, 0, 1, 1], [1, 3, 3, 4]))
    0.875
    """
    return AUC.compute(*complete_ratings(rating, truth))


class EmpiricalAUC(WithComponents):
    """The metric behind `auc`."""

    is_area = is_empirical_auc = is_mean = True

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return "AUC"

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Return the AUC of each column."""
        return _area(pair_wins(ratings, truth), *class_counts(ratings, truth))

    def components(self, ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
        """Return the AUC, and each case's placement less the AUC."""
        class_size, other = class_counts(ratings, truth)
        deviations = pair_wins(ratings, truth)
        theta = _area(deviations, class_size, other)
        deviations /= other  # in place: a large study fills the memory
        deviations -= theta[..., None]
        return theta, deviations

    def left_out(
        self, ratings: Floats, truth: Bools, clusters: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """Leave out a cluster by taking its pairs from the total, with no new ranking."""
        if clusters is None:
            return super().left_out(ratings, truth)
        wins, read = pair_wins(ratings, truth), ~np.isnan(ratings)
        n0, n1 = (by_cluster(1.0 * (read & members), clusters) for members in (~truth, truth))
        total, N0, N1 = (part.sum(axis=-1, keepdims=True) for part in (wins / 2, n0, n1))
        # A pair with both its cases in the cluster is taken away twice, so give it back once.
        left = total - by_cluster(wins, clusters) + _wins_within(ratings, truth, clusters, n0, n1)
        return (total / (N0 * N1))[..., 0], centred(left / ((N0 - n0) * (N1 - n1)))


AUC = EmpiricalAUC()


def _area(wins: Floats, class_size: Floats, other: Floats) -> Floats:
    """Turn the kernel's totals into the AUC, with one rounding. They count each pair twice."""
    area: Floats = wins.sum(axis=-1) / (2 * class_size[..., 0] * other[..., 0])
    return area


def _wins_within(ratings: Floats, truth: Bools, clusters: Ints, n0: Floats, n1: Floats) -> Floats:
    """Total the scores of the pairs inside each cluster, whose classes have n0 and n1 cases."""
    within, mixed = np.zeros(n0.shape), (n0 * n1).reshape(-1, n0.shape[-1]).max(axis=0) > 0
    if (cases := mixed[clusters]).any():
        # Rank the clusters one above another. A case then also beats all of the earlier ones.
        ranks = stats.rankdata(np.nan_to_num(ratings[..., cases]), "min", axis=-1)
        stacked = ranks + clusters[cases] * truth.size + 0 * ratings[..., cases]
        wins = by_cluster(pair_wins(stacked, truth[cases]) * truth[cases], clusters[cases])
        earlier = n0[..., mixed].cumsum(axis=-1) - n0[..., mixed]
        within[..., mixed] = wins - n1[..., mixed] * earlier
    return within


def roc_curve(truth: ArrayLike, rating: ArrayLike) -> tuple[Floats, Floats]:
    """Find the corners of one empirical ROC curve, from (0, 0) to (1, 1).

    Parameters
    ----------
    truth : array_like
        For each case, 1 if it is diseased and 0 if not.
    rating : array_like
        One rating for each case.

    Returns
    -------
    fpr, tpr : ndarray
        1 - specificity, and sensitivity, as the threshold falls through the distinct ratings.

    Examples
    --------
    >>> from mrmc.metrics import roc_curve
    >>> roc_curve([0, 0, 1, 1], [1, 3, 3, 4])
    (array([0. , 0. , 0.5, 1. ]), array([0. , 0.5, 1. , 1. ]))
    """
    ratings, diseased = complete_ratings(rating, truth)
    if ratings.ndim != 1:
        raise StudyError(
            f"roc_curve draws one curve, but the ratings have shape {ratings.shape}. "
            "Pass one reader's ratings in one modality, or use average_curve."
        )
    levels, level = np.unique(-ratings, return_inverse=True)

    def positive_share(members: Bools) -> Floats:
        counts = np.bincount(level[members] + 1, minlength=len(levels) + 1)
        return np.asarray(counts.cumsum() / counts.sum())

    return positive_share(~diseased), positive_share(diseased)


def average_curve(truth: ArrayLike, ratings: ArrayLike) -> tuple[Floats, Floats]:
    """Average several readers' sensitivities at each specificity.

    The area under this curve is exactly the mean of the readers' AUCs.

    Parameters
    ----------
    truth : array_like
        For each case, 1 if it is diseased and 0 if not.
    ratings : array_like
        ``ratings[reader, case]``.

    Returns
    -------
    fpr, tpr : ndarray
        The corners. Each `fpr` comes twice, for the foot and the top of a vertical step.

    Examples
    --------
    >>> import numpy as np
    >>> from mrmc.metrics import average_curve
    >>> fpr, tpr = average_curve([0, 0, 1, 1], [[1, 3, 3, 4], [1, 2, 3, 4]])
    >>> print(np.trapezoid(tpr, fpr))
    0.9375
    """
    values, diseased = complete_ratings(ratings, truth)
    return mean_of_curves([roc_curve(diseased, row) for row in np.atleast_2d(values)])


def mean_of_curves(curves: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """Average the curves' heights, at every corner of any of them."""
    grid = np.unique(np.concatenate([fpr for fpr, _ in curves]))
    heights = [_foot_and_top(fpr, tpr, grid) for fpr, tpr in curves]
    return np.repeat(grid, 2), np.mean(heights, axis=0).ravel()


def _foot_and_top(fpr: Floats, tpr: Floats, grid: Floats) -> Floats:
    """Read a curve's lowest and highest sensitivity at each point of the grid."""
    after = np.searchsorted(fpr, grid, side="left")  # the first corner at or past the point
    before = np.searchsorted(fpr, grid, side="right") - 1  # the last one at or before it
    width = fpr[after] - fpr[before]
    along = np.divide(grid - fpr[before], width, out=np.zeros(grid.size), where=width > 0)
    top = tpr[before] + along * (tpr[after] - tpr[before])
    return np.column_stack([np.where(width > 0, top, tpr[after]), top])
