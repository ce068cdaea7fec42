"""A study in which readers mark and rate suspicious places, and a case may have several lesions."""

from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrmc._base.checks import as_number, is_blank
from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import as_label, as_labels, natural_order
from mrmc._base.limits import check_shape
from mrmc._base.notes import caution
from mrmc._base.types import Floats, Ints
from mrmc.study.core import Labels, Study

PLACES = "place in the file"
"""The name of an index that says where each row of marks or lesions stands in a workbook."""


class FreeResponseStudy(Study):
    """A free-response study. Make one with `mrmc.read` or `FreeResponseStudy.from_marks`.

    As a `Study`, its rating of a case is the highest mark on it, right or wrong, and that is what
    `to_frame` gives. Only `metrics.wafroc` and `metrics.afroc` look at the lesions. A case or
    lesion with no mark has the rating `unmarked`, which is below every mark. So every reader counts
    as having read every case.

    Attributes
    ----------
    lesion_ratings : ndarray
        ``lesion_ratings[modality, reader, lesion]``, in the order of `lesions`.
    lesion_cases : ndarray
        The position of each lesion's case among `cases`.
    unmarked : float
        The rating that stands for no mark.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.simulate.free_response(rng=1)
    >>> list(study.lesions.columns), len(study.lesions) > study.n_diseased
    (['case', 'lesion', 'weight'], True)
    """

    _KIND = "Free-response"

    lesion_ratings: Floats
    lesion_cases: Ints
    unmarked: float
    _lesions: pd.DataFrame
    _marks: pd.DataFrame

    def __init__(self, *args: Any, **options: Any) -> None:
        raise StudyError(
            "Ratings alone make no free-response study. Use FreeResponseStudy.from_marks with a "
            "table of marks and one of lesions, or mrmc.Study for one rating a case."
        )

    @classmethod
    def from_marks(
        cls,
        marks: pd.DataFrame,
        lesions: pd.DataFrame,
        *,
        modalities: Labels = None,
        readers: Labels = None,
        notes: tuple[str, ...] = (),
    ) -> "FreeResponseStudy":
        """Make a study from a table of marks and a table of the truth.

        Parameters
        ----------
        marks : DataFrame
            A row for each mark: ``modality reader case lesion rating``. The lesion is 0 for a
            mark that hit none.
        lesions : DataFrame
            A row for each lesion: ``case lesion weight``. A non-diseased case has one row, with
            lesion 0. A case's weights must add to 1. If they are all 0 or empty, or there is
            no such column, they are equal.
        modalities, readers : sequence, optional
            All the labels, in order. By default, those that have a mark.
        notes : tuple of str
            What was assumed in making the tables.

        Returns
        -------
        FreeResponseStudy

        Examples
        --------
        >>> import pandas as pd
        >>> from mrmc import FreeResponseStudy
        >>> lesions = pd.DataFrame({"case": [1, 2, 2], "lesion": [0, 1, 2]})
        >>> mark = {"modality": "CT", "reader": "A", "case": 2, "lesion": 1, "rating": 4}
        >>> FreeResponseStudy.from_marks(pd.DataFrame([mark]), lesions).lesion_ratings
        array([[[4., 3.]]])
        """
        if isinstance(lesions, pd.DataFrame) and "weight" not in lesions:
            lesions = lesions.assign(weight=0.0)
        marks = _tidy(marks, "marks", ["modality", "reader", "case", "lesion"], "rating")
        listing = _tidy(lesions, "lesions", ["case", "lesion"], "weight")
        cases = pd.Index(natural_order(listing["case"].unique()))
        by_case = cases.get_indexer(pd.Index(listing["case"]))
        listing = listing.iloc[np.lexsort([pd.factorize(listing["lesion"], sort=True)[0], by_case])]
        real = _weighted(listing)
        axes = {
            role: pd.Index(
                natural_order(marks[role].unique()) if given is None else as_labels(given, role)
            )
            for role, given in (("modality", modalities), ("reader", readers))
        } | {"case": cases}
        check_shape(len(axes["modality"]), len(axes["reader"]), max(len(cases), len(real)))
        i, j, k = (labels.get_indexer(pd.Index(marks[role])) for role, labels in axes.items())
        for role, positions in zip(axes, (i, j, k), strict=True):
            _refuse(
                marks, positions < 0, f"is for a {role} that is not listed. Correct it, or list it."
            )
        for role in ("modality", "reader"):
            if len({label.casefold().strip() for label in axes[role]}) < len(axes[role]):
                raise StudyError(
                    f"Some of the {role} labels {quoted(axes[role])} differ only in letter case or "
                    "spaces. Spell each one way."
                )
        hits = (marks["lesion"] != "0").to_numpy()
        key = ["case", "lesion"]
        place = pd.MultiIndex.from_frame(real[key]).get_indexer(
            pd.MultiIndex.from_frame(marks[key])
        )
        _refuse(
            marks,
            hits & (place < 0),
            "marks a lesion that the truth does not list. Correct one of them.",
        )
        again = marks.duplicated(["modality", "reader", *key]).to_numpy()
        _refuse(marks, hits & again, "marks the same lesion a second time. Keep one mark.")

        rating = marks["rating"].to_numpy()
        unmarked = float(min(rating.min() - 1, np.nextafter(rating.min(), -np.inf)))
        shape = len(axes["modality"]), len(axes["reader"])
        highest = np.full((*shape, len(cases)), unmarked)
        of_lesions = np.full((*shape, len(real)), unmarked)
        np.maximum.at(highest, (i, j, k), rating)
        of_lesions[i[hits], j[hits], place[hits]] = rating[hits]
        silent = [
            f"{axes['reader'][r]} ({axes['modality'][m]})"
            for m, r in np.argwhere((highest == unmarked).all(axis=2))
        ]
        if silent:
            nothing = f"Reader {quoted(silent)} made no mark, and is taken to have found nothing."
            notes = (*notes, caution(nothing))
        plain = Study(
            highest,
            cases.isin(real["case"]),
            modalities=axes["modality"],
            readers=axes["reader"],
            cases=cases,
            notes=notes,
        )
        return cls._of(plain, of_lesions, unmarked, real, marks)

    @classmethod
    def _of(
        cls,
        plain: Study,
        lesion_ratings: Floats,
        unmarked: float,
        lesions: pd.DataFrame,
        marks: pd.DataFrame,
    ) -> "FreeResponseStudy":
        study = object.__new__(cls)
        study.__setstate__(
            vars(plain)
            | {
                "lesion_ratings": lesion_ratings,
                "lesion_cases": pd.Index(plain.cases).get_indexer(pd.Index(lesions["case"])),
                "unmarked": unmarked,
                "_lesions": lesions.reset_index(drop=True),
                "_marks": marks.reset_index(drop=True),
            }
        )
        return study

    @classmethod
    def from_arrays(cls, *args: Any, **options: Any) -> Study:
        """Make a plain `Study`, as `Study.from_arrays` does, since ratings hold no lesions."""
        return Study.from_arrays(*args, **options)

    @classmethod
    def from_frame(cls, *args: Any, **options: Any) -> Study:
        """Make a plain `Study`, as `Study.from_frame` does. For marks, use `from_marks`."""
        return Study.from_frame(*args, **options)

    @property
    def lesions(self) -> pd.DataFrame:
        """A row for each lesion, with ``case lesion weight``."""
        return self._lesions.copy()

    @property
    def marks(self) -> pd.DataFrame:
        """A row for each mark, with ``modality reader case lesion rating``."""
        return self._marks.copy()

    def select(
        self,
        modalities: Labels = None,
        readers: Labels = None,
        *,
        cases: Labels | ArrayLike = None,
    ) -> "FreeResponseStudy":
        """Keep some of the modalities, readers or cases, with their marks. See `Study.select`."""
        return cast("FreeResponseStudy", super().select(modalities, readers, cases=cases))

    def _part(self, i: list[int], j: list[int], k: list[int]) -> "FreeResponseStudy":
        plain = super()._part(i, j, k)
        lesions = np.flatnonzero(np.isin(self.lesion_cases, k))
        labels = {"modality": plain.modalities, "reader": plain.readers, "case": plain.cases}
        marks = self._marks[self._marks[list(labels)].isin(labels).all(axis=1)]
        of_lesions = self.lesion_ratings[np.ix_(i, j, lesions.tolist())]
        return self._of(plain, of_lesions, self.unmarked, self._lesions.iloc[lesions], marks)

    def _facts(self) -> dict[str, str]:
        return super()._facts() | {
            "Ratings": "each case's highest mark; an unmarked case ranks lowest",
            "Marks": f"{len(self._marks):,}, in a search for {len(self._lesions):,} lesions",
        }

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FreeResponseStudy)
            and super().__eq__(other)
            and np.array_equal(self.lesion_ratings, other.lesion_ratings)
            and self._lesions.equals(other._lesions)
        )


