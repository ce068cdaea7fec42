"""Figures of merit for free response (Chakraborty and Berbaum, 2004).

The wAFROC area is an AUC with another score for a pair: the weighted share of the diseased case's
lesions that outrank the highest mark on the non-diseased case. The AFROC area weights every lesion
alike, so a case with three counts three times.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mrmc._base.errors import StudyError
from mrmc._base.notes import Note
from mrmc._base.types import Bools, Floats, Ints
from mrmc.metrics.built_in import WithComponents, centred
from mrmc.metrics.empirical import EmpiricalAUC
from mrmc.study.free_response import FreeResponseStudy

_BLOCK = 2**18  # cases held at once, when clusters are left out


@dataclass(frozen=True, eq=False)
class WAFROC(WithComponents):
    """The wAFROC area. Give it as ``metric=`` to a method, with a `FreeResponseStudy`.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.simulate.free_response(rng=1)
    >>> mrmc.obuchowski_rockette(study, metric=mrmc.metrics.wafroc).metric
    'wAFROC area'
    """

    study: FreeResponseStudy | None = None
    curve = "wafroc"

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return "wAFROC area"

    def weights(self, study: FreeResponseStudy) -> Floats:
        """Return each lesion's weight."""
        return np.asarray(study.lesions["weight"].to_numpy())

    def for_study(self, study: Any) -> "WAFROC":
        """Attach the lesions, which the cases' ratings do not hold."""
        if not isinstance(study, FreeResponseStudy):
            raise StudyError(
                f"The {self.name} needs a free-response study, and this one has a single rating "
                "for each case. Use metrics.auc, or read a JAFROC workbook that lists lesions."
            )
        return replace(self, study=study)

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Return no notes, since it does score the marks' places."""
        return []

    def _columns(self, ratings: Floats, truth: Bools) -> Iterator["_Column"]:
        """Find the lesions' ratings that go with each column of the cases' ratings."""
        if (study := self.study) is not None:
            whole = study.ratings, study.lesion_ratings
            # Readers who are nested in modalities come in one row.
            for highest, lesions in whole, [np.fmax.reduce(part) for part in whole]:
                if np.array_equal(ratings.ravel(), highest.ravel(), equal_nan=True):
                    cases, weights = study.lesion_cases, self.weights(study)
                    rows = ratings.reshape(-1, truth.size), lesions.reshape(-1, len(cases))
                    return (_Column(*row, cases, weights, truth) for row in zip(*rows, strict=True))
        raise StudyError(
            f"The {self.name} needs a whole free-response study, and bare ratings hold no lesions. "
            "Give it as metric= to a method such as mrmc.obuchowski_rockette, with the study."
        )

    def components(self, ratings: Floats, truth: Bools) -> tuple[Floats, Floats]:
        """Return the area, and each case's mean score less the area, times its share of votes."""
        areas, deviations = zip(
            *(c.components() for c in self._columns(ratings, truth)), strict=True
        )
        return np.reshape(areas, ratings.shape[:-1]), np.reshape(deviations, ratings.shape)

    def left_out(
        self, ratings: Floats, truth: Bools, clusters: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """Leave out each case, or each cluster, with all its lesions."""
        values = [column.left_out(clusters) for column in self._columns(ratings, truth)]
        return self.compute(ratings, truth), centred(np.reshape(values, (*ratings.shape[:-1], -1)))

    def resampled(self, ratings: Floats, truth: Bools, cases: Ints, classes: Bools) -> Floats:
        """Return the area on each case set. A case that is drawn twice brings its lesions twice."""
        self.case_sets(ratings, cases, classes)
        times = np.array([np.bincount(one[one >= 0], minlength=truth.size) for one in cases])
        return np.array([column.areas(times) for column in self._columns(ratings, truth)])


class AFROC(WAFROC):
    """The AFROC area, in which every lesion has one vote. Use it as you would `wafroc`.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.simulate.free_response(rng=1)
    >>> mrmc.obuchowski_rockette(study, metric=mrmc.metrics.afroc).metric
    'AFROC area'
    """

    curve = "afroc"

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return "AFROC area"

    def weights(self, study: FreeResponseStudy) -> Floats:
        """Return each lesion's weight."""
        return np.ones(len(study.lesion_cases))


class HighestRatingAUC(EmpiricalAUC):
    """The AUC of a free-response study, with each case rated by its highest mark, right or wrong.

    A case with no mark is below every case that has one.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.simulate.free_response(rng=1)
    >>> mrmc.obuchowski_rockette(study, metric=mrmc.metrics.highest_rating_auc).metric
    'Highest-rating AUC'
    """

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return "Highest-rating AUC"

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Return no notes, since the marks' places are ignored on purpose."""
        return []


wafroc = WAFROC()
afroc = AFROC()
highest_rating_auc = HighestRatingAUC()


class _Column:
    """One reader in one modality: the non-diseased cases, and the lesions, that she read."""

    def __init__(
        self, highest: Floats, lesions: Floats, cases: Ints, weights: Floats, truth: Bools
    ) -> None:
        read = ~np.isnan(highest)
        self.truth, self.healthy = truth, np.flatnonzero(read & ~truth)
        self.false = highest[self.healthy]
        seen = read[cases]
        self.hits, self.cases, self.weights = lesions[seen], cases[seen], weights[seen]
        self.votes = np.bincount(self.cases, self.weights, truth.size) + (read & ~truth)

    def areas(self, times: Ints | Bools) -> Floats:
        """Return the area when each case is counted ``times[..., case]`` times."""
        weights = times[..., self.cases] * self.weights
        beaten = _share_below(self.hits, self.false, times[..., self.healthy].astype(float))
        return np.asarray((weights * beaten).sum(axis=-1) / weights.sum(axis=-1))

    def _gains(self) -> tuple[Floats, Floats]:
        """Return the area, and each case's mean score less the area, times its votes."""
        area = self.areas(np.ones(self.truth.size, dtype=bool))
        beaten = _share_below(self.hits, self.false, np.ones(len(self.false)))
        gains = np.bincount(self.cases, self.weights * (beaten - area), self.truth.size)
        gains[self.healthy] = 1 - _share_below(self.false, self.hits, self.weights) - area
        return area, np.where(abs(gains) < 1e-12, 0, gains)

    def components(self) -> tuple[Floats, Floats]:
        area, gains = self._gains()
        mean_votes = self.weights.sum() / len(np.unique(self.cases))
        return area, gains / np.where(self.truth, mean_votes, 1)

    def left_out(self, clusters: Ints | None) -> Floats:
        if clusters is None:  # the area is a weighted mean of the cases' scores in either class
            totals = np.where(self.truth, self.weights.sum(), len(self.false))
            return np.asarray(-self._gains()[1] / (totals - self.votes))
        units, step = np.arange(clusters.max() + 1), max(1, _BLOCK // clusters.size)
        blocks = np.split(units, range(step, len(units), step))
        return np.concatenate([self.areas(clusters != some[:, None]) for some in blocks])


def _share_below(values: Floats, others: Floats, weights: Floats) -> Floats:
    """Return the share of ``weights[..., other]`` below each value, with ties as halves."""
    order = np.argsort(others)
    shares = np.insert(weights[..., order].cumsum(axis=-1), 0, 0, axis=-1)
    below, not_above = (np.searchsorted(others[order], values, side) for side in ("left", "right"))
    return np.asarray((shares[..., below] + shares[..., not_above]) / (2 * shares[..., -1:]))
