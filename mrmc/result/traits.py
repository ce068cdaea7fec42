"""What a result remembers of its metric."""

from operator import attrgetter
from typing import NamedTuple, Self


class Traits(NamedTuple):
    """The metric's attributes of these names. The metric itself may be a lambda, and not pickle.

    The defaults describe a metric of which nothing is known.
    """

    limits: tuple[float, float] = (-float("inf"), float("inf"))
    ceiling: float = float("inf")
    lower_is_better: bool = False
    is_area: bool = False
    curve: str | None = None
    counted: str | None = None
    reads_suspicion: bool = True

    @classmethod
    def of(cls, metric: object) -> Self:
        """Copy them from a metric."""
        return cls._make(attrgetter(*cls._fields)(metric))
