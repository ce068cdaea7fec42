"""Count the words that each meeting of the course asks students to read."""

import re
from pathlib import Path

from sphinx.application import Sphinx

from book._ext.references import prose

PAGE = "book/for-teachers"
MEETING = re.compile(r"^\| \d+ \| (?P<reading>[^|]*) \| (?P<words>WORDS) \|", re.MULTILINE)
"""The start of a meeting's row in the syllabus, as it is written."""

_SKIPPED = r"(?m)^(##+) .*\n+\*A first reading can skip this section\.\*(?s:.*?)(?=^(?!\1#)##+ |\Z)"


def setup(app: Sphinx) -> dict[str, bool]:
    """Put the counts into the syllabus as it is read."""
    app.connect("source-read", _fill_in)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def linked(reading: str) -> list[str]:
    """List the pages that some Markdown links to."""
    return re.findall(r"\]\((.*?)\)", reading)


def words(page: Path) -> int:
    """Count a page's words, without its exercises and the sections that a first reading skips."""
    text = re.sub(_SKIPPED, "", prose(page).partition("\n## Exercises")[0])
    return len(re.sub(r"(?s)</?[a-z][^>]*>|\$\$.*?\$\$", "", text).split())


def _fill_in(app: Sphinx, page: str, source: list[str]) -> None:
    def counted(row: re.Match[str]) -> str:
        paths = [Path(app.srcdir, page).parent / name for name in linked(row["reading"])]
        total = sum(words(path) for path in paths if path.exists())  # Sphinx reports a dead link
        return row[0].replace(row["words"], f"{round(total, -2):,}")

    if page == PAGE:
        source[0] = MEETING.sub(counted, source[0])
