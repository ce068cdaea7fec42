"""Turn an author's exercises and choices into the site's, and into the reader's notebook's.

An exercise is a Markdown cell with a folded hint and answer, then a solution tagged `hide-cell`,
then a cell of questions tagged `exercise`. A choice is a Markdown cell tagged `choice`.
"""

import ast
import re
from dataclasses import dataclass
from html import escape
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import nbformat
from docutils import nodes
from nbformat.v4 import new_code_cell
from sphinx.application import Sphinx

SOLUTION, QUESTIONS, CHOICE = "hide-cell", "exercise", "choice"
HINT = "<details>\n<summary>Hint</summary>"
ANSWER = "<details>\n<summary>Answer</summary>"

_SITE_HINT = HINT.replace("<details>", '<details class="mrmc-hint">')
_TITLE = re.compile(r"^\*\*(\d+\. .+?)\.?\*\*", re.MULTILINE)
_OPTION = re.compile(r"- \[([ x])\] (.+)\n +> (.+)")
_NUMBER = re.compile(r"^\*\*(\d+)\. ", re.MULTILINE)


@dataclass(frozen=True)
class Option:
    """One option of a choice, and what a student who picks it is told."""

    letter: str
    text: str
    reply: str
    right: bool

    @property
    def verdict(self) -> str:
        """The reply, after a few words that say whether the option is right."""
        opening = f"({self.letter}) is right." if self.right else f"Not ({self.letter})."
        return f"**{opening}** {self.reply}"


def setup(app: Sphinx) -> dict[str, bool]:
    """Rewrite each notebook as it is read, and add the script to the pages that need it."""
    app.connect("source-read", _rewrite)
    app.connect("doctree-read", _arrange)
    app.connect("html-page-context", _add_files)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def tagged(cell: Any, tag: str) -> bool:
    """Say whether a cell has a tag."""
    return tag in cell.metadata.get("tags", [])


def read_choice(text: str) -> tuple[str, list[Option]]:
    """Give a choice's question and its options."""
    question = text.partition("\n- [")[0]
    listed = text.removeprefix(question)
    options = [
        Option(letter, words, reply, right=mark == "x")
        for letter, (mark, words, reply) in zip(
            ascii_lowercase, _OPTION.findall(listed), strict=False
        )
    ]
    if _OPTION.sub("", listed).strip() or sum(option.right for option in options) != 1:
        raise ValueError(
            "A choice is a question and then only options, each a line '- [ ] option' and a line "
            f"'  > reply', with [x] on exactly one. This is not:\n{text}"
        )
    return question.strip(), options


def reader_cells(cells: list[Any]) -> list[Any]:
    """Give a notebook's cells with a starter for each solution, and choices that need no kernel."""
    copied: list[Any] = []
    number, after_lesson = 0, True
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        if tagged(cell, CHOICE):
            copied.append(nbformat.from_dict({**cell, "source": _folded_choice(cell.source)}))
        elif tagged(cell, SOLUTION):
            questions = following.source if following and tagged(following, QUESTIONS) else ""
            texts = [earlier.source for earlier in copied if earlier.cell_type == "markdown"]
            stated = _NUMBER.findall("\n".join(texts[-1:]))
            number = max([number + 1, *map(int, stated)])
            solution = _without_assertions(cell.source)
            copied += _exercise_cells(number, solution, questions, after_lesson)
            after_lesson = False
        elif not tagged(cell, QUESTIONS):
            copied.append(cell)
            after_lesson |= cell.cell_type == "code" and not tagged(cell, "remove-cell")
    return copied


def _folded_choice(text: str) -> str:
    """Fold each reply under its option, which every notebook's front end can show."""
    question, options = read_choice(text)
    parts = [f"**Check yourself.** {question} *Click your answer.*"]
    for option in options:
        words = re.sub(r"`(.+?)`", r"<code>\1</code>", option.text)  # a summary is not Markdown
        summary = f"<summary>({option.letter}) {words}</summary>"
        parts.append(f"<details>\n{summary}\n\n> {option.verdict}\n\n</details>")
    return "\n\n".join(parts)


def _without_assertions(code: str) -> str:
    lines = code.splitlines()
    for statement in reversed(ast.parse(code).body):
        if isinstance(statement, ast.Assert):
            del lines[statement.lineno - 1 : statement.end_lineno]
    return re.sub(r"\n{3,}(?!\n|def )", "\n\n", "\n".join(lines)).strip()


def _exercise_cells(number: int, solution: str, questions: str, after_lesson: bool) -> list[Any]:
    name = f"exercise_{number}"
    pieces = "".join(f"    {_quoted(code)},\n" for code in (solution, questions) if code)
    # Once for all the exercises, or a student's work on one would change the next one's answer.
    keep = "lesson_names = dict(globals())\n" if after_lesson else ""
    hidden = (
        f"# @title Sets up exercise {number}. Leave this folded: it holds the solution.\n"
        "from mrmc.teaching import practice\n\n"
        f"{keep}{name} = practice.Exercise(\n    lesson_names,\n{pieces})"
    )
    folded = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # JupyterLab's, Colab's
    starter = (
        f"{_starter(name, solution, questions)}\n\n"
        f"# {name}.solution()  # to see the book's code, remove the first #"
    )
    return [
        new_code_cell(hidden, id=f"exercise-{number}", metadata=folded),
        new_code_cell(starter, id=f"starter-{number}", metadata={"tags": ["starter"]}),
    ]


