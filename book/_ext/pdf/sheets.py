"""Turn a page of the site into a document for paper."""

import json
import posixpath
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any, Self

from bs4 import BeautifulSoup

import mrmc
from book._ext.pdf.binding import Heading

_STYLE = (Path(__file__).parent / "print.css").read_text(encoding="utf-8")
# Without its script, an explorer shows the picture of its opening state.
_NOT_ON_PAPER = "script, noscript, .headerlink, .tag_hide-input details.hide, .mrmc-enlarge > span"
_SOLUTIONS = ".mrmc-solution, .cell.tag_hide-cell"


def _parsed(html: str) -> Any:
    return BeautifulSoup(html, "html.parser")


@dataclass
class Sheet:
    """The article of one page, with the styles and the typesetter that it needs."""

    name: str
    head: str
    article: Any

    @classmethod
    def of_page(cls, site: Path, page: str) -> Self:
        """Read a built page, without its menus and the code that it folds away."""
        whole = _parsed((site / f"{page}.html").read_text(encoding="utf-8"))
        needed = [
            tag
            for tag in whole.head.select("link[rel=stylesheet], script")
            if tag.name == "link" or "mathjax" in str(tag).lower()
        ]
        article = whole.select_one("article.bd-article")
        for tag in article.select(_NOT_ON_PAPER):
            tag.extract()
        for fold in article.select("details"):
            fold["open"] = ""
        return cls(page, "".join(map(str, needed)), article)

    @property
    def title(self) -> str:
        """The page's main heading."""
        return str(self.article.h1.get_text())

    def headings(self) -> list[Heading]:
        """List the page's title and its sections."""
        return [
            Heading(tag.get_text(), tag.parent["id"] if tag.name == "h2" else "")
            for tag in self.article.select("h1, section[id] > h2")
        ]

    def take_solutions(self) -> list[Self]:
        """Move any solutions to a sheet of their own, and link each to its exercise and back."""
        name, here = f"{self.name}-solutions", posixpath.basename(self.name)
        article = _parsed(f'<article class="bd-article"><h1>{escape(self.title)}</h1></article>')
        article = article.article
        article.h1.insert(0, "Solutions: ")
        solutions = [s for s in self.article.select(_SOLUTIONS) if not _inside_another(s)]
        for n, solution in enumerate(solutions):
            if title := solution.get("data-title"):
                there = f'<a href="{here}-solutions.html#solution-{n}">Solution at the back</a>'
                back = f'<a href="{here}.html#exercise-{n}">{_with_formulas(title)}</a>'
                solution.insert_before(
                    _parsed(f'<p class="mrmc-back" id="exercise-{n}">{there}</p>')
                )
                article.append(_parsed(f'<h3 id="solution-{n}">{back}</h3>'))
            solution.attrs.pop("hidden", None)
            article.append(solution.extract())
        for link in article.select("a[href^='#']"):
            link["href"] = f"{here}.html{link['href']}"
        return [replace(self, name=name, article=article)] if solutions else []

    def cite_pages(self, page_of: Callable[[str, str], int | None]) -> None:
        """Make the index give numbers of pages, in place of those of sections."""
        for link in self.article.select(".mrmc-index a"):
            path, _, anchor = link["href"].partition("#")
            page = posixpath.normpath(posixpath.join(posixpath.dirname(self.name), path))
            if number := page_of(page.removesuffix(".html"), anchor):
                link.string = str(number)

    def front_matter(
        self, title: str, author: str, contents: Iterable[tuple[str, str, Heading, int]]
    ) -> Self:
        """Make the title page and the contents, in this sheet's style."""
        html = (
            f'<div class="mrmc-title-page"><h1>{escape(title)}</h1>'
            "<p>A hands-on introduction to multi-reader, multi-case ROC analysis</p>"
            f"<p>By {escape(author)}</p><footer><p>With mrmc {mrmc.__version__}. Each explorer is "
            "printed in its opening state, and works on the book's site.</p><p>The text and "
            "figures are under CC BY 4.0, and the code under the MIT licence. Real data belong to "
            "the people who collected them.</p></footer></div>"
            '<h1>Contents</h1><div class="mrmc-toc">'
        )
        for part, entries in groupby(contents, key=lambda entry: entry[0]):
            html += f"<h2>{escape(part)}</h2>"
            for _, name, heading, number in entries:
                kind = "section" if heading.anchor else "page"
                html += (
                    f'<a class="mrmc-toc-{kind}" href="/{name}.html#{heading.anchor}">'
                    f"<span>{escape(heading.text)}</span><span>{number}</span></a>"
                )
        article = _parsed(f'<article class="bd-article">{html}</div></article>').article
        return replace(self, name=f"{self.name}-front", article=article)

    def html(self, first_page: int | None) -> str:
        """Write the document. Without the number of its first page, its pages have none."""
        margins = ""
        if first_page is not None:
            margins = (
                f"@page {{ @top-center {{ content: {json.dumps(self.title, ensure_ascii=False)} }}"
                " @bottom-center { content: counter(page) } }"
                f"@page :first {{ counter-increment: page {first_page};"
                " @top-center { content: none } }"
            )
        # Chromium records where an anchor fell only if the same document links to it.
        anchors = "".join(
            f'<a href="#{escape(tag["id"])}"></a>' for tag in self.article.select("[id]")
        )
        return (
            f'<!doctype html><html lang="en" data-theme="light"><head>{self.head}'
            f"<style>{_STYLE}{margins}</style></head>"
            f'<body><div class="bd-content">{self.article}</div>'
            f"<div hidden>{anchors}</div></body></html>"
        )


def _with_formulas(text: str) -> str:
    """Write plain text as HTML, in which MathJax finds what stood between dollar signs."""
    return re.sub(r"\$([^$]+)\$", r'<span class="math">\\(\1\\)</span>', escape(text))


def _inside_another(solution: Any) -> bool:
    return solution.find_parent(class_="mrmc-solution") is not None
