"""Read the glossary, from which the links to it and the subject index are both made."""

import posixpath
import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

PAGE = "book/appendices/glossary"
_ENTRY = re.compile(r"^(.+)\n: (.+)$", re.MULTILINE)
_LINK = re.compile(r"\[[^]]*\]\(([^)#]+)\.(?:ipynb|md)(?:#([^)]*))?\)")
_SEE = re.compile(r"See \*([^*]+)\*")


def anchor(term: str) -> str:
    """Name a term's place on the glossary's page."""
    return "term-" + re.sub(r"[^a-z0-9]+", "-", term.lower()).strip("-")


@dataclass(frozen=True)
class Entry:
    """A term, and its definition as Markdown."""

    term: str
    definition: str

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """Match the term in prose: in the plural too, and at the start of a sentence."""
        forms = []
        # "Long form, wide form" is two terms, and "Assumptions I, II and III" is one.
        for name in [self.term] if " and " in self.term else self.term.split(", "):
            first = name[0] if name[1:2].isupper() else f"[{name[0]}{name[0].swapcase()}]"
            forms.append(first + re.escape(name[1:]).replace("'", "['\u2019]") + "s?")
        return re.compile(rf"(?<![\w-])(?:{'|'.join(forms)})(?![\w-])")

    @property
    def is_distinctive(self) -> bool:
        """Whether the words can only be the term. "Pair" and "link" have everyday senses too."""
        return len(self.term) >= 9 or self.term[1:2].isupper()

    @property
    def see(self) -> str | None:
        """The term to look under, if this one is only another name for it."""
        other = _SEE.match(self.definition)
        return other[1] if other else None

    @property
    def explained_in(self) -> list[tuple[str, str]]:
        """Each page that the entry links to, with the heading's slug if there is one."""
        folder = posixpath.dirname(PAGE)
        links = _LINK.findall(self.definition)
        return [(posixpath.normpath(f"{folder}/{page}"), slug) for page, slug in links]


def entries(top: Path) -> list[Entry]:
    """Give the entries of the book in this folder. A book may have no glossary."""
    path = top / f"{PAGE}.md"
    return _parsed(path.read_text(encoding="utf-8")) if path.exists() else []


@cache
def _parsed(text: str) -> list[Entry]:
    return [Entry(term, definition) for term, definition in _ENTRY.findall(text)]
