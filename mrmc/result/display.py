"""Write a result's tables, with as many digits as a reader needs."""

import re
from collections.abc import Iterable, Mapping
from html import escape

import numpy as np
import pandas as pd

from mrmc._base.display import card, notes_html, notes_text, table_html

Blocks = Mapping[str, pd.DataFrame | None]
"""Each table under its title. A title with no table is a sentence."""


def number(value: object, column: str = "") -> str:
    """Write one cell of a table."""
    if not isinstance(value, float):
        return str(value)
    if np.isnan(value):
        return "NaN"
    if column == "df":
        return f"{value:.2f}".removesuffix(".00") if value < 1e6 else f"{value:.3g}"
    # Four decimals would show a small p-value or standard error as zero.
    small = column in ("p", "p_adjusted", "se") and 0 < value < 1e-4
    return f"{value:.1e}" if small else f"{value:.4f}"


def describe_test(
    hypothesis: str, test: "pd.Series[float]", chi_square: "pd.Series[float] | None" = None
) -> str:
    """Write the overall test as a sentence."""
    df1, df2 = number(test["df1"], "df"), number(test["df2"], "df")
    line = (
        f"Test that {hypothesis}: F = {number(test['statistic'])} "
        f"on {df1} and {df2} degrees of freedom"
    )
    if chi_square is not None:
        line += f" (chi-square = {number(chi_square['statistic'])} on {df1})"
    return f"{line}, p = {number(test['p'], 'p')}"


def _formatted(frame: pd.DataFrame) -> pd.DataFrame:
    columns = {name: [number(value, name) for value in frame[name]] for name in frame.columns}
    return pd.DataFrame(columns, index=frame.index)


def as_text(title: str, blocks: Blocks, notes: Iterable[str]) -> str:
    """Write a result for a terminal."""
    parts = [
        name.replace(": ", ":\n", 1)
        if rows is None
        else f"{name}\n{_formatted(rows).to_string(index_names=False)}"
        for name, rows in blocks.items()
    ]
    return "\n\n".join([title, *parts, "\n".join(["Notes", *notes_text(notes)])])


def _sentence(text: str) -> str:
    """Keep a p-value on one line, where a browser would break it at the exponent's sign."""
    return re.sub(r"\bp = \S+", r'<span style="white-space:nowrap">\g<0></span>', escape(text))


def as_html(title: str, blocks: Blocks, notes: Iterable[str]) -> str:
    """Write a result for a notebook."""
    parts = [
        f"<p>{_sentence(name)}</p>{'' if rows is None else table_html(_formatted(rows))}"
        for name, rows in blocks.items()
    ]
    return card(title, "".join(parts) + notes_html(notes, fold=True))
