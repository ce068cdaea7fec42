"""The iMRMC format: a few counts, "BEGIN DATA:", and rows of reader, case, modality and rating.

A case's truth is a row whose modality is "truth", and whose reader is "truth" or -1.
"""

import re
from dataclasses import replace

import numpy as np

from mrmc._base.errors import StudyError
from mrmc._base.types import Bools
from mrmc.io.sheet import Row, Sheet, filled, tidy
from mrmc.study import Study
from mrmc.study.table.column import Column
from mrmc.study.table.long_form import Fact, Readings

_FIELDS = ["reader", "case", "modality", "rating"]
_START = re.compile(rb'(?im)^[ \t"]*+begin[ \t]++data[ \t]*+:?[ \t",;|]*+$')


def without_title(content: bytes) -> bytes:
    """Empty the lines of free text above "BEGIN DATA:", whose quotes and commas mean nothing."""
    mark = _START.search(content, 0, 1_000_000)
    if mark is None:
        return content
    lines = content[: mark.start()].split(b"\n")
    kept = [line if re.match(rb'(?i)[\s"]*+N[01RM]\s*+:', line) else b"" for line in lines]
    return b"\n".join(kept) + content[mark.start() :]


def start_of_data(sheet: Sheet) -> Row | None:
    """Find the line that marks the format."""
    starts = (row for row in sheet.head if re.fullmatch(r"(?i)begin\s++data\s*+:?", row.cells[0]))
    return next(starts, None)


def read_imrmc(sheet: Sheet, start: Row) -> Readings:
    """Read the rows below "BEGIN DATA:"."""
    fetched = filled(sheet.fetch(Row(start.number, _FIELDS), range(4), ()), range(4))
    columns = {role: fetched[n] for n, role in enumerate(_FIELDS)}
    if not truth_rows(columns).any():
        raise StudyError(
            f"The iMRMC data after {sheet.where(start.number)} have no truth. Add a row such as "
            "'truth,case1,truth,0' for each case."
        )
    return Readings(*separate_truth(columns))


def truth_rows(columns: dict[str, Column]) -> Bools:
    """Tell which rows give a truth and not a rating."""
    rows = columns["reader"].where(lambda label: tidy(label).lower() in ("truth", "-1"))
    if "modality" in columns:
        rows |= columns["modality"].where(lambda label: tidy(label).lower() == "truth")
    return rows


def separate_truth(columns: dict[str, Column]) -> tuple[dict[str, Column], Fact]:
    """Split the rows into the readings and the truth."""
    marked = truth_rows(columns)
    truths, readings = np.flatnonzero(marked), np.flatnonzero(~marked)
    if not readings.size:
        raise StudyError(
            f"The rows end at {columns['case'].row(truths[-1])}, with truth but no ratings. Add a "
            "row for each reading, or check that the file was not cut short."
        )
    truth = Fact(columns["case"].take(truths), columns["rating"].take(truths))
    # Without their headers, no advice will choose rows by label, which would lose the truth.
    return {role: replace(x.take(readings), header="") for role, x in columns.items()}, truth


def check_counts(sheet: Sheet, start: Row, study: Study) -> None:
    """Hold a study to the counts that its file declares, which shows up a file cut short."""
    counts = {
        "N0": (study.n_nondiseased, "non-diseased cases"),
        "N1": (study.n_diseased, "diseased cases"),
        "NR": (len(study.readers), "readers"),
        "NM": (len(study.modalities), "modalities"),
    }
    for row in sheet.head[: sheet.head.index(start)]:
        declared = re.fullmatch(r"(N[01RM])\s*:\s*(\d{1,12})", "".join(row.cells).upper())
        if declared and int(declared[2]) != counts[declared[1]][0]:
            count, what = counts[declared[1]]
            raise StudyError(
                f"{declared[0]} at {sheet.where(row.number)} declares {declared[2]} {what}, but "
                f"the data have {count:,}. Check that no rows were lost, or correct that line."
            )
