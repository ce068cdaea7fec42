"""The base classes of the metrics: their attributes, their jackknife and their bootstrap."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.checks import BOTH, complete_ratings
from mrmc._base.errors import StudyError
from mrmc._base.notes import Note, caution
from mrmc._base.progress import with_progress
from mrmc._base.types import Bools, Floats, Ints
from mrmc.metrics.left_out import ROUNDING, LeftOutCurves
from mrmc.placements import class_counts

_BLOCK = 2**18  # ratings held at once, when cases are left out
MANY_CASES = 200  # from here, a jackknife that refits may be slow enough for a progress bar


class MetricError(StudyError):
    """A metric gave no usable value. `column` is where, along the ratings' leading axes."""

    def __init__(self, message: str, column: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.column = column


class OperatingPoint(NamedTuple):
    """Where a metric reads the curve: at one value if `low` equals `high`, else between them."""

    by: Literal["threshold", "specificity", "sensitivity"]
    low: float
    high: float


class BuiltIn(ABC):
    """A metric that works on many columns of checked ``ratings[..., case]``, and skips NaN.

    Its attributes say what it is, so that no code needs to read its name. The argument `clusters`
    numbers each case's cluster from 0, and None means that the cases are independent.
    """

    limits: tuple[float, float] = (0.0, 1.0)
    """The bounds to which its intervals are clipped. They are infinite if it has none."""
    lower_is_better: bool = False
    reads_suspicion: bool = True
    """Whether it takes a higher value to mean that disease is more likely."""
    curve: str | None = "empirical"
    """The curve that it reads: "empirical", "binormal", "proper", "wafroc", "afroc" or None."""
    is_area: ClassVar[bool] = False
    """Whether it is the whole area under a ROC curve, so that chance is 0.5."""
    is_empirical_auc: ClassVar[bool] = False
    is_mean: ClassVar[bool] = False
    """Whether it is the mean of its components, so that the jackknife needs no refit."""

    @property
    @abstractmethod
    def name(self) -> str:
        """Its name in tables and reports."""

    @property
    def ceiling(self) -> float:
        """Its largest possible value, which is infinite if it has none."""
        return self.limits[1]

    @property
    def classes(self) -> tuple[bool, ...]:
        """The classes that it cannot do without. True is the diseased one."""
        return BOTH

    @property
    def depends_on_mix(self) -> bool:
        """Whether it may change with the share of the study's cases that are diseased."""
        return not self.classes

    @property
    def operating_point(self) -> OperatingPoint | None:
        """Where it reads the curve, unless it reads all of it or none."""
        return None

    @property
    def counted(self) -> str | None:
        """If it is a count n/N, the cases that make up N, such as "diseased cases"."""
        return None

    def counts(self, ratings: Floats, truth: Bools) -> tuple[Ints, Ints] | None:
        """If it is a count n/N, return n and N for each column."""
        return None

    @abstractmethod
    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Return the metric of each column."""

    def for_study(self, study: Any) -> "BuiltIn":
        """Attach whatever it needs from a study, besides the ratings and the truth."""
        return self

    def values(self, study: Any) -> Floats:
        """Return the array that it is computed from: the study's ratings, or a measure."""
        return np.asarray(study.ratings)

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Return the cautions about its values on this study."""
        if not hasattr(study, "lesions"):
            return []
        return [
            caution(
                "This is a free-response study, and each case is rated by its highest mark, "
                "whether or not that hit a lesion.",
                "To score the marks' places, use metric=metrics.wafroc.",
            )
        ]

    def components(self, ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
        """Return the metric, and each case's component less the mean of its class."""
        raise StudyError(
            "DeLong's covariance works only with an empirical area, such as mrmc.metrics.auc, or a "
            f"rate at a threshold, not with metric={self.name}. Use obuchowski_rockette with "
            "cov='jackknife' or cov='bootstrap'."
        )

    def left_out(
        self, ratings: Floats, truth: Bools, clusters: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """Return the metric, and its values without each case or cluster, less their mean."""
        if self.is_mean and clusters is None:
            theta, shifts = structural_components(ratings, truth, self)
            shifts /= 1 - class_counts(ratings, truth)[0]  # exact, since the metric is their mean
            return theta, shifts
        theta = self.compute(ratings, truth)
        units = np.arange(truth.size) if clusters is None else clusters
        values = np.empty((*ratings.shape[:-1], units.max() + 1))
        columns: Iterable[tuple[int, ...]] = np.ndindex(ratings.shape[:-1])
        if truth.size >= MANY_CASES:
            columns = with_progress(columns, theta.size, "Jackknife")
        for column in columns:
            try:
                values[column] = self._refits(ratings[column], truth, units)
            except MetricError as error:
                raise MetricError(str(error), column) from None
        return theta, centred(values)

    def _refits(self, row: Floats, truth: Bools, units: Ints) -> Floats:
        """Refit one column. Units that leave the same table of counts behind share one fit."""
        kinds = 2 * np.unique(row, return_inverse=True)[1] + truth
        if units.max() + 1 < len(units):  # a cluster is known by the sum of its cases' tokens
            tokens = np.random.default_rng(0).integers(2**63, size=kinds.max() + 1)
            kinds = by_cluster(tokens[kinds], units)
        _, firsts, kind = np.unique(kinds, return_index=True, return_inverse=True)
        step = max(1, _BLOCK // truth.size)
        fits = [
            self.compute(np.where(units == some[:, None], np.nan, row), truth)
            for some in np.split(firsts, range(step, len(firsts), step))
        ]
        return np.asarray(np.concatenate(fits)[kind])

    def resampled(self, ratings: Floats, truth: Bools, cases: Ints, classes: Bools) -> Floats:
        """Return the metric of ``ratings[column, case]`` on each case set, as ``[column, set]``.

        ``cases[set, place]`` are positions, or -1 for none. ``classes[place]`` is their truth.
        """
        return self.compute(self.case_sets(ratings, cases, classes), classes)

    def case_sets(self, ratings: Floats, cases: Ints, classes: Bools) -> Floats:
        """Return ``ratings[column, set, place]``, and refuse a set that lacks a class."""
        sets = ratings[:, cases]
        sets[:, cases < 0] = np.nan
        for members in [classes == diseased for diseased in self.classes] or [slice(None)]:
            if (empty := np.isnan(sets[..., members]).all(axis=-1)).any():
                message = "One class has no reading on a bootstrap sample. Use cov='jackknife'."
                raise MetricError(message, (int(empty.any(axis=-1).argmax()),))
        return sets

    def __call__(self, truth: ArrayLike, rating: ArrayLike) -> Floats:
        """Return the metric of ``rating[..., case]``."""
        return self.compute(*complete_ratings(rating, truth, user=self.name, classes=self.classes))


class WithComponents(BuiltIn):
    """A metric with structural components, and so with a DeLong covariance."""

    @abstractmethod
    def components(self, ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
        """Return the metric, and each case's component less the mean of its class."""

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Return the metric of each column."""
        return self.components(ratings, truth)[0]


class MeanOverCases(WithComponents):
    """A metric that is the mean of a score that each case has, such as 1 for a correct call."""

    @abstractmethod
    def scores(self, ratings: Floats, truth: Bools) -> Floats:
        """Return each case's score."""

    def members(self, truth: Bools) -> Bools:
        """Mark the cases that it averages: those of its one class, or else all."""
        return np.asarray(truth == self.classes[0]) if self.classes else np.ones_like(truth)

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Return the metric of each column."""
        return class_mean(self.scores(ratings, truth), ratings, self.members(truth))

    def components(self, ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
        """Return the mean, and each member's score less the mean of its class."""
        scores, members = self.scores(ratings, truth), self.members(truth)
        deviations = np.zeros(ratings.shape)
        for one_class in (truth & members, ~truth & members):
            with np.errstate(invalid="ignore"):  # a reader may have read none of this class
                centre = class_mean(scores, ratings, one_class)[..., None]
            deviations[..., one_class] = scores[..., one_class] - centre
        if not self.classes:  # each class counts in proportion to its size
            deviations *= class_counts(ratings, truth)[0] / (~np.isnan(ratings)).sum(-1)[..., None]
        return self.compute(ratings, truth), deviations

    def left_out(
        self, ratings: Floats, truth: Bools, clusters: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """Leave out only the cases that it averages, or the clusters that hold one."""
        members = self.members(truth)
        read = ~np.isnan(ratings[..., members])
        scores, counts = np.where(read, self.scores(ratings, truth)[..., members], 0), 1.0 * read
        if clusters is not None:
            scores, counts = (by_cluster(part, clusters[members]) for part in (scores, counts))
        total, count = (part.sum(axis=-1, keepdims=True) for part in (scores, counts))
        return (total / count)[..., 0], centred((total - scores) / (count - counts))


class OnEmpiricalCurve(BuiltIn):
    """A metric whose jackknife is read from the left-out curves, with no new ranking."""

    @abstractmethod
    def read(self, curves: LeftOutCurves) -> Floats:
        """Return the metric of each left-out curve."""

    def oriented(self, ratings: Floats, truth: Bools) -> tuple[Floats, Bools]:
        """Return the ratings and the truth whose curve it reads."""
        return ratings, truth

    def _refits(self, row: Floats, truth: Bools, units: Ints) -> Floats:
        values = self.read(LeftOutCurves(*self.oriented(row, truth), units))
        # Rounding must not give a perfect reader a variance.
        return np.full_like(values, values[0]) if np.ptp(values) < ROUNDING else values


def structural_components(ratings: Floats, truth: Bools, metric: BuiltIn) -> tuple[Floats, Floats]:
    """Return each column's metric, and what each case adds to it (Sen, 1960).

    DeLong's covariance, Yang and Jin's, Kim's and the AUC's jackknife are all sums of the products
    of these. For the AUC a component is a placement less the AUC. An unread case has zero.
    """
    theta, deviations = metric.components(ratings, truth)
    deviations[np.isnan(ratings)] = 0
    return theta, deviations


def class_mean(values: Floats, ratings: Floats, members: Bools) -> Floats:
    """Average `values` over the members of a class that were read."""
    counted = members & ~np.isnan(ratings)
    mean: Floats = np.where(counted, values, 0).sum(axis=-1) / counted.sum(axis=-1)
    return mean


def by_cluster(values: Any, clusters: Ints) -> Any:
    """Add up ``values[..., case]`` within each cluster that has a case."""
    order = np.argsort(clusters, kind="stable")
    starts = np.flatnonzero(np.diff(clusters[order], prepend=-1))
    return np.add.reduceat(values[..., order], starts, axis=-1)


def centred(values: Floats) -> Floats:
    """Subtract each row's mean."""
    shifted = values - values[..., :1]  # so that a constant row becomes exactly zero
    return np.asarray(shifted - shifted.mean(axis=-1, keepdims=True))
