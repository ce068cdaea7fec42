"""Look over the sheets and files that were not used, for ratings or for another truth."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mrmc._base.errors import StudyError
from mrmc._base.labels import as_label
from mrmc._base.notes import Note
from mrmc._base.types import Floats
from mrmc.io import choose, evidence, wide
from mrmc.io.doubts import doubt
from mrmc.io.rows import labels_of
from mrmc.io.table import Table
from mrmc.io.wide_table import free_columns, rating_numbers
from mrmc.study import Study
from mrmc.study.table.answers import Answer, Offers, ask
from mrmc.study.table.coding import Coding
from mrmc.study.table.column import Column
from mrmc.study.table.long_form import OPTIONAL, Fact


def about_sheets(
    others: Sequence[Table],
    beside: Table | None,
    rated: Sequence[Table],
    coding: Coding,
    study: Study,
) -> Iterator[Note]:
    """Ask about each of the `others` that seems to hold ratings which the study lacks."""
    layout = rated[0].layout
    if layout.sheets:
        return
    ours = {table.names[n] for table in rated for n in choose.rating_columns(table)}
    for table in others:
        is_key = table is beside
        long = not is_key and table.has("case") and any(map(table.has, OPTIONAL))
        for n in [*table.positions("rating"), *free_columns(table, table.role_columns)]:
            name, many = table.names[n], len(table.samples[n]) > 9
            if name in (*layout.case_covariates, layout.cluster) or wide.is_clinical(name):
                continue
            if not (table.samples[n] and (many or table.has("case"))):
                continue
            measure = not is_key and bool(wide.MEASURE.search(name.casefold()))
            headed = wide.names_a_reader(name) or wide.names_a_modality(name) or name in ours
            # One of several files is there to be read, whatever its headers.
            headed = headed or measure or long or bool(table.sheet.file and not is_key)
            if not is_key and not table.sheet.hidden and all(x.sheet.hidden for x in rated):
                holds = _on_scale(table, n, study, coding)  # what was read is likely an old draft
            else:
                holds = _holds_new_ratings(table, n, headed, is_key, study, coding)
            if holds or (long and measure):
                yield _about_sheet(table, name, long and n not in table.role_columns, rated)
                break


def _on_scale(table: Table, n: int, study: Study, coding: Coding) -> bool:
    """Tell whether a column's first cells are mostly ratings such as the study's."""
    cells = Column.of(np.array(table.samples[n], dtype=object), lambda _: ("", ""))
    numbers = rating_numbers(cells, coding)
    usual = evidence.scale_of(list(study.ratings.reshape(-1, len(study.cases))[:100]))
    return np.isfinite(numbers).mean() > 0.7 and evidence.same_scale(
        evidence.scale_of([numbers]), usual
    )


def _holds_new_ratings(
    table: Table, n: int, headed: bool, is_key: bool, study: Study, coding: Coding
) -> bool:
    """Tell whether a column is on the ratings' scale, goes with them, and is not in the study."""
    if not _on_scale(table, n, study, coding):
        return False
    some = evidence.sample(len(study.cases))
    rows = study.ratings[..., some].reshape(-1, len(some))
    readers = evidence.Readers(list(rows[:100]))
    by_case = _by_case(table, n, study, coding)[some]
    known = np.isfinite(by_case)
    if known.sum() < min(len(table.samples[n]), len(some)) / 2:
        return headed  # these are other cases, or have no labels
    if any(map(table.has, OPTIONAL)):  # a case has many rows, which cannot be told from a copy
        return readers.go_with(by_case) > evidence.FAIR
    is_copy = (rows[:, known] == by_case[known]).all(axis=1).any()
    if is_copy or any(evidence.summary_of(by_case, x) for x in (rows, *study.ratings[..., some])):
        return False
    name = table.names[n]
    if headed:
        return wide.names_a_reader(name) or readers.go_with(by_case) > -evidence.FAIR
    initials = len(name) <= 3 and name.isupper()
    least = 0 if initials else np.inf if is_key else evidence.STRONG
    return readers.go_with(by_case) > least


def _by_case(table: Table, n: int, study: Study, coding: Coding) -> Floats:
    """Return a column's mean for each of the study's cases, or NaN where it has none."""
    try:
        case = table.positions("case")[0]
        columns = table.columns([case], [n])
    except (StudyError, IndexError):
        return np.full(len(study.cases), np.nan)
    labels = labels_of(columns[case])
    numbers = pd.Series(rating_numbers(columns[n], coding)).replace(np.inf, np.nan)
    return np.asarray(numbers.groupby(labels).mean().reindex(study.cases), dtype=float)


def _about_sheet(table: Table, name: str, needs_naming: bool, rated: Sequence[Table]) -> Note:
    titles, title = [x.sheet.title for x in rated], table.sheet.title
    rating = {"rating": name} if needs_naming else {}
    ours = {"sheet": titles if len(titles) > 1 else titles[0]}
    offers: Offers = {
        "Say where the ratings are, with": [ours, {"sheet": title, **rating}],
        "For both, pass": [{"sheet": [*titles, title], **rating}],
    }
    statement = f"The column {name!r} at {table.place} seems to hold ratings, and was not used."
    is_old_draft = table.sheet.hidden and not any(x.sheet.hidden for x in rated)
    return doubt(statement, offers, stops=not is_old_draft)


def check_same_truth(truth: Fact, other: Table, answer: Answer) -> None:
    """Refuse a second list of truth that has the same codes as the first, and disagrees with it."""

    def words(fact: Fact) -> dict[str, tuple[str, int]]:
        rows = np.unique(fact.owners.codes, return_index=True)[1]
        return {as_label(fact.owners[n]): (as_label(fact.values[n]).casefold(), n) for n in rows}

    try:
        roles = other.find("case", "truth")
        columns = other.columns([roles["case"], roles["truth"]])
    except (StudyError, KeyError):
        return  # it is no list of truth, and a note says that it was not used
    listed = Fact(columns[roles["case"]], columns[roles["truth"]])
    first, second = words(truth), words(listed)
    codes = {word for word, _ in first.values()}
    for case, (word, row) in second.items():
        if case in first and word in codes - {first[case][0]}:
            raise ask(
                f"Case {case!r} has two truths: {first[case][0]} at "
                f"{truth.values.place(first[case][1])} and {word} at {listed.values.place(row)}. "
                "Correct one.",
                {"Or keep to the first, with": [answer]},
            )
