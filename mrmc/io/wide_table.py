"""Find a wide table's columns of ratings, and stack them into long form."""

from collections import Counter
from collections.abc import Collection, Mapping
from itertools import compress

import numpy as np

from mrmc._base import limits
from mrmc._base.errors import StudyError, quoted
from mrmc._base.types import Floats
from mrmc.io import crossover, evidence, wide, wide_columns
from mrmc.io.sheet import letters
from mrmc.io.table import Table
from mrmc.study.table import headers
from mrmc.study.table.answers import Answer, written
from mrmc.study.table.coding import Coding, as_numbers, as_words, ranks_on_scale, without_missing
from mrmc.study.table.column import Column
from mrmc.study.table.long_form import OPTIONAL


def free_columns(table: Table, taken: Collection[int]) -> list[int]:
    """List the columns that have a header and no role, and that could hold ratings."""
    return [
        n
        for n, name in enumerate(table.names)
        if 0 < len(name) <= wide.LONGEST_HEADER
        and n not in taken
        and not wide.is_about_a_case(name)
        and not any(headers.candidates([name], role) for role in ("case", "truth"))
    ]


def wide_candidates(table: Table, taken: set[int]) -> list[int]:
    """List the columns that may hold ratings, in a table with no one rating column."""
    layout = table.layout
    if layout.rating_columns is not None:
        rated = [headers.position(table.names, name, "rating") for name in layout.rating_columns]
        if not rated or len(set(rated) - taken) < len(rated):
            raise StudyError(
                "List each column of ratings once, and none that has another role; got "
                f"{quoted(layout.rating_columns) or 'none'}.",
                arguments=["rating"],
            )
        return rated
    rated = free_columns(table, taken)
    if layout.pattern is not None:
        fits = wide.matcher(layout.pattern)
        if layout.cases_in_headers:  # a form's question may be long
            rated = [n for n in range(len(table.names)) if n not in taken]
        rated = [n for n in rated if fits(table.names[n])]
        if not rated:
            raise table.at_header(
                f"No column fits the pattern {layout.pattern!r}. The headers are "
                f"{quoted(table.names)}.",
                arguments=["headers"],
            )
    elif not rated:
        raise table.lacks("rating")
    return rated


def rating_numbers(column: Column, coding: Coding) -> Floats:
    """Return a column as ratings would be read: NaN if not read, infinite if no rating."""
    column = without_missing(column.compact(), coding, [])
    if coding.scale is None:
        return as_numbers(column)
    return ranks_on_scale(column, as_words(coding.scale))[column.codes]


def holding_ratings(
    table: Table,
    fetched: Mapping[int, Column],
    candidates: list[int],
    coding: Coding,
    notes: list[str],
) -> list[int]:
    """Leave out the columns of remarks and of other numbers. One stray word makes none a remark."""
    layout = table.layout
    if layout.rating_columns is not None or layout.cases_in_headers:
        return candidates
    names = table.names
    numbers = {n: rating_numbers(fetched[n], coding) for n in candidates}
    numeric = [n for n in candidates if np.isfinite(numbers[n]).any()]
    if len({names[n] for n in numeric}) < len(numeric):
        return numeric  # which is refused, for its repeated headers
    some = evidence.sample(len(fetched[candidates[0]]))
    judged = {names[n]: numbers[n][some] for n in numeric}
    if layout.pattern is not None:
        left = {name for name, verdict in wide_columns.judge_groups(judged) if verdict == "leave"}
        if not {"{reader}", "{modality}"} & set(layout.patterns):  # not every header would fit
            return [n for n in candidates if names[n] not in left]
        taken = [name for name in judged if name not in left]
    elif table.has("reader"):
        taken = _modality_columns(table, judged)
    else:
        taken = wide_columns.choose_ratings(judged, layout.trust, notes) if judged else []
    if not taken:
        advice = (
            "For ratings that are not numbers, list them from the least to the most suspicious in "
            "scale=."
        )
        raise table.lacks("rating", advice=advice, also=["scale"])
    # A reader who rated nothing, or rated in words, is still a reader if headed like the others.
    rest = [n for n in candidates if n not in numeric]
    like = compress(rest, wide.alike([names[n] for n in rest], taken))
    silent = [n for n in like if fetched[n].blank().all() or not wide.is_clinical(names[n])]
    return sorted({*(n for n in numeric if names[n] in taken), *silent})


def _modality_columns(table: Table, numbers: Mapping[str, Floats]) -> list[str]:
    """Return the columns of ratings beside a column of readers, if each is plainly a modality's."""
    try:
        names = wide_columns.choose_ratings(numbers, False, []) if numbers else []
    except StudyError as error:
        raise table.lacks("rating", advice=error.advice, answers=error.answers) from None
    several = len(names) > 1 and not table.has("modality")
    if several and (all(map(wide.names_a_modality, names)) or table.layout.order is not None):
        return names
    answers: list[Answer] = [{"rating": name} for name in names[:8]]
    advice = ""
    if several and crossover.are_sessions(names) and (order := crossover.order_column(table)):
        answers = [{"rating": names, "order": order}]
        advice = f"If {order!r} says which modality came first, pass {written(*answers)}."
    elif several:
        answers.insert(0, {"rating": names})
        advice = f"If each modality has its own column, pass {written(answers[0])}."
    raise table.lacks("rating", advice=advice, answers=answers)


def lengthened(
    table: Table, rated: dict[int, Column], columns: dict[str, Column], notes: list[str]
) -> dict[str, Column]:
    """Turn a wide table into a long one, whose cells still know their places."""
    layout = table.layout
    names = [table.names[n] for n in rated]
    lacking = [role for role in OPTIONAL if role not in columns]
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise table.at_header(
            f"{names.count(twice)} columns are headed {twice!r}. Give each its own header, with "
            "the reader and the modality, as in 'Reader 1 CT'."
        )
    if layout.pattern is not None:
        labels = wide.by_pattern(names, layout.pattern)
    elif "modality" in lacking and layout.order is not None and len(names) == 2:
        labels = {"modality": names}
    else:
        # A pattern would also fit the columns that were left out, unless the rest are listed.
        also = (
            {"rating": names} if len(free_columns(table, table.role_columns)) > len(names) else {}
        )
        labels = wide.by_inspection(names, lacking, also) if lacking else {}
    if labels.keys() & columns.keys() or (not labels and len(names) > 1):
        roles = " and a ".join(sorted(labels.keys() & columns.keys() or OPTIONAL))
        raise table.at_header(
            f"The table has a {roles} column, so the headers {quoted(names)} cannot give that too.",
            advice="Name one column with rating=.",
            answers=[{"rating": name} for name in names[:8]],
        )
    height = len(next(iter(rated.values())))
    if height * len(names) > limits.RATINGS_CELLS:
        limits.check_shape(1, len(names), height)
    rows = np.tile(np.arange(height), len(names))
    long = {role: column.take(rows) for role, column in columns.items()}
    long["rating"] = Column.stack(list(rated.values()))
    where, positions = table.place, list(rated)
    for role, of_columns in labels.items():
        long[role] = Column(
            np.repeat(np.arange(len(names)), height),
            np.array(of_columns, dtype=object),
            lambda n: (where, f"column {letters(positions[n // height])}"),
        )
    if labels:
        example = " in ".join(
            f"{r} {labels[r][0]!r}" for r in ("case", "reader", "modality") if r in labels
        )
        notes.append(
            f"The ratings were taken from the columns {quoted(names)}. The first is {example}."
        )
    return long
