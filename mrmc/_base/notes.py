"""A sentence about a study or a result, which also says what kind of sentence it is."""

from collections.abc import Iterable
from typing import Literal, Self

Kind = Literal["scope", "caution", "remark"]


class Note(str):
    """A note on a study or a result. It is a string: its statement, followed by any advice.

    Attributes
    ----------
    kind : {"scope", "caution", "remark"}
        A scope says what the result applies to. Without a caution the numbers may mislead.
        A remark is true and harmless.
    statement : str
        What is the case, in words fit for a paper.
    advice : str
        What to do about it in Python, if anything. A paper and the panel leave this out.

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
    >>> result.notes[0].kind
    'scope'
    """

    kind: Kind
    statement: str
    advice: str

    def __new__(cls, statement: str, kind: Kind = "caution", advice: str = "") -> Self:
        """Join the statement and the advice, and keep each."""
        note = super().__new__(cls, f"{statement} {advice}" if advice else statement)
        note.kind, note.statement, note.advice = kind, str(statement), advice
        return note


def scope(statement: str) -> Note:
    """Say what a result applies to."""
    return Note(statement, "scope")


def caution(statement: str, advice: str = "") -> Note:
    """Say why the numbers may mislead."""
    return Note(statement, "caution", advice)


def remark(statement: str, advice: str = "") -> Note:
    """Say something true and harmless."""
    return Note(statement, "remark", advice)


def as_notes(notes: Iterable[str], kind: Kind) -> tuple[Note, ...]:
    """Give this kind to each note that is a plain string."""
    return tuple(note if isinstance(note, Note) else Note(note, kind) for note in notes)


def of_kind(notes: Iterable[Note], kind: Kind) -> tuple[Note, ...]:
    """Keep the notes of one kind."""
    return tuple(note for note in notes if note.kind == kind)
