"""Look over a study's labels for a spreadsheet's error, two spellings of one, and a slip."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher, get_close_matches
from itertools import combinations, pairwise

import numpy as np

from mrmc._base.errors import quoted
from mrmc._base.labels import as_label
from mrmc._base.notes import Note
from mrmc._base.types import Bools
from mrmc.io.doubts import Question, doubt
from mrmc.study import FreeResponseStudy, Study
from mrmc.study.table.coding import Coding
from mrmc.study.table.column import Column
from mrmc.study.table.factors import words_and_numbers

_ERROR = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)|=formula, never computed")
MOST_LABELS = 100
"""The most that are each compared with every other."""


def place_of(column: Column, label: str) -> str:
    """Say where a label first occurs."""
    return column.place(int(column.where(lambda cell: as_label(cell) == label).argmax()))


def about_labels(study: Study, columns: Mapping[str, Column], coding: Coding) -> Iterator[Note]:
    """Yield the doubts about each axis's labels."""
    marks = isinstance(study, FreeResponseStudy)
    read = _marked(study) if isinstance(study, FreeResponseStudy) else ~np.isnan(study.ratings)
    axes = {"modality": study.modalities, "reader": study.readers, "case": study.cases}
    for axis, (role, labels) in enumerate(axes.items()):
        if role not in columns or (marks and role == "case"):
            continue
        by_label, column = np.moveaxis(read, axis, 0), columns[role]
        if error := next(filter(_ERROR.fullmatch, labels), None):
            yield Question(
                f"The {role} at {place_of(column, error)} is {error}, which is a spreadsheet's "
                "error.",
                remedy="Correct the cell.",
            )
        elif not by_label.all():
            twins = None if coding.letter_case == "keep" else _twins(role, labels, by_label, marks)
            if twins:
                yield _about_twins(role, column, *twins, marks)
            if not (twins and twins[2]):
                yield from _about_strays(role, labels, by_label, column)


def _marked(study: FreeResponseStudy) -> Bools:
    """Tell which cases have a false mark as their highest, and then which lesions have a mark."""
    best = np.full(study.ratings.shape, study.unmarked)
    np.maximum.at(best.T, study.lesion_cases, study.lesion_ratings.T)
    return np.concatenate([study.ratings > best, study.lesion_ratings > study.unmarked], axis=2)


def _twins(
    role: str, labels: Sequence[str], read: Bools, marks: bool
) -> tuple[str, str, bool] | None:
    """Find two labels that never have the same reading and may be one. Tell if that is likely."""
    counts, parts = read.sum(axis=(1, 2)), list(map(words_and_numbers, labels))
    total, most, groups = counts.sum(), counts.max(), defaultdict(list)
    for n in np.flatnonzero(counts).tolist():
        groups[parts[n][1::2]].append(n)  # "R1" is no slip for "R2"
    for numbers, group in groups.items():
        group.sort(key=parts.__getitem__)
        for a, b in combinations(group, 2) if len(group) <= MOST_LABELS else pairwise(group):
            if (read[a] & read[b]).any():
                continue
            first, second = labels[a], labels[b]
            if parts[a] == parts[b] and (total >= 50 or first.lstrip("0") != second.lstrip("0")):
                return first, second, True
            if total < 50 or _lettered(first, second):
                continue
            short, long = sorted(("".join(parts[n][::2])[:60] for n in (a, b)), key=len)
            if numbers and role != "modality" and long.startswith(short):
                return first, second, True
            # Nested designs also have labels that share no reading, but those fill no one's gaps.
            if role == "case" or not (marks or counts[a] + counts[b] <= most):
                continue
            if SequenceMatcher(None, short, long).ratio() >= 0.6:
                return first, second, True
            if role == "modality":
                users = read[[a, b]].any(axis=2)
                one_reader_s_word = users.sum(axis=1).min() == 1 and not users.all(axis=0).any()
                return first, second, marks or bool(one_reader_s_word)
    return None


def _lettered(first: str, second: str) -> bool:
    """Tell whether two labels are of one series, as "Reader A" and "Reader B" are."""
    return first[:-1] == second[:-1] and not first[-2:-1].isalpha()


def _about_twins(
    role: str, column: Column, first: str, second: str, likely: bool, marks: bool
) -> Note:
    statement = (
        f"The {role} labels {first!r} at {place_of(column, first)} and {second!r} at "
        f"{place_of(column, second)} look like one {role}, since each has only readings that the "
        "other lacks."
    )
    offers = {}
    if likely and not marks:
        if words_and_numbers(first) == words_and_numbers(second):
            offers["To join them, pass"] = [{"letter_case": "merge"}]
        offers["If they are two, pass"] = [{"letter_case": "keep"}]
    return doubt(statement, offers, "If they are one, correct the spelling.", stops=likely)


def _about_strays(role: str, labels: Sequence[str], read: Bools, column: Column) -> Iterator[Note]:
    if not (stray := _stray(role, read)):
        return
    label, homes, count = labels[stray[0]], [labels[n] for n in stray[1]], read[stray[0]].sum()
    statement = (
        f"The {role} {label!r} at {place_of(column, label)} has only {count:,} of the "
        f"{read.sum():,} ratings, and they are just what {quoted(homes)} lacks."
    )
    alike = get_close_matches(label[:60], [home[:60] for home in homes], cutoff=0.5)
    if role == "case":  # a study with many gaps may have such a case by accident
        is_slip = (~read).sum() <= 2 * read[0].size
        is_slip |= bool(alike) and len(homes) <= 3
    else:  # a stand-in may have read a few cases
        is_slip = count <= 2 or (bool(alike) and not any(_lettered(label, home) for home in homes))
    if is_slip or role != "case":
        yield doubt(statement, remedy="If the label is a slip, correct it.", stops=bool(is_slip))


def _stray(role: str, by_label: Bools) -> tuple[int, list[int]] | None:
    """Find a label with very few readings, and the labels that lack those readings."""
    read = by_label.reshape(len(by_label), -1)
    counts = read.sum(axis=1)
    most = counts.max()
    if role == "case":  # a case has few readings anyway, so the rest must be nearly complete
        few = (counts == 1) & (most >= 4) & (np.mean(counts == most) >= 0.8)
    else:
        few = (counts > 0) & (counts * 10 <= most)
    for n in np.flatnonzero(few)[:10]:
        homes = np.flatnonzero(~read[:, read[n]].any(axis=1) & (2 * counts > most)).tolist()
        if role == "case":  # in a split plot, most cases lack it by design
            homes = [home for home in homes if counts[home] == most - 1][:MOST_LABELS]
            homes = [home for home in homes if (read == read[n] | read[home]).all(axis=1).any()]
        elif role == "modality":  # an algorithm may have a modality to itself
            users = np.asarray(by_label.any(axis=2))
            homes = [home for home in homes if (users[home] & users[n]).any()]
        if homes:
            return int(n), homes
    return None
