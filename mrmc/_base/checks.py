"""Turn the values that users give into ratings and truth, or say where that fails."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from mrmc._base.errors import StudyError
from mrmc._base.labels import NUMBER
from mrmc._base.types import Bools, Floats

BOTH = (True, False)
CLASS_NAMES = {True: "diseased", False: "non-diseased"}

Place = Callable[[int], str]
"""Says in words where the value at a flat position came from."""


def as_array(values: ArrayLike, what: str) -> NDArray[Any]:
    """Make an array, in which a masked value is a missing one."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data.astype(object))
    try:
        return np.asarray(values)
    except ValueError as error:
        raise StudyError(
            f"The rows of {what} differ in length. Give every row one value for each case."
        ) from error


def is_blank(value: Any) -> bool:
    """Tell whether a cell is empty."""
    return not value.strip() if isinstance(value, str) else pd.isna(value) is True


def as_number(value: object) -> float:
    """Read one cell. Blank is NaN; anything else but a number is infinite, so it is refused."""
    if is_blank(value):
        return np.nan
    if isinstance(value, str):
        return float(value) if NUMBER.fullmatch(value.strip()) else np.inf
    return float(value) if isinstance(value, Real | Decimal | np.bool_) else np.inf


def _numbers(values: NDArray[Any], read: Callable[[object], float]) -> Floats:
    if values.dtype.kind in "biuf":
        return values.astype(float, copy=False)
    return np.array([read(value) for value in values.flat], dtype=float).reshape(values.shape)


def as_ratings(values: NDArray[Any], place: Place) -> Floats:
    """Convert ratings to floats, with NaN for a reading that was not made."""
    ratings = _numbers(values, as_number)
    bad = np.flatnonzero(np.isinf(ratings))
    if bad.size:
        others = f" ({bad.size:,} ratings have this fault)" if bad.size > 1 else ""
        raise StudyError(
            f"The rating {str(values.flat[bad[0]])!r} at {place(int(bad[0]))} is not a finite "
            f"number{others}. Write a number such as 4 or 3.5, or leave it empty if the case "
            "was not read."
        )
    return ratings


def _truth_code(value: object) -> float:
    word = value.strip().lower() if isinstance(value, str) else ""
    return float(word == "true") if word in ("true", "false") else as_number(value)


def as_truth(values: NDArray[Any], place: Place) -> Bools:
    """Convert truth to booleans."""
    codes = _numbers(values, _truth_code)
    bad = np.flatnonzero((codes != 0) & (codes != 1))
    if bad.size:
        value = "missing" if np.isnan(codes[bad[0]]) else repr(str(values[bad[0]]))
        raise StudyError(
            f"The truth at {place(int(bad[0]))} is {value}. "
            "Code every case as 0 (non-diseased) or 1 (diseased)."
        )
    truth: Bools = codes == 1
    return truth


def require_classes(truth: Bools, user: str, classes: Sequence[bool] = BOTH) -> None:
    """Refuse a truth that lacks one of the `classes`, in which True is the diseased one."""
    for diseased in classes:
        if not (truth == diseased).any():
            kind, rate = (
                ("non-diseased (truth 0)", "specificity")
                if diseased
                else ("diseased (truth 1)", "sensitivity")
            )
            raise StudyError(
                f"The study has only one class: all {truth.size:,} cases are {kind}. {user} needs "
                f"{CLASS_NAMES[diseased]} cases too, so check the truth or add them.",
                advice=f"One class gives its {rate}: use obuchowski_rockette with "
                f"metric=metrics.{rate}(threshold=...).",
            )


def complete_ratings(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    gaps: bool = False,
    user: str = "The AUC",
    classes: Sequence[bool] = BOTH,
) -> tuple[Floats, Bools]:
    """Check ``ratings[..., case]`` and ``truth[case]``. Only with `gaps` may any be missing."""
    values, labels = as_array(ratings, "ratings"), as_array(truth, "truth")
    if labels.ndim != 1 or not labels.size or values.shape[-1:] != labels.shape:
        raise StudyError(
            f"The ratings have shape {values.shape} and the truth has shape {labels.shape}. "
            "Give one truth for each case, and put the cases on the ratings' last axis."
        )

    def place(flat: int) -> str:
        return f"index {[int(i) for i in np.unravel_index(flat, values.shape)]}"

    diseased = as_truth(labels, lambda k: f"index {k}")
    require_classes(diseased, user, classes)
    numbers = as_ratings(values, place)
    if not gaps and (missing := np.isnan(numbers)).any():
        raise StudyError(
            f"The rating at {place(int(missing.argmax()))} is missing. "
            "Supply it, or leave that case out of both the ratings and the truth."
        )
    return numbers, diseased
