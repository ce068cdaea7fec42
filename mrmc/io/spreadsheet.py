"""A user's own tables of ratings, long or wide, with the truth in a column or a table apart."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import pandas as pd

from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import as_label
from mrmc._base.notes import Note
from mrmc.io import choose, crossover, imrmc, leftovers, other_sheets, rows, wide
from mrmc.io.doubts import Question
from mrmc.io.part import TRUTH, Key, Part, as_fact, fetch_rows, read_part
from mrmc.io.roles import find_roles
from mrmc.io.sheet import Sheet, naming
from mrmc.io.table import Layout, Table
from mrmc.study import Study
from mrmc.study.table import headers
from mrmc.study.table.answers import ask
from mrmc.study.table.coding import Coding, as_numbers, without_missing
from mrmc.study.table.column import Column
from mrmc.study.table.long_form import OPTIONAL, Fact, Readings, has_own_clusters, only_one


class Tables(NamedTuple):
    """The readings in the user's tables, and what is needed to look over the study."""

    readings: Readings
    sources: Sequence[str] | None
    """The columns of ratings, if the readers were taken from headers or from sheets' names."""
    about_other_sheets: Callable[[Study], Iterable[Note]]


def read_tables(
    sheets: Sequence[Sheet], key: Sequence[Sheet], layout: Layout, coding: Coding, notes: list[str]
) -> Tables:
    """Find the readings and the truth, in the sheets of the ratings and of any file of truth."""
    tables = choose.as_tables([*sheets, *key], layout)
    of_ratings, of_key = tables[: len(sheets)], tables[len(sheets) :]
    rated = choose.rated_tables(of_ratings, layout)
    beside = choose.truth_table(of_key or of_ratings, [] if key else rated, bool(key))
    if all(has_own_clusters(t.names) for t in rated) and not layout.mentions("cluster"):
        layout = replace(layout, cluster=layout.cluster or "cluster")
        for table in tables:
            table.layout = layout
    elsewhere = []
    if beside is not None:
        elsewhere = [TRUTH] + [
            (argument, name)
            for argument, name in layout.extras
            if argument in ("case_covariates", "cluster") and headers.matches(beside.names, name)
        ]
    parts = []
    for table, labels in zip(rated, _split(rated, layout, notes), strict=True):
        with naming(table.sheet.title if len(rated) > 1 else table.sheet.file):
            parts.append(read_part(table, labels, elsewhere, coding, notes))
    whole = parts[0] if len(parts) == 1 else _joined(parts, rated, layout)
    columns, facts = whole.columns, whole.facts
    if layout.order is not None:
        order = facts["order", layout.order].values
        columns["modality"] = crossover.modalities(columns.get("modality"), order, notes)
    if beside is not None:
        with naming(beside.sheet.file):
            facts |= _read_key(beside, elsewhere[1:], notes)
    elif TRUTH not in facts:
        columns, facts[TRUTH] = _truth_among_readings(whole, rated[0])

    unused = [table for table in tables if table is not beside and table not in rated]
    if unused:
        notes.append(f"These sheets were not used: {quoted(t.sheet.title for t in unused)}.")
    if beside is None and not layout.sheets:
        for other in unused:
            other_sheets.check_same_truth(facts[TRUTH], other, {"sheet": rated[0].sheet.title})
    if key and beside and layout.named["truth"] is None and not layout.case_parts:
        answer = {"truth": beside.names[beside.positions("truth")[0]]}
        for table in (table for table in rated if choose.truth_rank(table) < 2):
            other_sheets.check_same_truth(facts[TRUTH], table, answer)
    others = [t for t in tables if t not in rated and (t in of_ratings or t is beside)]

    readings = Readings(
        columns,
        facts[TRUTH],
        {x: _covariate(facts["reader_covariates", x]) for x in layout.reader_covariates},
        {x: _covariate(facts["case_covariates", x]) for x in layout.case_covariates},
        facts.get(("cluster", layout.cluster)),
        {x: without_missing(facts["measures", x].values, Coding(), []) for x in layout.measures},
    )
    guessed = (whole.wide_headers and not layout.cases_in_headers) or layout.split_by
    sources = (() if len(parts) > 1 else whole.wide_headers) if guessed else None
    look = partial(other_sheets.about_sheets, others, beside, rated, coding)
    return Tables(readings, sources, look)


def _truth_among_readings(part: Part, table: Table) -> tuple[dict[str, Column], Fact]:
    """Take the truth from the rows whose reader is "truth", as iMRMC's users write it."""
    by_rows = "reader" in part.columns and (table.layout.cases_in_headers or not part.wide_headers)
    if not by_rows or not imrmc.truth_rows(part.columns).any():
        advice = "If another file has it, pass that as truth_file=."
        raise table.lacks("truth", advice=advice, also=["truth_file"])
    if part.facts:
        readings = np.flatnonzero(~imrmc.truth_rows(part.columns))
        for name in table.layout.measures:
            owners, values = part.facts["measures", name]
            part.facts["measures", name] = Fact(owners.take(readings), values.take(readings))
    return imrmc.separate_truth(part.columns)


