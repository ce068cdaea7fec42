"""A figure with controls, which work under a kernel and in a built page alike."""

import json
import os
import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

import ipywidgets
from IPython.display import HTML, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mrmc.teaching.figures import image_html, to_svg

STATIC = "MRMC_STATIC_EXPLORERS"
"""If this environment variable is set, explorers store their frames in the page."""

MOST_FRAMES = 80


class Slider:
    """A control that steps through a list of values.

    Parameters
    ----------
    label : str
        Its name on the page.
    values : iterable
        The values, in order.
    start : optional
        The value shown first. The default is the first one.
    text : str, optional
        How to write a value, as in "{:.0%}".

    Examples
    --------
    >>> Slider("Prevalence", [0.1, 0.5], start=0.5, text="{:.0%}").texts
    ['10%', '50%']
    """

    def __init__(
        self, label: str, values: Iterable[Any], *, start: Any = None, text: str | None = None
    ) -> None:
        self.label, self.values = label, list(values)
        self.texts = [
            (text or ("{:g}" if isinstance(value, float) else "{}")).format(value)
            for value in self.values
        ]
        if len(self.values) < 2 or len(set(self.texts)) < len(self.texts):
            raise ValueError(f"{label!r} shows {self.texts}. Give two or more distinct values.")
        if start is not None and start not in self.values:
            raise ValueError(f"{label!r} cannot start at {start!r}. Choose from {self.values}.")
        self.start = 0 if start is None else self.values.index(start)

    def widget(self) -> Any:
        """Make the control for Jupyter."""
        return ipywidgets.SelectionSlider(**self._widget_options())

    def html(self) -> str:
        """Make the control for a built page."""
        text = escape(self.texts[self.start])
        return (
            f'<input type="range" min="0" max="{len(self.values) - 1}" value="{self.start}" '
            f'aria-label="{escape(self.label)}" aria-valuetext="{text}" autocomplete="off">'
            f'<span class="mrmc-explorer-value" aria-hidden="true">{text}</span>'
        )

    def _widget_options(self) -> dict[str, Any]:
        return {
            "options": self.texts,
            "index": self.start,
            "description": self.label,
            "style": {"description_width": "15em"},
            "layout": {"width": "36em", "max_width": "95%"},
        }


class Choice(Slider):
    """A control that picks from a menu. It takes the same arguments as `Slider`.

    Examples
    --------
    >>> Choice("Readers", ["random", "fixed"], start="fixed").start
    1
    """

    def widget(self) -> Any:
        """Make the control for Jupyter."""
        return ipywidgets.Dropdown(**self._widget_options())

    def html(self) -> str:
        """Make the control for a built page."""
        options = "".join(
            f'<option value="{n}"{" selected" * (n == self.start)}>{escape(text)}</option>'
            for n, text in enumerate(self.texts)
        )
        return f'<select aria-label="{escape(self.label)}" autocomplete="off">{options}</select>'


class Explorer:
    """A figure and a readout that follow a few controls. Make it the last line of its cell.

    Parameters
    ----------
    draw : callable
        Takes one keyword argument for each control, and returns a figure and a sentence. It
        should keep its random draws and its axes fixed.
    caption : str
        What the figure shows, in plain text.
    alt : str
        What it looks like, for someone who cannot see it.
    **controls : Slider or Choice
        A built page stores a frame for every combination of their values.

    Examples
    --------
    >>> from matplotlib import pyplot
    >>> def draw(slope):
    ...     figure, ax = pyplot.subplots()
    ...     ax.plot([0, 1], [0, slope])
    ...     return figure, f"The line ends at {slope}."
    >>> explorer = Explorer(draw, caption="A line.", alt="A line", slope=Slider("Slope", [1, 2]))
    >>> "The line ends at 2." in explorer.html()
    True
    """

    def __init__(
        self,
        draw: Callable[..., tuple[Figure | Axes, str]],
        /,
        *,
        caption: str,
        alt: str,
        **controls: Slider,
    ) -> None:
        self.draw, self.caption, self.alt, self.controls = draw, caption, alt, controls
        self._grid = list(product(*(range(len(c.values)) for c in controls.values())))
        self._frames: dict[tuple[int, ...], tuple[str, str]] = {}
        if not controls or len(self._grid) > MOST_FRAMES:
            raise ValueError(
                f"This explorer has {len(controls)} controls and {len(self._grid)} frames. "
                f"Give it at least one control and at most {MOST_FRAMES} frames."
            )

    def widget(self) -> Any:
        """Build the explorer from ipywidgets. It draws any frame that is not yet drawn."""
        inputs = [control.widget() for control in self.controls.values()]
        picture, readout = ipywidgets.HTML(), ipywidgets.HTML()

        def update(_: object = None) -> None:
            svg, sentence = self._frame([widget.index for widget in inputs])
            picture.value = image_html(svg, self.alt)
            readout.value = f"<strong>{escape(sentence)}</strong>"

        for widget in inputs:
            widget.observe(update, names="index")
        update()
        box = ipywidgets.VBox([*inputs, picture, readout, ipywidgets.HTML(escape(self.caption))])
        box.add_class("mrmc-explorer-live")
        return box

    def html(self) -> str:
        """Build the explorer from plain HTML, with every frame drawn in advance."""
        # Frames differ in a few SVG elements. Store each element once, and number it.
        pieces: dict[str, int] = {}
        frames = []
        for position in self._grid:
            svg, sentence = self._frame(position)
            numbers = [pieces.setdefault(p, len(pieces)) for p in re.split(r"(?=<g>|<path)", svg)]
            frames.append([numbers, sentence])
        texts = [control.texts for control in self.controls.values()]
        data = json.dumps(
            {"pieces": list(pieces), "frames": frames, "texts": texts}, separators=(",", ":")
        )
        # Neither "</script" nor "<!--" may appear inside a script element.
        data = data.replace("</", "<\\/").replace("<!", "\\u003c!")
        svg, sentence = self._frame([control.start for control in self.controls.values()])
        controls = "".join(
            f"<label><span>{escape(control.label)}</span>{control.html()}</label>"
            for control in self.controls.values()
        )
        script = (Path(__file__).parent / "explorer.js").read_text(encoding="utf-8")
        return (
            '<div class="mrmc-explorer tex2jax_ignore mathjax_ignore">'
            f'<div class="mrmc-explorer-controls">{controls}</div>'
            f'<div class="mrmc-explorer-figure">{image_html(svg, self.alt)}</div>'
            f'<p class="mrmc-explorer-readout" aria-live="polite">{escape(sentence)}</p>'
            f'<p class="mrmc-explorer-caption">{escape(self.caption)}</p>'
            f'<script type="application/json">{data}</script><script>{script}</script></div>'
        )

    def _frame(self, position: Sequence[int]) -> tuple[str, str]:
        key = tuple(position)
        if key not in self._frames:
            chosen = zip(self.controls.items(), key, strict=True)
            figure, sentence = self.draw(**{name: c.values[n] for (name, c), n in chosen})
            self._frames[key] = to_svg(figure), sentence
        return self._frames[key]

    def _ipython_display_(self) -> None:
        display(HTML(self.html()) if os.environ.get(STATIC) else self.widget())
        # Draw the rest now, so that a slider answers at once, and so that no frame depends on
        # what a later cell does to the notebook's variables.
        for position in self._grid:
            self._frame(position)
