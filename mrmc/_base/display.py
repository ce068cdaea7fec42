"""Text and HTML for the objects that show themselves."""

import textwrap
from collections.abc import Iterable
from html import escape

import pandas as pd

from mrmc._base.notes import as_notes, of_kind

# The styles are inline because a notebook has no style sheet of ours.
_CAUTION = "border-left:4px solid #d55e00;padding:0.1em 0 0.1em 0.7em;margin:0.6em 0"


def count_cases(n0: int, n1: int) -> str:
    """Write the number of cases, and of each class."""
    return f"{n0 + n1:,} ({n0:,} non-diseased, {n1:,} diseased)"


def notes_text(notes: Iterable[str]) -> list[str]:
    """Wrap notes for a terminal, and mark the cautions. A plain string counts as a remark."""
    lines = []
    for note in as_notes(notes, "remark"):
        mark = "! Caution:" if note.kind == "caution" else "-"
        lines.append(textwrap.fill(f"{mark} {note}", 88, subsequent_indent="  "))
    return lines


def notes_html(notes: Iterable[str], *, fold: bool = False) -> str:
    """Show the scope, then the cautions marked, then the remarks, which `fold` folds away."""
    typed = as_notes(notes, "remark")
    parts = [f'<p class="mrmc-scope">{escape(note)}</p>' for note in of_kind(typed, "scope")]
    parts += [
        f'<p class="mrmc-caution" style="{_CAUTION}"><strong>Caution.</strong> {escape(note)}</p>'
        for note in of_kind(typed, "caution")
    ]
    if remarks := of_kind(typed, "remark"):
        items = "".join(f"<li>{escape(note)}</li>" for note in remarks)
        html = f'<ul class="mrmc-notes">{items}</ul>'
        if fold:
            summary = f'<summary class="mrmc-notes">Remarks ({len(remarks)})</summary>'
            html = f"<details>{summary}{html}</details>"
        parts.append(html)
    return "".join(parts)


def facts_html(facts: dict[str, str]) -> str:
    """Set each fact beside its name."""
    rows = "".join(
        f'<tr><th scope="row">{name}</th><td style="text-align:left">{escape(fact)}</td></tr>'
        for name, fact in facts.items()
    )
    return f"<table>{rows}</table>"


def card(title: str, body: str) -> str:
    """Put a title over some HTML. The classes stop MathJax from reading labels as maths."""
    return (
        '<div class="mrmc-card tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(title)}</strong></p>{body}</div>"
    )


def table_html(frame: pd.DataFrame) -> str:
    """Write a table of strings, which scrolls sideways on a narrow screen."""
    html = frame.to_html(border=0, index_names=False)
    return f'<div style="overflow-x:auto" tabindex="0">{html}</div>'
