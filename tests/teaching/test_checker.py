"""The checker that judges a student's numbers and functions."""

import subprocess
import sys

import numpy as np
import pytest

from mrmc.teaching.practice import checker
from mrmc.teaching.practice.checker import check_function, check_number, run


def auc(x, y):
    return np.mean((y[:, None] > x) + 0.5 * (y[:, None] == x))


EXAMPLES = [(np.arange(9), np.arange(3, 9)), (np.array([1, 2]), np.array([2, 5]))]
SLIPS = {"Ties.": lambda x, y: np.mean(y[:, None] > x), "Swapped.": lambda x, y: auc(y, x)}


def judge(source):
    names = {"np": np, "ours": auc}
    return run(source, names) or check_function(names["auc"], auc, EXAMPLES, SLIPS)


@pytest.mark.parametrize(
    ("given", "status"),
    [
        (7 / 9, "right"),
        (0.778, "right"),
        (np.array([0.7778]), "right"),
        (0.78, "wrong"),
        (0.667, "slip"),
        (..., "not attempted"),
        ("0.778", "error"),
        ([0.778, 0.778], "error"),
        (np.nan, "error"),
    ],
)
def test_a_number(given, status):
    assert check_number(given, 7 / 9, {"Ties.": 6 / 9}).status == status


def test_a_count_is_exact():
    assert [check_number(n, 118).status for n in (117, 118.0)] == ["wrong", "right"]


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ("return ours(x, y)", "right", "all 2"),
        ("y += 1; return ours(x, y - 1)", "right", "all 2"),
        ("...", "not attempted", "Not"),
        ('"""The AUC."""\n    return ...', "not attempted", "Not"),
        ("ours(x, y)", "wrong", "return"),
        ("return 1 - ours(x, y)", "slip", "Swapped."),
        ("return np.mean(y[:, None] > x)", "slip", "Ties."),
        ("return 0.5", "wrong", "x = [1, 2]\ny = [2, 5]\nyours: 0.5\nexpected: 0.875"),
        ("return [ours(x, y)] * 2", "wrong", "yours: ["),
        ("z = 1\n    return np.stack([x, z])", "error", "ValueError on line 3"),
        ("return (", "error", "SyntaxError on line 2"),
        ("raise SystemExit", "error", "line 2: raise SystemExit"),
    ],
)
def test_a_function(body, status, words):
    verdict = judge(f"def auc(x, y):\n    {body}")
    assert verdict.status == status and words in str(verdict)


def test_any_correct_way_of_drawing_is_accepted():
    def status(function):
        return check_function(
            function,
            lambda df, rng: rng.chisquare(df, 20_000),
            [(df, np.random.default_rng(df)) for df in (3, 8)],
            agree=lambda yours, expected: abs(yours.mean() - expected.mean()) < 0.2,
        ).status

    assert status(lambda df, rng: (rng.normal(size=(df, 20_000)) ** 2).sum(axis=0)) == "right"
    assert status(lambda df, rng: rng.chisquare(df - 1, 20_000)) == "wrong"


def test_the_file_needs_only_numpy():
    code = (
        f"import runpy, sys; runpy.run_path({checker.__file__!r}); "
        "assert not {'mrmc', 'scipy', 'pandas', 'IPython'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
