"""DeLong's test, for any number of fixed readers (Kim and colleagues, 2014)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrmc._base.errors import StudyError, check_alpha, quoted
from mrmc._base.labels import numbered
from mrmc._base.types import Floats
from mrmc.methods.fixed_readers import equations
from mrmc.methods.fixed_readers.notes import delong_notes
from mrmc.methods.inputs import batch_arrays, moments, prepared, require_every_reader, study_moments
from mrmc.methods.split import counted
from mrmc.methods.with_covariance import WithCovariance
from mrmc.metrics import auc
from mrmc.metrics.built_in import BuiltIn
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.result.fields import common_fields
from mrmc.result.inference import Inference
from mrmc.result.tables import table
from mrmc.study import Study


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DeLongResult(WithCovariance):
    """A `Result` with every reader's estimate, their covariance matrix, and any contrasts.

    Examples
    --------
    >>> import mrmc
    >>> mrmc.delong(mrmc.datasets.load("sim-nodules")).covariance.shape
    (10, 10)
    """

    _contrast_labels: tuple[str, ...]

    @property
    def contrasts(self) -> pd.DataFrame | None:
        """A row for each contrast, with ``estimate se df lower upper p``, or else None."""
        rows = self._inference.coefficients
        return (
            None if rows is None else table(rows, pd.Index(self._contrast_labels, name="contrast"))
        )

    @property
    def _hypothesis(self) -> str:
        return super()._hypothesis if self.contrasts is None else "all contrasts are zero"

    def _more_tables(self) -> dict[str, pd.DataFrame]:
        return {} if self.contrasts is None else {"Contrasts": self.contrasts}


def delong(
    study: Study, *, metric: Metric = auc, contrast: ArrayLike | None = None, alpha: float = 0.05
) -> DeLongResult:
    """Compare modalities by DeLong's method, averaging over fixed readers.

    Parameters
    ----------
    study : Study
        Any number of modalities and readers. Readers may have missed cases, provided that chance
        decided which. Each estimate then uses the cases that its reader read.
    metric : callable
        `metrics.auc`, or one made by `metrics.partial_auc`, `sensitivity` or `specificity`.
    contrast : array_like, optional
        A vector of coefficients, or a matrix with a row for each contrast. Give a coefficient
        for each modality, which applies to its mean over readers, or one for each row of the
        result's ``covariance``. A DataFrame's index names the contrasts, and its columns must be
        the modalities, or the (modality, reader) pairs.
    alpha : float
        One minus the intervals' confidence level.

    Returns
    -------
    DeLongResult
        A `Result` that adds `reader_estimates`, ``covariance`` and `contrasts`. Each difference has
        its own standard error. `test` is the Wald test that all modalities are equal or, if
        `contrast` was given, that all the contrasts are zero. With one modality, the readers are
        compared.

    Raises
    ------
    StudyError
        If a reader has fewer than two cases of a class, or the contrast does not fit the study.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988), Biometrics 44, 837-845.
    Kim, Zhang, Wang and Zeng (2014), Biometrics 70, 1033-1041.

    Examples
    --------
    >>> import mrmc
    >>> doses = mrmc.datasets.load("sim-doses")
    >>> result = mrmc.delong(doses, contrast=[-1, 0.5, 0.5])  # the other doses against the lowest
    >>> print(result.contrasts.estimate.item() > 0, result.test.df1)
    True 1.0
    """
    study, metric = prepared(study, "delong", metric)
    require_every_reader(study, "delong", metric)
    check_alpha(alpha)
    labels: tuple[str, ...] = ()
    if isinstance(contrast, pd.DataFrame | pd.Series):
        contrast, labels = _aligned(contrast, study)

    theta, sigma = study_moments(study, metric, "delong")
    inference = _infer(theta, sigma, metric, contrast, alpha)
    inference = counted(inference, study.ratings, study.truth, metric, study._cluster_codes)

    if inference.coefficients is not None and not labels:
        labels = numbered(len(inference.coefficients.estimate))
    notes = delong_notes(study, metric, theta, inference, contrast, labels)
    return DeLongResult(
        method="DeLong: fixed readers, random cases",
        metric=metric.name,
        **common_fields(study, inference, alpha, notes, metric),
        _theta=theta,
        _sigma=sigma,
        _contrast_labels=labels,
    )


def delong_batch(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    metric: Metric = auc,
    contrast: ArrayLike | None = None,
    alpha: float = 0.05,
) -> Inference:
    """Run `mrmc.delong` on many studies at once.

    Parameters
    ----------
    ratings, truth : array_like
        ``ratings[..., modality, reader, case]``, with NaN for a missed case, and the truth that
        all the studies share.
    metric, contrast, alpha
        As for `mrmc.delong`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`. Any contrasts are its `coefficients`.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.Kim()
    >>> mrmc.batch.delong(model.draw(200, rng=1), model.truth).test.p.shape
    (200,)
    """
    check_alpha(alpha)
    metric = as_metric(metric)
    values, diseased = batch_arrays(ratings, truth, metric)
    theta, sigma = moments(values, diseased, metric, "delong")
    return counted(_infer(theta, sigma, metric, contrast, alpha), values, diseased, metric)


def _infer(
    theta: Floats, sigma: Floats, metric: BuiltIn, contrast: ArrayLike | None, alpha: float
) -> Inference:
    inference = equations.equally(theta, sigma, alpha, metric.limits)
    if contrast is None:
        return inference
    rows = _contrast_rows(contrast, *theta.shape[-2:])
    return inference._replace(
        test=equations.joint_test(theta, sigma, rows),
        coefficients=equations.estimates(theta, sigma, rows, alpha),
    )


def _contrast_rows(contrast: ArrayLike, I: int, J: int) -> Floats:
    advice = (
        f"In each row, give a number for each of the {I} modalities, or for each of the {I * J} "
        "pairs of modality and reader, with the first modality's readers first."
    )
    try:
        rows = np.atleast_2d(np.asarray(contrast, dtype=float))
    except (TypeError, ValueError):
        raise StudyError(
            f"contrast={contrast!r} is not a table of numbers.", advice=advice
        ) from None
    if rows.ndim > 2 or not rows.size or rows.shape[1] not in (I, I * J):
        raise StudyError(f"The contrast has shape {np.shape(contrast)}.", advice=advice)
    if (bad := ~np.isfinite(rows).all(axis=1) | ~rows.any(axis=1)).any():
        raise StudyError(
            f"Row {bad.argmax() + 1} of the contrast is all zeros, or has a gap.", advice=advice
        )
    if rows.shape[1] == I:
        rows = np.repeat(rows, J, axis=1) / J
    return rows.reshape(-1, I, J)


def _aligned(
    contrast: "pd.DataFrame | pd.Series[float]", study: Study
) -> tuple[Floats, tuple[str, ...]]:
    """Put labelled coefficients in the study's order."""
    frame = (
        contrast
        if isinstance(contrast, pd.DataFrame)
        else contrast.to_frame(contrast.name or "1").T
    )
    given: list[object] = [
        tuple(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns
    ]
    pairs = [(modality, reader) for modality in study.modalities for reader in study.readers]
    wanted = pairs if frame.columns.nlevels > 1 else study.modalities
    if len(given) != len(wanted) or set(given) != set(wanted):
        raise StudyError(
            f"The contrast's labels are {quoted(given)}, and the study's are {quoted(wanted)}.",
            advice="Use each of the study's once, or give a plain list in the study's order.",
        )
    order = np.array([given.index(label) for label in wanted])
    return frame.to_numpy().take(order, axis=1), tuple(map(str, frame.index))
