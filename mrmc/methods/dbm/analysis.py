"""DBM on a study, and on a batch of simulated ones."""

from numpy.typing import ArrayLike

from mrmc._base.errors import check_choice
from mrmc.methods.dbm import equations
from mrmc.methods.dbm.notes import commentary
from mrmc.methods.dbm.result import DBMResult
from mrmc.methods.inputs import checked_design, naming_the_reader, prepared, study_arrays
from mrmc.methods.split import counted
from mrmc.metrics import auc
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.result.fields import common_fields
from mrmc.result.inference import Inference
from mrmc.study.core import Study, require_crossed

VARIANTS = ("hillis", "original")


def dbm(
    study: Study,
    *,
    metric: Metric = auc,
    readers: str = "random",
    cases: str = "random",
    variant: str = "hillis",
    alpha: float = 0.05,
) -> DBMResult:
    """Compare modalities by an ANOVA of jackknife pseudovalues (Dorfman, Berbaum and Metz).

    Parameters
    ----------
    study : Study
        A fully crossed study, with any number of modalities and readers.
    metric : callable
        The figure of merit, ``metric(truth, rating) -> float``. In both variants the
        pseudovalues are shifted so that their mean is the metric itself.
    readers, cases : {"random", "fixed"}
        As for `obuchowski_rockette`.
    variant : {"hillis", "original"}
        "hillis" is today's method. With readers and cases random it equals
        `obuchowski_rockette` with the jackknife. "original" is for teaching, and for checking
        old papers: it truncates nothing, uses Satterthwaite's degrees of freedom and, as Song and
        Zhou's analysis did, pools a single modality's variance over all the modalities.
    alpha : float
        One minus the intervals' confidence level.

    Returns
    -------
    DBMResult
        A `Result` that adds `pseudovalues`, `anova` and `components`.

    Raises
    ------
    StudyError
        If readings are missing, a class has a single case, or nothing is random.

    Notes
    -----
    The test is F = MS(T) / D, and a difference has variance 2 D / (J K).

    ======= ====== ================================= =============================
    readers cases  D                                 df2
    ======= ====== ================================= =============================
    random  random MS(TR) + max(MS(TC) - MS(TRC), 0) (I - 1)(J - 1) (D / MS(TR))^2
    fixed   random MS(TC)                            (I - 1)(K - 1)
    random  fixed  MS(TR)                            (I - 1)(J - 1)
    ======= ====== ================================= =============================

    References
    ----------
    Dorfman, Berbaum and Metz (1992), Investigative Radiology 27, 723-731.
    Hillis (2007), Statistics in Medicine 26, 596-619.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.datasets.load("sim-nodules")
    >>> print(mrmc.dbm(study, readers="fixed").test.df2)
    99.0
    """
    study, metric = prepared(study, "dbm", metric)
    require_crossed(study, "dbm", classes=metric.classes)
    readers = checked_design(len(study.readers), readers, cases, alpha)
    check_choice("variant", variant, VARIANTS)

    with naming_the_reader(study):
        theta, y = equations.pseudovalues(metric.values(study), study.truth, metric)
    table = equations.anova(y)
    inference = equations.infer(theta, y, table, readers, cases, variant, alpha, metric.limits)
    inference = counted(inference, study.ratings, study.truth, metric)

    notes = commentary(study, metric, theta, table, inference, readers, cases, variant)
    source = "Hillis's" if variant == "hillis" else "original"
    return DBMResult(
        method=f"Dorfman-Berbaum-Metz: {readers} readers, {cases} cases, {source} variant",
        metric=metric.name,
        **common_fields(study, inference, alpha, notes, metric),
        _pseudovalues=y,
        _anova=table,
    )


def dbm_batch(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    metric: Metric = auc,
    readers: str = "random",
    cases: str = "random",
    variant: str = "hillis",
    alpha: float = 0.05,
) -> Inference:
    """Run `mrmc.dbm` on many studies at once.

    Parameters
    ----------
    ratings, truth : array_like
        ``ratings[..., modality, reader, case]``, and the truth that all the studies share.
    metric, readers, cases, variant, alpha
        As for `mrmc.dbm`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.SongZhou()
    >>> mrmc.batch.dbm(model.draw(200, rng=1), model.truth).estimates.se.shape
    (200, 2)
    """
    metric = as_metric(metric)
    values, diseased = study_arrays(ratings, truth, metric)
    readers = checked_design(values.shape[-2], readers, cases, alpha)
    check_choice("variant", variant, VARIANTS)
    theta, y = equations.pseudovalues(values, diseased, metric)
    table = equations.anova(y)
    inference = equations.infer(theta, y, table, readers, cases, variant, alpha, metric.limits)
    return counted(inference, values, diseased, metric)
