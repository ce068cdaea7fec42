import json
import re

import pytest
from matplotlib import pyplot

from mrmc.teaching import Choice, Explorer, Slider
from mrmc.teaching.figures import to_svg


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
    explorer = make()
    explorer._ipython_display_()
    explorer.draw = None
    box = explorer.widget()
    box.children[0].index = 2
    assert "3 r" in box.children[3].value
