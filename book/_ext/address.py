"""Link the site to its repository, Binder and Colab, if the build knows where it is published."""

import os
from dataclasses import dataclass
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from book._ext.unlisted import UNLISTED

GITHUB = "https://github.com"
COLAB = "https://colab.research.google.com"
BINDER = "https://mybinder.org"
BRANCH = "notebooks"  # where the publishing workflow puts the reader's copies
FOLDER = "notebooks"  # where `make lab` and Binder put them


@dataclass(frozen=True)
class Address:
    """Where the book is published. What is not known is empty."""

    repository: str = ""
    commit: str = "main"
    site: str = ""


def published() -> Address:
    """Read the address from the environment. GitHub sets its variables in every workflow."""
    name = os.environ.get("GITHUB_REPOSITORY")
    server = os.environ.get("GITHUB_SERVER_URL") or GITHUB
    return Address(
        repository=f"{server}/{name}" if name else "",
        commit=os.environ.get("GITHUB_SHA") or "main",
        site=os.environ.get("MRMC_SITE_URL", "").rstrip("/"),
    )


def setup(app: Sphinx) -> dict[str, bool]:
    """Read the address once the configuration is loaded."""
    app.connect("config-inited", _add_buttons)
    app.connect("html-page-context", _launch_the_copy, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _add_buttons(app: Sphinx, config: Config) -> None:
    if not (address := published()).repository:
        return
    options = config.html_theme_options
    options["repository_url"] = address.repository
    options["repository_provider"] = "github"
    # The commit and not the branch, so that Binder runs the code that made the page.
    options["repository_branch"] = address.commit
    options["use_repository_button"] = True
    if address.repository.startswith(f"{GITHUB}/"):  # neither can see into a private server
        options["launch_buttons"] |= {"binderhub_url": BINDER, "colab_url": COLAB}


def _launch_the_copy(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Send Colab and Binder to the reader's copy. The teachers' keys have none."""
    groups = context.get("header_buttons", [])
    if page in UNLISTED:
        groups[:] = [group for group in groups if group.get("label") != "launch-buttons"]
    for group in groups:
        for button in group.get("buttons", []):
            url = button.get("url", "")
            if url.startswith(COLAB):
                button["url"] = url.replace(f"/blob/{published().commit}/", f"/blob/{BRANCH}/")
            elif url.startswith(BINDER):
                button["url"] = url.replace("lab/tree/book/", f"lab/tree/{FOLDER}/")
