"""The reader's copy of a notebook, which runs by itself in an empty folder.

The download button, Colab, Binder and `make lab` all give the copy that `standalone` makes.
"""

import base64
import io
import posixpath
import re
import textwrap
import tomllib
import zipfile
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx

from book._ext import build_it
from book._ext.address import Address, published
from book._ext.exercises import reader_cells, tagged
from book._ext.links import Anchors, Links

ROOT = Path(__file__).parents[2]
FOLDERS = {"book/files": "files", "tests/data": "peer-data"}
"""The folders that pages read, and what each is called beside a copy."""
ON_DEMAND = {
    "openpyxl": r"\b(?:openpyxl|to_excel|ExcelWriter)\b",
}
"""The packages that only some pages need, and the code that shows it."""

_DATA = (".csv", ".json", ".xlsx")
_HOW_TO_RUN = (
    "**This copy is yours to change.** To run it, choose *Run All Cells* from JupyterLab's *Run* "
    "menu, or *Run all* in Colab or VS Code. Shift+Enter runs one cell. Code that only sets up or "
    "draws is folded to one line, and a click opens it."
)
_HOW_TO_CHANGE = (
    "Then change the cell headed *Settings*, and run all the cells again. The output, the figures "
    "and the explorers follow your settings. The text does not: its numbers and conclusions are "
    "those of the first settings."
)
_SET_UP = """\
# Run this first. It installs what the notebook needs, unless that is there already.
import re
import subprocess
import sys
from importlib import invalidate_caches
from importlib.metadata import distributions

needed = {{
{needed}}}
missing = [name + least for name, least in needed.items() if not any(distributions(name=name))]
installed = next((package.version for package in distributions(name="mrmc")), "")
outdated = [int(number) for number in re.findall(r"\\d+", installed)] < {numbers}
if outdated:
{install}
if missing:
    print("Installing. This takes a minute or two.")
    command = [sys.executable, "-m", "pip", "install", *missing]
    pip = subprocess.run(command, capture_output=True, text=True)
    if pip.returncode:
        raise RuntimeError(f"pip could not install {{missing}}:\\n{{pip.stderr}}")
    invalidate_caches()
if "mrmc" in sys.modules and (outdated or sys.modules["mrmc"].__version__ != installed):
    raise RuntimeError("The old mrmc is still loaded. Restart the kernel, and run all the cells.")

if "google.colab" in sys.modules:  # or Colab would not draw the explorers
    from google.colab import output

    output.enable_custom_widget_manager()"""
_FROM_ADDRESS = """\
    missing = [name + least for name, least in needed.items()]
    missing.append("git+{address.repository}@{address.commit}")"""
_FROM_CLONE = """\
    raise ModuleNotFoundError(
        f"This notebook needs mrmc {version} or later, and found {{installed or 'none'}}. "
        "Get the latest copy of the book's repository, and in a new cell run\\n"
        '    %pip install "path/to/the/clone[teaching]"\\n'
        "Then run this cell again."
    )"""
_UNPACK = '''\
# Unpacks the example files beside this notebook, and leaves alone any that are there already.
import base64
import io
import zipfile
from pathlib import Path

packed = """
{packed}
"""
with zipfile.ZipFile(io.BytesIO(base64.b64decode(packed))) as archive:
    for name in archive.namelist():
        if not Path(name).exists():
            archive.extract(name)'''


def setup(app: Sphinx) -> dict[str, bool]:
    """Replace the notebooks that Sphinx has copied for the download button."""
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def standalone(
    page: str,
    address: Address,
    root: Path = ROOT,
    anchors: Anchors | None = None,
    *,
    beside: frozenset[str] = frozenset(),
) -> Any:
    """Make the reader's copy of a page's notebook.

    `anchors` gives, for each page, the anchor on the site of each heading's anchor in a notebook.
    `beside` names the pages whose copies will lie beside this one, as they do in the book.
    """
    notebook = nbformat.read(root / f"{page}.ipynb", as_version=4)
    cells = _for_the_reader(notebook.cells)
    files = example_files(page, root)
    links = Links(page, root, address, files, beside, anchors or {})
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = links.rewrite(cell.source)
        else:
            for folder, name in FOLDERS.items():
                cell.source = _mention(folder, page).sub(name, cell.source)

    opening = [_HOW_TO_RUN]
    if any(tagged(cell, "parameters") for cell in cells):
        opening.append(_HOW_TO_CHANGE)
    first = [
        new_markdown_cell("\n\n".join(opening), id="how-to-run"),
        _folded(new_code_cell(_set_up(cells, address), id="set-up")),
    ]
    if files:
        first.append(_folded(new_code_cell(_unpack(root, files), id="files")))
    notebook.cells = first + cells
    notebook.nbformat_minor = 5  # the first version whose cells have names
    return notebook


