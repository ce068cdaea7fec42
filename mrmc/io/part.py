"""Read one table of ratings, long or wide, into columns with a row for each reading."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrmc._base import limits
from mrmc._base.errors import StudyError
from mrmc._base.labels import numbered
from mrmc._base.notes import caution
from mrmc.io import crossover, leftovers, repeats, rows, wide
from mrmc.io.doubts import Question
from mrmc.io.roles import find_roles
from mrmc.io.sheet import Columns
from mrmc.io.table import Layout, Table
from mrmc.io.wide_table import holding_ratings, lengthened, wide_candidates
from mrmc.study.table import headers
from mrmc.study.table.answers import written
from mrmc.study.table.coding import Coding
from mrmc.study.table.column import Column
from mrmc.study.table.long_form import OPTIONAL, Fact, only_one

Key = tuple[str, Any]
"""An argument of `mrmc.read`, and the column that it names."""

TRUTH: Key = ("truth", "")


@dataclass
class Part:
    """What one table gives."""

    columns: dict[str, Column]
    facts: dict[Key, Fact]
    wide_headers: Sequence[str] = ()
    """The headers of the columns of ratings, if the table was wide."""


def fetch_rows(
    table: Table,
    roles: Mapping[str, int],
    notes: list[str],
    taken: Collection[int],
    rated: Sequence[int] = (),
    *,
    spare: Collection[int] | None = None,
    decimal: str | None = None,
) -> Columns:
    """Fetch the rows that count. The columns that name a case are joined at a position of -1."""
    parts = [headers.position(table.names, name, "case") for name in table.layout.case_parts]
    chosen = table.layout.where if rated else {}  # a table of truth is read whole
    where = {headers.position(table.names, name, "where"): x for name, x in chosen.items()}
    if spare is None:
        spare = leftovers.worth_a_look(table, roles, taken)
    numeric = () if decimal == "," else rated
    fetched = table.columns({*taken, *rated, *parts, *where}, spare, numeric)
    fetched = rows.tidied(fetched, roles, rated or [roles["truth"]], notes)
    fetched = rows.without_records(fetched, roles, rated, notes)
    for n, values in where.items():
        fetched = rows.chosen(fetched, n, values, notes)
    if "case" in roles:
        cases = fetched[roles["case"]]
        fetched[-1] = rows.joined_labels([cases, *(fetched[n] for n in parts)]) if parts else cases
    return fetched


def read_part(
    table: Table,
    labels: Mapping[str, str],
    elsewhere: Sequence[Key],
    coding: Coding,
    notes: list[str],
) -> Part:
    """Read a table, whose name may give `labels`. Leave out the facts that are `elsewhere`."""
    layout = table.layout
    by_case = layout.cases_in_headers
    skipped = {"rating": layout.wide, "truth": TRUTH in elsewhere or by_case, "case": by_case}
    roles = find_roles(table, [role for role in headers.HEADERS if not skipped.get(role)])
    if not by_case:
        _require_cases(table, roles, TRUTH in elsewhere)
    extras = {
        (argument, name): headers.position(table.names, name, argument)
        for argument, name in layout.extras
        if (argument, name) not in elsewhere
    }
    if "truth" in roles:
        extras[TRUTH] = roles["truth"]
    taken = {*roles.values(), *extras.values(), *table.headed([*layout.case_parts, *layout.where])}
    is_wide = "rating" not in roles
    rated = wide_candidates(table, taken) if is_wide else [roles["rating"]]
    if len(rated) > limits.PAIRS and not by_case:
        raise table.at_header(
            f"{len(rated):,} columns seem to hold ratings, and the limit is {limits.PAIRS:,} "
            "reader-modality pairs. The usual cause is that readers and cases are swapped. Give "
            "each case a row, and each reader a column."
        )
    row_notes: list[str] = []
    fetched = fetch_rows(table, roles, row_notes, taken, rated, decimal=coding.decimal)
    if better := _check_cases(table, roles, fetched, taken, rated, row_notes):
        notes.append(
            f"The column {fetched[-1].header!r} numbers the rows, so {better!r} is the case."
        )
        table = Table(table.sheet, {**table.named, "case": better}, layout)
        return read_part(table, labels, elsewhere, coding, notes)
    notes += row_notes
    columns = _role_columns(table, roles, fetched, labels, notes)
    if is_wide:
        rated = holding_ratings(table, fetched, rated, coding, notes)
    table.refuse_merged(rated)
    notes += leftovers.of_columns(table, fetched, roles, rated, taken)
    values = {key: fetched[n] for key, n in extras.items()}
    if is_wide:
        _refuse_for_wide(layout, columns)
        again = np.tile(np.arange(len(fetched[rated[0]])), len(rated))
        values = {key: column.take(again) for key, column in values.items()}
        columns = lengthened(table, {n: fetched[n] for n in rated}, columns, notes)
        if layout.order is None and "modality" in columns.keys() - {*roles, *labels}:
            notes += crossover.about_sessions(table, columns["modality"])
    facts = {key: as_fact(key, columns, column) for key, column in values.items()}
    return Part(columns, facts, [table.names[n] for n in rated] if is_wide else ())


def as_fact(key: Key, columns: Mapping[str, Column], values: Column) -> Fact:
    """Pair a column with whose it is. What a reader or a case has once may be typed once."""
    if key[0] in ("measures", "order"):
        return Fact(columns["case"], values)
    owners = columns.get("reader" if key[0] == "reader_covariates" else "case")
    return rows.spread(owners or only_one(len(values)), values)


def _require_cases(table: Table, roles: Mapping[str, int], has_key: bool) -> None:
    """Refuse a table with no case column, unless each row is a case or each case has a column."""
    is_form = "rating" not in roles and "truth" not in roles
    pattern = wide.form_pattern(table.names) if is_form else None
    if pattern and ("case" not in roles or wide.names_a_case(pattern)):
        answer = {"headers": pattern}
        key = "" if has_key else ", and give the table of each case's truth as truth_file="
        raise table.at_header(
            f"The table seems to have a column for each case, headed as in {pattern!r}.",
            advice=f"If so, pass {written(answer)}{key}. If not, name the case column with case=.",
            answers=[answer],
            arguments=["case"] if has_key else ["truth_file", "case"],
        )
    if "case" not in roles and ("truth" not in roles or roles.keys() & OPTIONAL):
        raise table.lacks("case")


def _check_cases(
    table: Table,
    roles: Mapping[str, int],
    fetched: Columns,
    taken: Collection[int],
    rated: Sequence[int],
    notes: list[str],
) -> str | None:
    """Check that the labels give each reading once, and that the cases are not the rows' numbers.

    Return the header of another column, if that is plainly the case.
    """
    layout = table.layout
    if "case" not in roles and not layout.cases_in_headers:
        return None
    places = {role: roles[role] for role in OPTIONAL if role in roles}
    height = len(fetched[rated[0]])
    pairs = rows.combined([np.zeros(height, np.intp), *(fetched[n].codes for n in places.values())])
    cases = [fetched[-1].codes] if "case" in roles else []
    repeated = rows.has_repeats([pairs, *cases])
    all_once = bool(cases) and np.ptp(pairs) > 0 and not rows.has_repeats(cases)
    if not repeated and not (all_once and table.named["case"] is None):
        return None
    rest = [n for n in range(len(table.names)) if n not in taken]
    if layout.wide:
        rest = [n for n in rest if n not in rated]
    every = fetch_rows(table, roles, [], taken, rated, spare=rest)
    truth = every[roles["truth"]] if "truth" in roles else None
    spare = {n: every[n] for n in rest}
    if repeated:
        spare |= {n: every[n] for n in table.headed(x for _, x in layout.extras)}
        labels = {role: every[n] for role, n in places.items()}
        if cases:
            labels["case"] = every[-1]
        if spare and (error := repeats.explain_repeats(table, labels, truth, spare)):
            raise error
        return None  # it is refused when the study is made
    name = fetched[-1].header
    fits = [table.names[n] for n in repeats.case_columns(pairs - pairs.min(), truth, spare)]
    known = [
        x for x in fits if headers.key(x) in headers.RECORDS or headers.candidates([x], "case")
    ]
    is_bare = headers.key(name) == "id" or headers.key(name) in headers.RECORDS
    if is_bare and known:
        return known[0]
    statement = f"No two rows have the same {name!r}, so each case was taken to be read once."
    if fits:
        answers = [{"case": x} for x in (known or fits)[:3]]
        notes.append(Question(statement, {"If it only numbers the rows, pass": answers}))
    elif headers.key(name) == "id":
        notes.append(caution(statement, "If it only numbers the rows, name the cases with case=."))
    return None


def _role_columns(
    table: Table,
    roles: Mapping[str, int],
    fetched: Columns,
    labels: Mapping[str, str],
    notes: list[str],
) -> dict[str, Column]:
    """Return the columns that have a role, with the labels that the table's name stands for."""
    columns = {role: fetched[-1 if role == "case" else n] for role, n in roles.items()}
    height = len(next(iter(fetched.values())))
    if (truth := columns.pop("truth", None)) and "case" not in columns:
        cases = np.array(numbered(height), dtype=object)
        columns["case"] = Column(np.arange(height), cases, truth.origin)
        notes.append("No case column was found, so each row is a case, numbered in order.")
    for role, label in labels.items():
        if role in columns and len(np.unique(rows.label_codes(columns[role]))) > 1:
            fault = f"The table has more than one {role}, so its name cannot give the {role}."
            advice = "Correct split_by=, or leave it out."
            raise table.at_header(fault, advice=advice, arguments=["split_by"])
        columns[role] = only_one(height, label, table.place)
    return columns


def _refuse_for_wide(layout: Layout, columns: Mapping[str, Column]) -> None:
    """Refuse the arguments that name a column which only a long table can have."""
    if layout.reader_covariates and "reader" not in columns:
        fault, argument = "A reader's covariate needs a reader column", "reader_covariates"
    elif layout.measures and len(layout.rating_columns or ()) != 1:
        fault, argument = "A measure needs a row for each reading", "measures"
    else:
        return
    raise StudyError(
        f"{fault}, and here the ratings are in several columns. Put the table in long form.",
        arguments=[argument],
    )
