"""Judge a student's number or function, and name the slip if it is a known one.

This file needs only NumPy, so that a worker in the page and a kernel run the same code.
"""

import copy
import dis
import inspect
import linecache
import math
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Status = Literal["right", "slip", "wrong", "error", "not attempted"]
Function = Callable[..., Any]
Agreement = Callable[[Any, Any], bool]

YOUR_CODE = "<your code>"


@dataclass(frozen=True)
class Verdict:
    """What the checker found: a status for programs, a sentence, and any lines of evidence."""

    status: Status
    message: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.message}\n{self.detail}".strip()


RIGHT = Verdict("right", "Right.")
CLOSE = Verdict("wrong", "Close. Keep more digits, in the working and in the answer.")
NOT_YET = Verdict("wrong", "Not yet.")
NOT_ATTEMPTED = Verdict("not attempted", "Not attempted yet.")


def attempted(answer: Any) -> bool:
    """Say whether an answer is anything but an untouched starter."""
    return answer is not ... and answer is not None and not _is_starter(answer)


def tolerance_of(value: float, digits: int = 3) -> float:
    """Give one unit in a value's last significant digit. An `int` is a count, and is exact."""
    if isinstance(value, (int, np.integer)) or abs(value) < 1e-12:
        return 1e-9
    return float(10.0 ** (math.floor(math.log10(abs(value))) - digits + 1))


def check_number(
    given: Any,
    expected: float,
    slips: Mapping[str, float] | None = None,
    *,
    tolerance: float | None = None,
) -> Verdict:
    """Judge a number. `slips` maps a sentence to the value that its mistake leads to.

    The default `tolerance` asks for three significant digits.
    """
    if not attempted(given):
        return NOT_ATTEMPTED
    number = _numbers(given)
    if number is None or number.size != 1 or not np.isfinite(number).all():
        return Verdict("error", "The answer should be one number.", f"Yours is {_text(given)}")
    for low, high, verdict in bands(expected, slips, tolerance=tolerance):
        if low <= number.item() <= high:
            return verdict
    return NOT_YET


def bands(
    expected: float, slips: Mapping[str, float] | None = None, *, tolerance: float | None = None
) -> list[tuple[float, float, Verdict]]:
    """List the ranges of answers that have a verdict of their own. The first that fits applies."""
    if tolerance is None:
        tolerance = tolerance_of(expected)
    centres = [(expected, tolerance, RIGHT)]
    for sentence, slip in (slips or {}).items():
        if math.isfinite(slip):
            centres.append((slip, max(tolerance, tolerance_of(slip)), Verdict("slip", sentence)))
    if not isinstance(expected, (int, np.integer)):
        centres.append((expected, min(10 * tolerance, abs(expected) / 10), CLOSE))
    return [(float(at - reach), float(at + reach), verdict) for at, reach, verdict in centres]


def same(yours: Any, expected: Any) -> bool:
    """Say whether two numbers, arrays, or tuples or dictionaries of them, agree to six digits."""
    if isinstance(expected, dict):
        return (
            isinstance(yours, dict)
            and yours.keys() == expected.keys()
            and all(same(yours[key], expected[key]) for key in expected)
        )
    if isinstance(expected, tuple):
        listed = isinstance(yours, (tuple, list)) or np.ndim(_numbers(yours)) > 0  # type: ignore[arg-type]
        return listed and len(yours) == len(expected) and all(map(same, yours, expected))
    numbers = _numbers(yours)
    if numbers is None or numbers.shape != np.shape(expected):
        return False
    return bool(np.allclose(numbers, expected, rtol=1e-6, atol=1e-12, equal_nan=True))


