"""Tests against a margin or a goal: what may be asked, and which way round each pair goes."""

from collections.abc import Callable, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import as_label, pair_labels
from mrmc._base.types import Floats
from mrmc.result.pairs import pairs
from mrmc.result.traits import Traits


def check_margin(margin: float, traits: Traits, metric: str) -> None:
    """Refuse a margin that is negative, or wider than the metric's range."""
    if isinstance(margin, bool) or not isinstance(margin, Real) or not 0 <= margin < np.inf:
        raise StudyError(
            f"margin must be a number, zero or more; got {margin!r}.",
            advice="Give the largest difference that would not matter, as in margin=0.05.",
            arguments=["margin"],
        )
    if margin >= traits.ceiling - traits.limits[0]:
        raise StudyError(
            f"A margin of {margin!r} is more than two values of the {metric} can differ "
            "by. A margin is on the metric's own scale, where five points is 0.05.",
            arguments=["margin"],
        )


def check_goal(goal: float, bounds: tuple[float, float], metric: str) -> None:
    """Refuse a goal that does not lie inside the metric's range."""
    if isinstance(goal, bool) or not isinstance(goal, Real) or not np.isfinite(goal):
        raise StudyError(f"goal must be a number; got {goal!r}.", arguments=["goal"])
    floor, ceiling = bounds
    if not floor < goal < ceiling:
        raise StudyError(
            f"The goal must lie strictly between {floor:g} and {ceiling:g}, the bounds of the "
            f"{metric}; got {goal!r}. A goal is on the metric's own scale, where 80% is 0.8.",
            arguments=["goal"],
        )


def checked_standard(standard: object, labels: Sequence[str]) -> str:
    """Return the standard's label, which must be one of those compared."""
    if as_label(standard) not in labels:
        raise StudyError(
            f"standard={standard!r} is not among those compared: {quoted(labels)}.",
            answers=[{"standard": label} for label in labels],
        )
    return as_label(standard)


def margin_table(
    differences: pd.DataFrame,
    labels: Sequence[str],
    one_sided: Callable[[int, float], Floats],
    margin: float,
    standard: str | None,
    signs: tuple[int, ...],
) -> tuple[list[tuple[str, str]], pd.DataFrame]:
    """Test that sign (A - B) > -margin for every sign. Return each (A, B), and the table.

    ``one_sided(sign, margin)`` gives the p-values of the pairs as `differences` lists them.
    """
    first, second = pairs(len(labels))
    kept, flipped = np.ones(len(first), dtype=bool), np.zeros(len(first), dtype=bool)
    if standard is not None:
        place = labels.index(checked_standard(standard, labels))
        flipped = first == place
        kept = flipped | (second == place)
        first, second = np.where(flipped, second, first), np.where(flipped, first, second)
    tested = [(labels[a], labels[b]) for a, b in zip(first[kept], second[kept], strict=True)]

    # Every one-sided test must reject, so the largest p-value decides.
    p = np.max([one_sided(sign, margin) for sign in signs], axis=0)
    if flipped.any():
        p = np.where(flipped, np.max([one_sided(-sign, margin) for sign in signs], axis=0), p)
    rows = differences[["estimate", "se", "df"]].assign(margin=margin, p=p)
    rows["estimate"] = np.where(flipped, 0.0 - rows["estimate"], rows["estimate"])
    index = pd.Index([pair_labels(pair)[0] for pair in tested], name="difference")
    return tested, rows.loc[kept].set_axis(index)


def noninferiority_heading(
    tested: Sequence[tuple[str, str]], margin: float, standard: str | None
) -> str:
    """Say which was tested against which, tersely: a wide table loses columns when printed."""
    first, second = "first", "second"
    if len(tested) == 1:
        first, second = tested[0]
    elif standard is not None:
        first, second = "each", as_label(standard)
    claim = "no worse" if margin else "better"
    return f"{first} {claim} than {second}"
