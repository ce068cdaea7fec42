"""A progress bar for work that turns out to be slow."""

import os
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")
_PATIENCE = 3  # seconds before the bar appears


def with_progress(items: Iterable[T], total: int, label: str | None = None) -> Iterable[T]:
    """Show a bar if the items take more than a few seconds. ``TQDM_DISABLE`` hides every bar."""
    if os.environ.get("TQDM_DISABLE"):
        return items
    from tqdm.auto import tqdm  # slow to import, and most analyses do not need it

    bar: Iterable[T] = tqdm(items, label, total, delay=_PATIENCE, leave=False, disable=None)
    return bar
