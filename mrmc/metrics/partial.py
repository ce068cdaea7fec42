"""Metrics that read one stretch, or one point, of the empirical or a fitted ROC curve.

Each case lies at a place on the empirical curve. A diseased case's is the share of non-diseased
cases rated above it, which is a false positive rate. A non-diseased case's is the share of
diseased cases rated above it, which is a sensitivity. Ties spread a case evenly over an interval.

A metric that fixes the sensitivity is the same metric on the curve's mirror image: exchanging the
classes and reversing the ratings exchanges sensitivity and specificity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from mrmc._base.errors import StudyError, quoted
from mrmc._base.notes import Note, caution
from mrmc._base.types import Bools, Floats, Ints
from mrmc.metrics.built_in import OnEmpiricalCurve, OperatingPoint, WithComponents, class_mean
from mrmc.metrics.fitted import TITLES, Curves, Fitted, is_fitted
from mrmc.metrics.left_out import ROUNDING, LeftOutCurves
from mrmc.placements import class_counts, pair_wins

_MANY_LEVELS = 20
_OTHER = {"specificity": "sensitivity", "sensitivity": "specificity"}


def places(ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
    """Return the two ends of each case's interval."""
    other = class_counts(ratings, truth)[1]
    strict, generous = (pair_wins(ratings, truth, tie) for tie in (0, 1))
    start = np.where(truth, other - generous, strict)
    end = np.where(truth, other - strict, generous)
    return start / other, end / other


def height(
    start: Floats, end: Floats, fpr: float | Floats, ratings: Floats, truth: Bools
) -> Floats:
    """Read the curve at a false positive rate, taking the top of a vertical step."""
    passed = np.asarray(start <= fpr + ROUNDING, dtype=float)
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


def past_the_marks(study: Any, point: OperatingPoint) -> list[Note]:
    """Name the free-response readers whose marks stop short of where the curve is read."""
    if not hasattr(study, "unmarked"):
        return []
    fixed, other = (study.ratings[..., members] for members in (~study.truth, study.truth))
    end, needed, way = point.low, 1 - point.low, "higher"
    if point.by == "sensitivity":
        fixed, other, end, needed, way = other, fixed, point.high, point.high, "lower"
    n_read = (~np.isnan(fixed)).sum(axis=-1)
    short = (fixed > study.unmarked).sum(axis=-1) < (needed - ROUNDING) * n_read
    short &= (other == study.unmarked).any(axis=-1)
    if not short.any():
        return []
    names = [f"{study.readers[j]} ({study.modalities[i]})" for i, j in np.argwhere(short)]
    return [
        caution(
            f"The marks of reader {quoted(names)} stop short of {point.by} {end:g}. No threshold "
            "gets there, so the curve beyond the last mark is a guess among the unmarked cases.",
            f"Choose a {way} {point.by}, or use metrics.sensitivity, which counts only marks.",
        )
    ]


