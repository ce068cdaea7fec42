"""Write the subject index: each term of the glossary, with the sections that treat it."""

from collections.abc import Iterator
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from docutils import nodes
from sphinx.application import Sphinx

from book._ext import glossary
from book._ext.names import chapter, in_prose, page_name

PLACE = '<div class="subject-index"></div>'
_MOST_SECTIONS = 5  # besides those that the glossary names


class Section(NamedTuple):
    """A place that the index can point to."""

    page: str
    anchor: str
    label: str
    anchors: tuple[str, ...]  # its own, and those of its subsections
    heading: str
    bold: str
    prose: str


def setup(app: Sphinx) -> dict[str, bool]:
    """Fill the page that has a place for the index, once every page has been read."""
    app.connect("doctree-resolved", _fill)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _sections(env: Any, page: str) -> Iterator[Section]:
    """Give a page's opening, with no anchor, and then each of its main sections."""
    top = next(env.get_doctree(page).findall(nodes.section))
    name = page_name(page, env.titles[page].astext())
    opening = [part for part in top.children if not isinstance(part, nodes.section)]
    yield _section(page, "", name, opening)
    for section in (part for part in top.children if isinstance(part, nodes.section)):
        anchor = section["ids"][0]
        number = env.toc_secnumbers.get(page, {}).get(f"#{anchor}")
        yield _section(page, anchor, ".".join(map(str, number)) if number else name, [section])


def _section(page: str, anchor: str, label: str, parts: list[nodes.Node]) -> Section:
    def each(kind: type) -> list[Any]:
        return [node for part in parts for node in part.findall(kind)]

    return Section(
        page,
        anchor,
        label,
        anchors=tuple(section["ids"][0] for section in each(nodes.section)),
        heading=". ".join(title.astext() for title in each(nodes.title) if _is_heading(title)),
        bold=". ".join(words.astext() for words in each(nodes.strong) if in_prose(words)),
        prose=" ".join(filter(in_prose, each(nodes.Text))),
    )


def _is_heading(title: nodes.title) -> bool:
    return isinstance(title.parent, nodes.section)


def _explaining(env: Any, entry: glossary.Entry, sections: list[Section]) -> Iterator[Section]:
    """Find the sections to which the glossary sends a reader. It may name only their pages."""
    for page, slug in entry.explained_in:
        own = [section for section in sections if section.page == page]
        if slug:
            anchor = env.metadata[page]["myst_slugs"][slug][1]
            fitting = [section for section in own if anchor in section.anchors]
        else:
            fitting = [
                section
                for part in ("bold", "heading", "prose")
                for section in own
                if entry.pattern.search(getattr(section, part))
            ]
        yield from (fitting or own)[:1]


def _places(env: Any, entry: glossary.Entry, sections: list[Section]) -> dict[Section, bool]:
    """Find the sections that treat a term, in order, and mark those that explain it."""
    main = list(_explaining(env, entry, sections))

    def weight(section: Section) -> int:
        uses = len(entry.pattern.findall(section.prose))
        return uses + 5 if entry.pattern.search(section.heading) else uses

    # A passing mention is not worth a reader's visit, and nor is an everyday word in the prose.
    others = [
        section
        for section in sections
        if chapter(section.page)
        and section not in main
        and (
            weight(section) >= 2 if entry.is_distinctive else entry.pattern.search(section.heading)
        )
    ]
    chosen = main + sorted(others, key=weight, reverse=True)[:_MOST_SECTIONS]
    return {section: section in main for section in sections if section in chosen}


def _line(app: Sphinx, here: str, entry: glossary.Entry, sections: list[Section]) -> str:
    links = []
    for section, explains in _places(app.env, entry, sections).items():
        address = app.builder.get_relative_uri(here, section.page)
        address += f"#{section.anchor}" if section.anchor else ""
        link = f'<a href="{address}">{escape(section.label)}</a>'
        links.append(f"<b>{link}</b>" if explains else link)
    rest = f"<i>see</i> {escape(entry.see)}" if entry.see else ", ".join(links)
    return f"<li>{escape(entry.term)}, {rest}</li>"


def _fill(app: Sphinx, tree: nodes.document, here: str) -> None:
    for place in [raw for raw in tree.findall(nodes.raw) if PLACE in raw.astext()]:
        entries = glossary.entries(Path(app.srcdir))
        cited = {page for entry in entries for page, _ in entry.explained_in}
        pages = [page for page in app.env.collect_relations() if chapter(page) or page in cited]
        sections = [section for page in pages for section in _sections(app.env, page)]
        lists = [
            f"<ul>{''.join(_line(app, here, entry, sections) for entry in group)}</ul>"
            for _, group in groupby(entries, key=lambda entry: entry.term[0].upper())
        ]
        html = f'<div class="mrmc-index">{"".join(lists)}</div>'
        place.replace_self(nodes.raw("", html, format="html"))
