"""The equations of Dorfman, Berbaum and Metz (1992), and the changes of Hillis (2007).

They start from the pseudovalues ``y[..., i, j, k]`` of modality i, reader j and case k. A term
of the ANOVA is named by its factors: T for the modality (treatment), R for the reader and C for
the case. Chapter 5 of the book derives each step.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mrmc._base.types import Bools, Floats
from mrmc.methods.anova import compare_means, degrees, hillis, mean_squares_of
from mrmc.methods.split import crossed_spread
from mrmc.metrics.built_in import BuiltIn
from mrmc.result.estimates import t_estimates
from mrmc.result.inference import Inference
from mrmc.result.rounding import cleaned
from mrmc.result.score import Split, Spread

TERMS = ("T", "R", "C", "TR", "TC", "RC", "TRC")

# J K times the variance of one modality's mean, as a signed sum of mean squares. Put a T before
# each term, and it is the error term for comparing modalities.
ERROR_TERMS = {
    ("random", "random"): {"R": 1, "C": 1, "RC": -1},
    ("fixed", "random"): {"C": 1},
    ("random", "fixed"): {"R": 1},
}


class Anova(NamedTuple):
    """Each term's mean square and degrees of freedom."""

    ms: dict[str, Floats]
    df: dict[str, int]


def pseudovalues(ratings: Floats, truth: Bools, metric: BuiltIn) -> tuple[Floats, Floats]:
    """Give the estimates, and the pseudovalues (5.1), shifted to have them as their mean.

    For the AUC no shift is needed. For another metric it keeps the estimates those of the metric.
    """
    theta, y = metric.left_out(ratings, truth)
    y *= 1 - y.shape[-1]  # (5.1) is theta - (K - 1) (theta_(k) - theta)
    y += theta[..., None]
    return theta, y


def anova(y: Floats) -> Anova:
    """Split the variation in the pseudovalues between the seven terms of (5.3)."""
    factors = {term: [factor in term for factor in "TRC"] for term in TERMS}
    return Anova(
        dict(zip(TERMS, mean_squares_of(y, list(factors.values())), strict=True)),
        {term: degrees(y.shape, used) for term, used in factors.items()},
    )


def components(table: Anova, shape: tuple[int, ...]) -> dict[str, Floats]:
    """Solve the expected mean squares for the variance of each random term of (5.3)."""
    (I, J, K), ms = shape[-3:], table.ms
    return {
        "R": (ms["R"] - ms["TR"] - ms["RC"] + ms["TRC"]) / (I * K),
        "C": (ms["C"] - ms["TC"] - ms["RC"] + ms["TRC"]) / (I * J),
        "TR": (ms["TR"] - ms["TRC"]) / K,
        "TC": (ms["TC"] - ms["TRC"]) / J,
        "RC": (ms["RC"] - ms["TRC"]) / I,
        "TRC": ms["TRC"],
    }


def satterthwaite(table: Anova, weights: Mapping[str, float]) -> tuple[Floats, Floats]:
    """Give a weighted sum of mean squares, and the degrees of freedom that match its variance."""
    parts = {term: w * table.ms[term] for term, w in weights.items() if table.df[term]}
    if not parts:  # there is nothing to compare
        return np.zeros_like(table.ms["T"]), np.ones_like(table.ms["T"])
    stacked = np.array(list(parts.values()))
    total = cleaned(stacked.sum(axis=0), abs(stacked).sum(axis=0))
    first = table.df[next(iter(parts))]
    if len(parts) == 1:
        return total, np.full(total.shape, float(first))
    noise = np.sum([part**2 / table.df[term] for term, part in parts.items()], axis=0)
    return total, np.where(total != 0, total**2 / np.where(noise > 0, noise, 1), first)


def error_term(
    table: Anova, prefix: str, readers: str, cases: str, variant: str
) -> tuple[Floats, Floats]:
    """Give the error term of a mean (no prefix) or of a comparison (prefix "T"), and its df."""
    if variant == "hillis" and readers == cases == "random":
        r, c, rc = (table.ms[prefix + term] for term in ("R", "C", "RC"))
        # The denominator of (5.4), on the degrees of freedom of (4.5).
        return hillis(r, table.df[prefix + "R"], cleaned(c - rc, c))
    signs = ERROR_TERMS[readers, cases]
    return satterthwaite(table, {prefix + term: sign for term, sign in signs.items()})


def pooled_error_term(table: Anova, I: int, readers: str, cases: str) -> tuple[Floats, Floats]:
    """Give the original error term of a mean, which takes every modality to be as variable."""
    signs = ERROR_TERMS[readers, cases]
    weights = {term: sign / I for term, sign in signs.items()}
    weights |= {"T" + term: sign * (I - 1) / I for term, sign in signs.items()}
    return satterthwaite(table, weights)


def spread(theta: Floats, y: Floats, readers: str, cases: str) -> Spread:
    """Split the covariance of the modalities' means in two, for score intervals."""
    *batch, I, J, K = y.shape
    deviations = y - theta[..., None]
    by_reading, by_case = deviations.reshape(*batch, I, J * K), deviations.mean(axis=-2)
    own = by_reading @ by_reading.swapaxes(-1, -2) / (J * K * (K - 1))
    total = by_case @ by_case.swapaxes(-1, -2) / (K * (K - 1))
    return crossed_spread(theta, own, total, readers, cases)


def infer(
    theta: Floats,
    y: Floats,
    table: Anova,
    readers: str,
    cases: str,
    variant: str,
    alpha: float,
    limits: tuple[float, float],
) -> Inference:
    """Estimate each modality's mean, and compare the modalities."""
    I, J, K = y.shape[-3:]
    means = theta.mean(axis=-1)
    if variant == "hillis":  # each modality as a study of its own
        error, df = error_term(anova(y[..., None, :, :]), "", readers, cases, variant)
    else:
        error, df = (part[..., None] for part in pooled_error_term(table, I, readers, cases))
    estimates = t_estimates(means, error / (J * K), df, alpha=alpha, limits=limits)
    split = Split.of(spread(theta, y, readers, cases))

    if I == 1 and J > 1 and readers == "fixed":
        error, df = satterthwaite(table, {"RC": 1})
        comparison = compare_means(theta[..., 0, :], K, table.ms["R"], error, df, alpha)
        of_readers = spread(theta.swapaxes(-1, -2), y.swapaxes(-2, -3), readers, cases)
        split = split._replace(compared=of_readers)
        return Inference(estimates, *comparison, "readers", alpha=alpha, split=split)
    error, df = error_term(table, "T", readers, cases, variant)
    comparison = compare_means(means, J * K, table.ms["T"], error, df, alpha)  # F, (5.4)
    return Inference(estimates, *comparison, alpha=alpha, split=split)
