"""The same-pair term: how far two columns of ratings agree on the same pairs of cases.

Placements give every sum over pairs that share one case. This is the sum that they cannot give.
With s = 2 psi - 1, the sign of a pair's difference in rating, it is a concordance count.
"""

from itertools import combinations

import numpy as np
from scipy import stats

from mrmc._types import Bools, Floats

# Signs held at once. It is below 2**24, so that single precision adds them exactly.
_BLOCK = 2**21
# Beyond this many pairs of cases, counting by sorting beats the matrix product.
_MANY_PAIRS = 2_000_000


def same_pair_covariance(ratings: Floats, truth: Bools, auc: Floats) -> Floats:
    """Average (psi_a - auc_a)(psi_b - auc_b) over all pairs of cases, for all columns a and b.

    The shapes are ``ratings[..., column, case]`` and ``auc[..., column]``, and the result is
    ``[..., column, column]``.
    """
    n_pairs = int(truth.sum()) * int((~truth).sum())
    count = _count_by_sorting if n_pairs > _MANY_PAIRS else _count_by_blocks
    studies = ratings.reshape(-1, *ratings.shape[-2:])
    concordance = count(studies, truth).reshape(*auc.shape, -1)
    mean_sign = 2 * auc - 1
    return (concordance / n_pairs - mean_sign[..., :, None] * mean_sign[..., None, :]) / 4


def _count_by_blocks(studies: Floats, truth: Bools) -> Floats:
    """Sum s_a s_b as a matrix product, a block of pairs at a time."""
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
            signs = np.subtract(y > x, y < x, dtype=np.float32).reshape(len(x), n_columns, -1)
            total[some] += signs @ signs.swapaxes(1, 2)
    return total


def _count_by_sorting(studies: Floats, truth: Bools) -> Floats:
    """Sum s_a s_b as Kendall's count over all pairs, less the pairs within each class."""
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
