"""Metrics that read one stretch, or one point, of the empirical or a fitted ROC curve.

Each case lies at a place on the empirical curve. A diseased case's is the share of non-diseased
cases rated above it, which is a false positive rate. A non-diseased case's is the share of
diseased cases rated above it, which is a sensitivity. Ties spread a case evenly over an interval.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mrmc._base.errors import StudyError, quoted
from mrmc._base.notes import Note, caution
from mrmc._base.types import Bools, Floats
from mrmc.metrics.built_in import BuiltIn, OperatingPoint, WithComponents, class_mean
from mrmc.metrics.fitted import TITLES, Curves, Fitted, is_fitted
from mrmc.placements import class_counts, pair_wins

_MANY_LEVELS = 20
_ROUNDING = 1e-12  # lest 1 - 0.8 fall short of 2/10


def places(ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
    """Give the two ends of each case's interval."""
    other = class_counts(ratings, truth)[1]
    strict, generous = (pair_wins(ratings, truth, tie) for tie in (0, 1))
    start = np.where(truth, other - generous, strict)
    end = np.where(truth, other - strict, generous)
    return start / other, end / other


def height(
    start: Floats, end: Floats, fpr: float | Floats, ratings: Floats, truth: Bools
) -> Floats:
    """Read the curve at a false positive rate, taking the top of a vertical step."""
    passed = np.asarray(start <= fpr + _ROUNDING, dtype=float)
    np.divide(fpr - start, end - start, out=passed, where=end > start)
    return class_mean(passed.clip(0, 1), ratings, truth)


def _mean_clipped(start: Floats, end: Floats, low: Floats, high: Floats) -> Floats:
    """Average a value over an interval, after clipping it to [low, high]."""
    first, last = start.clip(low, high), end.clip(low, high)
    below, above = (np.minimum(end, low) - start).clip(0), (end - np.maximum(start, high)).clip(0)
    total = low * below + (last - first) * (last + first) / 2 + high * above
    return np.asarray(np.divide(total, end - start, out=first, where=end > start))


def has_a_fine_scale(study: Any) -> bool:
    """Tell whether some reader has many operating points."""
    return any(len(np.unique(row)) > _MANY_LEVELS for rows in study.ratings for row in rows)


def past_the_marks(study: Any, fpr: float) -> list[Note]:
    """Name the free-response readers whose marks stop short of a false positive rate."""
    if not hasattr(study, "unmarked"):
        return []
    healthy, ill = (study.ratings[..., members] for members in (~study.truth, study.truth))
    n0 = (~np.isnan(healthy)).sum(axis=-1)
    short = (healthy > study.unmarked).sum(axis=-1) < (fpr - _ROUNDING) * n0
    short &= (ill == study.unmarked).any(axis=-1)
    names = [f"{study.readers[j]} ({study.modalities[i]})" for i, j in np.argwhere(short)]
    note = caution(
        f"The marks of reader {quoted(names)} stop short of specificity {1 - fpr:g}. No threshold "
        "gets there, so the curve beyond the last mark is a guess among the unmarked cases.",
        "Choose a higher specificity, or use metrics.sensitivity, which counts only marks.",
    )
    return [note] if names else []


@dataclass(frozen=True)
class PartialAUC(WithComponents):
    """The area under the curve between two specificities."""

    lowest: float
    highest: float
    normalise: bool

    @property
    def name(self) -> str:
        """What to call it in a table."""
        what = "Mean sensitivity" if self.normalise else "Partial AUC"
        return f"{what} (specificity {self.lowest:g} to {self.highest:g})"

    @property
    def ceiling(self) -> float:
        """The value of a perfect reader."""
        return 1.0 if self.normalise else self.highest - self.lowest

    @property
    def operating_point(self) -> OperatingPoint:
        """Where it reads the curve."""
        return OperatingPoint("specificity", self.lowest, self.highest)

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Warn if the range goes past the last mark."""
        return super().notes(study, cov) + past_the_marks(study, 1 - self.lowest)

    def components(self, ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
        """Give the area and its components, which allow for the estimated thresholds.

        A diseased case contributes the width of the range over which it is detected. A
        non-diseased case contributes its place, clipped to the curve's heights at the two ends.
        Were the thresholds known, a case outside the range would contribute zero instead.
        """
        start, end = places(ratings, truth)
        left, right = 1 - self.highest, 1 - self.lowest
        low, high = (
            np.where(truth, fpr, height(start, end, fpr, ratings, truth)[..., None])
            for fpr in (left, right)
        )
        values = _mean_clipped(start, end, low, high)
        values = np.where(truth, right - values, values) / (right - left if self.normalise else 1)
        area, other = (class_mean(values, ratings, members) for members in (truth, ~truth))
        deviations = values - np.where(truth, area[..., None], other[..., None])
        return area, np.where(abs(deviations) < _ROUNDING, 0, deviations)


@dataclass(frozen=True)
class SensitivityAt(BuiltIn):
    """The curve's height at one specificity."""

    specificity: float

    @property
    def name(self) -> str:
        """What to call it in a table."""
        return f"Sensitivity (at specificity {self.specificity:g})"

    @property
    def operating_point(self) -> OperatingPoint:
        """Where it reads the curve."""
        return OperatingPoint("specificity", self.specificity, self.specificity)

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Give the metric of each column of checked ``ratings[..., case]``."""
        return height(*places(ratings, truth), 1 - self.specificity, ratings, truth)

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Warn against the jackknife on a fine scale."""
        notes = super().notes(study, cov) + past_the_marks(study, 1 - self.specificity)
        if cov == "jackknife" and has_a_fine_scale(study):
            notes.append(
                caution(
                    "With so fine a scale, one point on the curve moves in jumps, and the "
                    "jackknife's standard error is unreliable.",
                    "Use a partial AUC, or a method with cov='bootstrap'.",
                )
            )
        return notes


