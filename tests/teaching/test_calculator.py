from mrmc import StudyError
from mrmc.teaching import Calculator


def share(given):
    if not given["whole"]:
        raise StudyError("The whole must be > 0.")
    return f"It is {given['part'] / given['whole']:.0%}."


def test_the_answer_follows_the_boxes_and_survives_an_error():
    boxes, readout = Calculator(share, {"part": 0.5, "whole": 2}).widget().children
    assert "25%" in readout.value
    boxes.children[1].value = 0
    assert "must be &gt; 0" in readout.value
    boxes.children[1].value = 5
    assert "10%" in readout.value
