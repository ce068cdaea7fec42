"""The panel's boxes and menus."""

from collections.abc import Iterable
from typing import Any

import ipywidgets

from mrmc.teaching.panel.methods import METHODS

ROLES = ("case", "truth", "reader", "modality")
COLUMNS = (*ROLES, "rating", "cluster")
DETAILS = (
    *("diseased", "nondiseased", "scale", "missing", "split_by", "headers", "letter_case"),
    *("decimal", "encoding", "paradigm", "trust"),
)
"""The boxes that explain a file."""
CHOICES = (
    *("measure", "threshold", "intervals", "readers", "modalities", "reverse"),
    *("claim", "margin", "standard"),
)
"""Those that shape the analysis, besides the method."""
_RATES = ("sensitivity", "specificity")
_CLAIMS = ("non-inferiority", "equivalence")
_LOOK = {"style": {"description_width": "11em"}, "layout": {"width": "36em", "max_width": "98%"}}


def make_boxes() -> dict[str, Any]:
    """Make the controls. Each is filed under the name of the argument that it stands for."""

    def text(label: str, example: str) -> Any:
        return ipywidgets.Text(
            description=label, placeholder=example, continuous_update=False, **_LOOK
        )

    def menu(label: str, options: Any = ()) -> Any:
        return ipywidgets.Dropdown(description=label, options=options, **_LOOK)

    def several(label: str) -> Any:
        return ipywidgets.SelectMultiple(description=label, rows=4, **_LOOK)

    return {
        "path": text("Or type its path", "and press Enter"),
        "sheet": menu("Sheet of ratings"),
        **{role: menu(f"{role.capitalize()} column") for role in ROLES},
        "rating": several("Rating columns"),
        "cluster": menu("Patient (cluster)"),
        "truth_file": text("Or the truth's path", "if the truth is in a file of its own"),
        "diseased": text("Truth for diseased", "such as: 2"),
        "nondiseased": text("Non-diseased truths", "such as: normal, benign"),
        "missing": text("Codes for not read", "such as: 999"),
        "split_by": text("Each sheet or file is a", "reader, or modality"),
        "paradigm": menu(
            "A case with no rating",
            [("ask me", ""), ("was not read", "roc"), ("had no mark", "froc")],
        ),
        "trust": ipywidgets.Checkbox(description="The file is right as it stands", **_LOOK),
        "scale": text("Scale, low to high", "such as: 1, 2, 3, 4a, 4b, 4c, 5"),
        "headers": text("Pattern of headers", "such as: {reader}_{modality}"),
        "letter_case": menu(
            "CT and ct are", [("ask me", ""), ("the same", "merge"), ("different", "keep")]
        ),
        "decimal": menu(
            "Decimal mark", [("found automatically", ""), ("a point", "."), ("a comma", ",")]
        ),
        "encoding": text("Text encoding", "such as: cp1250"),
        "method": menu("Method", list(METHODS)),
        "measure": menu(
            "Measure",
            [("area under the curve", "auc"), *((rate, rate) for rate in _RATES)],
        ),
        "threshold": text("Positive from rating", "the lowest rating that counts as positive"),
        "intervals": menu(
            "Intervals",
            [("the usual", ""), ("score: for few readers, or values near 1", "score")],
        ),
        "claim": menu("Test with a margin", [("none", ""), *((name, name) for name in _CLAIMS)]),
        "margin": text("Margin", "such as: 0.05"),
        "standard": menu("The standard", [("choose one", "")]),
        "readers": several("Readers to analyse"),
        "modalities": several("Modalities to analyse"),
        "reverse": ipywidgets.Checkbox(description="Subtract the other way round", **_LOOK),
    }


def clear(box: Any) -> None:
    """Put a box back as it was made."""
    if isinstance(box, ipywidgets.Dropdown):
        box.index = 0
    else:
        box.value = type(box.value)()


def offer(menu: Any, default: str, names: Iterable[str]) -> None:
    """Fill a menu, and choose its first entry, which leaves the matter open."""
    menu.options = [(default, ""), *((name, name) for name in dict.fromkeys(names) if name)]
    menu.index = 0
