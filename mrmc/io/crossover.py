"""A crossover, whose ratings are filed by session, with a column that says what came first."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import as_label
from mrmc.io.doubts import Question
from mrmc.io.rows import distinct
from mrmc.io.table import Table
from mrmc.study.table.column import Column

_SESSION = re.compile(
    r"(?i)(\b|_)((session|sess|period|round|read|reading|sitting|s)[\W_]?[12](?!\d)|first|second|1st|2nd)"
)
_ORDER = re.compile(r"(?i)order|sequence|first|crossover|\b(seq|arm|group)\b")
_THEN = re.compile(r"(?i)[\s_-]*+(?:first|then|before|[,;/>→]|->)")


def are_sessions(labels: Sequence[str]) -> bool:
    """Tell whether these are the names of two sessions."""
    return len(labels) == 2 and all(map(_SESSION.search, labels))


def order_column(table: Table) -> str | None:
    """Find the header of a column that may say which of two modalities came first."""
    for name, cells in zip(table.names, table.samples, strict=True):
        values = sorted(set(cells))
        named = _ORDER.search(name) and not _SESSION.fullmatch(name)
        reversed_pair = len(values) == 2 and values[0] == values[1][::-1]
        worded = all(re.search(r"(?i)first|then", value) for value in values)
        if 0 < len(values) <= 2 and (named or reversed_pair or worded):
            return name
    return None


def about_sessions(table: Table, labels: Column) -> Iterator[Question]:
    """Ask before two sessions are taken for the modalities, if their order varied."""
    sessions = distinct(labels)
    if are_sessions(sessions) and (order := order_column(table)):
        yield Question(
            f"The ratings are filed under the sessions {quoted(sessions)}, which were compared as "
            f"they stand, though the column {order!r} may say what was read in each.",
            {"If it says which modality came first, pass": [{"order": order}]},
        )


def modalities(sessions: Column | None, order: Column, notes: list[str]) -> Column:
    """Return each reading's modality, given its session and which modality came first."""
    names, orders = distinct(sessions) if sessions else [], distinct(order)
    if sessions is None or len(names) != 2 or len(orders) != 2 or "" in orders:
        raise StudyError(
            "A crossover needs two sessions and two orders, with an order on every row. The table "
            f"has the sessions {quoted(names) or '(none)'} and the orders {quoted(orders)}.",
            advice="Name the sessions' columns in rating=, or the column of sessions in modality=.",
            arguments=["order", "rating", "modality"],
        )
    firsts = _firsts(*orders)
    later = sessions.where(lambda cell: as_label(cell) == names[1])
    other_order = order.where(lambda cell: as_label(cell) == orders[1])
    notes.append(
        f"Where the order is {orders[0]!r}, {names[0]!r} was read as modality {firsts[0]!r} and "
        f"{names[1]!r} as {firsts[1]!r}. Elsewhere it is the other way round."
    )
    codes = (later ^ other_order).astype(np.intp)
    return replace(order, codes=codes, values=np.array(firsts, dtype=object), order=None)


def _firsts(one: str, other: str) -> list[str]:
    """Name the modality with which each of two orders starts, as "A" for "AB" or "A first"."""
    if len(one) == 2 and one == other[::-1]:
        return [one[0], other[0]]
    for cut in re.finditer(r"[\s_-]+", one[:200]):  # as in "CT-MRI" and "MRI-CT"
        start, end = one[: cut.start()], one[cut.end() :]
        if f"{end}{cut[0]}{start}".casefold() == other.casefold():
            return [start, other[: len(end)]]
    starts = [_THEN.split(order[:200])[0] for order in (one, other)]
    return starts if all(starts) and starts[0] != starts[1] else [one, other]
