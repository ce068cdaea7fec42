"""Warn when a study is planned so near the ceiling that the power formulas are off."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

# In simulation, the formulas are within about 0.02 of the true power unless the better modality is
# above the first accuracy, or above the second with fewer than this many mistakes for a reader.
_NEAR, _HIGH, _FEW_MISTAKES = 0.96, 0.9, 3


class CeilingWarning(UserWarning):
    """A study is planned with readers so nearly perfect that its power is only rough.

    Their estimates are skewed, and a standard error shrinks as its estimate rises. The formulas
    allow for neither, so a power near 0.8 is usually understated, by 0.03 to 0.13.

    Examples
    --------
    >>> import warnings, mrmc
    >>> pilot = mrmc.power.published()["Van Dyke"]
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     power = mrmc.power.hillis(pilot, n_readers=8, n_cases=60, effect=0.08)
    >>> caught[0].category.__name__
    'CeilingWarning'
    """


def warn_near_ceiling(accuracy: ArrayLike, effect: ArrayLike, n_rarer: ArrayLike) -> None:
    """Warn if need be, given the two modalities' mean accuracy and the size of the rarer class."""
    best, cases = np.broadcast_arrays(np.add(accuracy, np.abs(effect) / 2), np.asarray(n_rarer))
    near = (best > _NEAR) | ((best > _HIGH) & (cases * (1 - best) < _FEW_MISTAKES))
    if near.any():
        warnings.warn(
            "This plan is near the ceiling: readers in the better modality make few mistakes, so "
            "their estimates are skewed. The formula then tends to understate a high power, by as "
            "much as 0.1. Check it by simulation, with mrmc.simulate.RoeMetz.like and replicate.",
            CeilingWarning,
            stacklevel=3,
        )
