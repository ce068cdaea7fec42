"""Maximum likelihood and generalized pivots on a study, and on a batch of simulated ones."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.errors import StudyError, check_alpha, check_choice, check_count
from mrmc._base.types import Floats, Seed
from mrmc.methods.binormal import equations
from mrmc.methods.binormal.assumptions import checked_samples
from mrmc.methods.binormal.equations import Sample
from mrmc.methods.binormal.notes import gpq_notes, ml_notes
from mrmc.methods.binormal.percentiles import differences_of, percentile_inference
from mrmc.methods.binormal.result import BinormalMLResult, GPQResult
from mrmc.methods.inputs import as_read, study_arrays
from mrmc.metrics.empirical import AUC
from mrmc.result.fields import common_fields
from mrmc.result.inference import Inference, joined
from mrmc.study.core import Study, require_crossed

_METRIC = "Binormal AUC"
# Pivots held at once by gpq_batch. It decides which study gets which random numbers.
_BLOCK = 2**16


def binormal_ml(study: Study, *, alpha: float = 0.05) -> BinormalMLResult:
    """Compare one reader's AUCs by maximum likelihood, taking the ratings as normal.

    The AUC is Phi(delta / sqrt(v)), where delta is the gap between the classes' means and v is the
    sum of their variances. Its standard error comes from the delta method. This fits the ratings
    themselves, and is not the binormal fit to ordinal ratings, which uses only their order.

    Parameters
    ----------
    study : Study
        One reader's continuous ratings of the same cases in any number of modalities.
    alpha : float
        One minus the intervals' confidence level.

    Returns
    -------
    BinormalMLResult
        A `Result` that adds ``covariance``.

    Raises
    ------
    StudyError
        If there are several readers or missing readings, or if a class has no more cases than
        there are modalities, or its ratings are constant or collinear. Also if a free-response
        study has a case with no mark.

    See Also
    --------
    gpq : The same model, with intervals that keep their coverage in a small study.

    References
    ----------
    Zhao and Li, Comparing two correlated ROC curves: a generalized pivotal quantity approach,
    section 2.2.2.

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.binormal_ml(mrmc.datasets.load("wisconsin"))
    >>> result.estimates.estimate.round(2).tolist()
    [0.75, 0.75]
    """
    check_alpha(alpha)
    study = as_read(study, "binormal_ml")
    aucs, covariance = equations.maximum_likelihood(*_samples_of(study, "binormal_ml"))
    inference = equations.normal_inference(aucs, covariance, alpha)
    notes = ml_notes(study, inference)
    return BinormalMLResult(
        method="Binormal maximum likelihood, with standard errors by the delta method",
        metric=_METRIC,
        **common_fields(study, inference, alpha, notes, AUC),
        _covariance=covariance,
    )


def gpq(
    study: Study,
    *,
    draws: int = 10_000,
    rng: Seed = None,
    variant: str = "symmetric",
    reference: str = "draws",
    alpha: float = 0.05,
) -> GPQResult:
    """Compare one reader's AUCs by generalized pivotal quantities, taking the ratings as normal.

    Each draw is a set of means and covariance matrices that could have given the observed ones,
    and so a set of AUCs. An estimate is the median of its draws, and `se` is their standard
    deviation.

    Parameters
    ----------
    study : Study
        One reader's continuous ratings of the same cases in any number of modalities.
    draws : int
        The number of draws, at least 100.
    rng : int or Generator, optional
        The source of randomness. Give a seed to get the same answer again.
    variant : {"symmetric", "original"}
        "original" is Zhao and Li's pivot. Its answer depends on the order of the modalities,
        visibly so in a small study. "symmetric" changes the degrees of freedom so that it does
        not, and so that a pair's answer does not depend on which other modalities are present.
    reference : {"draws", "normal"}
        Where the intervals and p-values come from, those of `Result.equivalence` and
        `Result.noninferiority` included. "draws" gives percentiles and generalized p-values.
        "normal" is Zhao and Li's approximation, which uses only the estimate and `se`.
    alpha : float
        One minus the intervals' confidence level.

    Returns
    -------
    GPQResult
        A `Result` that adds `draws`.

    Raises
    ------
    StudyError
        As for `binormal_ml`, or if there are too few draws for `alpha`.

    Notes
    -----
    With I modalities, n cases in a class and sums of squares and products SS, the symmetric
    variant draws the covariance matrix from the inverse Wishart distribution with scale SS and
    n + I - 2 degrees of freedom. Each variance then has its exact pivot, SS_ii over a chi-square
    on n - 1. The matrix as a whole is not a generalized pivot in the strict sense. Neither variant
    has exact coverage for an AUC, and chapter 9 of the book measures both. With normal ratings the
    default's 95% intervals cover 94% to 96% of the time, but their two tails are unequal. So with
    25 to 50 cases in a class, a 5% test against a margin has a type I error rate of up to 7%.

    The test that all are equal takes the smallest of the pairs' p-values, and adjusts it by the
    draws' joint distribution. Its statistic is the F that would have the same p-value.

    References
    ----------
    Zhao and Li, Comparing two correlated ROC curves: a generalized pivotal quantity approach,
    section 2.2.3.

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.gpq(mrmc.datasets.load("wisconsin"), rng=1)
    >>> result.equivalence(margin=0.1)["p"].item() < 0.05
    True
    """
    _check_options(draws, variant, reference, alpha)
    study = as_read(study, "gpq")
    x, y = _samples_of(study, "gpq")
    pivots = equations.auc_pivots(x, y, variant, draws, np.random.default_rng(rng))
    inference = _from_pivots(pivots, reference, alpha)
    notes = gpq_notes(study, inference, draws, variant, reference)
    source = "normal approximation" if reference == "normal" else "percentile intervals"
    return GPQResult(
        method=f"Generalized pivotal quantities: {variant} variant, {source}",
        metric=_METRIC,
        **common_fields(study, inference, alpha, notes, AUC),
        _pivots=pivots,
        _reference=reference,
    )


def binormal_ml_batch(ratings: ArrayLike, truth: ArrayLike, *, alpha: float = 0.05) -> Inference:
    """Run `mrmc.binormal_ml` on many studies at once.

    Parameters
    ----------
    ratings, truth : array_like
        ``ratings[..., modality, reader, case]`` with one reader, and the truth that they share.
    alpha : float
        As for `mrmc.binormal_ml`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.ZhaoLi()
    >>> mrmc.batch.binormal_ml(model.draw(200, rng=1), model.truth).differences.p.shape
    (200, 1)
    """
    check_alpha(alpha)
    x, y = checked_samples(*study_arrays(ratings, truth), "binormal_ml")
    return equations.normal_inference(*equations.maximum_likelihood(x, y), alpha)


def gpq_batch(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    draws: int = 10_000,
    rng: Seed = None,
    variant: str = "symmetric",
    reference: str = "draws",
    alpha: float = 0.05,
) -> Inference:
    """Run `mrmc.gpq` on many studies at once. Each has its own draws, which are not kept.

    Parameters
    ----------
    ratings, truth : array_like
        ``ratings[..., modality, reader, case]`` with one reader, and the truth that they share.
    draws, rng, variant, reference, alpha
        As for `mrmc.gpq`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.ZhaoLi()
    >>> many = mrmc.batch.gpq(model.draw(200, rng=1), model.truth, draws=500, rng=2)
    >>> many.estimates.lower.shape
    (200, 2)
    """
    _check_options(draws, variant, reference, alpha)
    both = checked_samples(*study_arrays(ratings, truth), "gpq")
    *batch, I = both[0].mean.shape
    flat = [Sample(s.mean.reshape(-1, I), s.scatter.reshape(-1, I, I), s.n) for s in both]
    generator, size, parts = np.random.default_rng(rng), max(1, _BLOCK // (I * draws)), []
    for start in range(0, math.prod(batch), size):
        block = slice(start, start + size)
        x, y = (Sample(s.mean[block], s.scatter[block], s.n) for s in flat)
        pivots = equations.auc_pivots(x, y, variant, draws, generator)
        parts.append(_from_pivots(pivots, reference, alpha))
    return joined(parts, batch)


def _samples_of(study: Study, method: str) -> tuple[Sample, Sample]:
    require_crossed(study, method)
    if n := np.count_nonzero(study.ratings == getattr(study, "unmarked", np.nan)):
        raise StudyError(
            f"{method} fits a normal distribution to the ratings, and {n} readings of this "
            "free-response study have no mark, and so no rating.",
            advice="Use mrmc.delong, which needs only their order.",
        )
    return checked_samples(*study_arrays(study.ratings, study.truth), method, study.modalities)


def _check_options(draws: int, variant: str, reference: str, alpha: float) -> None:
    check_alpha(alpha)
    check_choice("variant", variant, ("symmetric", "original"))
    check_choice("reference", reference, ("draws", "normal"))
    check_count("draws", draws, 100)
    if reference == "draws" and draws < 2 / alpha:
        raise StudyError(
            f"draws={draws} is too few for alpha={alpha:g}: no draw would lie beyond the limits.",
            advice=f"Give at least {math.ceil(2 / alpha):,}, and preferably a hundred times that.",
            answers=[{"draws": 100 * math.ceil(2 / alpha)}],
        )


def _from_pivots(pivots: Floats, reference: str, alpha: float) -> Inference:
    if reference == "draws":
        return percentile_inference(pivots, alpha)
    deviations = pivots - pivots.mean(axis=-1, keepdims=True)
    covariance = deviations @ deviations.swapaxes(-1, -2) / (pivots.shape[-1] - 1)
    aucs, gaps = (np.median(rows, axis=-1) for rows in (pivots, differences_of(pivots)))
    return equations.normal_inference(aucs, covariance, alpha, gaps)
