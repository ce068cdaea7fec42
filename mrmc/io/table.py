"""A table under a header: where the header is, and which column has which role."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import le
from typing import Any

import numpy as np

from mrmc._base.errors import StudyError
from mrmc._base.types import Bools
from mrmc.io.sheet import Columns, Row, Sheet, filled, letters, without
from mrmc.io.wide import Pattern, is_about_a_case, matcher
from mrmc.study.table import headers
from mrmc.study.table.answers import placed
from mrmc.study.table.long_form import NO_ROWS

JOIN = " / "
"""What is put between the two parts of a header that takes up two rows."""

_IMPORT_ID = re.compile(r"(?i)\{\W{0,3}ImportId")
_QUESTION_NUMBER = re.compile(r"(?i)Q(ID)?[\d._]+")


@dataclass(frozen=True)
class Layout:
    """The arguments of `mrmc.read` that say where things are."""

    named: headers.Named
    rating_columns: Sequence[Hashable] | None = None
    pattern: Pattern | None = None
    sheets: Sequence[str] = ()
    reader_covariates: Sequence[str] = ()
    case_covariates: Sequence[str] = ()
    cluster: Hashable | None = None
    split_by: str | None = None
    paradigm: str | None = None
    case_parts: Sequence[Hashable] = ()
    """The columns that name a case together with the one in `named`."""
    measures: Sequence[str] = ()
    where: Mapping[Any, object] = field(default_factory=dict)
    order: Hashable | None = None
    trust: bool = False

    @property
    def wide(self) -> bool:
        """Whether the user has said that the ratings are in several columns."""
        return self.rating_columns is not None or self.pattern is not None

    @property
    def patterns(self) -> list[str]:
        """Each form that the headers take."""
        given = self.pattern.values() if isinstance(self.pattern, Mapping) else [self.pattern]
        return list(map(str, given))

    @property
    def cases_in_headers(self) -> bool:
        """Whether each case has a column, as in a form's responses."""
        return any("{case}" in pattern for pattern in self.patterns)

    @property
    def extras(self) -> list[tuple[str, Any]]:
        """Each column that is asked for beside those with a role, after its argument."""
        extras: list[tuple[str, Any]] = [
            (argument, name)
            for argument in ("reader_covariates", "case_covariates", "measures")
            for name in getattr(self, argument)
        ]
        singles = [("cluster", self.cluster), ("order", self.order)]
        return extras + [(argument, name) for argument, name in singles if name is not None]

    def mentions(self, header: str) -> bool:
        """Tell whether an argument names this header, or is a pattern that it fits."""
        names = [*self.named.values(), *(self.rating_columns or ()), *self.case_parts, *self.where]
        names += [name for _, name in self.extras]
        if any(headers.matches([header], name) for name in names if name is not None):
            return True
        return self.pattern is not None and matcher(self.pattern)(header) is not None


