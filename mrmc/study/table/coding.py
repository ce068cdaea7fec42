"""Read truth and ratings as people write them, and refuse what could mean two things."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mrmc._base.checks import Place, as_ratings, is_blank
from mrmc._base.errors import StudyError, check_choice, quoted
from mrmc._base.labels import NUMBER, as_label, natural_order
from mrmc._base.types import Bools, Floats
from mrmc.study.table.column import Column

# The words for (non-diseased, diseased). One column may mix the words of one line only.
TRUTHS = (
    ({"0", "false", "no", "n"}, {"1", "true", "yes", "y"}),
    ({"benign"}, {"malignant"}),
    ({"normal"}, {"abnormal"}),
    ({"negative", "neg"}, {"positive", "pos"}),
    ({"absent"}, {"present"}),
    ({"non-diseased", "nondiseased", "healthy"}, {"diseased"}),
    ({"no disease", "no cancer"}, {"disease", "cancer"}),
)
NOT_READ = {"na", "n/a", "#n/a", "nan", "null", ".", "-"}
# A typeset minus, and the full-width signs and digits of East Asian keyboards.
_PLAIN = {ord("−"): "-"} | {code + 0xFEE0: chr(code) for code in range(ord("+"), ord("9") + 1)}
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d+)?") for mark in ".,"}


@dataclass(frozen=True)
class Coding:
    """The arguments of `mrmc.read` that say what the cells mean."""

    diseased: object = None
    scale: Iterable[object] | None = None
    decimal: str | None = None
    letter_case: str | None = None
    missing: object = ()
    nondiseased: object = None
    typed: bool = True
    """Whether a person typed the labels. A program's are exact, so look-alikes stop nothing."""

    def __post_init__(self) -> None:
        for name in ("diseased", "nondiseased", "missing"):
            if isinstance(values := getattr(self, name), Iterator):
                object.__setattr__(self, name, list(values))
        if isinstance(self.scale, Iterable) and not isinstance(self.scale, str):
            object.__setattr__(self, "scale", list(self.scale))  # it is read more than once
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.letter_case is not None:
            check_choice("letter_case", self.letter_case, ("merge", "keep"))


def _word(value: object) -> str:
    """Spell a cell so that 1, "1.0" and "1,0" are one word, and so are "Yes" and "yes"."""
    text = "" if is_blank(value) else as_label(value).strip().casefold()
    number = text.translate(_PLAIN).replace(",", ".")
    return as_label(float(number)) if NUMBER.fullmatch(number) else text


def _words(values: object) -> list[str]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [_word(value) for value in (values if several else [values])]  # type: ignore[attr-defined]


def read_truth(column: Column, coding: Coding, place: Place, notes: list[str]) -> Bools:
    """Tell which cells mean diseased."""
    column = column.compact()
    column = replace(column, values=np.array(_words(column.values), dtype=object))
    words = set(column.values)
    if "" in words:
        raise StudyError(
            f"The truth at {place(int(column.blank().argmax()))} is missing. Fill it in on every "
            "row, or delete the row if it is not about a case."
        )
    negative, positive = _classes(column, coding)
    if unknown := words - negative - positive:
        first = int(column.where(unknown.__contains__).argmax())
        ordered = [word[:40] for word in natural_order(words)]
        if len(words) == 2 and coding.diseased is None:
            way = f"diseased={ordered[1]!r} or diseased={ordered[0]!r}"
        else:
            rest = sorted(words - positive) if words & positive else ordered[:-1]
            way = f"nondiseased={[word[:40] for word in rest[:8]]!r}, or list them in diseased="
        raise StudyError(
            f"The truth at {place(first)} is {column[first][:40]!r}. The column holds "
            f"{quoted(ordered)}, so it is not clear which cases are diseased. Correct the cell if "
            f"it is a slip. Otherwise say what the values mean, as in {way}."
        )
    told = coding.diseased is not None or coding.nondiseased is not None
    if told or not words <= {"0", "1", "false", "true"}:
        notes.append(
            f"The truth {quoted(sorted(words & positive))} was read as diseased, and "
            f"{quoted(sorted(words - positive))} as non-diseased."
        )
    return column.where(positive.__contains__)


def _classes(column: Column, coding: Coding) -> tuple[set[str], set[str]]:
    """Give the words that mean non-diseased, and those that mean diseased."""
    words, given = set(column.values), {}
    for side, name in enumerate(("nondiseased", "diseased")):
        if (values := getattr(coding, name)) is not None:
            given[side] = set(_words(values))
            if not given[side] or not given[side] <= words:
                raise StudyError(
                    f"{name}={values!r} is not among the truth's values. "
                    f"Choose from {quoted(natural_order(words))}."
                )
    if not given:
        return max(TRUTHS, key=lambda pair: len(words & (pair[0] | pair[1])))
    for side in {0, 1} - given.keys():
        # Taking all the rest for the other class would hide a slip such as "malignent".
        rest = words - given[1 - side]
        if len(rest) > 1:
            counts = Counter(column.values[column.codes])
            known = rest & set().union(*(pair[side] for pair in TRUTHS))
            rest = known or {max(sorted(rest), key=counts.__getitem__)}
        given[side] = rest
    if both := given[0] & given[1]:
        raise StudyError(
            f"{quoted(sorted(both))} is in both diseased= and nondiseased=. List it in one."
        )
    return given[0], given[1]


