"""Obuchowski-Rockette on a study, and on a batch of simulated ones."""

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.design import reader_groups
from mrmc._base.errors import StudyError
from mrmc._base.types import Floats, Ints, Seed
from mrmc.covariance.estimators import RESAMPLES
from mrmc.methods import inputs
from mrmc.methods.obuchowski_rockette import equations
from mrmc.methods.obuchowski_rockette import groups as grouped
from mrmc.methods.obuchowski_rockette.notes import commentary
from mrmc.methods.obuchowski_rockette.result import NestedResult, ObuchowskiRocketteResult
from mrmc.methods.split import counted
from mrmc.metrics import auc
from mrmc.metrics.built_in import BuiltIn
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.result.fields import common_fields
from mrmc.result.inference import Inference
from mrmc.study import Study


def obuchowski_rockette(
    study: Study,
    *,
    metric: Metric = auc,
    cov: str = "jackknife",
    readers: str = "random",
    cases: str = "random",
    alpha: float = 0.05,
    resamples: int = RESAMPLES,
    rng: Seed = None,
) -> ObuchowskiRocketteResult:
    """Compare modalities by the method of Obuchowski and Rockette.

    Parameters
    ----------
    study : Study
        Any number of modalities and readers. Every reader must have read at least two cases of
        each class in every modality, or else each reader in one modality only. Every reader
        counts equally. If the study has clusters, the covariance respects them.
    metric : callable
        The figure of merit, ``metric(truth, rating) -> float``. It is given a boolean truth.
    cov : {"jackknife", "delong", "unbiased", "bootstrap"}
        How the covariance over cases is estimated. "delong" needs a metric with structural
        components, and "unbiased" needs the AUC and a fully crossed study with no clusters.
    readers, cases : {"random", "fixed"}
        Whether the result should apply to new readers and new cases, or only to those in the
        study. At least one must be random. A single reader is always fixed.
    alpha : float
        One minus the intervals' confidence level.
    resamples : int
        The number of bootstrap samples, 2,000 by default.
    rng : int or Generator, optional
        The bootstrap's source of randomness.

    Returns
    -------
    ObuchowskiRocketteResult
        A `Result` that adds `components`, `anova`, ``covariance``, `reader_estimates`,
        `reader_differences` and `reader_tests`.

    Raises
    ------
    StudyError
        If a reader has fewer than two cases of a class, or nothing is random.

    Notes
    -----
    The test is F = MS(T) / D, and a difference has variance 2 D / J.

    ======= ====== ================================= =============================
    readers cases  D                                 df2
    ======= ====== ================================= =============================
    random  random MS(TR) + J max(Cov2 - Cov3, 0)    (I - 1)(J - 1) (D / MS(TR))^2
    fixed   random Var - Cov1 + (J - 1)(Cov2 - Cov3) infinite
    random  fixed  MS(TR)                            (I - 1)(J - 1)
    ======= ====== ================================= =============================

    A modality's interval uses that modality's data alone. With one modality and fixed readers,
    such as two algorithms, `differences` and `test` compare the readers.

    With different readers in each modality, a difference has the variance
    s1^2 / J1 + s2^2 / J2 + max(Cov2 + Cov2' - 2 Cov3, 0), where s^2 is the variance of a
    modality's readers, and Welch's degrees of freedom.

    References
    ----------
    Obuchowski and Rockette (1995), Communications in Statistics: Simulation and Computation 24,
    285-308. Hillis (2007), Statistics in Medicine 26, 596-619. Hillis (2014), Statistics in
    Medicine 33, 330-360. Obuchowski (1997), Biometrics 53, 567-578.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.datasets.load("sim-nodules")
    >>> result = mrmc.obuchowski_rockette(study, readers="fixed")
    >>> print(result.test.df1, result.test.df2)
    1.0 inf
    """
    study = inputs.as_read(study, "obuchowski_rockette")
    metric, groups = check_study(study, metric, readers)
    readers = inputs.checked_design(len(study.readers), readers, cases, alpha)

    # theta[i, j] is reader j's value in modality i, and sigma is their covariance over cases.
    theta, sigma = inputs.study_moments(study, metric, cov, resamples, rng, groups)
    summary: equations.Summary | grouped.Groups
    if groups is None:
        inference, summary = equations.infer(theta, sigma, readers, cases, alpha, metric.limits)
    else:  # each modality has its own readers
        summary = grouped.summarise(theta, sigma, groups, readers, cases)
        inference = grouped.infer(summary, alpha, metric.limits)
        theta, sigma = _by_modality(theta, sigma, groups)
    inference = counted(inference, study.ratings, study.truth, metric, study._cluster_codes)

    notes = commentary(
        study, metric, theta, sigma, summary, inference, readers, cases, cov, resamples
    )
    source = "DeLong" if cov == "delong" else cov
    result_class = ObuchowskiRocketteResult if groups is None else NestedResult
    return result_class(
        method=f"Obuchowski-Rockette: {readers} readers, {cases} cases, {source} covariance",
        metric=metric.name,
        **common_fields(study, inference, alpha, notes, metric),
        _theta=theta,
        _sigma=sigma,
        _limits=metric.limits,
    )


