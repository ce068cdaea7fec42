"""Check a student's step, and gather their steps into a module. The page and the kernel share it.

`solved` maps a step's name to the student's last right answer. Ours stands in for any other.
"""

import ast
import builtins
import contextlib
import copy
import io
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mrmc.teaching.build_it import draws, given
from mrmc.teaching.build_it.examples import examples
from mrmc.teaching.build_it.steps import STEPS, Step, functions_in
from mrmc.teaching.practice.checker import Verdict, check_function, run, same

Solved = Mapping[str, str]
MODULE = "my_mrmc.py"

_HEADER = '''\
"""MRMC analysis in NumPy, from the part "Build it" of Many Readers, Many Cases.

Run this file to analyse a simulated study, or import it and call analyse(ratings, truth).
"""

import math

import numpy as np
'''
_MAIN = """\
if __name__ == "__main__":
    ratings, truth = example_study(I=2, J=5, n0=60, n1=40)
    for label, value in analyse(ratings, truth).items():
        print(f"{label:<28}{value:8.4f}")
"""


def names_before(step: Step | None, solved: Solved) -> dict[str, Any]:
    """Give what a step may call: NumPy, what is given, and the steps before it (or all)."""
    names = {name: value for name, value in vars(given).items() if not name.startswith("_")}
    for earlier in list(STEPS.values())[: step.number - 1 if step else None]:
        # Each gets its own copy of the names, so one step's helper cannot replace another's.
        own = names | {"print": _print_nothing}
        if earlier.name in solved:
            run(definitions(solved[earlier.name], earlier.name), own, f"<step {earlier.number}>")
        if earlier.name not in own:
            exec(earlier.solution, own)
        names[earlier.name] = own[earlier.name]
    return names


def _print_nothing(*values: Any, **options: Any) -> None:
    """Stand in for a print that was left in a solved step, which later ones call many times."""


def check(name: str, source: str, solved: Solved) -> Verdict:
    """Run a student's code for a step, with whatever it prints, and judge its function."""
    step = STEPS[name]
    verdict = _judge(step, source, solved)
    if verdict.status in ("wrong", "error"):
        with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
            if culprit := _earlier_fault(step, source, solved):
                message = (
                    f"This step is right with our `{culprit.name}`, but not with yours. "
                    f"Mend step {culprit.number}, or reset it, and run this one again."
                )
                return Verdict("wrong", message, str(verdict))
    return verdict


def _judge(step: Step, source: str, solved: Solved) -> Verdict:
    names = names_before(step, solved)
    if failure := run(source, names):
        return failure
    if "*" in set().union(*map(_binds, ast.parse(source).body)):
        message = "Import by name: `import *` would replace names that other steps use."
        return Verdict("error", message)
    if step.name not in names:
        return Verdict("error", f"Your code should define `{step.name}`. Keep the starter's name.")
    function, ours = names[step.name], names_before(step, {})
    reference = _defined(step.name, step.solution, ours)
    slips = {say: _defined(step.name, wrong, ours) for say, wrong in step.slips.items()}
    agree = _AGREEMENTS[step.agree]
    calls = examples()[step.name]
    verdict = check_function(function, reference, calls, slips, agree=agree)

    def results(arguments: tuple[Any, ...]) -> tuple[Any, Any]:
        with contextlib.redirect_stdout(io.StringIO()):
            return function(*copy.deepcopy(arguments)), reference(*copy.deepcopy(arguments))

    if verdict.status == "right" and _has_list_for_array(*results(calls[0])):
        message = (
            "The values are right, but later steps need an array. Wrap the list in `np.array`."
        )
        return Verdict("slip", message)
    if agree is draws.same_distribution and verdict.status in ("slip", "wrong") and verdict.detail:
        failed = (pair for pair in map(results, calls) if not agree(*pair))
        verdict = replace(verdict, detail=draws.described(*next(failed, results(calls[0]))))
        if verdict.status == "wrong":
            return replace(verdict, message="Not yet. Your draws have another distribution.")
    return verdict


def _defined(name: str, source: str, names: dict[str, Any]) -> Any:
    own = dict(names)
    exec(source, own)
    return own[name]


def _same_power(yours: Any, expected: Any) -> bool:
    """Allow the exact normal quantile as well as 1.96."""
    is_number = isinstance(yours, (float, np.floating, np.ndarray)) and np.ndim(yours) == 0
    return bool(is_number and abs(yours - expected) < 1e-4)


