"""Turn the argument ``metric=``, a built-in metric or a user's function, into a `BuiltIn`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from inspect import Parameter, isfunction, signature
from typing import Any

import numpy as np

from mrmc._base.errors import StudyError
from mrmc._base.notes import Note, caution
from mrmc._base.types import Bools, Floats, Ints
from mrmc.metrics.built_in import BuiltIn, MetricError
from mrmc.metrics.empirical import AUC, auc

Metric = Callable[[Any, Any], Any]


def as_metric(metric: Metric, study: Any = None) -> BuiltIn:
    """Check a metric, and ready it for a study if there is one."""
    if not callable(metric):
        raise StudyError(
            f"metric={metric!r} is not a function. "
            "Use mrmc.metrics.auc, or a function of (truth, rating) that returns a number."
        )
    ready = AUC if metric is auc else metric if isinstance(metric, BuiltIn) else Custom(metric)
    return ready if study is None else ready.for_study(study)


@dataclass(frozen=True)
class Custom(BuiltIn):
    """A user's ``function(truth, rating)``, of whose range nothing is assumed."""

    function: Metric
    when: str = "on all cases"
    limits = (-np.inf, np.inf)
    curve = None

    def __post_init__(self) -> None:
        if isfunction(self.function) and self.function.__module__.startswith("mrmc.metrics"):
            options = signature(self.function).parameters.values()
            if all(option.kind is Parameter.KEYWORD_ONLY for option in options):
                raise StudyError(
                    f"metric={self.name} lacks its options. Call it first, as in "
                    "metric=metrics.partial_auc(specificity=(0.8, 1.0)) or "
                    "metric=metrics.sensitivity(threshold=3)."
                )

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        name = getattr(self.function, "__name__", "<lambda>")
        return "metric" if name == "<lambda>" else name

    @property
    def classes(self) -> tuple[bool, ...]:
        """None, since the function may do with either."""
        return ()

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Warn that the function cannot tell no mark from a low one."""
        return [
            caution(
                note.statement,
                f"{note.advice} The function was given {study.unmarked:g} for a case with no mark. "
                "That is not a rating: use only its order, and never count it as positive.",
            )
            for note in super().notes(study, cov)
        ]

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Call the function on each column's cases that were read."""
        values = np.empty(ratings.shape[:-1])
        for column in np.ndindex(values.shape):
            read = ~np.isnan(ratings[column])
            # Indexing copies, which matters because the function may change its arguments.
            value = self.function(truth[read], ratings[column][read])
            number = np.asarray(value)
            if number.shape or number.dtype.kind not in "biuf" or not np.isfinite(number):
                raise MetricError(
                    f"metric={self.name} returned {value!r} {self.when}. "
                    "It must return one finite number for every set of cases.",
                    column,
                )
            values[column] = number
        return values

    def _refits(self, row: Floats, truth: Bools, units: Ints) -> Floats:
        try:
            return super()._refits(row, truth, units)
        except MetricError:  # go through them again one at a time, to say which it was
            what = "case at index" if units.max() + 1 == len(units) else "cluster at index"
            for unit in range(units.max() + 1):
                named = replace(self, when=f"with the {what} {unit} left out")
                named.compute(np.where(units == unit, np.nan, row), truth)
            raise

    def resampled(self, ratings: Floats, truth: Bools, cases: Ints, classes: Bools) -> Floats:
        """Return the metric on each case set."""
        named = replace(self, when="on a bootstrap sample")
        return BuiltIn.resampled(named, ratings, truth, cases, classes)
