"""The small file in which a student hands in their numbers."""

import json
import math
import os
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from mrmc._base.errors import StudyError
from mrmc.io.encoding import as_utf8
from mrmc.teaching.course.hand_ins import check_numbers
from mrmc.teaching.practice.checker import NOT_ATTEMPTED, attempted

_LARGEST = 100_000  # bytes; a file of answers has a few hundred


@dataclass(frozen=True)
class Submission:
    """What one file of answers holds."""

    name: str
    seed: int
    hand_in: int
    saved: datetime
    answers: dict[str, Any]


def save_answers(
    hand_in: int, name: str, seed: int, folder: str | os.PathLike[str] = ".", **answers: Any
) -> None:
    """Save one hand-in's numbers for the teacher, in place of any that were saved before.

    Parameters
    ----------
    hand_in : int
        The hand-in's number.
    name : str
        The student's name, as the teacher lists it.
    seed : int
        The student's own number.
    folder : str or path
        Where to write.
    **answers
        Each answer, or ``...`` for one that was not attempted. If none was, nothing is written.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     save_answers(1, "Ada", 1234, folder, se=0.041, cases=...)
    Saved 1 of 2 answers in hand-in-1-Ada-1234.json. Send it with your notebook.
    """
    check_numbers(hand_in, seed)
    given = {key: _one_number(key, value) for key, value in answers.items() if attempted(value)}
    if not given:
        print(NOT_ATTEMPTED)
        return
    if not isinstance(name, str) or not name.strip():
        raise ValueError('Your name is missing. Put it in the first cell, as in name = "Ada Obi".')
    record = {
        "name": name,
        "seed": int(seed),
        "hand_in": int(hand_in),
        "saved": datetime.now(UTC).isoformat(),
        "answers": given,
    }
    file = "-".join(["hand-in", str(hand_in), *re.findall(r"\w+", name), str(seed)]) + ".json"
    Path(folder, file).write_text(json.dumps(record, indent=1), encoding="utf-8")
    print(f"Saved {len(given)} of {len(answers)} answers in {file}. Send it with your notebook.")


def _one_number(key: str, value: Any) -> float:
    array = np.asarray(value)
    number = array.item() if array.size == 1 else None
    if not isinstance(number, Real) or not math.isfinite(number):
        raise ValueError(f"{key} should be one number, and is {value!r}. Nothing was saved.")
    return float(number)


def read_submission(path: Path) -> Submission:
    """Read a file of answers as data. Raise `StudyError`, with the reason, if it is not one."""
    try:
        if path.stat().st_size > _LARGEST:
            raise StudyError("It is too large to be a file of answers.")
        record = json.loads(as_utf8(path.read_bytes(), None, []))
    except OSError as error:
        raise StudyError(f"It could not be opened: {error.strerror}.") from None
    except json.JSONDecodeError as error:
        raise StudyError(f"It is damaged at line {error.lineno}, or holds no answers.") from None
    except (RecursionError, ValueError) as error:
        raise StudyError(str(error)) from None
    kinds = {"name": str, "seed": int, "hand_in": int, "saved": str, "answers": dict}
    for field, kind in kinds.items():
        if not isinstance(record, dict) or type(record.get(field)) is not kind:
            raise StudyError(f"Its {field!r} is missing, or is not what save_answers writes.")
    try:
        saved = datetime.fromisoformat(record["saved"])
    except ValueError:
        raise StudyError(f"Its time of saving, {record['saved']!r}, is not a time.") from None
    saved = saved if saved.tzinfo else saved.replace(tzinfo=UTC)
    return Submission(record["name"], record["seed"], record["hand_in"], saved, record["answers"])
