"""The package's error, and the checks and wording that its messages share."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any


class StudyError(ValueError):
    """The input is unusable, or a method cannot analyse its design.

    The message names the cause, the place and the way out.

    Attributes
    ----------
    statement : str
        The part of the message that says what is wrong, and where.
    advice : str
        The rest of the message, which says what to write in Python. It may be empty.
    answers : tuple of dict
        Each is a set of arguments that settles the error when it is added to the call.
    arguments : tuple of str
        The arguments that could settle it, also when the error cannot know their values.

    Examples
    --------
    >>> import mrmc
    >>> try:
    ...     mrmc.metrics.auc([1, 1, 1], [1, 2, 3])
    ... except mrmc.StudyError as error:
    ...     print(error)
    The study has only one class: all 3 cases are diseased (truth 1). ...
    """

    def __init__(
        self,
        statement: object = "",
        *details: object,
        advice: str = "",
        answers: Iterable[Mapping[str, Any]] = (),
        arguments: Iterable[str] = (),
    ) -> None:
        super().__init__(f"{statement} {advice}" if advice else statement, *details)
        self.statement, self.advice = str(statement), advice
        self.answers = tuple(dict(answer) for answer in answers)
        answered = [name for answer in self.answers for name in answer]
        self.arguments = tuple(dict.fromkeys([*arguments, *answered]))


def listed(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def quoted(items: Iterable[object]) -> str:
    """Join labels for a message, each in quotes."""
    return listed(repr(str(item)) for item in items)


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    """Refuse an option that is not one of its choices."""
    if not isinstance(value, str) or value not in choices:
        raise StudyError(f"{name}={value!r} is not an option. Use one of {quoted(choices)}.")


def check_count(name: str, value: object, least: int) -> None:
    """Refuse a count that is not a whole number, or is too small."""
    if not isinstance(value, Integral) or int(value) < least:
        raise StudyError(f"{name} must be a whole number, {least} or more; got {name}={value!r}.")


def check_alpha(alpha: object) -> None:
    """Refuse a significance level outside (0, 1)."""
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise StudyError(
            f"alpha={alpha!r} is not between 0 and 1. For 95% intervals, use alpha=0.05."
        )
