"""Lee and Rosner's area under the average ROC curve."""

from numpy.typing import ArrayLike

from mrmc._base.errors import check_alpha
from mrmc.covariance.estimators import check_two_each
from mrmc.methods.fixed_readers import equations
from mrmc.methods.fixed_readers.notes import average_roc_notes
from mrmc.methods.inputs import as_read, study_arrays
from mrmc.methods.split import counted
from mrmc.metrics.empirical import AUC
from mrmc.result.core import Result
from mrmc.result.fields import common_fields
from mrmc.result.inference import Inference
from mrmc.study.core import Study, require_crossed


def average_roc(study: Study, *, alpha: float = 0.05) -> Result:
    """Compare modalities by the AUC of all the readers' ratings, pooled (Lee and Rosner).

    It sets one reader's diseased cases against every reader's non-diseased ones, so it mixes
    accuracy with agreement about the scale. For accuracy alone, use `combine_readers`.

    Parameters
    ----------
    study : Study
        A fully crossed study.
    alpha : float
        One minus the intervals' confidence level.

    Returns
    -------
    Result
        Its variances treat the case, with all its ratings, as the unit that was sampled.

    Raises
    ------
    StudyError
        If readings are missing, or a class has a single case.

    References
    ----------
    Lee and Rosner (2001), Applied Statistics 50, 337-344.

    Examples
    --------
    >>> import mrmc
    >>> shifted = mrmc.Study.from_arrays([[[1, 2, 3, 4], [11, 12, 13, 14]]], [0, 0, 1, 1])
    >>> print(mrmc.average_roc(shifted).estimates.estimate.item())  # from two perfect readers
    0.75
    """
    study = as_read(study, "average_roc")
    require_crossed(study, "average_roc")
    check_two_each(study.truth)
    check_alpha(alpha)
    theta, sigma = equations.pooled_moments(study.ratings, study.truth)
    inference = equations.equally(theta, sigma, alpha, AUC.limits)
    inference = counted(inference, study.ratings, study.truth, AUC)
    return Result(
        method="Lee-Rosner average ROC curve: fixed readers, ratings pooled",
        metric="Pooled AUC",
        **common_fields(study, inference, alpha, average_roc_notes(study, inference), AUC),
    )


def average_roc_batch(ratings: ArrayLike, truth: ArrayLike, *, alpha: float = 0.05) -> Inference:
    """Run `mrmc.average_roc` on many studies at once.

    Parameters
    ----------
    ratings, truth : array_like
        ``ratings[..., modality, reader, case]``, and the truth that all the studies share.
    alpha : float
        As for `mrmc.average_roc`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.YangJin()
    >>> mrmc.batch.average_roc(model.draw(20, rng=1), model.truth).estimates.se.shape
    (20, 2)
    """
    check_alpha(alpha)
    values, diseased = study_arrays(ratings, truth)
    theta, sigma = equations.pooled_moments(values, diseased)
    return counted(equations.equally(theta, sigma, alpha, AUC.limits), values, diseased, AUC)
