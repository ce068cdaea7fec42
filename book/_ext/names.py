"""What the build calls a page, and which parts of a page it takes for prose."""

import re

from docutils import nodes

_NOT_PROSE = (
    nodes.literal,
    nodes.literal_block,
    nodes.math,
    nodes.math_block,
    nodes.reference,
    nodes.title,
)


def chapter(page: str) -> int | None:
    """Give a page's number as a chapter, which begins its file's name."""
    found = re.match(r"book/(\d+)-", page)
    return int(found[1]) if found else None


def page_name(page: str, title: str) -> str:
    """Name a page in a link: a chapter by its number, and any other by its title up to a colon."""
    return f"Chapter\N{NO-BREAK SPACE}{n}" if (n := chapter(page)) else title.split(":")[0]


def in_prose(node: nodes.Node) -> bool:
    """Say whether a node is outside every heading, link, formula, piece of code and output."""
    while (node := node.parent) is not None:
        if isinstance(node, _NOT_PROSE) or "cell" in node["classes"]:
            return False
    return True
