"""Give an Altair chart the book's look, as a Vega-Lite specification."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

from mrmc.plots import COLORS
from mrmc.teaching.figures import image_html

Spec = dict[str, Any]

INK = "currentColor"
_TEXT = {"labelColor": INK, "titleColor": INK, "labelFontSize": 12, "titleFontSize": 13}
_TEXT |= {"titleFontWeight": "normal"}
THEME: Spec = {
    "font": "system-ui, sans-serif",
    "background": "transparent",
    "aria": False,  # the figure has one description, and the readout speaks for it
    "view": {"stroke": None},
    "range": {"category": [*COLORS[:-1], INK]},
    "axis": _TEXT | {"grid": False, "domainColor": "#888", "tickColor": "#888", "labelLimit": 150},
    "axisQuantitative": {"tickCount": 5},
    "axisXQuantitative": {"labelFlush": 8},
    "axisXDiscrete": {"labelAngle": 0},
    "legend": _TEXT | {"orient": "top", "labelLimit": 260, "offset": 8, "symbolOpacity": 1},
    "header": _TEXT,
    "title": {"color": INK, "subtitleColor": INK, "fontSize": 13, "anchor": "start"},
    "mark": {"color": COLORS[0], "tooltip": True},
    "line": {"strokeWidth": 2, "strokeJoin": "round"},
    "circle": {"opacity": 1, "size": 50},
    "point": {"opacity": 1, "size": 50},
    "rule": {"color": INK},
    "text": {"color": INK, "fontSize": 12, "tooltip": None},
}
_CLIPPED = {"line", "area", "bar", "rect", "rule"}  # a point or a label may overhang its axes
_RESERVED = {"width", "height", "padding", "autosize", "background", "cursor", "unit", "room"}
_RESERVED |= {"datum", "event", "item", "parent"}


def _parts(spec: Any) -> Iterator[Spec]:
    """Walk over every dictionary in a specification."""
    if isinstance(spec, dict):
        yield spec
    if isinstance(spec, dict | list):
        for part in spec.values() if isinstance(spec, dict) else spec:
            yield from _parts(part)


def _spare_rules(spec: Spec, blank: list[Spec], inherited: Sequence[Spec] = ()) -> Spec:
    """Hand a layer's encoding to all its parts but the rules with no data, which it would hide."""
    if "layer" in spec:
        own = [spec.pop("encoding"), *inherited] if "encoding" in spec else inherited
        spec["layer"] = [_spare_rules(part, blank, own) for part in spec["layer"]]
    elif not (spec.get("data") in blank and spec["mark"]["type"] == "rule"):
        for encoding in inherited:
            spec = {"encoding": encoding, "layer": [spec]}
    return spec


def styled(chart: Any, parameters: Mapping[str, Any]) -> Spec:
    """Add the theme, a width that follows the page, and a parameter for each control."""
    if not hasattr(chart, "to_dict") or not hasattr(chart, "properties"):
        raise TypeError(
            f"An explorer was given a {type(chart).__name__} where it expects an Altair chart. "
            "Pass the charts after the function, and each control by keyword."
        )
    if taken := sorted(_RESERVED & parameters.keys()):
        raise ValueError(f"The charts keep the name {taken[0]!r}. Give that control another.")
    spec: Spec = chart.to_dict()
    own = spec.get("config", {})
    spec["config"] = (THEME | own) | {
        key: value | own.get(key, {}) for key, value in THEME.items() if isinstance(value, dict)
    }
    for part in [*list(_parts(spec.get("layer", spec.get("spec")))), spec]:
        if isinstance(mark := part.get("mark"), dict) and mark.get("type") in _CLIPPED:
            mark.setdefault("clip", True)

    blank = [{"name": name} for name, rows in spec.get("datasets", {}).items() if rows == [{}]]
    spec = _spare_rules(spec, [*blank, {"values": [{}]}])

    # `room` is the panel's width in pixels.
    given = {"room": 320, **parameters}
    spec["params"] = [{"name": name, "value": value} for name, value in given.items()] + [
        own for own in spec.get("params", []) if own["name"] not in given
    ]
    # A title in HTML wraps on a phone, where one in the drawing would be cut off.
    title = spec.pop("title") if isinstance(spec.get("title"), str) else ""
    fits = "mark" in spec or "layer" in spec
    most = spec.get("width") if isinstance(spec.get("width"), int | float) else None
    if fits:
        spec |= {"width": most or 320, "autosize": {"type": "fit-x", "contains": "padding"}}
        spec.setdefault("height", 220)
    spec["usermeta"] = {"title": title, "most": most, "fits": fits}
    spec["usermeta"]["tables"] = sorted(
        {
            part["data"]["name"]
            for part in _parts(spec)
            if isinstance(part.get("data"), dict) and part["data"].keys() == {"name"}
        }
        - spec.get("datasets", {}).keys()
    )
    return spec


def tables(spec: Spec) -> list[str]:
    """Name the tables that a styled chart needs."""
    return list(spec["usermeta"]["tables"])


def picture(
    spec: Spec, columns: Mapping[str, Mapping[str, list[Any]]], width: int, alt: str
) -> str:
    """Draw a chart as an image, for a reader who has no JavaScript."""
    import vl_convert

    rows = {
        name: [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        for name, table in columns.items()
        if name in tables(spec)
    }
    whole = spec | {"datasets": spec.get("datasets", {}) | rows}
    # Text is measured in Arial here, so a wider font would be cropped.
    whole["config"] = spec["config"] | {"font": "Arial, Liberation Sans, sans-serif"}
    if spec["usermeta"]["fits"]:
        whole["width"] = spec["usermeta"]["most"] or width
    svg = vl_convert.vegalite_to_svg(json.dumps(whole))
    svg = re.sub(r' (?:class|role|aria-[a-z]+|pointer-events)="[^"]*"', "", svg)
    svg = re.sub(r' (?:d|transform)="[^"]*"', lambda m: re.sub(r"(\.\d)\d+", r"\1", m[0]), svg)
    # Vega numbers these through a whole session, so they would differ from one run to the next.
    serial: dict[str, int] = {}
    names = r'(?<=["#])(?:clip|gradient_)\d+'
    return image_html(re.sub(names, lambda m: f"n{serial.setdefault(m[0], len(serial))}", svg), alt)


def figure(columns: Sequence[Sequence[Spec]], pictures: Sequence[str], alt: str) -> str:
    """Lay out columns of charts, which sit side by side where there is room."""
    images, panels = iter(pictures), ""
    for column in columns:
        most = column[0]["usermeta"]["most"]
        panels += '<div class="mrmc-explorer-panel"'
        panels += f' style="flex:0 1 {most}px">' if most else ">"
        for spec in column:
            if title := spec["usermeta"]["title"]:
                panels += f'<div class="mrmc-explorer-title">{escape(title)}</div>'
            panels += f'<div class="mrmc-explorer-chart">{next(images)}</div>'
        panels += "</div>"
    return f'<div class="mrmc-explorer-figure" role="img" aria-label="{escape(alt)}">{panels}</div>'
