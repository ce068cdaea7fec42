"""The panel's steps, and what happens when one of its controls changes."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets
from IPython.display import HTML, display
from traitlets import TraitError

from mrmc import report
from mrmc._base.errors import StudyError, listed
from mrmc.io import read
from mrmc.io.formats import Files
from mrmc.io.table import Layout
from mrmc.result import Result
from mrmc.study import Study
from mrmc.study.table.long_form import as_names
from mrmc.teaching.explorer import STATIC
from mrmc.teaching.panel import analysis, pieces
from mrmc.teaching.panel.answers import in_words, read_options
from mrmc.teaching.panel.columns import offer_columns
from mrmc.teaching.panel.controls import CHOICES, COLUMNS, DETAILS, ROLES, clear, make_boxes, offer
from mrmc.teaching.panel.methods import METHODS
from mrmc.teaching.panel.sources import Upload, Uploaded, stamp, typed_path

_FORMATS = (
    "One file or several: CSV, Excel, SPSS, Stata, Parquet, JAFROC, iMRMC or LABMRMC. "
    "For a folder, type the path."
)
_TRY_SCORE = "Score intervals would do better here. Choose them in the box “Intervals”."
_SEVERAL = (
    "If no rating column is selected, they are found automatically. Hold Ctrl or ⌘ to pick several."
)
_STEPS = (
    "1. Choose a file",
    "2. Confirm the columns",
    "3. Pick a method",
    "4. Read the result",
    "5. Save the report",
)


class Panel:
    """A form that takes a file of ratings to a report. Make it the last line of its cell.

    A built page has no kernel, so there it shows the same steps on the file that it was given.

    Parameters
    ----------
    path : str or path, optional
        A file, or a folder of files, to start with.

    Attributes
    ----------
    study : Study or None
        The study as it was last read, with all its readers and modalities.
    result : Result or None
        The result on show.

    Examples
    --------
    >>> from mrmc.datasets import DATA
    >>> list(Panel(DATA / "sim-nodules.csv").result.differences.index)
    ['aided - unaided']
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        self.study: Study | None = None
        self.result: Result | None = None
        self._busy = False
        self._source: str | list[Uploaded] = ""  # of the ratings: a path, or uploaded files
        self._stamp: list[object] = []
        self._truth: Uploaded | None = None
        self._answers: dict[str, Any] = {}  # those given by pressing buttons
        self._left_out: dict[str, set[str]] = {"readers": set(), "modalities": set()}

        self._boxes = make_boxes()
        self._buttons = ipywidgets.VBox()
        parts = ("file", "preview", "design", "advice", "result", "save")
        self._shown = {part: ipywidgets.HTML() for part in parts}
        self._upload = Upload(
            "Upload",
            partial(self._react, self._open_upload),
            partial(self._react, self._refuse_upload),
            multiple=True,
        )
        self._key = Upload("File of truth", partial(self._react, self._open_key), self._refuse_key)
        self._form = self._lay_out()

        actions = dict.fromkeys([*COLUMNS, *DETAILS], self._read)
        actions |= dict.fromkeys(["sheet", "encoding", "truth_file"], self._survey)
        actions |= dict.fromkeys(["method", *CHOICES], self._analyse)
        for name, action in (actions | {"path": self._open_path}).items():
            self._boxes[name].observe(partial(self._on_change, name, action), names="value")
        # Enter on an unchanged path changes no value, but the file may have been corrected.
        self._boxes["path"].on_msg(lambda *_: self._react(self._open_again))
        self._close(pieces.words(_FORMATS))
        if path is not None:
            self._boxes["path"].value = str(path)

    def _lay_out(self) -> Any:
        boxes, shown = self._boxes, self._shown
        self._columns = ipywidgets.VBox(
            [
                *(boxes[name] for name in ("sheet", *ROLES, "rating")),
                ipywidgets.HTML(pieces.words(_SEVERAL)),
                boxes["cluster"],
                self._key,
                boxes["truth_file"],
            ]
        )
        self._details = ipywidgets.Accordion([ipywidgets.VBox([boxes[name] for name in DETAILS])])
        self._details.set_title(0, "If the file needs explaining")  # as ipywidgets 7 needs it
        contents = (
            [self._upload, boxes["path"], shown["file"]],
            [shown["preview"], self._columns, self._details, shown["design"], self._buttons],
            [boxes["method"], shown["advice"], *(boxes[name] for name in CHOICES)],
            [shown["result"]],
            [shown["save"]],
        )
        self._steps = [
            ipywidgets.VBox([ipywidgets.HTML(pieces.step(title)), *children])
            for title, children in zip(_STEPS, contents, strict=True)
        ]
        form = ipywidgets.VBox([ipywidgets.HTML(pieces.STYLE), *self._steps])
        form.add_class("mrmc-panel")
        return form

    def _show_steps(self, count: int) -> None:
        for n, box in enumerate(self._steps):
            box.layout.display = None if n < count else "none"

    def _react(self, action: Callable[..., None], *arguments: Any) -> None:
        """Answer the user's change, but not the changes that the answer itself makes."""
        if not self._busy:
            self._busy = True
            try:
                action(*arguments)
            finally:
                self._busy = False

    def _on_change(self, name: str, action: Callable[[], None], change: Any) -> None:
        if self._busy:
            return
        self._answers.pop(name, None)  # the box overrules an earlier button
        if name in self._left_out:
            self._left_out[name] = set(self._boxes[name].options) - set(change.new)
        self._react(action)

    @contextmanager
    def _attempt(self, part: str, steps: int) -> Iterator[None]:
        """Withdraw whatever comes after this step, and show in `part` any error that it raises."""
        self.result = None
        self._show_steps(steps)
        self._shown["save"].value = ""
        self._shown[part].value = pieces.words("Working…")
        self._offer_answers(())
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # they are shown as cautions
                yield
        except StudyError as error:
            answers = error.answers if part == "design" else ()
            names = [name for name in error.arguments if name in self._boxes]
            labels = [self._boxes[name].description for name in names]
            self._shown[part].value = pieces.problem(
                error.statement, labels, has_buttons=bool(answers)
            )
            self._offer_answers(answers)
            if not answers and set(names) & set(DETAILS):
                self._details.selected_index = 0
        except Exception as error:  # Jupyter would hide it in its log
            self._shown[part].value = pieces.problem(f"The panel failed unexpectedly: {error!r}")

    def _offer_answers(self, offered: tuple[dict[str, Any], ...]) -> None:
        """Make a button of each answer to the question on show."""
        choices = [(in_words(one, self._boxes), self._answers | one) for one in offered]
        if self._answers:
            choices.append((f"Take back my answers ({in_words(self._answers, self._boxes)})", {}))
        old, buttons = self._buttons.children, []
        for label, answers in choices:
            button = ipywidgets.Button(
                description=label, layout={"width": "auto", "height": "auto"}
            )
            button.on_click(lambda _, answers=answers: self._react(self._answer, answers))
            buttons.append(button.add_class("mrmc-answer"))
        self._buttons.children = buttons
        for button in old:
            button.close()

    def _answer(self, answers: dict[str, Any]) -> None:
        self._answers = answers
        self._survey(keep=True)

    @property
    def _name(self) -> str:
        if isinstance(self._source, str):
            return Path(self._source).name
        return listed(file.name for file in self._source)

    def _open_upload(self, files: list[Uploaded]) -> None:
        self._boxes["path"].value = ""
        # A corrected file comes again under the same name.
        again = not isinstance(self._source, str) and listed(f.name for f in files) == self._name
        self._open(files, keep_left_out=again)

    def _refuse_upload(self, reason: str) -> None:
        self._boxes["path"].value = ""
        self._close(pieces.problem(reason))

    def _open_key(self, files: list[Uploaded]) -> None:
        self._truth, self._boxes["truth_file"].value = files[0], ""
        self._survey(keep=True)

    def _refuse_key(self, reason: str) -> None:
        self.study = self._truth = None
        with self._attempt("design", 2):
            raise StudyError(reason)

    def _open_path(self) -> None:
        if path := typed_path(self._boxes["path"].value):
            self._stamp = stamp(path)
            self._open(path, keep_left_out=path == self._source)
        else:
            self._close(pieces.words(_FORMATS))

    def _open_again(self) -> None:
        if isinstance(self._source, str) and self._source and stamp(self._source) != self._stamp:
            self._stamp = stamp(self._source)
            self._survey(keep=True)

    def _open(self, source: str | list[Uploaded], *, keep_left_out: bool) -> None:
        """Start on a file. What was said of the last one must not be applied to it."""
        self._source, self._truth, self._answers = source, None, {}
        if not keep_left_out:
            self._left_out = {axis: set() for axis in self._left_out}
        for name in (*DETAILS, "truth_file", *CHOICES):
            clear(self._boxes[name])
        offer(self._boxes["sheet"], "found automatically", [])
        self._details.selected_index = None
        self._shown["file"].value = pieces.words(f"You chose {self._name}.")
        self._survey()

    def _close(self, message: str) -> None:
        """Go back to having no file."""
        self._source, self.study, self.result = "", None, None
        self._shown["file"].value, self._shown["save"].value = message, ""
        self._show_steps(1)

    def _sources(self) -> tuple[Any, Any]:
        """Give the files of ratings and any file of truth, ready to be read from the start."""
        ratings: Any = self._source
        if not isinstance(ratings, str):
            streams = [file.opened() for file in ratings]
            ratings = streams if len(streams) > 1 else streams[0]
        if path := typed_path(self._boxes["truth_file"].value):
            return ratings, path
        return ratings, self._truth.opened() if self._truth else None

    def _options(self) -> dict[str, Any]:
        return read_options(self._boxes) | self._answers

    def _survey(self, keep: bool = False) -> None:
        """Fill the menus with the file's sheets and columns. This works even if reading fails."""
        boxes, self.study = self._boxes, None
        self._shown["preview"].value, self._columns.layout.display = "", "none"
        chosen = {name: boxes[name].value for name in COLUMNS} if keep else {}
        for role in (*ROLES, "cluster"):
            offer(boxes[role], "not found", [])
        boxes["rating"].options = []
        with self._attempt("design", 2):
            options = self._options()
            sheets = as_names(options.get("sheet", ()))
            layout = Layout(dict.fromkeys([*ROLES, "rating"]), sheets=sheets)
            files = Files(*self._sources(), layout, options.get("encoding"))
            if files.format:
                self._shown["preview"].value = pieces.words(
                    f"The file is in the {files.format} format, whose columns are fixed."
                )
            else:
                self._columns.layout.display = None
                self._shown["preview"].value = pieces.preview(offer_columns(boxes, files, layout))
            for name, value in chosen.items():
                with suppress(TraitError):  # the corrected file may have lost that column
                    boxes[name].value = value
            self._read()

    def _read(self) -> None:
        self.study = None
        with self._attempt("design", 2):
            ratings, truth = self._sources()
            self.study = study = read(ratings, truth_file=truth, **self._options())
            self._shown["design"].value = pieces.design(study)
            for axis, left_out in self._left_out.items():
                box, labels = self._boxes[axis], getattr(study, axis)
                box.options, box.rows = labels, min(len(labels), 6) + 1
                box.value = [label for label in labels if label not in left_out]
            self._analyse()

    def _analyse(self) -> None:
        if self.study is None:
            return
        boxes = self._boxes
        self._shown["advice"].value = pieces.words(METHODS[boxes["method"].value].advice)
        boxes["threshold"].layout.display = "none" if boxes["measure"].value == "auc" else None
        for name in ("margin", "standard"):
            boxes[name].layout.display = None if boxes["claim"].value else "none"
        with self._attempt("result", 4):
            study = analysis.chosen_part(self.study, self._choices())
            result = analysis.analyse(study, self._choices())
            self._offer_standards(result)
            self._show_result(study, analysis.with_margin_test(result, self._choices()))

    def _choices(self) -> analysis.Choices:
        return {name: self._boxes[name].value for name in ("method", *CHOICES)}

    def _offer_standards(self, result: Result) -> None:
        menu = self._boxes["standard"]
        standard = menu.value
        offer(menu, "choose one", result._compared_labels)
        if standard in result._compared_labels:
            menu.value = standard

    def _show_result(self, study: Study, result: Result) -> None:
        drawings = report.figures(study, result)
        shown = pieces.findings(result)
        if analysis.score_would_help(result):
            shown += pieces.words(_TRY_SCORE)
        self._shown["result"].value = shown + drawings
        page = report.page(study, result, f"Reader study: {self._name}", drawings)
        summary = pieces.words(report.paragraph(study, result))
        self._shown["save"].value = summary + pieces.save_link(page)
        self.result = result
        self._show_steps(5)

    def _html(self) -> str:
        """Write out what the form now shows, for a page that has no kernel."""
        shown = {part: widget.value for part, widget in self._shown.items()}
        menus = [f"{self._boxes[role].description}: {self._boxes[role].label}." for role in ROLES]
        contents = (
            shown["file"],
            shown["preview"]
            + pieces.words(" ".join(menus).replace(": found:", ":"))
            + shown["design"],
            pieces.words(f"{self._boxes['method'].value}.") + shown["advice"],
            shown["result"],
            shown["save"],
        )
        steps = [
            pieces.step(title) + content
            for title, content, box in zip(_STEPS, contents, self._steps, strict=True)
            if box.layout.display is None
        ]
        classes = "mrmc-panel tex2jax_ignore mathjax_ignore"
        return f'<div class="{classes}">{pieces.STYLE}{"".join(steps)}</div>'

    def _ipython_display_(self) -> None:
        display(HTML(self._html()) if os.environ.get(STATIC) else self._form)
