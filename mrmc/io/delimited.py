"""Text with commas, semicolons, tabs or bars between its fields."""

import csv
import io
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count, islice
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrmc._base import limits
from mrmc._base.errors import StudyError
from mrmc._base.types import Ints
from mrmc.io.sheet import Columns, Row, Sheet, first_rows, letters, tidy
from mrmc.study.table import headers
from mrmc.study.table.column import Column

_DELIMITERS = ",;\t|"
_HEAD_BYTES = 1_000_000
_CELLS_AT_ONCE = 2000  # so few that the garbage collector never has to look at the rows
_MANY_ROWS = 2000  # from here on, pandas is the quicker
# From 3.1, pandas reads every digit of a number without being told to.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}

Cells = dict[int, tuple[Ints, NDArray[Any]]]
"""The codes and the values of a `Column`, by its position."""

Records = Iterator[tuple[int, list[str]]]
"""Each row's cells, with the number of its last line."""


class TextSheet(Sheet):
    """A delimited file, given as UTF-8 whose lines end in a line feed."""

    name = ""

    def __init__(self, content: bytes, named: headers.Named) -> None:
        declared = re.match(rb'"?sep=([\t!#-~])"?[,;\t ]*\n', content, re.IGNORECASE)
        # The "sep=" line is emptied and not removed, so that the others keep their numbers.
        self._content = content[declared.end() - 1 :] if declared else content
        start = self._content[:_HEAD_BYTES]
        heads = {
            delimiter: first_rows(_records(start, delimiter))
            for delimiter in (declared[1].decode() if declared else _DELIMITERS)
        }
        self._delimiter = max(heads, key=lambda delimiter: _fit(heads[delimiter], named))
        self.head = heads[self._delimiter]

    def fetch(
        self,
        header: Row,
        wanted: Collection[int],
        spare: Collection[int] = (),
        numeric: Collection[int] = (),
    ) -> Columns:
        """Parse the lines below the header, and keep each distinct cell of a column once."""
        body = b"".join(self._content.split(b"\n", header.number)[header.number :])
        mark, width, positions = self._delimiter.encode(), len(header.cells), {*wanted, *spare}
        skeleton = body.translate(None, bytes(set(range(256)) - set(b'"\n' + mark)))
        _check_size(skeleton, mark, width)
        skeleton = skeleton.replace(b'""', b"").rstrip(b"\n") + b"\n"
        height = skeleton.count(b"\n")
        lines: Sequence[int] = range(header.number + 1, header.number + 1 + height)
        cells = None
        is_regular = (
            len(skeleton) == width * height and skeleton == (mark * (width - 1) + b"\n") * height
        )
        if height >= _MANY_ROWS and width > 1 and is_regular:
            cells = self._parse_regular(body, height, header, positions, numeric)
        if cells is None:
            # Quotes need to be right only if some of them hide a delimiter or a line break.
            if strict := b'"' in skeleton:
                body = re.sub(b'" ++(?=[\n%s])' % re.escape(mark), b'"', body)
            rows = _checked(
                _records(body, self._delimiter, strict, header.number), width, max(wanted)
            )
            lines, cells = _parse_rows(rows, width, positions)

        def origin(position: int, row: int) -> tuple[str, str]:
            title = header.cells[position]
            return self.where(lines[row]), f"column {repr(title) if title else letters(position)}"

        return {
            n: Column(codes, values, partial(origin, n)) for n, (codes, values) in cells.items()
        }

    def _parse_regular(
        self, body: bytes, height: int, header: Row, positions: set[int], numeric: Collection[int]
    ) -> Cells | None:
        """Let pandas parse lines that all have the header's width. Return None if it cannot."""
        below = [row.cells for row in self.head if row.number > header.number]
        # Making a string of each of a million different ratings would take most of the time.
        continuous = [
            n
            for n in numeric
            if 2 * len({row[n] for row in below if n < len(row) and "." in row[n]}) > len(below)
        ]
        for floats in (continuous, []) if continuous else ([],):
            with suppress(ValueError):
                types: Any = {n: float if n in floats else object for n in positions}
                empty: Any = {n: [""] for n in floats}
                frame = pd.read_csv(
                    io.BytesIO(body),
                    sep=self._delimiter,
                    header=None,
                    usecols=sorted(positions),
                    dtype=types,
                    na_values=empty,
                    keep_default_na=False,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    nrows=height,
                    low_memory=False,
                    **_EXACT,
                )
                if len(frame) == height and body.rstrip(b"\n").count(b"\n") == height - 1:
                    return {n: _as_cells(frame[n]) for n in positions}
        return None


