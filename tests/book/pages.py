"""The book's pages, as its table of contents lists them, and how to build them."""

import os
import re
import shutil
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

import yaml

from tests.support import ROOT

PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
NOTEBOOKS = [page for page in PAGES if (ROOT / f"{page}.ipynb").exists()]
CHAPTERS = [page for page in NOTEBOOKS if re.match(r"book/\d", page)]
_UNRUN = yaml.safe_load((ROOT / "_config.yml").read_text())["execute"]["exclude_patterns"]
STORED = [page for page in NOTEBOOKS if any(fnmatch(page, pattern) for pattern in _UNRUN)]


def build(source, folder, **env):
    """Build a book as `make book` does, with no address unless given one. Say whether it built."""
    program = shutil.which("jupyter-book", path=Path(sys.executable).parent)
    command = [program, "build", source, "-W", "--keep-going", "--all", "--path-output", folder]
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("GITHUB_", "MRMC_SITE_"))}
    done = subprocess.run(command, env=inherited | env, capture_output=True, text=True)
    return done.returncode == 0, done.stdout + done.stderr
