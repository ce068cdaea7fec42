"""Read truth and ratings as people write them, and refuse what could mean two things."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrmc._base.checks import Place, as_ratings, is_blank
from mrmc._base.errors import StudyError, check_choice, quoted
from mrmc._base.labels import NUMBER, as_label, natural_order
from mrmc._base.types import Floats
from mrmc.study.table.answers import ask, written
from mrmc.study.table.column import Column, Labelled

NOT_READ = {"na", "n/a", "#n/a", "nan", "null", ".", "-"}
_GRADE = re.compile(r"[a-z -]{0,12}\d{1,2} ?[a-z]?")  # such as 4a, or BI-RADS 3
_SCALES = (
    ("false", "true"),
    ("no", "yes"),
    ("negative", "equivocal", "positive"),
    ("very low", "low", "medium", "intermediate", "moderate", "high", "very high"),
)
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


def as_word(value: object) -> str:
    """Spell a cell so that 1, "1.0" and "1,0" are one word, and so are "Yes" and "yes"."""
    text = "" if is_blank(value) else as_label(value).strip().casefold()
    number = text.translate(_PLAIN).replace(",", ".")
    return as_label(float(number)) if NUMBER.fullmatch(number) else text


def as_words(values: object) -> list[str]:
    """Spell one value, or each of several, as `as_word` does."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [as_word(value) for value in (values if several else [values])]  # type: ignore[attr-defined]


def _spellings(cell: object) -> list[str]:
    """Return the words by which a cell can be named: its own, and its label if it has one."""
    return as_words([cell, cell.label] if isinstance(cell, Labelled) else [cell])


def ranks_on_scale(column: Column, steps: list[str]) -> Floats:
    """Return the place of each of a column's values on a scale, or infinity if it has none."""
    ranks = {"": np.nan} | {step: rank for rank, step in enumerate(steps, 1)}
    places = [[ranks[word] for word in _spellings(cell) if word in ranks] for cell in column.values]
    return np.array([place[0] if place else np.inf for place in places], float)


def read_ratings(column: Column, coding: Coding, place: Place, notes: list[str]) -> Floats:
    """Turn cells into numbers, with NaN for a reading that was not made."""
    steps = None if coding.scale is None else _steps(coding.scale)
    if steps is None and column.values.dtype == float and not _codes(coding):
        return as_ratings(column.values[column.codes], place)
    column = column.compact()
    numbers = None if steps or coding.decimal == "," else _plain_numbers(column)
    if numbers is None or _codes(coding):
        column, numbers = without_missing(column, coding, notes), None
    if steps:
        numbers = ranks_on_scale(column, steps)
        notes.append(f"The ratings {', '.join(steps)} were numbered 1 to {len(steps)}.")
    elif numbers is None:
        column = _without_percent(column)
        mark = coding.decimal or _decimal_mark(column, place)
        numbers = np.array([_number(cell, mark) for cell in column.values], dtype=float)
    ratings: Floats = numbers[column.codes]
    bad = np.flatnonzero(np.isinf(ratings))
    if bad.size:
        fault = f"is not on the scale {quoted(steps)}" if steps else "is not a finite number"
        others = f" ({bad.size:,} ratings have this fault)" if bad.size > 1 else ""
        cell = as_label(column[bad[0]])[:40]
        raise _unusable(
            f"The rating {cell!r} at {place(int(bad[0]))} {fault}{others}.",
            column.values,
            numbers,
            coding,
        )
    return ratings


def _unusable(fault: str, cells: NDArray[Any], numbers: Floats, coding: Coding) -> StudyError:
    """Return the error for cells that are no ratings, with the likely scale or marks."""
    odd = natural_order(set(as_words(cells[np.isinf(numbers)][:100])))
    usable = set(as_words(cells[np.isfinite(numbers)][:100]))
    grades = [word for word in odd if _GRADE.fullmatch(word)]
    marks = [word for word in odd if word not in grades]
    known = next((scale for scale in _SCALES if set(odd) <= set(scale)), None)
    answer: dict[str, list[str]] = {}
    if coding.scale is None and grades and len(usable) + len(grades) <= 20:
        answer["scale"] = natural_order([*usable, *grades])
    elif coding.scale is None and known and not usable and len(odd) > 1:
        answer["scale"], marks = [word for word in known if word in odd], []
    if (usable or answer) and 0 < len(marks) <= 3 and max(map(len, marks)) <= 40:
        answer["missing"] = [*sorted(_codes(coding)), *marks]
    if coding.scale is not None:
        advice = "Or add it to scale= in its place, or list it in missing=."
    elif "scale" in answer:
        advice = (
            f"If the grades run in this order, from the least suspicious, pass {written(answer)}."
        )
    else:
        advice = (
            "List any marks for a case that was not read in missing=. For ratings that are not "
            "numbers, list them all from the least to the most suspicious, as in "
            "scale=['low', 'medium', 'high']."
        )
    return StudyError(
        f"{fault} Correct the cell if it is a slip, or leave it empty if the case was not read.",
        advice=advice,
        answers=[answer] if answer else [],
        arguments=["scale", "missing"],
    )


def _codes(coding: Coding) -> set[str]:
    return set(as_words(coding.missing)) - {""}


def without_missing(column: Column, coding: Coding, notes: list[str]) -> Column:
    """Empty the cells that say that no reading was made."""
    codes, marks = _codes(coding), NOT_READ - set(as_words(coding.scale or ()))
    if column.values.dtype == float and not codes:
        return column

    def says_not_read(cell: object) -> bool:
        if isinstance(cell, str) and cell.strip().lower() in marks:
            return True
        return bool(codes) and not codes.isdisjoint(_spellings(cell))

    marked = column.where(says_not_read)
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
    steps = as_words(scale)
    if len(steps) < 2 or "" in steps or len(set(steps)) < len(steps):
        raise StudyError(
            f"The scale must list two or more different ratings, from the least to the most "
            f"suspicious; got {quoted(steps)}.",
            advice="Write it as in scale=['low', 'medium', 'high'].",
            arguments=["scale"],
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
        raise ask(
            f"In the rating {column[first]!r} at {place(first)}, the {other!r} could mark either "
            "decimals or thousands.",
            {"Say which mark is the decimal one, with": [{"decimal": ","}, {"decimal": "."}]},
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
