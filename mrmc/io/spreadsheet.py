"""A user's own table of ratings, long or wide, with its truth in a column or on another sheet."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mrmc import headers, limits
from mrmc.coding import Coding, as_numbers
from mrmc.column import Column
from mrmc.errors import StudyError, quoted
from mrmc.io import imrmc, wide
from mrmc.io.sheet import Sheet, letters
from mrmc.io.table import Layout, Table
from mrmc.labels import as_label
from mrmc.long_form import OPTIONAL, Fact, Readings, only_one


def read_tables(
    sheets: Sequence[Sheet], layout: Layout, coding: Coding, notes: list[str]
) -> Readings:
    """Find the readings and the truth among a file's sheets."""
    table, beside = choose_tables(sheets, layout)
    if unused := [s.name for s in sheets if s not in (table.sheet, beside and beside.sheet)]:
        notes.append(f"These sheets were not used: {quoted(unused)}.")
    found = _roles(table, layout, beside is not None)
    covariates = {
        (role, name): headers.position(table.names, name, f"{role}_covariates")
        for role, names in (("reader", layout.reader_covariates), ("case", layout.case_covariates))
        for name in names
        if not (role == "case" and beside and headers.matches(beside.names, name))
    }
    taken = {*found.values(), *covariates.values()}
    rated = (
        [found["rating"]] if "rating" in found else _wide_candidates(table, layout, found, taken)
    )
    if len(rated) > limits.PAIRS:
        raise table.at_header(
            f"{len(rated):,} columns seem to hold ratings, and the limit is {limits.PAIRS:,} "
            "reader-modality pairs. The usual cause is that readers and cases are swapped. Give "
            "each case a row, and each reader a column."
        )
    exact = coding.scale is None and coding.decimal is None
    fetched = table.columns(
        taken | set(rated), set(rated) - set(covariates.values()) if exact else ()
    )
    columns = {role: fetched[n] for role, n in found.items()}
    truth = Fact(columns["case"], columns.pop("truth")) if "truth" in columns else None
    facts = {
        (role, name): _covariate(columns.get(role) or only_one(len(fetched[n])), fetched[n])
        for (role, name), n in covariates.items()
    }
    if "rating" not in found:
        if layout.rating_columns is None:
            rated = _holding_ratings(table, {n: fetched[n] for n in rated}, layout, coding)
        columns = _lengthened(table, {n: fetched[n] for n in rated}, columns, layout, notes)
    if any(role == "reader" for role, _ in facts) and not found.keys() & {"reader", "rating"}:
        raise StudyError(
            "reader_covariates= needs a reader column, and here the readers are in the headers. "
            "Put the table in long form, with a row for each reading."
        )

    if beside is not None:
        names = [name for name in layout.case_covariates if ("case", name) not in facts]
        truth, extra = _truth_table(beside, names)
        facts |= {("case", name): fact for name, fact in extra.items()}
    elif truth is None:
        if "reader" not in found or "rating" not in found or not imrmc.truth_rows(columns).any():
            raise table.at_header(headers.not_found("truth", table.names))
        columns, truth = imrmc.separate_truth(columns)
    if beside is None and layout.sheet is None:
        for other in (Table(sheet, layout.named) for sheet in sheets if sheet.name in unused):
            _check_same_truth(truth, other, table.sheet.name)
    source = beside or table
    if source.has("truth") and layout.named["truth"] is None and _truth_rank(source) > 1:
        name = source.names[source.positions("truth")[0]]
        notes.append(f"The column {name!r} was taken as the truth.")
    _note_the_rest(table, taken | set(rated), notes)
    of_readers, of_cases = (
        {name: facts[role, name] for name in names}
        for role, names in (("reader", layout.reader_covariates), ("case", layout.case_covariates))
    )
    return Readings(columns, truth, of_readers, of_cases)