def example_files(page: str, root: Path = ROOT) -> dict[str, str]:
    """Map each data file of the folders that a page reads to its name beside the copy."""
    cells = nbformat.read(root / f"{page}.ipynb", as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    files = {}
    for folder, new_folder in FOLDERS.items():
        if not _mention(folder, page).search(code):
            continue
        for path in sorted((root / folder).rglob("*")):
            if path.suffix in _DATA and path.parent.name != "released":  # only for the tests
                name = path.relative_to(root / folder).as_posix()
                files[f"{folder}/{name}"] = f"{new_folder}/{name}"
    return files


def _for_the_reader(cells: list[Any]) -> list[Any]:
    """Drop the checks of the prose, put starters for solutions, and fold what only draws."""
    kept = []
    for cell in reader_cells(cells):
        if tagged(cell, "step"):
            kept += build_it.reader_cells(cell)
        elif tagged(cell, "hide-input") or tagged(cell, "remove-input"):
            kept.append(_folded(cell))
        elif not tagged(cell, "remove-cell"):
            kept.append(cell)
    return kept


def _folded(cell: Any) -> Any:
    """Fold a cell under its opening comment. JupyterLab shows that line, and Colab its title."""
    if cell.source.startswith("# "):
        cell.source = f"# @title {cell.source.removeprefix('# ')}"
    else:
        cell.source = f"# @title Code\n{cell.source}"
    cell.metadata |= {"jupyter": {"source_hidden": True}, "cellView": "form"}
    return cell


def _mention(folder: str, page: str) -> re.Pattern[str]:
    """Match a folder's path at the start of a string in a page's code."""
    path = posixpath.relpath(folder, posixpath.dirname(page))
    return re.compile(f"(?<=[\"']){re.escape(path)}(?=[\"'/])")


def _set_up(cells: list[Any], address: Address) -> str:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]["teaching"]
    needed = dict(re.findall(r"^([\w-]+)(.*)", "\n".join(extras), re.MULTILINE))
    for name, sign in ON_DEMAND.items():
        if any(re.search(sign, cell.source) for cell in cells if cell.cell_type == "code"):
            needed[name] = ""
    install = _FROM_ADDRESS if address.repository else _FROM_CLONE
    return _SET_UP.format(
        needed="".join(f'    "{name}": "{least}",\n' for name, least in needed.items()),
        numbers=[int(number) for number in re.findall(r"\d+", project["version"])],
        install=install.format(address=address, version=project["version"]),
    )


def _unpack(root: Path, files: dict[str, str]) -> str:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for path, name in files.items():  # with no dates, so that every build gives the same
            archive.writestr(
                zipfile.ZipInfo(name), (root / path).read_bytes(), zipfile.ZIP_DEFLATED
            )
    lines = textwrap.wrap(base64.b64encode(data.getvalue()).decode(), 4000)
    return _UNPACK.format(packed="\n".join(lines))


def _write(app: Sphinx, error: Exception | None) -> None:
    if error is not None:
        return
    anchors = {
        page: {slug: found[1] for slug, found in metadata.get("myst_slugs", {}).items()}
        for page, metadata in app.env.metadata.items()
    }
    for page in app.env.found_docs:
        if Path(app.env.doc2path(page)).suffix == ".ipynb":
            copy = standalone(page, published(), Path(app.srcdir), anchors)
            nbformat.write(copy, Path(app.outdir, "_sources", f"{page}.ipynb"))
