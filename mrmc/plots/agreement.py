"""The Bland-Altman plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mrmc._base.errors import StudyError, check_choice, quoted
from mrmc._base.labels import pair_labels
from mrmc._base.types import Floats
from mrmc.methods.agreement import limits_of_agreement
from mrmc.methods.agreement.inputs import Ratings, as_study
from mrmc.plots.canvas import COLORS, axes, printable, wrapped_xlabel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DOTS = 20_000


def bland_altman(
    study: Ratings,
    *,
    modalities: list[str] | str | None = None,
    readers: str | None = None,
    alpha: float = 0.05,
    ax: Axes | None = None,
    **columns: Any,
) -> Axes:
    """Draw the difference of two readings of a case against their mean, with its limits.

    A larger dot stands for more pairs. Of more than 20,000 pairs, evenly spaced cases are drawn,
    and the limits still come from them all.

    Parameters
    ----------
    study : Study or DataFrame
        As for `mrmc.limits_of_agreement`.
    modalities : label, or list of two labels, optional
        One modality, to compare its readers, or two, for the first minus the second. The default
        is those of the study.
    readers : {"within", "between"}, optional
        Whether the two readings are one reader's or two readers'. The default is "within" for
        two modalities. In one modality, each pair of readers is drawn in both orders.
    alpha : float
        The share of differences that may lie outside the limits.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    **columns
        For a DataFrame, as for `mrmc.agreement`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import mrmc
    >>> mrmc.plots.bland_altman(mrmc.datasets.load("sim-nodules")).get_ylabel()
    'aided - unaided, same reader'
    """
    study = as_study(study, "plots.bland_altman", columns).select(modalities)._without_unread()
    if len(study.modalities) > 2:
        raise StudyError(
            f"A Bland-Altman plot shows one modality or two, not {quoted(study.modalities)}.",
            advice=f"Choose them, as in modalities={list(study.modalities[:2])!r}.",
            arguments=["modalities"],
        )
    (comparison,) = pair_labels(study.modalities) or study.modalities
    if readers is None:
        readers = "within" if len(study.modalities) == 2 else "between"
    check_choice("readers", readers, ("within", "between"))
    whose = "same reader" if readers == "within" else "different readers"
    limits = limits_of_agreement(study, alpha=alpha)
    if (readers, comparison) not in limits.index:
        other = "between" if readers == "within" else "within"
        raise StudyError(
            f"The study has no pairs of readings for {comparison!r} by the {whose}.",
            advice=f"Use readers={other!r}.",
            answers=[{"readers": other}],
        )
    mean, lower, upper, count = (
        limits[column].to_dict()[readers, comparison]
        for column in ("mean", "lower", "upper", "pairs")
    )
    ratings = study.ratings[..., :: int(np.ceil(count / _MOST_DOTS))]
    first, second = _pairs(ratings[0], ratings[-1], readers)
    dots, repeats = np.unique([(first + second) / 2, first - second], axis=1, return_counts=True)

    ax = axes(ax)
    sizes = 8 if repeats.max(initial=1) == 1 else 6 + 150 * repeats / repeats.max()
    ax.scatter(dots[0], dots[1], s=sizes, color=COLORS[0], alpha=0.5, linewidths=0)
    for height, style in ((lower, "--"), (mean, "-"), (upper, "--")):
        ax.axhline(height, color=COLORS[1], linestyle=style, linewidth=1.2)
        text = f" {height:.3g}".replace("-", "−")
        ax.text(1, height, text, va="center", transform=ax.get_yaxis_transform())
    wrapped_xlabel(ax, "Mean of the two ratings")
    what = comparison if len(study.modalities) == 2 else "Difference"
    ax.set_ylabel(printable(f"{what}, {whose}"), parse_math=False)
    return ax


def _pairs(first: Floats, second: Floats, readers: str) -> tuple[Floats, Floats]:
    """List the pairs of readings of one case, from two arrays ``[reader, case]``."""
    if readers == "between":
        j, other = np.nonzero(~np.eye(len(first), dtype=bool))
        first, second = first[j], second[other]
    both = ~np.isnan(first - second)
    return first[both], second[both]
