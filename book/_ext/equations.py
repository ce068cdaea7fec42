r"""Number displayed equations, break them where a screen is narrow, and link their citations.

A notebook has only what JupyterLab shows well: ``\tag{4.2}`` in the equation, ``\hspace{0em}``
where it may break, and a plain "(4.2)" in the prose.
"""

import re
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from book._ext.names import in_prose

CODE_PAGE = "book/appendices/equations"  # shows the methods' code, which cites the equations
BREAK = r"\hspace{0em}"
_TAG = re.compile(r"\\+tag\{(\d+\.\d+)\}")  # a notebook's file doubles the backslash
_OPENS = re.compile(r"(?<!\\)\{|\\left\b|\\begin\b")
_CLOSES = re.compile(r"(?<!\\)\}|\\right\b|\\end\b")
_GAP = re.compile(r"(?:\s*\\q?quad)+\s*$")
# The first three alternatives pass over HTML in which nothing is a citation.
_CITATION = re.compile(
    r"<(a|code|pre|script)\b.*?</\1>|<[^>]*>|\$[^$]*\$|(?<!\w)\((?P<tag>\d+\.\d+)\)", re.DOTALL
)
_WORDS_IN_CODE = re.compile(r'<span class="(?:c1|sd)">[^<]*</span>')
_INLINE = re.compile(r'(\(?)(<span class="math [^>]*>[^<]*</span>)([),.;:?]*)')


def setup(app: Sphinx) -> dict[str, bool]:
    """Find every equation once the pages are read, and rewrite each page before it is written."""
    app.connect("env-updated", _find_tags)
    app.connect("doctree-resolved", _rewrite)
    app.connect("html-page-context", _keep_punctuation)
    app.connect("html-page-context", _link_from_code)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def pieces(latex: str) -> list[str]:
    """Cut an equation at its marks, except those inside a group, which cannot be cut."""
    found = [""]
    for piece in latex.split(BREAK):
        if len(_OPENS.findall(found[-1])) == len(_CLOSES.findall(found[-1])):
            found.append("")
        found[-1] += piece
    return [piece.strip() for piece in found if piece.strip()]


def displayed(latex: str) -> str:
    """Write an equation as HTML. MathJax cannot break lines, so each piece is a formula."""
    body, gap = "", ""
    for piece in pieces(_TAG.sub("", latex)):
        lead = "{}" if body and not gap else ""  # so that a leading sign is spaced as an operator
        spaced = _GAP.search(piece)
        # A gap is a space, which a browser drops at the end of a line.
        gap = '<span class="mrmc-gap"> </span>' if spaced else ""
        body += rf"\(\displaystyle {lead}{escape(_GAP.sub('', piece))}\){gap or '<wbr>'}"
    formula = f'<div class="math notranslate nohighlight">{body}</div>'
    if not (tag := _TAG.search(latex)):
        return f'<div class="mrmc-equation">{formula}</div>'
    number = f'<span class="mrmc-equation-number">({tag[1]})</span>'
    return f'<div class="mrmc-equation" id="{_anchor(tag[1])}">{formula}{number}</div>'


def linked(html: str, address: Callable[[str], str | None]) -> str:
    """Link each citation in some HTML, if `address` knows the page of its equation."""

    def link(found: re.Match[str]) -> str:
        if not found["tag"] or (page := address(found["tag"])) is None:
            return found[0]
        return f'<a class="mrmc-cited" href="{page}#{_anchor(found["tag"])}">{found[0]}</a>'

    return _CITATION.sub(link, html)


def _keep_punctuation(app: Sphinx, page: str, _: str, context: dict[str, Any], tree: Any) -> None:
    """Stop a line from breaking between a formula and its comma or bracket."""

    def join(found: re.Match[str]) -> str:
        return f'<span class="text-nowrap">{found[0]}</span>' if found[1] or found[3] else found[0]

    if "body" in context:
        context["body"] = _INLINE.sub(join, context["body"])


def _link_from_code(app: Sphinx, page: str, _: str, context: dict[str, Any], tree: Any) -> None:
    """Link the equations that the methods' comments and docstrings cite."""

    def link(words: re.Match[str]) -> str:
        return linked(words[0], partial(_address, app, page))

    if page == CODE_PAGE:
        context["body"] = _WORDS_IN_CODE.sub(link, context["body"])


def _address(app: Sphinx, here: str, tag: str) -> str | None:
    page = app.env.mrmc_equations.get(tag)  # type: ignore[attr-defined]
    return page and app.builder.get_relative_uri(here, page)


def _anchor(tag: str) -> str:
    return "equation-" + tag.replace(".", "-")


def _find_tags(app: Sphinx, env: Any) -> None:
    env.mrmc_equations = {
        tag: page
        for page in env.found_docs
        for tag in _TAG.findall(Path(env.doc2path(page)).read_text(encoding="utf-8"))
    }


def _rewrite(app: Sphinx, tree: nodes.document, here: str) -> None:
    address = partial(_address, app, here)
    for text in [text for text in tree.findall(nodes.Text) if "(" in text and in_prose(text)]:
        raw = isinstance(text.parent, nodes.raw)
        before = str(text) if raw else escape(text.astext())
        if (after := linked(before, address)) != before:
            text.parent.replace(text, nodes.Text(after) if raw else _html(after))

    for block in list(tree.findall(nodes.math_block)):
        block.replace_self(_html(displayed(block.astext())))


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")