def obuchowski_rockette_batch(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    metric: Metric = auc,
    cov: str = "jackknife",
    readers: str = "random",
    cases: str = "random",
    alpha: float = 0.05,
    resamples: int = RESAMPLES,
    rng: Seed = None,
) -> Inference:
    """Run `mrmc.obuchowski_rockette` on many studies at once.

    Parameters
    ----------
    ratings : array_like
        ``ratings[..., modality, reader, case]``.
    truth : array_like
        For each case, 1 if it is diseased and 0 if not. All the studies share it.
    metric, cov, readers, cases, alpha, resamples, rng
        As for `mrmc.obuchowski_rockette`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz()
    >>> mrmc.batch.obuchowski_rockette(model.draw(200, rng=1), model.truth).test.p.shape
    (200,)
    """
    metric = as_metric(metric)
    values, diseased = inputs.study_arrays(ratings, truth, metric, gaps=True)
    readers = inputs.checked_design(values.shape[-2], readers, cases, alpha)
    groups = reader_groups(values)
    _check_groups(groups, readers)
    rows = values if groups is None else inputs.in_one_row(values)
    inputs.require_two_cases(rows, diseased, metric)

    theta, sigma = inputs.moments(rows, diseased, metric, cov, resamples, rng)
    if groups is None:
        inference, _ = equations.infer(theta, sigma, readers, cases, alpha, metric.limits)
    else:
        summary = grouped.summarise(theta, sigma, groups, readers, cases)
        inference = grouped.infer(summary, alpha, metric.limits)
    return counted(inference, values, diseased, metric)


def check_study(study: Study, metric: Metric, readers: str) -> tuple[BuiltIn, Ints | None]:
    """Refuse a study that is too thin. Return its metric, and each reader's modality if nested."""
    metric = inputs.metric_for(study, "obuchowski_rockette", metric)
    groups = reader_groups(study.ratings)
    inputs.require_every_reader(study, "obuchowski_rockette", metric, groups)
    _check_groups(groups, readers, study)
    return metric, groups


def _check_groups(groups: Ints | None, readers: str, study: Study | None = None) -> None:
    """Refuse random readers who are nested in modalities, if a modality has only one."""
    if groups is None or readers == "fixed":
        return
    sizes = np.bincount(groups)
    if sizes.min() > 1:
        return
    i = int(sizes.argmin())
    advice = "For a result about these readers alone, use readers='fixed'."
    if study is not None and len(sizes) == 2:
        name = study.readers[int((groups == i).argmax())]
        advice += f" If it is an algorithm, use mrmc.versus_readers(study, algorithm={name!r})."
    where = f"at index {i}" if study is None else repr(study.modalities[i])
    raise StudyError(
        f"Each modality has its own readers, and modality {where} has only one, so the variation "
        "between its readers cannot be estimated.",
        advice=advice,
        answers=[{"readers": "fixed"}],
    )


def _by_modality(theta: Floats, sigma: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """Give each modality its own row again, with NaN for the readers who are not its own."""
    member = np.where(np.arange(groups.max() + 1)[:, None] == groups, 1, np.nan)
    return member * theta, member[:, :, None, None] * member * sigma