def _split(tables: Sequence[Table], layout: Layout, notes: list[str]) -> list[dict[str, str]]:
    """Return the labels that the name of each sheet or file stands for."""
    sheets = [table.sheet for table in tables]
    if len(sheets) > 1 and not layout.sheets and (hidden := [s.title for s in sheets if s.hidden]):
        answer = {"sheet": [sheet.title for sheet in sheets if not sheet.hidden]}
        statement = f"The sheet {quoted(hidden)} is hidden, and was read with the rest."
        notes.append(Question(statement, {"To leave it out, pass": [answer]}))
    if layout.split_by is None:
        return [{}] * len(sheets)
    files = [PurePath(sheet.file).stem for sheet in sheets]
    names = files if all(files) and len(set(files)) == len(files) else [s.name for s in sheets]
    pattern = f"{{{layout.split_by}}}" if layout.split_by in OPTIONAL else layout.split_by
    if 1 < len(set(files)) < len(files):
        names = [f"{file} / {sheet.name}" for file, sheet in zip(files, sheets, strict=True)]
        if layout.split_by in OPTIONAL:
            answers = [{"split_by": "{reader} / {modality}"}, {"split_by": "{modality} / {reader}"}]
            statement = f"The ratings are split by both file and sheet, as in {quoted(names)}."
            raise ask(statement, {"Say what each stands for, with": answers})
    if not all(names) or "{case}" in pattern:
        raise StudyError(
            "Only several sheets or files can each stand for a reader or a modality.",
            advice="Leave out split_by=.",
            arguments=["split_by"],
        )
    if layout.split_by in OPTIONAL and all(table.has(layout.split_by) for table in tables):
        firsts = [t.samples[t.positions(layout.split_by)[0]][:1] for t in tables]
        if len({label for first in firsts for label in first}) == len(tables) > 1:
            names = [label for (label,) in firsts]  # each says itself whose it is
    labels = wide.by_pattern(names, pattern, "split_by")
    notes.append(f"The names {quoted(names)} each gave a {' and a '.join(labels)}.")
    return [dict(zip(labels, row, strict=True)) for row in zip(*labels.values(), strict=True)]


def _joined(parts: Sequence[Part], tables: Sequence[Table], layout: Layout) -> Part:
    """Put the tables end to end, if it is plain whose ratings each of them holds."""
    titles = quoted(table.sheet.title for table in tables)
    roles = {role for part in parts for role in part.columns}
    for part, table in zip(parts, tables, strict=True):
        if lacking := sorted(roles - part.columns.keys()):
            raise table.at_header(
                f"This table has no {lacking[0]}, and others among {titles} have. Give them all "
                "the same columns.",
                advice="Or list those to read in sheet=.",
                arguments=["sheet"],
            )
    columns = {role: Column.stack([part.columns[role] for part in parts]) for role in roles}

    def tells_apart(role: str) -> bool:
        labels = [rows.distinct(part.columns[role]) for part in parts]
        return sum(map(len, labels)) == len(set().union(*labels))

    stated = layout.split_by or layout.sheets or roles >= {*OPTIONAL}
    if not (stated or any(map(tells_apart, roles & {*OPTIONAL}))):
        together = {"sheet": [table.sheet.title for table in tables]}
        offers = {
            **choose.spread_over(tables),
            "If they only hold different cases, pass": [together],
        }
        raise ask(f"It is not clear what each of {titles} stands for.", offers)
    facts = {}
    for key in dict.fromkeys(key for part in parts for key in part.facts):
        values = [
            part.facts[key].values if key in part.facts else _blank(part.columns["case"])
            for part in parts
        ]
        facts[key] = as_fact(key, columns, Column.stack(values))
    return Part(columns, facts, [name for part in parts for name in part.wide_headers])


def _blank(like: Column) -> Column:
    return replace(only_one(len(like), ""), origin=lambda n: (like.row(n), ""))


def _read_key(table: Table, extras: Sequence[Key], notes: list[str]) -> dict[Key, Fact]:
    """Read a table of truth, with what else it says of each case."""
    roles = find_roles(table, ["case", "truth"])
    if len(roles) < 2:
        raise table.lacks("truth" if "case" in roles else "case")
    places = {key: headers.position(table.names, key[1], key[0]) for key in extras}
    taken = {*roles.values(), *places.values(), *table.headed(table.layout.case_parts)}
    fetched = fetch_rows(table, roles, notes, taken)
    notes += leftovers.of_columns(table, fetched, roles, [], taken)
    places[TRUTH] = roles["truth"]
    return {key: rows.spread(fetched[-1], fetched[n]) for key, n in places.items()}


def _covariate(fact: Fact) -> Fact:
    """Read a covariate as numbers if all its cells are, and otherwise as text."""
    column, numbers = fact.values, as_numbers(fact.values)
    if np.isinf(numbers).any():
        texts = np.array([as_label(value) or np.nan for value in column.values], dtype=object)
        codes, values = pd.factorize(texts[column.codes], use_na_sentinel=False)
    else:
        codes, values = pd.factorize(numbers, use_na_sentinel=False)
    return Fact(fact.owners, replace(column, codes=codes, values=np.asarray(values)))