def _quoted(code: str) -> str:
    return repr(code) if "'''" in code else f"r'''\n{code}\n'''"


def _starter(name: str, solution: str, questions: str) -> str:
    """Write a blank for each question, and the call that checks them."""
    calls = [
        statement.value
        for statement in ast.parse(questions).body
        if isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call)
    ]
    if not calls:
        return "# Work here. Then compare what you find with the answer above."
    functions = {s.name: s for s in ast.parse(solution).body if isinstance(s, ast.FunctionDef)}
    blanks, answers = [], []
    for letter, call in zip(ascii_lowercase, calls, strict=False):
        asked = call.args[0]
        if isinstance(asked, ast.Constant):
            answers.append(f"answer_{letter}" if len(calls) > 1 else "answer")
            blanks.append(f"{answers[-1]} = ...  # {asked.value}")
        elif isinstance(asked, ast.Name) and asked.id in functions:
            answers.append(asked.id)
            blanks.append(_blank_function(functions[asked.id], solution))
        else:
            raise ValueError(
                "A question starts with a plain string or with a function of the solution's, "
                f"and not with {ast.unparse(asked)}."
            )
    opening = "# Work here, put your answer in place of each ..., and run the cell."
    return "\n".join([opening, *blanks, "", f"{name}.check({', '.join(answers)})"])


def _blank_function(function: ast.FunctionDef, solution: str) -> str:
    if not ast.get_docstring(function):
        raise ValueError(f"{function.name} needs a docstring, which its starter will show.")
    head = solution.splitlines()[function.lineno - 1 : function.body[0].end_lineno]
    return "\n".join([*head, "    ...", ""])


def _site_choice(text: str, name: str) -> str:
    question, options = read_choice(text)
    parts = [
        f'<div class="mrmc-choice" role="group" aria-labelledby="{name}">\n<div id="{name}">',
        f"**Check yourself.** {question}",
        "</div>",
    ]
    for option in options:
        button = f'<input type="radio" name="{name}" value="{option.letter}">'
        parts.append(f"<label>{button}<span>({option.letter}) {option.text}</span></label>")
    parts.append('<div class="mrmc-replies" aria-live="polite">')
    for option in options:
        status = "right" if option.right else "wrong"
        reply = f'class="mrmc-verdict" data-option="{option.letter}" data-status="{status}"'
        parts += [f"<div {reply} hidden>", option.verdict, "</div>"]
    right = next(option for option in options if option.right)
    printed = f"**({right.letter})** {right.text} {right.reply}"  # for the back of the PDF
    key = f"<div {_solution_marks(f'Check yourself: {question}')}>"
    return "\n\n".join([*parts, "</div>", key, printed, "</div>\n</div>"])


def _solution_marks(title: str) -> str:
    """Give the attributes by which the PDF finds a solution, and heads it."""
    return f'class="mrmc-solution" data-title="{escape(" ".join(title.split()))}"'


def _marked_folds(text: str) -> str:
    before, *answers = text.replace(HINT, _SITE_HINT).split(ANSWER)
    for answer in answers:
        titles = _TITLE.findall(before) or ["Answer"]
        before += ANSWER.replace("<details>", f"<details {_solution_marks(titles[-1])}>") + answer
    return before


def _rewrite(app: Sphinx, page: str, source: list[str]) -> None:
    if Path(app.env.doc2path(page)).suffix != ".ipynb":
        return
    notebook = nbformat.reads(source[0], as_version=4)
    choices = [cell for cell in notebook.cells if tagged(cell, CHOICE)]
    for number, cell in enumerate(choices, start=1):
        cell.source = _site_choice(cell.source, f"choice-{number}")
    for cell in notebook.cells:
        if tagged(cell, QUESTIONS):
            cell.metadata.tags.append("remove-input")
        elif cell.cell_type == "markdown":
            cell.source = _marked_folds(cell.source)
    source[0] = nbformat.writes(notebook)


def _arrange(app: Sphinx, tree: nodes.document) -> None:
    """Move each exercise's questions, which had to run after the solution, up above its hint."""
    hint = None
    for node in list(tree.findall(nodes.Element)):
        if isinstance(node, nodes.raw) and _SITE_HINT in node.astext():
            hint = node
        elif f"tag_{QUESTIONS}" in node["classes"]:
            if hint is None:
                raise ValueError(f"An exercise of {app.env.docname} has questions but no hint.")
            node.parent.remove(node)
            hint.parent.insert(hint.parent.index(hint), node)
            hint = None


def _add_files(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if re.search(r'class="mrmc-(?:choice|number|function)"', context.get("body", "")):
        app.add_css_file("mrmc-practice.css", priority=900)
        app.add_js_file("mrmc-practice.js", loading_method="defer")
