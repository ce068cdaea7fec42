"""An explorer in a built page, which holds the numbers for every state."""

import base64
import json
import math
import zlib
from collections.abc import Iterator
from html import escape
from itertools import product

import numpy as np

from mrmc.teaching.explorer import specs, tables
from mrmc.teaching.explorer.model import Model

MOST_STATES = 20_000
MOST_BYTES = 1_200_000
NO_SCRIPT = "<noscript><p>The controls need JavaScript. This is their first state.</p></noscript>"


def html(model: Model) -> str:
    """Write the explorer with its first state drawn, and what the script needs for the rest."""
    first = tables.as_lists(model.state(model.first)[0])
    width = 640 if len(model.columns) == 1 else 320
    pictures = [specs.picture(spec, first, width, model.alt) for spec in model.specs]
    if model.script:
        constants = json.dumps(model.script.constants, default=tables.plain, allow_nan=False)
        numbers, functions = f'"constants":{constants}', {"compute": model.script.source}
    else:
        numbers, functions = f'"tables":{_every_state(model)}', {}
    layout, address = model.describe(model.controls), json.dumps(model.address)
    setup = f'{{"layout":{layout},"address":{address},{numbers}}}'
    return (
        '<div class="mrmc-explorer tex2jax_ignore mathjax_ignore" data-state="waiting" '
        f'data-probes="{escape(json.dumps(_probes(model)))}">'
        f"{model.shell(model.controls, pictures, model.sentence(model.first))}{NO_SCRIPT}"
        f"{payload(setup, **functions)}</div>"
    )


def payload(setup: str, **functions: str) -> str:
    """Write the scripts that leave some JSON, and any JavaScript functions, with an explorer."""
    scripts = f'<script type="application/octet-stream">{_squeezed(setup)}</script>'
    for name, source in functions.items():
        code = source.strip().rstrip(";").replace("</script", "<\\/script")
        scripts += f"<script>document.currentScript.parentElement.{name} = (\n{code}\n);</script>"
    return scripts


def _squeezed(text: str) -> str:
    """Compress text in a way that a browser can undo by itself."""
    return base64.b64encode(zlib.compress(text.encode())).decode()


def _every_state(model: Model) -> str:
    shape = [len(control.values) for control in model.asked.values()]
    if math.prod(shape) > MOST_STATES:
        raise ValueError(
            f"This explorer has {math.prod(shape):,} states, and a page stores at most "
            f"{MOST_STATES:,}. Give its sliders fewer stops, or give it a Script."
        )

    def states() -> Iterator[tables.Tables]:
        for values in product(*(control.values for control in model.asked.values())):
            columns, sentences = model.state(dict(zip(model.asked, values, strict=True)))
            yield columns | {"": {"sentences": np.array(sentences, dtype=object)}}

    packed = tables.packed(states(), shape)
    texts = {f"{name}.{key}": text for name in packed for key, text in packed[name].items()}
    if sum(map(len, texts.values())) > MOST_BYTES:  # only then is it worth compressing to see
        sizes = {place: len(_squeezed(text)) for place, text in texts.items()}
        if sum(sizes.values()) > MOST_BYTES:
            largest = max(sizes, key=sizes.__getitem__)
            raise ValueError(
                f"This explorer would store {sum(sizes.values()):,} bytes, {sizes[largest]:,} of "
                f"them for {largest.lstrip('.')!r}, and the limit is {MOST_BYTES:,}. Use fewer "
                "rows or stops, round the column, or let fewer controls change it."
            )

    def joined(parts: dict[str, str]) -> str:
        return "{" + ",".join(f"{json.dumps(key)}:{text}" for key, text in parts.items()) + "}"

    return joined({name: joined(table) for name, table in packed.items()})


def _probes(model: Model) -> list[tuple[dict[str, int], str]]:
    """Ask Python afresh for the readout at a few states, to which a test can hold the page."""
    rng = np.random.default_rng(0)
    probes = []
    for _ in range(3):
        at = {name: int(rng.integers(len(c.values))) for name, c in model.controls.items()}
        values = {name: model.controls[name].values[n] for name, n in at.items()}
        probes.append((at, model.sentence(values)))
    return probes
