"""A teacher's list of students and their seeds."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from mrmc._base.errors import StudyError
from mrmc.io.encoding import as_utf8

Roster = str | os.PathLike[str] | Mapping[str, int] | pd.DataFrame


class Student(NamedTuple):
    """One row of a roster. Two students may share a name, but not a seed."""

    name: str
    seed: int


def plain(name: object) -> str:
    """Give a name without the differences of case, spacing and encoding that typing makes."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def read_roster(roster: Roster) -> list[Student]:
    """List a class's names and seeds.

    Parameters
    ----------
    roster : path, dict or DataFrame
        A CSV file or a table with the columns ``name`` and ``seed``, or each name's seed.

    Returns
    -------
    list of tuple
        Each student's ``name`` and ``seed``.

    Raises
    ------
    StudyError
        If a name or a seed is missing, or two students share a seed.

    Examples
    --------
    >>> read_roster({"Ada": 1234})
    [Student(name='Ada', seed=1234)]
    """
    tables: list[list[Any]]
    if isinstance(roster, pd.DataFrame):
        tables = [[roster.columns, *roster.astype(object).fillna("").to_numpy()]]
    elif isinstance(roster, Mapping):
        tables = [[("name", "seed"), *roster.items()]]
    else:
        try:
            text = as_utf8(Path(roster).read_bytes(), None, []).decode()
        except StudyError as error:
            raise StudyError(f'{roster} is not readable text. Save it as "CSV UTF-8".') from error
        tables = [
            list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
            for delimiter in ",;\t|"
        ]
    for table in tables:
        for top, row in enumerate(table):
            header = [plain(cell) for cell in row]
            if "name" in header and "seed" in header:
                return _students(table, top, header.index("name"), header.index("seed"))
    raise StudyError("The roster needs a row of headings with 'name' and 'seed'. Save it as CSV.")


def _students(table: list[Any], top: int, name_at: int, seed_at: int) -> list[Student]:
    students: dict[int, Student] = {}
    for number, row in enumerate(table[top + 1 :], start=top + 2):
        cells = {n: " ".join(str(cell).split()) for n, cell in enumerate(row)}
        name, digits = cells.get(name_at, ""), cells.get(seed_at, "")
        if not name and not digits:
            continue
        # Not 1.000, which may mean a thousand.
        if not name or not re.fullmatch(r"[0-9]+(\.00?)?", digits):
            raise StudyError(
                f"Row {number} of the roster has the name {name!r} and the seed {digits!r}. "
                "Give each student a name, and a seed of digits alone."
            )
        seed = int(digits.partition(".")[0])
        if seed in students:
            raise StudyError(
                f"Row {number} of the roster gives {name} the seed {seed}, which "
                f"{students[seed].name} has. Give each student one row, and a seed of their own."
            )
        students[seed] = Student(name, seed)
    if not students:
        raise StudyError("The roster lists no students. Add a row for each, under its headings.")
    return list(students.values())
