"""A course's kit: each student's hand-ins, their marking, and the class's own study. No answers."""

from mrmc.teaching.course.answers import save_answers
from mrmc.teaching.course.classroom import read_class, simulate_class
from mrmc.teaching.course.hand_ins import my_study
from mrmc.teaching.course.marking import Asked, Marking, mark
from mrmc.teaching.course.roster import read_roster

__all__ = [
    "Asked",
    "Marking",
    "mark",
    "my_study",
    "read_class",
    "read_roster",
    "save_answers",
    "simulate_class",
]