@dataclass(frozen=True)
class OnFittedCurve(Fitted):
    """A partial area or a height, read from a fitted curve in place of the empirical one."""

    empirical: PartialAUC | SensitivityAt
    curve: str

    @property
    def name(self) -> str:
        """What to call it in a table."""
        return f"{self.empirical.name[:-1]}, {TITLES[self.curve]} curve)"

    @property
    def ceiling(self) -> float:
        """The value of a perfect reader."""
        return self.empirical.ceiling

    @property
    def operating_point(self) -> OperatingPoint:
        """Where it reads the curve."""
        return self.empirical.operating_point

    def read(self, curves: Curves) -> Floats:
        """Give the metric of each curve."""
        what = self.empirical
        if isinstance(what, SensitivityAt):
            return curves.sensitivity(1 - what.specificity)
        area = curves.area_between(1 - what.highest, 1 - what.lowest)
        return np.minimum(
            area / (what.highest - what.lowest if what.normalise else 1), self.ceiling
        )

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Name each degenerate fit, and warn if the curve is read past the last mark."""
        what = self.empirical
        lowest = what.specificity if isinstance(what, SensitivityAt) else what.lowest
        return super().notes(study, cov) + past_the_marks(study, 1 - lowest)


def partial_auc(
    *, specificity: Sequence[float] = (0.8, 1.0), normalise: bool = False, curve: str = "empirical"
) -> PartialAUC | OnFittedCurve:
    """Make the metric that is the area under the ROC curve over a range of specificity.

    Parameters
    ----------
    specificity : (float, float)
        The lowest and the highest specificity.
    normalise : bool
        Whether to divide by the range's width, which gives the mean sensitivity over it.
    curve : {"empirical", "binormal", "proper"}
        The curve through the operating points, or the one that `binormal_auc` or `proper_auc` fits.

    Returns
    -------
    callable
        ``metric(truth, rating)``.

    Examples
    --------
    >>> from mrmc.metrics import partial_auc
    >>> print(partial_auc(specificity=(0.5, 1))([0, 0, 1, 1], [1, 3, 3, 4]))
    0.375
    """
    ends = np.ravel(specificity)
    if ends.shape != (2,) or ends.dtype.kind not in "iuf" or not 0 <= ends[0] < ends[1] <= 1:
        raise StudyError(
            f"specificity={specificity!r} is not a range between 0 and 1. "
            "Give the lower end and then the upper, as in specificity=(0.8, 1.0)."
        )
    metric = PartialAUC(float(ends[0]), float(ends[1]), normalise)
    return OnFittedCurve(metric, curve) if is_fitted(curve) else metric


def sensitivity_at(
    *, specificity: float, curve: str = "empirical"
) -> SensitivityAt | OnFittedCurve:
    """Make the metric that is the ROC curve's height at one specificity.

    The empirical curve runs straight between two operating points. A vertical step gives its top.

    Parameters
    ----------
    specificity : float
        From 0 to 1.
    curve : {"empirical", "binormal", "proper"}
        The curve through the operating points, or the one that `binormal_auc` or `proper_auc` fits.

    Returns
    -------
    callable
        ``metric(truth, rating)``. With continuous ratings the empirical height moves in jumps,
        which the jackknife measures badly, so use ``cov="bootstrap"`` or a fitted curve for those.

    Examples
    --------
    >>> from mrmc.metrics import sensitivity_at
    >>> print(sensitivity_at(specificity=0.75)([0, 0, 1, 1], [1, 3, 3, 4]))
    0.75
    """
    if not isinstance(specificity, Real) or not 0 <= float(specificity) <= 1:
        raise StudyError(
            f"specificity={specificity!r} is not between 0 and 1. For 90%, use specificity=0.9."
        )
    metric = SensitivityAt(float(specificity))
    return OnFittedCurve(metric, curve) if is_fitted(curve) else metric
