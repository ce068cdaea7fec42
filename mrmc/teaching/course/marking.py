"""Mark a folder of students' answers. The files are read as data, and nothing in them is run."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from mrmc._base.errors import StudyError
from mrmc.study import Study
from mrmc.teaching.course.answers import Submission, read_submission
from mrmc.teaching.course.classroom import files_in
from mrmc.teaching.course.hand_ins import my_study
from mrmc.teaching.course.roster import Roster, Student, plain, read_roster
from mrmc.teaching.practice.checker import check_number

Key = Callable[[Study], Mapping[str, Any]]

_ANSWERS = ["name", "seed", "hand-in", "question", "given", "expected", "status", "message"]


@dataclass(frozen=True)
class Asked:
    """A number in a key that students hand in, with each slip's sentence and value."""

    value: float
    slips: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Marking:
    """A class's marks.

    Attributes
    ----------
    marks : DataFrame
        A row for each student and a column for each hand-in, with one mark for each right
        number. It is empty where nothing was marked.
    slips : DataFrame
        The known slips that were made, the commonest first.
    problems : DataFrame
        Each file that is malformed, repeated, doubtful or missing, and what was done about it.
    answers : DataFrame
        Every answer, with the expected value and the verdict.
    """

    marks: pd.DataFrame
    slips: pd.DataFrame
    problems: pd.DataFrame
    answers: pd.DataFrame


class _Problem(NamedTuple):
    file: str
    student: str
    problem: str


def mark(
    folder: str | os.PathLike[str],
    roster: Roster,
    keys: Mapping[int, Key],
    *,
    hand_ins: Iterable[int] | None = None,
) -> Marking:
    """Mark the files that `save_answers` wrote, each against its student's own study.

    The seed is always the roster's. Of a student's files for one hand-in, the last saved counts.

    Parameters
    ----------
    folder : str or path
        Where the files are. They may be in folders of their own within it.
    roster : path, dict or DataFrame
        The names and seeds, as `read_roster` takes them.
    keys : dict
        For each hand-in, a function from a study to named values. Those that are `Asked` count.
    hand_ins : list of int, optional
        The hand-ins that are due. The default is those that anyone handed in.

    Returns
    -------
    Marking

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from mrmc.teaching.course import save_answers
    >>> keys = {1: lambda study: {"cases": Asked(len(study.cases))}}
    >>> with TemporaryDirectory() as folder:
    ...     save_answers(1, "Ada", 7, folder, cases=100)
    ...     marking = mark(folder, {"Ada": 7, "Ben": 8}, keys)
    Saved 1 of 1 answers...
    >>> marking.marks["total"].tolist(), marking.problems["problem"].tolist()
    ([1, 0], ['No file for hand-in 1.'])
    """
    if not Path(folder).is_dir():
        raise StudyError(f"{folder} is not a folder. Give the one with the answers, unzipped.")
    students = read_roster(roster)
    handed, problems = _collect(Path(folder), students, keys)
    due = sorted({number for _, number in handed} if hand_ins is None else set(hand_ins))
    if unknown := [number for number in due if number not in keys]:
        raise ValueError(f"There is no key for hand-in {unknown[0]!r}. Give some of {list(keys)}.")

    marks = pd.DataFrame(
        index=pd.MultiIndex.from_tuples(students, names=Student._fields),
        columns=pd.Index(due, name="hand-in"),
        dtype="Int64",
    )
    rows = []
    for student in students:
        for number in due:
            if (student, number) not in handed:
                problems.append(_Problem("", student.name, f"No file for hand-in {number}."))
                continue
            file, submission = handed[student, number]
            try:
                key = keys[number](my_study(number, seed=student.seed))
            except StudyError as error:
                problems.append(_Problem(file, student.name, f"Not marked. {error}"))
                continue
            judged, doubts = _judge(submission.answers, key)
            rows += [(*student, number, *row) for row in judged]
            problems += [_Problem(file, student.name, doubt) for doubt in doubts]
            marks.loc[student, number] = sum(status == "right" for *_, status, _ in judged)
    marks["total"] = marks.sum(axis=1).astype(int)

    answers = pd.DataFrame(rows, columns=_ANSWERS)
    slipped = answers[answers["status"] == "slip"].rename(columns={"message": "slip"})
    slips = slipped.value_counts(["hand-in", "question", "slip"]).reset_index(name="students")
    return Marking(marks, slips, pd.DataFrame(problems, columns=_Problem._fields), answers)


def _collect(
    folder: Path, students: list[Student], keys: Mapping[int, Key]
) -> tuple[dict[tuple[Student, int], tuple[str, Submission]], list[_Problem]]:
    """Find the file that counts for each student and hand-in, and list the troubles met."""
    problems = []
    tries = defaultdict(list)
    for file in files_in(folder):
        if file.endswith(".ipynb"):  # students send these too, for the rubrics
            continue
        try:
            submission = read_submission(folder / file)
            if submission.hand_in not in keys:
                raise StudyError(f"There is no hand-in {submission.hand_in}.")
            student, doubt = _owner(submission, students)
        except StudyError as error:
            problems.append(_Problem(file, "", f"Not marked. {error}"))
            continue
        if doubt:
            problems.append(_Problem(file, student.name, doubt))
        tries[student, submission.hand_in].append((file, submission))

    handed = {}
    for (student, number), files in tries.items():
        last, _ = handed[student, number] = max(files, key=lambda pair: pair[1].saved)
        duplicate = f"A duplicate. {last} was saved no earlier, and is marked in its place."
        problems += [_Problem(file, student.name, duplicate) for file, _ in files if file != last]
    return handed, problems


def _owner(submission: Submission, students: list[Student]) -> tuple[Student, str]:
    """Find a file's student, and say so if only the name or only the seed matches."""
    named = [student for student in students if plain(student.name) == plain(submission.name)]
    seeded = [student for student in students if student.seed == submission.seed]
    if seeded and seeded[0] in named:
        return seeded[0], ""
    if len(named) == 1:
        seeds = (
            f"It has the seed {submission.seed}, but is marked by the roster's, {named[0].seed}."
        )
        return named[0], seeds
    if seeded and not named:
        return seeded[0], f"It has the name {submission.name!r}, and was matched by its seed."
    raise StudyError(f"The roster has no {submission.name!r} with the seed {submission.seed}.")


def _judge(
    given: Mapping[str, Any], key: Mapping[str, Any]
) -> tuple[list[tuple[str, Any, float, str, str]], list[str]]:
    """Give a row for each question, and a sentence for each answer that could not be judged."""
    asked = {name: entry for name, entry in key.items() if isinstance(entry, Asked)}
    rows: list[tuple[str, Any, float, str, str]] = []
    doubts = [f"{name!r} is not asked for, and is ignored." for name in given if name not in asked]
    for name, entry in asked.items():
        verdict = check_number(given.get(name), entry.value, entry.slips)
        rows.append((name, given.get(name), entry.value, verdict.status, verdict.message))
        if verdict.status == "error":
            doubts.append(f"Its {name!r} is not one number, and has no mark.")
    return rows, doubts
