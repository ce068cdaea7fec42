"""Sensitivity, specificity and the share of correct calls, at a threshold on the rating scale."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import NUMBER, as_label
from mrmc._base.notes import Note, caution
from mrmc._base.types import Bools, Floats, Ints
from mrmc.metrics.built_in import MeanOverCases, OperatingPoint

_NAMES = {True: "Sensitivity", False: "Specificity", None: "Proportion correct"}
_COUNTED = {True: "diseased cases", False: "non-diseased cases", None: "cases"}


@dataclass(frozen=True)
class ClassRate(MeanOverCases):
    """The share of one class, or with `diseased` None of all cases, that is called correctly."""

    threshold: float | str
    diseased: bool | None
    grades: tuple[str, ...] = ()
    unmarked: float = -np.inf

    def __post_init__(self) -> None:
        number = isinstance(self.threshold, Real) and np.isfinite(float(self.threshold))
        if not number and not isinstance(self.threshold, str):
            raise StudyError(
                f"threshold={self.threshold!r} is not a number or a grade. Give the lowest rating "
                "that counts as positive, as in threshold=3 or threshold='4a'."
            )

    @property
    def cut(self) -> float:
        """The threshold, on the scale of the study's ratings."""
        if not isinstance(self.threshold, str):
            return self.threshold
        word, grades = self.threshold.strip().casefold(), [g.casefold() for g in self.grades]
        if word in grades:
            return grades.index(word) + 1
        if not grades and NUMBER.fullmatch(word):
            return float(word)
        way_out = (
            f"Choose from {quoted(self.grades)}."
            if grades
            else "These ratings are plain numbers, so give a number, or read the study with scale=."
        )
        raise StudyError(f"threshold={self.threshold!r} is not one of the grades. {way_out}")

    @property
    def lowest_positive(self) -> str:
        """The threshold as the study's readers would write it."""
        if self.grades:
            above = self.grades[max(int(np.ceil(self.cut)) - 1, 0) :]
            return above[0] if above else f"above {self.grades[-1]}"
        return self.threshold if isinstance(self.threshold, str) else f"{self.threshold:g}"

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return self.named("")

    def named(self, detail: str) -> str:
        """Return its name, with more said about the threshold inside the brackets."""
        return f"{_NAMES[self.diseased]} (positive from {self.lowest_positive}{detail})"

    @property
    def classes(self) -> tuple[bool, ...]:
        """The one class that it looks at, if it looks at one."""
        return () if self.diseased is None else (self.diseased,)

    @property
    def operating_point(self) -> OperatingPoint:
        """Its threshold."""
        return OperatingPoint("threshold", self.cut, self.cut)

    @property
    def counted(self) -> str:
        """The cases that make up N."""
        return _COUNTED[self.diseased]

    def counts(self, ratings: Floats, truth: Bools) -> tuple[Ints, Ints]:
        """Return the number of correct calls, and the number of its cases that were read."""
        read = self.members(truth) & ~np.isnan(ratings)
        return (read & (self.is_positive(ratings) == truth)).sum(axis=-1), read.sum(axis=-1)

    def for_study(self, study: Any) -> "ClassRate":
        """Learn the study's grades, and the value that stands for no mark."""
        return replace(self, grades=study.grades, unmarked=getattr(study, "unmarked", -np.inf))

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Point out a number that could be taken for a grade."""
        notes = super().notes(study, cov)
        if self.grades and not isinstance(self.threshold, str):
            word = as_label(self.threshold)
            alike = [n for n, grade in enumerate(self.grades, 1) if grade.startswith(word)]
            if alike and alike[0] != self.threshold:
                notes.append(
                    caution(
                        f"The threshold {word} counts steps up the scale, and gives the "
                        f"{self.name}.",
                        "For the grade itself, put it in quotes: "
                        f"threshold={self.grades[alike[0] - 1]!r}.",
                    )
                )
        return notes

    def is_positive(self, ratings: Floats) -> Bools:
        """Tell which ratings reach the threshold. A case with no mark reaches none."""
        return np.asarray((ratings >= self.cut) & (ratings > self.unmarked))

    def scores(self, ratings: Floats, truth: Bools) -> Floats:
        """Return 1 for each correct call, and otherwise 0."""
        return np.asarray(self.is_positive(ratings) == truth, dtype=float)


def sensitivity(*, threshold: float | str) -> ClassRate:
    """Make the metric that is the share of diseased cases rated at or above a threshold.

    Parameters
    ----------
    threshold : float or str
        The lowest rating that counts as positive. For a study that was read with ``scale=``, give
        the grade as text, such as "4a"; a number counts steps up that scale.

    Returns
    -------
    callable
        ``metric(truth, rating)``. Its jackknife leaves out diseased cases only.

    Examples
    --------
    >>> from mrmc.metrics import sensitivity
    >>> print(sensitivity(threshold=3)([0, 0, 1, 1], [1, 2, 2, 3]))
    0.5
    """
    return ClassRate(threshold, diseased=True)


def specificity(*, threshold: float | str) -> ClassRate:
    """Make the metric that is the share of non-diseased cases rated below a threshold.

    Parameters
    ----------
    threshold : float or str
        The lowest rating that counts as positive. For a study that was read with ``scale=``, give
        the grade as text, such as "4a"; a number counts steps up that scale.

    Returns
    -------
    callable
        ``metric(truth, rating)``. Its jackknife leaves out non-diseased cases only.

    Examples
    --------
    >>> from mrmc.metrics import specificity
    >>> print(specificity(threshold=3)([0, 0, 1, 1], [1, 2, 2, 3]))
    1.0
    """
    return ClassRate(threshold, diseased=False)


def percent_correct(*, threshold: float | str) -> ClassRate:
    """Make the metric that is the share of all cases that are called correctly, from 0 to 1.

    With both classes it depends on the study's case mix, so report sensitivity and specificity
    beside it. For a forced choice, give every trial truth 1, and rate a right answer 1.

    Parameters
    ----------
    threshold : float or str
        As for `sensitivity`.

    Returns
    -------
    callable
        ``metric(truth, rating)``.

    Examples
    --------
    >>> from mrmc.metrics import percent_correct
    >>> print(percent_correct(threshold=3)([0, 0, 1, 1], [1, 2, 2, 3]))
    0.75
    """
    return ClassRate(threshold, diseased=None)
