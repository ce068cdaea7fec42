"""Open the reader's copy of a chapter in a browser, under a live kernel."""

import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
import pytest

from book._ext.address import Address
from book._ext.standalone import standalone

KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
LAB = [
    "jupyterlab",
    "--LabApp.expose_app_in_browser=True",
    # Or the server would look for news, updates and extensions.
    "--LabApp.news_url=",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


@contextmanager
def server(program, folder, **env):
    """Start a Jupyter server in a folder. Give its address, with {} for a page's path."""
    token = secrets.token_hex()
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    command = [sys.executable, "-m", *program, *options, f"--IdentityProvider.token={token}"]
    state = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR")
    env = os.environ | dict.fromkeys(state, str(folder / "state")) | env
    process = subprocess.Popen(command, cwd=folder, env=env)
    try:
        for _ in range(1200):
            time.sleep(0.1)
            if list(folder.glob("state/jpserver-*-open.html")):  # written after the JSON
                break
        (info,) = folder.glob("state/jpserver-*.json")
        yield f"{json.loads(info.read_text())['url']}{{}}?token={token}"
    finally:
        process.terminate()
        process.wait(60)


def write_copy(page, path, *more):
    """Save a page's copy, with some more cells of code."""
    notebook = standalone(page, Address())
    notebook.cells += map(nbformat.v4.new_code_cell, more)
    nbformat.write(notebook, path)


@pytest.fixture
def run_chapter(tab, tmp_path):
    """Start JupyterLab, and give a function that opens a chapter in the tab and runs it."""

    def run(chapter, *more):
        write_copy(chapter, tmp_path / "chapter.ipynb", *more)
        tab.set_default_timeout(120_000)
        tab.set_viewport_size({"width": 1300, "height": 20_000})  # Lab draws only what is seen
        tab.goto(address.format("lab/tree/chapter.ipynb"))
        tab.wait_for_function(f"{KERNEL}?.status === 'idle'")
        tab.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")

    with server(LAB, tmp_path) as address:
        yield run
