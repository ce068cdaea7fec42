"""JAFROC workbooks of free-response data, whose rows are marks and whose truth lists lesions."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mrmc._base.labels import as_label, natural_order
from mrmc._base.notes import remark
from mrmc.io.doubts import Question
from mrmc.io.jafroc import REGIONS, ROLES, declared, named_columns, not_roc, paradigm
from mrmc.io.rows import labels_of
from mrmc.io.sheet import Sheet
from mrmc.io.table import Table
from mrmc.study import Study
from mrmc.study.free_response import PLACES, FreeResponseStudy
from mrmc.study.table import headers
from mrmc.study.table.coding import as_numbers
from mrmc.study.table.column import Column


def is_free_response(sheets: Sequence[Sheet], given: str | None, notes: list[str]) -> bool:
    """Tell the paradigm from what the user or the truth says or, failing that, from the marks."""
    table = Table(sheets[0], {})
    stated = paradigm(table).lower()
    if given and stated and given != stated:
        raise table.at_header(
            f"The workbook says that it is {stated.upper()}.",
            advice="Leave out paradigm=, or correct it.",
            answers=[{"paradigm": stated}],
        )
    if given or stated:
        return (given or stated) == "froc"
    cases, lesions = named_columns(sheets[0], "case", "lesion")
    listing = pd.DataFrame({"case": labels_of(cases), "lesion": as_numbers(lesions)})
    real = listing[listing["lesion"] > 0].drop_duplicates()["case"]
    healthy = listing["case"][~listing["case"].isin(real)].unique()
    false, hits = (_frame(sheet, ROLES[:3]).map(as_label) for sheet in sheets[1:])
    marks = pd.concat([false, hits]).value_counts()
    pairs = len(marks.reset_index().drop_duplicates(["reader", "modality"]))
    complete = len(marks) == pairs * listing["case"].nunique() >= 8
    if complete and marks.min() == marks.max() > 1:
        raise table.at_header(
            not_roc(
                f"Every reader gave every case {marks.min()} ratings, as in the region-of-interest "
                f"(ROI) paradigm, which cannot be read. {REGIONS}"
            )
        )
    unrated = pairs * len(healthy) - false.drop_duplicates()["case"].isin(healthy).sum()
    further = false["case"].isin(real).sum() + false.duplicated().sum()
    # One such mark in an otherwise complete study is more likely a slip, and is refused as one.
    if real.duplicated().any() or further > (0 if unrated else 1):
        return True
    if unrated:
        notes.append(
            Question(
                f"Sheet {sheets[1].name!r} lacks {unrated:,} of the {pairs * len(healthy):,} "
                "ratings of non-diseased cases.",
                {
                    "If the readers left those cases unmarked, pass": [{"paradigm": "froc"}],
                    "If they did not read them, pass": [{"paradigm": "roc"}],
                },
            )
        )
    return False


def read_marks(sheets: Sequence[Sheet], notes: list[str]) -> tuple[Study, dict[str, Column]]:
    """Read the lesions, the false marks and the hits. Give the marks' labels too."""
    truth, false, hits = Table(sheets[0], {}), *sheets[1:]
    weighted = any("weight" in headers.key(name) for name in truth.names)
    lesions = _frame(sheets[0], ["case", "lesion", "weight"] if weighted else ["case", "lesion"])
    marks = pd.concat([_frame(false, ROLES).assign(lesion=0), _frame(hits, [*ROLES, "lesion"])])
    labels = {}
    for role, lists in declared(truth).items():
        if len(lists) > 1:
            raise truth.at_header(
                f"The cases differ in their {role} column, so this free-response study is not "
                "fully crossed, and an unread case would pass for an unmarked one. Make a "
                "workbook for each fully crossed part."
            )
        labels[role] = natural_order(*lists) if lists else None
    study = FreeResponseStudy.from_marks(
        marks,
        lesions,
        modalities=labels.get("modality"),
        readers=labels.get("reader"),
    )
    notes += study.notes
    remedy = "If they were lost, add them."
    if len(false.head) < 2:
        notes.append(remark(f"Sheet {false.name!r} has no marks.", remedy))
    if len(hits.head) < 2:
        notes.append(Question(f"Sheet {hits.name!r} has no marks.", remedy=remedy))
    return study, {role: Column.of(marks[role], lambda n: (marks.index[n], "")) for role in ROLES}


def _frame(sheet: Sheet, words: Sequence[str]) -> pd.DataFrame:
    """Lay columns out with each row's place as its index, for the messages."""
    columns: Mapping[str, Column] = dict(zip(words, named_columns(sheet, *words), strict=True))
    first = columns[words[0]]
    cells = {
        name: np.asarray(column.values, object)[column.codes] for name, column in columns.items()
    }
    for name in {"rating", "weight"} & set(cells):  # keep a bad cell as typed, for the message
        numbers = as_numbers(columns[name])
        cells[name] = np.where(np.isinf(numbers), cells[name], numbers)
    return pd.DataFrame(cells, pd.Index(map(first.row, range(len(first))), name=PLACES))
