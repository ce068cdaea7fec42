"""A DataFrame as a sheet, whether the user gave it or a statistics program's file did."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mrmc._base.checks import is_blank
from mrmc._base.labels import NUMBER, as_label
from mrmc.io.sheet import Columns, Row, Sheet, first_rows, tidy
from mrmc.io.table import JOIN, Layout
from mrmc.study.table import headers
from mrmc.study.table.column import Column, Labelled, as_typed

ValueLabels = Mapping[Any, Mapping[Any, str]]
"""For each column that has them, the label of each code."""


class FrameSheet(Sheet):
    """A DataFrame, with its column names as the first row. A named index counts as columns.

    A table from a file comes with `value_labels`, which may be empty, and its rows are called
    lines. The user's own DataFrame has none, and its rows go by their index.
    """

    name = ""

    def __init__(
        self, frame: pd.DataFrame, layout: Layout, value_labels: ValueLabels | None = None
    ) -> None:
        self._index = frame.index if value_labels is None else None
        named = [name for name in frame.index.names if name and name not in frame.columns]
        self._frame = frame.reset_index(named) if named else frame
        self._labels = value_labels or {}
        names = [
            JOIN.join(filter(None, map(tidy, name))) if isinstance(name, tuple) else tidy(name)
            for name in self._frame.columns
        ]
        self._roles = _roles(names, layout)
        top = [self._column(n, slice(200)) for n in range(len(names))]
        rows = zip(*(column.values[column.codes] for column in top), strict=True)
        self.head = first_rows(enumerate([names, *rows], 1))

    def where(self, number: int) -> str:
        """Name a row as the user sees it."""
        if self._index is None:
            return super().where(number)
        row = "the column names" if number == 1 else f"row {self._index[number - 2]}"
        return f"{self.file}, {row}" if self.file else row

    def fetch(
        self,
        header: Row,
        wanted: Collection[int],
        spare: Collection[int] = (),
        numeric: Collection[int] = (),
    ) -> Columns:
        """Take the columns from the rows below the header."""

        def origin(position: int, row: int) -> tuple[str, str]:
            return self.where(header.number + 1 + row), f"column {header.cells[position]!r}"

        below = slice(header.number - 1, None)
        return {
            n: replace(self._column(n, below, n in numeric), origin=partial(origin, n))
            for n in {*wanted, *spare}
        }

    def _column(self, n: int, rows: slice, numeric: bool = False) -> Column:
        cells, role = self._frame.iloc[rows, n], self._roles.get(n)
        labels = self._labels.get(self._frame.columns[n], {})
        if cells.dtype.kind == "b" and role == "rating":
            cells = cells.astype("Float64")
        if cells.dtype.kind == "f":
            precision: Any = getattr(cells.dtype, "numpy_dtype", cells.dtype)
            cells = pd.Series(as_typed(cells.to_numpy(precision, na_value=np.nan)), dtype=float)
            if numeric and not labels:
                return Column(np.arange(len(cells)), cells.to_numpy(), _nowhere)
        try:
            codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        except (TypeError, NotImplementedError):  # lists cannot be hashed
            codes, distinct = pd.factorize(cells.astype(object).map(str))
        values = [_cell(value) for value in distinct]
        if labels:
            values = _with_labels(values, labels, role)
        ordered = isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.ordered
        order = (
            list(map(_cell, cells.cat.categories)) if ordered and self._index is not None else None
        )
        return Column(codes, np.array(values, dtype=object), _nowhere, order)


def _nowhere(_: int) -> tuple[str, str]:
    return "", ""


def _cell(value: object) -> object:
    """Keep a number with a fraction as it is, and write anything else as text."""
    if is_blank(value):
        return ""
    return float(value) if isinstance(value, float) else tidy(value)


def _roles(names: list[str], layout: Layout) -> dict[int, str]:
    """Return the role or the argument of each column that has one."""
    asked = [*layout.extras, *(("where", name) for name in layout.where)]
    asked += [("case", name) for name in layout.case_parts]
    return {
        n: role
        for role, name in [*asked, *layout.named.items()]
        for n in (headers.candidates(names, role) if name is None else headers.matches(names, name))
    }


def _with_labels(codes: list[Any], labels: Mapping[Any, str], role: str | None) -> list[Any]:
    """Apply value labels. A label says who read or what is true, but a rating needs its code."""
    by_code = {as_label(code): tidy(label) for code, label in labels.items()}
    shown = [by_code.get(as_label(code)) for code in codes]
    uses, cells = Counter(shown), []
    for code, label in zip(codes, shown, strict=True):
        if not label:
            cells.append(code)
        elif role in (None, "rating", "measures"):
            cells.append(Labelled(float(code), label) if NUMBER.fullmatch(str(code)) else code)
        elif uses[label] > 1 and role in ("reader", "modality", "case", "cluster"):
            cells.append(f"{label} ({as_label(code)})")  # two residents are two readers
        else:
            cells.append(label)
    return cells
