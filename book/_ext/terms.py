"""Link a page's first use of each term to the glossary, and of each function to the reference.

The notebooks then need no such links, which would not work in JupyterLab.
"""

import re
from collections import defaultdict
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

from book._ext import glossary
from book._ext.names import in_prose

_CALL = re.compile(r"(?:mrmc\.|result\.|study\.)?([\w.]+)(\(.*\))?")
_ABOUT_TERMS = {glossary.PAGE, "book/appendices/subject-index", "book/references"}


def setup(app: Sphinx) -> dict[str, bool]:
    """Add the links before each page is written."""
    app.connect("doctree-resolved", _link, priority=600)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _link(app: Sphinx, tree: nodes.document, here: str) -> None:
    if here == glossary.PAGE:
        for term in tree.findall(nodes.term):
            term["ids"].append(glossary.anchor(term.astext()))
    if here.startswith("book/appendices/api"):
        return
    if not here.startswith("book/build-it/"):  # there, `dbm` is the student's own function
        _link_functions(app, tree, here)
    if here not in _ABOUT_TERMS:
        _link_terms(app, tree, here)


def _link_terms(app: Sphinx, tree: nodes.document, here: str) -> None:
    # The longest first, so that "partial AUC" is not taken for "AUC".
    entries = sorted(glossary.entries(Path(app.srcdir)), key=lambda entry: -len(entry.term))
    page = app.builder.get_relative_uri(here, glossary.PAGE)
    texts = [
        text
        for text in tree.findall(nodes.Text)
        if in_prose(text) and not isinstance(text.parent, nodes.raw)
    ]
    whole = "\n".join(texts)
    for entry in entries:
        if not entry.pattern.search(whole):
            continue
        bold = [t for t in texts if _is_defined_by(t, entry)]
        for text in bold or (texts if entry.is_distinctive else []):
            if use := entry.pattern.search(text):
                before, after = nodes.Text(text[: use.start()]), nodes.Text(text[use.end() :])
                address = f"{page}#{glossary.anchor(entry.see or entry.term)}"
                link = nodes.reference("", use[0], refuri=address, classes=["mrmc-term"])
                link["internal"] = True
                # Texts compare as strings, so find this one by its identity.
                for siblings, new in (text.parent, [link]), (texts, []):
                    place = next(n for n, other in enumerate(siblings[:]) if other is text)
                    siblings[place : place + 1] = [before, *new, after]
                break


def _is_defined_by(text: nodes.Text, entry: glossary.Entry) -> bool:
    return isinstance(text.parent, nodes.strong) and bool(entry.pattern.fullmatch(text))


def _link_functions(app: Sphinx, tree: nodes.document, here: str) -> None:
    objects = {
        name: place
        for name, place in app.env.domains["py"].objects.items()  # type: ignore[attr-defined]
        if place.objtype in ("function", "method", "class") and not place.aliased
    }
    by_last_name = defaultdict(list)
    for name in objects:
        by_last_name[name.rpartition(".")[2]].append(name)

    linked = set()
    for code in [code for code in tree.findall(nodes.literal) if in_prose(code)]:
        if not (call := _CALL.fullmatch(code.astext())):
            continue
        names = [f"mrmc.{call[1]}", f"mrmc.Result.{call[1]}", f"mrmc.Study.{call[1]}"]
        # A short bare word may be a variable of the lesson's own.
        if (call[2] or "_" in call[1]) and len(by_last_name[call[1]]) == 1:
            names += by_last_name[call[1]]
        name = next((name for name in names if name in objects), None)
        if name and name not in linked:
            linked.add(name)
            page = app.builder.get_relative_uri(here, objects[name].docname)
            link = nodes.reference("", "", refuri=f"{page}#{objects[name].node_id}", internal=True)
            code.parent.replace(code, link)
            link += code
