"""Put a result's notes in order, and choose those that suit its kind of interval."""

from collections.abc import Iterable
from typing import get_args

from mrmc._base.notes import Kind, Note, as_notes
from mrmc.result.inference import Intervals

_ORDER = get_args(Kind)


class IntervalNote(Note):
    """A note that holds for some kinds of interval, and gives way when another is asked for."""

    intervals: tuple[Intervals, ...]


def only_with(note: Note, *intervals: Intervals) -> Note:
    """Make a note show only while the result has one of these kinds of interval."""
    limited = IntervalNote(note.statement, note.kind, note.advice)
    limited.intervals = intervals
    return limited


def holds_for(note: Note, intervals: Intervals) -> bool:
    """Tell whether a note belongs on a result with this kind of interval."""
    return not isinstance(note, IntervalNote) or intervals in note.intervals


def in_order(notes: Iterable[str]) -> tuple[Note, ...]:
    """Put the scope first, then the cautions, then the remarks, and drop repeats.

    Plain strings get a kind. The first is the scope, and the rest are cautions, so none is hidden.
    """
    given = tuple(notes)
    typed = as_notes(given[:1], "scope") + as_notes(given[1:], "caution")
    return tuple(sorted(dict.fromkeys(typed), key=lambda note: _ORDER.index(note.kind)))
