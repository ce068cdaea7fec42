"""Look over a study for a reader who is none: a mean, a copy, the truth again."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from mrmc._base.errors import listed, quoted
from mrmc._base.notes import Note, caution
from mrmc._base.types import Bools, Floats
from mrmc.io import evidence, wide
from mrmc.io.doubts import Question, doubt
from mrmc.io.evidence import FEWEST_CASES
from mrmc.io.odd_labels import MOST_LABELS, place_of
from mrmc.io.table import Layout
from mrmc.study import Study
from mrmc.study.accuracy import reader_aucs
from mrmc.study.table.answers import Answer
from mrmc.study.table.column import Column

_JOINT = re.compile(
    r"(?i)mean|average|median|sum|total|overall|consensus|majority( vote)?|vote|panel|combined"
)
_FEWEST_VOTES = 25  # split votes; with fewer, a reader may join every majority by chance


class _Oddity(NamedTuple):
    kind: Literal["derived", "copied", "unlike"]
    words: str


def about_readers(
    study: Study, columns: Mapping[str, Column], layout: Layout, sources: Sequence[str] | None
) -> Iterator[Note]:
    """Yield the doubts about the readers.

    If the readers were taken from headers or from the names of sheets, `sources` lists the columns
    of ratings. If a column named them, it is None.
    """
    readers, (I, J, K) = study.readers, study.ratings.shape
    if I == 1 and layout.pattern is None and (pattern := wide.affixed(readers)):
        yield _about_affix(readers, pattern, sources is not None and not layout.split_by)
    if K < FEWEST_CASES:
        return
    some = evidence.sample(K)
    ratings, truth = study.ratings[..., some], study.truth[some]
    if 1 < J <= MOST_LABELS:
        oddities = _oddities(ratings, truth, readers)
        yield from _about_oddities("reader", readers, oddities, columns, layout, sources)
    elif J == 1 and 1 < I <= MOST_LABELS and sources is not None:
        oddities = _oddities(ratings.swapaxes(0, 1), truth, study.modalities)
        yield from _about_oddities("modality", study.modalities, oddities, columns, layout, sources)
    aucs = reader_aucs(ratings, truth)
    if (low := aucs < 0.3).any() and (aucs > 0.7).sum() >= max(low.sum(), aucs.size / 3):
        cells = (f"{readers[j]!r} in {study.modalities[i]!r}" for i, j in np.argwhere(low))
        yield caution(
            f"The ratings of reader {listed(cells)} run the other way from the rest.",
            "If that scale is reversed, turn it round in the file.",
        )


def _about_affix(readers: Sequence[str], pattern: str, from_headers: bool) -> Note:
    word = re.sub(r"^[\W_]+|[\W_]+$", "", pattern.replace("{reader}", "")) or "mark"
    statement = f"Among the readers {quoted(readers)}, some are others again with {word!r}."
    if not from_headers:
        return caution(statement, "If that marks a second modality, give it its own column.")
    two = {"headers": {f"with {word}": pattern, f"without {word}": "{reader}"}}
    one = {"headers": "{reader}"}
    return Question(statement, {"If that is a second modality, pass": [two], "If not, pass": [one]})


def _about_oddities(
    role: str,
    labels: Sequence[str],
    oddities: Mapping[int, _Oddity],
    columns: Mapping[str, Column],
    layout: Layout,
    sources: Sequence[str] | None,
) -> Iterator[Note]:
    """Ask about those who are surely or likely no reader, and caution about the others."""

    def stops(n: int) -> bool:
        if layout.rating_columns is not None:
            return False  # the user chose these columns
        if oddities[n].kind == "derived":
            return True
        if sources is None:  # whoever wrote a column of readers meant its labels
            return False
        if oddities[n].kind == "copied":
            return 2 * len(oddities) < len(labels)
        name = labels[n]
        return not (name.isdigit() or wide.names_a_reader(name) or wide.names_a_modality(name))

    doubted = [labels[n] for n in oddities if stops(n)]
    if sources is None:
        answer: Answer = {"where": {columns[role].header: [x for x in labels if x not in doubted]}}
        usable = bool(columns[role].header) and not layout.where
    else:
        answer = {"rating": [x for x in sources if not any(wide.holds(x, one) for one in doubted)]}
        usable = 0 < len(answer["rating"]) < len(sources)
    for n, label in enumerate(labels):
        if n not in oddities and not _JOINT.fullmatch(label):
            continue
        fault = oddities[n].words if n in oddities else "is named like a summary"
        statement = f"The {role} {label!r} at {place_of(columns[role], label)} {fault}."
        if label in doubted and usable:
            yield Question(statement, {"To leave it out, pass": [answer]})
        else:
            yield doubt(
                statement, remedy=f"If it is no {role}, leave it out.", stops=label in doubted
            )


def _oddities(ratings: Floats, truth: Bools, labels: Sequence[str]) -> dict[int, _Oddity]:
    """Find the labels along the middle axis whose ratings no person is likely to have given."""
    by_block = [dict(_odd_rows(block, truth, labels)) for block in ratings]
    blocks_read = np.isfinite(ratings).any(axis=2).sum(axis=0)
    oddities = {}
    for n in range(len(labels)):
        faults = [block[n] for block in by_block if n in block]
        if faults:  # what holds in only some modalities may be chance, and stops nothing
            everywhere = len(faults) >= blocks_read[n]
            if everywhere or (faults[0].kind != "derived" and not _is_binary(ratings)):
                oddities[n] = faults[0]
    return oddities


def _is_binary(ratings: Floats) -> bool:
    return len(np.unique(ratings[np.isfinite(ratings)])) <= 2


def _odd_rows(block: Floats, truth: Bools, labels: Sequence[str]) -> Iterator[tuple[int, _Oddity]]:
    """Yield the odd rows of ``block[reader, case]``."""
    rows = np.flatnonzero(np.isfinite(block).sum(axis=1) >= FEWEST_CASES).tolist()
    levels = {n: np.unique(block[n][np.isfinite(block[n])]) for n in rows}
    sound: list[int] = []
    for n in rows:
        x, y = (values[np.isfinite(block[n])] for values in (block[n], truth))
        two = len(levels[n]) == 2
        if len(levels[n]) == 1:
            yield n, _Oddity("unlike", f"gave every case the rating {x[0]:g}")
        elif two and len(set(zip(x, y, strict=True))) == len(set(y)) == 2:
            if len(x) >= 2 * FEWEST_CASES or not _is_binary(block):  # a few calls may all be right
                yield n, _Oddity("unlike", "repeats the truth")
        elif not two:
            same = [m for m in sound if np.array_equal(block[m], block[n], equal_nan=True)]
            if not same:
                sound.append(n)
            elif len(levels[n]) > 3 and len(x) - max(np.unique(x, return_counts=True)[1]) >= 8:
                yield n, _Oddity("copied", f"has the same ratings as {labels[same[0]]!r}")
    if len(rows) > 3:
        whole = np.isfinite(block[rows]).all(axis=0)
        for at in _votes(block[rows][:, whole], truth[whole]):
            yield rows[at], _Oddity("derived", "is the majority vote of the others")
    for n, name in _summaries(block, sound).items():
        yield n, _Oddity("derived", f"is the {name} of the others")


def _summaries(block: Floats, rows: list[int]) -> dict[int, str]:
    """Find the rows that summarise the others, though one of those may be a summary too."""

    def among(rows: list[int]) -> dict[int, str]:
        names = {n: evidence.summary_of(block[n], block[[m for m in rows if m != n]]) for n in rows}
        return {n: name for n, name in names.items() if name}

    summaries = among(rows)
    if 4 < len(rows) <= 8:
        for left_out in rows:
            # Only a mean is too exact to be met by chance in so many tries.
            means = {
                n: x for n, x in among([m for m in rows if m != left_out]).items() if x == "mean"
            }
            summaries |= {n: x for n, x in means.items() if (block[n] % 0.5 > 0).any()}
    return summaries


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
