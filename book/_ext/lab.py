"""Write the reader's copies for JupyterLab: ``python -m book._ext.lab``."""

import hashlib
import json
import posixpath
from pathlib import Path

import nbformat

from book._ext.address import FOLDER, Address, published
from book._ext.standalone import ROOT, example_files, standalone
from book._ext.unlisted import UNLISTED

RECORD = ".written.json"
"""The checksum of each file as it was written, by which a student's change is noticed."""


def pages(root: Path = ROOT) -> list[str]:
    """List the pages that a reader gets a copy of."""
    paths = [path.relative_to(root) for path in root.glob("book/**/*.ipynb")]
    names = {
        path.with_suffix("").as_posix() for path in paths if ".ipynb_checkpoints" not in path.parts
    }
    return sorted(names - UNLISTED)


def write_copies(folder: Path, address: Address, root: Path = ROOT) -> list[str]:
    """Write each copy that is missing or untouched. Name the changed ones that are out of date."""
    record = folder / RECORD
    try:
        written = json.loads(record.read_text(encoding="utf-8"))
    except (FileNotFoundError, json.JSONDecodeError):
        written = {}  # every file that is there then counts as changed
    outdated = []
    for name, content in _contents(address, root).items():
        path, checksum = folder / name, _checksum(content)
        if not path.exists() or _checksum(path.read_bytes()) in (written.get(name), checksum):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            written[name] = checksum
        elif written.get(name) != checksum:
            outdated.append(name)
    record.write_text(json.dumps(written, indent=1), encoding="utf-8")
    return outdated


def _contents(address: Address, root: Path) -> dict[str, bytes]:
    """Give every copy and example file, by its path in the folder."""
    contents, everything = {}, pages(root)
    for page in everything:
        name = page.removeprefix("book/")
        copy = standalone(page, address, root, beside=frozenset(everything))
        contents[f"{name}.ipynb"] = f"{nbformat.writes(copy)}\n".encode()
        for source, file in example_files(page, root).items():
            contents[posixpath.join(posixpath.dirname(name), file)] = (root / source).read_bytes()
    return contents


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


if __name__ == "__main__":
    for kept in write_copies(ROOT / FOLDER, published()):
        print(f"Kept your {kept}. For the book's newer version, rename yours and run this again.")
    print(f"Your copies of the notebooks are in {ROOT / FOLDER}.")
