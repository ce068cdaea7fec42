"""Parse comma-separated text into a table of strings, indexed by line number."""

import csv
import io
from collections.abc import Collection

import pandas as pd

from mrmc.errors import StudyError
from mrmc.labels import NUMBER

SAVE_AS = 'Save it as "CSV UTF-8", with the header on the first line and commas between fields.'


def parse_csv(content: bytes, numeric: Collection[str] = ()) -> pd.DataFrame:
    """Parse a file's bytes. Columns named in `numeric` become numbers if all their cells are."""
    # The csv module, unlike pandas, reports true line numbers and does not pad a short row.
    lines = csv.reader(io.StringIO(_decode(content), newline=""), strict=True)
    rows = {}
    try:
        for fields in lines:
            cells = [field.strip() for field in fields]
            if any(cells):
                rows[lines.line_num] = cells
    except csv.Error as error:
        raise StudyError(
            f"Line {lines.line_num} is not valid CSV ({error}). Check its quotes. {SAVE_AS}"
        ) from error
    if not rows:
        raise StudyError("The file is empty. It needs a header and a row for each reading.")
    header_line = min(rows)
    header = rows.pop(header_line)
    if len(header) == 1:
        raise StudyError(
            f"Line {header_line}, {header[0][:60]!r}, is not a comma-separated header. {SAVE_AS}"
        )
    for line, cells in rows.items():
        if len(cells) != len(header):
            raise StudyError(
                f"Line {line} has {len(cells)} fields, but the header on line {header_line} has "
                f"{len(header)}. Give every line the same columns, write decimals with a point, "
                "and put quotes around any label that holds a comma."
            )
    frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="line"), header, object)
    for name in numeric:
        if header.count(name) == 1:
            column = frame[name].mask(frame[name] == "")
            is_numeric = all(NUMBER.fullmatch(cell) for cell in column.dropna())
            frame[name] = column.astype(float) if is_numeric else column
    return frame


def _decode(content: bytes) -> str:
    if b"\0" in content:
        raise StudyError(f"The file is not UTF-8 text: it may be a workbook, or UTF-16. {SAVE_AS}")
    try:
        return content.decode("utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = len(content[: error.start + 1].splitlines())
        raise StudyError(f"Line {line} is not UTF-8 text. {SAVE_AS}") from error
