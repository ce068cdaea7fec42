"""What `mrmc.read` does about a doubt: it reads and warns, or it stops and asks.

A file with a likely reading and something odd gets a caution. One whose values support another
reading as well, or show the first to be wrong, gets a `Question`.
"""

import warnings
from collections.abc import Sequence
from typing import Self

from mrmc._base.errors import StudyError
from mrmc._base.notes import Note, as_notes, caution
from mrmc.study import Study
from mrmc.study.table.answers import Answer

_MOST_SHOWN = 8


class Question(Note):
    """A caution that stops `mrmc.read`, unless it is told to trust the file.

    Its `remedy` says what to change in the file, and its `python` which of `answers` to pass.
    """

    remedy: str
    python: str
    answers: Sequence[Answer]

    def __new__(
        cls, statement: str, *, remedy: str = "", python: str = "", answers: Sequence[Answer] = ()
    ) -> Self:
        """Keep the parts apart, since the panel shows no Python."""
        question = super().__new__(cls, statement, "caution", f"{remedy} {python}".strip())
        question.remedy, question.python, question.answers = remedy, python, answers
        return question


def raise_questions(notes: Sequence[str]) -> None:
    """Raise all the questions at once, so that none is trusted unseen."""
    questions = [note for note in dict.fromkeys(notes) if isinstance(note, Question)]
    if not questions:
        return
    shown = questions[:_MOST_SHOWN]
    statements = [f"{question.statement} {question.remedy}".strip() for question in shown]
    if len(questions) > len(shown):
        statements.append(f"There are {len(questions) - len(shown):,} more such doubts.")
    advice = [question.python for question in shown if question.python]
    answers = {repr(answer): answer for question in shown for answer in question.answers}
    raise StudyError(
        "\n".join(statements),
        advice=" ".join(
            [*dict.fromkeys(advice), "If the file is right as it stands, pass trust=True."]
        ),
        answers=[*answers.values(), {"trust": True}],
    )


def attach_notes(study: Study, notes: Sequence[str]) -> None:
    """Give a new study its notes. A question that was not raised stays as a caution."""
    kept = (
        caution(note.statement, note.advice) if isinstance(note, Question) else note
        for note in dict.fromkeys(notes)
    )
    vars(study)["notes"] = as_notes(kept, "remark")


def warn_once(study: Study, prefix: str) -> None:
    """Show all of a study's cautions in one warning, at the line that called `mrmc.read`."""
    if study.cautions:
        warnings.warn(prefix + "\n".join(study.cautions), UserWarning, stacklevel=3)
