"""The table of results as a journal prints it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from mrmc._base.errors import StudyError, check_count, quoted
from mrmc._base.labels import as_label
from mrmc._base.notes import Note, of_kind, remark
from mrmc._base.types import Ints
from mrmc.methods.trial import Endpoints, Subgroups
from mrmc.report.inputs import Analysis, with_intervals
from mrmc.report.numbers import confidence_level, decimals_for, figure, p_phrase, p_value
from mrmc.report.spreadsheet import rows_of, save_rows, writing
from mrmc.report.wording import INTERVALS, pairs_by_label
from mrmc.result import Result

# The styles are inline, because those are the ones that survive a paste into Word.
_RULE = "1px solid currentColor"
_CELL = "padding:3px 8px;text-align:left;vertical-align:top"


@dataclass(frozen=True, eq=False, repr=False)
class JournalTable:
    """A table of text, with its footnotes. Copy it from a notebook into Word, or `save` it.

    Attributes
    ----------
    cells : DataFrame
        The table, with a string in each cell.
    footnotes : tuple of Note
        What the cells hold, what the results apply to, and every caution.

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
    >>> list(mrmc.report.journal_table(result).cells)
    ['aided', 'unaided', 'aided − unaided', 'p']
    """

    cells: pd.DataFrame
    footnotes: tuple[Note, ...]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save it as .xlsx or .csv, as `save_table` does, or as .html, which Word opens."""
        if Path(path).suffix.lower() in (".html", ".htm"):
            head = '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>Table</title>'
            with writing(path) as file:
                file.write_text(f"{head}\n{self._html()}</html>\n", encoding="utf-8")
        else:
            rows = rows_of(self.cells) + rows_of(pd.DataFrame(index=self.footnotes))[1:]
            rows.insert(len(self.cells) + 1, [])
            save_rows(rows, path, ".xlsx, .csv or .html")

    def _html(self, cautions: bool = True) -> str:
        header = "".join(
            f'<th scope="col" style="{_CELL};border-bottom:{_RULE}">{escape(str(name))}</th>'
            for name in [self.cells.index.name, *self.cells]
        )
        body = "".join(
            f'<tr><th scope="row" style="{_CELL};font-weight:normal">{escape(label)}</th>'
            + "".join(f'<td style="{_CELL}">{_unbroken(cell)}</td>' for cell in cells)
            + "</tr>"
            for label, *cells in self.cells.itertuples()
        )
        notes = self.footnotes if cautions else of_kind(self.footnotes, "remark")
        return (
            '<div class="tex2jax_ignore mathjax_ignore"><div style="overflow-x:auto" tabindex="0">'
            f'<table style="border-collapse:collapse;border-top:{_RULE};border-bottom:{_RULE}">'
            f"<thead><tr>{header}</tr></thead><tbody>{body}</tbody></table></div>"
            f'<p class="mrmc-notes">{escape(" ".join(notes))}</p></div>'
        )

    def _repr_html_(self) -> str:
        return self._html()

    def __repr__(self) -> str:
        return "\n".join([self.cells.to_string(index_names=False), "", *self.footnotes])


def _unbroken(cell: str) -> str:
    """Let a cell wrap before its interval, but not within it."""
    estimate, bracket, rest = escape(cell).replace("&lt; ", "&lt;&nbsp;").partition("(")
    return estimate + bracket + rest.replace(" to ", "&nbsp;to&nbsp;")


class _Line(NamedTuple):
    """One row of the table. A level that was too small to analyse has no result."""

    label: str
    result: Result | None
    differences: pd.DataFrame


