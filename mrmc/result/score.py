"""Score intervals, which take the standard error at the value tested and not at the estimate.

Wilson (1927) did this for a proportion, and Farrington and Manning (1990) for a difference of two.
Carrying it over to a mean over readers is our own adaptation. The two constants below and the
degrees of freedom were chosen by simulation. Chapters 3 and 4 of the book teach it.

A variance is split as V = A + B. A comes from the spread of the readers, and B from the cases that
they share. The formulas work on a scale where the metric's bounds are 0 and 1.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from mrmc._base.errors import StudyError
from mrmc._base.types import Floats, Ints
from mrmc.result.estimates import Estimates, critical, welch
from mrmc.result.pairs import pair_variances, pairs
from mrmc.result.rounding import ROUNDING, cleaned

USE_SCORE = "Use result.with_score_intervals()."

POWER = 4 / 3  # toward a bound, a variance shrinks as g to this power
FADE = 8  # how fast the binomial variance gives way to V, for each error that a reader makes
_HALVINGS = 20


class Spread(NamedTuple):
    """Some means over readers, with their covariance in two parts."""

    means: Floats  # [..., i]
    from_readers: Floats  # [..., i, i']: A, which is zero if the readers are fixed
    from_cases: Floats  # [..., i, i']: B, before it is held at zero or more
    reader_df: Floats  # [..., i]: the degrees of freedom of A
    n_cases: Ints | None = None  # [..., i]: the cases, or clusters, of the smaller class


def fixed_spread(means: Floats, covariance: Floats) -> Spread:
    """Describe means over fixed readers, whose variance all comes from the cases."""
    return Spread(means, np.zeros(covariance.shape), covariance, np.full(means.shape, np.inf))


class Split(NamedTuple):
    """What score intervals need to know about a study."""

    estimates: Spread
    compared: Spread  # the same, unless the differences compare readers
    nested: bool = False  # whether each mean has readers of its own

    @classmethod
    def of(cls, spread: Spread, *, nested: bool = False) -> "Split":
        """Describe a study whose differences compare its estimates."""
        return cls(spread, spread, nested)


def g(rate: Floats) -> Floats:
    """Give the variance of one yes/no outcome."""
    return np.maximum(rate * (1 - rate), 0)


def pair_level(a: Floats, b: Floats, gap: Floats) -> Floats:
    """Give the mean of the two rates that best explain a and b, if they differ by `gap`.

    The likelihood's maximum is the root of a cubic (Farrington and Manning, 1990).
    """
    square = -(2 + a + b + 3 * gap) / 6
    linear = (gap * (gap + 2 * a + 2) + a + b) / 6
    constant = -a * gap * (1 + gap) / 4
    v = square * (square * square - 1.5 * linear) + constant
    u = np.sqrt(np.maximum(square * square - linear, 1e-100))
    angle = np.arccos(np.clip(v / (u * u * u), -1, 1))
    return np.asarray(2 * u * np.cos((np.pi + angle) / 3) - square - gap / 2)


@dataclass(frozen=True)
class Score:
    """The statistic (estimate - value) / SE(value), which is referred to Student's t.

    Each array is ``[..., row]``. `second` is None for single means, and otherwise the rows are
    the differences ``first - second``.
    """

    first: Floats
    second: Floats | None
    variance: Floats  # V
    df: Floats
    binomial: Floats  # the multiplier of g at the value tested
    observed: Floats  # and that of g to the POWER

    @classmethod
    def of(
        cls, first: Floats, second: Floats | None, A: Floats, B: Floats, A_df: Floats, n: Ints
    ) -> "Score":
        """Set up the statistic, from the two parts of the variance and the number of cases."""
        V = A + np.maximum(B, 0)
        w = A / np.where(V > 0, V, 1)
        if second is None:
            level, sides, inverse_df = g(first), 1, w / A_df + (1 - w) / np.maximum(n - 1, 1)
        else:
            level, sides, inverse_df = g((first + second) / 2), 2, w / A_df
        # A study with next to no errors says nothing about V, so lean on the binomial variance.
        lean = np.where(V == 0, 1, np.exp(-FADE * n * level))
        with np.errstate(divide="ignore"):
            df = 1 / ((1 - lean) * inverse_df)
        observed = (1 - lean) * V / np.where(level > 0, level, 1) ** POWER
        return cls(first, second, V, df, lean * sides / n, observed)

    @property
    def estimate(self) -> Floats:
        """The mean, or the difference."""
        return self.first if self.second is None else self.first - self.second

    @property
    def lowest(self) -> float:
        """The least value that is possible. The greatest is 1."""
        return 0.0 if self.second is None else -1.0

    def se(self, value: Floats) -> Floats:
        """Give the standard error that the estimate would have, were `value` the truth."""
        level = g(value if self.second is None else pair_level(self.first, self.second, value))
        return np.asarray(np.sqrt(self.binomial * level + self.observed * level**POWER))

    def statistic(self, value: float) -> Floats:
        """Give t for the hypothesis that `value` is the truth."""
        excess = self.estimate - value
        if not self.lowest <= value <= 1:
            return np.asarray(np.sign(excess) * np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(excess == 0, 0, excess / self.se(np.full(excess.shape, value)))

    def limit(self, t: Floats, bound: float) -> Floats:
        """Go from the estimate toward `bound`, and give the last value within t standard errors."""
        estimate = self.estimate

        def overshoot(value: Floats) -> Floats:
            return np.asarray(abs(value - estimate) - t * self.se(value))

        inside, step = estimate, bound - estimate
        for _ in range(_HALVINGS):
            step = step / 2
            inside = inside + step * (overshoot(inside + step) <= 0)
        # Over so short a step the overshoot is a straight line.
        near, far = overshoot(inside), overshoot(inside + step)
        share = np.where(far > 0, -near / np.where(far > near, far - near, 1), 1)
        return np.where(np.isnan(near), np.nan, inside + step * share)

    def rows(self, estimate: Floats, low: float, width: float, alpha: float) -> Estimates:
        """Give the intervals and p-values on the metric's own scale, which is low + width x."""
        t = critical(self.df, alpha)
        lower, upper = (
            low + width * self.limit(t, bound).clip(self.lowest, 1) for bound in (self.lowest, 1)
        )
        p = 2 * special.stdtr(self.df, -abs(self.statistic(-low / width)))
        return Estimates(estimate, width * np.sqrt(self.variance), self.df, lower, upper, p)


