"""The steps in order, each gathered from its solution, its hint and its slips."""

import ast
import tomllib
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Step:
    """One function to write. `slips` maps a sentence to the source of a wrong solution."""

    name: str
    number: int
    starter: str
    solution: str
    hint: str
    slips: dict[str, str]
    agree: str


def functions_in(filename: str) -> dict[str, str]:
    """Give the source of each function in one of this package's files."""
    source = (FOLDER / filename).read_text(encoding="utf-8")
    lines = source.splitlines(keepends=True)
    return {
        node.name: "".join(lines[node.lineno - 1 : node.end_lineno])
        for node in ast.parse(source).body
        if isinstance(node, ast.FunctionDef)
    }


def _read() -> dict[str, Step]:
    table = tomllib.loads((FOLDER / "steps.toml").read_text(encoding="utf-8"))
    steps = {}
    for number, (name, solution) in enumerate(functions_in("solutions.py").items(), start=1):
        head, end_of_docstring, body = solution.rpartition('"""\n')
        head += end_of_docstring
        entry = table[name]
        slips = {s["say"]: head + body.replace(s["right"], s["wrong"]) for s in entry["slips"]}
        starter, agree = head + "    ...\n", entry.get("agree", "values")
        steps[name] = Step(name, number, starter, solution, entry["hint"], slips, agree)
    return steps


STEPS = _read()
