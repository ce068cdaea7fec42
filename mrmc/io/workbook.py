"""Excel workbooks, in the .xlsx format and in the older .xls."""

import html
import io
import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import numpy as np

from mrmc._base import limits
from mrmc._base.errors import StudyError
from mrmc.io.sheet import Columns, Row, Sheet, first_rows, letters, tidy
from mrmc.study.table.column import Column

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# No pattern may look past the next tag, or it would take quadratic time on a damaged sheet.
_FILLED_CELL = re.compile(rb'<(?:\w++:)?c\s[^<>]*?\br="([A-Za-z]{1,7})(\d{1,10})"[^<>/]*+>')
_UNCOMPUTED = re.compile(rb'<c (r="\w+")[^<>]*><f\b[^<>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_HIDDEN = re.compile(rb'<(?:row|col)\s[^<>]*?hidden="(?:1|true)"[^<>]*+')
_CHUNK = 1 << 24


class WorkbookSheet(Sheet):
    """One sheet. Its numbers stay numbers, and all its other cells become text."""

    def __init__(self, name: str, rows: Any, merged: Sequence[tuple[int, int, int]] = ()) -> None:
        self.name, self._cells = name, np.array(rows, dtype=object, ndmin=2)
        height, width = self._cells.shape
        self.merged = [span for span in merged if span[0] < height and span[2] < width]
        # A label merged down several rows is stored in the first only, but belongs to them all.
        for top, bottom, left in self.merged:
            self._cells[top : bottom + 1, left] = self._cells[top, left]
        self.merged = [span for span in self.merged if self._cells[span[0], span[2]] != ""]
        self._filled = np.flatnonzero((self._cells != "").any(axis=1))
        self.head = first_rows((int(n) + 1, list(self._cells[n])) for n in self._filled)

    def fetch(
        self,
        header: Row,
        wanted: Collection[int],
        spare: Collection[int] = (),
        numeric: Collection[int] = (),
    ) -> Columns:
        """Take the columns from the rows that hold anything."""
        rows = self._filled[self._filled >= header.number]

        def origin(position: int, row: int) -> tuple[str, str]:
            return self.where(rows[row] + 1), f"column {letters(position)}"

        columns = {}
        for n in {*wanted, *spare}:
            cells = self._cells[rows, n] if n < self._cells.shape[1] else np.full(len(rows), "")
            column = Column.of(cells, partial(origin, n))
            column.values[:] = [v if type(v) is float else tidy(v) for v in column.values]
            columns[n] = column
        return columns


def is_workbook(content: bytes) -> bool:
    """Tell a workbook from text by its first bytes."""
    return content.startswith((_ZIP, _COMPOUND))


def open_workbook(content: bytes) -> list[Sheet]:
    """Read every sheet."""
    try:
        return list(_xlsx(content) if content.startswith(_ZIP) else _xls(content))
    except StudyError:
        raise
    except BaseException as error:
        # The parsers raise many types on a damaged file, and a panic in Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise StudyError(
            "The file starts like an Excel workbook, but cannot be read. It may be damaged, cut "
            "short, protected by a password or of another kind. Open it in a spreadsheet "
            "program, and save it as .xlsx without a password."
        ) from error


