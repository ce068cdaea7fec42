"""A chapter under a live kernel, in JupyterLab."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tests.book.pages import CHAPTERS
from tests.support import ROOT

KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"


@pytest.fixture
def chapter_address(tmp_path):
    shutil.copy(ROOT / f"{CHAPTERS[0]}.ipynb", tmp_path / "chapter.ipynb")  # Lab saves outputs
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR")
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        # Or the server would look for news, updates and extensions.
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    env = os.environ | dict.fromkeys(folders, str(tmp_path / "state"))
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=env)
    try:
        for _ in range(600):
            time.sleep(0.1)
            if list(tmp_path.glob("state/jpserver-*-open.html")):  # written after the JSON
                break
        (info,) = tmp_path.glob("state/jpserver-*.json")
        yield f"{json.loads(info.read_text())['url']}lab/tree/chapter.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait(60)


def test_a_slider_moves_its_own_explorer(tab, chapter_address):
    tab.set_default_timeout(120_000)
    tab.set_viewport_size({"width": 1300, "height": 16_000})  # Lab draws only the cells in view
    tab.goto(chapter_address)
    tab.wait_for_function(f"{KERNEL}?.status === 'idle'")
    tab.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")

    first, second = (tab.locator(".mrmc-explorer-live").nth(n) for n in (0, 1))
    expect(first).to_contain_text("Sensitivity 0.69, specificity 0.84.", timeout=120_000)
    picture, other = (one.locator("img").get_attribute("src") for one in (first, second))
    first.locator(".noUi-handle").first.press("ArrowRight")
    expect(first).to_contain_text("Sensitivity 0.50, specificity 0.93.", timeout=60_000)
    assert first.locator("img").get_attribute("src") != picture
    assert second.locator("img").get_attribute("src") == other
    assert tab.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
