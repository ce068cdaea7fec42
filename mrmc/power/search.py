"""Find the smallest study that reaches a target power."""

from collections.abc import Callable
from typing import NamedTuple

from mrmc.errors import StudyError

MOST = 2**24  # readers or cases: far more than any study has


class Size(NamedTuple):
    """A study's size, and its power."""

    n_readers: int
    n_diseased: int
    n_nondiseased: int
    power: float


class OutOfReachError(StudyError):
    """No size reaches the target. `ceiling` is the most power that can be approached."""

    def __init__(self, message: str, ceiling: float = float("nan")) -> None:
        super().__init__(message)
        self.ceiling = ceiling


def fewest(enough: Callable[[int], bool], least: int) -> int | None:
    """Find the first count that is enough, if all later ones are too. None if `MOST` is not."""
    low, high = least - 1, least
    while not enough(high):
        if high >= MOST:
            return None
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
