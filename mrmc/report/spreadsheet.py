"""Save a table so that a spreadsheet takes no label for a formula, a date or a number."""

import csv
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from mrmc._base.errors import StudyError
from mrmc.plots.canvas import printable

Row = list[str | float | None]

_FORMULA = re.compile(r"\s*[=+\-@]")
_WIDEST_COLUMN = 50


def save_table(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Save a table to a spreadsheet, in which numbers are numbers and labels stay text.

    With pandas' own ``to_excel``, a label such as "=1+1" becomes a live formula.

    Parameters
    ----------
    table : DataFrame
        Any table, such as that of `table`, or a result's ``differences``.
    path : str or path
        The .xlsx or .csv file to write, or to replace. Prefer .xlsx: a CSV file cannot mark a cell
        as text, so there a label that looks like a formula gets an apostrophe before it, and a
        spreadsheet may still take "007" for 7.

    Examples
    --------
    >>> from pathlib import Path
    >>> import tempfile, mrmc
    >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mrmc.report.save_table(result.estimates, Path(folder, "table.csv"))
    ...     print(Path(folder, "table.csv").read_text(encoding="utf-8-sig").split()[0])
    modality,estimate,se,df,lower,upper
    """
    if not isinstance(table, pd.DataFrame):
        raise StudyError(
            f"save_table needs a DataFrame, not a {type(table).__name__}.",
            advice="A journal table has its own save method.",
        )
    save_rows(rows_of(table), path)


def rows_of(table: pd.DataFrame) -> list[Row]:
    """Lay a table out as rows of cells: one for each level of its header, and then its body."""
    flat = table.reset_index(col_level=-1, allow_duplicates=True)
    header = [flat.columns.get_level_values(level) for level in range(flat.columns.nlevels)]
    rows: list[Iterable[object]] = [*header, *flat.itertuples(index=False)]
    return [[_cell(value) for value in row] for row in rows]


def _cell(value: object) -> str | float | None:
    if not isinstance(value, int | float):
        return printable(value)
    if pd.isna(value):
        return None
    return str(value) if abs(value) == float("inf") else value  # a workbook has no infinity


def save_rows(
    rows: list[Row], path: str | os.PathLike[str], formats: str = ".xlsx or .csv"
) -> None:
    """Write rows of cells in the format that the path's ending names."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".xlsx", ".csv"):
        raise StudyError(
            f"A table cannot be saved as {Path(path).name!r}.",
            advice=f"End the name with {formats}.",
        )
    with writing(path) as file:
        if suffix == ".xlsx":
            _write_workbook(rows, file)
        else:
            # Excel needs the byte order mark to see that the file is UTF-8.
            with file.open("w", encoding="utf-8-sig", newline="") as stream:
                csv.writer(stream).writerows(map(_without_formulas, rows))


def _without_formulas(row: Row) -> Iterable[str | float | None]:
    return (f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row)


def _write_workbook(rows: list[Row], file: Path) -> None:
    # Only now, so that importing mrmc stays quick.
    from openpyxl import Workbook  # type: ignore[import-untyped, unused-ignore]

    book = Workbook()
    sheet = book.worksheets[0]
    for row in rows:
        sheet.append(row)
    for column in sheet.iter_cols():
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type, cell.number_format = "s", "@"  # text, also after it is edited
        width = max(len(str(cell.value or "")) for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(width + 2, _WIDEST_COLUMN)
    book.save(file)


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield the path to write to, and explain a failure."""
    try:
        yield Path(path).expanduser()
    except OSError as error:
        raise StudyError(f"{path} cannot be written: {error.strerror}. Check the path.") from error
