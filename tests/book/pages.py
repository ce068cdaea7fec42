"""The book's pages, as its table of contents lists them."""

import re

from tests.support import ROOT

PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
NOTEBOOKS = [page for page in PAGES if (ROOT / f"{page}.ipynb").exists()]
CHAPTERS = [page for page in NOTEBOOKS if re.match(r"book/\d", page)]
STUDIES = [page for page in NOTEBOOKS if page.startswith("book/studies/")]
