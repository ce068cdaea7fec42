"""The same-pair term: how far two columns of ratings agree on the same pairs of cases.

Placements give every sum over pairs that share one case. This is the sum that they cannot give.
Write psi and psi' for a pair's scores in the two columns. Since 2 psi - 1 is the sign of the
pair's difference in rating, the sum is a concordance count.
"""

from itertools import combinations

import numpy as np
from scipy import stats
from scipy.sparse import csgraph

from mrmc._base.types import Bools, Floats
from mrmc.placements import pair_wins

# Scores held at once. Four times this is below 2**24, so that single precision adds them exactly.
_BLOCK = 2**21
# Beyond this many pairs of cases, counting by sorting beats the matrix product.
_MANY_PAIRS = 2_000_000


def same_pair_products(ratings: Floats, truth: Bools) -> Floats:
    """Sum psi psi' over the pairs of cases that both columns read, for every two columns.

    The shapes are ``ratings[..., column, case]`` and ``[..., column, column]``. The sums are exact.
    """
    n_pairs = int(truth.sum()) * int((~truth).sum())
    studies = ratings.reshape(-1, *ratings.shape[-2:])
    if (unread := np.isnan(studies)).any():
        doubled = _count_by_groups(studies, truth, (~unread).max(axis=0))
    elif n_pairs <= _MANY_PAIRS:
        doubled = _count_by_blocks(studies, truth)
    else:  # 2 psi is the sign plus 1
        signs = pair_wins(studies, truth).sum(axis=-1) - n_pairs
        doubled = _count_by_sorting(studies, truth) + signs[:, :, None] + signs[:, None] + n_pairs
    return doubled.reshape(*ratings.shape[:-1], -1) / 4


def same_pair_covariance(ratings: Floats, truth: Bools, auc: Floats) -> Floats:
    """Average (psi - auc)(psi' - auc') over all pairs, given ``auc[..., column]``."""
    n_pairs = int(truth.sum()) * int((~truth).sum())
    mean = same_pair_products(ratings, truth) / n_pairs
    return mean - auc[..., :, None] * auc[..., None, :]


def _count_by_groups(studies: Floats, truth: Bools, read: Bools) -> Floats:
    """Count apart each group of columns that shares cases, as in a split plot, on its own cases."""
    total = np.zeros((len(studies), len(read), len(read)))
    count, groups = csgraph.connected_components(1.0 * read @ read.T, directed=False)
    for columns in (np.flatnonzero(groups == group) for group in range(count)):
        cases = read[columns].any(axis=0)
        if 0 < truth[cases].sum() < cases.sum():
            counts = _count_by_blocks(studies[:, columns][..., cases], truth[cases])
            total[:, columns[:, None], columns] = counts
    return total


def _count_by_blocks(studies: Floats, truth: Bools) -> Floats:
    """Sum 4 psi psi' as a matrix product, a block of pairs at a time."""
    n_studies, n_columns, _ = studies.shape
    diseased, nondiseased = studies[..., truth], studies[..., ~truth]
    n1, n0 = diseased.shape[-1], nondiseased.shape[-1]
    case_step = min(n1, max(1, _BLOCK // (n_columns * n0)))
    study_step = max(1, _BLOCK // (n_columns * n0 * case_step))
    total = np.zeros((n_studies, n_columns, n_columns))
    for s in range(0, n_studies, study_step):
        some = slice(s, s + study_step)
        x = nondiseased[some, :, None, :]
        for k in range(0, n1, case_step):
            y = diseased[some, :, k : k + case_step, None]
            doubled = np.add(y > x, y >= x, dtype=np.float32).reshape(len(x), n_columns, -1)
            total[some] += doubled @ doubled.swapaxes(1, 2)
    return total


def _count_by_sorting(studies: Floats, truth: Bools) -> Floats:
    """Sum the signs' products as Kendall's count over all pairs, less those within a class."""
    return np.array(
        [
            _kendall_counts(columns)
            - _kendall_counts(columns[:, truth])
            - _kendall_counts(columns[:, ~truth])
            for columns in studies
        ]
    )


def _kendall_counts(columns: Floats) -> Floats:
    """Count concordant minus discordant pairs, by undoing the scaling of Kendall's tau-b."""
    K = columns.shape[1]
    runs = [np.unique(column, return_counts=True)[1] for column in columns]
    untied = [float(K * K - run @ run) / 2 for run in runs]
    counts = np.diag(untied)
    for a, b in combinations(range(len(columns)), 2):
        if untied[a] and untied[b]:
            tau = stats.kendalltau(columns[a], columns[b]).statistic
            counts[a, b] = counts[b, a] = np.rint(tau * np.sqrt(untied[a] * untied[b]))
    return counts
