"""What people do to a table's rows to make it easier to read: totals, and things typed once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mrmc._base.checks import is_blank
from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import are_plain, as_label, natural_order
from mrmc._base.types import Ints
from mrmc.io.sheet import Columns, only
from mrmc.io.table import JOIN
from mrmc.study.table.coding import as_numbers, as_word, as_words
from mrmc.study.table.column import Column
from mrmc.study.table.long_form import OPTIONAL, Fact

_TOTALS = {"total", "totals", "subtotal", "grand total", "sum", "count", "mean", "average", "avg"}
_TOTALS |= {"median", "std dev", "stdev", "auc", "sensitivity", "specificity"}


def label_codes(column: Column) -> Ints:
    """Give cells the same number if they are the same label, and -1 if they are empty."""
    values = column.values if are_plain(column.values) else map(_label, column.values)
    labels = np.array([value or None for value in values], dtype=object)
    return pd.factorize(labels)[0][column.codes]


def labels_of(column: Column) -> "pd.Index[str]":
    """Return every cell as a label."""
    return pd.Index(list(map(as_label, column.values)), dtype=object)[column.codes]


def distinct(column: Column) -> list[str]:
    """List the labels that a column holds, in their natural order."""
    return list(natural_order(set(map(_label, column.compact().values))))


def _label(cell: object) -> str:
    return "" if is_blank(cell) else as_label(cell)


def combined(codes: Sequence[Ints]) -> Ints:
    """Give rows the same small number if they are alike in all these columns."""
    keys, size = np.zeros(len(codes[0]), np.intp), 1
    for column in codes:
        levels = int(column.max()) + 2
        keys, size = keys * levels + column + 1, size * levels
        if size > 20 * len(keys):
            keys, used = pd.factorize(keys)
            size = len(used)
    return keys


def has_repeats(codes: Sequence[Ints]) -> bool:
    """Tell whether two rows are alike in all these columns."""
    return bool(np.bincount(combined(codes)).max() > 1)


def joined_labels(parts: Sequence[Column]) -> Column:
    """Make one label from several columns, such as "17 / L". It is empty if the first part is."""
    _, rows, codes = np.unique(
        combined(list(map(label_codes, parts))), return_index=True, return_inverse=True
    )
    cells = [[_label(part[row]) for part in parts] for row in rows]
    labels = [JOIN.join(filter(None, words)) if words[0] else "" for words in cells]
    return replace(parts[0], codes=codes, values=np.array(labels, dtype=object), order=None)


def chosen(columns: Columns, n: int, values: object, notes: list[str]) -> Columns:
    """Keep the rows that have one of these values in a column."""
    column, words = columns[n], set(as_words(values))
    keep = column.where(lambda cell: as_word(cell) in words)
    if not keep.any():
        raise StudyError(
            f"No row has {quoted(sorted(words))} in the column {column.header!r}. Choose from "
            f"{quoted(distinct(column))}.",
            arguments=["where"],
        )
    notes.append(
        f"Only the rows whose {column.header!r} is {quoted(natural_order(words))} were used "
        f"({keep.sum():,} of {len(keep):,})."
    )
    return only(columns, keep)


def without_records(
    columns: Columns, roles: Mapping[str, int], rated: Sequence[int], notes: list[str]
) -> Columns:
    """Leave out each case's own row, as REDCap writes it, but pass on what it says of the case."""
    labels = [roles[role] for role in OPTIONAL if role in roles]
    if not labels or "case" not in roles:
        return columns
    records = np.logical_and.reduce([columns[n].blank() for n in labels])
    if not records.any():
        return columns
    # A wide table's other numbers may be on either kind of row.
    of_readings = [n for n in rated if not columns[n].blank()[~records].all()]
    for n in of_readings:
        records &= columns[n].blank()
    cases = columns[roles["case"]]
    if not records.any() or records.all() or has_repeats([label_codes(cases)[records]]):
        return columns
    notes.append(f"Rows with no reading, such as {cases.row(records.argmax())}, describe a case.")
    if unread := np.setdiff1d(label_codes(cases)[records], label_codes(cases)[~records]).size:
        notes.append(f"{unread:,} of the cases have only such a row, and are not in the study.")
    passed_on = {
        n: column if n in (*labels, *of_readings) else spread(cases, column).values
        for n, column in columns.items()
    }
    return only(passed_on, ~records)


def tidied(
    columns: Columns, roles: Mapping[str, int], numeric: Sequence[int], notes: list[str]
) -> Columns:
    """Leave out the rows of totals, and fill in the labels that head a run of rows."""
    cases = columns[roles.get("case", roles.get("truth", min(columns)))]
    named = [columns[n].where(_names_a_total) for role, n in roles.items() if role != "rating"]
    totals = np.any([np.zeros(len(cases), bool), *named], axis=0)
    if totals.any():
        totals &= cases.blank() | cases.where(_names_a_total)
    totals[-1] |= _adds_up([columns[n] for n in numeric])
    if totals.any() and not totals.all():
        notes.append(
            f"The row of totals at {cases.row(int(totals.argmax()))} was not used "
            f"({totals.sum():,} in all)."
        )
        columns = only(columns, ~totals)
    for role in (role for role in roles if role not in ("truth", "rating")):
        if (blank := (column := columns[roles[role]]).blank()).any():
            typed = np.flatnonzero(~blank)
            # A label that is typed on two rows running shows that the gaps are not meant so.
            if not blank[0] and len(typed) <= len(blank) / 2 and (np.diff(typed) > 1).all():
                notes.append(
                    f"Where the {role} is empty, as at {column.place(int(blank.argmax()))}, it "
                    "was taken from the row above."
                )
                columns[roles[role]] = replace(
                    column, codes=column.codes[typed[(~blank).cumsum() - 1]]
                )
    return columns


def _names_a_total(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower().rstrip(": ") in _TOTALS


def _adds_up(columns: Sequence[Column]) -> bool:
    """Tell whether the last row is the sum of all the others, in whatever language it says so."""
    for column in columns:
        # The last few rows settle it for nearly every table, and spare reading the rest twice.
        for part in (column.take(np.arange(len(column))[-100:]).compact(), column):
            numbers = as_numbers(part)
            above, last = numbers[:-1][abs(numbers[:-1]) < 1e290], numbers[-1]
            if len(column) <= 10 or not 2 * above.max(initial=1) < last < 1e300:
                return False
        if len(above) < 10 or abs(above.sum() / last - 1) > 1e-6:
            return False
    return True


def spread(owners: Column, column: Column) -> Fact:
    """Give every row of a case, or of a reader, what was typed on only some of them."""
    blank = column.blank()
    if blank.any():
        whose = label_codes(owners) + 1
        typed = np.full(whose.max() + 1, -1)
        typed[whose[~blank]] = np.flatnonzero(~blank)
        rows = np.where(blank & (typed[whose] >= 0), typed[whose], np.arange(len(blank)))
        column = column.take(rows)
    return Fact(owners, column)
