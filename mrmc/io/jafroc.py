"""JAFROC workbooks: a sheet of truth, one of non-diseased cases' ratings, and one of diseased.

The older layout's truth has the columns CaseID, LesionID and Weight. The newer adds ReaderID,
ModalityID and Paradigm. A case with lesion 0 is non-diseased.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mrmc import headers
from mrmc.coding import as_numbers
from mrmc.column import Column
from mrmc.errors import StudyError, quoted
from mrmc.io.sheet import Sheet
from mrmc.io.table import Table
from mrmc.labels import as_label
from mrmc.long_form import Fact, Readings

_SHEETS = (("truth",), ("fp", "nl"), ("tp", "ll"))
_ROLES = ("reader", "modality", "case", "rating")
_ONE_RATING = (
    "Only ROC data can be read, with one rating for each reader, modality and case. If the "
    "study is free-response, export each case's highest rating as an ROC data set."
)


def jafroc_sheets(sheets: Sequence[Sheet]) -> list[Sheet] | None:
    """Find the three sheets that mark the format."""
    found = [[s for s in sheets if s.name.strip().lower() in names] for names in _SHEETS]
    return [own[0] for own in found] if all(len(own) == 1 for own in found) else None


def read_jafroc(sheets: Sequence[Sheet], notes: list[str]) -> Readings:
    """Read the truth, and then the ratings of the two classes."""
    table = Table(sheets[0], {})
    _check_paradigm(table)
    cases, lesions = _columns(table, "case", "lesion")
    numbers = as_numbers(lesions)
    wrong = ~np.isfinite(numbers) | (numbers < 0)
    if wrong.any():
        raise StudyError(
            f"The lesion at {lesions.place(int(wrong.argmax()))} is not a lesion's number. Write "
            "0 for a non-diseased case and 1 for a diseased one."
        )
    labels = _labels(cases)
    if labels.has_duplicates:
        again = int(labels.duplicated().argmax())
        raise StudyError(
            f"Case {labels[again]!r} is listed again at {cases.row(again)}, as a case with several "
            f"lesions is. {_ONE_RATING}"
        )
    diseased = numbers > 0
    parts = []
    for sheet, other_class, kind in zip(
        sheets[1:], (diseased, ~diseased), ("diseased", "non-diseased"), strict=True
    ):
        part = dict(zip(_ROLES, _columns(Table(sheet, {}), *_ROLES), strict=True))
        rated = _labels(part["case"])
        misplaced = rated.isin(labels[other_class])
        if misplaced.any():
            first = int(misplaced.argmax())
            raise StudyError(
                f"Case {rated[first]!r} is {kind}, but has a rating at {part['case'].row(first)}. "
                f"Correct its truth, or move the rating to the other sheet. {_ONE_RATING}"
            )
        parts.append(part)
    columns = {role: Column.stack([part[role] for part in parts]) for role in _ROLES}
    _note_absentees(table, columns, notes)
    truth = replace(lesions, codes=diseased.astype(np.intp), values=np.array([0, 1]))
    return Readings(columns, Fact(cases, truth))


def _labels(column: Column) -> "pd.Index[str]":
    return pd.Index(list(map(as_label, column.values)))[column.codes]


def _columns(table: Table, *words: str) -> list[Column]:
    """Fetch the columns whose headers hold these words, as "FP_Rating" holds "rating"."""
    positions = []
    for word in words:
        found = headers.candidates(table.names, word) if word in headers.HEADERS else []
        found = found or [n for n, name in enumerate(table.names) if word in headers.key(name)]
        if len(found) != 1:
            raise table.at_header(
                f"A JAFROC workbook needs one {word} column on this sheet, and {len(found)} were "
                f"found among {quoted(table.names)}. Correct the headers."
            )
        positions += found
    columns = table.columns(positions)
    return [columns[n] for n in positions]


def _check_paradigm(table: Table) -> None:
    for n in headers.matches(table.names, "paradigm"):
        if table.samples[n] and table.samples[n][0].upper() in ("FROC", "LROC", "ROI"):
            raise table.at_header(
                f"The paradigm is {table.samples[n][0]}, so this is not an ROC study. {_ONE_RATING}"
            )


def _note_absentees(table: Table, columns: dict[str, Column], notes: list[str]) -> None:
    """Report the readers and modalities that the newer layout declares, but that have no rating."""
    for role, n in table.find("reader", "modality").items():
        lists = table.sheet.columns(table.header, [n])[n].compact().values
        declared = {part.strip() for cell in lists for part in re.split("[,;]", as_label(cell))}
        if absent := declared - set(map(as_label, columns[role].values)) - {""}:
            notes.append(
                f"Sheet {table.sheet.name!r} lists the {role} {quoted(sorted(absent))}, which has "
                "no ratings and is not in the study."
            )
