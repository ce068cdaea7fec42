"""Print _build/html, and put the PDF in it."""

import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from book._ext.pdf import FILE, chromium, link_from_site, print_book

top = Path(__file__).parents[3]
site = top / "_build" / "html"
if not (site / "index.html").exists():
    sys.exit("There is no built book in _build/html. Run `make book` first.")
with sync_playwright() as playwright:
    if (program := chromium(playwright)) is None:
        sys.exit(
            "The PDF is printed by Chromium, and none was found. Install your system's chromium "
            "package, or run `.venv/bin/playwright install chromium`."
        )
    browser = playwright.chromium.launch(executable_path=program)
    n_pages = print_book(browser, top, site, site / FILE)
link_from_site(site)
print(f"Printed {n_pages} pages to {site / FILE}")
