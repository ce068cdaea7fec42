"""Errors about a table, which carry the arguments that would settle them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mrmc._base.errors import StudyError

Answer = Mapping[str, Any]
"""Arguments of `mrmc.read` that settle a question."""


def written(*answers: Answer) -> str:
    """Write answers as they are typed in a call, with "or" between them."""
    calls = (", ".join(f"{name}={value!r}" for name, value in one.items()) for one in answers)
    return " or ".join(calls)


def ask(
    statement: str, answers: Sequence[Answer], lead: str = "Say which", also: Iterable[str] = ()
) -> StudyError:
    """Return an error whose advice lists its answers. Arguments in `also` may settle it too."""
    advice = f"{lead}, with {written(*answers)}."
    return StudyError(statement, advice=advice, answers=answers, arguments=also)


def placed(error: StudyError, before: str = "", after: str = "") -> StudyError:
    """Return the same error, with words around its statement that say where it arose."""
    return StudyError(
        f"{before}{error.statement}{after}",
        advice=error.advice,
        answers=error.answers,
        arguments=error.arguments,
    )
