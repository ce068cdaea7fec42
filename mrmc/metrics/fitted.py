"""What the metrics that read a fitted curve share: the fits, their jackknife and their notes."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from mrmc._base.errors import check_choice
from mrmc._base.notes import Note, caution
from mrmc._base.progress import with_progress
from mrmc._base.types import Bools, Floats, Ints
from mrmc.metrics.built_in import MANY_CASES, BuiltIn, centred
from mrmc.metrics.fitting import Fit, Start, fit, merged, tabulate
from mrmc.metrics.smooth import Smooth

TITLES = {"binormal": "binormal", "proper": "proper binormal"}


def is_fitted(curve: str) -> bool:
    """Check a ``curve=``, and tell whether it needs a fit."""
    check_choice("curve", curve, ("empirical", *TITLES))
    return curve != "empirical"


class Curves:
    """Fitted curves, limiting ones included. Each method gives one value for each."""

    def __init__(self, fits: Iterable[Fit], proper: bool) -> None:
        columns = np.array([(f.a, f.b, f.area, f.upright) for f in fits], dtype=float).T
        a, b, area, self._upright = columns
        self.area: Floats = area
        self._limiting = np.isnan(a)
        self._smooth = Smooth(*np.nan_to_num([a, b], nan=1), proper)  # type: ignore[call-arg]

    def _either(self, smooth: Floats, flat: Floats, upright: Floats) -> Floats:
        # A flat line is as high as its area, and an upright one stands at 1 less its area.
        return np.where(self._limiting, np.where(self._upright, upright, flat), smooth)

    def sensitivity(self, fpr: float | Floats) -> Floats:
        """Return the height, taking the top of a vertical step."""
        flat = np.maximum(self.area, fpr == 1)
        upright = (fpr >= 1 - self.area - 1e-12).astype(float)
        return self._either(self._smooth.sensitivity(fpr), flat, upright)

    def area_between(self, left: float, right: float) -> Floats:
        """Return the area between two false positive rates."""
        flat, upright = self.area * (right - left), right - np.clip(1 - self.area, left, right)
        return self._either(self._smooth.area_between(left, right), flat, upright)

    def utility(self, slope: float) -> Floats:
        """Return the most that sensitivity - slope * FPR can be."""
        best = self._either(self._smooth.utility(slope), self.area, 1 - slope * (1 - self.area))
        return np.asarray(np.maximum(best, max(0, 1 - slope)))


def fit_rows(ratings: Floats, truth: Bools, curve: str) -> Iterator[Fit]:
    """Fit each of ``ratings[..., case]``."""
    jobs = ((tabulate(row, truth)[0], ()) for row in ratings.reshape(-1, truth.size))
    return fit(jobs, curve == "proper")


def _cells(row: Floats, truth: Bools) -> tuple[Ints, Ints]:
    """Return a column's table, and each case's flat place in it. An unread case is past its end."""
    table, category = tabulate(row, truth)
    read, cell = ~np.isnan(row), np.full(truth.size, table.size)
    cell[read] = category + table.shape[1] * truth[read]
    return table, cell


class Fitted(BuiltIn):
    """A metric that is read from the binormal or the proper binormal curve.

    Its jackknife fits a curve for each category of each class. Continuous ratings have about as
    many categories as cases, so the time then grows with the square of the number of cases.
    """

    curve: str

    @abstractmethod
    def read(self, curves: Curves) -> Floats:
        """Return the metric of each curve."""

    def _read_fits(self, fits: Iterable[Fit]) -> Floats:
        return self.read(Curves(fits, self.curve == "proper"))

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Return the metric of each column of checked ``ratings[..., case]``."""
        return self._read_fits(fit_rows(ratings, truth, self.curve)).reshape(ratings.shape[:-1])[()]

    def left_out(
        self, ratings: Floats, truth: Bools, clusters: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """Fit each distinct left-out table once, starting from the peaks of the whole table."""
        rows, wholes = ratings.reshape(-1, truth.size), list(fit_rows(ratings, truth, self.curve))
        units = np.arange(truth.size) if clusters is None else clusters
        members = np.split(np.argsort(units, kind="stable"), np.bincount(units).cumsum()[:-1])
        job_of = np.empty((len(rows), len(members)), dtype=int)

        def jobs() -> Iterator[tuple[Ints, Sequence[Start]]]:
            seen: dict[tuple[int, bytes], int] = {}
            cells = [_cells(row, truth) for row in rows]
            steps: Iterable[tuple[int, ...]] = np.ndindex(job_of.shape)
            if truth.size >= MANY_CASES:
                steps = with_progress(steps, job_of.size, "Fitting curves")
            for column, unit in steps:
                table, cell = cells[column]
                lost = cell[members[unit]]
                if (key := (column, lost.tobytes())) not in seen:
                    seen[key] = len(seen)
                    gone = np.bincount(lost, minlength=table.size + 1)[:-1]
                    yield merged(table - gone.reshape(2, -1)), wholes[column].peaks
                job_of[column, unit] = seen[key]

        values = self._read_fits(fit(jobs(), self.curve == "proper"))[job_of]
        shape = ratings.shape[:-1]
        return self._read_fits(wholes).reshape(shape), centred(values).reshape(*shape, -1)

    def notes(self, study: Any, cov: str) -> list[Note]:
        """Name each degenerate fit."""
        read = ~np.isnan(study.ratings).all(axis=-1)
        fits = fit_rows(study.ratings[read], study.truth, self.curve)
        return super().notes(study, cov) + [
            caution(
                f"The {TITLES[self.curve]} fit is degenerate for reader {study.readers[j]!r} in "
                f"modality {study.modalities[i]!r}: it {fitted.degenerate}.",
                "Compare the empirical curve.",
            )
            for (i, j), fitted in zip(np.argwhere(read), fits, strict=True)
            if fitted.degenerate
        ]
