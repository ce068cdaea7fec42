"""The explorer, which works under a kernel and in a built page alike."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from IPython.display import HTML, display

from mrmc.teaching.explorer import assets, live, stored
from mrmc.teaching.explorer.controls import Slider
from mrmc.teaching.explorer.flipbook import Flipbook
from mrmc.teaching.explorer.model import Model

STATIC = "MRMC_STATIC_EXPLORERS"
"""If this environment variable is set, explorers store their numbers in the page."""


class Explorer:
    """Charts and a sentence that follow a few controls. Make it the last line of its cell.

    Parameters
    ----------
    draw : callable
        Takes a keyword argument for each `Slider` and `Choice`, and returns named tables and a
        sentence. A table is a DataFrame, or a dictionary of columns that broadcast together. With
        `Samples` or `Buttons`, the sentence may be a function of their values, in order. It should
        keep its random draws fixed. If there are no charts, it returns a matplotlib figure in
        place of the tables, and a frame is drawn in advance for each of at most 80 states.
    *charts : altair.Chart
        One for each panel, over the named tables. Their expressions can use any control's value
        by its keyword. A list of charts makes a column of panels. A `Script` may follow them.
    caption : str
        What the figure shows, in plain text.
    alt : str
        What it looks like, for someone who cannot see it.
    address : str, optional
        A short name under which a built page keeps the controls' values in its address, so that a
        link, a reload or the Back button brings them back.
    **controls : Slider, Choice, Samples or Buttons
        A built page stores the numbers for every combination of their values.

    Examples
    --------
    >>> from mrmc.teaching import charts
    >>> def line(slope):
    ...     return {"line": {"x": [0, 1], "y": [0, slope]}}, f"The line ends at {slope}."
    >>> axes = charts.x("x", "Across", 0, 1), charts.y("y", "Up", 0, 3)
    >>> chart = charts.of("line").mark_line().encode(*axes)
    >>> slope = Slider("Slope", [1, 2, 3])
    >>> Explorer(line, chart, caption="A line.", alt="A line", slope=slope).sentence(slope=2.5)
    'The line ends at 2.5.'
    """

    def __init__(
        self,
        draw: Callable[..., tuple[Any, Any]],
        /,
        *charts: Any,
        caption: str,
        alt: str,
        address: str | None = None,
        **controls: Slider,
    ) -> None:
        self.draw, self.caption, self.alt, self.controls = draw, caption, alt, controls
        self._inner = (
            Model(draw, charts, controls, caption, alt, address)
            if charts
            else Flipbook(draw, controls, caption, alt)
        )

    def sentence(self, **values: Any) -> str:
        """Give the readout for some values. A control that is not named keeps its first."""
        if unknown := sorted(values.keys() - self.controls.keys()):
            raise ValueError(f"No control is called {unknown}. Choose from {list(self.controls)}.")
        values = {name: c.values[c.start] for name, c in self.controls.items()} | values
        if isinstance(self._inner, Model):
            return self._inner.sentence(values)
        position = [c.values.index(values[name]) for name, c in self.controls.items()]
        return self._inner.frame(position)[1]

    def widget(self) -> Any:
        """Build the explorer from widgets, which ask the kernel for each new state."""
        return live.widget(self._inner) if isinstance(self._inner, Model) else self._inner.widget()

    def html(self) -> str:
        """Build the explorer for a page of the book, with every state computed in advance."""
        return stored.html(self._inner) if isinstance(self._inner, Model) else self._inner.html()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the explorer as a web page that needs nothing else."""
        Path(path).write_text(assets.page(self.html()), encoding="utf-8")

    def _ipython_display_(self) -> None:
        display(HTML(self.html()) if os.environ.get(STATIC) else self.widget())
        if isinstance(self._inner, Flipbook):
            # Draw the rest now, so that a slider answers at once, and so that no frame depends on
            # what a later cell does to the notebook's variables.
            for position in self._inner.grid:
                self._inner.frame(position)
