"""The questions of an exercise, as its author asks them and as the site shows them."""

import inspect
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from IPython.display import HTML, display

from mrmc.teaching.explorer import STATIC
from mrmc.teaching.practice import checker
from mrmc.teaching.practice.checker import Function, Verdict


@dataclass(frozen=True)
class NumberQuestion:
    """A question whose answer is one number."""

    label: str
    answer: float
    slips: Mapping[str, float]
    tolerance: float
    precision: str

    def check(self, given: Any) -> Verdict:
        """Judge an answer."""
        return checker.check_number(given, self.answer, self.slips, tolerance=self.tolerance)

    def html(self) -> str:
        """Give a form that carries every verdict, so that the page only looks one up."""
        bands = checker.bands(self.answer, self.slips, tolerance=self.tolerance)
        rows = [[low, high, verdict.status, verdict.message] for low, high, verdict in bands]
        return (
            f'<form class="mrmc-number" data-bands="{escape(json.dumps(rows))}">'
            f"<label><span>{escape(self.label)} <small>({self.precision})</small></span>"
            '<input type="text" autocomplete="off" spellcheck="false"></label>'
            '<button>Check</button><p class="mrmc-verdict" role="status"></p></form>'
        )


@dataclass(frozen=True)
class FunctionQuestion:
    """A question whose answer is a function."""

    label: str
    answer: Function
    slips: Mapping[str, Function]
    examples: Sequence[Sequence[Any]]

    def check(self, given: Any) -> Verdict:
        """Judge an answer."""
        return checker.check_function(given, self.answer, self.examples, self.slips)

    def html(self) -> str:
        """Say where the function can be checked."""
        call = escape(f"{self.label}{inspect.signature(self.answer)}")
        return (
            f'<p class="mrmc-function">Write <code>{call}</code> in this chapter\'s notebook, '
            "which has a cell to start from and checks your function.</p>"
        )


Question = NumberQuestion | FunctionQuestion

COLLECTED: ContextVar[list[Question] | None] = ContextVar("collected", default=None)
"""Where questions go, unseen, while a reader's notebook works out an exercise."""


def number(
    label: str,
    answer: float,
    slips: Mapping[str, float] | None = None,
    *,
    digits: int = 3,
    tolerance: float | None = None,
) -> None:
    """Ask for a number.

    Parameters
    ----------
    label : str
        What is asked for, in a few plain words.
    answer : float or int
        The value that the solution computed. An `int` must be matched exactly.
    slips : dict, optional
        For each usual mistake, a sentence for the student and the value that it leads to.
    digits : int
        The significant digits asked for. The last may be off by one.
    tolerance : float, optional
        How far off an answer may be, in place of `digits`. Use it for a simulated value.

    Examples
    --------
    >>> number("The AUC", 7 / 9, {"A tie scores one half.": 6 / 9})
    The AUC: 0.777778
      0.666667: A tie scores one half.
    """
    answer = np.asarray(answer).item()
    if tolerance is not None:
        precision = f"to within {tolerance:.2g}"
    else:
        tolerance = checker.tolerance_of(answer, digits)
        precision = "a whole number" if isinstance(answer, int) else f"{digits} significant digits"
    values = {sentence: np.asarray(slip).item() for sentence, slip in (slips or {}).items()}
    lines = [f"{label}: {answer:g}", *(f"  {slip:g}: {text}" for text, slip in values.items())]
    if not math.isfinite(answer):
        raise ValueError(f"The answer to {label!r} is {answer}, which nobody could type.")
    _ask(NumberQuestion(label, answer, values, tolerance, precision), "\n".join(lines))


def function(
    answer: Function,
    examples: Iterable[Sequence[Any]],
    slips: Mapping[str, Function] | None = None,
) -> None:
    """Ask for a function.

    Parameters
    ----------
    answer : callable
        The solution's function. Its first line and its docstring become the starter.
    examples : list of tuple
        The arguments to try it on. Include a tiny example, since a failure shows the smallest.
    slips : dict, optional
        For each usual mistake, a sentence for the student and a function that makes it.

    Examples
    --------
    >>> def specificity(x, threshold):
    ...     return np.mean(x < threshold)
    >>> slips = {"A rating at the threshold is positive.": lambda x, t: np.mean(x <= t)}
    >>> function(specificity, [(np.array([1, 2, 4]), 4)], slips)
    specificity: examples 1, slips 1
    """
    question = FunctionQuestion(answer.__name__, answer, slips or {}, list(examples))
    counts = f"examples {len(question.examples)}, slips {len(question.slips)}"
    _ask(question, f"{question.label}: {counts}")


def _ask(question: Question, summary: str) -> None:
    collected = COLLECTED.get()
    if collected is not None:  # with the student's settings, a slip may happen to be right
        collected.append(question)
        return
    _verify(question)
    if os.environ.get(STATIC):
        display(HTML(question.html()))
    else:
        print(summary)


def _verify(question: Question) -> None:
    """Stop the build unless the solution passes, and each slip gets its own sentence."""
    verdict = question.check(question.answer)
    if verdict.status != "right":
        raise ValueError(f"The solution of {question.label!r} fails its own check: {verdict}")
    for sentence, slip in question.slips.items():
        verdict = question.check(slip)
        if verdict != Verdict("slip", sentence, verdict.detail):
            raise ValueError(
                f"In {question.label!r}, the slip {sentence!r} is told {verdict.message!r} "
                "Ask for more digits, add an example that sets it apart, or leave it out."
            )
