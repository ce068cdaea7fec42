"""An explorer's inputs."""

from collections.abc import Iterable
from html import escape
from numbers import Integral, Real
from typing import Any

import ipywidgets
import numpy as np

from mrmc._base.errors import StudyError

Limits = tuple[float | None, float | None]


def _tidy(value: Any) -> Any:
    """Remove the error that `arange` leaves, which would show 0 as 2.2e-16."""
    if isinstance(value, float) and abs(value - round(value, 9)) < 1e-14:
        return round(float(value), 9) + 0.0
    return value


class Slider:
    """A control that steps through a list of values. Under a kernel, others can be typed.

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
    limits : pair of numbers or None, optional
        The least and the most that may be typed, with None for no limit. By default, stops with
        no negative value allow none, fractions stay between -1 and 1, and counts run from 1 to 20
        times the last stop.

    Examples
    --------
    >>> Slider("Prevalence", [0.1, 0.5], start=0.5, text="{:.0%}").texts
    ['10%', '50%']
    """

    in_page = False
    """Whether the page answers the control by itself, from tables that it already has."""

    def __init__(
        self,
        label: str,
        values: Iterable[Any],
        *,
        start: Any = None,
        text: str | None = None,
        limits: Limits | None = None,
    ) -> None:
        self.label, self.values = label, list(values)
        self.texts = [
            (text or ("{:g}" if isinstance(value, float) else "{}")).format(value)
            for value in map(_tidy, self.values)
        ]
        if len(self.values) < 2 or len(set(self.texts)) < len(self.texts):
            raise ValueError(f"{label!r} shows {self.texts}. Give two or more distinct values.")
        stops = list(map(_tidy, self.values))
        if start is not None and _tidy(start) not in stops:
            raise ValueError(f"{label!r} cannot start at {start!r}. Choose from {stops}.")
        self.start = 0 if start is None else stops.index(_tidy(start))
        self.numeric = all(isinstance(stop, Real) and not isinstance(stop, bool) for stop in stops)
        self.whole = self.numeric and all(isinstance(stop, Integral) for stop in stops)
        self.limits = limits or self._default_limits(stops)

    def _default_limits(self, stops: list[Any]) -> Limits:
        if not self.numeric:
            return None, None
        least, most = min(stops), max(stops)
        if self.whole and least >= 0:
            return min(least, 1), 20 * most  # a far larger count could stall the kernel
        fractions = least >= -1 and most <= 1
        if least >= 0:
            return 0, 1 if fractions else None
        return (-1, 1) if fractions else (None, None)

    def check(self, value: float) -> None:
        """Refuse a typed number that is outside the limits."""
        least, most = self.limits
        if least is not None and value < least:
            raise StudyError(f"“{self.label}” must be at least {least:,g}; got {value:,g}.")
        if most is not None and value > most:
            raise StudyError(f"“{self.label}” must be at most {most:,g}; got {value:,g}.")

    def parameter(self, value: Any) -> Any:
        """Give a value as a chart's expressions see it: a number, a truth value or text."""
        plain = _tidy(value.item() if isinstance(value, np.generic) else value)
        if isinstance(plain, str | int | float):
            return plain
        return self.texts[[stop is value for stop in self.values].index(True)]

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

    def row(self) -> str:
        """Make the control for a built page, with its label."""
        return f"<label><span>{escape(self.label)}</span>{self.html()}</label>"

    def _widget_options(self) -> dict[str, Any]:
        return {
            "options": self.texts,
            "index": self.start,
            "description": self.label,
            "style": {"description_width": "15rem"},
            "layout": {"width": "40rem", "max_width": "95%"},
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
        options = ""
        for n, text in enumerate(self.texts):
            selected = " selected" if n == self.start else ""
            options += f'<option value="{n}"{selected}>{escape(text)}</option>'
        return f'<select aria-label="{escape(self.label)}" autocomplete="off">{options}</select>'


class Samples(Slider):
    """A count of the samples drawn so far, with buttons for the next one, play and reset.

    The explorer's function is not given the count. It returns all the samples at once, the charts
    filter them, and its sentence is a function of the count.

    Parameters
    ----------
    label : str
        Its name on the page.
    values : int or iterable of int
        The most samples, to count from 1, or the counts to step through.
    start : int, optional
        The count shown first. Reset goes back to the lowest.
    button : str or None, optional
        The words on the button that draws one more. None leaves that to `Buttons`.

    Examples
    --------
    >>> Samples("Studies", 3, button="Next study").values
    [1, 2, 3]
    """

    in_page = True

    def __init__(
        self,
        label: str,
        values: int | Iterable[int],
        *,
        start: int | None = None,
        button: str | None = "Next sample",
    ) -> None:
        counts = values if isinstance(values, Iterable) else range(1, values + 1)
        super().__init__(label, counts, start=start, text="{:,}")
        self.button = button

    def row(self) -> str:
        """Make the count's slider, and its buttons."""
        actions = {"next": self.button, "play": "Play", "reset": "Reset"}
        buttons = "".join(
            f'<button type="button" data-action="{action}">{escape(words)}</button>'
            for action, words in actions.items()
            if words
        )
        return f'{super().row()}<div class="mrmc-explorer-buttons">{buttons}</div>'


class Buttons(Slider):
    """A button for each kind of sample. It takes the same arguments as `Slider`.

    A press draws one more of the explorer's `Samples`, and a change of kind starts them again. As
    with `Samples`, the function returns every kind at once, and the charts and the sentence choose.

    Examples
    --------
    >>> Buttons("Draw", ["New cases", "New readers"]).html().count("<button")
    2
    """

    in_page = True

    def html(self) -> str:
        """Make the buttons."""
        return "".join(
            f'<button type="button" data-action="kind" value="{n}" '
            f'aria-pressed="{str(n == self.start).lower()}">{escape(text)}</button>'
            for n, text in enumerate(self.texts)
        )

    def row(self) -> str:
        """Make the buttons, as a group with a name."""
        label = escape(self.label)
        return (
            f'<div class="mrmc-explorer-buttons" role="group" aria-label="{label}">'
            f'<span aria-hidden="true">{label}</span>{self.html()}</div>'
        )
