"""Errors about a table, which carry the arguments that would settle them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mrmc._base.errors import StudyError

Answer = Mapping[str, Any]
"""Arguments of `mrmc.read` that settle a question."""

Offers = Mapping[str, Sequence[Answer]]
"""Answers, under the words that lead up to them, such as "If it is a reader's, pass"."""


def written(*answers: Answer) -> str:
    """Write answers as they are typed in a call, with "or" between them."""
    calls = (", ".join(f"{name}={value!r}" for name, value in one.items()) for one in answers)
    return " or ".join(calls)


def worded(offers: Offers) -> str:
    """Write each offer as a sentence: its opening words, and then its answers."""
    return " ".join(f"{lead} {written(*answers)}." for lead, answers in offers.items())


def ask(statement: str, offers: Offers, also: Iterable[str] = ()) -> StudyError:
    """Return an error whose advice lists its answers. Arguments in `also` may settle it too."""
    answers = [answer for answers in offers.values() for answer in answers]
    return StudyError(statement, advice=worded(offers), answers=answers, arguments=also)


def placed(error: StudyError, before: str = "", after: str = "") -> StudyError:
    """Return the same error, with words around its statement that say where it arose."""
    return StudyError(
        f"{before}{error.statement}{after}",
        advice=error.advice,
        answers=error.answers,
        arguments=error.arguments,
    )
