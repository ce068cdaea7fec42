"""The arguments on which each step is checked.

The studies are small enough to work by hand. Their classes are unequal and interleaved and their
ratings have ties, or some mistakes would give the right answer.
"""

from functools import cache
from typing import Any

import numpy as np

from mrmc.teaching.build_it import given, solutions

DRAWS = 10_000
Examples = list[tuple[Any, ...]]

# Each is I, J, n0, n1 and a seed. Cov2 is above Cov3 in some and below it in others.
_STUDIES = [(2, 2, 4, 3, 1), (2, 3, 5, 7, 2), (3, 4, 8, 6, 3), (2, 4, 9, 11, 4), (3, 2, 6, 5, 6)]
_our: Any = solutions
_given: Any = given


@cache
def examples() -> dict[str, Examples]:
    """Give the arguments of several calls, for each step's function."""
    studies = [_graded(*size) for size in _STUDIES]
    paired = [(ratings, truth) for ratings, truth in studies if len(ratings) == 2]
    one_row = [(ratings[0, 0], truth) for ratings, truth in studies]
    one_row += [(row.astype(int), truth) for row, truth in one_row[:1]]  # as a file gives them
    one_reader = [(ratings[:, 0], truth) for ratings, truth in studies]
    moments = [_moments(*study) for study in studies]
    regressions = [_regression(*study) for study in paired]
    tables = [tuple(_our.pair_scores(row, truth) for row in rows[:2]) for rows, truth in one_reader]
    rng = np.random.default_rng(0)
    assays = [_assays(5, 7, 0.8, rng), _assays(12, 6, -0.5, rng)]
    return {
        "pair_scores": one_row,
        "auc": one_row,
        "placements": one_row,
        "leave_one_out": one_row,
        "jackknife_covariance": one_reader,
        "delong_covariance": one_reader,
        "one_reader_test": one_reader,
        "mean_squares": [(theta.round(2),) for theta, _ in moments],
        "average_covariances": [(sigma, *theta.shape) for theta, sigma in moments],
        "error_term": moments,
        "obuchowski_rockette": studies,
        "pseudovalues": studies,
        "dbm": studies,
        "fit_pairs": regressions,
        "filling": [(rng.integers(-3, 4, u.shape).astype(float),) for _, u in regressions],
        "marginal_model": regressions,
        "combine_readers": paired,
        "three_correlations": tables,
        "kim_correlations": paired,
        "kim_power": [
            (_RHO, 0.8, 0.05, 4, 60, 30),
            (_RHO, 0.7, 0.01, 2, 20, 45),
            (_RHO, 0.9, -0.04, 10, 100, 50),
        ],
        "spread_pivots": [(rows[:, ~truth], DRAWS, rng) for rows, truth in assays],
        "gpq": [(rows, truth, DRAWS, rng) for rows, truth in assays],
    }


_RHO = np.array([[0.35, 0.2, 0.25, 0.17], [0.25, 0.12, 0.18, 0.1], [1, 0.4, 0.5, 0.33]])


def _graded(*size: int) -> tuple[Any, Any]:
    ratings, truth = _given.example_study(*size)
    # Bring the classes closer, so that no reader is perfect, and rate from 1 to 7.
    return np.clip(np.round(ratings - 0.7 * truth + 3.5), 1, 7), truth


def _moments(ratings: Any, truth: Any) -> tuple[Any, Any]:
    rows = ratings.reshape(-1, len(truth))
    theta = np.reshape([_our.auc(row, truth) for row in rows], ratings.shape[:2])
    return theta, _our.jackknife_covariance(rows, truth)


def _regression(ratings: Any, truth: Any) -> tuple[Any, Any]:
    """Give the scores, with a baseline, the modality and, but in the smallest study, a size."""
    psi = np.array([_our.pair_scores(row, truth) for row in ratings.reshape(-1, len(truth))])
    grid, _, diseased = np.indices(psi.shape)
    covariates: list[Any] = [np.ones(psi.shape), grid < len(psi) / 2]
    if len(psi) > 4:
        covariates.append(diseased % 3)
    return psi, np.stack(covariates, axis=-1)


def _assays(n0: int, n1: int, correlation: float, rng: np.random.Generator) -> tuple[Any, Any]:
    truth = rng.permutation(np.arange(n0 + n1) >= n0)
    first, other = rng.normal(size=(2, n0 + n1))
    second = correlation * first + np.sqrt(1 - correlation**2) * other
    rows = np.array([first + truth, 2 * second + truth / 2]) * np.where(truth, 2, 1)
    return rows.round(1), truth
