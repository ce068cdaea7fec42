"""The pages of "Build it", in a browser and as the reader's notebooks."""

import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from book._ext import runtime
from book._ext.rerun import EncryptedKernels
from mrmc.teaching.build_it.steps import STEPS
from tests.book.pages import build
from tests.support import ROOT, unavailable

TRACK = ["auc", "or-and-dbm", "sandwich", "fixed-readers", "pivots", "your-library"]
FIRST = STEPS["pair_scores"]


@pytest.fixture
def track(address, site):
    if not (site / "_static/build-it/runtime").is_dir():
        unavailable("The site was built without Python for its pages. Install npm.")
    return f"{address}/book/build-it"


def visit(tab, track, page):
    tab.emulate_media(reduced_motion="reduce")  # or each click waits for a smooth scroll
    tab.goto(f"{track}/{page}.html")
    tab.wait_for_selector(".mrmc-track[data-state=ready]")


def step(tab, name):
    return tab.locator(f"[data-step={name}]")


def run(root, source=None):
    """Press Run, and give the status and the message."""
    if source is not None:
        root.locator("textarea").fill(source)
    root.locator(".mrmc-run").click()
    return outcome(root)


def outcome(root):
    root.and_(root.page.locator(":not([data-status=running])")).wait_for()
    return root.get_attribute("data-status"), root.locator(".mrmc-message").text_content()


