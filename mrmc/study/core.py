"""The ratings of a reader study, with their truth and labels."""

import zlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import compress
from types import MappingProxyType
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrmc._base.checks import BOTH, as_array, as_ratings, as_truth, is_blank, require_classes
from mrmc._base.design import name_design
from mrmc._base.display import card, count_cases, facts_html, notes_html, notes_text
from mrmc._base.errors import StudyError, listed, quoted
from mrmc._base.labels import are_plain, as_label, as_labels, natural_order, numbered
from mrmc._base.notes import Note, as_notes, of_kind, remark
from mrmc._base.types import Bools, Floats, Ints
from mrmc.study.accuracy import below_chance, reader_aucs
from mrmc.study.advice import ways_out
from mrmc.study.measures import checked_measures
from mrmc.study.table import long_form
from mrmc.study.table.coding import Coding

Labels = Iterable[object] | str | int | None


class Study:
    """A reader study. It cannot be changed once it is made.

    Make one with `mrmc.read`, `Study.from_frame` or `Study.from_arrays`.

    Attributes
    ----------
    ratings : ndarray
        ``ratings[modality, reader, case]``. Higher means more suspicious; NaN means not read.
    truth : ndarray of bool
        True for each diseased case.
    modalities : tuple of str
        The labels along the first axis.
    readers : tuple of str
        The labels along the second.
    cases : tuple of str
        The labels along the third.
    clusters : tuple of str or None
        For each case, the patient or other unit that it belongs to. None if cases are independent.
    grades : tuple of str
        What the ratings 1, 2 and so on stand for, if the study was given a `scale`.
    notes : tuple of Note
        What was assumed, left out or doubted when the study was read. Each is a string. Two
        studies may be equal and have different notes.

    Examples
    --------
    >>> import mrmc
    >>> mrmc.datasets.load("sim-nodules")
    Reader study, fully crossed: every reader read every case in every modality
      Modalities  2 (aided, unaided)
      Readers     5 (A, B, C, D, E)
      Cases       100 (60 non-diseased, 40 diseased)
      Readings    1,000, none missing
      Ratings     5 distinct values from 1 to 5
    """

    _KIND = "Reader"

    ratings: Floats
    truth: Bools
    modalities: tuple[str, ...]
    readers: tuple[str, ...]
    cases: tuple[str, ...]
    clusters: tuple[str, ...] | None = None
    grades: tuple[str, ...] = ()
    notes: tuple[Note, ...]
    _measures: Mapping[str, Floats] = MappingProxyType({})
    _unread: tuple[Note, ...] = ()  # what `_without_unread` left out to make this study
    _reader_covariates: pd.DataFrame | None
    _case_covariates: pd.DataFrame | None

    def __init__(
        self,
        ratings: ArrayLike,
        truth: ArrayLike,
        *,
        modalities: Labels = None,
        readers: Labels = None,
        cases: Labels = None,
        reader_covariates: pd.DataFrame | None = None,
        case_covariates: pd.DataFrame | None = None,
        notes: Iterable[str] = (),
        clusters: Iterable[object] | None = None,
        grades: Iterable[object] = (),
        measures: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        values, classes = as_array(ratings, "ratings"), as_array(truth, "truth")
        if values.ndim != 3 or values.size == 0:
            raise StudyError(
                f"The ratings have shape {values.shape}, but a study needs three non-empty axes: "
                "ratings[modality, reader, case]. For one modality use ratings[None]; "
                "for one reader use ratings[:, None]."
            )
        I, J, K = values.shape
        if classes.shape != (K,):
            raise StudyError(
                f"The truth has shape {classes.shape}, but the ratings have {K} cases. Give one "
                "truth for each case, and order the axes as ratings[modality, reader, case]."
            )
        vars(self).update(
            modalities=_axis_labels(modalities, I, "modalities"),
            readers=_axis_labels(readers, J, "readers"),
            cases=_axis_labels(cases, K, "cases"),
            notes=as_notes(notes, "remark"),
            grades=as_labels(grades, "grades"),
            _reader_covariates=_own_copy(reader_covariates, J, "reader"),
            _case_covariates=_own_copy(case_covariates, K, "case"),
        )
        vars(self).update(
            ratings=np.array(as_ratings(values, lambda n: self._place(n, (I, J, K))), order="C"),
            truth=as_truth(classes, lambda k: f"case {self.cases[k]!r}"),
            clusters=None if clusters is None else _cluster_labels(clusters, self.cases),
        )
        self.ratings.flags.writeable = self.truth.flags.writeable = False
        if measures is not None:
            vars(self)["_measures"] = checked_measures(
                measures, self.ratings, lambda n: self._place(n, (I, J, K))
            )

    @classmethod
    def from_arrays(
        cls,
        ratings: ArrayLike,
        truth: ArrayLike,
        *,
        modalities: Labels = None,
        readers: Labels = None,
        cases: Labels = None,
        reader_covariates: pd.DataFrame | None = None,
        case_covariates: pd.DataFrame | None = None,
        clusters: Iterable[object] | None = None,
        measures: Mapping[str, ArrayLike] | None = None,
    ) -> "Study":
        """Make a study from an array of ratings.

        Parameters
        ----------
        ratings : array_like
            ``ratings[modality, reader, case]``, with NaN where a case was not read.
        truth : array_like
            For each case, 1 if it is diseased and 0 if not.
        modalities, readers, cases : sequence, optional
            Labels, in the order of the array. They default to "1", "2" and so on.
        reader_covariates, case_covariates : DataFrame, optional
            A row for each reader, or for each case, in the order of the array.
        clusters : sequence, optional
            For each case, the patient that it belongs to, if a patient may have several.
        measures : dict of array_like, optional
            Further numbers for each reading, such as ``{"seconds": times}``, shaped like `ratings`.

        Returns
        -------
        Study

        Examples
        --------
        >>> from mrmc import Study
        >>> Study.from_arrays([[[1, 3, 2, 5]], [[2, 1, 4, 4]]], [0, 0, 1, 1]).modalities
        ('1', '2')
        """
        return cls(
            ratings,
            truth,
            modalities=modalities,
            readers=readers,
            cases=cases,
            reader_covariates=reader_covariates,
            case_covariates=case_covariates,
            clusters=clusters,
            measures=measures,
        )

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        reader: Hashable | None = None,
        modality: Hashable | None = None,
        case: Hashable | None = None,
        truth: Hashable | None = None,
        rating: Hashable | None = None,
        reader_covariates: Iterable[str] = (),
        case_covariates: Iterable[str] = (),
        diseased: object = None,
        scale: Sequence[object] | None = None,
        cluster: Hashable | None = None,
        measures: Iterable[str] = (),
        missing: object = (),
        nondiseased: object = None,
    ) -> "Study":
        """Make a study from a table with one row for each reading.

        Labels are put in natural order, so the order of the rows does not matter.
        An ordered categorical column keeps its own order.

        Parameters
        ----------
        frame : DataFrame
            The table. An absent row or an empty rating is a missing reading.
        reader, modality, case, truth, rating : str, optional
            The columns. By default each is found by its header, as in `mrmc.read`. With no
            reader column there is one reader, and likewise for the modality.
        reader_covariates, case_covariates : sequence of str
            Columns that hold one value for each reader, or for each case.
        diseased, scale : optional
            The truth that means diseased, and the ratings in their order, as in `mrmc.read`.
        cluster : str, optional
            The column that says which patient each case belongs to, if a patient may have several.
            The column ``cluster`` that `to_frame` writes need not be named.
        measures : sequence of str
            Columns that hold a further number for each reading, such as the seconds that it took.
        missing, nondiseased : value or list of values, optional
            The ratings that mean "not read", and the truths that mean non-diseased.

        Returns
        -------
        Study

        Examples
        --------
        >>> import pandas as pd
        >>> from mrmc import Study
        >>> frame = pd.DataFrame({"case": [10, 2], "truth": [1, 0], "grade": [4, 1]})
        >>> Study.from_frame(frame, rating="grade").cases
        ('2', '10')
        """
        named = dict(reader=reader, modality=modality, case=case, truth=truth, rating=rating)
        readings = long_form.frame_readings(
            frame, named, reader_covariates, case_covariates, cluster, measures
        )
        notes: list[str] = []
        coding = Coding(diseased, scale, missing=missing, nondiseased=nondiseased, typed=False)
        arrays = long_form.unpack(readings, coding, notes)
        return cls(**arrays, notes=notes)

    @property
    def measures(self) -> Mapping[str, Floats]:
        """Further numbers for each reading, by name. Each is NaN just where `ratings` is."""
        return MappingProxyType(self._measures)

    @property
    def cautions(self) -> tuple[Note, ...]:
        """The doubts about the study's source, which follow it into every result."""
        return of_kind(self.notes, "caution")

    @property
    def reader_covariates(self) -> pd.DataFrame:
        """The readers' covariates, with a row for each reader."""
        return _labelled(self._reader_covariates, self.readers, "reader")

    @property
    def case_covariates(self) -> pd.DataFrame:
        """The cases' covariates, with a row for each case."""
        return _labelled(self._case_covariates, self.cases, "case")

    @property
    def n_diseased(self) -> int:
        """The number of diseased cases."""
        return int(self.truth.sum())

    @property
    def n_nondiseased(self) -> int:
        """The number of non-diseased cases."""
        return len(self.cases) - self.n_diseased

    @cached_property
    def n_missing(self) -> int:
        """The number of readings that a fully crossed study would have and this one lacks."""
        return int(np.isnan(self.ratings).sum())

    def select(
        self,
        modalities: Labels = None,
        readers: Labels = None,
        *,
        cases: Labels | ArrayLike = None,
    ) -> "Study":
        """Keep some of the modalities, readers or cases, in the order given.

        Parameters
        ----------
        modalities, readers : label or sequence of labels, optional
            Those to keep, by label and not by position. The default keeps all.
        cases : sequence of labels or of bool, optional
            Likewise, or True or False for each case.

        Returns
        -------
        Study

        Examples
        --------
        >>> import mrmc
        >>> study = mrmc.datasets.load("sim-nodules")
        >>> study.select(modalities=["unaided", "aided"], readers="B").modalities
        ('unaided', 'aided')
        >>> len(study.select(cases=study.truth).cases)
        40
        """
        return self._part(
            _positions(modalities, self.modalities, "modalities"),
            _positions(readers, self.readers, "readers"),
            _positions(cases, self.cases, "cases"),
        )

    def _part(self, i: list[int], j: list[int], k: list[int]) -> "Study":
        return Study(
            self.ratings[np.ix_(i, j, k)],
            self.truth[k],
            modalities=[self.modalities[n] for n in i],
            readers=[self.readers[n] for n in j],
            cases=[self.cases[n] for n in k],
            reader_covariates=self.reader_covariates.iloc[j],
            case_covariates=self.case_covariates.iloc[k],
            notes=self.notes,
            clusters=self.clusters and [self.clusters[n] for n in k],
            grades=self.grades,
            measures={name: values[np.ix_(i, j, k)] for name, values in self._measures.items()},
        )

    def _without_unread(self) -> Self:
        """Return the study without the modalities, readers and cases that have no reading."""
        if self.n_missing in (0, self.ratings.size):
            return self
        read = ~np.isnan(self.ratings)
        kept = [np.asarray(read.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
        if all(axis.all() for axis in kept):
            return self
        part = self._part(*(np.flatnonzero(axis).tolist() for axis in kept))
        unread = []
        for role, labels, keep in (
            ("modality", self.modalities, kept[0]),
            ("reader", self.readers, kept[1]),
        ):
            if not keep.all():
                unread.append(f"{role} {listed(compress(labels, ~keep))}")
        if not kept[2].all():
            unread.append(f"{np.count_nonzero(~kept[2]):,} of the {len(self.cases):,} cases")
        statement = f"Not counted, because they have no reading: {'; '.join(unread)}."
        vars(part)["_unread"] = (remark(statement),)
        return cast("Self", part)

    def to_frame(self) -> pd.DataFrame:
        """Lay the study out with one row for each reading, as `from_frame` takes it.

        Returns
        -------
        DataFrame
            ``modality reader case truth rating``, then any ``cluster``, measures and covariates.
            Labels that are not in natural order come as an ordered categorical. A missing reading
            has no row, unless its modality, reader or case has no reading at all and would
            otherwise be lost.

        Examples
        --------
        >>> from mrmc import Study
        >>> Study.from_arrays([[[1, 4]]], [0, 1], readers=["Ng"]).to_frame()
          modality reader case  truth  rating
        0        1     Ng    1      0     1.0
        1        1     Ng    2      1     4.0
        """
        read = ~np.isnan(self.ratings)
        keep = read.copy()
        for others in ((1, 2), (0, 2), (0, 1)):
            keep |= ~read.any(axis=others, keepdims=True)
        i, j, k = np.nonzero(keep)
        readings = {
            "modality": _label_column(self.modalities, i),
            "reader": _label_column(self.readers, j),
            "case": _label_column(self.cases, k),
            "truth": self.truth[k].astype(int),
            "rating": self.ratings[keep],
        }
        if self.clusters and "cluster" not in self.case_covariates:
            readings["cluster"] = np.array(self.clusters, dtype=object)[k]
        readings |= {name: values[keep] for name, values in self._measures.items()}
        parts = pd.DataFrame(readings), self.reader_covariates.iloc[j], self.case_covariates.iloc[k]
        return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)

    def _place(self, flat: int, shape: tuple[int, ...]) -> str:
        i, j, k = np.unravel_index(flat, shape)
        return (
            f"modality {self.modalities[i]!r}, reader {self.readers[j]!r}, case {self.cases[k]!r}"
        )

    @cached_property
    def _cluster_codes(self) -> Ints | None:
        """Each case's cluster as 0, 1 and so on, or None if no two cases share one."""
        if self.clusters is None:
            return None
        codes, labels = pd.factorize(np.array(self.clusters, dtype=object))
        return codes if len(labels) < len(codes) else None

    @cached_property
    def _checksum(self) -> int:
        """A number by which a result knows the study that it came from."""
        if (read := self._without_unread()) is not self:
            return read._checksum
        codes = b"" if self._cluster_codes is None else self._cluster_codes.tobytes()
        return zlib.crc32(self.truth.tobytes() + codes, zlib.crc32(self.ratings.data))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # Earlier releases' notes have no kind. Taking them for cautions hides none.
        vars(self)["notes"] = as_notes(state.get("notes", ()), "caution")
        for value in (*state.values(), *self._measures.values()):
            if isinstance(value, np.ndarray):  # pickling and copying forget that it is read-only
                value.flags.writeable = False

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(
            f"A Study cannot be changed, so {name} cannot be set. "
            "Make a new one with select, from_frame or from_arrays."
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Study):
            return NotImplemented
        return (
            self.modalities == other.modalities
            and np.array_equal(self.ratings, other.ratings, equal_nan=True)
            and np.array_equal(self.truth, other.truth)
            and self.clusters == other.clusters
            and self._measures.keys() == other._measures.keys()
            and all(
                np.array_equal(values, other._measures[name], equal_nan=True)
                for name, values in self._measures.items()
            )
            # These two carry the readers' and the cases' labels as their index.
            and self.reader_covariates.equals(other.reader_covariates)
            and self.case_covariates.equals(other.case_covariates)
        )

    def _facts(self) -> dict[str, str]:
        missing = self.n_missing
        levels = np.unique(self.ratings[~np.isnan(self.ratings)])
        facts = {
            "Modalities": f"{len(self.modalities):,} ({listed(self.modalities)})",
            "Readers": f"{len(self.readers):,} ({listed(self.readers)})",
            "Cases": count_cases(self.n_nondiseased, self.n_diseased),
            "Readings": f"{self.ratings.size - missing:,}, "
            + (f"with {missing:,} missing" if missing else "none missing"),
        }
        if levels.size:
            values = "distinct values" if levels.size > 1 else "distinct value"
            facts["Ratings"] = f"{levels.size:,} {values} from {levels[0]:g} to {levels[-1]:g}"
        if self.grades:
            facts["Ratings"] = f"{listed(self.grades, 12)}, numbered 1 to {len(self.grades)}"
        if self.clusters:
            facts["Cases"] += f", in {len(set(self.clusters)):,} clusters"
        if self._measures:
            facts["Measures"] = listed(self._measures)
        covariates = [f"{name} (reader)" for name in self.reader_covariates]
        covariates += [f"{name} (case)" for name in self.case_covariates]
        if covariates:
            facts["Covariates"] = listed(covariates)
        return facts

    def _below_chance(self, aucs: Floats | None = None) -> list[Note]:
        aucs = reader_aucs(self.ratings, self.truth) if aucs is None else aucs
        return below_chance(aucs, self.ratings, self.truth, self.modalities, self.readers)

    def _summary(self) -> tuple[str, dict[str, str], list[Note]]:
        """Return the title, facts and notes of the display, which count only what was read."""
        read = self._without_unread()
        title = f"{self._KIND} study, {name_design(~np.isnan(read.ratings))}"
        return title, read._facts(), [*self.notes, *read._unread, *self._below_chance()]

    def __repr__(self) -> str:
        title, facts, notes = self._summary()
        lines = [f"  {name:<12}{fact}" for name, fact in facts.items()]
        return "\n".join([title, *lines, *notes_text(notes)])

    def _repr_html_(self) -> str:
        title, facts, notes = self._summary()
        return card(title, facts_html(facts) + notes_html(notes))


def require_study(
    study: Study, user: str, *, clusters: bool = False, classes: Sequence[bool] = BOTH
) -> None:
    """Refuse anything but a Study with these classes, and clusters unless `user` respects them."""
    if not isinstance(study, Study):
        raise StudyError(
            f"{user} needs a Study, not a {type(study).__name__}. "
            "Make one with mrmc.read, Study.from_frame or Study.from_arrays."
        )
    require_classes(study.truth, user, classes)
    if not clusters and (codes := study._cluster_codes) is not None:
        raise StudyError(
            f"{user} takes cases as independent, and this study's {len(codes):,} cases lie in "
            f"{codes.max() + 1:,} clusters. Use mrmc.obuchowski_rockette, which respects them."
        )


def require_crossed(
    study: Study, user: str, way_out: str = "", classes: Sequence[bool] = BOTH
) -> None:
    """Refuse anything but a study in which every reader read every case in every modality."""
    require_study(study, user, classes=classes)
    if study.n_missing:
        missing = np.isnan(study.ratings)
        way_out = way_out or ways_out(study, classes, missing.sum(axis=-1) == 0)
        raise StudyError(
            f"{user} needs a fully crossed study, and this one's design is "
            f"{name_design(~missing)}. It lacks {study.n_missing:,} of the {missing.size:,} "
            f"readings, and the first is {study._place(int(missing.argmax()), missing.shape)}. "
            f"Do not fill the gaps. {way_out}"
        )


def _axis_labels(labels: Labels, count: int, what: str) -> tuple[str, ...]:
    names = numbered(count) if labels is None else as_labels(labels, what)
    if len(names) != count:
        raise StudyError(
            f"{what} has {len(names)} labels, but that axis of the ratings has length {count}. "
            "Give one label each, and order the axes as ratings[modality, reader, case]."
        )
    return names


def _own_copy(covariates: pd.DataFrame | None, count: int, role: str) -> pd.DataFrame | None:
    if not isinstance(covariates, pd.DataFrame | None):
        raise StudyError(
            f"{role}_covariates is a {type(covariates).__name__}. "
            f"Give a pandas DataFrame with a row for each {role}."
        )
    if covariates is None or covariates.columns.empty:
        return None
    if len(covariates) != count:
        raise StudyError(
            f"{role}_covariates has {len(covariates)} rows for {count} {role}s. "
            f"Give one row for each {role}, in the order of the ratings."
        )
    return covariates.copy()


def _labelled(covariates: pd.DataFrame | None, labels: tuple[str, ...], role: str) -> pd.DataFrame:
    index = pd.Index(labels, name=role)
    return pd.DataFrame(index=index) if covariates is None else covariates.copy().set_axis(index)


def _cluster_labels(clusters: Any, cases: tuple[str, ...]) -> tuple[str, ...]:
    several = isinstance(clusters, Iterable) and not isinstance(clusters, str)
    given = list(clusters) if several else [clusters]
    if len(given) != len(cases):
        raise StudyError(
            f"clusters has {len(given):,} labels for {len(cases):,} cases. Give each case's "
            "cluster, in the order of the ratings."
        )
    if (blank := next((k for k, label in enumerate(given) if is_blank(label)), None)) is not None:
        raise StudyError(
            f"The cluster of case {cases[blank]!r} is missing. Fill it in. A case that stands "
            "alone needs a label that no other has."
        )
    return tuple(given if are_plain(given) else map(as_label, given))


def _positions(wanted: Any, labels: tuple[str, ...], what: str) -> list[int]:
    if wanted is None:
        return list(range(len(labels)))
    if isinstance(wanted, Iterable) and not isinstance(wanted, str):
        if isinstance(wanted, pd.Series) and set(wanted.index) == set(labels):
            wanted = wanted.loc[list(labels)] if pd.api.types.is_bool_dtype(wanted) else wanted
        wanted = list(wanted)
        is_mask = wanted and all(isinstance(keep, bool | np.bool_) for keep in wanted)
        if is_mask and not {"True", "False"} & set(labels):
            if len(wanted) != len(labels):
                raise StudyError(
                    f"{what}= has {len(wanted):,} values of True or False, and the study has "
                    f"{len(labels):,} {what}. Give one for each, or give labels."
                )
            wanted = list(compress(labels, wanted))
    names, places = as_labels(wanted, what), {label: n for n, label in enumerate(labels)}
    unknown = [name for name in names if name not in places]
    if unknown or not names:
        fault = f"has {quoted(unknown)}, which the study does not" if unknown else "is empty"
        raise StudyError(f"{what}= {fault}. Choose from {quoted(labels)}.")
    return [places[name] for name in names]


def _label_column(labels: tuple[str, ...], codes: Ints) -> Any:
    if list(labels) == natural_order(labels):
        return np.array(labels, dtype=object)[codes]
    return pd.Categorical.from_codes(codes, categories=pd.Index(labels), ordered=True)
