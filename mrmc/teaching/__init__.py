"""What the pages use, beyond the statistics: figures, explorers, exercises and printed values."""

from mrmc.teaching import practice
from mrmc.teaching.again import run_the_study_again
from mrmc.teaching.calculator import Calculator
from mrmc.teaching.explorer import Buttons, Choice, Explorer, Samples, Script, Slider
from mrmc.teaching.figures import show
from mrmc.teaching.printed import Printed
from mrmc.teaching.reader import be_the_reader
from mrmc.teaching.style import BLUE, GREEN, GREY, ORANGE, PINK, use_book_style
from mrmc.teaching.worlds import WORLDS

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PINK",
    "WORLDS",
    "Buttons",
    "Calculator",
    "Choice",
    "Explorer",
    "Printed",
    "Samples",
    "Script",
    "Slider",
    "be_the_reader",
    "practice",
    "run_the_study_again",
    "show",
    "use_book_style",
]
