"""Keep the addresses of pages and sections that have moved."""

import json
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

MOVED = {
    "book/12-algorithms-and-endpoints": "book/13-algorithms-and-endpoints",
    "book/13-which-method": "book/17-which-method",
    "book/14-your-own-study": "book/18-your-own-study",
}
# For a page, each section that it has lost, and where that went. "#anchor" is on the same page.
MOVED_SECTIONS: dict[str, dict[str, str]] = {
    "book/03-or-one-reader": {
        "the-cure-for-one-auc": "#the-score-interval",
        "the-cure-for-a-difference": "#score-intervals-for-a-difference",
    },
    "book/06-marginal-model": {"the-cure": "#random-readers"},
    "book/07-combining-readers": {"not-only-readers": "book/papers/yang-jin#repeated-measurements"},
    "book/09-equivalence": {"over-many-worlds": "#which-method-is-best"},
    "book/11-sizing": {"planning-with-no-pilot": "#sizing-with-no-pilot"},
    "book/for-teachers": {"pseudovalues-and-pairs": "#pseudovalues"},
}
_FOLLOW = """{{
  const follow = () => {{
    const to = {moves}[location.hash];
    if (to) location.replace(to);
  }};
  follow();
  addEventListener("hashchange", follow);
}}"""
# Only a script can carry the anchor over.
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>This page has moved</title>
<link rel="canonical" href="{to}">
<script>location.replace("{to}" + location.search + location.hash)</script>
<noscript><meta http-equiv="refresh" content="0; url={to}"></noscript>
<p>This page has <a href="{to}">a new address</a>.</p>
</html>
"""


def setup(app: Sphinx) -> dict[str, bool]:
    """Write a small page at each old address."""
    app.connect("build-finished", _write)
    app.connect("html-page-context", _follow_sections)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _follow_sections(app: Sphinx, page: str, _: str, context: dict[str, Any], tree: Any) -> None:
    moves = {}
    for old, new in MOVED_SECTIONS.get(page, {}).items():
        to, _, anchor = new.partition("#")
        moves[f"#{old}"] = f"{app.builder.get_relative_uri(page, to or page)}#{anchor}"
    if moves:
        app.add_js_file(None, body=_FOLLOW.format(moves=json.dumps(moves)))


def _write(app: Sphinx, error: Exception | None) -> None:
    for old, new in MOVED.items():
        if error is None and new in app.env.found_docs:
            page = _PAGE.format(to=app.builder.get_relative_uri(old, new))
            Path(app.outdir, f"{old}.html").write_text(page, encoding="utf-8")
