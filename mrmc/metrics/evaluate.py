"""Apply any metric, ours or a user's, to many columns of ratings."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mrmc._types import Bools, Floats
from mrmc.errors import StudyError
from mrmc.metrics.empirical import auc

Metric = Callable[[Any, Any], Any]


class MetricError(StudyError):
    """A metric gave no usable value. `column` is where, along the ratings' leading axes."""

    def __init__(self, message: str, column: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.column = column


def name_of(metric: Metric) -> str:
    """Name a metric for a table or an axis."""
    name = getattr(metric, "__name__", "<lambda>")
    return "AUC" if metric is auc else "metric" if name == "<lambda>" else name


def limits_of(metric: Metric) -> tuple[float, float]:
    """Give the range of a metric. Nothing is assumed about a user's own."""
    return (0.0, 1.0) if metric is auc else (-np.inf, np.inf)


def evaluate(metric: Metric, ratings: Floats, truth: Bools, when: str = "on all cases") -> Floats:
    """Compute a metric for each column of ``ratings[..., case]``."""
    if metric is auc:
        return auc(truth, ratings)
    if not callable(metric):
        raise StudyError(
            f"metric={metric!r} is not a function. "
            "Use mrmc.metrics.auc, or a function of (truth, rating) that returns a number."
        )
    values = np.empty(ratings.shape[:-1])
    for column in np.ndindex(values.shape):
        # Copies, because a user's function may sort or change its arguments.
        value = metric(truth.copy(), ratings[column].copy())
        number = np.asarray(value)
        if number.shape or number.dtype.kind not in "biuf" or not np.isfinite(number):
            raise MetricError(
                f"metric={name_of(metric)} returned {value!r} {when}. "
                "It must return one finite number for every set of cases.",
                column,
            )
        values[column] = number
    return values
