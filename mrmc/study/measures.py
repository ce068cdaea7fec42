"""Further numbers for each reading, such as the seconds that it took."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.checks import Place, as_array, as_number
from mrmc._base.errors import StudyError
from mrmc._base.types import Bools, Floats

_COLUMNS = ("modality", "reader", "case", "truth", "rating", "cluster")


def checked_measures(
    measures: Mapping[str, ArrayLike], ratings: Floats, place: Place
) -> dict[str, Floats]:
    """Return read-only copies of the measures, with NaN just where the ratings have it."""
    if not isinstance(measures, Mapping):
        raise StudyError(
            f"measures must map each name to an array; got a {type(measures).__name__}.",
            advice="Write it as measures={'seconds': times}.",
        )
    checked = {}
    for name, given in measures.items():
        if name in _COLUMNS:
            raise StudyError(f"A measure cannot be called {name!r}. Give it another name.")
        cells = as_array(given, f"the measure {name!r}")
        if cells.shape != ratings.shape:
            raise StudyError(
                f"The measure {name!r} has shape {cells.shape}, but the ratings have shape "
                f"{ratings.shape}. Give one number for each modality, reader and case."
            )
        numbers = cells if cells.dtype.kind in "biuf" else np.vectorize(as_number, "d")(cells)
        read = ~np.isnan(ratings)
        values = np.where(read, numbers.astype(float), np.nan)
        check_measure(str(name), values.ravel(), read.ravel(), place)
        values.flags.writeable = False
        checked[str(name)] = values
    return checked


def check_measure(name: str, values: Floats, read: Bools, place: Place) -> None:
    """Refuse a reading whose measure is missing (NaN) or is not a number (infinite)."""
    wrong = np.flatnonzero(read & ~np.isfinite(values))
    if wrong.size:
        fault = "is missing" if np.isnan(values[wrong[0]]) else "is not a finite number"
        others = f" ({wrong.size:,} readings lack a number)" if wrong.size > 1 else ""
        raise StudyError(
            f"The measure {name!r} at {place(int(wrong[0]))} {fault}{others}. Give every reading "
            "a number, or leave out the readings that have none."
        )