def _xlsx(content: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    repacked, hides = _checked(content)
    book = CalamineWorkbook.from_filelike(repacked)
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            grid = book.get_sheet_by_name(entry.name)
            merged = [(top, end[0], left) for (top, left), end in grid.merged_cell_ranges or ()]
            sheet = WorkbookSheet(entry.name, grid.to_python(skip_empty_area=False), merged)
            sheet.hidden = entry.visible != SheetVisibleEnum.Visible
            sheet.hides = hides.get(entry.name, ())
            yield sheet


def _checked(content: bytes) -> tuple[io.BytesIO, dict[str, list[tuple[str, int]]]]:
    """Refuse an archive that would fill the memory, and repack it with its errors made visible.

    Also give each sheet's hidden rows and columns, which calamine does not report.
    """
    repacked, cells, hides = io.BytesIO(), 0, {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(repacked, "w") as copy:
        size = sum(entry.file_size for entry in archive.infolist())
        if size > limits.UNPACKED_BYTES:
            raise StudyError(
                f"The workbook unpacks to {size:,} bytes, and the limit is "
                f"{limits.UNPACKED_BYTES:,}. Save the sheet of ratings as a CSV file."
            )
        if "xl/workbook.xml" not in archive.namelist():
            raise StudyError(
                "The file is a zip archive, but not an .xlsx workbook. If it is a spreadsheet of "
                "another kind, save it as .xlsx or as CSV. If it is a zipped folder, unpack it."
            )
        parts = {}
        for entry in archive.infolist():
            with archive.open(entry) as stream:  # read no more than its size, even if untrue
                parts[entry.filename] = stream.read(entry.file_size + 1)
        names = _sheet_names(parts)
        _check_strings(parts)
        for path in list(parts):
            if b"sheetData" in (part := parts.pop(path)):
                name = names.get(path.rpartition("/")[2], path)
                cells = _count_cells(cells, name, *_extent(part))
                hides[name] = _hidden(part) if b"hidden=" in part else []
                # calamine gives "#DIV/0!", and a formula with no result, as an empty cell.
                part = part.replace(b' t="e"', b' t="str"')
                if b"<f" in part:
                    part = _UNCOMPUTED.sub(_show_formula, part)
            copy.writestr(path, part)
    repacked.seek(0)
    limits.check_memory(7 * cells, "The workbook", "Save the sheet of ratings as a CSV file.")
    return repacked, hides


def _attributes(tag: bytes) -> dict[str, str]:
    pairs = re.findall(r'[\s:](\w++)="([^"]*+)"', tag.decode(errors="replace"))
    return {name: html.unescape(value) for name, value in pairs}


def _sheet_names(parts: dict[str, bytes]) -> dict[str, str]:
    """Return the name of the sheet that each file of the archive holds."""
    index = parts["xl/workbook.xml"] + parts.get("xl/_rels/workbook.xml.rels", b"")
    tags = list(map(_attributes, re.findall(rb"<(?:sheet|Relationship)\s[^<]*+", index)))
    paths = {tag.get("Id"): tag.get("Target", "").rpartition("/")[2] for tag in tags}
    return {paths.get(tag["id"], ""): tag["name"] for tag in tags if {"id", "name"} <= set(tag)}


def _check_strings(parts: dict[str, bytes]) -> None:
    """Refuse long text that many cells share, since calamine makes a copy for each of them."""
    lengths = list(map(len, parts.get("xl/sharedStrings.xml", b"").split(b"</si>")))
    if max(lengths) * sum(part.count(b't="s"') for part in parts.values()) > limits.UNPACKED_BYTES:
        uses = (n for p in parts.values() for n in re.findall(rb't="s"[^<]*+<v>(\d{1,9})', p))
        if (size := sum(lengths[int(n)] for n in uses)) > limits.UNPACKED_BYTES:
            raise StudyError(
                f"The workbook's cells hold {size:,} bytes of text, and the limit is "
                f"{limits.UNPACKED_BYTES:,}. Delete the columns of remarks."
            )


def _hidden(xml: bytes) -> list[tuple[str, int]]:
    """List the rows and columns that were hidden by hand. A filter's rows are still data."""
    tags = list(map(_attributes, _HIDDEN.findall(xml)))
    rows = [] if b"<autoFilter" in xml or b"<tablePart" in xml else [t for t in tags if "r" in t]
    spans = [range(int(t["min"]) - 1, int(t["max"])) for t in tags if "min" in t]
    columns = islice(chain(*spans), limits.COLUMNS)
    return [*(("row", int(tag["r"])) for tag in rows), *(("column", n) for n in columns)]


def _show_formula(cell: re.Match[bytes]) -> bytes:
    if b't="str"' in cell[0]:  # it was computed, and its result is empty text
        return cell[0]
    return b'<c %s t="str"><v>=formula, never computed</v></c>' % cell[1]


def _extent(xml: bytes) -> tuple[tuple[int, int], tuple[int, int], int]:
    """Find the lowest cell and the one furthest right, as (row, column), and count the cells."""
    lowest = rightmost = (0, 0)
    filled = 0
    for start in range(0, len(xml), _CHUNK):
        if places := _FILLED_CELL.findall(xml, start, start + _CHUNK + 200):
            numbers = {
                name: sum((c - 64) * 26**n for n, c in enumerate(name.upper()[::-1]))
                for name in {name for name, _ in places}
            }
            cells = [(int(row), numbers[name]) for name, row in places]
            lowest, rightmost = max(lowest, *cells), max(rightmost, *cells, key=itemgetter(1))
            filled += len(places)
    return lowest, rightmost, filled


def _count_cells(
    before: int, name: str, lowest: tuple[int, int], rightmost: tuple[int, int], filled: int
) -> int:
    """Add a sheet to the count. It is held as a rectangle, so one far cell costs a great deal."""
    height, width = lowest[0], rightmost[1]
    limit = limits.WORKBOOK_CELLS if 100 * filled > height * width else limits.SPARSE_CELLS
    if height * width > limit or before + height * width > (limit := limits.WORKBOOK_CELLS):
        far = dict.fromkeys(f"{letters(column - 1)}{row}" for row, column in (lowest, rightmost))
        raise StudyError(
            f"Sheet {name!r} reaches row {height:,} and column {letters(width - 1)} (see cell "
            f"{' and '.join(far)}), which takes the workbook past the limit of {limit:,} cells. "
            "Delete any stray cell far from the table, or save the sheet of ratings as a CSV file."
        )
    return before + height * width


def _xls(content: bytes) -> Iterator[Sheet]:
    import xlrd  # pure Python, so a damaged file cannot end the process, and it shows errors

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        formatting_info=True,  # or merged cells are not reported
        ragged_rows=True,
        on_demand=True,
    )
    cells = 0
    for sheet in book:
        widths = [sheet.row_len(n) for n in range(sheet.nrows)] or [0]
        corners = (sheet.nrows, widths[-1]), (int(np.argmax(widths)) + 1, sheet.ncols)
        cells = _count_cells(cells, sheet.name, *corners, sum(widths))
        rows = [[*map(value, row), *[""] * (sheet.ncols - len(row))] for row in sheet.get_rows()]
        merged = [(top, bottom - 1, left) for top, bottom, left, _ in sheet.merged_cells]
        made = WorkbookSheet(sheet.name, rows, merged)
        made.hidden = bool(sheet.visibility)
        made.hides = [("column", n) for n, column in sheet.colinfo_map.items() if column.hidden]
        yield made
