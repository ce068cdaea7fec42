"""A result that keeps every reader's estimate, and the covariance of those over case sets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrmc._base.types import Floats
from mrmc.result.core import Result
from mrmc.result.estimates import Estimates, t_estimates
from mrmc.result.tables import table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WithCovariance(Result):
    """A `Result` that adds ``covariance`` and `reader_estimates`."""

    _theta: Floats
    _sigma: Floats
    _limits: tuple[float, float] = (0.0, 1.0)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix over case sets, with a row for each modality and reader."""
        index = pd.MultiIndex.from_product(
            [self.modalities, self.readers], names=["modality", "reader"]
        )
        read = ~np.isnan(self._theta.ravel())
        matrix = self._sigma.reshape(len(index), -1)[np.ix_(read, read)]
        return pd.DataFrame(matrix, index[read], index[read])

    @property
    def reader_estimates(self) -> pd.DataFrame:
        """Each reader's own ``estimate se df lower upper`` in each modality, with cases random."""
        rows = self._reader_table(self._reader_rows(), list(self.modalities), "modality")
        return rows.drop(columns="p").dropna(subset="estimate")

    def _reader_rows(self) -> Estimates:
        variances = np.einsum("ijij->ji", self._sigma)
        return t_estimates(self._theta.T, variances, np.inf, alpha=self.alpha, limits=self._limits)

    def _compared_rows(self) -> Estimates:
        if self.compared == "readers":
            return Estimates(*(column.ravel() for column in self._reader_rows()))
        return super()._compared_rows()

    def _reader_table(self, rows: Estimates, labels: list[str], name: str) -> pd.DataFrame:
        # The levels keep the study's order, so that unstacking does not put "10" before "2".
        codes = np.indices((len(self.readers), len(labels))).reshape(2, -1).tolist()
        return table(rows, pd.MultiIndex([self.readers, labels], codes, names=["reader", name]))
