"""Exercises that answer back. An author asks with `number` and `function`."""

from mrmc.teaching.practice.exercise import Exercise
from mrmc.teaching.practice.questions import function, number

__all__ = ["Exercise", "function", "number"]
