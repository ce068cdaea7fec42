import base64
import json
import re
import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from matplotlib import pyplot

from mrmc import StudyError
from mrmc.teaching import Choice, Explorer, Samples, Slider, charts
from mrmc.teaching.explorer import assets, tables
from mrmc.teaching.figures import to_svg

SLOPE = Slider("Slope", [1, 2, 3])


def draw(slope, color):
    figure, ax = pyplot.subplots()
    ax.plot([0, 1], [0, slope], color=color)
    return figure, f"</script> {slope} {color}"


def make():
    controls = {"slope": Slider("Slope", [1, 2, 3], start=2), "color": Choice("Colour", "rb")}
    return Explorer(draw, caption="A line.", alt="A line", **controls)


def test_the_page_holds_every_frame_with_shared_parts_once():
    data = json.loads(re.search(r'application/json">(.*?)</script>', make().html())[1])
    frames = ["".join(data["pieces"][n] for n in numbers) for numbers, _ in data["frames"]]
    assert frames == [to_svg(draw(slope, color)[0]) for slope in (1, 2, 3) for color in "rb"]
    assert sum(map(len, data["pieces"])) < sum(map(len, frames)) / 2


def test_widgets_follow_their_own_controls():
    first, second = make().widget(), make().widget()
    picture = first.children[2].value
    first.children[0].index, first.children[1].index = 2, 1
    assert "&lt;/script&gt; 3 b" in first.children[3].value and first.children[2].value != picture
    assert "2 r" in second.children[3].value and not pyplot.get_fignums()


def test_mistakes_are_refused():
    with pytest.raises(ValueError, match="cannot start at 5"):
        Slider("Slope", [1, 2], start=5)
    with pytest.raises(ValueError, match="distinct"):
        Slider("Slope", [0.11, 0.12], text="{:.1f}")
    with pytest.raises(ValueError, match="100 frames"):
        Explorer(draw, caption="", alt="", slope=Slider("Slope", range(100)))


def test_once_shown_it_needs_no_more_drawing():
    calls = []
    controls = {"slope": SLOPE, "color": Choice("Colour", "rb")}
    explorer = Explorer(lambda **at: calls.append(at) or draw(**at), caption="", alt="", **controls)
    explorer._ipython_display_()
    calls.clear()
    box = explorer.widget()
    box.children[0].index = 2
    assert "3 r" in box.children[3].value and calls == []


def test_a_control_may_still_be_called_script():
    explorer = Explorer(lambda script: draw(script, "r"), caption="", alt="", script=SLOPE)
    assert explorer.sentence(script=3) == "</script> 3 r"


def test_stops_made_by_arange_are_named_as_they_were_meant():
    slider = Slider("Gap", np.arange(-0.3, 0.31, 0.1), start=0.3)
    assert slider.texts[3] == "0" and slider.start == 6


def line(slope, color="r"):
    if slope < 0:
        raise StudyError("A slope of <0> or more, please.")
    table = {"x": [0, 1], "y": [0, slope], "color": color}
    return {"line": table}, f"It ends at {slope}."


def live(function=line, *parts, **controls):
    chart = charts.of("line").mark_line().encode(charts.x("x", "X", 0, 1), y="y:Q")
    return Explorer(function, chart, *parts, caption="", alt="A", **controls or {"slope": SLOPE})


def stored(explorer):
    text = re.search(r'octet-stream">(.*?)<', explorer.html())[1]
    return json.loads(zlib.decompress(base64.b64decode(text)))


@pytest.fixture
def no_bundle(monkeypatch):
    """Save the seconds that making the script takes. The browser tests run the real one."""
    monkeypatch.setattr(assets, "script", lambda: "")


def test_a_column_is_stored_over_only_the_controls_that_change_it():
    table = stored(live(slope=SLOPE, color=Choice("Colour", "rb")))["tables"]["line"]
    assert table["x"] == {"strides": [0, 0], "index": [0], "versions": [[0, 1]]}
    assert table["y"]["strides"] == [1, 0] and table["y"]["versions"] == [[0, 1], [0, 2], [0, 3]]
    assert table["color"]["strides"] == [0, 1]


def test_samples_are_computed_once_for_all_their_counts():
    def pile(slope):
        return line(slope)[0], lambda count: f"{slope} × {count}"

    found = stored(live(pile, count=Samples("Studies", 2), slope=SLOPE))["tables"]
    assert len(found["line"]["y"]["index"]) == 3
    assert found[""]["sentences"]["versions"][2] == ["3 × 1", "3 × 2"]


def test_the_same_explorer_gives_the_same_page():
    assert live().html() == live().html()  # or a page with stored outputs would never be current


@settings(max_examples=40, deadline=None, derandomize=True)
@given(arrays(int, array_shapes(max_dims=3, max_side=3), elements=st.integers(0, 2)))
def test_packing_loses_no_state(grid):
    states = [{"t": {"c": np.array([value])}} for value in grid.ravel()]
    column = json.loads(tables.packed(states, grid.shape)["t"]["c"])
    for at in np.ndindex(grid.shape):
        assert column["versions"][column["index"][np.dot(at, column["strides"])]] == [grid[at]]


def test_columns_are_written_as_json_that_a_browser_takes():
    frame = pd.DataFrame({"a": [1 / 3, np.nan, np.inf, 123456.0], "b": ["x", None, "y", "z"]})
    assert tables.as_lists({"t": tables.columns("t", frame)})["t"] == {
        "a": [0.3333, None, None, 123456],
        "b": ["x", None, "y", "z"],
    }


