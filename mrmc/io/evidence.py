"""What a column's values say that it is, whatever its header.

A reader's ratings share the others' scale and go with them. A second truth mostly agrees with the
first. A code for "not read" is blind to the truth. Weights of evidence are log likelihood ratios.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mrmc._base.types import Bools, Floats, Ints

CODES = (-9999, -999, -99, -88, -9, -1, 9, 77, 88, 98, 99, 777, 888, 998, 999, 9999, 99999)
"""What people type for "not read"."""

FAIR, STRONG = 2, 5
"""Weights of evidence: odds of about 7 to 1, and 150 to 1."""

FEWEST_CASES = 15
"""With fewer, columns agree by chance."""

_SUMMARIES: dict[str, Callable[..., Any]] = {
    "mean": np.mean,
    "median": np.median,
    "sum": np.sum,
    "highest": np.max,
    "lowest": np.min,
    "range": np.ptp,
}


def sample(count: int) -> Ints:
    """Return the positions of enough rows to judge by, spread over the whole table."""
    if count <= 2000:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, 2000, replace=False))


def _uncoded(values: Floats) -> Floats:
    """Return a column with NaN for its words, and for what may be codes far from its numbers."""
    values = np.where(abs(values) < 1e100, values, np.nan)
    coded = np.isin(values, CODES)
    rest = values[~coded & ~np.isnan(values)]
    if not coded.any() or not rest.size:
        return values
    far = np.maximum(rest.min() - values, values - rest.max()) > np.ptp(rest) / 4
    return np.where(coded & far, np.nan, values)


def _extent(values: Floats) -> tuple[float, float, bool]:
    """Return the ends of a scale, and whether it has steps."""
    values = _uncoded(values)
    values = values[~np.isnan(values)]
    if not values.size:
        return np.nan, np.nan, True
    if np.mean(values % 0.5 == 0) > 0.8:
        return values.min(), values.max(), True
    low, high = np.quantile(values, [0.05, 0.95])
    return low, high, False


def scale_of(columns: Sequence[Floats]) -> tuple[float, float, bool]:
    """Return the usual ends of these columns' scales, and whether most have steps."""
    extents = [extent for extent in map(_extent, columns) if not np.isnan(extent[0])]
    low, high, stepped = np.median(extents, axis=0) if extents else (np.nan, np.nan, 1)
    return low, high, bool(stepped >= 0.5)


def same_scale(scale: tuple[float, float, bool], usual: tuple[float, float, bool]) -> bool:
    """Tell whether ratings on the first scale could be from a reader who uses the usual one."""
    (low, high, stepped), (bottom, top, usually_stepped) = scale, usual
    span = top - bottom
    slack = max(span / 4, 1) if usually_stepped else 2 * span
    within = low >= bottom - slack and high <= top + slack
    return bool(within and high - low >= span / 3 and stepped == usually_stepped)


def _ranks(columns: Sequence[Floats]) -> Floats:
    """Return each column's ranks, from -1/2 to 1/2, with NaN where it has no number."""
    table = np.array([_uncoded(column) for column in columns])
    ranks = pd.DataFrame(table.T).rank()
    return np.asarray(ranks / (ranks.count() + 1) - 0.5).T


def _mean_of_rows(table: Floats) -> Floats:
    counts = np.isfinite(table).sum(axis=0)
    return np.asarray(np.nansum(table, axis=0) / np.where(counts, counts, np.nan))


def correlation(first: Floats, second: Floats) -> tuple[float, int]:
    """Return the correlation where both have a number (0 if one is constant), and the count."""
    both = np.isfinite(first) & np.isfinite(second)
    x, y = first[both], second[both]
    if len(x) < 4 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return 0.0, len(x)
    return float(np.corrcoef(x, y)[0, 1]), len(x)


def rank_correlation(first: Floats, second: Floats) -> tuple[float, int]:
    """Return Spearman's correlation, and the count that it rests on."""
    return correlation(*_ranks([first, second]))


class Readers:
    """Columns that are taken to be ratings, against which others are judged."""

    def __init__(self, columns: Sequence[Floats]) -> None:
        self.scale, self._ranks = scale_of(columns), _ranks(columns[:30])
        # How well one of them goes with the rest is what a further reader would be expected to do.
        each = [
            correlation(row, _mean_of_rows(np.delete(self._ranks, n, axis=0)))[0]
            for n, row in enumerate(self._ranks)
        ]
        self._expected = np.arctanh(np.clip(np.median(each), 0, 0.6) if len(each) > 1 else 0.4)

    def share_scale(self, *columns: Floats) -> bool:
        """Tell whether these columns are on the readers' scale."""
        return same_scale(scale_of(columns), self.scale)

    def go_with(self, *columns: Floats) -> float:
        """Weigh the evidence that these columns go with the ratings, against being unrelated."""
        r, count = correlation(_mean_of_rows(_ranks(columns)), _mean_of_rows(self._ranks))
        z, expected = np.arctanh(np.clip(r, -0.99, 0.99)), self._expected
        weight = max(count - 3, 0) * expected
        # A reader may have turned the scale round, but that is rarer.
        return float(max(weight * (z - expected / 2), weight * (-z - expected / 2) - STRONG))


def summary_of(column: Floats, others: Floats) -> str:
    """Name the summary of ``others[reader, case]`` that a column is, or return ""."""
    complete = (abs(column) < 1e100) & (abs(others) < 1e100).all(axis=0)
    x, others = column[complete], others[:, complete]
    if len(others) < 2 or len(x) < FEWEST_CASES:
        return ""
    if np.count_nonzero(np.ptp(others, axis=0)) < FEWEST_CASES * 2 / 3:
        return ""
    digits = next((d for d in range(7) if abs(x - x.round(d)).max() < 1e-9), 7)
    if np.ptp(x) <= 10.0**-digits:
        return ""
    for name, summary in _SUMMARIES.items():
        exact = summary(others, axis=0)
        if abs(x - exact).max() > 0.5001 * 10.0**-digits:
            continue
        # A reader who agrees well is also within half a grade, but breaks ties in no one way.
        if digits or (x == np.floor(exact + 0.5)).all() or (x == exact.round()).all():
            return name
    return ""


def is_a_grade(marked: Bools, beside: Bools, favoured: Bools) -> float:
    """Weigh the evidence that the `marked` readings are an end of the scale, and not a code.

    An end grade falls on the `favoured` class at least as often as the grade `beside` it. A code
    falls on it as often as any reading does.
    """
    blind = np.clip(favoured.mean(), 0.01, 0.99)
    graded = np.clip(favoured[beside].mean(), (1 + blind) / 2, max(0.9, (1 + blind) / 2))
    hits, misses = favoured[marked].sum(), (~favoured[marked]).sum()
    return float(hits * np.log(graded / blind) + misses * np.log((1 - graded) / (1 - blind)))


def agreement(rival: Ints, truth: Ints) -> float:
    """Return how closely a column of a few labels follows a truth of two: Cramer's V."""
    counts = pd.crosstab(rival, truth).to_numpy()
    expected = counts.sum(axis=1, keepdims=True) * counts.sum(axis=0) / counts.sum()
    chi_square = ((counts - expected) ** 2 / expected).sum()
    return float(np.sqrt(chi_square / counts.sum() / max(min(counts.shape) - 1, 1)))


def decides(first: Ints, second: Ints) -> bool:
    """Tell whether rows that are alike in the first column are alike in the second."""
    both = (first >= 0) & (second >= 0)
    answers = np.zeros(max(first.max(), 0) + 1, dtype=np.intp)
    answers[first[both]] = second[both]
    return bool((answers[first[both]] == second[both]).all())
