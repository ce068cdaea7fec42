"""Get the content of a path or of a file object."""

import os
from pathlib import Path
from typing import IO, Any

import pandas as pd

from mrmc._base import limits
from mrmc._base.errors import StudyError, quoted
from mrmc.io.doubts import Question

Source = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods"}
_SUFFIXES |= {".sav", ".zsav", ".dta", ".parquet", ".pq"}


class UnopenedError(StudyError):
    """A file cannot be opened. The message starts with its name."""


def sources_in(path: Any, truth_file: Source | None, notes: list[str]) -> list[Source]:
    """List the files of ratings in a folder or a list. The file of truth is not one of them."""
    if isinstance(path, list | tuple):
        sources = list(path)
    elif isinstance(path, str | os.PathLike) and os.path.isdir(os.path.expanduser(path)):
        try:
            # Systems and spreadsheet programs leave files of their own, with such names.
            sources = [p for p in Path(path).expanduser().iterdir() if p.name[0] not in ".~"]
            sources.sort()
        except OSError as error:
            raise StudyError(f"The folder cannot be opened: {error.strerror}.") from error
        if inner := [p.name for p in sources if p.is_dir() and p.name[0] != "_"]:
            notes.append(
                Question(
                    f"The folders {quoted(inner)} inside it were not read.",
                    remedy="If they hold ratings, move their files up, or list all the files.",
                )
            )
        if other := [p.name for p in sources if p.is_file() and p.suffix.lower() not in _SUFFIXES]:
            notes.append(f"These files were not used: {quoted(other)}.")
        sources = [p for p in sources if p.is_file() and p.suffix.lower() in _SUFFIXES]
    else:
        return [path]
    if isinstance(truth_file, str | os.PathLike):
        key = _real(truth_file)
        sources = [p for p in sources if not isinstance(p, str | os.PathLike) or _real(p) != key]
    if not sources:
        raise StudyError("There is no file of ratings here. Give CSV files or workbooks.")
    return sources


def _real(path: str | os.PathLike[str]) -> str:
    return os.path.realpath(os.path.expanduser(path))


def name_of(source: Any) -> str:
    """Return what messages should call a file. One in memory may have no name."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return str(name) if isinstance(name, str | os.PathLike) else ""


def content_of(source: Any) -> bytes | str:
    """Read a path or a file object, without ever holding more than the limit."""
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not callable(getattr(source, "read", None)):
        raise StudyError(
            f"read needs a path, an open file or a DataFrame, not a {type(source).__name__}.",
            advice="For arrays use Study.from_arrays, and for bytes use io.BytesIO.",
        )
    try:
        if not is_path:
            return _limited(source)
        path = Path(source).expanduser()
        _check_size(path.stat().st_size, source)
        with path.open("rb") as stream:
            return _limited(stream)
    except StudyError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        way_out = "Check the path" if is_path else "Pass its path, or open it in the mode 'rb'"
        raise UnopenedError(
            f"{name_of(source)[:300] or 'The file'} cannot be opened: "
            f"{getattr(error, 'strerror', None) or error}. {way_out}."
        ) from error


def _limited(stream: Any) -> bytes | str:
    chunks, size = [], 0
    while chunk := stream.read(1 << 26):
        chunks.append(chunk)
        size += len(chunk)
        _check_size(size, stream)
    return "".join(chunks) if chunks and isinstance(chunks[0], str) else b"".join(chunks)


def _check_size(size: int, source: Any) -> None:
    if size > limits.FILE_BYTES:
        raise UnopenedError(
            f"{name_of(source) or 'The file'} is larger than the limit of {limits.FILE_BYTES:,} "
            "bytes. Check that it is the table of ratings, and delete the columns that the "
            "analysis does not need."
        )
