"""Look over a study for ratings that do not belong on the scale of the others."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np

from mrmc._base.labels import as_label
from mrmc._base.notes import Note, caution, remark
from mrmc._base.types import Bools, Floats, Ints
from mrmc.io.doubts import Question, doubt
from mrmc.io.evidence import CODES, FAIR, STRONG, is_a_grade
from mrmc.study import Study
from mrmc.study.table.answers import worded
from mrmc.study.table.coding import Coding, as_numbers, as_words
from mrmc.study.table.column import Column, Labelled
from mrmc.study.table.truth import DISEASED, HEALTHY

_NO_READING = re.compile(
    r"(?i)\b(not? (read|rated|rating|done|seen|assess|evalu|avail|applic|answer|record|scored)"
    r"|missing|n/?a\b|un(read|rated|interpretable|gradable|known)|non-?diagnostic|skipped|refused)"
)


def about_ratings(study: Study, column: Column, coding: Coding) -> Iterator[Note]:
    """Yield the doubts about the values of the ratings, one modality at a time."""
    if coding.scale is not None:
        return
    labels = {}
    if column.values.dtype == object and Labelled in set(map(type, column.values)):
        labels = {float(x): x.label for x in column.values if isinstance(x, Labelled)}
        labels = {code: labels[code] for code in sorted(labels) if code in study.ratings}
        if question := _about_labels(study, column, labels, coding):
            yield question
            return
    if percentages := _about_percentages(study, column):
        yield percentages
    for block in study.ratings:
        values = block[np.isfinite(block)]
        if len(values) < 12 or abs(values).max() > 1e100:
            continue
        levels, counts = np.unique(values, return_counts=True)
        note = _about_outliers(study, column, levels, counts, coding)
        if note is None and percentages is None:
            note = _about_fractions(column, levels, counts)
        if note is not None:
            yield note


def _first(column: Column, values: Floats) -> str:
    """Name the first rating that is one of these, and its place."""
    n = int(np.isin(as_numbers(column), values).argmax())
    label = f" ({column[n].label!r})" if isinstance(column[n], Labelled) else ""
    return f"The rating {as_label(column[n])}{label} at {column.place(n)}"


def _as_missing(codes: Floats, coding: Coding) -> dict[str, list[object]]:
    """Return the answer that adds these codes to those that mean "not read"."""
    numbers = [int(code) if code % 1 == 0 else float(code) for code in codes]
    return {"missing": [*filter(None, as_words(coding.missing)), *numbers]}


def _weight_as_grades(study: Study, far: Floats, rest: Floats) -> float:
    """Weigh the evidence that the least convincing of the `far` ends of a scale holds grades."""
    read = np.isfinite(study.ratings)
    x, y = study.ratings[read], np.broadcast_to(study.truth, read.shape)[read]
    if y.all() or not y.any():
        return 0
    usual = np.isin(x, rest)
    if y[usual].any() and not y[usual].all() and x[usual & y].mean() < x[usual & ~y].mean():
        y = ~y  # the whole scale is reversed
    ends = [(far[far > rest[-1]], rest[-1], y), (far[far < rest[0]], rest[0], ~y)]
    return min(is_a_grade(np.isin(x, end), x == by, side) for end, by, side in ends if end.size)


def _about_labels(
    study: Study, column: Column, labels: dict[float, str], coding: Coding
) -> Question | None:
    """Ask about value labels that show a code to be no rating, or the codes to run backwards."""
    levels = np.unique(study.ratings[np.isfinite(study.ratings)])
    codes = [code for code, label in labels.items() if _NO_READING.search(label)]
    # "Unknown" in the middle of a scale is a grade.
    grades = levels[~np.isin(levels, codes)]
    codes = [code for code in codes if not grades.size or not grades[0] < code < grades[-1]]
    if not codes and len(levels) > 2 and levels[-1] in labels and levels[-1] in CODES:
        apart = levels[-1] - levels[-2] > np.diff(levels[:-1]).max()
        if apart and _weight_as_grades(study, levels[-1:], levels[:-1]) < FAIR:
            codes = [levels[-1]]
    if codes:
        return Question(
            f"{_first(column, np.array(codes))} may mean that the case was not read, and was "
            "taken as a rating.",
            {"If it does, pass": [_as_missing(np.array(codes), coding)]},
        )
    if len(levels) > 1 and levels[0] in labels and levels[-1] in labels:
        low, high = (set(re.findall(r"[a-z-]+", labels[x].casefold())) for x in levels[[0, -1]])
        if low & DISEASED and high & HEALTHY and not low & {*HEALTHY, "not"}:
            answer = {"scale": [labels.get(code, as_label(code)) for code in levels[::-1]]}
            statement = (
                f"{_first(column, levels[:1])} is the lowest, yet its label points to disease."
            )
            return Question(statement, {"To turn the scale round, pass": [answer]})
    return None


def _about_outliers(
    study: Study, column: Column, levels: Floats, counts: Ints, coding: Coding
) -> Note | None:
    """Judge ratings far from the rest: a grade follows the truth, and a code or a slip does not."""
    off = _off_scale(levels, counts)
    only_if_blind = not off.any()
    if only_if_blind:
        off = _may_be_codes(levels)
        if not off.any():
            return None
    far, rest = levels[off], levels[~off]
    weight = _weight_as_grades(study, far, rest)
    if only_if_blind and weight > -STRONG:
        return None
    gap = np.maximum(rest[0] - far, far - rest[-1]).max()
    coded = np.isin(far, CODES)
    if not coded.any():
        is_ordinary = np.ptp(np.diff(rest)) > 0 and len(levels) <= 8  # uneven steps, as risks have
        is_ordinary &= levels[0] >= 0 and levels[-1] <= 100
        is_grade = (weight > 0 or is_ordinary) and np.isin(study.ratings, far).sum() >= 3
    elif gap <= 3 * np.ptp(rest):
        is_grade, is_ordinary = weight > (3 if gap > 1 else -FAIR), gap <= 1
    else:
        is_grade, is_ordinary = weight > 2 * STRONG and (far > 0).all() and far.max() < 100, False
    if is_grade and is_ordinary:
        return None
    statement = (
        f"{_first(column, far)} is far from the others, which run from {rest[0]:g} to {rest[-1]:g}."
    )
    answer = _as_missing(far[coded] if coded.any() else far, coding)
    offers = {"If it means that the case was not read, pass": [answer]}
    if is_grade:
        return caution(
            f"{statement} It follows the truth, and was taken as a grade.", worded(offers)
        )
    remedy = "If it is a slip, correct it."
    for block in study.ratings:  # the answer must not throw away another modality's grades
        between = (block > far.max()).any() and (block < far.max()).any()
        if between and np.isin(block, far).any():
            return Question(statement, remedy=f"{remedy} If the case was not read, empty the cell.")
    return Question(statement, offers, remedy)


def _off_scale(levels: Floats, counts: Ints) -> Bools:
    """Tell which of the distinct ratings lie far outside a scale that the rest keep to."""
    stepped = np.count_nonzero(levels % 1) <= 5
    for low, high in product((2, 1, 0), (3, 2, 1, 0)):
        off = np.ones(len(levels), dtype=bool)
        off[low : len(levels) - high] = False
        rest, far = levels[low : len(levels) - high], levels[off]
        most = 0.9 if np.isin(far, CODES).all() and (abs(far) > 9).all() else 0.4
        if not far.size or len(rest) < 2 or counts[off].sum() > most * counts.sum():
            continue
        span, whole = rest[-1] - rest[0], stepped and not (rest % 1).any()
        gap = np.maximum(rest[0] - far, far - rest[-1])
        # A measurement may have a long tail, so it takes a known code or a scale with ends.
        ends = rest[0] >= 0 and rest[-1] <= (100 if whole else 1) and len(rest) > 2
        below = (far < 0) & (rest[0] >= 0) & ((rest[0] > 0) | (len(rest) > 10))
        coded = np.isin(far, CODES) & ((gap >= span) | below)
        coded &= (gap > 2) | (counts.sum() >= max(60, 6 * counts[off].sum()))  # or -1 is a grade
        if (coded | (ends & (gap > 3 * span) & (far != 100))).all():
            return off
    return np.zeros(len(levels), dtype=bool)


def _may_be_codes(levels: Floats) -> Bools:
    """Tell which ratings could be a grade or a code: 9 above 1 to 7, or -1 below 0 to 5."""
    off = np.zeros(len(levels), dtype=bool)
    if 3 < len(levels) <= 12 and not (levels % 1).any():
        off[0] = levels[0] == -1
        off[-1] = levels[-1] == 9 and levels[-2] < 8
    return off


def _about_percentages(study: Study, column: Column) -> Note | None:
    """Judge the fractions of 1 among a reader's ratings that are otherwise whole percentages."""
    x = study.ratings.reshape(-1, len(study.cases))
    large = x > 1
    broken = np.isfinite(x) & (x != np.floor(x))
    in_percent = (large.sum(axis=1) >= 5) & (x > 10).any(axis=1)
    in_percent &= ~(broken & (large | (x < 0))).any(axis=1)
    x, broken = x[in_percent], broken[in_percent]
    if not broken.any():
        return None
    fractions, healthy = x[broken], np.broadcast_to(~study.truth, x.shape)
    statement = (
        f"{_first(column, fractions)} is a fraction among whole numbers up to {np.nanmax(x):g}."
    )
    remedy = (
        "A cell that is formatted as a percentage shows 80% but holds 0.8. Write all the ratings "
        "in one way."
    )
    # Ratings that are truly below 1 fall on non-diseased cases.
    are_low = is_a_grade(broken, x == x[x > 1].min(), healthy) > FAIR
    may_be_meant = len(fractions) < 3 or (fractions == 0.5).all() or are_low
    return doubt(statement, remedy=remedy, stops=not may_be_meant)


def _about_fractions(column: Column, levels: Floats, counts: Ints) -> Note | None:
    """Judge the ratings that are not whole numbers, where nearly all the others are grades."""
    broken = levels % 1 > 0
    if not 0 < counts[broken].sum() <= counts.sum() / 20 or (~broken).sum() > 11:
        return None
    statement = f"{_first(column, levels[broken])} is not a whole number, as nearly all others are."
    if not (levels % 0.5).any():
        return remark(statement)
    return caution(statement, "If it stands for two ratings, keep one.")
