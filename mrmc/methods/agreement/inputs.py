"""Ratings for a study of agreement, which seldom has a truth."""

from typing import Any

import numpy as np
import pandas as pd

from mrmc._base.checks import as_number, is_blank
from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import as_label, natural_order
from mrmc.study.core import Study, require_study
from mrmc.study.table import headers
from mrmc.study.table.coding import NOT_READ

Ratings = Study | pd.DataFrame

_ROLES = ("reader", "modality", "case", "rating")
_OPTIONS = (*_ROLES, "cluster", "scale", "missing")


def as_study(ratings: Ratings, user: str, columns: dict[str, Any], ordered: bool = True) -> Study:
    """Return what was read, as a Study. That of a DataFrame has a truth that means nothing.

    Unless the ratings must be `ordered`, they may be words.
    """
    if unknown := [name for name in columns if name not in _OPTIONS]:
        raise TypeError(f"{user}() got an unexpected keyword argument {unknown[0]!r}")
    if not isinstance(ratings, pd.DataFrame):
        require_study(ratings, user, clusters=True, classes=())
        if columns:
            raise StudyError(
                f"{quoted(columns)} can describe a DataFrame, but not a Study.",
                advice="Give it to mrmc.read or Study.from_frame, when you make the study.",
            )
        return ratings._without_unread()

    names = list(ratings.columns)
    places = headers.find(names, {role: columns.get(role) for role in _ROLES})
    for role in ("case", "rating"):
        if role not in places:
            raise headers.not_found(role, names)
    options = columns | {role: names[place] for role, place in places.items()}
    if "cluster" in names:
        options.setdefault("cluster", "cluster")
    if options.get("scale") is None:
        options["scale"] = _grades(ratings.iloc[:, places["rating"]], columns, ordered)
    # Two classes, so that nothing is said about a truth that the table never had.
    table = ratings.assign(_no_truth=pd.factorize(ratings.iloc[:, places["case"]])[0] % 2)
    return Study.from_frame(table, truth="_no_truth", **options)._without_unread()


def _grades(cells: "pd.Series[Any]", columns: dict[str, Any], ordered: bool) -> list[str] | None:
    """List the grades of a column of words, if their order is known or does not matter."""
    if pd.api.types.is_numeric_dtype(cells):
        return None
    has_order = isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.ordered
    values = cells.cat.categories if has_order else cells.unique()
    missing = {as_label(code).casefold() for code in np.atleast_1d(columns.get("missing", []))}
    grades = {
        as_label(value).strip().casefold(): as_number(value)
        for value in values
        if not is_blank(value)
    }
    words = [word for word in grades if word not in missing | NOT_READ]
    is_number = [np.isfinite(grades[word]) for word in words]
    if has_order and not all(is_number):
        return words
    # A word among numbers is more likely a slip than a grade, so it is left to be refused.
    return None if ordered or any(is_number) else natural_order(words)


def require_shared_cases(study: Study, user: str) -> None:
    """Refuse a modality in which fewer than two cases, or clusters, had two readers."""
    shared = (~np.isnan(study.ratings)).sum(axis=1) >= 2
    codes = study._cluster_codes
    for modality, cases in zip(study.modalities, shared, strict=True):
        count = cases.sum() if codes is None else len(np.unique(codes[cases]))
        if count < 2:
            units = "cases" if codes is None else "clusters"
            raise StudyError(
                f"{user} needs two or more {units} that were each read by two readers, and "
                f"modality {modality!r} has {count}.",
                advice="Check the reader and case labels, or leave that modality out. For one "
                "reader's agreement between sessions, enter the sessions as the readers.",
            )
