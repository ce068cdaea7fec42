"""Plots of each reader's figure of merit, of intervals, and of a covariance matrix."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress, cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mrmc import metrics
from mrmc._base.checks import CLASS_NAMES
from mrmc._base.errors import StudyError, check_choice, listed
from mrmc._base.types import Floats
from mrmc.methods.obuchowski_rockette.result import NestedResult
from mrmc.methods.trial import Endpoints, Subgroups
from mrmc.methods.trial.family import Family
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.plots.canvas import (
    COLORS,
    MARKERS,
    READER_COLORS,
    axes,
    legend,
    printable,
    wrapped_xlabel,
)
from mrmc.result import Result
from mrmc.study.core import Study, require_study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES = 21  # more readers or differences than this make a figure that cannot be read


def paired(study: Study, *, metric: Metric = metrics.auc, ax: Axes | None = None) -> Axes:
    """Draw each reader's AUC in each modality, with a line for each reader.

    Parameters
    ----------
    study : Study
        Any design. A reader who read in only one modality is a point.
    metric : callable
        The figure of merit, ``metric(truth, rating) -> float``.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import mrmc
    >>> mrmc.plots.paired(mrmc.datasets.load("sim-nodules")).get_ylabel()
    'AUC'
    """
    require_study(study, "plots.paired", clusters=True, classes=())
    ready = as_metric(metric, study)
    require_study(
        study, f"plots.paired with the {ready.name}", clusters=True, classes=ready.classes
    )
    study = study._without_unread()
    theta = _each_reader(study, metric, ready.classes)
    return draw_paired(theta, study.modalities, study.readers, ready.name, ax=ax)


def draw_paired(
    theta: Floats, modalities: Sequence[str], readers: Sequence[str], name: str, *, ax: Axes | None
) -> Axes:
    """Draw ``theta[modality, reader]``, with a line for each reader."""
    ax = axes(ax)
    entries = [
        (ax.plot(values, color=color, marker=marker, linewidth=1.3)[0], reader)
        for reader, values, color, marker in zip(
            readers, theta.T, cycle(READER_COLORS), cycle(MARKERS)
        )
    ]
    mean = ax.plot(
        np.ma.masked_invalid(theta).mean(axis=1), "k--", marker="_", markersize=16, linewidth=2.2
    )[0]
    if len(entries) > MOST_LINES:
        entries = []
    legend(ax, [*entries, (mean, "mean")], "Reader", "outside")
    ax.set_xticks(range(len(theta)), map(printable, modalities), parse_math=False)
    ax.set_ylabel(printable(name), parse_math=False)
    ax.set(xlabel="Modality", xlim=(-0.3, len(theta) - 0.7))
    return ax


def _each_reader(study: Study, metric: Metric, classes: tuple[bool, ...]) -> Floats:
    """Return ``theta[modality, reader]``, with NaN where the reader did not read."""
    read = ~np.isnan(study.ratings)
    present = np.asarray(read.any(axis=-1))
    for diseased in classes:
        lacking = present & ~read[..., study.truth == diseased].any(axis=-1)
        if lacking.any():
            i, j = np.argwhere(lacking)[0]
            raise StudyError(
                f"plots.paired needs {CLASS_NAMES[diseased]} cases from every reader, and reader "
                f"{study.readers[j]!r} has none in modality {study.modalities[i]!r}. Choose a part "
                "with study.select."
            )
    theta = np.full(present.shape, np.nan)
    for row, modality, has_read in zip(theta, study.modalities, present, strict=True):
        part = study.select([modality], list(compress(study.readers, has_read)))
        ready = as_metric(metric, part)
        row[has_read] = ready.compute(ready.values(part), part.truth)[0]
    return theta


def forest(
    result: Result | Family,
    *,
    rows: str = "differences",
    by_reader: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw a result's estimates with their confidence intervals.

    Parameters
    ----------
    result : Result, Subgroups or Endpoints
        The result. If it has no differences, its estimates are drawn. A subgroup that is too small
        is a labelled gap, and an endpoint's margin is a bar.
    rows : {"differences", "estimates"}
        Which of its tables to draw.
    by_reader : bool
        Also draw each reader's own interval, above the overall one. If each modality has its own
        readers, none has a difference, so the estimates are drawn.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
    >>> len(mrmc.plots.forest(result, by_reader=True).get_yticks())
    6
    """
    _require(result, "differences", "plots.forest")
    check_choice("rows", rows, ("differences", "estimates"))
    first = result._first if isinstance(result, Family) else result
    if result.differences.empty or (by_reader and isinstance(first, NestedResult)):
        rows = "estimates"
    compared = list(getattr(result, rows).index.unique(level=-1))
    lines = _forest_lines(result, rows, by_reader, several=len(compared) > 1)

    ax = axes(ax)
    for height, line in enumerate(lines):
        _interval(ax, height, line)
    ax.set_yticks(range(len(lines)), [printable(line.label) for line in lines], parse_math=False)
    ax.set_ylim(len(lines) - 0.4, -0.6)
    if isinstance(result, Subgroups):
        ax.set_ylabel(printable(result.by), parse_math=False)
    name = result.metric
    if rows == "differences":
        ax.axvline(0, color="black", linewidth=0.9, linestyle=":")
        name = "Difference" if isinstance(result, Endpoints) else f"{name} difference"
    if len(compared) == 1 and (rows == "differences" or isinstance(result, Family)):
        name += f" ({compared[0]})"
    wrapped_xlabel(ax, f"{name}, with {100 * (1 - result.alpha):g}% interval")
    return ax


