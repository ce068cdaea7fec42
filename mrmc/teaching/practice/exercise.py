"""An exercise in the reader's notebook, which keeps its solution out of sight until asked."""

import ast
from functools import cached_property
from typing import Any

from IPython.display import Markdown, display
from IPython.utils.capture import capture_output

from mrmc.teaching.practice import checker
from mrmc.teaching.practice.questions import COLLECTED, Question


class Exercise:
    """Checks a student's answers against a solution that is run with their own settings.

    Parameters
    ----------
    names : dict
        The notebook's variables. They are kept as they are now, so the student may reuse a name.
    solution : str
        The solution's code. It runs only when it is needed, and changes no variable.
    questions : str
        Code that follows the solution, and calls `number` or `function` for each answer.

    Examples
    --------
    >>> from mrmc.teaching import practice
    >>> names = {"practice": practice, "n": 9}
    >>> exercise = Exercise(names, "share = 7 / n", "practice.number('The share', share)")
    >>> exercise.check(...)
    Not attempted yet.
    >>> exercise.check(0.778)
    The share: Right.
    """

    def __init__(self, names: dict[str, Any], solution: str, questions: str = "") -> None:
        self._names = dict(names)
        self._solution = solution.strip()
        self._asking = questions

    @cached_property
    def questions(self) -> list[Question]:
        """The questions, with the answers that the notebook's settings give."""
        questions: list[Question] = []
        token = COLLECTED.set(questions)
        try:
            with capture_output():
                exec(_compiled(f"{self._solution}\n{self._asking}"), dict(self._names))
        finally:
            COLLECTED.reset(token)
        return questions

    def check(self, *answers: Any) -> None:
        """Print the verdict on each answer."""
        if not any(map(checker.attempted, answers)):
            print(checker.NOT_ATTEMPTED)
            return
        try:
            questions = self.questions
        except Exception as error:
            print(_cannot_run(error))
            return
        if len(answers) != len(questions):
            labels = "; ".join(question.label for question in questions)
            print(f"Give one answer for each of these, with ... for any that you skip: {labels}.")
            return
        for question, answer in zip(questions, answers, strict=True):
            verdict = question.check(answer)
            opening = "Not yet. " if verdict.status == "slip" else ""
            print(f"{question.label}: {opening}{verdict}")

    def solution(self) -> None:
        """Show the solution's code, and what it gives with the notebook's settings."""
        display(Markdown(f"```python\n{self._solution}\n```"))
        *steps, last = ast.parse(self._solution).body
        names = dict(self._names)
        try:
            if isinstance(last, ast.Expr):  # as a cell does, show the last value
                exec(_compiled(ast.Module(steps, [])), names)
                value = eval(ast.unparse(last), names)
                if value is not None:
                    display(value)
            else:
                exec(_compiled(self._solution), names)
        except Exception as error:
            print(_cannot_run(error))


def _compiled(code: str | ast.Module) -> Any:
    # Without assertions, which hold the text to the book's own settings.
    return compile(code, "<solution>", "exec", optimize=1)


def _cannot_run(error: Exception) -> str:
    return (
        f"The book's solution could not run ({type(error).__name__}: {error}). Run all the cells "
        "above this one. If that does not help, this exercise needs the chapter's first settings."
    )
