"""Rerun the pages that store their outputs: ``python -m mrmc.teaching.rerun PAGE...``."""

import os
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

from mrmc.teaching.explorer import STATIC


def executed(path: Path) -> Any:
    """Run a page as the book's build would, and return it without saving it."""
    notebook = nbformat.read(path, as_version=4)
    metadata = dict(notebook.metadata)
    client = NotebookClient(notebook, record_timing=False, coalesce_streams=True)
    client.execute(cwd=str(path.parent), env={**os.environ, STATIC: "1"})
    notebook.metadata = metadata  # without the version of Python that happened to run it
    return notebook


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:]):
        nbformat.write(executed(page), page)
        print(f"Stored the outputs of {page}")
