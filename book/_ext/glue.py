"""The Sphinx extension that the book's build loads."""

import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from nbclient import NotebookClient
from sphinx.application import Sphinx

from book._ext.rerun import EncryptedKernels
from mrmc.teaching.explorer import STATIC, assets


def setup(app: Sphinx) -> dict[str, bool]:
    """Make explorers store their numbers, and add their script and the book's style."""
    os.environ[STATIC] = "1"  # the kernels that run the chapters inherit it
    os.environ["TQDM_DISABLE"] = "1"
    # MyST-NB has no setting for the kernel manager, so change the one that every client uses.
    NotebookClient.kernel_manager_class = EncryptedKernels  # type: ignore[assignment]
    # A panel makes widgets that it does not show. Stored, they would load scripts from a CDN.
    NotebookClient.store_widget_state = False  # type: ignore[assignment]
    # Drawing figures uses one core, so run two chapters at a time.
    app.parallel = min(2, os.cpu_count() or 1)
    # Matrix products in threads would then fight for the cores, and take three times as long.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app.connect("env-before-read-docs", _deal_out)
    app.connect("builder-inited", _add_style)
    app.connect("builder-inited", _write_explorer_files)
    app.connect("html-page-context", _add_explorer_files)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _deal_out(app: Sphinx, env: Any, pages: list[str]) -> None:
    """Sphinx gives each process a run of the pages, so alternate them to share out the chapters."""
    # The extensions for numbering, LaTeX and MathJax keep nothing from the pages as they are read,
    # but do not declare that they are safe in parallel.
    for extension in app.extensions.values():
        if extension.parallel_read_safe is None:
            extension.parallel_read_safe = True
    pages[:] = pages[::2] + pages[1::2]


def _add_style(app: Sphinx) -> None:
    app.config.html_static_path.append(str(Path(__file__).parent / "static"))
    app.add_css_file("mrmc-book.css", priority=900)
    app.add_js_file("mrmc-theme.js", loading_method="defer", priority=900)


def _write_explorer_files(app: Sphinx) -> None:
    static = Path(app.outdir) / "_static"
    static.mkdir(parents=True, exist_ok=True)
    (static / "mrmc-explorer.css").write_text(assets.source("explorer.css"), encoding="utf-8")
    # In a process of its own: vl-convert starts threads, and Sphinx is about to fork.
    with ProcessPoolExecutor(1) as pool:
        script = pool.submit(assets.script).result()
    (static / "mrmc-explorer.js").write_text(script, encoding="utf-8")


def _add_explorer_files(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Load the script, which is large, only on the pages that have an explorer."""
    if '<div class="mrmc-explorer ' in context.get("body", ""):
        app.add_css_file("mrmc-explorer.css", priority=900)
        app.add_js_file("mrmc-explorer.js", loading_method="defer")


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Remove sphinx-thebe, which Jupyter Book always loads and which throws an error if unused."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename} {asset.attributes.get('body', '')}".lower()
        ]
