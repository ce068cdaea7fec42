"""Agreement between readers, in a study and in a batch of simulated ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.checks import as_array, as_ratings
from mrmc._base.errors import StudyError, check_alpha, check_choice
from mrmc._base.types import Floats
from mrmc.methods.agreement import equations
from mrmc.methods.agreement.inputs import Ratings, as_study, require_shared_cases
from mrmc.methods.agreement.notes import agreement_notes
from mrmc.result.core import Result
from mrmc.result.fields import common_fields
from mrmc.result.inference import Inference
from mrmc.result.traits import Traits

_NAMES = {"icc": "ICC(2,1)", "cohen": "Cohen's kappa", "fleiss": "Fleiss's kappa"}
_MOST_GRADES = 101  # a scale from 0 to 100; the work grows with the number of grades


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgreementResult(Result):
    """A `Result` whose figure of merit belongs to the readers together, and needs no truth.

    Examples
    --------
    >>> import mrmc
    >>> mrmc.agreement(mrmc.datasets.load("sim-nodules"), measure="fleiss").metric
    "Fleiss's kappa"
    """

    _columns: dict[str, Any]  # how its DataFrame was read, so that a report can read it again


def agreement(
    study: Ratings,
    *,
    measure: str = "icc",
    weights: str | None = None,
    readers: str = "random",
    alpha: float = 0.05,
    **columns: Any,
) -> AgreementResult:
    """Measure how well the readers agree in each modality, and compare the modalities.

    Each measure is 1 - D(same) / D(chance). D(same) is the mean distance between two readers'
    ratings of one case, and D(chance) is the same for ratings that need not share a case. The
    variance comes from a jackknife of the readers and of the cases, which is our own adaptation.

    Parameters
    ----------
    study : Study or DataFrame
        Any design in which readers share cases. Clusters are respected, and the truth is not
        used. A DataFrame has a row for each reading, with its reader, case, rating and perhaps
        modality. For an unweighted kappa its ratings may be words.
    measure : {"icc", "cohen", "fleiss"}
        The intraclass correlation ICC(2,1), for the absolute agreement of single readers; Cohen's
        kappa, in Conger's form if there are more than two readers; or Fleiss's kappa.
    weights : {None, "linear", "quadratic"}
        The distance in a kappa: 1 for any two unlike ratings, their difference, or its square.
    readers : {"random", "fixed"}
        Whether the result applies to new readers, or only to these. Readers are fixed if a
        modality has only two.
    alpha : float
        One minus the intervals' confidence level.
    **columns
        For a DataFrame: ``reader``, ``modality``, ``case``, ``rating``, ``cluster``, ``scale`` and
        ``missing``, as in `Study.from_frame`. Columns with the usual headers need not be named.

    Returns
    -------
    AgreementResult
        Each difference has its own standard error. With three or more modalities, `test` divides
        their mean square by their mean variance.

    Raises
    ------
    StudyError
        If a modality has fewer than two cases that two readers read.

    References
    ----------
    Cohen (1960), Educational and Psychological Measurement 20, 37-46. Fleiss (1971), Psychological
    Bulletin 76, 378-382. Shrout and Fleiss (1979), Psychological Bulletin 86, 420-428. Conger
    (1980), Psychological Bulletin 88, 322-328.

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.agreement(mrmc.datasets.load("sim-nodules"))
    >>> result.estimates.estimate.round(2).to_dict()
    {'aided': 0.73, 'unaided': 0.66}
    """
    distance = _distance(measure, weights, readers, alpha)
    study = as_study(study, "agreement", columns, ordered=distance is not None)
    require_shared_cases(study, "agreement")
    _require_grades(study.ratings, distance)
    read, clusters = ~np.isnan(study.ratings), study._cluster_codes
    if read.any(axis=-1).sum(axis=-1).min() < 3:  # leaving out one of two leaves no pair
        readers = "fixed"

    distances = equations.mean_distances(study.ratings, distance, clusters)
    theta = equations.agreement(distances, measure)
    inference = equations.infer(theta, read, clusters, readers, alpha)

    share = equations.reader_share(distances)
    notes = agreement_notes(
        study, inference, share, measure=measure, weights=weights, readers=readers
    )
    units = "cases" if clusters is None else "clusters"
    return AgreementResult(
        method=f"Agreement: jackknife of {units if readers == 'fixed' else f'readers and {units}'}",
        metric=f"{_NAMES[measure]} with {weights} weights" if weights else _NAMES[measure],
        **common_fields(study, inference, alpha, notes, Traits(equations.BOUNDS, ceiling=1.0)),
        _columns=columns,
    )


def agreement_batch(
    ratings: ArrayLike,
    truth: ArrayLike | None = None,
    *,
    measure: str = "icc",
    weights: str | None = None,
    readers: str = "random",
    alpha: float = 0.05,
) -> Inference:
    """Run `mrmc.agreement` on many studies at once.

    Parameters
    ----------
    ratings : array_like
        ``ratings[..., modality, reader, case]``, with NaN for a reading that was not made.
    truth : array_like, optional
        Not used. It is taken so that this can stand wherever another batch method does.
    measure, weights, readers, alpha
        As for `mrmc.agreement`.

    Returns
    -------
    Inference
        Arrays with the leading axes of `ratings`. They hold NaN where agreement is undefined.

    Examples
    --------
    >>> import mrmc
    >>> mrmc.batch.agreement(mrmc.simulate.RoeMetz().draw(20, rng=1)).estimates.se.shape
    (20, 2)
    """
    distance = _distance(measure, weights, readers, alpha)
    values = as_array(ratings, "ratings")
    if values.ndim < 3 or not values.shape[-3] or min(values.shape[-2:]) < 2:
        raise StudyError(
            f"The ratings have shape {values.shape}.",
            advice="Give ratings[..., modality, reader, case], with two or more readers and cases.",
        )
    shape = values.shape
    values = as_ratings(values, lambda n: f"index {list(map(int, np.unravel_index(n, shape)))}")
    _require_grades(values, distance)
    read = ~np.isnan(values)
    if (read.any(axis=-1).sum(axis=-1).min(axis=-1) < 3).all():
        readers = "fixed"
    theta = equations.agreement(equations.mean_distances(values, distance), measure)
    return equations.infer(theta, read, None, readers, alpha)


def _distance(measure: str, weights: str | None, readers: str, alpha: float) -> str | None:
    """Check the options, and return the distance between two ratings that they ask for."""
    check_choice("measure", measure, tuple(_NAMES))
    check_choice("readers", readers, ("random", "fixed"))
    check_alpha(alpha)
    if weights is not None:
        check_choice("weights", weights, ("linear", "quadratic"))
        if measure == "icc":
            raise StudyError(
                "The ICC always squares the difference of two ratings, so it takes no weights.",
                advice="Leave out weights=, or use measure='cohen' or 'fleiss'.",
                arguments=["measure", "weights"],
            )
    return "quadratic" if measure == "icc" else weights


def _require_grades(ratings: Floats, distance: str | None) -> None:
    if distance == "quadratic":
        return
    if (count := len(np.unique(ratings[~np.isnan(ratings)]))) > _MOST_GRADES:
        raise StudyError(
            f"Kappa is for grades, and these ratings take {count:,} different values.",
            advice="Use measure='icc', or cut the ratings into grades.",
            answers=[{"measure": "icc", "weights": None}],
        )
