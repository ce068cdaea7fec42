"""The tables that Obuchowski-Rockette adds to a result."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrmc._base.labels import pair_labels
from mrmc.methods.obuchowski_rockette import equations
from mrmc.methods.with_covariance import WithCovariance
from mrmc.result.estimates import Estimates, FTest


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ObuchowskiRocketteResult(WithCovariance):
    """A `Result` with the variance components, and with each reader's own analysis.

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
    >>> list(result.components.index)
    ['Var', 'Cov1', 'Cov2', 'Cov3', 'VarR', 'VarTR']
    """

    @property
    def components(self) -> "pd.Series[float]":
        """``Var Cov1 Cov2 Cov3``, the reader variance ``VarR`` and the interaction ``VarTR``.

        Those that the design cannot estimate are left out. None is truncated at zero.
        """
        I, J = self._theta.shape
        summary = equations.summarise(self._theta, self._sigma)
        var, cov1, cov2, cov3 = summary.cov
        var_r, var_tr = equations.reader_variances(summary)
        terms = [
            ("Var", var, True),
            ("Cov1", cov1, I > 1),
            ("Cov2", cov2, J > 1),
            ("Cov3", cov3, I > 1 and J > 1),
            ("VarR", var_r, J > 1),
            ("VarTR", var_tr, I > 1 and J > 1),
        ]
        values = {name: float(value) for name, value, estimable in terms if estimable}
        return pd.Series(values, name="estimate")

    @property
    def anova(self) -> pd.DataFrame:
        """``df ss ms`` for the modality, the reader and their interaction."""
        I, J = self._theta.shape
        df = np.array([I - 1, J - 1, (I - 1) * (J - 1)])
        ms = np.array(equations.summarise(self._theta, self._sigma).ms)
        index = pd.Index(["modality", "reader", "modality x reader"], name="source")
        return pd.DataFrame({"df": df, "ss": df * ms, "ms": ms}, index).loc[df > 0]

    @property
    def reader_differences(self) -> pd.DataFrame:
        """Each reader's own differences between modalities, with cases random."""
        pairs = pair_labels(self.modalities)
        return self._reader_table(self._compare_within_readers()[0], pairs, "difference")

    @property
    def reader_tests(self) -> pd.DataFrame | None:
        """Each reader's own test that all modalities are equal. None with one modality."""
        test = self._compare_within_readers()[1]
        index = pd.Index(self.readers, name="reader")
        return None if test is None else pd.DataFrame(test._asdict(), index, copy=True)

    def _compare_within_readers(self) -> tuple[Estimates, FTest | None]:
        each = equations.each_reader(self._theta, self._sigma)
        return equations.compare_modalities(each, "fixed", "random", self.alpha)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NestedResult(ObuchowskiRocketteResult):
    """The same, when each reader read in one modality. The other estimates are NaN."""

    @property
    def components(self) -> "pd.Series[float]":
        """``Var Cov2 Cov3``, and the variance ``VarR`` between one modality's readers."""
        matrix, groups = self.covariance.to_numpy(), np.nonzero(~np.isnan(self._theta))[0]
        same_modality = groups[:, None] == groups
        diagonal = np.eye(len(groups), dtype=bool)
        kinds = {"Var": diagonal, "Cov2": same_modality & ~diagonal, "Cov3": ~same_modality}
        values = {name: matrix[kind].mean() for name, kind in kinds.items() if kind.any()}
        if "Cov2" in values:
            values["VarR"] = self.anova["ms"].iloc[1] - (values["Var"] - values["Cov2"])
        return pd.Series(values, name="estimate")

    @property
    def anova(self) -> pd.DataFrame:
        """``df ss ms`` for the modality, and for the readers within a modality."""
        (I, J), theta = self._theta.shape, self._theta
        within = np.nansum((theta - np.nanmean(theta, axis=1, keepdims=True)) ** 2)
        rows = {"df": [I - 1, J - I], "ss": [J * np.nanvar(theta) - within, within]}
        table = pd.DataFrame(rows, pd.Index(["modality", "reader (modality)"], name="source"))
        return table.assign(ms=table["ss"] / table["df"]).loc[table["df"] > 0]

    @property
    def reader_differences(self) -> pd.DataFrame:
        """No rows, since no reader read in two modalities."""
        return super().reader_differences.iloc[:0]

    @property
    def reader_tests(self) -> None:
        """None, for the same reason."""
        return None
