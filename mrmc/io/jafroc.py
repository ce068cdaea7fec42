"""JAFROC workbooks: a sheet of truth, one of non-diseased cases' ratings, and one of diseased.

The older layout's truth has the columns CaseID, LesionID and Weight. The newer adds ReaderID,
ModalityID and Paradigm. A case with lesion 0 is non-diseased. This module reads ROC data, and
`jafroc_marks` reads free response.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mrmc._base.checks import is_blank
from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import as_label
from mrmc.io.rows import labels_of
from mrmc.io.sheet import Sheet
from mrmc.io.table import Table
from mrmc.study.table import headers
from mrmc.study.table.answers import ask
from mrmc.study.table.coding import as_numbers
from mrmc.study.table.column import Column
from mrmc.study.table.long_form import Fact, Readings, only_one

_SHEETS = (("truth",), ("fp", "nl"), ("tp", "ll"))
ROLES = ("reader", "modality", "case", "rating")
_ONE_RATING = "ROC data have one rating for each reader, modality and case."
REGIONS = (
    "To analyse regions of interest, make a table with a row for each reading of each region, "
    "label each region as a case, and add a column of patients as the cluster."
)


def not_roc(fault: str) -> StudyError:
    """Return the error for a workbook that could be right only as free response."""
    return ask(fault, {"If the study is free-response, pass": [{"paradigm": "froc"}]})


def jafroc_sheets(sheets: Sequence[Sheet]) -> list[Sheet] | None:
    """Find the three sheets that mark the format."""
    named = [[s for s in sheets if s.name.strip().lower() in names] for names in _SHEETS]
    marked = all(len(matches) == 1 for matches in named) and named[0][0].head
    return [matches[0] for matches in named] if marked else None


def read_jafroc(sheets: Sequence[Sheet], notes: list[str]) -> Readings:
    """Read the truth, and then the ratings of the two classes."""
    cases, lesions = named_columns(sheets[0], "case", "lesion")
    numbers = as_numbers(lesions)
    wrong = ~np.isfinite(numbers) | (numbers < 0)
    if wrong.any():
        raise StudyError(
            f"The lesion at {lesions.place(int(wrong.argmax()))} is not a lesion's number. Write "
            "0 for a non-diseased case and 1 for a diseased one."
        )
    labels = labels_of(cases)
    # A split plot lists a case once for each group of readers, with the same lesion each time.
    other = labels.duplicated() & ~pd.MultiIndex.from_arrays([labels, numbers]).duplicated()
    if other.any():
        again = int(other.argmax())
        raise not_roc(
            f"Case {labels[again]!r} is listed again at {cases.row(again)}, as a case with several "
            f"lesions is. {_ONE_RATING}"
        )
    diseased = numbers > 0
    parts = []
    for sheet, other_class, kind in zip(
        sheets[1:], (diseased, ~diseased), ("diseased", "non-diseased"), strict=True
    ):
        part = dict(zip(ROLES, named_columns(sheet, *ROLES), strict=True))
        rated = labels_of(part["case"])
        misplaced = rated.isin(labels[other_class])
        if misplaced.any():
            first = int(misplaced.argmax())
            raise not_roc(
                f"Case {rated[first]!r} is {kind}, but has a rating at {part['case'].row(first)}. "
                f"Correct its truth, or move the rating to the other sheet. {_ONE_RATING}"
            )
        parts.append(part)
    columns = {role: Column.stack([part[role] for part in parts]) for role in ROLES}
    if not len(columns["case"]):
        raise StudyError(f"Sheets {quoted(s.name for s in sheets[1:])} have no ratings. Add them.")
    _note_absentees(Table(sheets[0], {}), columns, notes)
    truth = replace(lesions, codes=diseased.astype(np.intp), values=np.array([0, 1]))
    return Readings(columns, Fact(cases, truth))


def named_columns(sheet: Sheet, *words: str) -> list[Column]:
    """Fetch the columns whose headers hold these words, as "FP_Rating" holds "rating"."""
    if len(sheet.head) < 2 and "reader" in words:  # nobody made such a mark
        return [only_one(0).compact()] * len(words)
    table, positions = Table(sheet, {}), []
    for word in words:
        fits = headers.candidates(table.names, word) if word in headers.HEADERS else []
        fits = fits or [n for n, name in enumerate(table.names) if word in headers.key(name)]
        if len(fits) != 1:
            raise table.at_header(
                f"A JAFROC workbook needs one {word} column on this sheet, and {len(fits)} were "
                f"found among {quoted(table.names)}. Correct the headers."
            )
        positions += fits
    table.refuse_merged([n for n, word in zip(positions, words, strict=True) if word == "rating"])
    columns = table.columns(positions)
    return [replace(columns[n], header="") for n in positions]  # no argument can name them


def paradigm(table: Table) -> str:
    """Return the kind of study that the newer layout's truth states: "ROC", "FROC" or ""."""
    stated = [
        table.samples[n][0].upper()
        for n in headers.matches(table.names, "paradigm")
        if table.samples[n]
    ]
    if stated and stated[0] in ("LROC", "ROI"):
        way_out = "Export each case's highest rating as an ROC data set."
        raise table.at_header(
            f"The paradigm is {stated[0]}, and only ROC and FROC can be read. "
            f"{REGIONS if stated[0] == 'ROI' else way_out}"
        )
    return stated[0] if stated and stated[0] in ("ROC", "FROC") else ""


def declared(table: Table) -> dict[str, set[frozenset[str]]]:
    """Return the distinct lists of readers, and of modalities, in the newer layout's truth."""
    by_role = {}
    for role, n in table.find("reader", "modality").items():
        cells = table.sheet.fetch(table.header, [n], ())[n].values
        lists = (
            {part.strip() for part in re.split("[,;]", as_label(c))}
            for c in cells
            if not is_blank(c)
        )
        by_role[role] = {frozenset(labels - {""}) for labels in lists}
    return by_role


def _note_absentees(table: Table, columns: dict[str, Column], notes: list[str]) -> None:
    """Report the readers and modalities that the newer layout declares, but that have no rating."""
    for role, lists in declared(table).items():
        if absent := frozenset().union(*lists) - set(map(as_label, columns[role].values)):
            notes.append(
                f"Sheet {table.sheet.name!r} lists the {role} {quoted(sorted(absent))}, which has "
                "no ratings and is not in the study."
            )
