"""Where the panel's files come from: an upload, or a path."""

import base64
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import traitlets

MOST_BYTES = 200_000_000
_FAILURES = {
    "too large": f"An upload may be at most {MOST_BYTES // 10**6} MB. Type the path instead.",
    "unreadable": "The browser could not read the file. Close it in other programs, and try again.",
}


class Uploaded(NamedTuple):
    """A file that the browser has sent."""

    name: str
    content: bytearray

    def opened(self) -> io.BytesIO:
        """Return a stream at the file's start."""
        stream = io.BytesIO(self.content)
        stream.name = self.name
        return stream


class Upload(anywidget.AnyWidget):
    """A button that takes files. That of ipywidgets fails silently above 10 MB.

    `on_files` is given the files when they have all come, and `on_failure` a sentence if not.
    """

    _esm = (Path(__file__).parent / "upload.js").read_text(encoding="utf-8")
    label = traitlets.Unicode().tag(sync=True)
    multiple = traitlets.Bool().tag(sync=True)
    most_bytes = traitlets.Int(MOST_BYTES).tag(sync=True)

    def __init__(
        self,
        label: str,
        on_files: Callable[[list[Uploaded]], None],
        on_failure: Callable[[str], None],
        *,
        multiple: bool = False,
    ) -> None:
        super().__init__(label=label, multiple=multiple)
        self._on_files, self._on_failure = on_files, on_failure
        self._files: list[Uploaded] = []
        self.on_msg(self._receive)

    def _receive(self, widget: Any, message: dict[str, Any], buffers: Any) -> None:
        event = message["event"]
        try:
            if event == "start":
                self._files = [Uploaded(name, bytearray()) for name in message["names"]]
            elif event == "piece":
                self._files[message["number"]].content.extend(base64.b64decode(message["data"]))
            elif event == "done":
                self._on_files(self._files)
            else:
                self._on_failure(_FAILURES[event])
        finally:
            self.send({})  # the browser waits for this before it sends more


def typed_path(text: str) -> str:
    """Remove the quotes that Windows puts around a copied path."""
    return text.strip().strip('"')


def stamp(path: str) -> list[object]:
    """Give what changes when a file, or any file in a folder, is saved again."""
    try:
        top = Path(path).expanduser()
        files = sorted(top.iterdir()) if top.is_dir() else [top]
        return [(file, file.stat().st_mtime_ns, file.stat().st_size) for file in files]
    except (OSError, ValueError, RuntimeError):
        return []
