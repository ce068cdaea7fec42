"""What to plan from when there is no pilot: published studies, and conjectures."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from mrmc._base.errors import StudyError
from mrmc._base.types import Floats
from mrmc.datasets import DATA
from mrmc.power import inputs
from mrmc.power.normal import auc_covariance
from mrmc.power.pilot import ACCURACIES


def published() -> dict[str, dict[str, Any]]:
    """Return the Obuchowski-Rockette components of 11 real studies, each usable as a pilot.

    We computed them, for the empirical AUC with the jackknife, from the ratings that RJafroc
    distributes. A free-response study was reduced to each case's highest rating.

    Seven have a negative ``VarTR``. That means that the study was too small to see its readers'
    differences, not that there were none, so give `hillis` an ``sd_gain`` too.

    Returns
    -------
    dict
        For each study's name, a dictionary. ``task compared citation paradigm`` say what it was,
        and ``n_modalities n_readers n_nondiseased n_diseased n_cases`` how large. The rest are
        ``lowest_auc highest_auc`` over its modalities, and ``Var Cov1 Cov2 Cov3 VarR VarTR``.

    Examples
    --------
    >>> import mrmc
    >>> pilot = mrmc.power.published()["Van Dyke"]
    >>> pilot["task"], pilot["n_readers"], pilot["n_cases"]
    ('aortic dissection', 5, 114)
    >>> round(mrmc.power.hillis(pilot, n_readers=8, n_cases=200, effect=0.05), 2)
    0.91
    """
    table = pd.read_csv(DATA / "published-components.csv", index_col="study")
    table = table.assign(n_cases=table["n_nondiseased"] + table["n_diseased"], metric="AUC")
    return table.to_dict("index")  # type: ignore[return-value]


def conjecture(
    *,
    auc: ArrayLike | None = None,
    sensitivity: ArrayLike | None = None,
    specificity: ArrayLike | None = None,
    n_nondiseased: ArrayLike,
    n_diseased: ArrayLike,
    r1: ArrayLike,
    r2: ArrayLike,
    r3: ArrayLike,
    sd_gain: ArrayLike,
) -> dict[str, Any]:
    """Make a pilot for `hillis` from guesses. Arrays are broadcast.

    Parameters
    ----------
    auc, sensitivity, specificity : float
        The expected accuracy, midway between the two modalities. Give one of the three: it is
        the endpoint that the study is sized for.
    n_nondiseased, n_diseased : int
        A case set with the planned mix. Its size hardly matters.
    r1, r2, r3 : float
        The correlation, over case sets, of two estimates from the same reader, from the same
        modality, and from neither. For the AUCs of `published`, r1 runs from 0.25 to 0.63, and
        r2 - r3 from -0.02 to 0.27. Only r1 and that difference affect the power.
    sd_gain : float
        The standard deviation of readers' true gains. VarTR is half its square.

    Returns
    -------
    dict
        ``Var Cov1 Cov2 Cov3 VarTR n_cases``, with the accuracy and the case mix.

    Raises
    ------
    StudyError
        If no study could have these values.

    Notes
    -----
    An AUC's Var is exact for normal ratings of equal spread. That is 0.8 to 1.3 times the real
    one in ten of the published studies, and 1.6 times in the other. A rate's Var is binomial.

    Examples
    --------
    >>> import mrmc
    >>> guess = mrmc.power.conjecture(
    ...     auc=0.85, n_nondiseased=50, n_diseased=50, r1=0.4, r2=0.35, r3=0.25, sd_gain=0.02
    ... )
    >>> mrmc.power.hillis_sizes(guess, effect=0.05, n_readers=[6, 12])["n_cases"].tolist()
    [250, 147]
    """
    pilot = _one_reader(auc, sensitivity, specificity, n_nondiseased, n_diseased)
    r1, r2, r3 = _correlation("r1", r1), _correlation("r2", r2), _correlation("r3", r3)
    spread = _spread("sd_gain", sd_gain, pilot)
    inputs.check_shapes(pilot=np.asarray(pilot["Var"]), r1=r1, r2=r2, r3=r3, sd_gain=spread)
    for name, value, common in (("r1", r1, "reader"), ("r2", r2, "modality")):
        if (r3 > value).any():
            raise StudyError(
                f"r3 is above {name}, but sharing a {common} cannot make two estimates less alike. "
                f"Lower r3. If a small study showed this order by chance, set r3 equal to {name}."
            )
    if (r1 + r2 - r3 >= 1 - 1e-12).any():
        raise StudyError(
            "r1 + r2 - r3 is 1 or more, which leaves a reader no private luck. Lower r1, or bring "
            "r2 and r3 closer together."
        )
    return _with_covariances(pilot, r1, r2, r3, spread)


def conjecture_algorithm(
    *,
    auc: ArrayLike | None = None,
    sensitivity: ArrayLike | None = None,
    specificity: ArrayLike | None = None,
    n_nondiseased: ArrayLike,
    n_diseased: ArrayLike,
    r_readers: ArrayLike,
    r_algorithm: ArrayLike,
    sd_readers: ArrayLike,
) -> dict[str, Any]:
    """Make a pilot for `hillis` from guesses, for a study that `mrmc.versus_readers` will analyse.

    Parameters
    ----------
    auc, sensitivity, specificity, n_nondiseased, n_diseased
        As for `conjecture`. The accuracy is midway between the algorithm's and the readers'.
    r_readers, r_algorithm : float
        The correlation, over case sets, of a reader's estimate with another reader's, and with
        the algorithm's.
    sd_readers : float
        The standard deviation of readers' true accuracies.

    Returns
    -------
    dict
        As from `conjecture`. In `hillis`, the effect is then the algorithm minus the readers' mean.

    Examples
    --------
    >>> import mrmc
    >>> guess = mrmc.power.conjecture_algorithm(
    ...     auc=0.85, n_nondiseased=50, n_diseased=50,
    ...     r_readers=0.4, r_algorithm=0.3, sd_readers=0.03,
    ... )
    >>> round(mrmc.power.hillis(guess, n_readers=10, n_cases=500, effect=0, margin=0.05), 2)
    0.77
    """
    pilot = _one_reader(auc, sensitivity, specificity, n_nondiseased, n_diseased)
    among, across = _correlation("r_readers", r_readers), _correlation("r_algorithm", r_algorithm)
    spread = _spread("sd_readers", sd_readers, pilot)
    inputs.check_shapes(
        pilot=np.asarray(pilot["Var"]), r_readers=among, r_algorithm=across, sd_readers=spread
    )
    if (across**2 > among).any():
        raise StudyError(
            "r_algorithm is above the square root of r_readers, but readers who all follow the "
            "algorithm that closely must follow each other. Lower r_algorithm, or raise r_readers."
        )
    # The algorithm is a modality in which all readers give the same ratings, so its r2 is 1.
    return _with_covariances(pilot, across, (1 + among) / 2, across, spread) | {"algorithm": True}


def _one_reader(
    auc: ArrayLike | None,
    sensitivity: ArrayLike | None,
    specificity: ArrayLike | None,
    n_nondiseased: ArrayLike,
    n_diseased: ArrayLike,
) -> dict[str, Any]:
    """Check the accuracy and the cases, and work out the variance of one reader's estimate."""
    offered = {"auc": auc, "sensitivity": sensitivity, "specificity": specificity}
    given = {name: value for name, value in offered.items() if value is not None}
    if len(given) != 1:
        raise StudyError(
            f"Give exactly one of auc=, sensitivity= and specificity=, not {len(given)}. For "
            "several endpoints, size the study for each, and take the largest."
        )
    ((name, value),) = given.items()
    n0 = inputs.counts("n_nondiseased", n_nondiseased, 2)
    n1 = inputs.counts("n_diseased", n_diseased, 2)
    if name == "auc":
        theta = inputs.numbers(
            name, value, lambda a: (a >= 0.5) & (a < 1), "at least 0.5 and below 1"
        )
    else:
        theta = inputs.share(name, value)
    inputs.check_shapes(**{name: theta}, n_nondiseased=n0, n_diseased=n1)
    if name == "auc":
        var = np.vectorize(lambda z, *n: auc_covariance(z, z, *n, (0.5, 0.5)))(  # type: ignore
            special.ndtri(theta), n0, n1
        )
    else:
        var = theta * (1 - theta) / (n1 if name == "sensitivity" else n0)
    sizes = {"n_nondiseased": n0, "n_diseased": n1, "n_cases": n0 + n1}
    return {
        "metric": "AUC" if name == "auc" else name,
        name: inputs.scalar_or_array(theta),
        **{key: n.astype(int) if np.ndim(n) else int(n) for key, n in sizes.items()},
        "Var": inputs.scalar_or_array(np.asarray(var)),
    }


def _correlation(name: str, value: ArrayLike) -> Floats:
    return inputs.numbers(name, value, lambda r: (r >= 0) & (r < 1), "at least 0 and below 1")


def _spread(name: str, value: ArrayLike, pilot: dict[str, Any]) -> Floats:
    spread = inputs.spread(name, value)
    theta = np.asarray(pilot[next(key for key in ACCURACIES if key in pilot)])
    inputs.check_shapes(accuracy=theta, **{name: spread})
    # Values from 0 to 1 vary most if they are all 0 or 1. A gain is a difference of two.
    if (spread**2 > (4 if name == "sd_gain" else 1) * theta * (1 - theta)).any():
        raise StudyError(
            f"{name} is more than accuracies with this mean can vary by. Give a value such as 0.03."
        )
    return spread


def _with_covariances(
    pilot: dict[str, Any], r1: Floats, r2: Floats, r3: Floats, spread: Floats
) -> dict[str, Any]:
    terms = {f"Cov{n}": r * pilot["Var"] for n, r in enumerate((r1, r2, r3), 1)}
    terms["VarTR"] = spread**2 / 2
    return pilot | {
        name: inputs.scalar_or_array(np.asarray(value)) for name, value in terms.items()
    }