def score_of_means(split: Split, bounds: tuple[float, float]) -> Score:
    """Set up the statistic of each mean."""
    means, from_readers, from_cases, df, n = _on_unit_scale(split.estimates, bounds)
    assert n is not None
    A, B = (np.einsum("...ii->...i", part) for part in (from_readers, from_cases))
    return Score.of(means, None, _no_residue(A), _no_residue(B), df, n)


def score_of_pairs(split: Split, bounds: tuple[float, float]) -> Score:
    """Set up the statistic of each difference."""
    means, from_readers, from_cases, df, n = _on_unit_scale(split.compared, bounds)
    assert n is not None
    a, b = pairs(means.shape[-1])
    A, B = (_no_residue(pair_variances(part)) for part in (from_readers, from_cases))
    A_df = np.minimum(df[..., a], df[..., b])
    if split.nested:
        noise = np.einsum("...ii->...i", from_readers) ** 2 / df
        A_df = welch(A, noise[..., a] + noise[..., b], A_df)
    return Score.of(means[..., a], means[..., b], A, B, A_df, np.minimum(n[..., a], n[..., b]))


def _on_unit_scale(spread: Spread, bounds: tuple[float, float]) -> Spread:
    """Move the metric's bounds to 0 and 1."""
    low, high = bounds
    means = (spread.means - low) / (high - low)
    if (abs(means - 0.5) > 0.5 + 10 * ROUNDING).any():
        raise StudyError(
            f"Score intervals need estimates between {low:g} and {high:g}, and some of these are "
            "not. Give the metric's true bounds, or keep the plain intervals."
        )
    return spread._replace(
        means=np.where(means > 1 - ROUNDING, 1, means.clip(0)),
        from_readers=spread.from_readers / (high - low) ** 2,
        from_cases=spread.from_cases / (high - low) ** 2,
    )


def _no_residue(variance: Floats) -> Floats:
    """Set to zero a variance on the unit scale that is only rounding error squared."""
    return cleaned(variance, np.array(1e-6))