@dataclass(frozen=True)
class PartOfCurve(OnEmpiricalCurve):
    """A metric that reads the curve where the rate `by` is from `lowest` to `highest`."""

    by: Literal["specificity", "sensitivity"]
    lowest: float
    highest: float

    @property
    def operating_point(self) -> OperatingPoint:
        """Where it reads the curve."""
        return OperatingPoint(self.by, self.lowest, self.highest)

    def oriented(self, ratings: Floats, truth: Bools) -> tuple[Floats, Bools]:
        """Mirror the curve if need be, so that the rate `by` is its specificity."""
        return (ratings, truth) if self.by == "specificity" else (-ratings, ~truth)

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Warn if it reads the curve past the last mark."""
        return super().notes(study, cov) + past_the_marks(study, self.operating_point)


@dataclass(frozen=True)
class PartialAUC(PartOfCurve, WithComponents):
    """The area under the curve between two specificities, or beside it between sensitivities."""

    normalise: bool

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        what = f"Mean {_OTHER[self.by]}" if self.normalise else "Partial AUC"
        return f"{what} ({self.by} {self.lowest:g} to {self.highest:g})"

    @property
    def ceiling(self) -> float:
        """The value of a perfect reader."""
        return 1.0 if self.normalise else self.highest - self.lowest

    def read(self, curves: LeftOutCurves | Curves) -> Floats:
        """Return the metric of each curve."""
        area = curves.area_between(1 - self.highest, 1 - self.lowest)
        return area / (self.highest - self.lowest) if self.normalise else area

    def components(self, ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
        """Return the area and its components, which allow for the estimated thresholds.

        A diseased case contributes the width of the range over which it is detected. A
        non-diseased case contributes its place, clipped to the curve's heights at the two ends.
        Were the thresholds known, a case outside the range would contribute zero instead.
        """
        ratings, truth = self.oriented(ratings, truth)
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
        return area, np.where(abs(deviations) < ROUNDING, 0, deviations)


@dataclass(frozen=True)
class RateAt(PartOfCurve):
    """The sensitivity at one specificity, or the specificity at one sensitivity."""

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return f"{_OTHER[self.by].capitalize()} (at {self.by} {self.lowest:g})"

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Return the metric of each column of checked ``ratings[..., case]``."""
        ratings, truth = self.oriented(ratings, truth)
        return height(*places(ratings, truth), 1 - self.lowest, ratings, truth)

    def read(self, curves: LeftOutCurves | Curves) -> Floats:
        """Return the metric of each curve."""
        return curves.sensitivity(1 - self.lowest)

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Warn against the jackknife on a fine scale."""
        notes = super().notes(study, cov)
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

    empirical: PartialAUC | RateAt
    curve: str

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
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
        """Return the metric of each curve."""
        return np.minimum(self.empirical.read(curves), self.ceiling)

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Return the metric of each column of checked ``ratings[..., case]``."""
        return super().compute(*self.empirical.oriented(ratings, truth))

    def left_out(
        self, ratings: Floats, truth: Bools, clusters: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """Return the metric, and its values without each case or cluster, less their mean."""
        return super().left_out(*self.empirical.oriented(ratings, truth), clusters)

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Name each degenerate fit, and warn if the curve is read past the last mark."""
        return super().notes(study, cov) + past_the_marks(study, self.operating_point)


def partial_auc(
    *,
    specificity: Sequence[float] | None = None,
    sensitivity: Sequence[float] | None = None,
    normalise: bool = False,
    curve: str = "empirical",
) -> PartialAUC | OnFittedCurve:
    """Make the metric that is the area under the ROC curve over a range of one rate.

    Parameters
    ----------
    specificity : (float, float), optional
        The lowest and the highest specificity. If neither range is given, this is (0.8, 1).
    sensitivity : (float, float), optional
        The lowest and the highest sensitivity, for the area between the curve and the right edge.
    normalise : bool
        Whether to divide by the range's width, which gives the mean of the other rate over it.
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
    >>> truth, rating = [0] * 5 + [1] * 5, [1, 2, 3, 5, 8, 4, 6, 7, 9, 10]
    >>> print(partial_auc(sensitivity=(0.8, 1))(truth, rating).round(2))
    0.12
    """
    if specificity is not None and sensitivity is not None:
        raise StudyError("partial_auc takes a range of specificity or of sensitivity, not both.")
    by: Literal["specificity", "sensitivity"]
    if sensitivity is None:
        by, given = "specificity", (0.8, 1.0) if specificity is None else specificity
    else:
        by, given = "sensitivity", sensitivity
    ends = np.ravel(given)
    if ends.shape != (2,) or ends.dtype.kind not in "iuf" or not 0 <= ends[0] < ends[1] <= 1:
        raise StudyError(
            f"{by}={given!r} is not a range between 0 and 1. "
            f"Give the lower end and then the upper, as in {by}=(0.8, 1.0)."
        )
    metric = PartialAUC(by, float(ends[0]), float(ends[1]), normalise)
    return OnFittedCurve(metric, curve) if is_fitted(curve) else metric


def sensitivity_at(*, specificity: float, curve: str = "empirical") -> RateAt | OnFittedCurve:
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
    return _rate_at("specificity", specificity, curve)


def specificity_at(*, sensitivity: float, curve: str = "empirical") -> RateAt | OnFittedCurve:
    """Make the metric that is the specificity where the ROC curve reaches one sensitivity.

    The empirical curve runs straight between two operating points. A flat step gives its left end.

    Parameters
    ----------
    sensitivity : float
        From 0 to 1.
    curve : {"empirical", "binormal", "proper"}
        As for `sensitivity_at`.

    Returns
    -------
    callable
        ``metric(truth, rating)``. As with `sensitivity_at`, use ``cov="bootstrap"`` or a fitted
        curve for continuous ratings.

    Examples
    --------
    >>> from mrmc.metrics import specificity_at
    >>> print(specificity_at(sensitivity=0.9)([0] * 5 + [1] * 5, [1, 2, 3, 5, 8, 4, 6, 7, 9, 10]))
    0.6
    """
    return _rate_at("sensitivity", sensitivity, curve)


def _rate_at(
    by: Literal["specificity", "sensitivity"], value: float, curve: str
) -> RateAt | OnFittedCurve:
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise StudyError(f"{by}={value!r} is not between 0 and 1. For 90%, use {by}=0.9.")
    metric = RateAt(by, float(value), float(value))
    return OnFittedCurve(metric, curve) if is_fitted(curve) else metric
