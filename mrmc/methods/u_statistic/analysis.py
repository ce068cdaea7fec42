"""The U-statistic method on a study, and on a batch of simulated ones."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrmc._base.errors import StudyError, check_alpha, check_choice, quoted
from mrmc._base.notes import Note, caution, remark
from mrmc._base.types import Bools, Floats
from mrmc.methods.inputs import as_read, study_arrays
from mrmc.methods.notes import common_notes
from mrmc.methods.split import counted
from mrmc.methods.u_statistic import equations
from mrmc.metrics.empirical import AUC
from mrmc.result.core import Result
from mrmc.result.fields import common_fields
from mrmc.result.inference import Inference
from mrmc.study.advice import ways_out
from mrmc.study.core import Study, require_study

VARIANTS = ("centred", "gallas")
_CASES = ("both cases", "the diseased case", "the non-diseased case", "no case")
_KINDS = pd.MultiIndex.from_product([("same", "different"), _CASES], names=["reader", "shared"])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UStatisticResult(Result):
    """A `Result` with the eight moments behind each variance and covariance.

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.u_statistic(mrmc.datasets.load("sim-nodules"))
    >>> variance = (result.moments * result.moment_weights)["aided", "aided"].sum()
    >>> print(round(variance**0.5, 4), round(result.estimates.se["aided"], 4))
    0.0326 0.0326
    """

    _moments: equations.Moments

    @property
    def moments(self) -> pd.DataFrame:
        """The mean product of two scores, by what they share, for every two modalities.

        A kind that the design does not have is given as zero, and has no weight. In the centred
        variant it is the mean product of their departures from the AUCs, plus the AUCs' product.
        """
        products, counts = self._moments
        return self._table(products / np.maximum(counts, 1))

    @property
    def moment_weights(self) -> pd.DataFrame:
        """The numbers that multiply `moments`, so that each column adds up to a covariance."""
        counts = self._moments.counts
        weights = counts / counts.sum(axis=(2, 3, 4), keepdims=True)
        weights[:, :, min(1, len(self.readers) - 1), 1, 1] -= 1
        return self._table(weights)

    def _table(self, values: Floats) -> pd.DataFrame:
        pairs = combinations_with_replacement(enumerate(self.modalities), 2)
        return pd.DataFrame({(a, b): values[i, k].ravel() for (i, a), (k, b) in pairs}, _KINDS)


def u_statistic(study: Study, *, variant: str = "centred", alpha: float = 0.05) -> UStatisticResult:
    """Compare the modalities' AUCs with Gallas's unbiased variance, in any design.

    Readers and cases are random. Each reader counts in proportion to the number of pairs of
    cases that the reader read.

    Parameters
    ----------
    study : Study
        Any design, with any missing readings.
    variant : {"centred", "gallas"}
        The two agree on a fully crossed study. With gaps, "gallas" is the published estimator and
        gives iMRMC's standard errors and degrees of freedom, but is so noisy that its intervals can
        cover far too seldom. (For its limits iMRMC rounds the degrees of freedom down; we do not.)
        "centred" subtracts the AUC from every score first, which is our own adaptation.
    alpha : float
        One minus the intervals' confidence level.

    Returns
    -------
    UStatisticResult
        A `Result` that adds `moments` and `moment_weights`. Each difference has its own standard
        error and degrees of freedom. With three or more modalities, `test` refers the Wald
        statistic to F with the fewest of those degrees of freedom.

    Raises
    ------
    StudyError
        If a modality lacks two scores that share no reader and no case.

    References
    ----------
    Gallas (2006), Academic Radiology 13, 353-362. Gallas and Brown (2008), Neural Networks 21,
    387-397. Obuchowski, Gallas and Hillis (2012), Academic Radiology 19, 1508-1517.

    Examples
    --------
    >>> import mrmc
    >>> print(mrmc.u_statistic(mrmc.datasets.load("sim-nodules")).differences.se.round(3).item())
    0.035
    """
    study = as_read(study, "u_statistic")
    require_study(study, "u_statistic")
    check_alpha(alpha)
    check_choice("variant", variant, VARIANTS)

    by_case = equations.totals(study.ratings, study.truth)
    moments = equations.moments(study.ratings, study.truth, by_case, variant)
    _require_unrelated_scores(study, moments)
    inference = equations.infer(by_case, moments, study.truth, alpha, variant)
    inference = counted(inference, study.ratings, study.truth, AUC)

    notes = _commentary(study, inference, by_case.pairs, variant)
    centred = variant == "centred" and study.n_missing
    kind = "(after Gallas): centred" if centred else "(Gallas): unbiased"
    return UStatisticResult(
        method=f"U-statistic {kind} variance",
        metric="AUC",
        **common_fields(study, inference, alpha, notes, AUC),
        _moments=moments,
    )


def _require_unrelated_scores(study: Study, moments: equations.Moments) -> None:
    """Refuse a study that lacks two scores with no reader and no case in common."""
    lacking = moments.counts[:, :, min(1, len(study.readers) - 1), 1, 1] == 0
    if not lacking.any():
        return
    alone = np.diag(lacking)
    name = study.modalities[int(alone.argmax() if alone.any() else lacking.any(axis=0).argmax())]
    raise StudyError(
        f"Modality {name!r} has no two pairs of cases that were read by different readers and "
        "share no case, so its variance cannot be estimated.",
        advice=ways_out(study, (True, False), np.ones(study.ratings.shape[:2], dtype=bool)),
    )


def _commentary(study: Study, inference: Inference, pairs: Floats, variant: str) -> list[Note]:
    """Draw the notes from what was computed. `pairs` counts each reading's pairs of cases."""
    why = "An unbiased estimate of a small variance is sometimes below zero, and is no certainty."
    instead = (
        "Report obuchowski_rockette, whose variance cannot be negative, after leaving out any "
        "reader who has fewer than two cases of a class in some modality."
    )
    notes = common_notes(study, inference, AUC, why_negative=why, if_negative=instead)
    test = inference.test
    if test is not None and np.isnan(test.p) and (inference.differences.se > 0).all():
        statement = f"The overall test is undefined (NaN), for want of a positive variance. {why}"
        notes.append(caution(statement, instead))
    if variant == "gallas" and study.n_missing:
        notes.append(
            caution(
                "With gaps, Gallas's variance is unsteady and its intervals can cover too seldom.",
                "Use variant='centred'.",
            )
        )
    idle = (pairs.sum(axis=-1) == 0) & ~np.isnan(study.ratings).all(axis=-1)
    if idle.any():
        cells = [f"{study.readers[j]} ({study.modalities[i]})" for i, j in np.argwhere(idle)]
        notes.append(caution(f"Reader {quoted(cells)} read only one class, and so adds no pair."))
    if not _balanced(pairs, study.truth):
        notes.append(
            remark(
                "The design is unbalanced, and each reader counts in proportion to the pairs of "
                "cases that the reader read."
            )
        )
    return notes


