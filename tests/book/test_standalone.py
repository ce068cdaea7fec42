"""The reader's copies: what they hold, and that they run in an empty folder and a new environment.

A sample runs by default. Set MRMC_EVERY_NOTEBOOK=1 to run them all, which takes some minutes.
"""

import os
import re
import shutil
import subprocess
import sys
import types
from urllib.parse import unquote

import nbformat
import pytest
import yaml

import mrmc
from book._ext import lab
from book._ext.address import BRANCH, Address
from book._ext.exercises import tagged
from book._ext.standalone import standalone
from tests.book.pages import NOTEBOOKS
from tests.support import ROOT

# Between them they need example files, the peers' values, statsmodels and an explorer.
SAMPLE = ["book/06-marginal-model", "book/18-your-own-study", "book/appendices/other-programs"]
PUBLISHED = Address("https://example.org/owner/name", "abc123", "https://example.org/site")
LINK = re.compile(r'(?:\]\(|href=")([^#)"][^)"]*)')


def run(*command, folder, **env):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "MRMC_STATIC"))}
    done = subprocess.run(command, cwd=folder, env=inherited | env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stdout.strip()


def commit(folder):
    run("git", "init", "--quiet", folder=folder)
    run("git", "add", ".", folder=folder)
    who = "-c", "user.name=Test", "-c", "user.email=test@example.org"
    run("git", *who, "commit", "--quiet", "--message", "Add the files", folder=folder)
    return run("git", "rev-parse", "HEAD", folder=folder)


@pytest.mark.slow
def test_a_copy_installs_the_package_and_runs_in_an_empty_folder(tmp_path):
    repository = tmp_path / "repository"
    for folder in ("mrmc", "data"):
        shutil.copytree(ROOT / folder, repository / folder)
    for file in ("pyproject.toml", "README.md", "LICENSE", "LICENSE-TEXT", ".gitignore"):
        shutil.copy(ROOT / file, repository)
    address = Address(repository.as_uri(), commit(repository))

    programs = tmp_path / "fresh" / "bin"
    env = {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}", "PIP_COMPILE": "false"}
    run(sys.executable, "-m", "venv", programs.parent, folder=tmp_path)
    run(programs / "pip", "install", "nbclient", "ipykernel", folder=tmp_path, **env)

    failures, installing = {}, []
    for page in NOTEBOOKS if os.environ.get("MRMC_EVERY_NOTEBOOK") else SAMPLE:
        (folder := tmp_path / page).mkdir(parents=True)
        nbformat.write(standalone(page, address), folder / "copy.ipynb")
        try:
            run(programs / "jupyter-execute", "--inplace", "copy.ipynb", folder=folder, **env)
        except AssertionError as error:
            failures[page] = str(error)
        installing.append(bool(nbformat.read(folder / "copy.ipynb", as_version=4).cells[1].outputs))
    assert not failures, "\n\n".join(f"{page}: {why}" for page, why in failures.items())
    assert installing[0] and not installing[-1]
    assert address.commit in run(programs / "pip", "freeze", folder=tmp_path, **env)


def pretend_installed(monkeypatch, version):
    """Make every package seem to be there, and mrmc to have this version, or none."""

    def distributions(name):
        return [types.SimpleNamespace(version=version)] if version or name != "mrmc" else []

    monkeypatch.setattr("importlib.metadata.distributions", distributions)
    monkeypatch.delitem(sys.modules, "mrmc")


@pytest.mark.parametrize("version", [None, "0.1.0"])
def test_with_no_address_the_first_cell_says_how_to_install(monkeypatch, version):
    cell = standalone(SAMPLE[0], Address()).cells[1].source
    pretend_installed(monkeypatch, version)
    wanted = rf"(?s)found {version or 'none'}.*%pip install .*clone\[teaching\]"
    with pytest.raises(ModuleNotFoundError, match=wanted):
        exec(cell, {})


@pytest.mark.parametrize(
    ("version", "replaced"), [("0.1.0", True), (mrmc.__version__, False), ("0.100.0", False)]
)
def test_the_first_cell_replaces_an_mrmc_that_is_too_old(monkeypatch, version, replaced):
    cell, commands = standalone(SAMPLE[0], PUBLISHED).cells[1].source, []
    pretend_installed(monkeypatch, version)
    done = types.SimpleNamespace(returncode=0)
    monkeypatch.setattr(subprocess, "run", lambda command, **_: commands.append(command) or done)
    exec(cell, {})
    wanted = [f"git+{PUBLISHED.repository}@abc123"] if replaced else []
    assert [command[-1] for command in commands] == wanted

    monkeypatch.setitem(sys.modules, "mrmc", types.SimpleNamespace(__version__="0.1.0"))
    with pytest.raises(RuntimeError, match="Restart the kernel"):
        exec(cell, {})


def test_the_first_cell_installs_nothing_where_the_book_is_installed(monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda command, **_: pytest.fail(f"Ran {command}"))
    for page in SAMPLE:
        exec(standalone(page, PUBLISHED).cells[1].source, {})


def test_the_first_cell_turns_on_colabs_widgets(monkeypatch):
    called = []
    output = types.SimpleNamespace(enable_custom_widget_manager=lambda: called.append(True))
    monkeypatch.setitem(sys.modules, "google", types.SimpleNamespace())
    monkeypatch.setitem(sys.modules, "google.colab", types.SimpleNamespace(output=output))
    exec(standalone(SAMPLE[0], Address()).cells[1].source, {})
    assert called


def test_unpacking_keeps_a_file_that_the_reader_has_changed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cell = standalone("book/18-your-own-study", Address()).cells[2].source
    exec(cell, {})
    template = tmp_path / "files" / "template-long.csv"
    assert template.read_bytes() == (ROOT / "book/files/template-long.csv").read_bytes()
    template.write_text("mine")
    exec(cell, {})
    assert template.read_text() == "mine"


def links(page, address):
    cells = standalone(page, address).cells
    return LINK.findall("\n".join(cell.source for cell in cells if cell.cell_type == "markdown"))


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_no_link_needs_the_rest_of_the_book_beside_it(page):
    for address in (PUBLISHED, Address()):
        local = [link for link in links(page, address) if not link.startswith("http")]
        assert [link for link in local if not link.startswith(("files/", "peer-data/"))] == []


def test_a_link_goes_to_the_site_or_else_to_the_repository():
    page, chapter = "book/appendices/other-programs", "book/04-or-many-readers"
    assert f"{PUBLISHED.site}/{chapter}.html" in links(page, PUBLISHED)
    unhosted = Address(PUBLISHED.repository, "abc123")
    assert f"{PUBLISHED.repository}/blob/abc123/{chapter}.ipynb" in links(page, unhosted)


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_a_copy_keeps_the_lesson_folds_the_drawing_and_drops_the_rest(page):
    copy = standalone(page, Address())
    nbformat.validate(copy)
    assert "Run All Cells" in copy.cells[0].source
    copied = {cell.id: cell for cell in copy.cells}
    for cell in nbformat.read(ROOT / f"{page}.ipynb", as_version=4).cells:
        if tagged(cell, "remove-cell") or tagged(cell, "hide-cell"):
            assert cell.id not in copied
        elif tagged(cell, "hide-input"):
            assert copied[cell.id].source.startswith("# @title ")
            assert copied[cell.id].metadata.jupyter == {"source_hidden": True}
            assert copied[cell.id].metadata.cellView == "form"
        elif not cell.metadata.get("tags"):
            assert "jupyter" not in copied[cell.id].metadata
        elif tagged(cell, "parameters"):
            assert cell.id in copied and "those of the first settings" in copy.cells[0].source


def test_the_labs_copies_link_only_to_what_jupyterlab_can_open(tmp_path):
    lab.write_copies(tmp_path, Address())
    copies = sorted(tmp_path.rglob("*.ipynb"))
    wanted = [page for page in NOTEBOOKS if page != "book/course/keys"]
    assert copies == sorted(tmp_path / f"{page.removeprefix('book/')}.ipynb" for page in wanted)
    prose = {}
    for path in copies:
        cells = nbformat.read(path, as_version=4).cells
        prose[path] = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    anchors = 0
    for path in copies:
        for link in LINK.findall(prose[path]):
            if link.startswith("http"):
                continue
            name, _, anchor = unquote(link).partition("#")
            target = (path.parent / name).resolve()
            assert target.exists() and target.suffix in (".ipynb", ".csv", ".json"), (path, link)
            if anchor:
                anchors += 1
                assert f"#-{anchor}" in re.sub("[*`]", "", prose[target]).replace(" ", "-")
    assert anchors > 20


def test_the_lab_renews_an_untouched_copy_and_never_a_changed_one(tmp_path):
    (tmp_path / "book").mkdir()
    folder = tmp_path / "copies"

    def publish(words):
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(words, id="a")])
        for name in ("changed", "untouched"):
            nbformat.write(notebook, tmp_path / "book" / f"{name}.ipynb")
        return lab.write_copies(folder, Address(), tmp_path)

    assert publish("First edition") == []
    (folder / "changed.ipynb").write_text("mine")
    assert publish("First edition") == []
    assert publish("Second edition") == ["changed.ipynb"]
    assert "Second edition" in (folder / "untouched.ipynb").read_text()
    (folder / lab.RECORD).unlink()
    assert publish("Second edition") == ["changed.ipynb"]
    assert (folder / "changed.ipynb").read_text() == "mine"
    (folder / "changed.ipynb").unlink()
    assert publish("Second edition") == []
    assert "Second edition" in (folder / "changed.ipynb").read_text()


def test_the_workflow_puts_the_copies_on_the_branch_that_colab_opens(tmp_path):
    workflow = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text())
    script = workflow["jobs"]["notebooks"]["steps"][-1]["run"]
    origin, copies = tmp_path / "origin", tmp_path / "notebooks"
    for file in (origin / "book" / "source.ipynb", copies / "copy.ipynb"):
        file.parent.mkdir(parents=True)
        file.write_text("{}")
    commit(origin)
    for clone in ("first", "second"):  # the second run replaces the first one's branch
        run("git", "clone", "--quiet", "--single-branch", origin, clone, folder=tmp_path)
        env = {"RUNNER_TEMP": str(tmp_path), "GITHUB_ACTOR": "owner", "GITHUB_SHA": clone}
        run("bash", "-ec", script, folder=tmp_path / clone, **env)
    assert run("git", "ls-tree", "-r", "--name-only", BRANCH, folder=origin) == "book/copy.ipynb"
    assert run("git", "log", "--format=%s", BRANCH, folder=origin).endswith("of second")