_AGREEMENTS = {"values": same, "power": _same_power, "distribution": draws.same_distribution}


def _has_list_for_array(yours: Any, expected: Any) -> bool:
    if isinstance(expected, tuple):
        return any(map(_has_list_for_array, yours, expected))
    return np.ndim(expected) > 0 and not isinstance(yours, np.ndarray)


def _earlier_fault(step: Step, source: str, solved: Solved) -> Step | None:
    """Find an earlier answer that passed its own check, and yet makes this step fail."""
    earlier = [s for s in STEPS.values() if s.number < step.number and s.name in solved]
    if not earlier or _judge(step, source, {}).status != "right":
        return None
    trusted = {}
    for suspect in earlier:
        trusted[suspect.name] = solved[suspect.name]
        if _judge(step, source, trusted).status != "right":
            return suspect
    return None


def definitions(source: str, name: str) -> str:
    """Keep the statements that a function needs, and drop the student's trials and prints."""
    try:
        statements = ast.parse(source).body
    except SyntaxError:
        return ""
    needed, kept = {name}, set()
    while added := {s for s in statements if s not in kept and _binds(s) & needed}:
        kept |= added
        for statement in added:
            needed |= _reads(statement)
    lines = source.split("\n")
    spans = sorted({(_first_line(s), s.end_lineno or s.lineno) for s in kept})
    return "\n\n\n".join("\n".join(lines[first - 1 : last]) for first, last in spans) + "\n"


def _first_line(statement: ast.stmt) -> int:
    return min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])


def _binds(statement: ast.stmt) -> set[str]:
    if isinstance(statement, (ast.FunctionDef, ast.ClassDef)):
        return {statement.name}
    names = set()
    for node in ast.walk(statement):
        if isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            names |= _reads(node.value)
    return names


def _reads(statement: ast.AST) -> set[str]:
    """Give the names that a statement takes from outside itself."""
    nodes = list(ast.walk(statement))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    own = {node.arg for node in nodes if isinstance(node, ast.arg)}
    if isinstance(statement, ast.FunctionDef):
        own |= {node.id for node in names if isinstance(node.ctx, ast.Store)}
    return {node.id for node in names} - own


def module(solved: Solved) -> str:
    """Write the student's steps as one file that needs only NumPy."""
    parts = [_HEADER, *functions_in("given.py").values()]
    taken = {*STEPS, *functions_in("given.py"), *dir(builtins), "analyse", "math", "np"}
    for step in STEPS.values():
        if step.name not in solved:
            parts.append(f"# Step {step.number}: the book's solution.\n{step.solution}")
            continue
        source = definitions(solved[step.name], step.name)
        statements = [s for s in ast.parse(source).body if not isinstance(s, ast.Import)]
        helpers = set().union(*map(_binds, statements)) - {step.name}
        if helpers & taken:  # a name that another step uses too, so keep it apart
            inner = textwrap.indent(f"{source}\nreturn {step.name}\n", "    ")
            source = f"def _step_{step.number}():\n{inner}\n\n{step.name} = _step_{step.number}()\n"
        taken |= helpers
        parts.append(f"# Step {step.number}: yours.\n{source}")
    return "\n\n".join([*parts, functions_in("analysis.py")["analyse"], _MAIN])


def compare(solved: Solved, stored: Mapping[str, Any]) -> tuple[Verdict, list[list[Any]]]:
    """Run the student's module on a study. Give a verdict, and each value beside `mrmc`'s."""
    names = {"__name__": "my_mrmc", "study": (stored["ratings"], stored["truth"])}
    with contextlib.redirect_stdout(io.StringIO()):  # a print in `auc` would come 2,000 times
        failure = run(f"{module(solved)}\nvalues = analyse(*study)", names, MODULE)
    if failure:
        return replace(failure, message=f"In {MODULE}: {failure.message}"), []
    values: Any = names["values"]
    rows = [
        [label, f"{values[label]:.4f}", f"{value:.4f}", bool(abs(values[label] - value) <= slack)]
        for label, (value, slack) in stored["values"].items()
    ]
    yours = sum(name in solved for name in STEPS)
    share = f"You wrote {yours} of the {len(STEPS)} steps."
    if yours < len(STEPS):
        share += " The others are the book's solutions."
    if all(row[-1] for row in rows):
        return Verdict("right", f"Every value agrees with `mrmc`. {share}"), rows
    return Verdict("wrong", f"Some values differ from `mrmc`'s. {share}"), rows
