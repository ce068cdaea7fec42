"""What an explorer with charts is made of, wherever it is shown."""

import json
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import product
from typing import Any

from mrmc.teaching.explorer import specs, tables
from mrmc.teaching.explorer.controls import Slider
from mrmc.teaching.explorer.frozen import frozen


class Script:
    """JavaScript that stands in for an explorer's function in a built page.

    It is for an explorer with too many states to store. Under a kernel the Python function serves.

    Parameters
    ----------
    source : str
        A function ``(values, constants) => [tables, sentence]``. `values` has each control's value
        by its keyword, and a table is an object of arrays of one length.
    **constants
        Numbers, arrays, lists and dictionaries for it to use.

    Examples
    --------
    >>> Script("({n}, {unit}) => [{bar: {y: [n * unit]}}, `${n} units.`]", unit=2.5).constants
    {'unit': 2.5}
    """

    def __init__(self, source: str, /, **constants: Any) -> None:
        self.source, self.constants = source, constants


class Model:
    """An explorer's function, charts, controls and words."""

    def __init__(
        self,
        compute: Callable[..., tuple[Any, Any]],
        parts: Sequence[Any],
        controls: Mapping[str, Slider],
        caption: str,
        alt: str,
        address: str | None = None,
    ) -> None:
        self.controls, self.caption, self.alt = controls, caption, alt
        self.address = address
        self._compute = frozen(compute)
        self.asked = {name: c for name, c in controls.items() if not c.in_page}
        self.in_page = {name: c for name, c in controls.items() if c.in_page}
        self.first = {name: c.values[c.start] for name, c in controls.items()}
        self.script = next((part for part in parts if isinstance(part, Script)), None)
        first = self.parameters(self.first)
        self.columns = [
            [specs.styled(chart, first) for chart in (part if isinstance(part, list) else [part])]
            for part in parts
            if part is not self.script
        ]
        self.specs = [spec for column in self.columns for spec in column]

    def parameters(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Give the controls' values as the charts see them."""
        return {name: self.controls[name].parameter(value) for name, value in values.items()}

    def state(self, values: Mapping[str, Any]) -> tuple[tables.Tables, list[str]]:
        """Compute the tables, and a sentence for every state of the page's own controls."""
        columns, say = self._call(values)
        counts = product(*(control.values for control in self.in_page.values()))
        return columns, [say(*count) for count in counts] if callable(say) else [say]

    def sentence(self, values: Mapping[str, Any]) -> str:
        """Compute one sentence."""
        _, say = self._call(values)
        return str(say(*(values[name] for name in self.in_page)) if callable(say) else say)

    def _call(self, values: Mapping[str, Any]) -> tuple[tables.Tables, Any]:
        answer = self._compute(**{name: values[name] for name in self.asked})
        if not (isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[0], Mapping)):
            raise TypeError(
                "An explorer with charts needs its function to return named tables and a "
                "sentence, as in `return {'curve': {'x': x, 'y': y}}, 'The area is 0.8.'`."
            )
        columns = {name: tables.columns(name, table) for name, table in answer[0].items()}
        if missing := {name for spec in self.specs for name in specs.tables(spec)} - columns.keys():
            raise ValueError(
                f"A chart draws {sorted(missing)}, but the function returned only {list(columns)}. "
                "Return every table in every state, with empty columns if need be."
            )
        return columns, answer[1]

    def describe(self, controls: Mapping[str, Slider]) -> str:
        """Write, as JSON, what the page needs to know of the charts and of the controls it has."""
        stops = {
            name: {
                "values": [c.parameter(value) for value in c.values],
                "texts": c.texts,
                "start": c.start,
                "inPage": c.in_page,
            }
            for name, c in controls.items()
        }
        return json.dumps({"specs": self.specs, "controls": stops}, default=tables.plain)

    def shell(self, controls: Mapping[str, Slider], pictures: Sequence[str], sentence: str) -> str:
        """Write the HTML that the script brings to life. Until then the controls are disabled."""
        rows = "".join(
            f'<div data-control="{name}">{control.row()}</div>'
            for name, control in controls.items()
        )
        return (
            f'<fieldset class="mrmc-explorer-controls" disabled>{rows}</fieldset>'
            f"{specs.figure(self.columns, pictures, self.alt)}"
            f'<p class="mrmc-explorer-readout" aria-live="polite">{escape(sentence)}</p>'
            f'<p class="mrmc-explorer-caption">{escape(self.caption)}</p>'
        )
