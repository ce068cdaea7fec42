"""A grid of cells, from a text file or from one sheet of a workbook."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

import numpy as np

from mrmc._base import limits
from mrmc._base.errors import StudyError
from mrmc._base.labels import as_label
from mrmc._base.types import Bools
from mrmc.study.table.answers import placed
from mrmc.study.table.column import Column

_HEAD_ROWS = 100

Columns = dict[int, Column]
"""Columns by their position."""


class Row(NamedTuple):
    """A row's cells as text, and its number. Quotes can spread a row over several lines."""

    number: int
    cells: list[str]


def tidy(cell: object) -> str:
    """Write a cell as text, without the spaces around it, visible or not."""
    if type(cell) is str and cell.isascii():
        return cell.strip()
    return as_label(cell).replace("\xa0", " ").strip().strip("\ufeff\u200b")


def letters(position: int) -> str:
    """Name a column as a spreadsheet does: A for 0, AA for 26."""
    rest, last = divmod(position, 26)
    return (letters(rest - 1) if rest else "") + chr(ord("A") + last)


def first_rows(rows: Iterable[tuple[int, Sequence[object]]]) -> list[Row]:
    """Take the first rows that hold anything."""
    # One cell too many is kept, so that a row past the limit is still seen to be.
    tidied = (Row(n, list(map(tidy, cells[: limits.COLUMNS + 1]))) for n, cells in rows if cells)
    return list(islice((row for row in tidied if any(row.cells)), _HEAD_ROWS))


class Sheet(ABC):
    """Its first rows show the layout. The rest is then fetched by column.

    Attributes
    ----------
    name : str
        The sheet's name. A text file has none.
    head : list of Row
        The first rows that are not empty.
    """

    name: str
    head: list[Row]
    file = ""
    """The file that it is in, if the study has several."""
    hidden = False
    hides: Sequence[tuple[str, int]] = ()
    """Each hidden "row" by its number, and each hidden "column" by its position."""
    merged: Sequence[tuple[int, int, int]] = ()
    """The first row, last row and first column of each merged range, counted from 0."""

    @property
    def title(self) -> str:
        """What the user calls it."""
        return " / ".join(filter(None, [self.file, self.name]))

    def where(self, number: int) -> str:
        """Name a row as the user sees it."""
        row = f"sheet {self.name!r}, row {number}" if self.name else f"line {number}"
        return f"{self.file}, {row}" if self.file else row

    @abstractmethod
    def fetch(
        self,
        header: Row,
        wanted: Collection[int],
        spare: Collection[int] = (),
        numeric: Collection[int] = (),
    ) -> Columns:
        """Return columns below the header.

        A row may stop short of those that are only `spare`. Those that are `numeric` may come as
        numbers in place of text.
        """


def filled(columns: Columns, wanted: Collection[int]) -> Columns:
    """Leave out the rows that are empty in all the wanted columns."""
    return without(columns, wanted, lambda n: columns[n].blank())


def without(columns: Columns, wanted: Collection[int], test: Callable[[int], Bools]) -> Columns:
    """Leave out the rows that pass a test in all the wanted columns."""
    quickest_first = sorted(wanted, key=lambda n: len(columns[n].values))
    passed = np.ones(len(columns[quickest_first[0]]), dtype=bool)
    for n in quickest_first:
        passed &= test(n)
        if not passed.any():
            return columns
    return only(columns, ~passed)


def only(columns: Columns, keep: Bools) -> Columns:
    """Keep these rows of every column."""
    rows = np.flatnonzero(keep)
    return {n: column.take(rows) for n, column in columns.items()}


@contextmanager
def naming(title: str) -> Iterator[None]:
    """Say which of several files or sheets an error is about."""
    try:
        yield
    except StudyError as error:
        raise placed(error, f"{title}: " if title else "") from error.__cause__