def journal_table(
    results: Analysis | Sequence[Analysis] | Mapping[str, Analysis],
    *,
    names: Mapping[str, str] | None = None,
    decimals: int | None = None,
    intervals: str | None = None,
) -> JournalTable:
    """Set results out for a paper, with a row for each endpoint or subgroup.

    Each modality and each difference has "estimate (lower to upper)", and each difference has its
    p-value. A rate also has n/N, which counts the readings of all the readers.

    Parameters
    ----------
    results : Result, Endpoints or Subgroups, or a list or dict of them
        A dict's keys label the rows. Differences between readers are not shown.
    names : dict, optional
        The heading for each modality, such as ``{"1": "Without AI", "2": "With AI"}``. These
        columns come first, in this order.
    decimals : int, optional
        The default is 3, or fewer for a metric such as time.
    intervals : {None, "score", "logit"}
        Report these intervals, and not those that the results have.

    Returns
    -------
    JournalTable

    Examples
    --------
    >>> import mrmc
    >>> wanted = {"AUC": mrmc.metrics.auc, "Sensitivity": mrmc.metrics.sensitivity(threshold=3)}
    >>> results = mrmc.endpoints(mrmc.datasets.load("sim-nodules"), wanted)
    >>> table = mrmc.report.journal_table(results, names={"aided": "With AI"}, decimals=2)
    >>> table.cells.loc["Sensitivity", "With AI"]
    '0.93 (0.88 to 0.98); 186/200'
    """
    analyses = [(title, with_intervals(one, intervals)) for title, one in _titled(results)]
    if decimals is not None:
        check_count("decimals", decimals, 0)
    lines = [line for title, analysis in analyses for line in _lines(title, analysis)]
    headings = _headings(lines, names or {})

    rows = [_cells(line, decimals) for line in lines]
    columns = {("estimate", label): heading for label, heading in headings.items()}
    pairs = dict.fromkeys(key[1] for row in rows for key in row if key[0] == "difference")
    for pair in pairs:
        difference = f"{headings[pair[0]]} − {headings[pair[1]]}"
        which = f", {difference}" if len(pairs) > 1 else ""
        columns["difference", pair] = difference
        columns["p", pair] = f"p{which}"
        if any(("p_adjusted", pair) in row for row in rows):
            columns["p_adjusted", pair] = f"Adjusted p{which}"
    cells = pd.DataFrame(
        [[row.get(key, "") for key in columns] for row in rows],
        index=pd.Index([line.label for line in lines], name="Endpoint"),
        columns=list(columns.values()),
    )
    notes = [*_key(lines), *_notes(analyses, headings)]
    return JournalTable(cells, tuple(dict.fromkeys(notes)))


def _titled(results: object) -> list[tuple[str, Analysis]]:
    """Pair each analysis with its key in a dict, or with ""."""
    if isinstance(results, Mapping):
        titled = [(str(title), one) for title, one in results.items()]
    else:
        titled = [("", one) for one in (results if isinstance(results, Sequence) else [results])]
    if not titled or not all(isinstance(one, Analysis) for _, one in titled):
        raise StudyError(
            "journal_table needs one or more results.",
            advice="Pass what a method returned, or a list or a dict of such, without the study.",
        )
    return titled


def _lines(title: str, analysis: Analysis) -> Iterator[_Line]:
    if isinstance(analysis, Result):
        yield _Line(title or analysis.metric, analysis, analysis.differences)
        return
    differences = analysis.differences
    for name in analysis._names:
        label = f"{title}, {name}" if title else name
        if isinstance(analysis, Subgroups):
            label = f"{title or analysis.metric}, {analysis.by}: {name}"
        rows = differences[differences.index.get_level_values(0) == name].droplevel(0)
        yield _Line(label, analysis.results.get(name), rows)


def _headings(lines: list[_Line], names: Mapping[str, str]) -> dict[str, str]:
    labels = {label: label for line in lines if line.result for label in line.result.modalities}
    headings = {as_label(label): str(name) for label, name in names.items()}
    if unknown := [label for label in headings if label not in labels]:
        raise StudyError(
            f"names= has {quoted(unknown)}, but the modalities are {quoted(labels)}.",
            arguments=["names"],
        )
    headings |= {label: label for label in labels if label not in headings}
    if len(set(headings.values())) < len(headings):
        raise StudyError(f"names= gives two modalities one heading: {quoted(headings.values())}.")
    return headings


