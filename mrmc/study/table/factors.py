"""Turn a column of a table into labels, and settle those that look like slips of the hand."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np

from mrmc._base.checks import is_blank
from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import all_digits, are_plain, as_label, natural_order
from mrmc._base.notes import Note, caution
from mrmc._base.types import Ints
from mrmc.study.table.coding import Coding
from mrmc.study.table.column import Column


class Factor(NamedTuple):
    """A column of labels: the distinct labels, and each row's position among them."""

    role: str
    labels: tuple[str, ...]
    codes: Ints


def as_factor(role: str, column: Column, coding: Coding, notes: list[str]) -> Factor:
    """Check a column of labels and put them in order. Add to `notes` what was assumed."""
    column = column.compact()
    spellings = column.values.tolist()
    plain = are_plain(spellings)
    has_blank = not all(map(str.strip, spellings)) if plain else any(map(is_blank, spellings))
    if has_blank:
        first = int(column.blank().argmax())
        raise StudyError(
            f"The {role} is missing at {column.place(first)}. Fill it in on every "
            "row, or delete the row if it is not a reading."
        )
    if not plain:
        spellings = list(map(as_label, spellings))
    distinct = dict.fromkeys(spellings)
    fold = words_and_numbers if coding.letter_case == "merge" else _folded
    may_look_alike = coding.letter_case == "merge" or not all_digits(distinct)
    if may_look_alike and len(set(map(fold, distinct))) < len(distinct):
        spellings = _settle_lookalikes(role, column, spellings, fold, coding, notes)
        distinct = dict.fromkeys(spellings)
    if len(set(map(str.lstrip, distinct, repeat("0")))) < len(distinct):
        notes.append(_lost_zeros(role, distinct))
    if column.order is None:
        labels = natural_order(distinct)
    else:
        labels = [label for label in map(as_label, column.order) if label in distinct]
    positions = dict(zip(labels, range(len(labels)), strict=True))
    codes = np.fromiter(map(positions.__getitem__, spellings), np.intp, len(spellings))
    return Factor(role, tuple(labels), codes[column.codes])


def case_factors(
    rated: Column, known: Column, coding: Coding, notes: list[str]
) -> tuple[Factor, Factor]:
    """Give one set of labels to the cases of the readings and of a separate table of truth."""
    both = as_factor("case", Column.stack([rated, known]), coding, notes)
    of_readings, of_truth = both.codes[: len(rated)], both.codes[len(rated) :]
    lacking = ~np.isin(of_readings, of_truth)
    if lacking.any():
        first = int(lacking.argmax())
        raise StudyError(
            f"Case {both.labels[of_readings[first]]!r} at {rated.place(first)} has no truth. Add "
            f"it to the list that starts at {known.row(0)}, spelled in the same way.",
            advice="If it is there with other spaces or zeros, pass letter_case='merge'.",
            answers=[{"letter_case": "merge"}],
        )
    unread = ~np.isin(of_truth, of_readings)
    if unread.any():
        names = quoted(both.labels[k] for k in np.unique(of_truth[unread]))
        notes.append(
            f"There is a truth but no rating for case {names} (see "
            f"{known.row(int(unread.argmax()))}). Their readings count as missing."
        )
    return both._replace(codes=of_readings), both._replace(codes=of_truth)


def _lost_zeros(role: str, labels: Iterable[str]) -> Note:
    ordered = sorted(labels, key=lambda label: (label.lstrip("0"), label))
    pair = next(two for two in pairwise(ordered) if two[0].lstrip("0") == two[1].lstrip("0"))
    return caution(
        f"The {role} labels {quoted(pair)} were kept apart.",
        f"If they are one {role}, a spreadsheet has dropped some leading zeros, and the file "
        "needs correcting.",
    )


def _folded(label: str) -> str:
    """Take from a label what a typist varies without meaning to."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split()).removesuffix(".")


def words_and_numbers(label: str) -> tuple[str, ...]:
    """Reduce a label to its words and numbers in turn, so that "R-01" and "r 1.0" are alike."""
    text = unicodedata.normalize("NFKD", label.casefold())
    text = re.sub(r"(?<=\d)[.,]0++$|[\u0300-\u036f]", "", text)
    # A sign is kept where it may be all that tells "T2*" from "T2", or "CAD-" from "CAD".
    parts = re.split(r"([0-9]++)", re.sub(r"[^\w+*-]|_|(?<=.)-(?=.)", " ", text))
    parts[::2] = (word.replace(" ", "") for word in parts[::2])
    parts[1::2] = (number.lstrip("0") for number in parts[1::2])
    return tuple(parts)


def _settle_lookalikes(
    role: str,
    column: Column,
    spellings: list[str],
    fold: Callable[[str], Hashable],
    coding: Coding,
    notes: list[str],
) -> list[str]:
    """Deal with labels that `fold` makes alike."""
    uses: dict[Hashable, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for label, count in zip(spellings, np.bincount(column.codes), strict=True):
        uses[fold(label)][label] += count
    alike = sorted(next(counts for counts in uses.values() if len(counts) > 1))
    what = f"The {role} labels {quoted(alike)} differ only in letter case, spaces or punctuation"
    if not coding.typed:
        notes.append(caution(f"{what}. All such labels were kept apart."))
        return spellings
    if coding.letter_case is None:
        labelled = replace(column, values=np.array(spellings, dtype=object))
        places = [column.place(int(labelled.where(label.__eq__).argmax())) for label in alike[:2]]
        raise StudyError(
            f"{what}: see {places[0]} and {places[1]}.",
            advice=f"If they are one {role}, correct the spelling or pass letter_case='merge'. If "
            "not, pass letter_case='keep'.",
            answers=[{"letter_case": "merge"}, {"letter_case": "keep"}],
        )
    if coding.letter_case == "keep":
        notes.append(f"{what}. All such labels were kept apart.")
        return spellings
    notes.append(f"{what}. All such labels were merged under their commonest spelling.")
    commonest = {key: max(sorted(counts), key=counts.__getitem__) for key, counts in uses.items()}
    return [commonest[fold(label)] for label in spellings]
