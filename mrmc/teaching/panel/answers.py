"""Turn the panel's boxes into the arguments of `mrmc.read`, and such arguments into words."""

import re
from collections.abc import Mapping
from typing import Any

from mrmc._base.errors import listed
from mrmc.teaching.panel.controls import COLUMNS, DETAILS

_LISTS = ("diseased", "nondiseased", "scale", "missing")
_WITHOUT_A_BOX = {
    "where": "Keep only the rows in which",
    "order": "Column that says which modality came first",
}


def read_options(boxes: Mapping[str, Any]) -> dict[str, Any]:
    """Give an argument for each box that has been filled in."""
    options = {}
    for name in ("sheet", *COLUMNS, *DETAILS):
        value = boxes[name].value
        if not value:
            continue
        if name in _LISTS:
            value = _typed_list(value, is_scale=name == "scale")
        elif name in ("headers", "encoding", "split_by"):
            value = value.strip(" '\"")
        elif name == "rating" and len(value) == 1:
            value = value[0]
        options[name] = value
    return options


def _typed_list(text: str, *, is_scale: bool) -> list[str]:
    """Split at commas or semicolons. With none, spaces separate a scale's grades, or numbers."""
    parts = re.split("[,;]", text)
    if len(parts) == 1 and (is_scale or re.fullmatch(r"[-\d.\s]+", text)):
        parts = text.split()
    return [part for part in (part.strip(" []'\"") for part in parts) if part]


def in_words(answers: Mapping[str, Any], boxes: Mapping[str, Any]) -> str:
    """Write some arguments as the label of a button."""
    parts = []
    for name, value in answers.items():
        if name in boxes:
            label = boxes[name].description
        else:
            label = _WITHOUT_A_BOX.get(name, name.replace("_", " ").capitalize())
        if value is True:
            parts.append(label)
        elif name in ("letter_case", "decimal", "paradigm"):
            words = {option: words for words, option in boxes[name].options}
            parts.append(f"{label}: {words[value]}")
        else:
            parts.append(f"{label}: {_value_in_words(name, value)}")
    return "; ".join(parts)


def _value_in_words(name: str, value: Any) -> str:
    if isinstance(value, Mapping):
        return listed(f"{key} is {_value_in_words(name, one)}" for key, one in value.items())
    if isinstance(value, list | tuple):
        return " and ".join(value) if name == "case" else listed(value, 20) or "none"
    return str(value)
