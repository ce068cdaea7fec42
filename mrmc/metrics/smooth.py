"""Binormal and proper binormal ROC curves, many at a time. Chapter 14 of the book derives them.

On a hidden scale x, the non-diseased class is standard normal, and the diseased class has mean
a/b and standard deviation 1/b. The binormal reader ranks cases by x (Dorfman and Alf, 1969). The
proper one ranks them by their likelihood ratio (Metz and Pan, 1999). Its logarithm is a parabola
in x, so she cannot tell x from its mirror image in the parabola's vertex, the *fold*.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from mrmc._base.types import Floats

_FAR = 9.0  # standard deviations, beyond which a normal distribution has nothing
_NODES, _WEIGHTS = leggauss(64)


class Smooth(NamedTuple):
    """Curves with finite `a` and `b`, which broadcast. A proper one has a >= 0."""

    a: Floats
    b: Floats
    proper: bool

    @property
    def fold(self) -> Floats:
        """Where the likelihood ratio turns: below the thresholds if b <= 1, else above them."""
        a, b, proper = self
        turns = proper & (b != 1)
        return np.where(turns, a * b / np.where(turns, b * b - 1, 1), -np.inf)

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the false and the true positive rate of a threshold."""
        a, b, proper = self
        fpr, tpr = special.ndtr(-x), special.ndtr(a - b * x)
        if not proper:
            return fpr, tpr
        # If b < 1, what lies beyond the mirror image is positive too. If b > 1, it is not.
        mirror, side = 2 * self.fold - x, np.where(b > 1, -1, 1)
        return (
            fpr + side * special.ndtr(side * mirror),
            tpr + side * special.ndtr(side * (b * mirror - a)),
        )

    def threshold(self, positive: Floats | float, prevalence: Floats | float, steps: int) -> Floats:
        """Find by bisection the threshold that calls a given share of all cases positive."""
        a, b, proper = self
        mixed = np.asarray(prevalence) > 0
        low = np.minimum(-_FAR, mixed * (a - _FAR) / b)
        high = np.maximum(_FAR, mixed * (a + _FAR) / b)
        if proper:
            low = np.where(b > 1, low, np.maximum(low, self.fold))
            high = np.where(b > 1, np.minimum(high, self.fold), high)
        most, least = np.ones(()), np.zeros(())
        for _ in range(steps):
            fpr, tpr = self.rates(middle := (low + high) / 2)
            share = fpr + prevalence * (tpr - fpr)
            up = share > positive
            low, most = np.where(up, middle, low), np.where(up, share, most)
            high, least = np.where(up, high, middle), np.where(up, least, share)
        # Finish along a straight line, so that two shares never get one threshold.
        along = (most - positive) / np.maximum(most - least, 1e-300)
        return np.asarray(low + (high - low) * along)

    def sensitivity(self, fpr: Floats | float) -> Floats:
        """Return the curve's height."""
        if not self.proper:
            return np.asarray(special.ndtr(self.a + self.b * special.ndtri(fpr)))
        inside = self.rates(self.threshold(fpr, 0, 40))[1].clip(0, 1)
        return np.where((fpr == 0) | (fpr == 1), fpr, inside)

    def area(self) -> Floats:
        """Return the area under the whole curve."""
        a, b, proper = self
        z = a / np.hypot(1, b)
        if not proper:
            return np.asarray(special.ndtr(z))
        # Metz and Pan's bivariate normal probability, in terms of Owen's T function.
        return np.asarray(1 - 2 * special.owens_t(z, 2 * b / np.maximum(abs(1 - b * b), 1e-100)))

    def area_between(self, left: float, right: float) -> Floats:
        """Return the area between two false positive rates, as an integral over the threshold."""
        a, b, _ = self
        low, high = (self.threshold(fpr, 0, 40) for fpr in (right, left))
        # Where the sensitivity falls gets a stretch of its own, because that may be very short.
        ends = [low, *(((a + far) / b).clip(low, high) for far in (-_FAR, _FAR)), high]
        halves, total = np.diff(ends, axis=0) / 2, 0.0
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            x = ends[:-1] + halves * (1 + node)
            heights = self.rates(x)[1] * (density(x) + density(2 * self.fold - x))
            total += weight * (halves * heights).sum(axis=0)
        return np.asarray(np.clip(total, 0, right - left))

    def utility(self, slope: float) -> Floats:
        """Return the most that sensitivity - slope * FPR can be."""
        a, b, _ = self
        # The best threshold has a likelihood ratio of `slope`, or else lies at an end.
        c = a * a / 2 + np.log(slope / b)
        with np.errstate(all="ignore"):
            root = np.sqrt((a * b) ** 2 + 2 * (1 - b * b) * c)
            fpr, tpr = self.rates(
                np.where(a > 0, 2 * c / (a * b + root), (root - a * b) / (1 - b * b))
            )
        return np.asarray(np.fmax(tpr - slope * fpr, max(0, 1 - slope)))


def density(z: Floats) -> Floats:
    """Return the standard normal density."""
    return np.asarray(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