def _as_cells(column: "pd.Series[Any]") -> tuple[Ints, NDArray[Any]]:
    if column.dtype == float:
        return np.arange(len(column)), column.to_numpy()
    codes, texts = pd.factorize(column.to_numpy(), size_hint=256)  # labels are few
    return codes, _tidied(texts.tolist())


def _tidied(texts: Collection[str]) -> NDArray[Any]:
    strip: Any = str.strip if "".join(texts).isascii() else tidy  # the same, but quicker
    return np.array(list(map(strip, texts)), dtype=object)


def _parse_rows(rows: Records, width: int, positions: set[int]) -> tuple[Sequence[int], Cells]:
    """Gather a few rows at a time into columns. Also return each row's line."""
    known = {n: defaultdict[str, int](count().__next__) for n in positions}
    codes = {n: array("q") for n in positions}
    lines = array("q")
    while some := list(islice(rows, _CELLS_AT_ONCE // width + 1)):
        lines.extend(map(itemgetter(0), some))
        cells = list(map(itemgetter(1), some))
        for n, numbers in known.items():
            codes[n].extend(map(numbers.__getitem__, map(itemgetter(n), cells)))
    return lines, {n: (np.asarray(codes[n], np.intp), _tidied(known[n])) for n in positions}


def _check_size(skeleton: bytes, mark: bytes, width: int) -> None:
    """Refuse a table past the limits, given only its delimiters, quotes and line breaks."""
    height = skeleton.count(b"\n")
    fields = skeleton.count(mark) + height
    too_wide = width > limits.COLUMNS or mark * limits.COLUMNS in skeleton.replace(b'"', b"")
    if too_wide or fields > limits.TEXT_CELLS:
        raise StudyError(
            f"The table has {height:,} rows and {fields:,} fields. The limits are "
            f"{limits.COLUMNS:,} columns and {limits.TEXT_CELLS:,} cells. Delete the columns "
            "that the analysis does not need, and check that each row is on its own line."
        )


def _records(content: bytes, delimiter: str, strict: bool = False, skipped: int = 0) -> Records:
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", errors="ignore", newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line, usual = skipped, csv.field_size_limit(limits.FILE_BYTES)
    try:
        for cells in reader:
            line = skipped + reader.line_num
            yield line, cells
    except csv.Error as error:
        raise StudyError(
            f"Line {line + 1} is not valid CSV ({error}). Check that its quotes pair up."
        ) from error
    finally:
        csv.field_size_limit(usual)


def _fit(head: list[Row], named: headers.Named) -> tuple[int, int]:
    """Score a delimiter by the headers that it brings out, and then by its rows of equal width."""
    split = [row.cells for row in head if len(row.cells) > 1]
    roles = max((headers.count_roles(cells, named) for cells in split), default=0)
    return roles, max(Counter(map(len, split)).values(), default=0)


def _checked(rows: Records, width: int, last_wanted: int) -> Records:
    """Give every row the header's width. Refuse one whose cells may be in the wrong columns."""
    pushed, usual = None, False
    for line, cells in rows:
        if len(cells) == width:
            usual = usual or any(cells)
        elif not tidy("".join(cells)):
            continue
        elif len(cells) <= last_wanted or tidy("".join(cells[width:])):
            raise _ragged(line, len(cells), width)
        else:
            # A spare delimiter at the end is harmless, unless it shows that a cell was pushed.
            if len(cells) > width and tidy("".join(cells[last_wanted + 1 :])):
                pushed = pushed or _ragged(line, len(cells), width)
            usual = usual or len(cells) < width
            cells = cells[:width] + [""] * (width - len(cells))
        yield line, cells
    if pushed and usual:
        raise pushed


def _ragged(line: int, fields: int, width: int) -> StudyError:
    return StudyError(
        f"Line {line} has {fields} {'field' if fields == 1 else 'fields'}, but the table has "
        f"{width} columns. "
        "Give every line the same columns, put quotes around any label or number that holds the "
        "delimiter, and delete any remarks below the table. If this is the last line, the file "
        "may have been cut short."
    )