def _balanced(pairs: Floats, truth: Bools) -> bool:
    """Tell whether all readers, and all cases of a class, count alike and are paired alike."""
    by_case = pairs.sum(axis=1)
    totals = *pairs.sum(axis=2), *by_case[:, truth], *by_case[:, ~truth]
    paired = (pairs > 0).sum(axis=0)
    return all(len(np.unique(row[row > 0])) <= 1 for row in (*totals, paired))


def u_statistic_batch(
    ratings: ArrayLike, truth: ArrayLike, *, variant: str = "centred", alpha: float = 0.05
) -> Inference:
    """Run `mrmc.u_statistic` on many studies at once.

    Parameters
    ----------
    ratings, truth : array_like
        ``ratings[..., modality, reader, case]``, with NaN for a reading that was not made, and
        the truth that all the studies share.
    variant, alpha
        As for `mrmc.u_statistic`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz()
    >>> mrmc.batch.u_statistic(model.draw(20, rng=1), model.truth).test.p.shape
    (20,)
    """
    check_alpha(alpha)
    check_choice("variant", variant, VARIANTS)
    values, diseased = study_arrays(ratings, truth, gaps=True)
    by_case = equations.totals(values, diseased)
    moments = equations.moments(values, diseased, by_case, variant)
    inference = equations.infer(by_case, moments, diseased, alpha, variant)
    return counted(inference, values, diseased, AUC)
