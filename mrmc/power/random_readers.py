"""The power of Obuchowski-Rockette with random readers (Hillis, Obuchowski and Berbaum, 2011).

Chapter 11 of the book derives it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from mrmc._base.errors import StudyError, check_count
from mrmc._base.types import Floats
from mrmc.methods import anova
from mrmc.metrics import auc
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.power import inputs
from mrmc.power.ceiling import warn_near_ceiling
from mrmc.power.pilot import Noise, Pilot, case_mix, noise, pilot_components


def hillis(
    pilot: Pilot,
    *,
    n_readers: ArrayLike,
    n_cases: ArrayLike,
    effect: ArrayLike,
    margin: float | None = None,
    metric: Metric = auc,
    alpha: float = 0.05,
    groups: ArrayLike = 1,
    diseased_share: ArrayLike | None = None,
    sd_gain: ArrayLike | None = None,
    algorithm: str | None = None,
) -> Floats:
    """Return the power of a study of two modalities, with readers and cases random.

    Parameters
    ----------
    pilot : Study or mapping
        A fully crossed pilot study, one of `published`, or a `conjecture`. Or values of ``Var``,
        ``Cov1``, ``Cov2``, ``Cov3`` and ``VarTR``, with the ``n_cases`` to which they refer. A
        negative VarTR or Cov2 - Cov3 is taken as zero, which is optimistic: try `sd_gain` too.
    n_readers, n_cases : int or array_like
        The planned size, in all, with the cases of both classes. Arrays are broadcast.
    effect : float or array_like
        The true difference, A minus B.
    margin : float, optional
        If given, the study is to show that A - B > -margin, and succeeds if the lower limit of
        its 1 - alpha interval is above that. This is a one-sided test at alpha / 2. Where
        lower is better, it is to show that A - B < margin.
    metric : callable
        The figure of merit, if the pilot is a study, such as ``metrics.sensitivity(threshold=3)``.
    alpha : float
        The level of the two-sided test.
    groups : int or array_like
        For a split plot, the number of groups. Each reads its own equal part of the cases in both
        modalities, and the readers are shared out as evenly as they can be.
    diseased_share : float or array_like, optional
        The share of the planned cases that are diseased. The default is the pilot's. A Study shows
        how much luck each class brings. Components need the key ``n_diseased``, and for an AUC,
        ratings are then taken to spread equally in the two classes. A metric of your own must
        not itself depend on the mix.
    sd_gain : float or array_like, optional
        The standard deviation of readers' true gains, to use in place of the pilot's VarTR.
    algorithm : str, optional
        To size `mrmc.versus_readers`, the algorithm's label in a pilot Study of one modality.
        The effect is then the algorithm minus the readers' mean, and `n_readers` leaves it out.

    Returns
    -------
    float or ndarray

    Raises
    ------
    StudyError
        If the pilot is not fully crossed, has clustered cases or too few readers, or if the
        components or the design are impossible.

    Warns
    -----
    CeilingWarning
        If the better modality's accuracy is above 0.96, or is above 0.9 and leaves a reader fewer
        than three mistakes in the rarer class. Bare components have no accuracy to judge by.

    References
    ----------
    Hillis, Obuchowski and Berbaum (2011), Academic Radiology 18, 129-142.

    Examples
    --------
    >>> import mrmc
    >>> pilot = mrmc.datasets.load("sim-nodules")
    >>> mrmc.power.hillis(pilot, n_readers=[5, 10], n_cases=400, effect=0.06).round(2)
    array([0.74, 0.9 ])
    """
    J, K = inputs.counts("n_readers", n_readers, 2), inputs.counts("n_cases", n_cases, 4)
    components = pilot_components(pilot, "power.hillis", metric, algorithm)
    gap, loss = _effect_and_margin(effect, margin, metric)
    level = inputs.share("alpha", alpha)
    parts, G = noise(components, diseased_share, sd_gain), _groups(groups, J, components)
    inputs.check_shapes(
        n_readers=J,
        n_cases=K,
        effect=gap,
        alpha=level,
        margin=np.asarray(loss),
        groups=G,
        pilot=parts.private,
        sd_gain=parts.interaction,
    )
    if ((fewest := _fewest_cases(components, diseased_share, G)) > K).any():
        raise StudyError(
            "With so few cases, a reader would see fewer than two of one class. n_cases counts the "
            f"cases of all the groups together: give {fewest.max():.0f} or more."
        )
    n_rarer = K / G * _rarer_share(components, diseased_share)
    warn_near_ceiling(components["accuracy"], gap / as_metric(metric).ceiling, n_rarer)
    return inputs.scalar_or_array(_power(parts, J, K, G, gap, loss, level))


def hillis_sizes(
    pilot: Pilot,
    *,
    effect: float,
    power: float = 0.8,
    n_readers: ArrayLike | None = None,
    most_cases: int = 5000,
    margin: float | None = None,
    metric: Metric = auc,
    alpha: float = 0.05,
    groups: int = 1,
    diseased_share: float | None = None,
    sd_gain: float | None = None,
    algorithm: str | None = None,
) -> pd.DataFrame:
    """List, for each number of readers, the fewest cases that reach a target power.

    Parameters
    ----------
    pilot, effect, margin, metric, alpha, groups, diseased_share, sd_gain, algorithm
        As for `hillis`, but not arrays.
    power : float
        The target.
    n_readers : sequence of int
        The numbers of readers to try. The default is those from 3 to 20 that fill equal groups.
    most_cases : int
        The largest case set to try. The smallest is 20.

    Returns
    -------
    DataFrame
        A row for each number of readers: ``n_cases readings power reached``. Where the target is
        not reached, the row is that of the size that came nearest.

    Examples
    --------
    >>> import mrmc
    >>> pilot = mrmc.datasets.load("sim-nodules")
    >>> mrmc.power.hillis_sizes(pilot, effect=0.05, n_readers=[3, 10])["reached"].tolist()
    [False, True]
    """
    check_count("groups", groups, 1)
    if n_readers is None:
        n_readers = [J for J in range(groups, max(20, 2 * groups) + 1, groups) if J >= 3]
    readers = inputs.counts("n_readers", n_readers, 2).ravel()
    components = pilot_components(pilot, "power.hillis_sizes", metric, algorithm)
    gap, loss = _effect_and_margin(effect, margin, metric)
    level = inputs.share("alpha", alpha)
    parts, G = noise(components, diseased_share, sd_gain), _groups(groups, readers, components)
    target = inputs.share("power", power)
    if any(np.ndim(value) for value in (gap, level, target, np.asarray(loss), *parts)):
        raise StudyError("hillis_sizes takes single numbers, not arrays. For a grid, use hillis.")
    if (gap == 0) if loss is None else (gap + loss <= 0):
        raise StudyError(
            f"No study can succeed with effect={effect:g} and margin={margin!r}. Give the smallest "
            "difference that matters or, for non-inferiority, a margin that the effect is within."
        )
    fewest = max(20, int(_fewest_cases(components, diseased_share, G)))
    check_count("most_cases", most_cases, fewest)
    # With few readers, power can fall as cases are added, so try every size and do not bisect.
    cases = np.arange(fewest, most_cases + 1.0)
    powers = _power(parts, readers[:, None], cases, G, gap, loss, level)
    reached = powers.max(axis=1) >= target
    best = np.where(reached, (powers >= target).argmax(axis=1), powers.argmax(axis=1))
    n_rarer = cases[best] / G * _rarer_share(components, diseased_share)
    warn_near_ceiling(components["accuracy"], gap / as_metric(metric).ceiling, n_rarer)
    times = 1 if components.get("algorithm") else 2  # that a reader reads a case
    columns = {
        "n_cases": cases[best].astype(int),
        "readings": np.ceil(times * readers * cases[best] / G).astype(int),
        "power": powers[np.arange(len(readers)), best],
        "reached": reached,
    }
    return pd.DataFrame(columns, pd.Index(readers.astype(int), name="n_readers"))


def _power(
    parts: Noise,
    J: Floats,
    K: Floats,
    G: Floats,
    effect: Floats,
    margin: Floats | None,
    alpha: Floats,
) -> Floats:
    private, shared = parts.private * G / K, parts.shared * G / K  # on one reader's cases
    # Only two readers of one group share their luck. `larger` groups have a reader more than `few`.
    few, larger = np.divmod(J, G)
    together = few * (G * (few - 1) + 2 * larger) / (J * (J - 1))
    # The expected MS(TR), and the error term and degrees of freedom that it would lead to.
    ms = parts.interaction + private + (1 - together) * shared
    error, df = anova.hillis(ms, J - 1, J * together * shared)
    se, cut = np.sqrt(2 * error / J), -special.stdtrit(df, alpha / 2)
    with np.errstate(divide="ignore"):  # SciPy 1.13 warns, and gives the right answer
        if margin is None:
            return np.asarray(
                stats.nct.sf(cut, df, effect / se) + stats.nct.sf(cut, df, -effect / se)
            )
        return np.asarray(stats.nct.sf(cut, df, (effect + margin) / se))


def _effect_and_margin(
    effect: ArrayLike, margin: float | None, metric: Metric
) -> tuple[Floats, Floats | None]:
    """Check both, and return the effect with the sign that makes a positive one favour A."""
    ready = as_metric(metric)
    bound = ready.limits[1]
    gap = inputs.difference("effect", effect, bound)
    if ready.lower_is_better:
        gap = -gap
    if margin is None:
        return gap, None
    wanted = "a loss such as 0.05"
    return gap, inputs.numbers("margin", margin, lambda m: (m >= 0) & (m < bound), wanted)


def _groups(groups: ArrayLike, J: Floats, components: Mapping[str, Any]) -> Floats:
    G = inputs.counts("groups", groups)
    inputs.check_shapes(n_readers=J, groups=G)
    if (G > J).any():
        raise StudyError(
            "There are more groups than readers. n_readers counts the readers of all the groups "
            "together, so raise it, or lower groups."
        )
    if components.get("algorithm") and (G > 1).any():
        raise StudyError(
            "The formula for an algorithm against readers is for a fully crossed study. Leave out "
            "groups=."
        )
    return G


def _fewest_cases(components: Mapping[str, Any], share: ArrayLike | None, G: Floats) -> Floats:
    """Count the cases that give every group the two of each class that the analysis needs."""
    if share is None and (G == 1).all():
        share = 0.5
    return np.asarray(np.ceil(np.round(2 * G / _rarer_share(components, share), 9)))


def _rarer_share(components: Mapping[str, Any], share: ArrayLike | None) -> Floats:
    """Return the share of the planned cases that are in the smaller class that the metric uses."""
    if not components["classes"]:
        return np.ones(())
    if share is None:
        share = case_mix(components) if "n_diseased" in components else 0.5
    shares = {True: np.asarray(share, dtype=float), False: 1 - np.asarray(share, dtype=float)}
    return np.asarray(np.min([shares[diseased] for diseased in components["classes"]], axis=0))