def _tidy(frame: pd.DataFrame, what: str, labels: list[str], number: str) -> pd.DataFrame:
    """Keep the needed columns, with labels as text."""
    if not isinstance(frame, pd.DataFrame) or frame.empty or not {*labels, number} <= set(frame):
        raise StudyError(
            f"{what} must be a table with rows, and the columns {quoted([*labels, number])}."
        )
    for name in labels:
        _refuse(frame, frame[name].map(is_blank).to_numpy(), f"has no {name}. Fill it in.")
    values = frame[number].map(as_number).to_numpy(float)
    if number == "weight":
        values = np.where(np.isnan(values), 0, values)
    _refuse(frame, np.isnan(values), f"has no {number}. Fill it in, or remove the row.")
    if (wrong := np.isinf(values)).any():
        cell = str(frame[number].iloc[int(wrong.argmax())])
        _refuse(frame, wrong, f"has the {number} {cell!r}. Write a number, such as 1 or 0.5.")
    return frame[labels].map(as_label).assign(**{number: values})


def _weighted(listing: pd.DataFrame) -> pd.DataFrame:
    """Keep the real lesions, with weights that add to 1 in each case."""
    _refuse(
        listing,
        listing.duplicated(["case", "lesion"]).to_numpy(),
        "lists a lesion again. Keep one row.",
    )
    healthy = listing["lesion"] == "0"
    mixed = healthy & listing["case"].duplicated(keep=False)
    _refuse(
        listing,
        mixed.to_numpy(),
        "has lesion 0, which means non-diseased, but its case has lesions. Remove it.",
    )
    real = listing[~healthy]
    weight = real["weight"].where(
        real.groupby("case")["weight"].transform("any"),
        1 / real.groupby("case")["weight"].transform("size"),
    )
    total = weight.groupby(real["case"].to_numpy()).transform("sum")
    # Spreadsheets hold thirds as 0.33.
    wrong = (weight < 0) | (abs(total - 1) > 0.0201)
    _refuse(
        real,
        wrong.to_numpy(),
        "has a negative weight, or its case's do not add to 1. Correct them, or make them all 0.",
    )
    return real.assign(weight=weight / total)


def _refuse(frame: pd.DataFrame, wrong: Any, fault: str) -> None:
    if wrong.any():
        n = int(wrong.argmax())
        raise StudyError(
            f"The entry for case {as_label(frame['case'].iloc[n])!r} at {_row(frame, n)} {fault}"
        )


def _row(frame: pd.DataFrame, n: int) -> str:
    return str(frame.index[n]) if frame.index.name == PLACES else f"row {frame.index[n]}"