def run_alone(module):
    """Run a student's module where neither mrmc nor SciPy can be imported."""
    hide = "import runpy, sys; sys.modules.update(mrmc=None, scipy=None, pandas=None)"
    code = f"{hide}; runpy.run_path({module.name!r}, run_name='__main__')"
    done = subprocess.run([sys.executable, "-c", code], cwd=module.parent, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


def test_the_solutions_on_the_pages_solve_every_step_and_make_a_module(tab, track, tmp_path):
    met = []
    for page in TRACK:
        visit(tab, track, page)
        for root in tab.locator(".mrmc-step").all():
            met.append(root.get_attribute("data-step"))
            title = root.locator("xpath=ancestor::section[1]/h2").text_content()
            assert title.startswith(f"Step {len(met)}. ")
            say, wrong = next(iter(STEPS[met[-1]].slips.items()))
            assert run(root, wrong) == ("slip", say.replace("`", ""))
            assert run(root, root.locator(".mrmc-solution pre").text_content())[0] == "right"
    assert met == list(STEPS)

    status, message = run(tab.locator(".mrmc-finish"))
    assert status == "right" and "You wrote 22 of the 22 steps" in message
    assert tab.locator(".mrmc-finish td:last-child").all_inner_texts() == ["yes"] * 14
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download your module").click()
    module = tmp_path / download.value.suggested_filename
    download.value.save_as(module)
    assert module.read_text().count(": yours.") == len(STEPS)
    assert "DBM: F" in run_alone(module)
    assert tab.faults == []


def test_a_student_meets_errors_an_endless_loop_and_a_reload(tab, track):
    fetched = []
    tab.on("request", lambda request: fetched.append(request.url))
    visit(tab, track, "auc")
    first, second = step(tab, "pair_scores"), step(tab, "auc")
    assert not any("worker" in url or "pyodide" in url for url in fetched)

    first.locator("textarea").fill("x = 1\n\ndef pair_scores(ratings, truth):\n    return y\n")
    first.get_by_role("button", name="Run").click()
    first.locator("progress").wait_for()
    assert outcome(first) == ("error", "NameError on line 4: name 'y' is not defined")
    assert any("worker" in url for url in fetched)
    assert run(first, "x = 1\nif x\n")[1].startswith("SyntaxError on line 2")
    assert run(first, "def f():\n    f()\nf()")[1].startswith("RecursionError on line 2")
    assert run(second)[0] == "not attempted"
    assert run(first, "input()")[0] == "error"

    markup = "<img src=x onerror=alert(1)>"
    assert markup in run(first, f"print({markup!r}, end='')\nraise ValueError({markup!r})")[1]
    assert first.locator(".mrmc-printed").text_content() == markup
    assert first.locator("img").count() == 0

    status, message = run(first, "while True:\n    print('again')")
    assert status == "stopped" and "10 seconds" in message
    assert 10_000 <= len(first.locator(".mrmc-printed").text_content()) < 10_100
    first.locator("textarea").fill("print('in')\nwhile True: pass")
    first.get_by_role("button", name="Run").click()
    first.locator(".mrmc-printed").wait_for()
    first.get_by_role("button", name="Stop").click()
    assert outcome(first) == ("stopped", "Stopped.")

    # The second step calls ours until the first is solved, and from then on the student's.
    assert run(second, STEPS["auc"].solution)[0] == "right"
    mine = FIRST.solution.replace("Score every pair", "Mine").replace(
        "    x =", "    print(1)\n    x ="
    )
    assert run(first, mine)[0] == "right"
    assert run(second, STEPS["auc"].solution + "print(pair_scores.__doc__[:4])")[0] == "right"
    assert second.locator(".mrmc-printed").text_content() == "Mine\n"

    step(tab, "placements").locator("textarea").fill("# half done")
    visit(tab, track, "auc")
    assert step(tab, "placements").locator("textarea").input_value() == "# half done"
    assert first.locator("textarea").input_value() == mine
    assert "solved 2 of the 22" in tab.locator(".mrmc-track").inner_text()

    tab.on("dialog", lambda dialog: dialog.accept())
    first.get_by_role("button", name="Reset").click()
    assert first.locator("textarea").input_value() == FIRST.starter
    assert "solved 1 of the 22" in tab.locator(".mrmc-track").inner_text()
    tab.get_by_role("button", name="Reset all").click()
    assert tab.evaluate("Object.keys(localStorage).filter(key => key.includes('build-it'))") == []
    assert tab.faults == []


def test_the_editor_indents_and_lets_tab_through(tab, track):
    tab.set_viewport_size({"width": 360, "height": 700})
    visit(tab, track, "auc")
    first = step(tab, "pair_scores")
    editor = first.locator("textarea")
    editor.fill("")
    tab.keyboard.type("def f(x):\nif x:\nx = 1\n")
    tab.keyboard.press("Backspace")
    tab.keyboard.type("return x")
    typed = "def f(x):\n    if x:\n        x = 1\n    return x"
    assert editor.input_value() == typed
    first.get_by_role("button", name="Indent").click()
    assert editor.input_value().endswith("\n        return x")
    tab.keyboard.press("Control+[")
    tab.keyboard.press("Tab")
    assert tab.evaluate("document.activeElement.textContent") == "Run"
    assert editor.input_value() == typed
    editor.press("Shift+Enter")
    assert first.get_attribute("data-status") == "running"
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_page_opened_from_disk_says_how_to_serve_it(tab, site, track):
    tab.goto((site / "book/build-it/auc.html").as_uri())
    assert "make serve" in tab.locator(".mrmc-track[data-state=unavailable]").inner_text()
    assert "def pair_scores" in tab.locator(".mrmc-starter").first.inner_text()


def test_no_other_page_loads_the_script(site):
    loading = [p for p in site.glob("book/**/*.html") if "_static/build-it/" in p.read_text()]
    assert sorted(page.stem for page in loading) == sorted(TRACK)


def test_without_the_runtime_the_build_says_so_and_a_page_offers_its_notebook(tab, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "book/_ext", source / "book/_ext")  # a clone that has fetched nothing
    (source / "index.md").write_text('# Steps\n\n<div class="mrmc-track" data-steps="auc"></div>')
    (source / "_toc.yml").write_text("format: jb-book\nroot: index")
    (source / "_config.yml").write_text(
        "only_build_toc_files: true\nsphinx: {local_extensions: {book._ext.build_it: .}}"
    )
    built, log = build(source, tmp_path, PYTHONPATH=f"{source}:{ROOT}")
    assert built and "Install npm" in log, log
    tab.goto((tmp_path / "_build/html/index.html").as_uri())
    notice = tab.locator(".mrmc-track[data-state=unavailable]")
    assert "without npm" in notice.inner_text()
    assert notice.locator("a").get_attribute("href") == "_sources/index.ipynb"


@pytest.mark.parametrize(("ci", "status"), [("", 0), ("true", 1)])
def test_only_ci_requires_npm(monkeypatch, tmp_path, capsys, ci, status):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CI", ci)
    assert runtime.main(tmp_path / "cache") == status
    assert "npm was not found" in capsys.readouterr().err


def test_every_download_is_pinned_by_a_hash_and_names_no_host():
    lock = (runtime.PINS / "package-lock.json").read_text()
    assert lock.count('"integrity": "sha512-') == lock.count('"node_modules/') > 0
    wheel = (runtime.PINS / "numpy.txt").read_text()
    assert re.search(r"^numpy==\S+ --hash=sha256:\w{64}$", wheel, re.MULTILINE)
    assert "://" not in lock + wheel


def test_the_notebooks_check_steps_and_carry_them_to_the_last_page(site, tmp_path):
    def printed(page, answers):
        notebook = nbformat.read(site / f"_sources/book/build-it/{page}.ipynb", as_version=4)
        for cell in notebook.cells:
            if cell.id in answers:
                cell.source = f"{cell.source.splitlines()[0]}\n{answers[cell.id]}"
        folder = {"metadata": {"path": tmp_path}}
        NotebookClient(notebook, resources=folder, kernel_manager_class=EncryptedKernels).execute()
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        return {cell.id: "".join(o.get("text", "") for o in cell.outputs) for cell in code}

    say, wrong = next(iter(STEPS["placements"].slips.items()))
    answers = {
        "step-2": STEPS["auc"].solution,
        "step-3": wrong,
        "step-4": "def leave_one_out(ratings, truth):\n    return oops",
        "step-6": STEPS["delong_covariance"].solution,
    }
    first = printed("auc", answers)
    assert first["step-1"].startswith("Not attempted")
    assert first["step-2"].startswith("Right") and first["step-6"].startswith("Right")
    assert first["step-3"].startswith(say)
    assert first["step-4"].startswith("NameError on line 3")
    last = printed("your-library", {})["finish"]
    assert "Every value agrees" in last and "You wrote 2 of the 22" in last
    assert "DBM: F" in run_alone(tmp_path / "my_mrmc.py")
