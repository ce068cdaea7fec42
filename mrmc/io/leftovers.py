"""The columns that a table's reading left out: a remark if harmless, a doubt if they may belong."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from mrmc._base.errors import quoted
from mrmc._base.notes import Note, caution
from mrmc.io import choose, evidence, repeats, wide
from mrmc.io.doubts import Question, doubt
from mrmc.io.rows import label_codes
from mrmc.io.sheet import Columns, letters
from mrmc.io.table import Table
from mrmc.study.table import headers
from mrmc.study.table.coding import as_numbers
from mrmc.study.table.column import Column

# A name only says which of two columns is the likelier, once their values have made them rivals.
_STANDARD = re.compile(r"truth|reference|gold|histo(?!ry)|patholog(?!ist)")
_ABOUT_A_TEST = re.compile(r"method|source|basis|lab(?!el)|avail|done|performed")
_OUTCOME = re.compile(r"biopsy|outcome|follow|cancer|malignan|final")
_REVISED = re.compile(r"revis|final|correct|updat|new")
_PATIENT = re.compile(r"(patient|subject|cluster)(id|no|nr|number)?")


def worth_a_look(table: Table, roles: Mapping[str, int], taken: Collection[int]) -> list[int]:
    """List the other columns whose cells are needed to tell whether they matter."""
    every = "case" not in roles or ("truth" in roles and choose.truth_rank(table) > 1)
    rating = headers.key(table.names[roles["rating"]]) if "rating" in roles else None
    return [
        n
        for n, word in enumerate(map(headers.key, table.names))
        if n not in taken
        and (word or table.samples[n])
        and (every or _STANDARD.search(word) or _PATIENT.fullmatch(word) or _is_kin(word, rating))
    ]


def _is_kin(word: str, rating: str | None) -> bool:
    """Tell whether a header extends the rating's or, in a wide table, is empty."""
    return not word if rating is None else word.startswith(rating) or word.endswith(rating)


def of_columns(
    table: Table,
    fetched: Columns,
    roles: Mapping[str, int],
    rated: Sequence[int],
    taken: Collection[int],
) -> Iterator[str]:
    """Report on a table that was used: on its titles, its other columns and its hidden parts."""
    layout = table.layout
    names, where = table.names, table.place
    used = {*taken, *rated}
    rest = [n for n, name in enumerate(names) if n not in used and (name or table.samples[n])]
    spare = {n: fetched[n] for n in rest if n in fetched}
    if rated and table.titles:
        title = next(filter(None, table.titles[0].cells))[:60]
        yield f"The header is at {where}. What is above it ({title!r}) was not used."
    if rated and rest:
        unused = (names[n] or f"{letters(n)}, with no header" for n in rest)
        yield f"These columns were not used: {quoted(unused)}."
    if "truth" in roles and layout.named["truth"] is None:
        yield from _other_truths(table, fetched.get(-1), fetched[roles["truth"]], spare)
    if "case" in roles and layout.cluster is None:
        patients = [x for x in spare.values() if _PATIENT.fullmatch(headers.key(x.header))]
        if layout.case_parts:
            parts = [fetched[n] for n in table.headed(layout.case_parts)]
            patients.append(max([fetched[roles["case"]], *parts], key=lambda x: len(x.values)))
        yield from _shared_patients(fetched[-1], patients)
    elif "case" not in roles and "truth" in roles:
        truth = fetched[roles["truth"]]
        for n in repeats.case_columns(np.zeros(len(truth), np.intp), truth, spare):
            if np.bincount(label_codes(fetched[n])).std() == 0 or not wide.is_clinical(names[n]):
                yield Question(
                    f"The column {names[n]!r} at {where} could label the cases, each of which "
                    "would then have several rows.",
                    {"If it does, pass": [{"case": names[n]}]},
                )
    if rated and layout.named["rating"] is None and layout.rating_columns is None:
        rating = headers.key(names[rated[0]]) if "rating" in roles else None
        kin = {n: x for n, x in spare.items() if _is_kin(headers.key(x.header), rating)}
        if kin and not layout.cases_in_headers:
            yield from _other_ratings(where, [fetched[n] for n in rated], kin)
    if rated and table.sheet.hides:
        yield from _hidden(table, fetched[rated[0]], rated)


def _shared_patients(cases: Column, patients: Sequence[Column]) -> Iterator[Note]:
    """Offer as the cluster a column of patients, some of whom have several cases."""
    for column in patients:
        of_rows, codes = label_codes(cases), label_codes(column)
        known = codes >= 0
        shared = 1 < len(np.unique(codes[known])) < len(np.unique(of_rows[known]))
        if shared and evidence.decides(of_rows, codes):
            yield caution(
                f"Some cases share their {column.header!r}, and were taken as independent.",
                f"If they are not, pass cluster={column.header!r}.",
            )


