"""Expected utility: what a reader is worth at her best threshold (Abbey et al., 2013)."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from mrmc._base.design import cases_read
from mrmc._base.errors import StudyError
from mrmc._base.notes import Note, caution
from mrmc._base.types import Bools, Floats
from mrmc.metrics.built_in import OnEmpiricalCurve
from mrmc.metrics.fitted import TITLES, Curves, Fitted, is_fitted
from mrmc.metrics.left_out import LeftOutCurves
from mrmc.metrics.partial import has_a_fine_scale


@dataclass(frozen=True)
class ExpectedUtility(OnEmpiricalCurve):
    """The most that sensitivity - slope * FPR is at any operating point."""

    slope: float
    unmarked: float = -np.inf

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return f"Expected utility (slope {self.slope:g})"

    def for_study(self, study: Any) -> "ExpectedUtility":
        """Learn the value that stands for no mark, which no threshold can reach."""
        return replace(self, unmarked=getattr(study, "unmarked", -np.inf))

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Return the metric of each column of checked ``ratings[..., case]``."""
        order = np.argsort(-ratings)  # the unread cases come last
        ranked, diseased = np.take_along_axis(ratings, order, -1), truth[order]
        read = ~np.isnan(ranked)
        true, false = (read & diseased).cumsum(axis=-1), (read & ~diseased).cumsum(axis=-1)
        utility = true / true[..., -1:] - self.slope * false / false[..., -1:]
        is_point = ranked > self.unmarked
        is_point[..., :-1] &= ranked[..., :-1] != ranked[..., 1:]
        best: Floats = utility.max(axis=-1, where=is_point, initial=0)
        return best

    def read(self, curves: LeftOutCurves) -> Floats:
        """Return the metric of each left-out curve."""
        return curves.utility(self.slope, self.unmarked)

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Warn that the best of many noisy points is too good."""
        notes = super().notes(study, cov)
        fewest = np.minimum(*cases_read(study.ratings, study.truth))
        if has_a_fine_scale(study):
            notes.append(
                caution(
                    "With so fine a scale, a reader's best point is partly her luckiest. So each "
                    "modality's utility is too high and its interval covers too seldom. A "
                    "difference suffers far less.",
                    "For one modality's value, give expected_utility a curve='proper'.",
                )
            )
        elif fewest[fewest > 0].min() < 50:
            notes.append(
                caution(
                    "With under 50 cases of a class for a reader, her best point is partly her "
                    "luckiest, and each modality's interval covers too seldom.",
                    "Report the difference, which does not.",
                )
            )
        return notes


@dataclass(frozen=True)
class FittedUtility(Fitted):
    """The most that sensitivity - slope * FPR is anywhere on a fitted curve."""

    slope: float
    curve: str

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return f"Expected utility (slope {self.slope:g}, {TITLES[self.curve]} curve)"

    def read(self, curves: Curves) -> Floats:
        """Return the metric of each curve."""
        return curves.utility(self.slope)


def expected_utility(
    *, slope: float = 1.0, curve: str = "empirical"
) -> ExpectedUtility | FittedUtility:
    """Make the metric that is sensitivity - slope * (1 - specificity), at the best threshold.

    It is where the highest line of that slope that touches the ROC curve meets the left edge.

    Parameters
    ----------
    slope : float
        The odds against disease, times the harm of a false positive over the benefit of a true
        one. With 1, the metric is Youden's index.
    curve : {"empirical", "binormal", "proper"}
        Whether to search the operating points, or the curve that `binormal_auc` or `proper_auc`
        fits. The best of the points is biased upwards, the more so the more points there are.

    Returns
    -------
    callable
        ``metric(truth, rating)``, from 0 to 1.

    Examples
    --------
    >>> from mrmc.metrics import expected_utility
    >>> print(expected_utility(slope=0.5)([0, 0, 1, 1], [1, 3, 3, 4]))
    0.75
    """
    if not isinstance(slope, Real) or not 0 < float(slope) < np.inf:
        raise StudyError(
            f"slope={slope!r} is not a positive number. If a point of specificity is worth two of "
            "sensitivity, use slope=2."
        )
    return FittedUtility(float(slope), curve) if is_fitted(curve) else ExpectedUtility(float(slope))
