"""What the two binormal methods add to a result."""

from dataclasses import dataclass

import pandas as pd

from mrmc._base.types import Floats
from mrmc.methods.binormal.percentiles import differences_of, p_above
from mrmc.result import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BinormalMLResult(Result):
    """A `Result` with the covariance matrix of the AUCs.

    Examples
    --------
    >>> import mrmc
    >>> mrmc.binormal_ml(mrmc.simulate.ZhaoLi().study(rng=1)).covariance.shape
    (2, 2)
    """

    _covariance: Floats

    @property
    def covariance(self) -> pd.DataFrame:
        """The AUCs' covariance matrix, by the delta method."""
        index = pd.Index(self.modalities, name="modality")
        return pd.DataFrame(self._covariance, index, index, copy=True)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GPQResult(Result):
    """A `Result` with the draws of the pivots, from which its margin tests are read.

    Examples
    --------
    >>> import mrmc
    >>> mrmc.gpq(mrmc.simulate.ZhaoLi().study(rng=1), draws=500, rng=2).draws.shape
    (500, 2)
    """

    _pivots: Floats
    _reference: str

    @property
    def draws(self) -> pd.DataFrame:
        """The AUCs' pivots, with a row for each joint draw, and a column for each modality."""
        columns = pd.Index(self.modalities, name="modality")
        return pd.DataFrame(self._pivots.T, columns=columns, copy=True).rename_axis("draw")

    def _one_sided(self, sign: int, margin: float) -> Floats:
        if self._reference == "normal":
            return super()._one_sided(sign, margin)
        return p_above(sign * differences_of(self._pivots), -margin)

    def _beyond(self, sign: int, goal: float) -> Floats:
        if self._reference == "normal":
            return super()._beyond(sign, goal)
        return p_above(sign * self._pivots, sign * goal)
