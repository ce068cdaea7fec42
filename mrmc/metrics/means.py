"""The mean of the ratings, or of another number that was recorded for each reading."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mrmc._base.errors import StudyError, quoted
from mrmc._base.notes import Note
from mrmc._base.types import Bools, Floats
from mrmc.metrics.built_in import MeanOverCases


@dataclass(frozen=True)
class Mean(MeanOverCases):
    """The mean, over all the cases that were read, of the measure `of` or else of the ratings."""

    of: str | None = None
    lower_is_better: bool = False
    limits: tuple[float, float] = (-np.inf, np.inf)
    has_study: bool = False
    reads_suspicion = False
    curve = None

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return f"Mean {self.of or 'rating'}"

    @property
    def classes(self) -> tuple[bool, ...]:
        """None, since it ignores the truth."""
        return ()

    def for_study(self, study: Any) -> "Mean":
        """Check that the study has the measure, and that its values are possible."""
        if self.of is None:
            if hasattr(study, "unmarked"):
                raise StudyError(
                    "A free-response study has no mean rating, since a case may have no mark.",
                    advice="Use metrics.wafroc, or metrics.sensitivity(threshold=...).",
                )
        elif self.of not in study.measures:
            held = f"It has {quoted(study.measures)}." if study.measures else "It has no measures."
            raise StudyError(
                f"The study has no measure {self.of!r}. {held}",
                advice=f"To keep that column of a file, read it with measures=[{self.of!r}].",
            )
        elif (negative := (values := self.values(study)) < self.limits[0]).any():
            first, count = int(negative.argmax()), int(negative.sum())
            others = f" ({count:,} values are negative)" if count > 1 else ""
            raise StudyError(
                f"The measure {self.of!r} is {values.flat[first]:g} at "
                f"{study._place(first, values.shape)}, and cannot be negative{others}.",
                advice="Correct it. If it can be negative, as a change can, use "
                f"metrics.mean(of={self.of!r}, signed=True).",
            )
        return replace(self, has_study=True)

    def values(self, study: Any) -> Floats:
        """Return the measure, or the ratings."""
        return np.asarray(study.ratings if self.of is None else study.measures[self.of])

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Return none, since the cautions about ratings concern their use as suspicion."""
        return []

    def scores(self, ratings: Floats, truth: Bools) -> Floats:
        """Return the values themselves."""
        if self.of is not None and not self.has_study:
            raise StudyError(
                f"The measure {self.of!r} belongs to a Study, and bare arrays have no measures.",
                advice="Pass its values in place of the ratings, with metrics.mean() and no of=.",
            )
        return ratings


def mean(*, of: str | None = None, lower_is_better: bool = False, signed: bool = False) -> Mean:
    """Make the metric that is a reader's mean of some measure, such as the reading time.

    It ignores the truth, so the study may have cases of one class only. Times are skewed, so a
    few slow readings can decide a mean; the mean of their logarithms compares them as ratios.

    Parameters
    ----------
    of : str, optional
        The name of one of ``study.measures``. The default is the rating itself, which is also
        how a batch takes a measure: pass its values as the ratings.
    lower_is_better : bool
        Whether a smaller mean is the better one, as for a time. Margins and wording follow it.
    signed : bool
        Whether the measure may be negative, as a change or a logarithm may. Otherwise a negative
        value is an error, and intervals stop at zero. Ratings may always be negative.

    Returns
    -------
    callable
        ``metric(truth, rating)``.

    Examples
    --------
    >>> import mrmc
    >>> seconds = [[[30, 50, 40, 80]]]
    >>> study = mrmc.Study.from_arrays([[[1, 2, 2, 3]]], [0, 0, 1, 1], measures={"s": seconds})
    >>> time = mrmc.metrics.mean(of="s", lower_is_better=True)
    >>> mrmc.obuchowski_rockette(study, metric=time).estimates["estimate"].tolist()
    [50.0]
    """
    if of is not None and not isinstance(of, str):
        raise StudyError(f"of must be the name of a measure, as in of='seconds'; got {of!r}.")
    floor = -np.inf if signed or of is None else 0.0
    return Mean(of, bool(lower_is_better), (floor, np.inf))
