"""Predictive values: how often a positive call, or a negative one, is right."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from mrmc._base.errors import StudyError
from mrmc._base.notes import Note, caution, scope
from mrmc._base.types import Bools, Floats, Ints
from mrmc.metrics.built_in import BuiltIn, MetricError, OperatingPoint, by_cluster, centred
from mrmc.metrics.rates import ClassRate

# A study does not record how its cases were sampled. From this share of diseased cases upwards it
# is taken to be enriched, since screening and most clinics have fewer.
_ENRICHED = 0.1


@dataclass(frozen=True)
class PredictiveValue(BuiltIn):
    """The PPV if `rate` is a sensitivity, and the NPV if it is a specificity."""

    rate: ClassRate
    prevalence: float | None

    def __post_init__(self) -> None:
        given = self.prevalence
        if given is not None and not (isinstance(given, Real) and 0 < float(given) < 1):
            raise StudyError(
                f"prevalence must be between 0 and 1, as 0.01 is for 1%; got {given!r}."
            )

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        where = "" if self.prevalence is None else f", prevalence {self.prevalence:g}"
        return f"{self._acronym} (positive from {self.rate.lowest_positive}{where})"

    @property
    def _acronym(self) -> str:
        return "PPV" if self.rate.diseased else "NPV"

    @property
    def _call(self) -> str:
        return "positive" if self.rate.diseased else "negative"

    @property
    def operating_point(self) -> OperatingPoint:
        """Its threshold."""
        return self.rate.operating_point

    @property
    def depends_on_mix(self) -> bool:
        """Whether it changes with the share of the study's cases that are diseased."""
        return self.prevalence is None

    @property
    def counted(self) -> str | None:
        """The cases that make up N. At a given prevalence it is not a count."""
        return f"cases called {self._call}" if self.prevalence is None else None

    def counts(self, ratings: Floats, truth: Bools) -> tuple[Ints, Ints] | None:
        """Return the number of such calls that were right, and the number that were made."""
        if self.prevalence is not None:
            return None
        right, wrong, _, _ = self._tallies(ratings, truth).sum(axis=-1)
        return right, right + wrong

    def for_study(self, study: Any) -> "PredictiveValue":
        """Learn the study's grades, and the value that stands for no mark."""
        return replace(self, rate=self.rate.for_study(study))

    def notes(self, study: Any, cov: str) -> list[Note]:
        """State the prevalence that it rests on, if that is the study's own."""
        notes = self.rate.notes(study, cov)
        if self.prevalence is not None:
            return notes
        share = study.n_diseased / (study.n_diseased + study.n_nondiseased)
        statement = f"The {self._acronym} rests on the study's own prevalence, {100 * share:.3g}%."
        if share < _ENRICHED:
            return [*notes, scope(statement)]
        enriched = caution(
            f"{statement} If the study was enriched with diseased cases, the {self._acronym} in "
            f"practice will be {'lower' if self.rate.diseased else 'higher'}.",
            f"Give the prevalence in practice, as in metrics.{self._acronym.lower()}"
            f"(threshold={self.rate.threshold!r}, prevalence=0.01).",
        )
        return [*notes, enriched]

    def _tallies(self, ratings: Floats, truth: Bools) -> Ints:
        """Mark the right calls, the wrong ones, the class that makes one right, and the other."""
        read, right = ~np.isnan(ratings), truth == self.rate.diseased
        called = read & (self.rate.is_positive(ratings) == self.rate.diseased)
        return np.array([called & right, called & ~right, read & right, read & ~right], dtype=int)

    def _from_totals(self, totals: Ints, fault: str) -> Floats:
        """Apply Bayes's rule. `fault` says what is wrong where there is no such call."""
        right, wrong, n_right, n_wrong = totals
        if (undefined := right + wrong == 0).any():
            column = tuple(np.argwhere(undefined)[0][:-1].tolist())
            raise MetricError(
                f"The {self.name} is undefined, because {fault}. Choose another threshold, leave "
                "that reader out, or report the sensitivity and the specificity.",
                column,
            )
        if self.prevalence is not None:
            prior = self.prevalence if self.rate.diseased else 1 - self.prevalence
            right, wrong = prior * right / n_right, (1 - prior) * wrong / n_wrong
        return np.asarray(right / (right + wrong))

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Return the metric of each column."""
        totals = self._tallies(ratings, truth).sum(axis=-1, keepdims=True)
        return self._from_totals(totals, f"no case was called {self._call}")[..., 0][()]

    def left_out(
        self, ratings: Floats, truth: Bools, clusters: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """Leave out a case or a cluster by taking its tallies from the totals."""
        theta, tallies = self.compute(ratings, truth), self._tallies(ratings, truth)
        if clusters is not None:
            tallies = by_cluster(tallies, clusters)
        unit = "case" if clusters is None else "cluster"
        fault = f"only one {unit} was called {self._call}, and the jackknife leaves it out"
        totals = tallies.sum(axis=-1, keepdims=True)
        return theta, centred(self._from_totals(totals - tallies, fault))

    def resampled(self, ratings: Floats, truth: Bools, cases: Ints, classes: Bools) -> Floats:
        """Return the metric on each case set."""
        totals = self._tallies(self.case_sets(ratings, cases, classes), classes).sum(axis=-1)
        fault = f"a bootstrap sample has no case called {self._call} (try cov='jackknife')"
        return self._from_totals(totals, fault)


def ppv(*, threshold: float | str, prevalence: float | None = None) -> PredictiveValue:
    """Make the metric that is the chance of disease in a case that is called positive.

    A reader needs two such calls for a standard error; with fewer, an error names her.

    Parameters
    ----------
    threshold : float or str
        As for `sensitivity`.
    prevalence : float, optional
        The share of cases that are diseased in practice, taken as known. The default is the
        study's own, which misleads if the study was enriched, so a result has a caution when 10%
        or more of its cases are diseased. The jackknife then allows for the sampling error of that
        prevalence, so its interval is too wide if the design fixed the mix. The bootstrap, which
        draws each class apart, holds it fixed.

    Returns
    -------
    callable
        ``metric(truth, rating)``.

    Examples
    --------
    >>> from mrmc.metrics import ppv
    >>> truth, rating = [0, 0, 0, 0, 1, 1, 1, 1], [1, 1, 2, 3, 2, 3, 4, 5]
    >>> print(ppv(threshold=3)(truth, rating))
    0.75
    >>> print(ppv(threshold=3, prevalence=0.1)(truth, rating).round(2))
    0.25
    """
    return PredictiveValue(ClassRate(threshold, diseased=True), prevalence)


def npv(*, threshold: float | str, prevalence: float | None = None) -> PredictiveValue:
    """Make the metric that is the chance of no disease in a case that is called negative.

    Parameters
    ----------
    threshold, prevalence
        As for `ppv`.

    Returns
    -------
    callable
        ``metric(truth, rating)``.

    Examples
    --------
    >>> from mrmc.metrics import npv
    >>> truth, rating = [0, 0, 0, 0, 1, 1, 1, 1], [1, 1, 2, 3, 2, 3, 4, 5]
    >>> print(npv(threshold=3, prevalence=0.1)(truth, rating).round(3))
    0.964
    """
    return PredictiveValue(ClassRate(threshold, diseased=False), prevalence)
