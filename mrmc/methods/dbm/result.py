"""The tables that DBM adds to a result."""

from dataclasses import dataclass

import pandas as pd

from mrmc._base.types import Floats
from mrmc.methods.dbm import equations
from mrmc.result import Result

_FACTORS = {"T": "modality", "R": "reader", "C": "case"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DBMResult(Result):
    """A `Result` with the pseudovalues, their ANOVA table and its variance components.

    Examples
    --------
    >>> import mrmc
    >>> mrmc.dbm(mrmc.datasets.load("sim-nodules")).anova["df"].tolist()
    [1, 4, 99, 4, 99, 396, 396]
    """

    _pseudovalues: Floats
    _anova: equations.Anova

    @property
    def pseudovalues(self) -> Floats:
        """``pseudovalues[modality, reader, case]``, in the order of the study's ratings.

        For sensitivity or specificity, only the cases of the class concerned have one.
        """
        return self._pseudovalues.copy()

    @property
    def anova(self) -> pd.DataFrame:
        """``df ss ms`` for the modality, the reader, the case and their interactions."""
        ms, df = self._anova
        rows = {
            " x ".join(_FACTORS[f] for f in term): (df[term], df[term] * ms[term], ms[term])
            for term in equations.TERMS
            if df[term]
        }
        table = pd.DataFrame(list(rows.values()), list(rows), ["df", "ss", "ms"], float)
        return table.astype({"df": int}).rename_axis("source")

    @property
    def components(self) -> "pd.Series[float]":
        """The variances ``VarR VarC VarTR VarTC VarRC VarTRC``, the last of which is the error.

        With one reader or one modality, an interaction with that factor cannot be told from the
        term without it, and is counted there. None is truncated at zero.
        """
        components = equations.components(self._anova, self._pseudovalues.shape)
        values = {f"Var{term}": float(v) for term, v in components.items() if self._anova.df[term]}
        return pd.Series(values, name="estimate")
