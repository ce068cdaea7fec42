"""Spread tasks over the cores, with a progress bar."""

from collections.abc import Callable, Iterator, Sequence
from numbers import Integral
from typing import Any, TypeVar

from mrmc._base.errors import StudyError
from mrmc._base.progress import with_progress

T = TypeVar("T")


def in_parallel(
    work: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    *,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Iterator[T]:
    """Yield ``work(*task)`` for each task, in order. Set ``TQDM_DISABLE`` to hide every bar."""
    import joblib  # slow to import, and one analysis does not need it

    if n_jobs is None:  # as joblib.parallel_config says, if it does
        n_jobs = joblib.parallel.get_active_backend()[1] or -1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise StudyError(f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}.")
    # Threads suffice, since NumPy releases the GIL, and they start at once.
    pool = joblib.Parallel(n_jobs if len(tasks) > 1 else 1, prefer="threads", return_as="generator")
    results = pool(joblib.delayed(work)(*task) for task in tasks)
    yield from with_progress(results, len(tasks)) if progress else results
