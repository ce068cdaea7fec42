"""The formulas as the papers state them: slow, pair by pair, and sharing no code with mrmc."""

from itertools import product

import numpy as np


def psi(rating, truth):
    """The score of every pair, as [diseased, non-diseased]."""
    return np.array(
        [[1.0 if y > x else 0.5 if y == x else 0.0 for x in rating[~truth]] for y in rating[truth]]
    )


def auc(truth, rating):
    return psi(np.asarray(rating), np.asarray(truth, dtype=bool)).mean()


def leave_one_out(columns, truth, metric=auc):
    cases = range(len(truth))
    return np.array(
        [[metric(np.delete(truth, k), np.delete(row, k)) for k in cases] for row in columns]
    )


def jackknife(columns, truth, metric=auc):
    K = len(truth)
    return (K - 1) ** 2 / K * np.atleast_2d(np.cov(leave_one_out(columns, truth, metric)))


def delong(columns, truth):
    scores = np.array([psi(row, truth) for row in columns])
    _, n1, n0 = scores.shape
    return np.atleast_2d(np.cov(scores.mean(axis=2)) / n1 + np.cov(scores.mean(axis=1)) / n0)


def unbiased(columns, truth):
    """The product of two AUCs, less its mean over the pairs of pairs that share no case."""
    scores = np.array([psi(row, truth) for row in columns])
    _, n1, n0 = scores.shape
    apart = [
        np.outer(scores[:, b, a], scores[:, d, c])
        for b, a, d, c in product(range(n1), range(n0), repeat=2)
        if b != d and a != c
    ]
    means = scores.mean(axis=(1, 2))
    return np.outer(means, means) - np.mean(apart, axis=0)
