"""When the labels give a reading twice, or no case twice, find the column that explains it."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import as_label
from mrmc._base.types import Ints
from mrmc.io import crossover, evidence, wide
from mrmc.io.rows import combined, distinct, has_repeats, label_codes
from mrmc.io.sheet import Columns
from mrmc.io.table import Table
from mrmc.study.table.answers import Offers, ask
from mrmc.study.table.column import Column
from mrmc.study.table.long_form import OPTIONAL

_BODY_PART = re.compile(
    r"(?i)side|lateral|breast|eye|knee|lesion|nodule|segment|vessel|tooth|level|lobe|region|organ"
)
_SIDES = {"l", "r", "left", "right", "od", "os"}
_OCCASION = re.compile(
    r"(?i)session|round|repeat|replicate|occasion|attempt|period|time|date|read(?!er)"
)


def explain_repeats(
    table: Table, labels: Mapping[str, Column], truth: Column | None, spare: Columns
) -> StudyError | None:
    """Return the error for rows with the same `labels`, if some `spare` columns tell them apart."""
    keys = combined([label_codes(column) for column in labels.values()] or [np.zeros(1, np.intp)])
    keys = np.broadcast_to(keys, len(next(iter(spare.values()))))
    if not has_repeats([keys]):
        return None
    again = int(pd.Index(keys).duplicated().argmax())
    first = int(np.argmax(keys == keys[again]))
    codes = {n: label_codes(column) for n, column in spare.items() if column.header}
    # A row's own number tells any rows apart, and explains nothing.
    most = 2 * np.bincount(keys).max() if "case" in labels else len(keys)
    useful = [
        n for n in codes if codes[n].max() < max(most, 12) or _OCCASION.search(spare[n].header)
    ]
    useful = [n for n in useful if codes[n][first] != codes[n][again] or codes[n].max() < 12]
    useful.sort(key=lambda n: (bool(re.search("(?i)time|date", spare[n].header)), codes[n].max()))
    choices = [*((n,) for n in useful), *combinations(useful[:8], 2)]
    apart = next((x for x in choices if not has_repeats([keys, *(codes[n] for n in x)])), None)
    if apart is None:
        return None
    columns = [spare[n] for n in apart]
    reading = ", ".join(f"{role} {as_label(column[first])!r}" for role, column in labels.items())
    statement = (
        f"A reading is given twice: {reading or 'each case'} is at {columns[0].row(first)} and at "
        f"{columns[0].row(again)}. The column {quoted(column.header for column in columns)} tells "
        "such rows apart."
    )
    if offers := _ways_out(table, labels, truth, columns):
        return ask(statement, offers)
    advice = "Remove the rows that should not count, and read the file or the DataFrame again."
    return StudyError(statement, advice=advice)


def _ways_out(
    table: Table, labels: Mapping[str, Column], truth: Column | None, apart: Sequence[Column]
) -> Offers:
    """Offer what to do about rows that these columns tell apart, the likeliest first."""
    layout = table.layout
    name, values = apart[0].header, distinct(apart[0])
    is_occasion = bool(_OCCASION.search(name))
    as_case: Offers = {}
    if case := labels.get("case"):
        parts = [case.header, *layout.case_parts, *(column.header for column in apart)]
        cluster = {"cluster": case.header} if layout.cluster is None else {}
        as_case = {"If it is part of what names a case, pass": [{"case": parts, **cluster}]}
        two_truths = truth and not evidence.decides(label_codes(case), label_codes(truth))
        if two_truths or set(map(str.casefold, values)) <= _SIDES or _BODY_PART.search(name):
            return as_case
    if len(apart) > 1:
        return {} if is_occasion else as_case
    order = crossover.order_column(table) if is_occasion and len(values) == 2 else None
    as_role: Offers
    if order not in (None, name) and "modality" not in labels and layout.order is None:
        answer = {"modality": name, "order": order}
        as_role = {f"If {order!r} says which modality came first, pass": [answer]}
    else:
        like_modalities = len(values) == 2 or all(map(wide.names_a_modality, values))
        roles = OPTIONAL if like_modalities else OPTIONAL[::-1]
        as_role = {f"If it names the {x}, pass": [{x: name}] for x in roles if x not in labels}
    picks = [{"where": {**layout.where, name: value}} for value in values[:4]]
    one: Offers = {"To choose one reading, pass": picks} if len(values) <= 12 else {}
    if not is_occasion:
        return {**as_role, **one, **as_case}
    return {**as_role, **one} if order else {**one, **as_role}


def case_columns(pairs: Ints, truth: Column | None, spare: Columns) -> list[int]:
    """List the columns that could label the cases, given each row's reader and modality.

    Such a column has many values, each on several rows that have one truth and different `pairs`.
    """
    fits = []
    for n, column in spare.items():
        codes = label_codes(column)
        counts = np.bincount(codes + 1)[1:]
        if len(counts) <= 3 or np.median(counts) <= 1 or codes.min() < 0:
            continue
        if pairs.any() and has_repeats([pairs, codes]):
            continue
        if truth is None or evidence.decides(codes, label_codes(truth)):
            fits.append(n)
    return fits
