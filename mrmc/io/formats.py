"""Tell a file's format from its content, and hand it to that format's reader."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mrmc._base.errors import StudyError
from mrmc.io import imrmc
from mrmc.io.delimited import TextSheet
from mrmc.io.encoding import as_utf8
from mrmc.io.frame import FrameSheet
from mrmc.io.jafroc import jafroc_sheets, read_jafroc
from mrmc.io.jafroc_marks import is_free_response, read_marks
from mrmc.io.labmrmc import is_labmrmc, read_labmrmc
from mrmc.io.odd_labels import about_labels
from mrmc.io.odd_ratings import about_ratings
from mrmc.io.odd_readers import about_readers
from mrmc.io.sheet import Sheet, naming
from mrmc.io.source import Source, content_of, name_of, sources_in
from mrmc.io.spreadsheet import read_tables
from mrmc.io.statistical import open_statistical
from mrmc.io.table import Layout
from mrmc.io.workbook import is_workbook, open_workbook
from mrmc.study import Study
from mrmc.study.table import long_form
from mrmc.study.table.coding import Coding


class Files:
    """The files of one study, opened.

    Attributes
    ----------
    format : str
        "JAFROC", "iMRMC" or "LABMRMC", or "" for tables in the user's own layout.
    sheets, key : list of Sheet
        The sheets that are not empty, and those of any file of truth. A text file is one sheet.
    """

    def __init__(
        self,
        path: Source | Sequence[Source],
        truth_file: Source | None,
        layout: Layout,
        encoding: str | None,
    ) -> None:
        self._layout, self._encoding = layout, encoding
        self._notes: list[str] = []
        self.sheets: list[Sheet] = []
        sources = sources_in(path, truth_file, self._notes)
        self.key = [] if truth_file is None else self._open(truth_file, "the file of truth")
        for n, source in enumerate(sources, 1):
            self.sheets += self._open(source, "" if source is path else f"file {n}")
            if self.format and len(sources) > 1:
                raise StudyError(
                    f"{self.sheets[-1].file} is in the {self.format} format, which holds a whole "
                    "study. Read it by itself, or move it away from the other files."
                )

    def _open(self, source: Source, unnamed: str) -> list[Sheet]:
        """Open one file. If it is one of several, its name goes into all that is said of it."""
        name = unnamed and (Path(name_of(source)).name or unnamed)
        content = source if isinstance(source, pd.DataFrame) else content_of(source)
        with naming(name):
            sheets = self._sheets_in(content)
            self._jafroc = None if self._layout.sheets else jafroc_sheets(sheets)
            if not (sheets := [sheet for sheet in sheets if sheet.head]):
                raise StudyError("The file is empty. It needs a header and a row for each reading.")
        self._start = imrmc.start_of_data(sheets[0])
        marks = {"JAFROC": self._jafroc, "iMRMC": self._start, "LABMRMC": is_labmrmc(self._text)}
        self.format = next((kind for kind, mark in marks.items() if mark), "")
        for sheet in sheets:
            sheet.file = name
        return sheets

    def _sheets_in(self, content: bytes | str | pd.DataFrame) -> list[Sheet]:
        self._text, encoding = b"", self._encoding
        if isinstance(content, pd.DataFrame):
            return [FrameSheet(content, self._layout)]
        if isinstance(content, str):
            content, encoding = content.encode(errors="replace"), "utf-8"
        if is_workbook(content):
            return open_workbook(content)
        if sheets := open_statistical(content, self._layout):
            return sheets
        self._text = as_utf8(content, encoding, self._notes)
        return [TextSheet(imrmc.without_title(self._text), self._layout.named)]

    def study(self, coding: Coding) -> tuple[Study, list[str]]:
        """Read the study. Return it with its notes, among which are the doubts."""
        notes, layout, tables = list(self._notes), self._layout, None
        self._refuse_options(coding)
        if self._jafroc and is_free_response(self._jafroc, layout.paradigm, notes):
            if coding.scale or coding.decimal or coding.letter_case or coding.missing:
                raise StudyError(
                    "A free-response workbook is read as it stands, so correct its cells.",
                    advice="Leave out scale=, decimal=, missing= and letter_case=.",
                    arguments=["scale", "decimal", "missing", "letter_case"],
                )
            marked, columns = read_marks(self._jafroc, notes)
            return marked, [*notes, *about_labels(marked, columns, coding)]
        if self._jafroc:
            readings = read_jafroc(self._jafroc, notes)
        elif self._start:
            readings = imrmc.read_imrmc(self.sheets[0], self._start)
        elif self.format:
            readings = read_labmrmc(self._text, coding, notes)
        else:
            tables = read_tables(self.sheets, self.key, layout, coding, notes)
            readings = tables.readings
        study = Study(**long_form.unpack(readings, coding, notes))
        if self.format == "iMRMC" and self._start:
            imrmc.check_counts(self.sheets[0], self._start, study)
        if tables:
            notes += tables.about_other_sheets(study)
        notes += about_labels(study, readings.columns, coding)
        notes += about_readers(study, readings.columns, layout, tables.sources if tables else None)
        notes += about_ratings(study, readings.columns["rating"], coding)
        return study, notes

    def _refuse_options(self, coding: Coding) -> None:
        """Refuse the arguments that this format leaves no room for, and do not ignore them."""
        layout, coded = self._layout, self.format == "iMRMC"
        if layout.paradigm == "froc" and not self._jafroc:
            raise StudyError(
                "Only a JAFROC workbook is read as free response.",
                advice="Leave out paradigm=, or make the study with FreeResponseStudy.from_marks.",
                arguments=["paradigm"],
            )
        options = {
            **layout.named,
            **dict(layout.extras),
            "rating": layout.named["rating"] or layout.rating_columns,
            "headers": layout.pattern,
            "sheet": layout.sheets or None,
            "split_by": layout.split_by,
            "where": layout.where or None,
            "truth_file": self.key or None,
            "diseased": None if coded else coding.diseased,
            "nondiseased": None if coded else coding.nondiseased,
            "scale": coding.scale if self.format == "LABMRMC" else None,
        }
        given = [name for name, value in options.items() if value is not None]
        if self.format and given:
            raise StudyError(
                f"The file is in the {self.format} format, whose layout is fixed.",
                advice=f"Leave out {'= and '.join(given)}=.",
                arguments=given,
            )
