"""Time things, and print each ratio beside its target."""

import timeit
import tracemalloc
from collections.abc import Callable

Work = Callable[[], object]


def seconds(work: Work, budget: float = 1.0) -> float:
    """Give the best time of as many runs as fit in `budget` seconds. Slow work is run twice."""
    first = timeit.timeit(work, number=1)
    return min(first, *timeit.repeat(work, number=1, repeat=max(1, min(200, int(budget / first)))))


def megabytes(work: Work) -> float:
    """Give the most memory that the work holds at once, beyond what existed before it."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(what: str, value: float, target: float, unit: str, *, at_least: bool = False) -> None:
    """Print one row of a Markdown table."""
    met = value >= target if at_least else value <= target
    bound = f"{'≥' if at_least else '≤'} {target:g}"
    print(f"| {what} | {value:.3g} {unit} | {bound} | {'met' if met else 'MISSED'} |", flush=True)
