"""Look over a finished study for signs that it is not the one that the file's author meant.

A file can be read without a fault and still be misread: a mean taken for a reader, 999 for a
rating, two spellings for two people. What gives these away is the study, whatever its file's form.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher, get_close_matches
from itertools import combinations, pairwise, product
from typing import Any

import numpy as np

from mrmc._base.errors import StudyError, listed, quoted
from mrmc._base.labels import as_label
from mrmc._base.notes import as_notes, caution
from mrmc._base.types import Bools, Floats, Ints
from mrmc.io import wide
from mrmc.io.table import Layout
from mrmc.study import Study
from mrmc.study.accuracy import reader_aucs
from mrmc.study.free_response import FreeResponseStudy
from mrmc.study.table.coding import Coding, as_numbers
from mrmc.study.table.column import Column
from mrmc.study.table.factors import essence

CODES = (-9999, -999, -99, -88, -9, -1, 9, 77, 88, 98, 99, 777, 888, 998, 999, 9999, 99999)
"""What people type for "not read"."""

_ERROR = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)|=formula, never computed")
_JOINT = re.compile(
    r"(?i)mean|average|median|sum|total|overall|consensus|majority( vote)?|vote|panel|combined"
)
_FEWEST_CASES = 15  # with fewer, columns agree by chance
_FEWEST_VOTES = 25  # split votes; with fewer, a reader may join every majority by chance
_MOST_LABELS = 100  # that are each compared with every other
_SUMMARIES: dict[str, Callable[..., Any]] = {
    "mean": np.mean,
    "median": np.median,
    "sum": np.sum,
    "highest": np.max,
    "lowest": np.min,
    "range": np.ptp,
}

Columns = Mapping[str, Column]


class Doubt(str):
    """A note that stops `mrmc.read`, unless it is told to trust the file."""


def settled(study: Study, notes: Sequence[str], trust: bool) -> Study:
    """Raise all the doubts at once, so that none is trusted unseen. Or give the study its notes."""
    doubts = [note for note in dict.fromkeys(notes) if isinstance(note, Doubt)]
    if doubts and not trust:
        more = [f"There are {len(doubts) - 8:,} more such doubts."] * (len(doubts) > 8)
        end = "If the file is right as it stands, pass trust=True."
        raise StudyError("\n".join([*doubts[:8], *more, end]))
    vars(study)["notes"] = tuple(
        caution(note) if isinstance(note, Doubt) else as_notes([note], "remark")[0]
        for note in dict.fromkeys(notes)
    )
    return study


def _place(column: Column, label: str) -> str:
    return column.place(int(column.where(lambda cell: as_label(cell) == label).argmax()))


def about_labels(study: Study, columns: Columns, coding: Coding) -> Iterator[str]:
    """Look for a spreadsheet's error, two spellings of one label, and a slip in one label."""
    marks = isinstance(study, FreeResponseStudy)
    read = _marked(study) if isinstance(study, FreeResponseStudy) else ~np.isnan(study.ratings)
    axes = {"modality": study.modalities, "reader": study.readers, "case": study.cases}
    for axis, (role, labels) in enumerate(axes.items()):
        if role not in columns or (marks and role == "case"):
            continue
        own, column = np.moveaxis(read, axis, 0).reshape(len(labels), -1), columns[role]
        if error := next(filter(_ERROR.fullmatch, labels), None):
            yield Doubt(
                f"The {role} at {_place(column, error)} is {error}, which is a spreadsheet's "
                "error. Correct the cell."
            )
        elif own.all():
            continue
        elif coding.letter_case != "keep" and (twins := _twins(role, labels, own, marks)):
            first, second = twins
            same = essence(first) == essence(second) and not marks
            yield Doubt(
                f"The {role} labels {first!r} at {_place(column, first)} and {second!r} at "
                f"{_place(column, second)} look like one {role}, since each has only readings that "
                "the other lacks. If so, correct the spelling"
                + (" or pass letter_case='merge'." if same else ".")
                + ("" if marks else " If not, pass letter_case='keep'.")
            )
        elif stray := _stray(role, own):
            label, homes = labels[stray[0]], [labels[n] for n in stray[1]]
            # A large study with gaps may have such a case by accident, so its label must be close.
            alike = get_close_matches(label[:60], [home[:60] for home in homes], cutoff=0.5)
            sure = role != "case" or alike or (~own).sum() <= 2 * own.shape[1]
            yield (Doubt if sure else str)(
                f"The {role} {label!r} at {_place(column, label)} has only "
                f"{own[stray[0]].sum():,} of the {read.sum():,} ratings, and they are just what "
                f"{quoted(homes)} lacks. If the label is a slip, correct it."
            )


