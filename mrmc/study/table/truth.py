"""Tell which cases are diseased, from the words or grades in which the truth is written."""

import re
from collections import Counter
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from mrmc._base.checks import Place
from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import NUMBER, natural_order
from mrmc._base.types import Bools
from mrmc.study.table.answers import Answer, written
from mrmc.study.table.coding import NOT_READ, Coding, as_words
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
HEALTHY, DISEASED = (frozenset().union(*words) for words in zip(*TRUTHS, strict=True))
_UNKNOWN = NOT_READ | {"?", "unknown", "missing", "pending", "indeterminate", "lost", "not done"}
_ARGUMENTS = ("nondiseased", "diseased")


def read_truth(column: Column, coding: Coding, place: Place, notes: list[str]) -> Bools:
    """Tell which cells mean diseased."""
    column = column.compact()
    column = replace(column, values=np.array(as_words(column.values), dtype=object))
    words = set(column.values)
    if "" in words:
        raise StudyError(
            f"The truth at {place(int(column.blank().argmax()))} is missing. Fill it in on every "
            "row, or delete the row if it is not about a case."
        )
    negative, positive = _classes(column, coding)
    told = coding.diseased is not None or coding.nondiseased is not None
    if unknown := words - negative - positive:
        first = int(column.where(unknown.__contains__).argmax())
        ordered = natural_order(words)
        if told and coding.nondiseased is None:
            negative = words - positive
        answers = _answers(ordered, (negative, positive) if told else None)
        example = f", as in {written(*answers)}" if answers else ""
        raise StudyError(
            f"The truth at {place(first)} is {column[first][:40]!r}. The column holds "
            f"{quoted(word[:40] for word in ordered)}, so it is not clear which cases are "
            "diseased. Correct the cell if it is a slip.",
            advice=f"Otherwise list each class's values in diseased= and nondiseased={example}.",
            answers=answers,
            arguments=_ARGUMENTS[::-1],
        )
    if told or not words <= {"0", "1", "false", "true"}:
        notes.append(
            f"The truth {quoted(sorted(words & positive))} was read as diseased, and "
            f"{quoted(sorted(words - positive))} as non-diseased."
        )
    return column.where(positive.__contains__)


def _answers(ordered: list[str], told: tuple[set[str], set[str]] | None) -> list[Answer]:
    """List the likely ways to divide the truth's values into two classes."""
    if len(ordered) > 12 or max(map(len, ordered)) > 40:
        return []
    if told is None and len(ordered) == 2:
        healthy_last = ordered[0] in DISEASED or ordered[1] in HEALTHY
        return [{"diseased": word} for word in (ordered if healthy_last else ordered[::-1])]
    if told is None and all(re.search(r"\d", word) for word in ordered[1:]):  # grades
        cuts = [set(ordered[n:]) for n in range(1, len(ordered))]
    else:
        negative, positive = told or (HEALTHY, DISEASED)
        cuts = [set(ordered) & positive, set(ordered) - negative]
    answers: list[Answer] = []
    for cut in cuts:
        answer = {
            "diseased": [word for word in ordered if word in cut],
            "nondiseased": [word for word in ordered if word not in cut],
        }
        if all(answer.values()) and answer not in answers:
            answers.append(answer)
    return answers


def _classes(column: Column, coding: Coding) -> tuple[set[str], set[str]]:
    """Return the words that mean non-diseased, and those that mean diseased."""
    words, given = set(column.values), {}
    for side, name in enumerate(_ARGUMENTS):
        if (values := getattr(coding, name)) is not None:
            given[side] = set(as_words(values))
            # A grade may have no case, but a word that no case has may be misspelled.
            misspelled = [word for word in given[side] - words if not re.search(r"\d", word)]
            if misspelled or not given[side] & words:
                raise StudyError(
                    f"{quoted(misspelled or sorted(given[side]))} is not among the truth's values. "
                    f"Choose from {quoted(natural_order(words))}.",
                    advice=f"It was given in {name}=.",
                    arguments=[name],
                )
    if not given:
        return max(TRUTHS, key=lambda pair: len(words & (pair[0] | pair[1])))
    if len(given) == 1:
        (side,) = given
        given[1 - side] = _other_class(column, given[side], side == 1)
    if both := given[0] & given[1]:
        raise StudyError(
            f"{quoted(sorted(both))} is in both of the classes. List it in one.",
            arguments=_ARGUMENTS,
        )
    return given[0], given[1]


def _other_class(column: Column, listed: set[str], diseased: bool) -> set[str]:
    """Return those of the words not `listed` that are surely of the other class."""
    rest = set(column.values) - listed
    if len(rest) <= 1:
        return rest
    if all(map(NUMBER.fullmatch, rest | listed)):
        # Grades lie to one side of those listed. A code such as 9 or -1 stands off from them.
        grades = sorted(map(float, rest))
        low, high = min(map(float, listed)), max(map(float, listed))
        if grades[0] >= 0 and (grades[-1] < low or (grades[0] > high and max(np.diff(grades)) < 2)):
            return rest
    elif diseased and len(listed) > 1:
        # Taking all the rest for non-diseased would hide a slip such as "malignent".
        long_words = {part for word in listed for part in re.findall(r"[^\W\d]{5,40}", word)}
        return {
            word
            for word in rest - _UNKNOWN - (DISEASED - {"1"})
            if word in HEALTHY
            or not any(
                get_close_matches(part, long_words, cutoff=0.85)
                for part in set(re.findall(r"[^\W\d]{5,40}", word)) - long_words
            )
        }
    counts = Counter(column.values[column.codes])
    return rest & (HEALTHY if diseased else DISEASED) or {max(sorted(rest), key=counts.__getitem__)}
