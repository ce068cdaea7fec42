"""A chapter and the panel on Colab's versions of ipywidgets, IPython and Altair.

Colab itself cannot be tested. The classic notebook stands in for its front end.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.book.jupyter import server, write_copy
from tests.support import ROOT

WAIT = {"timeout": 180_000}
VERSIONS = """\
import altair, IPython, ipywidgets
print("Ran on", altair.__version__, IPython.__version__, ipywidgets.__version__)"""
PANEL = "from mrmc.teaching.panel import Panel\nPanel()"


@pytest.fixture
def classic(tmp_path):
    packages, versions = tmp_path / "packages", Path(__file__).with_name("colab-versions.txt")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"]
    subprocess.run([*pip, "--target", packages, "--requirement", versions], check=True)
    env = {
        "PYTHONPATH": f"{packages}{os.pathsep}{ROOT}",
        "JUPYTER_PATH": str(packages / "share" / "jupyter"),
    }
    with server(["nbclassic"], tmp_path, **env) as address:
        yield address


@pytest.mark.slow
def test_a_chapter_and_the_panel_work_on_colabs_versions(tab, classic, tmp_path):
    write_copy("book/02-variance", tmp_path / "chapter.ipynb", PANEL, VERSIONS)
    # On opening, this front end waits some seconds for the kernel's widgets, and then asks again.
    # It discards any that are made in between, so let it finish.
    with tab.expect_console_message(lambda m: "jupyter.widget.control" in m.text, **WAIT):
        tab.goto(classic.format("notebooks/chapter.ipynb"))
    tab.wait_for_function(
        "window.Jupyter?.notebook?.kernel?.widget_manager && !Jupyter.notebook.kernel_busy"
    )
    tab.evaluate("new Promise(done => Jupyter.notebook.kernel.kernel_info(() => done()))")
    tab.evaluate("Jupyter.notebook.execute_all_cells()")
    ended = tab.locator(".output_error, .output_stdout:has-text('Ran on')").first
    expect(ended).to_contain_text("Ran on 5.5.0 7.34.0 7.7.1", **WAIT)
    assert tab.locator(".output_stderr").all_inner_texts() == []
    assert tab.locator(".output_stdout", has_text="Installing").count() == 0

    explorer = tab.locator(".mrmc-explorer-live").last
    expect(explorer).to_contain_text("Inflating its square by 38", **WAIT)
    assert explorer.locator(".mrmc-explorer-chart svg").count() == 1
    box = explorer.locator("input[type=number]")
    for typed, words in (("50", "Inflating its square by 48"), ("-1", "must be at least 4")):
        box.fill(typed)
        box.press("Enter")
        expect(explorer).to_contain_text(words, **WAIT)

    panel = tab.locator(".mrmc-panel")
    with tab.expect_file_chooser() as chooser:
        panel.get_by_role("button", name="Upload").click()
    chooser.value.set_files(ROOT / "tests" / "io" / "kept" / "three-outcomes.csv")
    panel.get_by_role("button", name="Non-diseased truths: benign, normal").click()
    expect(panel.get_by_role("link", name="Save the report")).to_be_visible(**WAIT)
    expect(panel).to_contain_text("If the file needs explaining")
    panel.get_by_label("Measure").select_option("sensitivity")
    panel.get_by_label("Positive from rating").fill("3")
    panel.get_by_label("Positive from rating").press("Enter")
    expect(panel).to_contain_text("Sensitivity", **WAIT)
    expect(panel.get_by_role("link", name="Save the report")).to_be_visible(**WAIT)