def _marked(study: FreeResponseStudy) -> Bools:
    """Tell which cases have a false mark as their highest, and then which lesions have a mark."""
    best = np.full(study.ratings.shape, study.unmarked)
    np.maximum.at(best.T, study.lesion_cases, study.lesion_ratings.T)
    return np.concatenate([study.ratings > best, study.lesion_ratings > study.unmarked], axis=2)


def _twins(role: str, labels: Sequence[str], read: Bools, marks: bool) -> tuple[str, str] | None:
    """Find two labels that are much alike, and that never have the same reading."""
    counts, essences = read.sum(axis=1), list(map(essence, labels))
    groups = defaultdict(list)
    for n in np.flatnonzero(counts).tolist():
        groups[essences[n][1::2]].append(n)  # "R1" is no slip for "R2"
    for numbers, group in groups.items():
        group.sort(key=essences.__getitem__)
        for a, b in combinations(group, 2) if len(group) <= _MOST_LABELS else pairwise(group):
            if (read[a] & read[b]).any():
                continue
            short, long = sorted(("".join(essences[n][::2])[:60] for n in (a, b)), key=len)
            # Nested designs also have labels that share no reading, but those fill no one's gaps.
            fills = role != "case" and (marks or counts[a] + counts[b] <= counts.max())
            alike = SequenceMatcher(None, short, long).ratio() >= 0.6 if fills else False
            shortened = numbers and role != "modality" and long.startswith(short)
            if (alike or (fills and role == "modality") or shortened) and read.sum() >= 50:
                return labels[a], labels[b]
            zeros = labels[a].lstrip("0") == labels[b].lstrip("0") and read.sum() < 50
            if essences[a] == essences[b] and not zeros:
                return labels[a], labels[b]
    return None


def _stray(role: str, read: Bools) -> tuple[int, list[int]] | None:
    """Find a label with very few readings, and the labels that lack those readings."""
    counts = read.sum(axis=1)
    most = counts.max()
    if role == "case":  # a case has few readings anyway, so the rest must be nearly complete
        few = (counts == 1) & (most >= 4) & (np.mean(counts == most) >= 0.8)
    else:
        few = (counts > 0) & (counts * 10 <= most)
    for n in np.flatnonzero(few)[:10]:
        homes = np.flatnonzero(~read[:, read[n]].any(axis=1) & (2 * counts > most))
        if role == "case":  # in a split plot, most cases lack it by design
            homes = homes[counts[homes] == most - 1][:_MOST_LABELS]
            homes = homes[
                [(read == read[n] | read[home]).all(axis=1).any() for home in homes] or []
            ]
        if homes.size:
            return int(n), homes.tolist()
    return None


def about_readers(study: Study, columns: Columns, layout: Layout, guessed: bool) -> Iterator[str]:
    """Look for a reader who is none. Doubt more if the readers were `guessed` from headers."""
    readers, (I, J, K) = study.readers, study.ratings.shape
    if I == 1 and layout.pattern is None and (pattern := wide.affixed(readers)):
        word = re.sub(r"^[\W_]+|[\W_]+$", "", pattern.replace("{reader}", "")) or "mark"
        forms = {f"with {word}": pattern, f"without {word}": "{reader}"}
        fault = f"Among the readers {quoted(readers)}, some are others again with {word!r}."
        way_out = f"pass headers={forms!r}. If not, pass headers='{{reader}}'."
        yield Doubt(
            f"{fault} If that marks a second modality, "
            + (way_out if guessed and not layout.split_by else "give the modality its own column.")
        )
    if K < _FEWEST_CASES:
        return
    if J > 1:
        yield from _odd_ones("reader", study.ratings, study, columns, layout, guessed)
    elif guessed:  # the columns, sheets or files were taken for modalities
        yield from _odd_ones("modality", study.ratings.swapaxes(0, 1), study, columns, layout, True)
    aucs = reader_aucs(study.ratings, study.truth)
    if (low := aucs < 0.3).any() and (aucs > 0.7).sum() >= max(low.sum(), aucs.size / 3):
        cells = (f"{readers[j]!r} in {study.modalities[i]!r}" for i, j in np.argwhere(low))
        yield (
            f"The ratings of reader {listed(cells)} run the other way from the rest. If that "
            "scale is reversed, turn it round in the file."
        )


