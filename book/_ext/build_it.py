"""Give the pages of "Build it" their editor and their Python, and their notebooks their starters.

In the author's notebook, a cell tagged `step` ends with a call of `mrmc.teaching.build_it.page`.
"""

import ast
import shutil
import zipfile
from pathlib import Path
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx
from sphinx.util import logging

from book._ext import runtime
from mrmc.teaching.build_it.steps import FOLDER, STEPS
from mrmc.teaching.practice import checker

_OURS = ["page.js", "editor.js", "python.js", "saved.js", "worker.js", "page.css"]
_NEED_MORE_THAN_NUMPY = {"library.py", "notebook.py", "page.py"}


def setup(app: Sphinx) -> dict[str, bool]:
    """Write the files once, and load them only on the pages that have steps."""
    app.connect("builder-inited", _write_files)
    app.connect("html-page-context", _add_files)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def reader_cells(cell: Any) -> list[Any]:
    """Give the cells that stand for a cell tagged `step` in the reader's notebook."""
    match ast.parse(cell.source).body[-1]:
        case ast.Expr(ast.Call(ast.Attribute(attr="progress"))):
            code = "from mrmc.teaching.build_it import notebook\n\nnotebook.start()"
            return [new_code_cell(code, id="start")]
        case ast.Expr(ast.Call(ast.Attribute(attr="finish"))):
            return [new_code_cell("notebook.finish()", id="finish")]
        case ast.Expr(ast.Call(ast.Attribute(attr="step"), [ast.Constant(str(name))])):
            step = STEPS[name]
            starter = f"%%step {name}\n{step.starter.rstrip()}"
            folds = (
                f"<details>\n<summary>Hint</summary>\n\n{step.hint}\n\n</details>\n\n"
                f"<details>\n<summary>Solution</summary>\n\n```python\n{step.solution}```\n\n"
                "</details>"
            )
            return [
                new_code_cell(starter, id=f"step-{step.number}", metadata={"tags": ["starter"]}),
                new_markdown_cell(folds, id=f"help-{step.number}"),
            ]
    raise ValueError(f"A step's cell ends with page.progress, step or finish. Not:\n{cell.source}")


def pack(path: Path) -> None:
    """Write the Python that the worker imports: the checker and the steps, without the library."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for package in ("mrmc", "mrmc/teaching", "mrmc/teaching/practice"):
            archive.writestr(f"{package}/__init__.py", "")
        archive.write(checker.__file__, "mrmc/teaching/practice/checker.py")
        for file in sorted([*FOLDER.glob("*.py"), FOLDER / "steps.toml"]):
            if file.name not in _NEED_MORE_THAN_NUMPY:
                archive.write(file, f"mrmc/teaching/build_it/{file.name}")


def _write_files(app: Sphinx) -> None:
    folder = Path(app.outdir, "_static", "build-it")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name in _OURS:
        shutil.copy(runtime.PINS / name, folder)
    if fetched := runtime.fetched():
        shutil.copytree(fetched, folder / "runtime")
        pack(folder / "steps.zip")
    else:  # not a warning, which would fail the build
        logging.getLogger(__name__).info(
            'The pages of "Build it" will have no Run button, because Pyodide, NumPy and the '
            "editor have not been fetched. Install npm, and run `make book` again."
        )


def _add_files(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if '<div class="mrmc-track"' not in context.get("body", ""):
        return
    settings = {"data-notebook": context["pathto"](f"_sources/{page}.ipynb", resource=True)}
    if fetched := runtime.fetched():
        settings["data-numpy"] = next(fetched.glob("numpy-*.whl")).name
        app.add_css_file("build-it/runtime/editor/layout.css", priority=900)
    app.add_css_file("build-it/page.css", priority=901)
    app.add_js_file("build-it/page.js", loading_method="defer", **settings)
