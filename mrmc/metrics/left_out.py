"""One reader's empirical ROC curve without each case or cluster in turn, from a single sort.

Leaving cases out moves the curve's corners only by counts, so nothing need be ranked again. That
makes the jackknife of a metric that reads the curve near linear in the number of cases.
"""

import numpy as np

from mrmc._base.types import Bools, Floats, Ints

ROUNDING = 1e-12  # so that 1 - 0.8 does not fall short of 2/10


class LeftOutCurves:
    """A curve for each *unit* that is left out, which is a case or a cluster.

    Level 0 is the highest rating. Corner c calls the levels before c positive, so the curve runs
    from corner 0 to corner ``len(ratings)``. A method returns one value for each unit.
    """

    def __init__(self, row: Floats, truth: Bools, units: Ints) -> None:
        read = ~np.isnan(row)
        descending, self.level = np.unique(-row[read], return_inverse=True)
        self.ratings, self.truth, self.unit = -descending, truth[read], units[read]
        self.n_units = int(units.max()) + 1
        # The false and true positives at each corner, with every case in.
        self.false, self.true = (
            np.bincount(self.level + 1, members).cumsum() for members in (~self.truth, self.truth)
        )
        self.n0, self.n1 = self.positives(np.full(self.n_units, len(self.ratings)))

    def _lost(self, values: Floats | Bools, corner: Ints) -> Floats:
        """Add up the values of those of each unit's cases that are positive at its corner."""
        positive = self.level < corner[self.unit]
        return np.asarray(np.bincount(self.unit, values * positive, self.n_units), dtype=float)

    def positives(self, corner: Ints) -> tuple[Floats, Floats]:
        """Count the false and the true positives that remain at each unit's corner."""
        return (
            self.false[corner] - self._lost(~self.truth, corner),
            self.true[corner] - self._lost(self.truth, corner),
        )

    def _point(self, fpr: float) -> tuple[Ints, Floats, Floats, Floats]:
        """Find the last corner at or before a false positive rate.

        Also return the false positives from there to the rate, and the true positives at the
        corner and at the rate.
        """
        last, target = len(self.ratings), (fpr + ROUNDING) * self.n0
        # It lies between the whole curve's corners for losing none, and all, of the unit's cases.
        low, high = (
            np.searchsorted(self.false, target + lost, side="right") - 1
            for lost in (0, self.false[-1] - self.n0)
        )
        while (low < high).any():
            middle = (low + high + 1) // 2
            within = self.positives(middle)[0] <= target
            low, high = np.where(within, middle, low), np.where(within, high, middle - 1)
        false, true = self.positives(low)
        next_false, next_true = self.positives(np.minimum(low + 1, last))
        width = np.maximum(fpr * self.n0 - false, 0)
        slope = (next_true - true) / np.maximum(next_false - false, 1)
        return low, width, true, true + slope * width

    def sensitivity(self, fpr: float) -> Floats:
        """Return the sensitivity at a false positive rate, taking the top of a vertical step."""
        return self._point(fpr)[3] / self.n1

    def area_between(self, left: float, right: float) -> Floats:
        """Return the area between two false positive rates."""
        return self._area_before(right) - self._area_before(left)

    def _area_before(self, fpr: float) -> Floats:
        corner, width, foot, top = self._point(fpr)
        # Up to a corner, the area is the total score of the pairs of cases that are positive there.
        mid_false, mid_true = ((count[:-1] + count[1:]) / 2 for count in (self.false, self.true))
        whole = np.append(0, (np.diff(self.false) * mid_true).cumsum())
        of_diseased = self.false[corner[self.unit]] - mid_false[self.level]
        # A pair with both its cases in the unit is lost once, with its diseased case.
        of_nondiseased = mid_true[self.level] - self._diseased_above_in_unit()
        lost = self._lost(np.where(self.truth, of_diseased, of_nondiseased), corner)
        return np.asarray((whole[corner] - lost + width * (foot + top) / 2) / (self.n0 * self.n1))

    def _diseased_above_in_unit(self) -> Floats:
        """Count the diseased cases of each case's own unit that outrank it, with ties as halves."""
        first = self.unit * len(self.ratings)
        keys = first + self.level
        diseased = np.sort(keys[self.truth])
        above, not_below = (np.searchsorted(diseased, keys, side) for side in ("left", "right"))
        return np.asarray((above + not_below) / 2 - np.searchsorted(diseased, first))

    def utility(self, slope: float, unmarked: float) -> Floats:
        """Return the largest sensitivity - slope * FPR at a threshold above `unmarked`."""
        whole = self.true / self.true[-1] - slope * self.false / self.false[-1]
        whole = whole[: 1 + np.count_nonzero(self.ratings > unmarked)]
        # Losing a share of a class moves the gap between two corners' rates by at most that share
        # of what remains, so only the corners that were nearly the best can become so.
        reach = (self.true[-1] / self.n1 - 1 + slope * (self.false[-1] / self.n0 - 1)).max()
        best = np.zeros(self.n_units)
        for corner in np.flatnonzero(whole >= whole.max() - reach - ROUNDING):
            false, true = self.positives(np.full(self.n_units, corner))
            best = np.maximum(best, true / self.n1 - slope * false / self.n0)
        return best
