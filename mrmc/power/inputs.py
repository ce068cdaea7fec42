"""Check the numbers that describe a planned study. Each may be an array."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.errors import StudyError
from mrmc._base.types import Bools, Floats


def numbers(name: str, value: ArrayLike, fits: Callable[[Floats], Bools], wanted: str) -> Floats:
    """Convert an argument to floats, or name the first value that does not fit."""
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise StudyError(f"{name}={value!r} is not a number. Give {wanted}.") from None
    if not (valid := fits(values)).all():
        raise StudyError(f"{name} must be {wanted}; got {name}={values[~valid].flat[0]:g}.")
    return values


def counts(name: str, value: ArrayLike, least: int = 1) -> Floats:
    """Check a number of readers or cases."""
    wanted = f"a whole number, {least} or more"
    return numbers(name, value, lambda n: np.isfinite(n) & (n >= least) & (n == np.rint(n)), wanted)


def share(name: str, value: ArrayLike) -> Floats:
    """Check a probability."""
    return numbers(name, value, lambda p: (p > 0) & (p < 1), "a number between 0 and 1")


def difference(name: str, value: ArrayLike, bound: float = 1) -> Floats:
    """Check a difference between two values of a metric that runs from 0 to `bound`."""
    return numbers(name, value, lambda gap: abs(gap) < bound, "a difference such as 0.05")


def spread(name: str, value: ArrayLike, bound: float = 1) -> Floats:
    """Check a standard deviation between readers."""
    return numbers(name, value, lambda sd: (sd >= 0) & (sd < bound), "an SD such as 0.03")


def check_shapes(**arrays: Floats) -> None:
    """Refuse arrays that cannot be broadcast together."""
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise StudyError(
            f"These shapes do not fit together: {shapes}. Give arrays of one shape, or for a grid, "
            "make one of them a column."
        ) from None


def scalar_or_array(values: Floats) -> Floats:
    """Turn an array with no axes into a number."""
    return values if values.ndim else float(values)  # type: ignore[return-value]
