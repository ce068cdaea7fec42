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
from mrmc.study.table.answers import Offers, worded

_MOST_SHOWN = 8
_TRUST = "If the file is right as it stands, pass trust=True."


class Question(Note):
    """A caution that stops `mrmc.read`, unless it is told to trust the file.

    Its `remedy` says what to change in the file, and its `offers` which arguments to pass.
    """

    remedy: str
    offers: Offers

    def __new__(cls, statement: str, offers: Offers | None = None, remedy: str = "") -> Self:
        """Keep the parts apart, since the panel shows no Python."""
        offers = offers or {}
        question = super().__new__(cls, statement, "caution", f"{remedy} {worded(offers)}".strip())
        question.remedy, question.offers = remedy, offers
        return question


def doubt(statement: str, offers: Offers | None = None, remedy: str = "", *, stops: bool) -> Note:
    """Return a question if the doubt `stops` the reading, and otherwise the same as a caution."""
    question = Question(statement, offers, remedy)
    return question if stops else caution(statement, question.advice)


def raise_questions(notes: Sequence[str]) -> None:
    """Raise all the questions at once, so that none is trusted unseen."""
    questions = [note for note in dict.fromkeys(notes) if isinstance(note, Question)]
    if not questions:
        return
    shown = questions[:_MOST_SHOWN]
    statements = [f"{question.statement} {question.remedy}".strip() for question in shown]
    if len(questions) > len(shown):
        statements.append(f"There are {len(questions) - len(shown):,} more such doubts.")
    advice = [*(worded(q.offers) for q in shown if q.offers), _TRUST]
    offered = [x for q in shown for answers in q.offers.values() for x in answers]
    answers = {repr(answer): answer for answer in [*offered, {"trust": True}]}
    raise StudyError(
        "\n".join(statements), advice=" ".join(dict.fromkeys(advice)), answers=answers.values()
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