def _other_truths(
    table: Table, cases: Column | None, chosen: Column, spare: Columns
) -> Iterator[str]:
    """Doubt the truth if another column has one value for each case, and mostly agrees with it."""
    name, vague = chosen.header, choose.truth_rank(table) > 1
    if vague:
        yield f"The column {name!r} was taken as the truth."
    for column in spare.values():
        word, rival, truth = headers.key(column.header), label_codes(column), label_codes(chosen)
        is_standard, is_outcome = bool(_STANDARD.search(word)), bool(_OUTCOME.search(word))
        may_be_truth = is_standard or (
            vague and (is_outcome or not wide.is_clinical(column.header))
        )
        if not may_be_truth or _ABOUT_A_TEST.search(word):
            continue
        rows = np.flatnonzero((rival >= 0) & (truth >= 0))
        if cases is not None:
            if not evidence.decides(label_codes(cases), rival):
                continue  # it is a reader's opinion
            rows = rows[np.unique(cases.codes[rows], return_index=True)[1]]
        rival, truth = rival[rows], truth[rows]
        if not 1 < len(set(rival)) <= 3 or len(set(truth)) < 2 or evidence.decides(rival, truth):
            continue
        # The likelier truth is one that says it was revised, or histology beside a mere diagnosis.
        outranks = bool(_REVISED.search(word)) and ("truth" in word or headers.key(name) in word)
        outranks |= is_standard and vague and not _STANDARD.search(headers.key(name))
        by_chance = (2.6 if is_standard or is_outcome else 3.5) / np.sqrt(len(rows))
        least = 0.25 if outranks and is_standard else max(0.5, by_chance)
        if evidence.agreement(rival, truth) < min(least, 0.7):
            continue
        statement = (
            f"The column {name!r} at {table.place} was taken as the truth, but {column.header!r} "
            "could be the truth too, and they disagree on some cases."
        )
        answers = [{"truth": name}, {"truth": column.header}]
        yield doubt(statement, {"Say which is right, with": answers}, stops=outranks)


def _other_ratings(where: str, rated: Sequence[Column], kin: Columns) -> Iterator[Note]:
    """Doubt the ratings if a column that was not used shares their scale, and goes with them."""
    some = evidence.sample(len(rated[0]))
    ratings = np.array([as_numbers(column)[some] for column in rated[:30]])
    readers = evidence.Readers(list(ratings))
    for n, column in kin.items():
        numbers = as_numbers(column)[some]
        if np.isfinite(numbers).sum() < max(2, len(some) / 4) or not readers.share_scale(numbers):
            continue
        if (numbers == ratings).all(axis=1).any() or evidence.summary_of(numbers, ratings):
            continue
        weight = readers.go_with(numbers)
        if column.header and weight < evidence.FAIR:
            continue
        statement = (
            f"Column {letters(n)} ({column.header!r}) at {where} seems to hold ratings too, and "
            "was not used."
        )
        is_revised = bool(_REVISED.search(headers.key(column.header)))
        if not column.header:
            remedy = "If it does, give it a header."
            yield doubt(statement, remedy=remedy, stops=weight >= -evidence.FAIR)
        elif is_revised or not wide.is_clinical(column.header):
            answers = [{"rating": rated[0].header}, {"rating": column.header}]
            yield doubt(statement, {"Say which to take, with": answers}, stops=is_revised)


def _hidden(table: Table, ratings: Column, rated: Sequence[int]) -> Iterator[Note]:
    """Point out rows and columns that were read, though whoever opens the sheet cannot see them."""
    sheet, hides = table.sheet, set(table.sheet.hides)
    rows = {sheet.where(n) for kind, n in hides if kind == "row"}
    if rows and (row := next(filter(rows.__contains__, map(ratings.row, range(len(ratings)))), "")):
        yield caution(
            f"There are hidden rows, such as {row}, and they were read.",
            "Show them if they belong to the study, and delete them if not.",
        )
    shown = [table.names[n] for n in rated if ("column", n) not in hides]
    if 0 < len(shown) < len(rated) and table.layout.rating_columns is None:
        hidden = (table.names[n] for n in rated if ("column", n) in hides)
        yield caution(
            f"The column {quoted(hidden)} at {table.place} is hidden, and was read.",
            f"To leave it out, pass rating={shown!r}.",
        )
