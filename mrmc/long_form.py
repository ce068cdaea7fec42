"""Unpack a long table, which has a row for each reading, into a study's arrays."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mrmc._types import Ints
from mrmc.checks import Place, as_ratings, as_truth, is_blank
from mrmc.errors import StudyError, quoted
from mrmc.labels import as_label, natural_order

# Headers are compared in lower case, without spaces or punctuation.
HEADERS = {
    "modality": ("modality", "modalityid", "treatment", "treatmentid"),
    "reader": ("reader", "readerid"),
    "case": ("case", "caseid"),
    "truth": ("truth",),
    "rating": ("rating", "score"),
}
OPTIONAL = ("modality", "reader")


class Factor(NamedTuple):
    """A column of labels: the distinct labels, and each row's position among them."""

    role: str
    labels: tuple[str, ...]
    codes: Ints


def unpack(
    frame: pd.DataFrame,
    named: Mapping[str, Hashable | None],
    reader_covariates: Iterable[str],
    case_covariates: Iterable[str],
) -> dict[str, Any]:
    """Check a long table and return the arguments of `Study`."""
    if not isinstance(frame, pd.DataFrame):
        raise StudyError(
            f"from_frame needs a pandas DataFrame, not a {type(frame).__name__}. "
            "For a file use mrmc.read; for arrays use Study.from_arrays."
        )
    columns = _find_columns(frame, named)
    if frame.empty:
        raise StudyError("The table has a header but no rows. Add a row for each reading.")

    def row(position: int) -> str:
        return f"{frame.index.name or 'row'} {frame.index[position]}"

    factors = [_factor(frame, columns, role, row) for role in ("modality", "reader", "case")]
    modality, reader, case = factors

    def reading(position: int) -> str:
        return ", ".join(f"{f.role} {f.labels[f.codes[position]]!r}" for f in factors)

    def place(position: int) -> str:
        return f"{row(position)} ({reading(position)})"

    values = as_ratings(frame[columns["rating"]].to_numpy(), place)
    truth = pd.Series(as_truth(frame[columns["truth"]].to_numpy(), place).astype(int))
    shape = tuple(len(factor.labels) for factor in factors)
    cells = np.ravel_multi_index([factor.codes for factor in factors], shape)
    repeats = np.flatnonzero(pd.Index(cells).duplicated())
    if repeats.size:
        again = int(repeats[0])
        first = int(np.argmax(cells == cells[again]))
        hints = [
            f" No {role} column was found: if there is one, name it with {role}=."
            for role in OPTIONAL
            if role not in columns
        ]
        raise StudyError(
            f"A reading is given twice: {reading(again)} is at {row(first)} and at {row(again)}. "
            f"Remove one of the rows, or correct its labels.{''.join(hints)}"
        )
    ratings = np.full(shape, np.nan)
    ratings.flat[cells] = values

    def covariates(names: Iterable[str], factor: Factor) -> pd.DataFrame:
        names = [names] if isinstance(names, str) else list(names)
        for name in names:
            _check_column(frame, name, f"{factor.role}_covariates")
        return pd.DataFrame(
            {name: _one_each(frame[name], f"values of {name!r}", factor, row) for name in names},
            index=range(len(factor.labels)),
        )

    return {
        "ratings": ratings,
        "truth": _one_each(truth, "truths", case, row).to_numpy(),
        "modalities": modality.labels,
        "readers": reader.labels,
        "cases": case.labels,
        "reader_covariates": covariates(reader_covariates, reader),
        "case_covariates": covariates(case_covariates, case),
    }


def _check_column(frame: pd.DataFrame, name: Hashable, argument: str) -> None:
    count = sum(column == name for column in frame.columns)
    if count == 0:
        raise StudyError(
            f"{argument}= names the column {name!r}, which is not in the table. "
            f"Choose from {quoted(frame.columns)}."
        )
    if count > 1:
        raise StudyError(f"{count} columns are headed {name!r}. Rename all but one of them.")


def _find_columns(frame: pd.DataFrame, named: Mapping[str, Hashable | None]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for role, name in named.items():
        if name is None:
            continue
        _check_column(frame, name, role)
        if name in columns.values():
            raise StudyError(
                f"{role}= names the column {name!r}, which has another role too. "
                "Give each role its own column."
            )
        columns[role] = name
    free = [column for column in frame.columns.unique() if column not in columns.values()]
    for role, headers in HEADERS.items():
        if role in columns:
            continue
        found = [name for name in free if re.sub(r"[\W_]", "", str(name).lower()) in headers]
        if len(found) > 1:
            raise StudyError(
                f"The columns {quoted(found)} could each be the {role}. "
                f"Say which, as in {role}={found[0]!r}."
            )
        if found:
            _check_column(frame, found[0], role)
            columns[role] = found[0]
        elif role not in OPTIONAL:
            raise StudyError(
                f"No {role} column was found among {quoted(frame.columns)}. The table needs a "
                f"header and one row for each reading. Name the column with {role}=."
            )
    return columns


def _factor(frame: pd.DataFrame, columns: Mapping[str, Any], role: str, row: Place) -> Factor:
    if role not in columns:
        return Factor(role, ("1",), np.zeros(len(frame), dtype=np.intp))
    column = frame[columns[role]]
    codes, values = pd.factorize(column, use_na_sentinel=False)
    for code, value in enumerate(values):
        if is_blank(value):
            raise StudyError(
                f"The {role} is missing at {row(int(np.argmax(codes == code)))}. "
                f"Fill in the column {columns[role]!r} on every row."
            )
    found = [as_label(value) for value in values]
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
        labels = list(map(as_label, column.cat.remove_unused_categories().cat.categories))
    else:
        labels = natural_order(set(found))
    return Factor(role, tuple(labels), pd.Index(labels).get_indexer(pd.Index(found))[codes])


def _one_each(column: "pd.Series[Any]", what: str, factor: Factor, row: Place) -> "pd.Series[Any]":
    """Take the one value that each reader, or each case, has on all of its rows."""
    _, first_rows = np.unique(factor.codes, return_index=True)
    codes, _ = pd.factorize(column, use_na_sentinel=False)
    clashes = np.flatnonzero(codes != codes[first_rows][factor.codes])
    if clashes.size:
        second = int(clashes[0])
        first = int(first_rows[factor.codes[second]])
        raise StudyError(
            f"{factor.role.capitalize()} {factor.labels[factor.codes[second]]!r} has two {what}: "
            f"{column.iloc[first]} at {row(first)} and {column.iloc[second]} at {row(second)}. "
            f"Correct one, or if these are different {factor.role}s, give them different labels."
        )
    return column.iloc[first_rows].reset_index(drop=True)
