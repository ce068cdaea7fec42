"""What every plot needs: axes, colours, and labels that are drawn as they were typed."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""The Okabe-Ito colours, which people with colour blindness can tell apart."""
DASHES = ("-", "--", "-.", ":")
READER_COLORS = (*COLORS[2:6], "#777777")  # not the first two modalities' colours
MARKERS = "osD^vPX*"
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(label: object) -> str:
    """Put a space for each control character, which no font has and an SVG file may not hold."""
    return _UNPRINTABLE.sub(" ", str(label))


def axes(ax: Axes | None) -> Axes:
    """Return the axes to draw on, in a new figure if none were given."""
    if ax is not None:
        return ax
    from matplotlib import pyplot  # only now, so that importing mrmc stays quick

    return pyplot.subplots(layout="constrained")[1]


def legend(ax: Axes, entries: list[tuple[Line2D, str]], title: str, place: str) -> None:
    """Add a legend in which a label such as "_a" or "$1$" stays as it was typed."""
    where: dict[str, Any] = {"loc": place}
    if place == "outside":
        where = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    lines = [line for line, _ in entries]
    box = ax.legend(lines, ["label"] * len(lines), title=title, **where)
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set(text=printable(label), parse_math=False)


def wrapped_xlabel(ax: Axes, label: str) -> None:
    """Label the x axis, on several lines if one would run off a narrow figure."""
    text = ax.set_xlabel(printable(label), parse_math=False)
    # Matplotlib's wrapping reads a pair of dollar signs as mathematics, whatever it is told.
    text.set_wrap(label.count("$") < 2)