def choose_tables(sheets: Sequence[Sheet], layout: Layout) -> tuple[Table, Table | None]:
    """Pick the table of ratings and, if it has no truth, the table that has."""
    tables = [Table(sheet, layout.named) for sheet in sheets]
    if layout.named["case"] is not None and any(table.has("case") for table in tables):
        # The sheet of truth may have one of the usual headers where the ratings have an odd one.
        usual = {**layout.named, "case": None}
        tables = [table if table.has("case") else Table(table.sheet, usual) for table in tables]
    with_cases = [table for table in tables if table.has("case")]
    if layout.sheet is not None:
        rated = [t for t in tables if t.sheet.name.casefold() == str(layout.sheet).casefold()]
        if not rated:
            choices = f"Choose from {quoted(s.name for s in sheets)}"
            raise StudyError(
                f"sheet={layout.sheet!r} is not in the file, or is empty. "
                f"{choices if sheets[0].name else 'A text file has no sheets, so leave it out'}."
            )
    else:
        rated = [t for t in with_cases if t.has("rating") or _may_be_wide(t, layout)]
        # A list of truth may hold other numbers, but it is no rival to a sheet that needs it.
        lacking = [table for table in rated if not table.has("truth")]
        long = [table for table in rated if table.has("rating")]
        rated = long or (lacking if len(rated) - len(lacking) == 1 == len(lacking) else rated)
        if len(rated) > 1:
            names = [table.sheet.name for table in rated]
            raise StudyError(
                f"The sheets {quoted(names)} could each hold the ratings. Say which, as in "
                f"sheet={names[0]!r}. If the study is spread over them, copy them onto one sheet "
                "with a column that says whose ratings they are."
            )
    table = (rated or [t for t in with_cases if not t.has("truth")] or with_cases or tables)[0]
    # A reader's "Diagnosis" beside the ratings must not win over a sheet that says "Truth".
    best = min(map(_truth_rank, [table, *with_cases]))
    if _truth_rank(table) == best:
        return table, None
    lists = [other for other in with_cases if _truth_rank(other) == best]
    lists = [other for other in lists if not other.has("rating")] or lists
    if len(lists) > 1:
        raise StudyError(
            f"The sheets {quoted(other.sheet.name for other in lists)} could each hold the truth. "
            "Give their truth columns different headers, and name the right one with truth=."
        )
    return table, lists[0]


def _truth_rank(table: Table) -> int:
    """Give 0 for the plainest header of a truth column, and most for no such column."""
    ranks = headers.HEADERS["truth"]
    if not table.has("truth"):
        return len(ranks)
    word = headers.key(table.names[table.positions("truth")[0]])
    return next((n for n, spellings in enumerate(ranks) if word in spellings), 0)


def _may_be_wide(table: Table, layout: Layout) -> bool:
    if layout.rating_columns is not None:
        return any(headers.matches(table.names, name) for name in layout.rating_columns)
    taken = {n for role in headers.HEADERS for n in table.positions(role)}
    return any(
        cell.lstrip("+-.")[:1].isdigit()
        for n in _free(table, taken)
        if table.names[n] not in layout.case_covariates
        for cell in table.samples[n]
    )


def _roles(table: Table, layout: Layout, truth_elsewhere: bool) -> dict[str, int]:
    skipped = {"rating": layout.wide, "truth": truth_elsewhere}
    found = table.find(*(role for role in headers.HEADERS if not skipped.get(role)))
    if "case" not in found:
        raise table.at_header(headers.not_found("case", table.names))
    return found


def _free(table: Table, taken: set[int]) -> list[int]:
    """List the columns that have a header and no role, and that could hold ratings."""
    return [
        n
        for n, name in enumerate(table.names)
        if 0 < len(name) <= wide.LONGEST_HEADER
        and n not in taken
        and not wide.is_about_a_case(name)
        and not any(headers.candidates([name], role) for role in ("case", "truth"))
    ]


def _wide_candidates(
    table: Table, layout: Layout, found: dict[str, int], taken: set[int]
) -> list[int]:
    """List the columns that may hold ratings, in a table with no one rating column."""
    if layout.rating_columns is not None:
        rated = [headers.position(table.names, name, "rating") for name in layout.rating_columns]
        if not rated or len(set(rated) - taken) < len(rated):
            raise StudyError(
                f"rating={list(layout.rating_columns)!r} will not do. List each column of ratings "
                "once, and none that has another role."
            )
        return rated
    rated = _free(table, taken)
    if layout.pattern is not None:
        rated = [n for n in rated if wide.compiled(layout.pattern).fullmatch(table.names[n])]
        if not rated:
            raise table.at_header(
                f"No column fits headers={layout.pattern!r}. The headers are {quoted(table.names)}."
            )
    elif "reader" in found or not rated:
        error = str(headers.not_found("rating", table.names))
        if "modality" not in found and len(rated) > 1:
            error += " If each modality has its own column, list them all in rating=."
        raise table.at_header(error)
    return rated


def _holding_ratings(
    table: Table, columns: dict[int, Column], layout: Layout, coding: Coding
) -> list[int]:
    """Leave out the columns of remarks. One stray word does not make a column one of those."""
    if layout.pattern not in (None, "{reader}", "{modality}"):
        return list(columns)  # they fit a pattern that not every header would
    numbers = {n: as_numbers(column) for n, column in columns.items()}
    if coding.scale is None:
        rated = [n for n in columns if np.isfinite(numbers[n]).any()]
    else:
        steps = {as_label(step).casefold() for step in coding.scale}
        rated = [n for n in columns if steps & {as_label(v).casefold() for v in columns[n].values}]
    if not rated:
        raise table.at_header(
            f"{headers.not_found('rating', table.names)} For ratings that are not numbers, list "
            "them from the least to the most suspicious in scale=."
        )
    if layout.pattern is None:
        wide.check_all_are_ratings([table.names[n] for n in rated], [numbers[n] for n in rated])
    # A reader who rated nothing, or rated in words, is still a reader if headed like the others.
    known = [table.names[n] for n in rated]
    return [n for n in columns if n in rated or wide.is_like(table.names[n], known)]


