"""What a student is given: the distributions that NumPy lacks, and a study to try things on."""

# Students read this code and download it, so like a chapter's cells it has no annotations.
# mypy: ignore-errors
# ruff: noqa: ANN001, ANN201, ANN202

import math

import numpy as np


def normal_cdf(z):
    """Give Phi(z), the standard normal's area below z, which may be an array."""
    erfc = np.vectorize(math.erfc, otypes=[float])
    return erfc(-np.asarray(z) / math.sqrt(2)) / 2


def chi2_tail(x, df):
    """Give the chance that a chi-square on a whole number of df exceeds x."""
    if df < 1 or df != int(df):
        raise ValueError(f"df must be a whole number, 1 or more; got {df}")
    if x <= 0:
        return 1.0
    # Start from 1 or 0 degrees of freedom. Every two more add one term.
    tail = math.erfc(math.sqrt(x / 2)) if df % 2 else 0.0
    for k in range(int(df) % 2, int(df), 2):
        tail += math.exp(k / 2 * math.log(x / 2) - x / 2 - math.lgamma(k / 2 + 1))
    return tail


def f_tail(F, df1, df2):
    """Give the chance that an F on df1 and df2 degrees of freedom exceeds F."""
    if df1 <= 0 or df2 <= 0:
        raise ValueError(f"df1 and df2 must be positive; got {df1} and {df2}")
    if F <= 0:
        return 1.0
    if df2 > 1e8:
        return chi2_tail(df1 * F, df1)
    return _beta_cdf(df2 / (df2 + df1 * F), df2 / 2, df1 / 2)


def t_quantile(p, df):
    """Give the value below which a t on df degrees of freedom has the chance p."""
    if not 0 < p < 1:
        raise ValueError(f"p must be between 0 and 1; got {p}")
    low, high = 0.0, math.pi / 2  # search over arctan(t), whose range is finite
    for _ in range(45):
        middle = (low + high) / 2
        if f_tail(math.tan(middle) ** 2, 1, df) > 2 * min(p, 1 - p):
            low = middle
        else:
            high = middle
    return math.copysign(math.tan(low), p - 0.5)


def _beta_cdf(x, a, b):
    """Give the beta distribution's area below x, by its continued fraction."""
    if x == 0:
        return 0.0
    if x > (a + 1) / (a + b + 2):  # the other tail converges faster
        return 1 - _beta_cdf(1 - x, b, a)
    fraction = 1.0
    for m in reversed(range(100)):
        k = a + 2 * m
        even = (m + 1) * (b - m - 1) * x / ((k + 1) * (k + 2))
        odd = -(a + m) * (a + b + m) * x / (k * (k + 1))
        fraction = 1 + odd / (1 + even / fraction)
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    log_front = a * math.log(x) + b * math.log1p(-x) - log_beta
    return math.exp(log_front) / (a * fraction)


def example_study(I=2, J=3, n0=5, n1=4, seed=0):
    """Simulate a study. Give ratings[modality, reader, case] and truth[case]."""
    rng = np.random.default_rng(seed)
    K = n0 + n1
    truth = rng.permutation(np.arange(K) >= n0)
    shared = rng.normal(size=K) + rng.normal(size=(I, 1, K)) / 2
    ratings = 1.5 * truth + shared + rng.normal(size=(I, J, K))
    return ratings.round(1), truth
