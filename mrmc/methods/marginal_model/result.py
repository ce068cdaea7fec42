"""What the marginal model adds to a result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mrmc._base.errors import StudyError
from mrmc._base.labels import pair_labels
from mrmc._base.types import Floats
from mrmc.methods.marginal_model import equations
from mrmc.methods.marginal_model.formula import Design
from mrmc.methods.marginal_model.links import LINKS
from mrmc.methods.marginal_model.pairs import WORTH
from mrmc.result.core import Result
from mrmc.result.estimates import Estimates, t_estimates, upper_tail
from mrmc.result.inference import Inference, on_logit_scale
from mrmc.result.pairs import pair_differences
from mrmc.result.tables import table


def term_labels(design: Design, ties: str) -> list[str]:
    """Name the coefficients. With ties="separate", each of the two outcomes has a set."""
    prefixes = [""] if ties == "half" else ["P(>): ", "P(=): "]
    return [prefix + term for prefix in prefixes for term in design.terms]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MarginalModelResult(Result):
    """A `Result` with regression coefficients, and AUCs at chosen values of the covariates.

    Its `estimates` are the fitted AUCs, averaged over the study's readers and pairs of cases.

    Examples
    --------
    >>> import mrmc
    >>> list(mrmc.marginal_model(mrmc.datasets.load("sim-nodules")).coefficients.index)
    ['modality[aided]', 'modality[unaided]']
    """

    _design: Design
    _basis: Floats
    _fit: equations.Fit
    _link: str
    _ties: str

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row for each term, on the scale of the link, with ``estimate se df lower upper p``."""
        assert self._inference.coefficients is not None
        index = pd.Index(term_labels(self._design, self._ties), name="term")
        return table(self._inference.coefficients, index)

    @property
    def coefficient_covariance(self) -> pd.DataFrame:
        """The coefficients' covariance matrix. Its diagonal holds their squared standard errors.

        With readers="random", each contrast has its own degrees of freedom and its own floor on
        the readers' shared luck, so a variance worked out from this matrix is approximate.
        """
        gradient = equations.of_coefficients(self._fit, self._basis)
        index = self.coefficients.index
        return pd.DataFrame(self._fit.covariance_of(gradient), index, index)

    def auc_at(self, /, **values: Any) -> pd.DataFrame:
        """Return the covariate-specific AUC, with its interval formed on the scale of the link.

        Parameters
        ----------
        **values
            A value or a list of values for each covariate in the formula. `modality` defaults
            to all of them.

        Returns
        -------
        DataFrame
            ``estimate se df lower upper``, with a row for each combination.

        Examples
        --------
        >>> import mrmc
        >>> study = mrmc.datasets.load("sim-masses")
        >>> fit = mrmc.marginal_model(study, formula="modality + years", readers="random")
        >>> list(fit.auc_at(years=[2, 20], modality="aided").index)
        [(2, 'aided'), (20, 'aided')]
        """
        index, aucs, gradient = self._at(values)
        variance, df = self._fit.variance_of(gradient)
        scale = LINKS["logit" if self._intervals == "logit" else self._link]
        rows = equations.on_link_scale(aucs, variance, df, scale, self.alpha)
        return table(rows, index).drop(columns="p")

    def differences_at(self, /, **values: Any) -> pd.DataFrame:
        """Return the differences between the modalities' covariate-specific AUCs.

        Parameters
        ----------
        **values
            As for `auc_at`.

        Returns
        -------
        DataFrame
            ``estimate se df lower upper p``, by the delta method.

        Examples
        --------
        >>> import mrmc
        >>> study = mrmc.datasets.load("sim-masses")
        >>> fit = mrmc.marginal_model(study, formula="modality * years", readers="random")
        >>> list(fit.differences_at(years=2).index)
        [(2, 'aided - unaided')]
        """
        index, aucs, gradient = self._at(values)
        modalities = list(index.unique("modality"))
        I, pairs = len(modalities), pair_labels(modalities)
        of_gaps = pair_differences(gradient.T.reshape(gradient.shape[1], -1, I))
        variance, df = self._fit.variance_of(of_gaps.reshape(len(of_gaps), -1).T)
        gaps = pair_differences(aucs.reshape(-1, I))
        rows = _by_value(t_estimates(gaps.ravel(), variance, df, alpha=self.alpha), len(gaps))
        if self._intervals == "logit":
            parts = _by_value(t_estimates(aucs, *self._fit.variance_of(gradient)), len(gaps))
            rows = on_logit_scale(
                Inference(parts, rows, alpha=self.alpha), parts, self.alpha, 1
            ).differences
        labels = [(*key[:-1], pair) for key in index[::I] for pair in pairs]
        index = pd.MultiIndex.from_tuples(labels, names=[*index.names[:-1], "difference"])
        return table(rows, index)

    def _beyond(self, sign: int, goal: float) -> Floats:
        if self._intervals != "plain":
            return super()._beyond(sign, goal)
        rows, link = self._inference.estimates, LINKS[self._link]  # the intervals' own scale
        eta = link.inverse(rows.estimate)
        excess = sign * (eta - link.inverse(np.array(goal)))
        return upper_tail(excess, rows.se / link.density(eta), rows.df)

    def _more_tables(self) -> dict[str, pd.DataFrame]:
        return {"Coefficients, on the scale of the link": self.coefficients}

    def _at(self, values: dict[str, Any]) -> tuple[pd.MultiIndex, Floats, Floats]:
        modality = values.pop("modality", self.modalities)
        index, rows = self._design.grid({**values, "modality": modality})
        link, worth = LINKS[self._link], WORTH[self._ties]
        aucs, gradient = equations.aucs_at(self._fit, rows @ self._basis, link, worth)
        if (aucs > 1).any():
            raise StudyError(
                f"At {index[int(aucs.argmax())]}, P(>) + P(=)/2 comes to {aucs.max():.4f}, because "
                "ties='separate' fits the two apart.",
                advice="Use less extreme values, or ties='half'.",
            )
        return index, aucs, gradient


def _by_value(rows: Estimates, count: int) -> Estimates:
    """Make each of the `count` combinations of covariates a study of its own."""
    return Estimates(*(column.reshape(count, column.size // count) for column in rows))
