"""The steps under a kernel, where a cell that starts with ``%%step name`` is checked."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.core.error import UsageError
from IPython.core.getipython import get_ipython

from mrmc.teaching.build_it import attempt, library
from mrmc.teaching.build_it.steps import STEPS
from mrmc.teaching.practice.checker import run

SAVED = Path("build-it.json")
"""The student's right answers, beside their notebooks, so that one page can use another's."""


def start() -> None:
    """Define ``%%step``, and give the notebook every step's function: the student's, or ours."""
    shell: Any = get_ipython()
    shell.register_magic_function(partial(_step, shell.user_ns), "cell", "step")
    solved = _load()
    shell.user_ns.update(attempt.names_before(None, solved))
    print(f"You have solved {len(solved)} of the {len(STEPS)} steps.")
    print("Keep the first line of each step's cell, and put all that the step needs below it.")
    print(f"Right answers are saved in {SAVED}, for the other notebooks in this folder.")
    print("In Colab, carry that file to the next notebook. To start again, delete it.")


def finish() -> pd.DataFrame | None:
    """Save the student's module, and set its analysis of a study beside `mrmc`'s."""
    solved = _load()
    Path(attempt.MODULE).write_text(attempt.module(solved), encoding="utf-8")
    verdict, rows = attempt.compare(solved, library.stored())
    print(f"{verdict}\nYour module is saved as {attempt.MODULE}.")
    if not rows:
        return None
    return pd.DataFrame(rows, columns=["", "yours", "mrmc", "agree"]).set_index("")


def _step(names: dict[str, Any], line: str, cell: str) -> None:
    name = line.strip()
    if name not in STEPS:
        raise UsageError(f"There is no step {name!r}. The steps are {', '.join(STEPS)}.")
    solved = _load()
    # The blank line stands for the magic's, so that an error's line number is the cell's.
    verdict = attempt.check(name, f"\n{cell}", solved)
    print(verdict)
    if verdict.status == "right":
        SAVED.write_text(json.dumps(solved | {name: cell}, indent=1), encoding="utf-8")
    if verdict.status != "not attempted":  # let the student try it out in other cells
        run(attempt.definitions(cell, name), names, f"<step {STEPS[name].number}>")


def _load() -> dict[str, str]:
    if not SAVED.exists():
        return {}
    try:
        saved = json.loads(SAVED.read_text(encoding="utf-8"))
    except ValueError:
        saved = None
    if not isinstance(saved, dict) or not all(isinstance(code, str) for code in saved.values()):
        raise ValueError(
            f"{SAVED.resolve()} is damaged. Delete it, and run your steps' cells again."
        )
    return {name: code for name, code in saved.items() if name in STEPS}