def _lengthened(
    table: Table,
    rated: dict[int, Column],
    columns: dict[str, Column],
    layout: Layout,
    notes: list[str],
) -> dict[str, Column]:
    """Turn a wide table into a long one, whose cells still know their places."""
    names = [table.names[n] for n in rated]
    lacking = [role for role in OPTIONAL if role not in columns]
    if len(set(names)) < len(names):
        twice = max(names, key=names.count)
        raise table.at_header(
            f"{names.count(twice)} columns are headed {twice!r}. Give each its own header, with "
            "the reader and the modality, as in 'Reader 1 CT'."
        )
    if layout.pattern is not None:
        labels = wide.by_pattern(names, layout.pattern)
    else:
        labels = wide.by_inspection(names, lacking) if lacking else {}
    if not labels.keys() <= set(lacking) or (not labels and len(names) > 1):
        raise table.at_header(
            f"The table has a {' and a '.join(sorted(set(OPTIONAL) - set(lacking)))} column, so "
            f"the headers {quoted(names)} cannot give that too. Name one column with rating=."
        )
    height = len(columns["case"])
    if height * len(names) > limits.RATINGS_CELLS:
        limits.check_shape(1, len(names), height)
    rows = np.tile(np.arange(height), len(names))
    long = {role: column.take(rows) for role, column in columns.items()}
    long["rating"] = Column.stack(list(rated.values()))
    where, positions = table.sheet.where(table.header.number), list(rated)
    for role, own in labels.items():
        long[role] = Column(
            np.repeat(np.arange(len(names)), height),
            np.array(own, dtype=object),
            lambda n: (where, f"column {letters(positions[n // height])}"),
        )
    if labels:
        example = " in ".join(
            f"{r} {labels[r][0]!r}" for r in ("reader", "modality") if r in labels
        )
        notes.append(
            f"The ratings were taken from the columns {quoted(names)}. The first is {example}."
        )
    return long


def _truth_table(table: Table, covariates: Sequence[str]) -> tuple[Fact, dict[str, Fact]]:
    found = table.find("case", "truth")
    extra = {name: headers.position(table.names, name, "case_covariates") for name in covariates}
    columns = table.columns({*found.values(), *extra.values()})
    cases = columns[found["case"]]
    facts = {name: _covariate(cases, columns[n]) for name, n in extra.items()}
    return Fact(cases, columns[found["truth"]]), facts


def _check_same_truth(truth: Fact, other: Table, ours: str) -> None:
    """Refuse a second list of truth that has the same codes as the first, and disagrees with it."""
    if not (other.has("case") and other.has("truth")):
        return

    def words(fact: Fact) -> dict[str, tuple[str, int]]:
        rows = np.unique(fact.owners.codes, return_index=True)[1]
        return {as_label(fact.owners[n]): (as_label(fact.values[n]).casefold(), n) for n in rows}

    try:
        listed = _truth_table(other, ())[0]
    except StudyError:
        return  # it is no list of truth, and a note says that the sheet was not used
    first, second = words(truth), words(listed)
    codes = {word for word, _ in first.values()}
    for case, (word, row) in second.items():
        if case in first and word in codes - {first[case][0]}:
            raise StudyError(
                f"Case {case!r} has two truths: {first[case][0]} at "
                f"{truth.values.place(first[case][1])} and {word} at {listed.values.place(row)}. "
                f"Correct one, or use the first sheet alone with sheet={ours!r}."
            )


def _covariate(owners: Column, column: Column) -> Fact:
    """Read a covariate as numbers if all its cells are, and otherwise as text."""
    numbers = as_numbers(column)
    if np.isinf(numbers).any():
        texts = np.array([as_label(value) or np.nan for value in column.values], dtype=object)
        codes, values = pd.factorize(texts[column.codes], use_na_sentinel=False)
    else:
        codes, values = pd.factorize(numbers, use_na_sentinel=False)
    return Fact(owners, replace(column, codes=codes, values=np.asarray(values)))


def _note_the_rest(table: Table, used: set[int], notes: list[str]) -> None:
    if table.titles:
        where = table.sheet.where(table.header.number)
        title = next(filter(None, table.titles[0].cells))[:60]
        notes.append(f"The header is at {where}. What is above it ({title!r}) was not used.")
    unused = [
        name or f"{letters(n)}, with no header"
        for n, name in enumerate(table.names)
        if n not in used and (name or table.samples[n])
    ]
    if unused:
        notes.append(f"These columns were not used: {quoted(unused)}.")