def read_ratings(column: Column, coding: Coding, place: Place, notes: list[str]) -> Floats:
    """Turn cells into numbers, with NaN for a reading that was not made."""
    steps = None if coding.scale is None else _steps(coding.scale)
    if steps is None and column.values.dtype == float and not _codes(coding):
        return as_ratings(column.values[column.codes], place)
    column = column.compact()
    numbers = None if steps or coding.decimal == "," else _plain_numbers(column)
    if numbers is None or _codes(coding):
        column, numbers = without_missing(column, coding, notes), None
    fault = "is not a finite number"
    way_out = (
        "Write a number such as 4 or 3.5, or leave it empty if the case was not read, or list "
        "such marks in missing=. For ratings that are not numbers, list them all from the least "
        "to the most suspicious, as in scale=['low', 'medium', 'high']."
    )
    if steps:
        ranks = {"": np.nan} | {step: rank for rank, step in enumerate(steps, 1)}
        numbers = np.array([ranks.get(word, np.inf) for word in _words(column.values)], float)
        fault = f"is not on the scale {quoted(steps)}"
        way_out = "Correct it, add it to scale= in its place, or list it in missing=."
        notes.append(f"The ratings {', '.join(steps)} were numbered 1 to {len(steps)}.")
    elif numbers is None:
        column = _without_percent(column)
        mark = coding.decimal or _decimal_mark(column, place)
        numbers = np.array([_number(cell, mark) for cell in column.values], dtype=float)
    ratings: Floats = numbers[column.codes]
    bad = np.flatnonzero(np.isinf(ratings))
    if bad.size:
        others = f" ({bad.size:,} ratings have this fault)" if bad.size > 1 else ""
        raise StudyError(
            f"The rating {str(column[bad[0]])[:40]!r} at {place(int(bad[0]))} {fault}{others}. "
            f"{way_out}"
        )
    return ratings


def _codes(coding: Coding) -> set[str]:
    return set(_words(coding.missing)) - {""}


def without_missing(column: Column, coding: Coding, notes: list[str]) -> Column:
    """Empty the cells that say that no reading was made."""
    codes, marks = _codes(coding), NOT_READ - set(_words(coding.scale or ()))

    def is_mark(cell: object) -> bool:
        return str(cell).strip().lower() in marks and isinstance(cell, str)

    marked = column.where(lambda cell: is_mark(cell) or (codes and _word(cell) in codes))
    if not marked.any():
        return column
    first = int(marked.argmax())
    notes.append(
        f"A rating such as {as_label(column[first])[:40]!r} at {column.place(first)} was read as a "
        f"missing reading ({marked.sum():,} in all)."
    )
    values = column.values.astype(object)
    values[column.codes[marked]] = ""
    return replace(column, values=values)


def _plain_numbers(column: Column) -> Floats | None:
    """Read a column's values at one go, if they are all empty or numbers as programs write them."""
    with suppress(TypeError, ValueError):
        if not "".join(column.values).encode().strip(b"0123456789.+-eE"):
            return np.where(column.values == "", "nan", column.values).astype(float)
    return None


def _steps(scale: Iterable[object]) -> list[str]:
    steps = _words(scale)
    if len(steps) < 2 or "" in steps or len(set(steps)) < len(steps):
        raise StudyError(
            f"scale={scale!r} will not do. List two or more different ratings, from the least to "
            "the most suspicious, as in scale=['low', 'medium', 'high']."
        )
    return steps


def _without_percent(column: Column) -> Column:
    """Drop a per cent sign if every cell has one. If only some do, their scale is in doubt."""
    if not all(is_blank(cell) or str(cell).endswith("%") for cell in column.values):
        return column
    cells = [cell if is_blank(cell) else cell[:-1].strip() or cell for cell in column.values]
    return replace(column, values=np.array(cells, dtype=object))


def has_decimal_comma(cell: object) -> bool:
    """Tell whether a cell is a number whose comma cannot be a thousands separator."""
    if not isinstance(cell, str) or "," not in cell:
        return False
    return bool(NUMBER.fullmatch(cell.replace(",", "."))) and not _GROUPED[","].fullmatch(cell)


def _decimal_mark(column: Column, place: Place) -> str:
    """Find the decimal mark, unless some number's value depends on a guess."""
    texts = [cell for cell in column.values if isinstance(cell, str)]
    mark, other = ",." if any(map(has_decimal_comma, texts)) else ".,"
    doubtful = {text for text in texts if other in text and _GROUPED[other].fullmatch(text)}
    if doubtful:
        first = int(column.where(doubtful.__contains__).argmax())
        raise StudyError(
            f"In the rating {column[first]!r} at {place(first)}, the {other!r} could mark either "
            "decimals or thousands. Say which mark is the decimal one, with decimal=',' or "
            "decimal='.'."
        )
    return mark


def _number(cell: object, decimal: str) -> float:
    """Read one cell. Blank is NaN; anything else but a number is infinite, so it is refused."""
    if is_blank(cell):
        return np.nan
    if not isinstance(cell, str):
        try:
            return float(cell)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            return np.inf
    text, thousands = cell.strip().translate(_PLAIN), "." if decimal == "," else ","
    if thousands in text and _GROUPED[thousands].fullmatch(text):
        text = text.replace(thousands, "")
    text = text.replace(decimal, ".")
    return float(text) if NUMBER.fullmatch(text) else np.inf


def as_numbers(column: Column) -> Floats:
    """Read whatever cells are numbers. A blank cell is NaN, and any other is infinite."""
    if column.values.dtype == float:
        return column.values[column.codes]
    if (numbers := _plain_numbers(column)) is not None:
        return numbers[column.codes]
    column = _without_percent(column)
    mark = "," if any(map(has_decimal_comma, column.values)) else "."
    return np.array([_number(cell, mark) for cell in column.values], dtype=float)[column.codes]