def _cells(line: _Line, decimals: int | None) -> dict[tuple[str, Any], str]:
    """Write a row's cells, each under its kind and its modality or pair."""
    result = line.result
    if result is None:
        return {}
    places = decimals_for(result) if decimals is None else decimals

    def interval(row: "pd.Series[float]") -> str:
        value, lower, upper = (figure(row[key], places) for key in ("estimate", "lower", "upper"))
        return f"{value} ({lower} to {upper})"

    cells: dict[tuple[str, Any], str] = {}
    for i, (modality, row) in enumerate(result.estimates.iterrows()):
        cells["estimate", modality] = interval(row)
        if counts := _counts(result):
            cells["estimate", modality] += f"; {counts[0][i].sum()}/{counts[1][i].sum()}"
    if result.compared == "readers":
        return cells
    for label, row in line.differences.iterrows():
        pair = pairs_by_label(result)[str(label)]
        cells["difference", pair] = interval(row)
        for column in ("p", "p_adjusted"):
            if column in row:
                cells[column, pair] = p_value(row[column])
    return cells


def _counts(result: Result) -> tuple[Ints, Ints] | None:
    """Return n and N by modality and reader. An algorithm's result has no such modalities."""
    return None if result.compared == "means" else result._counts


def _key(lines: list[_Line]) -> Iterator[Note]:
    """Say what the cells hold."""
    analysed = [(line, line.result) for line in lines if line.result]

    def about(sentences: list[str]) -> Iterator[Note]:
        """Say each sentence once, and name its rows unless it holds for them all."""
        for sentence in dict.fromkeys(filter(None, sentences)):
            rows = [
                line.label
                for (line, _), one in zip(analysed, sentences, strict=True)
                if one == sentence
            ]
            yield remark(
                sentence if len(rows) == len(analysed) else f"{'; '.join(rows)}: {sentence}"
            )

    yield from about(
        [f"Cells hold the estimate ({confidence_level(r.alpha)})." for _, r in analysed]
    )
    yield from about([INTERVALS.get(result._intervals, "") for _, result in analysed])
    yield from about(["Lower is better." if r._traits.lower_is_better else "" for _, r in analysed])
    if any(_counts(result) for _, result in analysed):
        yield remark(
            "n/N counts the readings of all the readers. The estimate is the mean of the readers' "
            "own rates, so it can differ from n/N."
        )
    for line, _ in analysed:
        margins = line.differences.get("margin", pd.Series(dtype=float)).dropna()
        if len(margins):
            yield remark(
                f"{line.label}: p is twice the one-sided p that the difference's first modality is "
                f"no worse than its second, with a margin of {margins.iloc[0]:g}."
            )
    if any("p_adjusted" in line.differences for line in lines):
        yield remark("The adjusted p is Holm's. The intervals are not adjusted.")


def _notes(analyses: list[tuple[str, Analysis]], headings: dict[str, str]) -> Iterator[Note]:
    """Gather the scopes and cautions, and name the rows of any that not all results share."""
    owners: dict[Note, list[str]] = {}
    for title, analysis in analyses:
        if isinstance(analysis, Subgroups):
            test = p_phrase(analysis.interaction["p"])
            yield remark(f"The test that {analysis._hypothesis} gave {test}.")
        name = title or (
            ", ".join(analysis.results) if isinstance(analysis, Endpoints) else analysis.metric
        )
        for note in (*of_kind(analysis.notes, "scope"), *analysis.cautions):
            owners.setdefault(Note(note.statement, note.kind), []).append(name)
    for note, rows in owners.items():
        shared = len(rows) >= len(analyses)
        yield note if shared else Note(f"{'; '.join(rows)}: {note}", note.kind)
    if of_kind(owners, "caution"):  # they speak of the modalities by their labels
        for label, heading in headings.items():
            if label != heading:
                yield remark(f"{heading} is modality {label!r}.")
