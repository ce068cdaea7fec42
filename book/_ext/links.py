"""Rewrite a notebook's links so that they work from the reader's copy."""

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import nbformat
from myst_parser.mdit_to_docutils.base import default_slugify

from book._ext.address import Address

Anchors = Mapping[str, Mapping[str, str]]

_PATH = r"(?P<path>[\w./-]+\.\w+|(?=#))"
_MARKDOWN = re.compile(
    rf"\[(?P<words>(?:[^\[\]]|\[[^\]]*\])*)\]\({_PATH}(?:#(?P<anchor>[^)\s]*))?\)"
)
_HTML = re.compile(rf'<a href="{_PATH}(?:#(?P<anchor>[^"]*))?"[^>]*>(?P<words>.*?)</a>')
_HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)


@dataclass(frozen=True)
class Links:
    """Where one page's links can lead. `book._ext.standalone.standalone` explains the fields."""

    page: str
    root: Path
    address: Address
    files: Mapping[str, str]
    beside: frozenset[str]
    anchors: Anchors

    def rewrite(self, text: str) -> str:
        """Send each link to something that opens properly, or else keep only its words."""
        text = _MARKDOWN.sub(lambda link: self._link(link, "[{words}]({to})"), text)
        return _HTML.sub(lambda link: self._link(link, '<a href="{to}">{words}</a>'), text)

    def _link(self, link: re.Match[str], form: str) -> str:
        path = f"{self.page}.ipynb"
        if link["path"]:
            path = posixpath.normpath(posixpath.join(posixpath.dirname(self.page), link["path"]))
        if to := self._target(path, link["anchor"]):
            return form.format(words=link["words"], to=to)
        if path in self.files and self.files[path] not in link["words"]:
            return f"{link['words']} (<code>{self.files[path]}</code>)"
        return link["words"]

    def _target(self, path: str, anchor: str | None) -> str:
        page, suffix = posixpath.splitext(path)
        site, repository = self.address.site, self.address.repository
        if path in self.files:
            return "" if suffix == ".xlsx" else self.files[path]  # JupyterLab cannot open one
        if page == self.page and anchor:
            return self._heading(page, anchor)
        if page in self.beside:
            copy = posixpath.relpath(f"{page}.ipynb", posixpath.dirname(self.page))
            return copy + self._heading(page, anchor)
        if site and suffix in (".ipynb", ".md", ".html"):
            if anchor:
                return f"{site}/{page}.html#{self.anchors.get(page, {}).get(anchor, anchor)}"
            return f"{site}/{page}.html"
        if not (self.root / path).exists() and not (self.root / f"{page}.ipynb").exists():
            return f"{site}/{path}" if site else ""  # the build makes it
        if suffix == ".md" or not repository:  # unbuilt, such a page is raw directives
            return ""
        source = f"{page}.ipynb" if suffix == ".html" else path
        return f"{repository}/blob/{self.address.commit}/{source}"

    def _heading(self, page: str, anchor: str | None) -> str:
        """Give JupyterLab's anchor for a heading, which keeps its capitals and punctuation."""
        if not anchor:
            return ""
        cells = nbformat.read(self.root / f"{page}.ipynb", as_version=4).cells
        prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        for heading in _HEADING.findall(prose):
            words = re.sub("[*`]", "", heading)
            if default_slugify(words) == anchor:
                return "#" + quote(words.replace(" ", "-"), safe=":,?'")
        return ""
