"""The marginal model on a study, and on a batch of simulated ones."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrmc._base import limits
from mrmc._base.design import has_both_classes
from mrmc._base.errors import StudyError, check_alpha, check_choice
from mrmc._base.types import Bools, Floats
from mrmc.methods.inputs import as_read, study_arrays
from mrmc.methods.marginal_model import equations, refusals
from mrmc.methods.marginal_model.formula import Design
from mrmc.methods.marginal_model.linking import LINKING
from mrmc.methods.marginal_model.links import LINKS
from mrmc.methods.marginal_model.notes import commentary
from mrmc.methods.marginal_model.pairs import WORTH, AveragedPairs, Pairs, StreamedPairs
from mrmc.methods.marginal_model.result import MarginalModelResult, term_labels
from mrmc.metrics.empirical import AUC
from mrmc.result.fields import common_fields
from mrmc.result.inference import Inference
from mrmc.study.core import Study, require_study


def marginal_model(
    study: Study,
    *,
    formula: str = "0 + modality",
    link: str = "logit",
    readers: str | None = None,
    assumption: str = "I",
    ties: str = "half",
    alpha: float = 0.05,
) -> MarginalModelResult:
    """Regress the AUC on the modality and on covariates, by the method of Song and Zhou.

    Parameters
    ----------
    study : Study
        Any design. Each pair of cases that a reader read is one observation.
    formula : str
        The terms, in the notation of formulaic. It may use ``modality``, ``reader``, a reader
        covariate by its own name, and a case covariate ``size`` as ``size_diseased`` and
        ``size_nondiseased``. It is run as Python code, so do not take it from a stranger.
    link : {"logit", "probit"}
        The scale on which the terms add up.
    readers : {"random", "fixed"}, optional
        "random" gives conclusions about new readers, from as few as three or four, and is the
        only sound test of a reader covariate. It is our adaptation: a jackknife over readers,
        plus the luck that they share, with Hillis's degrees of freedom. "fixed" is assumption
        "I". The default is the paper's sandwich, under `assumption`.
    assumption : {"I", "II", "III"}
        Which pairs may be correlated. "I": those that share a case, so readers are fixed.
        "II": also those that share a reader; it needs many readers. "III": also those that
        share a modality; it would need many modalities, and is here for teaching.
    ties : {"half", "separate"}
        "half" scores a tie as 1/2. "separate" fits P(>) and P(=), each with its own
        coefficients, and reports P(>) + P(=)/2.
    alpha : float
        One minus the intervals' confidence level.

    Returns
    -------
    MarginalModelResult
        A `Result` that adds `coefficients`, `coefficient_covariance`, `auc_at` and
        `differences_at`. An AUC's interval is formed on the scale of the link, and a
        difference's by the delta method.

    Raises
    ------
    StudyError
        If the formula has an unknown covariate or a redundant term, the
        data are separated, the fit does not converge, or the model is too large.

    Notes
    -----
    With a case covariate, the time grows with the number of pairs of cases, though the memory
    does not. Count modalities x readers x diseased x non-diseased cases. Ten million take about
    five seconds, and from there a progress bar shows. The practical limit is a billion, or ten
    minutes: 2 modalities, 5 readers and 20,000 cases. For more, use `mrmc.subgroups` on bands of
    the covariate. With no case covariate, the pairs are not listed at all.

    References
    ----------
    Song and Zhou (2004), UW Biostatistics Working Paper 234.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.datasets.load("sim-masses")
    >>> fit = mrmc.marginal_model(study, formula="modality + size_diseased", link="probit")
    >>> list(fit.coefficients.index)
    ['Intercept', 'modality[T.unaided]', 'size_diseased']
    >>> fit = mrmc.marginal_model(study, formula="modality + years", readers="random")
    >>> print(fit.coefficients.df["years"])
    10.0
    """
    study = as_read(study, "marginal_model")
    require_study(study, "marginal_model")
    _check_options(link, readers, assumption, ties, alpha)
    random = readers == "random" and len(study.readers) > 1
    if assumption != "I" and len(study.readers) == 1:
        raise StudyError(
            f"With one reader, assumption={assumption!r} makes every pair correlated with every "
            "other, so no variance can be estimated.",
            advice="Use assumption='I'.",
            answers=[{"assumption": "I"}],
        )
    design = _design(formula, study, ties, random)
    terms = term_labels(design, ties)
    paired = has_both_classes(study.ratings, study.truth)
    refusals.check_pairs(study, paired, study.ratings)
    q = refusals.readers_used(study, design, paired) if random else None

    pairs, solution = _solve(study.ratings, study.truth, design, link, ties)
    if not solution.converged:
        raise refusals.not_converged(pairs, solution, terms, link, ties)
    fit = _with_covariance(pairs, solution, design, link, ties, assumption, q)
    refusals.check_each_can_be_left_out(study, fit)
    inference = equations.infer(fit, pairs.basis, LINKS[link], alpha)

    notes = commentary(study, design, terms, fit, inference, "random" if random else assumption)
    apart = ", ties fitted separately" if ties == "separate" else ""
    errors = "readers random" if random else f"assumption {assumption}"
    return MarginalModelResult(
        method=f"Marginal model: {formula}; {link} link, {errors}{apart}",
        metric="AUC",
        **common_fields(study, inference, alpha, notes, AUC),
        _design=design,
        _basis=pairs.basis,
        _fit=fit,
        _link=link,
        _ties=ties,
    )


def marginal_model_batch(
    ratings: ArrayLike,
    truth: ArrayLike,
    *,
    formula: str = "0 + modality",
    reader_covariates: pd.DataFrame | None = None,
    link: str = "logit",
    readers: str | None = None,
    assumption: str = "I",
    ties: str = "half",
    alpha: float = 0.05,
) -> Inference:
    """Run `mrmc.marginal_model` on many studies at once, without case covariates.

    Parameters
    ----------
    ratings, truth : array_like
        ``ratings[..., modality, reader, case]``, with NaN where there is no reading, and the
        truth that all the studies share.
    reader_covariates : DataFrame, optional
        A row for each reader. All the studies share it.
    formula, link, readers, assumption, ties, alpha
        As for `mrmc.marginal_model`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`. A study has NaN for its standard errors if
        its fit does not converge, or if it has a random reader who cannot be left out.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.SongZhou()
    >>> mrmc.batch.marginal_model(model.draw(200, rng=1), model.truth).coefficients.se.shape
    (200, 2)
    """
    _check_options(link, readers, assumption, ties, alpha)
    values, diseased = study_arrays(ratings, truth, gaps=True)
    layout = Study(np.zeros(values.shape[-3:]), diseased, reader_covariates=reader_covariates)
    random = readers == "random" and len(layout.readers) > 1
    design = _design(formula, layout, ties, random)
    paired = has_both_classes(values, diseased)
    refusals.check_pairs(layout, paired, values)
    q = refusals.readers_used(layout, design, paired) if random else None
    pairs, solution = _solve(values, diseased, design, link, ties)
    fit = _with_covariance(pairs, solution, design, link, ties, assumption, q)
    return equations.infer(fit, pairs.basis, LINKS[link], alpha)


def _check_options(
    link: str, readers: str | None, assumption: str, ties: str, alpha: float
) -> None:
    check_choice("link", link, list(LINKS))
    check_choice("assumption", assumption, list(LINKING))
    check_choice("ties", ties, list(WORTH))
    check_alpha(alpha)
    if readers is not None:
        check_choice("readers", readers, ("random", "fixed"))
        if assumption == "III" or (readers, assumption) == ("fixed", "II"):
            raise StudyError(
                f"readers={readers!r} and assumption={assumption!r} ask for different standard "
                "errors. Give only one of them."
            )


def _design(formula: str, study: Study, ties: str, random: bool) -> Design:
    refusals.check_size(study, 1, by_case=False, by_reader=random)  # before any row is made
    design = Design(formula, study)
    coefficients = len(WORTH[ties]) * len(design.terms)
    refusals.check_size(study, coefficients, by_case=design.uses_cases, by_reader=random)
    return design


def _solve(
    ratings: Floats, truth: Bools, design: Design, link: str, ties: str
) -> tuple[Pairs, equations.Solution]:
    # AveragedPairs holds a product for every two of these columns, however few the pairs are.
    I, J, _ = ratings.shape[-3:]
    columns = I * J * (len(WORTH[ties]) + np.isnan(ratings).any())
    too_many = columns > min(limits.PAIRS, max(truth.sum() * (~truth).sum(), 1000))
    streamed = design.uses_cases or (too_many and ratings.ndim == 3)
    pairs = (StreamedPairs if streamed else AveragedPairs)(ratings, truth, design, ties)
    start = np.zeros((*ratings.shape[:-3], len(WORTH[ties]), len(design.terms)))
    return pairs, equations.solve(pairs, LINKS[link], start)


def _with_covariance(
    pairs: Pairs,
    solution: equations.Solution,
    design: Design,
    link: str,
    ties: str,
    assumption: str,
    q: int | None,
) -> equations.Fit:
    if q is None:
        return equations.with_sandwich(pairs, LINKS[link], WORTH[ties], solution, assumption)
    leverages = design.leverages(pairs.truth)
    return equations.with_random_readers(pairs, LINKS[link], WORTH[ties], solution, q, leverages)
