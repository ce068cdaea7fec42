"""A column of cells that remembers where each cell came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrmc._base.checks import is_blank
from mrmc._base.types import Bools, Ints

Origin = Callable[[int], tuple[str, str]]
"""Gives a cell's row and column as the user sees them. The column may be empty."""


class Labelled(float):
    """A code that an SPSS or Stata file stores, with the label that the program shows for it."""

    label: str

    def __new__(cls, code: float, label: str) -> Self:
        """Keep both."""
        cell = super().__new__(cls, code)
        cell.label = label
        return cell


def as_typed(values: NDArray[Any]) -> NDArray[Any]:
    """Widen single precision to the decimal that was typed, so that 0.7 is not below 0.7."""
    if values.dtype.kind != "f" or values.dtype.itemsize >= 8:
        return values
    distinct, codes = np.unique(values, return_inverse=True)
    return distinct.astype(str).astype(float)[codes]


@dataclass(frozen=True)
class Column:
    """Cell n holds ``values[codes[n]]``, so work on a value is done once, however often it recurs.

    A value may be listed twice, or not be used at all.
    """

    codes: Ints
    values: NDArray[Any]
    origin: Origin
    order: Sequence[object] | None = None
    """The order of its values, if the user gave one."""
    header: str = ""
    """The header that it had in the user's table, if any."""

    @classmethod
    def of(cls, cells: Any, origin: Origin) -> "Column":
        """Make a column from an array or a Series."""
        codes, values = pd.factorize(cells, use_na_sentinel=False)
        return cls(codes, np.asarray(values, dtype=object), origin)

    @classmethod
    def stack(cls, columns: Sequence["Column"]) -> "Column":
        """Put columns end to end."""
        starts = np.cumsum([0, *map(len, columns)])

        def origin(position: int) -> tuple[str, str]:
            n = int(np.searchsorted(starts, position, side="right")) - 1
            return columns[n].origin(position - int(starts[n]))

        offsets = np.cumsum([0, *(len(column.values) for column in columns)])
        codes = [column.codes + offset for column, offset in zip(columns, offsets, strict=False)]
        values = np.concatenate([column.values for column in columns])
        headers = {column.header for column in columns}
        header = headers.pop() if len(headers) == 1 else ""
        return cls(np.concatenate(codes), values, origin, header=header)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, position: int) -> Any:
        return self.values[self.codes[position]]

    def take(self, positions: Ints) -> "Column":
        """Keep the cells at these positions."""
        codes = self.codes[positions]
        return replace(self, codes=codes, origin=lambda n: self.origin(int(positions[n])))

    def compact(self) -> "Column":
        """Forget the values that no cell holds."""
        used = np.bincount(self.codes, minlength=len(self.values)) > 0
        if used.all():
            return self
        return replace(self, codes=(used.cumsum() - 1)[self.codes], values=self.values[used])

    def where(self, test: Callable[[Any], object]) -> Bools:
        """Tell which cells pass a test."""
        return np.fromiter(map(test, self.values), dtype=bool, count=len(self.values))[self.codes]

    def blank(self) -> Bools:
        """Tell which cells are empty."""
        if self.values.dtype == float:
            return np.isnan(self.values)[self.codes]  # type: ignore[no-any-return]
        return self.where(is_blank)

    def row(self, position: int) -> str:
        """Say which row a cell is on."""
        return self.origin(int(position))[0]

    def place(self, position: int) -> str:
        """Say which row and column a cell is in."""
        return ", ".join(filter(None, self.origin(int(position))))
