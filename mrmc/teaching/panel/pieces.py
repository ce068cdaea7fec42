"""The parts of the panel that are plain HTML."""

import base64
from collections.abc import Iterable, Sequence
from html import escape

from mrmc._base.display import card, facts_html, notes_html
from mrmc._base.notes import Note
from mrmc.io.sheet import Sheet, letters
from mrmc.result import Result
from mrmc.result.display import as_html
from mrmc.study import Study

STYLE = """<style>
.mrmc-panel { border: 1px solid #8888; border-radius: 0.5rem; border-top: 3px solid #0072B2;
  max-width: 52rem; overflow-wrap: break-word; padding: 0 1rem 1rem; }
.mrmc-panel .widget-html-content { line-height: 1.5; min-width: 0; }
.mrmc-panel p.mrmc-step { font-size: 1.15em; font-weight: 600; margin: 1.1rem 0 0.4rem; }
.mrmc-panel table { border-collapse: collapse; }
.mrmc-panel :is(th, td) { padding: 0.15rem 0.6rem; text-align: right; }
.mrmc-panel tbody th { text-align: left; }
.mrmc-panel .mrmc-preview :is(th, td) { border: 1px solid #8885; white-space: nowrap; }
.mrmc-panel figure { margin: 1rem 0; }
.mrmc-panel figure figcaption { color: inherit; font-size: 0.88rem; font-weight: normal; }
.mrmc-panel figure img { background: white !important; filter: none !important; }
.mrmc-problem { background: #D55E0018; border-left: 4px solid #D55E00; padding: 0.1rem 0.8rem; }
.mrmc-panel .mrmc-answer { height: auto; line-height: 1.4; max-width: 98%; padding: 0.4rem 0.8rem;
  text-align: left; white-space: normal; width: fit-content; }
.mrmc-panel .mrmc-upload { background: #8882; border: 1px solid #888; border-radius: 0.3rem;
  color: inherit; cursor: pointer; font: inherit; margin: 0.2rem; padding: 0.4rem 1.2rem; }
.mrmc-panel a.mrmc-save { background: #0a5f94; border-radius: 0.3rem; color: white !important;
  display: inline-block; padding: 0.5rem 1rem; text-decoration: none; }
</style>"""
_ROWS, _COLUMNS, _LETTERS = 6, 12, 32


def step(title: str) -> str:
    """Head a step."""
    return f'<p class="mrmc-step">{escape(title)}</p>'


def words(text: str) -> str:
    """Write a paragraph."""
    return f"<p>{escape(text)}</p>"


def preview(sheet: Sheet) -> str:
    """Show the top left corner of a sheet as a spreadsheet would."""
    rows = sheet.head[:_ROWS]
    width = min(max(len(row.cells) for row in rows), _COLUMNS)
    top = "".join(f"<th>{letters(n)}</th>" for n in range(width))
    body = "".join(
        f"<tr><th>{row.number}</th>"
        + "".join(f"<td>{escape(_shortened(cell))}</td>" for cell in row.cells[:width])
        + "</tr>"
        for row in rows
    )
    return (
        '<div class="mrmc-preview" style="overflow-x:auto" tabindex="0">'
        f"<table><thead><tr><td></td>{top}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _shortened(text: str) -> str:
    return f"{text[:_LETTERS]}…" if len(text) > _LETTERS else text


def problem(statement: str, labels: Sequence[str] = (), *, has_buttons: bool = False) -> str:
    """Show what is wrong, and point to the buttons and the boxes that can settle it."""
    lines = statement.split("\n")
    boxes = " or ".join(f"“{label}”" for label in labels)
    if has_buttons and boxes:
        lines.append(f"Press the right answer below, or use the box {boxes}.")
    elif has_buttons:
        lines.append("Press the right answer below.")
    elif boxes:
        lines.append(f"In this panel, use the box {boxes}.")
    return f'<div class="mrmc-problem" role="alert">{"".join(map(words, lines))}</div>'


def design(study: Study) -> str:
    """Describe a study."""
    title, facts, notes = study._summary()
    return card(title, facts_html(facts) + notes_html(_statements(notes)))


def findings(result: Result) -> str:
    """Show a result's tables and notes."""
    return as_html(result.method, result._blocks(), _statements(result.notes))


def _statements(notes: Iterable[Note]) -> list[Note]:
    """Leave out the notes' advice, which says what to write in Python."""
    return [Note(note.statement, note.kind) for note in notes]


def save_link(report: str) -> str:
    """Offer a report to save. It is inside the link, so the browser needs no server for it."""
    source = base64.b64encode(report.encode()).decode()
    return (
        '<p><a class="mrmc-save" download="mrmc-report.html" '
        f'href="data:text/html;base64,{source}">Save the report</a></p>'
    )
