"""Fetch what runs Python in the page: Pyodide and the editor from npm, and NumPy from PyPI.

Run ``python -m book._ext.runtime``. npm and pip verify each download against the hashes in
``in_page/``. The files are kept in ``.runtime/``, so that the build itself needs no network.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

PINS = Path(__file__).parent / "in_page"
CACHE = Path(__file__).parents[2] / ".runtime"

_WHEEL = ["--python-version", "3.14", "--platform", "pyemscripten_2026_0_wasm32"]
_PYODIDE = [
    "package.json",  # names its licence and its source
    "pyodide.mjs",
    "pyodide.asm.mjs",
    "pyodide.asm.wasm",
    "pyodide-lock.json",
    "python_stdlib.zip",
]
_EDITOR = [
    "index.js",
    "extensions/commands/index.js",
    "languages/python.js",
    "prism/languages/python.js",
    "layout.css",
]
_IMPORT = re.compile(r'^import (?:.* from )?"(\.[^"]+)";', re.MULTILINE)


class FetchError(Exception):
    """The runtime could not be fetched."""


def fetched(cache: Path = CACHE) -> Path | None:
    """Give the folder that holds the runtime, if it was fetched from today's pins."""
    folder = cache / _version()
    return folder if folder.is_dir() else None


def fetch(cache: Path = CACHE) -> Path:
    """Fetch the runtime, unless that has been done."""
    if folder := fetched(cache):
        return folder
    npm = shutil.which("npm")
    if npm is None:
        raise FetchError("npm was not found. It comes with Node.js, version 18 or later.")
    cache.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=cache) as scratch:
        work = Path(scratch)
        for name in ("package.json", "package-lock.json"):
            shutil.copy(PINS / name, work)
        _run([npm, "ci", "--ignore-scripts", "--no-audit", "--no-fund"], work)
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
        _run([*pip, *_WHEEL, "--require-hashes", "-r", str(PINS / "numpy.txt"), "-d", "out"], work)
        for name in _PYODIDE:
            shutil.copy(work / "node_modules" / "pyodide" / name, work / "out")
        editor = work / "node_modules" / "prism-code-editor"
        for name in _EDITOR:
            _copy_with_imports(editor / "dist" / name, work / "out" / "editor" / name)
        shutil.copy(editor / "LICENSE", work / "out" / "editor")
        # Renamed last, so that a fetch that was cut short is not taken for a whole one.
        return (work / "out").rename(cache / _version())


def _version() -> str:
    pins = [PINS / "package-lock.json", PINS / "numpy.txt"]
    listed = " ".join(_PYODIDE + _EDITOR).encode()
    return hashlib.sha256(listed + b"".join(path.read_bytes() for path in pins)).hexdigest()[:12]


def _run(command: list[str], folder: Path) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise FetchError(f"`{' '.join(command)}` failed:\n{done.stderr.strip()}")


def _copy_with_imports(source: Path, target: Path) -> None:
    """Copy a module and those that it imports. The package has hundreds that we do not use."""
    target.parent.resolve().mkdir(parents=True, exist_ok=True)
    shutil.copy(source, target)
    for imported in _IMPORT.findall(source.read_text(encoding="utf-8")):
        _copy_with_imports(source.parent / imported, target.parent / imported)


def main(cache: Path = CACHE) -> int:
    """Fetch the runtime. Its absence is an error only in CI, which tests and publishes the site."""
    try:
        fetch(cache)
    except FetchError as error:
        print(f'The runtime for the pages of "Build it" is missing: {error}', file=sys.stderr)
        if os.environ.get("CI"):
            return 1
        print("The book will still build, and those pages will offer their notebooks.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
