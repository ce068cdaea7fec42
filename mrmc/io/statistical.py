"""SPSS, Stata and Parquet files, through pandas and the libraries that it uses for them."""

import io
import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from mrmc._base import limits
from mrmc._base.errors import StudyError
from mrmc.io.frame import FrameSheet, ValueLabels
from mrmc.io.sheet import Sheet
from mrmc.io.table import Layout

_MARKS = {
    "SPSS": rb"\$FL[23]@\(#\)",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "Parquet": rb"PAR1[\x00-\x1f]",
}


def open_statistical(content: bytes, layout: Layout) -> list[Sheet]:
    """Read the one table in such a file. Any other file gives none."""
    kind = next((kind for kind, mark in _MARKS.items() if re.match(mark, content)), None)
    if kind is None:
        return []
    try:
        codes, labels = _read(kind, content)
    except StudyError:
        raise
    except ImportError as error:
        raise StudyError(
            f"A file in the {kind} format needs the extra 'formats'. Install it with "
            "pip install 'mrmc[formats]', or save the table as a CSV file."
        ) from error
    except Exception as error:  # each library has types of its own
        raise StudyError(
            f"The file starts as the {kind} format does, but cannot be read ({error}). Open it "
            "in the program that made it, and save it again or as a CSV file."
        ) from error
    return [FrameSheet(codes, layout, labels)]


def _read(kind: str, content: bytes) -> tuple[pd.DataFrame, ValueLabels]:
    """Return the table as it is stored, and the labels of its codes."""
    if kind == "Stata":
        reader: Any
        with pd.read_stata(
            io.BytesIO(content), iterator=True, convert_categoricals=False
        ) as reader:
            frame, sets = reader.read(), reader.value_labels()
            # pandas has no public way to tell which set of labels a column uses.
            uses = zip(frame.columns, reader._lbllist, strict=True)
            return frame, {column: sets[name] for column, name in uses if name in sets}
    if kind == "Parquet":
        import pyarrow.parquet

        about = pyarrow.parquet.read_metadata(io.BytesIO(content))
        _check_cells(about.num_rows, about.num_columns)
        return pd.read_parquet(io.BytesIO(content)), {}
    import pyreadstat

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "study.sav")).write_bytes(content)
        about = pyreadstat.read_sav(str(path), metadataonly=True)[1]
        _check_cells(about.number_rows or 0, about.number_columns or 0)
        return pd.read_spss(path, convert_categoricals=False), about.variable_value_labels


def _check_cells(height: int, width: int) -> None:
    if height * width > limits.WORKBOOK_CELLS:
        raise StudyError(
            f"The table has {height:,} rows and {width:,} columns, and the limit is "
            f"{limits.WORKBOOK_CELLS:,} cells. Save only the columns that the analysis needs."
        )
    limits.check_memory(12 * height * width, "The table", "Save it as a CSV file.")