def test_a_typed_value_is_computed_and_a_bad_one_is_shown_in_place(no_bundle):
    row, problem, picture, _ = (
        live(slope=Slider("Slope", [1.0, 2.0, 3.0], limits=(None, None))).widget().children
    )
    stops, box = row.children
    box.value = 2.75
    assert picture.state["tables"]["line"]["y"] == [0, 2.75] and stops.index == 2
    box.value = -1
    assert "A slope of &lt;0&gt; or more" in problem.value
    assert picture.state["sentences"] == ["It ends at 2.75."]
    stops.index = 1
    assert box.value == 2 and picture.state["values"] == {"slope": 2} and problem.value == ""


@pytest.mark.parametrize(
    ("slider", "typed", "words"),
    [
        (Slider("Cases", [10, 50]), -1, "“Cases” must be at least 1; got -1."),
        (Slider("Cases", [10, 50]), 10**9, "“Cases” must be at most 1,000;"),
        (Slider("AUC", [0.6, 0.9]), 1.94, "“AUC” must be at most 1; got 1.94."),
        (Slider("SD", [0.5, 2.0]), -0.5, "“SD” must be at least 0; got -0.5."),
        (Slider("Correlation", [-0.5, 0.5]), -2, "“Correlation” must be at least -1;"),
        (Slider("Readers", [3, 9], limits=(2, None)), 1, "“Readers” must be at least 2;"),
    ],
)
def test_an_impossible_value_gets_a_sentence(no_bundle, slider, typed, words):
    row, problem, picture, _ = live(lambda slope: line(abs(slope)), slope=slider).widget().children
    first = picture.state
    row.children[1].value = typed
    assert words in problem.value and picture.state == first
    row.children[1].value = np.mean(slider.values).item()
    assert problem.value == "" and picture.state != first


@pytest.mark.parametrize(
    "formula", [lambda x: 1 / x, np.log, lambda x: [1][int(5 - 5 * x)], lambda x: x or np.nan]
)
def test_a_value_that_breaks_the_function_gets_a_sentence_too(no_bundle, formula):
    explorer = live(
        lambda slope: (line(1)[0], f"It is {formula(slope)}."), slope=Slider("Slope", [1.0, 1.1])
    )
    row, problem, *_ = explorer.widget().children
    row.children[1].value = 0
    assert "cannot work with “Slope” at 0." in problem.value


def test_explorers_share_one_copy_of_the_script(no_bundle):
    assert live().widget().children[-1] is live().widget().children[-1]


def test_a_later_cell_does_not_break_an_explorer():
    notebook = {"__name__": "__main__", "line": line}
    cell = """
from functools import cache, partial
gain = 10
cached = cache(lambda slope: gain * slope)
ways = {"only": partial(lambda slope, plus: cached(slope) + plus + gain, plus=1)}
def compute(slope):
    return line(ways["only"](slope))
"""
    exec(cell, notebook)
    explorer = live(notebook["compute"])
    assert explorer.sentence(slope=1) and notebook["cached"].cache_info().currsize == 1
    exec("gain = cached = line = None; ways.clear()", notebook)
    assert explorer.sentence(slope=5) == "It ends at 61."


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda slope: (line(slope)[0]["line"], ""), "Make it a DataFrame"),
        (lambda slope: line(slope)[0], "named tables and a sentence"),
        (lambda slope: ({"other": {"x": 1}}, ""), r"draws \['line'\]"),
        (lambda slope: ({"line": {"x": [1, 2], "y": [1, 2, 3]}}, ""), "Give them one length"),
        (lambda slope: ({"line": {"x": 1, "y": 1, slope: 1}}, ""), "come and go"),
    ],
)
def test_a_function_that_returns_the_wrong_thing_is_told_so(function, message):
    with pytest.raises((TypeError, ValueError), match=message):
        live(function).html()


def test_mistakes_with_charts_are_refused(monkeypatch):
    with pytest.raises(ValueError, match="keep the name 'width'"):
        live(width=SLOPE)
    with pytest.raises(TypeError, match="expects an Altair chart"):
        live(line, SLOPE)
    with pytest.raises(ValueError, match="need charts"):
        Explorer(draw, caption="", alt="", count=Samples("Studies", 3))
    with pytest.raises(ValueError, match="No control is called"):
        live().sentence(slop=1)
    with pytest.raises(ValueError, match="20,001 states"):
        live(slope=Slider("Slope", range(20_001))).html()
    monkeypatch.setattr("mrmc.teaching.explorer.stored.MOST_BYTES", 10)
    with pytest.raises(ValueError, match="would store"):
        live().html()


def test_a_pile_counts_the_earlier_samples_in_each_bin():
    values = np.random.default_rng(1).normal(size=200)
    pile = charts.pile(values, width=0.5)
    assert (np.abs(pile["bin"] - values) <= 0.25).all()
    assert list(pile["height"]) == [
        (pile["bin"][: n + 1] == b).sum() for n, b in enumerate(pile["bin"])
    ]


def test_a_rule_is_drawn_over_layers_that_share_an_encoding():
    marks = charts.of("line").mark_line() + charts.of("line").mark_circle()
    chart = marks.encode(charts.x("x", "X", 0, 1), charts.y("y", "Y", 0, 3))
    chart += charts.rule(y="slope", color="red")
    html = Explorer(line, chart, caption="", alt="A", slope=Slider("Slope", [3, 1])).html()
    svg = base64.b64decode(re.search(r'base64,(.*?)"', html)[1]).decode()
    assert re.search(r'<line transform="translate\(\d{3}[\d.]*,0\)"[^>]*stroke="red"', svg)
