"""Yang and Jin's combination of the readers' own tests."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrmc._base.errors import StudyError, check_alpha, check_choice, quoted
from mrmc._base.labels import pair_labels
from mrmc._base.types import Floats
from mrmc.methods.fixed_readers import equations
from mrmc.methods.fixed_readers.notes import combination_notes
from mrmc.methods.inputs import batch_arrays, moments, prepared, require_every_reader, study_moments
from mrmc.methods.split import counted
from mrmc.methods.with_covariance import WithCovariance
from mrmc.metrics import auc
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.result.fields import common_fields
from mrmc.result.inference import Inference
from mrmc.study import Study

Weights = str | ArrayLike | Mapping[str, float]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CombinedResult(WithCovariance):
    """A `Result` with the readers' weights, their own estimates and the covariance of those.

    Examples
    --------
    >>> import mrmc
    >>> list(mrmc.combine_readers(mrmc.datasets.load("sim-nodules")).weights.index)
    ['aided', 'unaided', 'aided - unaided']
    """

    _weights: Floats

    @property
    def weights(self) -> pd.DataFrame:
        """A row for each estimate and each difference, and a column for each reader."""
        rows = pd.Index([*self.modalities, *pair_labels(self.modalities)], name="estimate")
        return pd.DataFrame(self._weights, rows, pd.Index(self.readers, name="reader"), copy=True)


def combine_readers(
    study: Study, *, weights: Weights = "equal", metric: Metric = auc, alpha: float = 0.05
) -> CombinedResult:
    """Compare modalities within each reader, and combine the readers (Yang and Jin).

    Parameters
    ----------
    study : Study
        Any number of modalities and readers. A "reader" may also be a repeated measurement.
    weights : {"equal", "optimal"}, sequence or mapping
        "optimal" gives each estimate and each difference the weights that minimise its estimated
        variance. Or give a number for each reader, in the study's order or by label. They are
        scaled to add to 1.
    metric : callable
        `metrics.auc`, or one made by `metrics.partial_auc`, `sensitivity` or `specificity`.
    alpha : float
        One minus the intervals' confidence level.

    Returns
    -------
    CombinedResult
        A `Result` that adds `weights`, `reader_estimates` and ``covariance``.

    Raises
    ------
    StudyError
        If a reader has fewer than two cases of a class, the weights do not fit the study, or
        optimal weights are asked of a singular covariance matrix.

    References
    ----------
    Yang and Jin (2005), Combining dependent tests to compare the diagnostic accuracies.

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.combine_readers(mrmc.datasets.load("sim-nodules"), weights=[2, 2, 2, 1, 1])
    >>> result.weights.loc["aided"].tolist()
    [0.25, 0.25, 0.25, 0.125, 0.125]
    """
    study, metric = prepared(study, "combine_readers", metric)
    require_every_reader(study, "combine_readers", metric)
    check_alpha(alpha)
    given = _checked(_in_order(weights, study.readers), len(study.readers))

    theta, sigma = study_moments(study, metric, "delong")
    inference = equations.infer(theta, sigma, given, alpha, metric.limits)
    inference = counted(inference, study.ratings, study.truth, metric, study._cluster_codes)
    if given is None:
        used = equations.optimal_weights(sigma)
        _check_optimal(study, used, sigma)
    else:
        used = np.tile(given, (len(study.modalities) + inference.differences.p.size, 1))

    notes = combination_notes(study, metric, theta, inference, used, optimal=given is None)
    kind = weights if isinstance(weights, str) else "given"
    return CombinedResult(
        method=f"Yang-Jin: fixed readers, {kind} weights",
        metric=metric.name,
        **common_fields(study, inference, alpha, notes, metric),
        _theta=theta,
        _sigma=sigma,
        _weights=used,
    )


def combine_readers_batch(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    weights: str | ArrayLike = "equal",
    metric: Metric = auc,
    alpha: float = 0.05,
) -> Inference:
    """Run `mrmc.combine_readers` on many studies at once.

    Parameters
    ----------
    ratings, truth : array_like
        ``ratings[..., modality, reader, case]``, and the truth that all the studies share.
    weights, metric, alpha
        As for `mrmc.combine_readers`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`. Where optimal weights do not exist, they are NaN.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.YangJin()
    >>> mrmc.batch.combine_readers(model.draw(20, rng=1), model.truth).differences.se.shape
    (20, 1)
    """
    check_alpha(alpha)
    metric = as_metric(metric)
    values, diseased = batch_arrays(ratings, truth, metric)
    theta, sigma = moments(values, diseased, metric, "delong")
    given = _checked(weights, theta.shape[-1])
    inference = equations.infer(theta, sigma, given, alpha, metric.limits)
    return counted(inference, values, diseased, metric)


def _in_order(weights: Weights, readers: Sequence[str]) -> str | ArrayLike:
    if not isinstance(weights, Mapping | pd.Series):
        return weights
    by_label = {str(label): weight for label, weight in weights.items()}
    if len(weights) != len(readers) or set(by_label) != set(readers):
        raise StudyError(
            f"The weights are for {quoted(by_label)}, and the readers are {quoted(readers)}. "
            "Give one weight for each reader."
        )
    return [by_label[reader] for reader in readers]


def _checked(weights: str | ArrayLike, J: int) -> Floats | None:
    """Return weights that add to 1, or None for the optimal ones."""
    if isinstance(weights, str):
        check_choice("weights", weights, ("equal", "optimal"))
        return None if weights == "optimal" else np.full(J, 1 / J)
    values = np.asarray(weights, dtype=object)
    if values.shape != (J,) or not all(isinstance(w, Real) and math.isfinite(w) for w in values):
        raise StudyError(
            f"weights must be one finite number for each of {J} readers; got {weights!r}."
        )
    numbers = values.astype(float)
    if abs(numbers.sum()) <= 1e-12 * abs(numbers).sum():
        raise StudyError(
            f"weights={weights!r} add to zero, so they cannot be scaled into an average.",
            advice="To compare readers, use mrmc.delong with contrast=.",
        )
    return np.asarray(numbers / numbers.sum())


def _check_optimal(study: Study, weights: Floats, sigma: Floats) -> None:
    """Refuse optimal weights that do not exist, and name the readers who are the cause."""
    singular = np.isnan(weights).any(axis=1)
    if not singular.any():
        return
    row = int(singular.argmax())
    label = [*study.modalities, *pair_labels(study.modalities)][row]
    variances, axes = np.linalg.eigh(equations.reader_covariances(sigma)[row])
    flat = abs(axes[:, variances <= max(variances[0], 1e-10 * variances[-1])]).max(axis=1)
    raise StudyError(
        f"There are no optimal weights for {label!r}, because the readers' covariance matrix is "
        f"singular: some combination of reader {quoted(compress(study.readers, flat > 1e-6))} has "
        "no variance. That happens with a perfect reader, readers who rank the cases alike, or "
        "more readers than the cases can support.",
        advice="Use weights='equal', or leave a reader out.",
        answers=[{"weights": "equal"}],
    )