class _Line(NamedTuple):
    """One interval of a forest plot."""

    label: str
    row: Any
    is_overall: bool = True
    lower_is_better: bool = False


def _forest_lines(
    result: Result | Family, rows: str, by_reader: bool, several: bool
) -> list[_Line]:
    """List the intervals. Their labels name the modality or pair only if there are `several`."""
    lines = []
    for key, row in getattr(result, rows).iterrows():
        if isinstance(result, Family):
            part: Result | None = result.results.get(key[0])
            names, label = [str(key[0])], key[1]
        else:
            part, names, label = result, [], key
        if several:
            names.append(label)
        if by_reader and part and (rows == "estimates" or part.compared != "readers"):
            _require(part, f"reader_{rows}", "by_reader=True")
            for reader, own in getattr(part, f"reader_{rows}").xs(label, level=1).iterrows():
                lines.append(_Line(": ".join([*names, f"reader {reader}"]), own, is_overall=False))
            names.append("all readers")
        lower_is_better = part is not None and part._traits.lower_is_better
        lines.append(_Line(": ".join(names or [label]), row, lower_is_better=lower_is_better))
    return lines


def _interval(ax: Axes, height: int, line: _Line) -> None:
    row = line.row
    if np.isnan(row.estimate):
        where = ax.get_yaxis_transform()
        gap = ax.text(
            0.02, height, "too small to analyse", color="0.45", va="center", transform=where
        )
        gap.set_bbox({"color": ax.get_facecolor(), "pad": 1})  # over the line at zero
        return
    color, width, marker, size = (
        (COLORS[0], 2.6, "D", 8) if line.is_overall else ("0.45", 1.3, "o", 5)
    )
    ax.plot([row.lower, row.upper], [height] * 2, color=color, linewidth=width)
    ax.plot(row.estimate, height, marker, color=color, markersize=size)
    if not np.isnan(row.get("margin", np.nan)):
        worst = row.margin if line.lower_is_better else -row.margin
        ax.plot([worst] * 2, [height - 0.25, height + 0.2], color=COLORS[1], linewidth=2)
        ax.text(worst, height - 0.27, "margin", color=COLORS[1], ha="center", va="bottom")
        ax.margins(x=0.1)


def covariance_matrix(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the covariance matrix of the readers' estimates, in blocks by modality.

    A dot marks each entry that belongs to one reader in two modalities, which is a Cov1.

    Parameters
    ----------
    result : Result
        A result of `mrmc.obuchowski_rockette`.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
    >>> len(mrmc.plots.covariance_matrix(result).get_yticks())
    10
    """
    _require(result, "covariance", "plots.covariance_matrix")
    matrix = result.covariance  # type: ignore[attr-defined]
    size, largest = len(matrix), abs(matrix.to_numpy()).max() or 1.0
    ax = axes(ax)
    edges = np.arange(size + 1) - 0.5
    cells = ax.pcolormesh(edges, edges, matrix, cmap="RdBu", vmin=-largest, vmax=largest)
    # An inset keeps the bar as tall as the square matrix, and leaves room for the labels.
    bar = ax.figure.colorbar(cells, cax=ax.inset_axes((1.04, 0, 0.05, 1)))
    bar.set_label(printable(f"Covariance of two {result.metric} estimates"), parse_math=False)
    bar.ax.set_ylim(min(0, matrix.to_numpy().min()), largest)
    modality, reader = matrix.index.codes
    ax.plot(*np.nonzero((reader[:, None] == reader) ^ np.eye(size, dtype=bool)), "k.", markersize=4)
    for edge in edges[1:-1][np.diff(modality) != 0]:
        ax.axhline(edge, color="white", linewidth=3)
        ax.axvline(edge, color="white", linewidth=3)
    labels = [printable(listed(pair)) for pair in matrix.index]
    ax.set_xticks(range(size), labels, rotation=90, parse_math=False)
    ax.set_yticks(range(size), labels, parse_math=False)
    ax.set(xlabel="Modality, reader", ylabel="Modality, reader", aspect="equal")
    ax.set_ylim(size - 0.5, -0.5)
    ax.grid(False)
    return ax


def _require(result: object, member: str, user: str) -> None:
    if not hasattr(type(result), member):
        raise StudyError(
            f"{user} needs a result that has {member}, and a {type(result).__name__} does not. "
            "Pass what mrmc.obuchowski_rockette returns."
        )
