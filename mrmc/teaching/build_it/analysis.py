"""The analysis that ends the track. It calls the student's functions in place of these."""

# Students read this code and download it, so like a chapter's cells it has no annotations.
# mypy: ignore-errors
# ruff: noqa: ANN001, ANN201

import numpy as np

from mrmc.teaching.build_it.solutions import (
    auc,
    combine_readers,
    dbm,
    gpq,
    kim_correlations,
    kim_power,
    marginal_model,
    obuchowski_rockette,
    one_reader_test,
    pair_scores,
)


def analyse(ratings, truth):
    """Run every method on ratings[modality, reader, case], new modality first."""
    ratings, truth = np.asarray(ratings, float), np.asarray(truth, bool)
    if ratings.ndim != 3 or len(ratings) != 2 or ratings.shape[1] < 2:
        raise ValueError(f"ratings must be 2 x J x K, J >= 2; got {ratings.shape}")
    if np.isnan(ratings).any():
        raise ValueError("some ratings are missing; use mrmc for such a study")
    _, J, K = ratings.shape
    rows = ratings.reshape(2 * J, K)
    theta = np.array([auc(row, truth) for row in rows]).reshape(2, J)

    _, p_first = one_reader_test(ratings[:, 0], truth)
    F, p, half_width = obuchowski_rockette(ratings, truth)

    psi = np.array([pair_scores(row, truth) for row in rows])
    u = np.zeros((*psi.shape, 2))  # a baseline for each modality
    u[:J, ..., 0] = u[J:, ..., 1] = 1
    beta, covariance = marginal_model(psi, u)

    _, gain, se = combine_readers(ratings, truth)
    rho = kim_correlations(ratings, truth)
    pivots = gpq(ratings[:, 0], truth, 40_000, np.random.default_rng(0))
    return {
        "AUC, new": theta[0].mean(),
        "AUC, standard": theta[1].mean(),
        "OR, first reader: p": p_first,
        "OR: F": F,
        "OR: p": p,
        "OR: half-width": half_width,
        "DBM: F": dbm(ratings, truth),
        "Marginal model: beta, new": beta[0],
        "Marginal model: its SE": np.sqrt(covariance[0, 0]),
        "Best weights: gain": gain,
        "Best weights: its SE": se,
        "Kim: power": kim_power(rho, theta.mean(), 0.05, J, 200, 200),
        "Pivot: lower limit": np.quantile(pivots, 0.05),
        "Pivot: upper limit": np.quantile(pivots, 0.95),
    }
