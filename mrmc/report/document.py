"""The page that holds a whole report."""

import os
import re
from collections.abc import Iterable
from html import escape
from importlib.metadata import version
from pathlib import Path

from mrmc._base.display import card, facts_html, notes_html, table_html
from mrmc._base.errors import StudyError
from mrmc._base.notes import Note
from mrmc.methods.agreement import AgreementResult
from mrmc.methods.agreement.inputs import Ratings
from mrmc.report.drawings import figures
from mrmc.report.inputs import Analysis, analysed_study, with_intervals
from mrmc.report.journal import journal_table
from mrmc.report.readers import table
from mrmc.report.spreadsheet import writing
from mrmc.report.wording import design, paragraph
from mrmc.result.display import as_html

_OTHER_FORMATS = "pdf|e?ps|docx?|odt|rtf|pptx?|xlsx?|ods|[ct]sv|md|tex|json|png|jpe?g|svg|tiff?"
_KEY = (
    "In the tables, se is the standard error, df is its degrees of freedom, and lower and upper "
    "are the confidence limits. A - B is A minus B."
)
_STYLE = """
body { color: #1c1c1c; font: 16px/1.5 system-ui, sans-serif; margin: 0 auto; max-width: 46rem;
  overflow-wrap: break-word; padding: 1rem; }
h1 { font-size: 1.7rem; }
h2 { border-bottom: 1px solid #ccc; break-after: avoid; font-size: 1.25rem; margin-top: 2rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.7rem; text-align: right; }
tbody th { text-align: left; }
table.dataframe tbody th { white-space: nowrap; }
tbody tr:nth-child(odd) { background: #f3f4f5; }
figure { break-inside: avoid; margin: 1.5rem 0; }
figcaption, footer, .mrmc-notes { color: #4a4a4a; font-size: 0.9rem; }
footer { margin-top: 2rem; }
"""


def save(
    study: Ratings,
    result: Analysis,
    path: str | os.PathLike[str],
    *,
    title: str = "Reader study",
    intervals: str | None = None,
) -> None:
    """Save a report as one HTML file that needs no other file and no network.

    It holds the paragraph, the design, the tables, the figures, all notes without their advice,
    and the package's version. It holds no case's label or rating, unless a note quotes one.

    Parameters
    ----------
    study : Study
        The study that was analysed, or the DataFrame that `mrmc.agreement` was given.
    result : Result, Subgroups or Endpoints
        What a method made of it.
    path : str or path
        The HTML file to write, or to replace. For a PDF, print it from a browser.
    title : str
        The report's heading.
    intervals : {None, "score", "logit"}
        Report these intervals, and not those that the result has.

    Examples
    --------
    >>> from pathlib import Path
    >>> import tempfile, mrmc
    >>> study = mrmc.datasets.load("sim-nodules")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mrmc.report.save(study, mrmc.obuchowski_rockette(study), Path(folder, "report.html"))
    ...     Path(folder, "report.html").read_text(encoding="utf-8").count("<figure>")
    3
    """
    suffix = Path(path).suffix.lower()
    if re.fullmatch(_OTHER_FORMATS, suffix[1:]):
        raise StudyError(
            f"The report is a web page, so it cannot be saved as {suffix}. Save it as "
            f"{str(Path(path).with_suffix('.html'))!r}, and print that from a browser for a PDF."
        )
    analysed_study(study, result)
    result = with_intervals(result, intervals)
    html = page(study, result, title, figures(study, result))
    with writing(path) as file:
        file.write_text(html, encoding="utf-8")


def page(study: Ratings, result: Analysis, title: str, drawings: str) -> str:
    """Lay the report out around figures that are already drawn."""
    read = analysed_study(study, result)
    analysis = as_html(result.method, result._blocks(), ()) + _notes(result.notes)
    sections = {
        "Methods and results": f"<p>{escape(paragraph(read, result))}</p>"
        + journal_table(result)._html(cautions=False)
    }
    if isinstance(result, AgreementResult):  # it may have no truth, and no reader has a value
        sections["Design"] = f"<p>{escape(' '.join(design(read, result)))}</p>{_notes(read.notes)}"
    else:
        kind, facts, notes = read._summary()
        sections["Design"] = card(kind, facts_html(facts) + _notes(notes))
    sections["Analysis"] = f"{analysis}<p class=mrmc-notes>{_KEY}</p>"
    if not isinstance(result, AgreementResult):
        cells = table(read, result).map("{:.4f}".format).replace("nan", "none")
        sections["Each reader, and the average"] = table_html(cells)
    sections["Figures"] = drawings
    body = "".join(f"<h2>{heading}</h2>{html}\n" for heading, html in sections.items())
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n{body}"
        f"<footer>Made with mrmc {version('mrmc')}.</footer></body></html>\n"
    )


def _notes(notes: Iterable[Note]) -> str:
    """Show notes without their advice, which is for someone who has Python at hand."""
    return notes_html(Note(note.statement, note.kind) for note in notes)