def check_function(
    function: Any,
    reference: Function,
    examples: Iterable[Sequence[Any]],
    slips: Mapping[str, Function] | None = None,
    *,
    agree: Agreement = same,
) -> Verdict:
    """Try a function beside the reference, on each example's positional arguments.

    `slips` maps a sentence to a wrong solution, which is named if it matches on every example.
    `agree(yours, expected)` compares two results. For a function that draws random numbers, let
    it compare what any correct way of drawing would give, such as quantiles within their error.
    """
    if not attempted(function):
        return NOT_ATTEMPTED
    if not callable(function):
        return Verdict("error", "The answer should be a function.", f"Yours is {_text(function)}")
    ordered = sorted(examples, key=_size)
    results = []
    for arguments in ordered:
        try:
            results.append(_call(function, arguments))
        except (Exception, SystemExit) as error:
            filename = getattr(getattr(function, "__code__", None), "co_filename", YOUR_CODE)
            return _error(error, filename, _inputs(reference, arguments))
    if all(result is ... for result in results):
        return NOT_ATTEMPTED
    if all(result is None for result in results):
        return Verdict("wrong", "Your function returns nothing. Does it end with `return`?")

    def first_difference(solution: Function) -> tuple[Sequence[Any], Any, Any] | None:
        for arguments, yours in zip(ordered, results, strict=True):
            with np.errstate(all="ignore"):  # a slip may well divide by zero
                expected = _call(solution, arguments)
            if not agree(yours, expected):
                return arguments, yours, expected
        return None

    difference = first_difference(reference)
    if difference is None:
        return Verdict("right", f"Right, on all {len(ordered)} examples.")
    arguments, yours, expected = difference
    detail = "\n".join(
        [_inputs(reference, arguments), _line("yours:", yours), _line("expected:", expected)]
    )
    for sentence, slip in (slips or {}).items():
        if first_difference(slip) is None:
            return Verdict("slip", sentence, detail)
    return Verdict("wrong", "Not yet. This is the smallest example on which it fails.", detail)


def run(source: str, namespace: dict[str, Any], filename: str = YOUR_CODE) -> Verdict | None:
    """Run a student's code in a namespace. Give the verdict if it fails, and otherwise None."""
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    try:
        exec(compile(source, filename, "exec"), namespace)
    except (Exception, SystemExit) as error:
        return _error(error, filename)
    return None


def _is_starter(function: Any) -> bool:
    """Say whether a function's body is only a docstring, `...` or `pass`."""
    if not inspect.isfunction(function):
        return False
    steps = [s for s in dis.get_instructions(function) if s.opname not in ("RESUME", "NOP")]
    return len(steps) <= 2 and steps[0].argrepr in ("None", "Ellipsis")


def _call(function: Function, arguments: Sequence[Any]) -> Any:
    """Call with copies, so that no function can change an example or use up its generator."""
    return function(*copy.deepcopy(arguments))


def _numbers(value: Any) -> np.ndarray | None:
    if value is None or isinstance(value, (str, bytes)):
        return None
    try:
        return None if np.iscomplexobj(value) else np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None


def _size(arguments: Sequence[Any]) -> int:
    return sum(getattr(_numbers(argument), "size", 1) for argument in arguments)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_text, value))})"
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"[:400]
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_text(part)}" for key, part in value.items()) + "}"
    if isinstance(value, np.ndarray) and value.ndim:
        text = np.array2string(value, precision=7, threshold=80, separator=", ", max_line_width=60)
        return text if value.ndim == 1 and value.size <= 80 else f"{text}, of shape {value.shape}"
    if isinstance(value, (np.generic, np.ndarray)):
        value = value.item()
    if isinstance(value, np.random.Generator):
        return "a random generator"
    return f"{value:.7g}" if isinstance(value, float) else repr(value)[:400]


def _line(label: str, value: Any) -> str:
    return f"{label} " + _text(value).replace("\n", "\n" + " " * (len(label) + 1))


def _inputs(reference: Function, arguments: Sequence[Any]) -> str:
    named = inspect.signature(reference).bind(*arguments).arguments
    return "\n".join(_line(f"{name} =", value) for name, value in named.items())


def _error(error: BaseException, filename: str, inputs: str = "") -> Verdict:
    """Describe an error by the lines of the student's own code, without ours or NumPy's."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [(f.lineno, f.line) for f in frames if f.filename == filename]
    reason = str(error)
    if isinstance(error, SyntaxError) and error.filename == filename:
        places, reason = [(error.lineno, (error.text or "").strip())], error.msg
    where = f" on line {places[-1][0]}" if places else ""
    lines = [f"line {number}: {text}" for number, text in places[-3:]]
    detail = "\n".join([*lines, inputs]).strip()
    return Verdict("error", f"{type(error).__name__}{where}: {reason}", detail)
