"""Check what the methods are given."""

from collections.abc import Iterator
from contextlib import contextmanager

from numpy.typing import ArrayLike

from mrmc._types import Bools, Floats
from mrmc.checks import as_array
from mrmc.covariance import checked
from mrmc.errors import StudyError, check_alpha, check_choice
from mrmc.metrics.evaluate import MetricError
from mrmc.study import Study


def study_arrays(ratings: ArrayLike, truth: ArrayLike) -> tuple[Floats, Bools]:
    """Check ``ratings[..., modality, reader, case]`` and the truth of their cases."""
    values = as_array(ratings, "ratings")
    if values.ndim < 3:
        raise StudyError(
            f"The ratings have shape {values.shape}. Give ratings[..., modality, reader, case]."
        )
    return checked(values, truth)


def checked_design(n_readers: int, readers: str, cases: str, alpha: float) -> str:
    """Check what is random and what is fixed, and return how the readers will be treated."""
    check_choice("readers", readers, ("random", "fixed"))
    check_choice("cases", cases, ("random", "fixed"))
    check_alpha(alpha)
    treated = "fixed" if n_readers == 1 else readers
    if treated == cases == "fixed":
        cause = "A single reader is fixed" if n_readers == 1 else "readers='fixed'"
        raise StudyError(
            f"{cause} and cases='fixed', so nothing is random and there is nothing to test. "
            "Use cases='random'."
        )
    return treated


@contextmanager
def naming_the_reader(study: Study) -> Iterator[None]:
    """If a user's metric fails, say on which modality and reader."""
    try:
        yield
    except MetricError as error:
        place = error.column  # either (modality, reader), or one position among all of those
        i, j = place if len(place) == 2 else divmod(place[0], len(study.readers))
        where = f"Modality {study.modalities[i]!r}, reader {study.readers[j]!r}"
        raise StudyError(f"{where}: {error}") from None