def _odd_ones(
    role: str, ratings: Floats, study: Study, columns: Columns, layout: Layout, guessed: bool
) -> Iterator[str]:
    """Ask about the labels along the middle axis that are odd wherever they have ratings."""
    labels = study.readers if role == "reader" else study.modalities
    if not 1 < len(labels) <= _MOST_LABELS:
        return
    some = slice(None, None, len(study.cases) // 2000 + 1)
    found = [dict(_odd_rows(block[:, some], study.truth[some], labels)) for block in ratings]
    faults = {n: "is named like a summary" for n, x in enumerate(labels) if _JOINT.fullmatch(x)}
    faults |= {n: fault for own in found for n, fault in own.items()}
    plain = [x.isdigit() or wide.names_a_reader(x) or wide.names_a_modality(x) for x in labels]
    for n, fault in list(faults.items())[:8]:
        text = f"The {role} {labels[n]!r} at {_place(columns[role], labels[n])} {fault}."
        blocks = np.isfinite(ratings[:, n]).any(axis=1).sum()
        always = sum(n in own for own in found) >= blocks and not plain[n]
        # Whoever wrote a column of readers meant its labels, unless one is unlike the rest.
        stands_out = always and (guessed or sum(plain) == len(plain) - 1 or "the others" in fault)
        copied = guessed and "same ratings" in fault and 2 * len(faults) < len(labels)
        if layout.rating_columns is not None or not (
            stands_out or copied or _JOINT.fullmatch(labels[n])
        ):
            yield text
        elif guessed and len(ratings) == 1 and not layout.split_by:
            rest = [label for m, label in enumerate(labels) if m not in faults]
            yield Doubt(f"{text} If it is no {role}, pass rating={rest!r}.")
        else:
            yield Doubt(f"{text} If it is no {role}, take it out of the file.")


def _odd_rows(block: Floats, truth: Bools, labels: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Say which rows of ``block[reader, case]`` no person would have written."""
    rows = np.flatnonzero(np.isfinite(block).sum(axis=1) >= _FEWEST_CASES).tolist()
    levels = {n: np.unique(block[n][np.isfinite(block[n])]) for n in rows}
    graded = len(rows) > 1 and np.median([len(own) for own in levels.values()]) > 2
    sound: list[int] = []
    for n in rows:
        x, y = (values[np.isfinite(block[n])] for values in (block[n], truth))
        if len(levels[n]) == 1:
            yield n, f"gave every case the rating {x[0]:g}"
        elif len(levels[n]) == 2 and len(set(zip(x, y, strict=True))) == len(set(y)) == 2:
            yield n, "repeats the truth"
        elif graded and len(levels[n]) == 2 and levels[n][1] == levels[n][0] + 1:
            yield n, f"gave only {levels[n][0]:g} and {levels[n][1]:g}, where others gave grades"
        elif (np.diff(x) == 1).all():
            yield n, "only numbers the cases"
        elif len(levels[n]) > 2:
            same = [m for m in sound if np.array_equal(block[m], block[n], equal_nan=True)]
            if (
                same
                and len(x) - max(np.unique(x, return_counts=True)[1]) >= 8
                and len(levels[n]) > 3
            ):
                yield n, f"has the same ratings as {labels[same[0]]!r}"
            elif not same:
                sound.append(n)
    if len(rows) > 3:
        whole = np.isfinite(block[rows]).all(axis=0)
        for at in _votes(block[rows][:, whole], truth[whole]):
            yield rows[at], "is the majority vote of the others"
    # The same cases must be read by all, and there must be enough of them to rule out chance.
    table = block[sound][
        :, np.isfinite(block[sound]).all(axis=0) & (abs(block[sound]) < 1e100).all(axis=0)
    ]
    for at in range(len(sound)) if len(sound) > 2 and table.shape[1] >= _FEWEST_CASES else ():
        x, others = table[at], np.delete(table, at, axis=0)
        if np.count_nonzero(np.ptp(others, axis=0)) < _FEWEST_CASES * 2 / 3:
            continue
        digits = next((d for d in range(7) if np.allclose(x, x.round(d), 0, 1e-9)), 7)
        for name, summary in _SUMMARIES.items():
            if (
                np.ptp(x) > 10.0**-digits
                and (abs(x - summary(others, axis=0)) <= 0.5001 * 10.0**-digits).all()
            ):
                yield sound[at], f"is the {name} of the others"
                break


def _votes(table: Floats, truth: Bools) -> Iterator[int]:
    """Find the rows that side with the majority of the rest every time that the rest are split."""
    for at, x in enumerate(table):
        others = np.sort(np.delete(table, at, axis=0), axis=0)
        middle = others[len(others) // 2]  # a majority, if there is one, holds the middle
        held = 2 * (others == middle).sum(axis=0) > len(others)
        if (x != middle)[held].any() or (held & (others[0] < others[-1])).sum() < _FEWEST_VOTES:
            continue
        # An expert also sides with a majority that is right, but seldom with one that is wrong.
        if len(np.unique(x)) > 2 or ((x == x.max()) != truth)[held].sum() >= 5:
            yield at


def about_ratings(study: Study, columns: Columns, coding: Coding) -> Iterator[str]:
    """Look for ratings that do not belong on the scale of the others."""

    def where(values: Floats) -> str:
        column = columns["rating"]
        n = int(np.isin(as_numbers(column), values).argmax())
        return f"The rating {as_label(column[n])} at {column.place(n)}"

    for block in study.ratings if coding.scale is None else ():
        levels, counts = np.unique(block[np.isfinite(block)], return_counts=True)
        if counts.sum() < 12 or abs(levels).max() > 1e100:
            continue
        if (off := _off_scale(levels, counts)).any():
            rest, codes = levels[~off], [int(x) if x % 1 == 0 else float(x) for x in levels[off]]
            yield Doubt(
                f"{where(levels[off])} is far from the others, which run from {rest[0]:g} to "
                f"{rest[-1]:g}. If it means that the case was not read, pass missing={codes}. If "
                "it is a slip, correct it."
            )
            continue
        for x in block:
            broken, large = x[x % 1 > 0], x[x > 1]
            percents = len(large) >= 5 and large.max() > 10 and not (large % 1).any()
            if percents and broken.size and broken.min() > 0:
                yield Doubt(
                    f"{where(broken)} is a fraction among whole numbers up to {large.max():g}. A "
                    "cell that is formatted as a percentage shows 80% but holds 0.8. Write all "
                    "the ratings in one way."
                )
                break
        else:
            broken = levels % 1 > 0
            if 0 < counts[broken].sum() <= counts.sum() / 20 and (~broken).sum() <= 11:
                text = f"{where(levels[broken])} is not a whole number, as nearly all others are."
                halves = not (levels % 0.5).any()
                yield text if halves else Doubt(f"{text} If it stands for two ratings, keep one.")


def _off_scale(levels: Floats, counts: Ints) -> Bools:
    """Tell which of the distinct ratings lie far outside a scale that the rest keep to."""
    for low, high in product((2, 1, 0), (3, 2, 1, 0)):
        off = np.ones(len(levels), dtype=bool)
        off[low : len(levels) - high] = False
        rest, far = levels[~off], levels[off]
        if not far.size or len(rest) < 2 or counts[off].sum() > 0.4 * counts.sum():
            continue
        span, whole = rest[-1] - rest[0], not (rest % 1).any()
        gap = np.maximum(rest[0] - far, far - rest[-1])
        # A measurement may have a long tail, so it takes a known code or a scale with ends.
        ends = rest[0] >= 0 and rest[-1] <= (100 if whole else 1) and len(rest) > 2
        below = (far < 0) & (rest[0] >= 0) & ((rest[0] > 0) | (len(rest) > 10))
        coded = np.isin(far, CODES) & ((gap >= span) | below)
        coded &= (gap > 2) | (counts.sum() >= max(60, 6 * counts[off].sum()))  # or -1 is a grade
        if (coded | (ends & (gap > 3 * span) & (far != 100))).all():
            return off
    return np.zeros(len(levels), dtype=bool)
