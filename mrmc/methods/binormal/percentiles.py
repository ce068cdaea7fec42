"""Read estimates, intervals and p-values off the draws of a pivot, ``[..., row, draw]``."""

import numpy as np
from scipy import special

from mrmc._base.types import Floats
from mrmc.result.estimates import Estimates, FTest
from mrmc.result.inference import Inference
from mrmc.result.pairs import pair_differences


def differences_of(pivots: Floats) -> Floats:
    """Subtract the modalities' pivots draw by draw, for every pair."""
    return np.ascontiguousarray(pair_differences(pivots.swapaxes(-1, -2)).swapaxes(-1, -2))


def p_above(draws: Floats, bound: float) -> Floats:
    """Return the generalized p-value for the claim that the true value is above `bound`.

    It is the share of draws that are not. The bound counts as one more, so that it is never zero.
    Draws that do not vary give NaN, as a zero variance does in every other method.
    """
    share = (np.count_nonzero(draws <= bound, axis=-1) + 1) / (draws.shape[-1] + 1)
    return np.where(np.ptp(draws, axis=-1) > 0, share, np.nan)


def percentile_inference(pivots: Floats, alpha: float) -> Inference:
    """Return medians, percentile intervals and generalized p-values."""
    gaps = differences_of(pivots)
    test = _all_equal(gaps, pivots.shape[-2] - 1) if gaps.size else None
    return Inference(_rows(pivots, alpha), _rows(gaps, alpha), test, alpha=alpha)


def _rows(draws: Floats, alpha: float) -> Estimates:
    # Sorting and interpolating gives np.quantile's answer several times faster.
    ordered = np.sort(draws)
    places = (draws.shape[-1] - 1) * np.array([alpha / 2, 0.5, 1 - alpha / 2])
    before = ordered[..., np.floor(places).astype(int)]
    after = ordered[..., np.ceil(places).astype(int)]
    lower, median, upper = np.moveaxis(before + (after - before) * (places % 1), -1, 0)
    p = np.minimum(2 * np.minimum(p_above(draws, 0), p_above(-draws, 0)), 1)
    return Estimates(median, draws.std(axis=-1, ddof=1), np.full(p.shape, np.inf), lower, upper, p)


def _all_equal(gaps: Floats, df: int) -> FTest:
    """Find the pair in whose tail zero lies deepest, and count the draws as deep in any pair's.

    With one pair this is its two-sided p-value. The statistic is the F that has the same p-value.
    """
    depth = np.minimum((gaps <= 0).sum(axis=-1), (gaps >= 0).sum(axis=-1)).min(axis=-1)
    draws, ordered = gaps.shape[-1], np.sort(gaps)
    rank = np.minimum(depth, draws - 1)[..., None, None]
    low, high = (np.take_along_axis(ordered, at, axis=-1) for at in (rank, draws - 1 - rank))
    as_deep = ((gaps <= low) | (gaps >= high)).any(axis=-2).sum(axis=-1)
    p = np.where(as_deep < draws, as_deep / (draws + 1), 1.0)
    p = np.where((np.ptp(gaps, axis=-1) > 0).all(axis=-1), p, np.nan)
    return FTest(
        special.chdtri(df, p) / df, np.full(p.shape, df, float), np.full(p.shape, np.inf), p
    )
