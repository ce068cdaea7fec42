"""Intervals that respect a metric's bounds, from estimates and standard errors alone.

One estimate's interval is formed on the logit scale. A difference's is put together from those of
its two parts, by Zou and Donner's (2008) method of variance estimates recovery, or MOVER.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from mrmc._base.errors import StudyError
from mrmc._base.types import Floats
from mrmc.result.estimates import Estimates, critical, ratio
from mrmc.result.pairs import pairs
from mrmc.result.rounding import ROUNDING

_STEPS = np.geomspace(0.25, 1000, 60)  # the values of t at which an interval's reach is looked at


def arms(estimate: Floats, se: Floats, t: Floats, ceiling: float) -> tuple[Floats, Floats]:
    """Give how far the logit interval of t standard errors reaches, below and above."""
    inside = (estimate > 0) & (estimate < ceiling)  # on a bound the logit is infinite
    share = np.where(inside, estimate / ceiling, 0.5)
    reach = t * se / (ceiling * share * (1 - share))
    lower, upper = (special.expit(special.logit(share) + sign * reach) for sign in (-1, 1))
    below, above = ceiling * (share - lower), ceiling * (upper - share)
    return np.where(inside & (se > 0), below, t * se), np.where(inside & (se > 0), above, t * se)


def logit_statistic(estimate: Floats, se: Floats, value: float, ceiling: float) -> Floats:
    """Give the t at which the logit interval reaches `value`. It is NaN where `se` is zero."""
    inside = (estimate > 0) & (estimate < ceiling)
    share = np.where(inside, estimate / ceiling, 0.5)
    logits = special.logit(share) - special.logit(np.clip(value / ceiling, 0, 1))
    excess = np.where(inside, logits * ceiling * share * (1 - share), estimate - value)
    return ratio(excess, se)


class Pair(NamedTuple):
    """The two parts of each difference A - B, and the difference's own standard error."""

    a: Floats
    se_a: Floats
    b: Floats
    se_b: Floats
    se: Floats
    ceiling: float

    def swapped(self) -> "Pair":
        """Give B - A."""
        return Pair(self.b, self.se_b, self.a, self.se_a, self.se, self.ceiling)

    def reach_below(self, t: Floats) -> Floats:
        """Give how far the interval reaches below the difference.

        MOVER's own reach can shrink again as t grows, when both parts near their bounds. So take
        the furthest that it has reached by t, on the steps that `statistic` looks at.
        """
        following = _STEPS[np.searchsorted(_STEPS, t).clip(max=len(_STEPS) - 1)]
        reach = np.minimum(self._mover(t), self._mover(np.maximum(following, t)))
        for step in _STEPS[np.nanmax(t, initial=0) >= _STEPS]:
            reach = np.where(step <= t, np.maximum(reach, self._mover(step)), reach)
        return np.asarray(reach)

    def _mover(self, t: Floats) -> Floats:
        """Combine the arms of a low A and a high B."""
        down = arms(self.a, self.se_a, t, self.ceiling)[0]
        up = arms(self.b, self.se_b, t, self.ceiling)[1]
        spread = (self.se_a > 0) & (self.se_b > 0) & (self.se > 0)  # or else the plain interval
        product = np.where(spread, self.se_a * self.se_b, 1)
        r = ((self.se_a**2 + self.se_b**2 - self.se**2) / (2 * product)).clip(-1, 1)
        return np.where(spread, np.sqrt(abs(down**2 + up**2 - 2 * r * down * up)), t * self.se)

    def statistic(self, excess: Floats) -> Floats:
        """Give the t at which the interval first reaches a value `excess` below the difference."""
        return np.where(excess >= 0, self._first(abs(excess)), -self.swapped()._first(abs(excess)))

    def _first(self, distance: Floats) -> Floats:
        # The reach is bounded, and need not keep growing, so step outward before halving.
        low, high = np.zeros(distance.shape), np.full(distance.shape, np.inf)
        for t in _STEPS:
            high = np.where(np.isinf(high) & (self._mover(t) >= distance), t, high)
            low = np.where(np.isinf(high), t, low)
        high = np.minimum(high, _STEPS[-1])
        for _ in range(45):
            middle = (low + high) / 2
            reached = self._mover(middle) >= distance
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.where(self.se > 0, high, np.nan)


def pair_of(parts: Estimates, differences: Estimates, ceiling: float) -> Pair:
    """Set each difference beside the two estimates that it is made of."""
    first, second = (
        (parts.estimate[..., rows], parts.se[..., rows]) for rows in pairs(parts.se.shape[-1])
    )
    return Pair(*first, *second, differences.se, ceiling)


def logit_estimates(rows: Estimates, alpha: float, ceiling: float) -> Estimates:
    """Replace each estimate's limits."""
    if ((rows.estimate < 0) | (rows.estimate > ceiling * (1 + ROUNDING))).any():
        raise StudyError(
            f"Logit intervals need estimates between 0 and {ceiling:g}, and some of these are "
            "not. Keep the plain intervals."
        )
    below, above = arms(rows.estimate, rows.se, critical(rows.df, alpha), ceiling)
    lower, upper = np.clip([rows.estimate - below, rows.estimate + above], 0, ceiling)
    return rows._replace(lower=lower, upper=upper)


def logit_differences(
    parts: Estimates, differences: Estimates, alpha: float, ceiling: float
) -> tuple[Estimates, Floats]:
    """Replace each difference's limits and p-value. Return those rows, and the size of each t."""
    pair, t = pair_of(parts, differences, ceiling), critical(differences.df, alpha)
    statistic = abs(pair.statistic(differences.estimate))
    rows = differences._replace(
        lower=differences.estimate - pair.reach_below(t),
        upper=differences.estimate + pair.swapped().reach_below(t),
        p=2 * special.stdtr(differences.df, -statistic),
    )
    return rows, statistic
