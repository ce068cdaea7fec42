"""An explorer under a kernel, which computes each state when it is asked for."""

import re
import warnings
from collections.abc import Callable, Mapping
from functools import cache
from html import escape
from typing import Any

import ipywidgets
import numpy as np
import traitlets

from mrmc._base.errors import StudyError
from mrmc.teaching.explorer import assets, tables
from mrmc.teaching.explorer.controls import Choice, Slider
from mrmc.teaching.explorer.model import Model


@cache
def _library() -> Any:
    """Make the one widget that carries the script, so that it is sent and saved only once."""
    import anywidget

    class Library(anywidget.AnyWidget):
        _esm = assets.script() + "export default { render() {} };"
        _css = assets.source("explorer.css")

    return Library(layout={"display": "none"})


def box(shell: str, setup: str, *, start: str = "mrmc.live", above: Any = ()) -> tuple[Any, Any]:
    """Make a box of widgets that ends in some HTML, and give the widget that holds that too.

    `start` is a JavaScript function of that HTML's element, the parsed `setup` and the widget.
    """
    import anywidget

    code = start.strip().rstrip(";")

    class Picture(anywidget.AnyWidget):
        _esm = f"""export default {{ render({{ model, el }}) {{
            el.innerHTML = model.get("shell");
            (globalThis.mrmcReady ??= []).push((mrmc) =>
              ({code})(el.firstChild, JSON.parse(model.get("setup")), model, mrmc));
        }} }};"""
        shell = traitlets.Unicode().tag(sync=True)
        setup = traitlets.Unicode().tag(sync=True)
        state: Any = traitlets.Dict().tag(sync=True)

    if _library().comm is None:  # someone closed every widget
        _library.cache_clear()
    picture = Picture(shell=shell, setup=setup)
    whole = ipywidgets.VBox([*above, picture, _library()])
    whole.add_class("mrmc-explorer-live")
    return whole, picture


def widget(model: Model) -> Any:
    """Build the controls from ipywidgets, over charts that follow them."""
    values = {name: model.first[name] for name in model.asked}
    problem = ipywidgets.HTML()

    def state() -> dict[str, Any]:
        columns, sentences = model.state(values)
        parameters = model.parameters(values)
        return {"values": parameters, "tables": tables.as_lists(columns), "sentences": sentences}

    def setter(name: str) -> Callable[[Any], None]:
        def update(value: Any) -> None:
            values[name] = value
            try:
                picture.state = _checked(state, model.asked, values)
                problem.value = ""
            except Exception as error:  # in a widget's callback, nobody would see a traceback
                problem.value = (
                    '<p class="mrmc-explorer-problem" role="alert">'
                    f"{escape(_reason(error, model.asked, values))} "
                    "The figure still shows the last values that worked.</p>"
                )

        return update

    rows = [_row(control, setter(name)) for name, control in model.asked.items()]
    shell = model.shell(model.in_page, [""] * len(model.specs), "")
    shell = f'<div class="mrmc-explorer mathjax_ignore" data-state="waiting">{shell}</div>'
    first = state()
    whole, picture = box(shell, model.describe(model.in_page), above=[*rows, problem])
    picture.state = first
    return whole


def _typed(controls: Mapping[str, Slider], values: Mapping[str, Any]) -> list[tuple[Slider, Any]]:
    """List the controls whose values are not among their stops."""
    return [
        (control, values[name])
        for name, control in controls.items()
        if control.numeric and values[name] not in control.values
    ]


def _checked(
    compute: Callable[[], dict[str, Any]], controls: Mapping[str, Slider], values: Mapping[str, Any]
) -> dict[str, Any]:
    """Compute a state, and raise an error if a typed value makes nonsense of it."""
    typed = _typed(controls, values)
    if not typed:
        return compute()
    for control, value in typed:
        control.check(value)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        state = compute()
    # SciPy answers an impossible argument with nan, and gives no warning.
    if any(re.search(r"\bnan\b", sentence) for sentence in state["sentences"]):
        raise FloatingPointError("The result is not a number.")
    return state


def _reason(error: Exception, controls: Mapping[str, Slider], values: Mapping[str, Any]) -> str:
    """Explain a failure in a sentence. NumPy's and Python's own messages would not help."""
    typed = _typed(controls, values)
    if isinstance(error, StudyError):
        return error.statement
    if not typed:
        return str(error)
    settings = " and ".join(f"“{control.label}” at {value:,g}" for control, value in typed)
    return f"This explorer cannot work with {settings}. Try a value nearer to the slider's own."


def _row(control: Slider, update: Callable[[Any], None]) -> Any:
    """Make a control. A slider of numbers gets a box, for values besides its stops."""
    stops = control.widget()
    if isinstance(control, Choice) or not control.numeric:
        stops.observe(lambda change: update(control.values[change.new]), names="index")
        return stops

    numbers = [control.parameter(value) for value in control.values]
    typed = (ipywidgets.IntText if control.whole else ipywidgets.FloatText)(
        numbers[control.start],
        description=f"{control.label}, any value",
        layout={"width": "6.5em"},
    )
    stops.readout = False

    def nearest() -> int:
        return int(np.argmin(np.abs(np.subtract(numbers, typed.value))))

    following = False

    def on_type(_: object) -> None:
        nonlocal following
        following = True
        stops.index = nearest()
        following = False
        update(control.values[stops.index] if typed.value in numbers else typed.value)

    def on_slide(_: object) -> None:
        if not following:
            typed.value = numbers[stops.index]

    typed.observe(on_type, names="value")
    stops.observe(on_slide, names="index")
    typed.add_class("mrmc-explorer-typed")
    return ipywidgets.HBox([stops, typed])
