import json
import os
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest
from filelock import FileLock
from playwright.sync_api import sync_playwright

from book._ext import runtime
from book._ext.pdf import chromium
from tests.book.pages import build
from tests.support import ROOT, unavailable


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The built book. To test the last `make book` and save the wait, set MRMC_SITE=_build/html."""
    if built := os.environ.get("MRMC_SITE"):
        return Path(built).resolve()
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "book"
    # No real data and no network: a download would meet a proxy that is not there.
    offline = dict.fromkeys(["http_proxy", "https_proxy"], "http://127.0.0.1:9")
    env = offline | {"MRMC_DATA": "", "MRMC_CACHE": str(folder), "no_proxy": ""}
    record = folder / "build.json"
    with FileLock(folder.with_suffix(".lock")):  # the first worker builds it for them all
        if not record.exists():
            folder.mkdir(exist_ok=True)
            runtime.main()  # before the network is taken away
            record.write_text(json.dumps(build(ROOT, folder, **env)))
    built, log = json.loads(record.read_text())
    assert built and "WARNING" not in log, log
    return folder / "_build" / "html"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def address(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


# Not for the whole session: while Playwright runs, its event loop is in every other test's way.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        program = chromium(playwright)
        if program is None:
            unavailable(
                "No Chromium was found. Install your system's chromium package, or run "
                "`.venv/bin/playwright install chromium`."
            )
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def tab(browser):
    """A browser tab. Its `faults` list script errors, failed loads and outside requests."""
    page = browser.new_page(viewport={"width": 1300, "height": 900})
    page.set_default_timeout(90_000)  # the other worker may be installing or building
    page.faults = []

    def refuse(route):
        page.faults.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(("http://127.0.0.1:", "file:")), refuse)
    page.on("pageerror", lambda error: page.faults.append(f"script error: {error}"))
    page.on("console", lambda m: m.type == "error" and page.faults.append(f"{m.text} {m.location}"))
    yield page
    page.close()
