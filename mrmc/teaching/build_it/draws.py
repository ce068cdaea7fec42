"""Compare random draws by their distribution, so that any correct way of drawing passes."""

from typing import Any

import numpy as np

# Two right samples of 10,000 draws are further apart than this about once in 100,000 tries.
_FURTHEST = 0.035
_PERCENTILES = [5, 25, 50, 75, 95]


def same_distribution(yours: Any, expected: Any) -> bool:
    """Compare one array of draws, or several and their ratios, which show how they go together."""
    try:
        yours = np.asarray(yours, dtype=float)
    except (TypeError, ValueError):
        return False
    if yours.shape != np.shape(expected) or not np.isfinite(yours).all():
        return False
    return all(
        _distance(a, b) < _FURTHEST for a, b in zip(_views(yours), _views(expected), strict=True)
    )


def described(yours: Any, expected: Any) -> str:
    """Set two samples side by side. The draws themselves would tell a student nothing."""
    lines = [f"The percentiles {_PERCENTILES} of each array of draws:"]
    for label, draws in [("yours", yours), ("expected", expected)]:
        try:
            values = np.asarray(draws, dtype=float)
            table = np.percentile(np.atleast_1d(values), _PERCENTILES, axis=-1).T
        except (TypeError, ValueError, IndexError):
            lines.append(f"{label}: not arrays of numbers of one length")
        else:
            text = np.array2string(table, precision=3, suppress_small=True, threshold=30)
            lines.append(f"{label}, of shape {values.shape}:\n{text}")
    return "\n".join(lines)


def _views(draws: Any) -> list[Any]:
    rows = np.atleast_2d(draws)
    with np.errstate(all="ignore"):
        return [*rows, *(rows[i] / rows[j] for i in range(len(rows)) for j in range(i))]


def _distance(first: Any, second: Any) -> float:
    """Give the largest gap between two samples' cumulative distributions."""
    first, second = np.sort(first), np.sort(second)
    points = np.concatenate([first, second])
    gaps = np.searchsorted(first, points, "right") - np.searchsorted(second, points, "right")
    return float(np.abs(gaps).max() / len(first))
