"""A step as the site shows it. The page's script adds the editor and the buttons."""

import json
import re
from html import escape

from IPython.display import HTML
from pygments import highlight  # type: ignore[import-untyped]
from pygments.formatters.html import HtmlFormatter  # type: ignore[import-untyped]
from pygments.lexers.python import PythonLexer  # type: ignore[import-untyped]

from mrmc.teaching.build_it import library
from mrmc.teaching.build_it.steps import STEPS, functions_in


def progress() -> HTML:
    """Mark the place where the page says how far the student has come, or why it cannot run."""
    return HTML(
        f'<div class="mrmc-track" data-steps="{" ".join(STEPS)}"><noscript>To run these steps, '
        "turn on JavaScript, or download this page as a notebook.</noscript></div>"
    )


def step(name: str) -> HTML:
    """Show a step's starter, with its hint and its solution folded."""
    shown = STEPS[name]
    hint = re.sub(r"`(.+?)`", r"<code>\1</code>", escape(shown.hint))
    return HTML(
        f'<div class="mrmc-step" data-step="{name}" data-number="{shown.number}" '
        f'data-starter="{escape(shown.starter)}">'
        f'<div class="mrmc-starter">{_listing(shown.starter)}</div>'
        f'<details class="mrmc-hint"><summary>Hint</summary><p>{hint}</p></details>'
        f'<details class="mrmc-solution" data-title="Step {shown.number}. {name}">'
        f"<summary>Solution</summary>{_listing(shown.solution)}</details></div>"
    )


def finish() -> HTML:
    """Show the last analysis, and store its study with `mrmc`'s values."""
    return HTML(
        f'<div class="mrmc-finish" data-stored="{escape(json.dumps(library.stored()))}">'
        '<details class="mrmc-hint"><summary>The code that calls yours</summary>'
        f"{_listing(functions_in('analysis.py')['analyse'])}</details></div>"
    )


def _listing(code: str) -> str:
    html = highlight(code, PythonLexer(), HtmlFormatter())
    return f'<div class="highlight-python notranslate">{html}</div>'