class Table:
    """The table on a sheet, with the `layout` that the user gave.

    Its header is the first row that names the most roles.
    """

    def __init__(self, sheet: Sheet, named: headers.Named, layout: Layout | None = None) -> None:
        self.sheet, self.named, self.layout = sheet, named, layout or Layout(named)
        scores = [headers.count_roles(row.cells, named) for row in sheet.head]
        if not any(scores):
            scores = [sum(map(bool, row.cells)) for row in sheet.head]
        self._top = self._bottom = scores.index(max(scores))
        self.header = sheet.head[self._top]
        if self._join_qualtrics_rows():
            return
        if (self.has("case") or self.has("truth")) and not self.has("rating"):
            self._join_header_rows()

    @property
    def names(self) -> list[str]:
        """The columns' headers."""
        return self.header.cells

    @property
    def place(self) -> str:
        """Where the header is, as the user sees it."""
        return self.sheet.where(self.header.number)

    @property
    def titles(self) -> list[Row]:
        """The rows above the header."""
        return self.sheet.head[: self._top]

    def has(self, role: str) -> bool:
        """Tell whether any column could have this role."""
        return bool(self.positions(role))

    def positions(self, role: str) -> list[int]:
        """Find every column that could have this role."""
        name = self.named.get(role)
        if name is None:
            return headers.candidates(self.names, role, self.named)
        return headers.matches(self.names, name)

    def headed(self, names: Iterable[Hashable]) -> list[int]:
        """Find the columns that have any of these headers."""
        return [n for name in names for n in headers.matches(self.names, name)]

    @property
    def role_columns(self) -> set[int]:
        """Every column that could have a role."""
        return {n for role in headers.HEADERS for n in self.positions(role)}

    def find(self, *roles: str, without: Collection[int] = ()) -> dict[str, int]:
        """Return the position of the column for each of these roles that has one."""
        names = ["" if n in without else name for n, name in enumerate(self.names)]
        try:
            return headers.find(names, {role: self.named.get(role) for role in roles})
        except StudyError as error:
            raise self.at_header(error) from None

    def at_header(self, error: StudyError | str, **details: Any) -> StudyError:
        """Add the header's place to an error, or to a statement and the `details` of its error."""
        error = StudyError(error, **details) if isinstance(error, str) else error
        return placed(error, after=f" (The header is at {self.place}.)")

    def lacks(self, role: str, **way_out: Any) -> StudyError:
        """Return the error for a role that no column has, with any advice and answers."""
        return self.at_header(headers.not_found(role, self.names, **way_out))

    @cached_property
    def samples(self) -> list[list[str]]:
        """Each column's first few cells that are not empty."""
        rows = [row.cells for row in self.sheet.head[self._bottom + 1 :]]
        return [[r[n] for r in rows if n < len(r) and r[n]] for n in range(len(self.names))]

    def columns(
        self, wanted: Collection[int], spare: Collection[int] = (), numeric: Collection[int] = ()
    ) -> Columns:
        """Fetch columns, without empty rows and without the header where it is repeated."""
        fetched = self.sheet.fetch(self.header, wanted, spare, numeric)
        columns = {n: replace(column, header=self.names[n]) for n, column in fetched.items()}
        columns = filled(columns, wanted)

        def repeats_header(n: int) -> Bools:
            return np.asarray(columns[n].values == self.names[n])[columns[n].codes]

        columns = without(columns, wanted, repeats_header)
        if not len(columns[min(wanted)]):
            raise self.at_header(NO_ROWS)
        return columns

    def refuse_merged(self, rated: Collection[int]) -> None:
        """Refuse a rating that is merged over several cells. Only a label belongs to them all."""
        for top, _, left in self.sheet.merged:
            if top >= self.header.number and left in rated:
                raise StudyError(
                    f"The rating at {self.sheet.where(top + 1)}, column {letters(left)} is merged "
                    "with other cells, so it is not clear which readings it stands for. Unmerge "
                    "them, and give each its own rating or leave it empty."
                )

    def _join_qualtrics_rows(self) -> bool:
        """Take in Qualtrics's three rows, if they are there: names, questions and import IDs."""
        head = self.sheet.head
        marks = [n for n, row in enumerate(head[2:], 2) if any(map(_IMPORT_ID.match, row.cells))]
        if not marks:
            return False
        self._top, self._bottom = marks[0] - 2, marks[0]
        names = list(head[self._top].cells)
        for n, question in enumerate(head[self._top + 1].cells[: len(names)]):
            # A name such as Q7 says less than its question, unless it was asked for.
            is_wanted = _QUESTION_NUMBER.fullmatch(names[n]) or self.layout.mentions(question)
            if question and is_wanted and not self.layout.mentions(names[n]):
                names[n] = question
        self.header = Row(head[self._bottom].number, names)
        return True

    def _join_header_rows(self) -> None:
        """Take in a second row of headers, as when a modality's name spans its readers' columns."""
        head, width = self.sheet.head, len(self.names)
        fixed = self.role_columns
        free = [n for n in range(width) if n not in fixed]

        def cells(index: int) -> list[str]:
            row = head[index].cells if 0 <= index < len(head) else []
            return [*row, *[""] * width][:width]

        above, here, below = (cells(self._top + step) for step in (-1, 0, 1))
        headed = any(here[n] for n in free)
        if not headed and any(above) and self._top >= 2:  # as pandas writes two levels of columns
            upper, lower, self._top = cells(self._top - 2), above, self._top - 2
        elif (
            any(below)
            and all(below[n] in ("", here[n]) for n in fixed)
            and _spans(here, below, free)
        ):
            upper, lower, self._bottom = here, below, self._top + 1
        elif _spans(above, here, free):
            upper, lower, self._top = above, here, self._top - 1
        else:
            return
        names, group, uses = list(here), "", Counter(lower)
        _align(upper, lower, [n for n in free if lower[n] and not is_about_a_case(lower[n])])
        for n in free:
            group = upper[n] or (group if lower[n] and n - 1 not in fixed else "")
            # An extra column's header may be merged down both rows. "1" over "1" is not that.
            merged = upper[n] == lower[n] and uses[lower[n]] == 1
            alone = merged or is_about_a_case(lower[n])
            names[n] = lower[n] if alone else JOIN.join(filter(None, [group, lower[n]]))
        self.header = Row(head[self._bottom].number, names)


def _align(upper: list[str], lower: list[str], members: list[int]) -> None:
    """Move each group's name over its first column, if it was typed over a later one."""
    uses = Counter(lower[n] for n in members)
    if members and upper[members[0]]:
        return
    for columns in ([n for n in members if uses[lower[n]] > 1], members):
        marks = [n for n in columns if upper[n]]
        size, rest = divmod(len(columns), len(marks) or 1)
        starts, ends = columns[:: size or 1], columns[size - 1 :: size or 1]
        if marks and not rest and all(map(le, starts, marks)) and all(map(le, marks, ends)):
            for start, mark in zip(starts, marks, strict=True):
                upper[mark], upper[start] = "", upper[mark]
            return


def _spans(upper: list[str], lower: list[str], free: list[int]) -> bool:
    """Tell whether the upper row's cells are groups of the lower row's, and not a title."""
    groups = {upper[n] for n in free if upper[n] and lower[n]}
    members = [lower[n] for n in free if lower[n]]
    return len(groups) >= 2 and len(members) > len(groups) and len(set(members)) >= 2
