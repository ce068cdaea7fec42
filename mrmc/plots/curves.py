"""ROC, wAFROC and FROC curves, for each reader and on average."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mrmc import metrics
from mrmc._base.design import has_both_classes
from mrmc._base.errors import StudyError, check_choice
from mrmc._base.types import Floats
from mrmc.metrics.empirical import mean_of_curves
from mrmc.metrics.fitted import TITLES, Curves, fit_rows, is_fitted
from mrmc.plots.canvas import COLORS, DASHES, MARKERS, axes, legend
from mrmc.study.core import Study, require_study
from mrmc.study.free_response import FreeResponseStudy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_FEW_POINTS = 12
_GRID = (1 - np.cos(np.linspace(0, np.pi, 201))) / 2  # finest at the ends, where curves bend most


class _Trace(NamedTuple):
    """One curve to draw."""

    x: Floats
    y: Floats
    area: float | None
    reach: float = np.inf
    """Where the marks end. Beyond it the curve is a guess among what has no mark."""
    points: tuple[Floats, Floats] | None = None
    """The operating points, if the curve is fitted to them."""


def roc(
    study: Study, *, curves: str = "both", curve: str = "empirical", ax: Axes | None = None
) -> Axes:
    """Draw empirical or fitted ROC curves.

    Parameters
    ----------
    study : Study
        Any design. A reader who read in a modality must have read both classes in it. In a
        free-response study, a curve is dotted beyond the reader's last mark.
    curves : {"both", "readers", "average"}
        "readers" draws a labelled curve for each reader in each modality. "average" draws each
        modality's mean sensitivity at each specificity, whose area is the mean AUC. "both" draws
        the averages over faint curves for the readers.
    curve : {"empirical", "binormal", "proper"}
        Whether to join the operating points, or to draw them on top of a fitted curve.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import mrmc
    >>> mrmc.plots.roc(mrmc.datasets.load("sim-nodules")).get_ylabel()
    'Sensitivity'
    """
    _require_curves(study, "plots.roc")
    traces, fitted = {}, is_fitted(curve)
    for i, j in _cells(study):
        read = ~np.isnan(study.ratings[i, j])
        rating, truth = study.ratings[i, j, read], study.truth[read]
        fpr, tpr = metrics.roc_curve(truth, rating)
        reach = fpr[-2] if rating.min() <= getattr(study, "unmarked", -np.inf) else np.inf
        traces[i, j] = _Trace(fpr, tpr, float(np.trapezoid(tpr, fpr)), reach)
        if fitted:
            smooth = Curves(fit_rows(rating, truth, curve), curve == "proper")
            x, y = np.r_[0, _GRID], np.r_[0, smooth.sensitivity(_GRID)]
            traces[i, j] = _Trace(x, y, smooth.area.item(), reach, (fpr[1:-1], tpr[1:-1]))
    ax = axes(ax)
    ax.plot([0, 1], [0, 1], color="0.7", linestyle=":", linewidth=1)
    _draw(ax, study, traces, curves, f" ({TITLES[curve]} AUC)" if fitted else " (AUC)")
    return _square(ax, "1 − specificity", "Sensitivity")


def wafroc(
    study: FreeResponseStudy, *, curves: str = "both", weighted: bool = True, ax: Axes | None = None
) -> Axes:
    """Draw the share of lesions found, against the share of non-diseased cases with a false mark.

    Parameters
    ----------
    study : FreeResponseStudy
        Each curve is dotted beyond the reader's last mark, where it counts the rest as ties.
    curves : {"both", "readers", "average"}
        As for `roc`.
    weighted : bool
        Whether a case's lesions share one vote, so that the area is `metrics.wafroc`. Otherwise
        these are AFROC curves, and it is `metrics.afroc`.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import mrmc
    >>> mrmc.plots.wafroc(mrmc.simulate.free_response(rng=1)).get_ylabel()
    'Lesions found (weighted)'
    """
    _require_marks(study, "plots.wafroc")
    metric = metrics.wafroc if weighted else metrics.afroc
    traces = {}
    for i, j in _cells(study):
        false = study.ratings[i, j, ~study.truth]
        false = false[~np.isnan(false)]
        x, y = _operating_points(study, i, j, metric.weights(study), false, len(false))
        x, y, reach = np.r_[x, 1], np.r_[y, 1], x[-1]
        traces[i, j] = _Trace(x, y, float(np.trapezoid(y, x)), reach)
    ax = axes(ax)
    _draw(ax, study, traces, curves, f" ({metric.name})")
    ylabel = "Lesions found (weighted)" if weighted else "Lesions found"
    return _square(ax, "Non-diseased cases with a false mark", ylabel)


def froc(study: FreeResponseStudy, *, curves: str = "both", ax: Axes | None = None) -> Axes:
    """Draw the share of lesions found, against the mean number of false marks on a case.

    False marks on diseased cases count too. A curve ends at the reader's last mark.

    Parameters
    ----------
    study : FreeResponseStudy
        The marks.
    curves : {"both", "readers", "average"}
        As for `roc`. A modality's average ends where the first of its readers' curves does.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import mrmc
    >>> mrmc.plots.froc(mrmc.simulate.free_response(rng=1)).get_xlabel()
    'False marks per case'
    """
    _require_marks(study, "plots.froc")
    marks, traces = study.marks.query("lesion == '0'"), {}
    for i, j in _cells(study):
        is_theirs = (marks["modality"] == study.modalities[i]) & (
            marks["reader"] == study.readers[j]
        )
        cases = np.count_nonzero(~np.isnan(study.ratings[i, j]))
        weights = metrics.afroc.weights(study)
        x, y = _operating_points(
            study, i, j, weights, marks["rating"][is_theirs].to_numpy(), int(cases)
        )
        traces[i, j] = _Trace(x, y, None)
    ax = axes(ax)
    _draw(ax, study, traces, curves, "")
    ax.set(xlabel="False marks per case", ylabel="Lesions found", ylim=(-0.02, 1.02))
    return ax


def _operating_points(
    study: FreeResponseStudy, i: int, j: int, weights: Floats, false: Floats, cases: int
) -> tuple[Floats, Floats]:
    """Return false marks per case, and the share of lesions found, as the threshold falls."""
    read = ~np.isnan(study.ratings[i, j, study.lesion_cases])
    hits, weights = study.lesion_ratings[i, j, read], weights[read] / weights[read].sum()
    levels, level = np.unique(-np.r_[false, hits], return_inverse=True)
    x = np.bincount(level[: len(false)], minlength=len(levels)) / cases
    y = np.bincount(level[len(false) :], weights, len(levels))
    marked = -levels > study.unmarked
    return np.r_[0, x[marked].cumsum()].round(12), np.r_[0, y[marked].cumsum()]


def _draw(
    ax: Axes, study: Study, traces: dict[tuple[int, int], _Trace], curves: str, score: str
) -> None:
    check_choice("curves", curves, ("both", "readers", "average"))
    entries = []

    def name(label: str, trace: _Trace) -> str:
        return label if trace.area is None else f"{label} ({trace.area:.3f})"

    styles = zip(study.modalities, cycle(COLORS), cycle(DASHES), cycle(MARKERS))
    for i, (modality, color, dash, shape) in enumerate(styles):
        by_reader = {j: trace for (row, j), trace in traces.items() if row == i}
        for j, trace in by_reader.items():
            style: dict[str, Any] = {"color": color, "marker": shape, "alpha": 0.7}
            if curves == "both":
                _line(ax, trace, color=color, linestyle=dash, linewidth=0.8, alpha=0.35)
            elif curves == "readers":
                style = {"color": COLORS[j % len(COLORS)], "marker": MARKERS[j % len(MARKERS)]}
                marker = style["marker"] if len(trace.x) <= _FEW_POINTS else ""
                line = _line(
                    ax, trace, color=style["color"], linestyle=dash, marker=marker, markersize=4
                )
                label = study.readers[j]
                if len(study.modalities) > 1:
                    label += f", {modality}"
                entries.append((line, name(label, trace)))
            if trace.points:
                size = 4 if len(trace.points[0]) <= _FEW_POINTS else 1.2
                ax.plot(*trace.points, linestyle="", markersize=size, zorder=3, **style)
        if by_reader and curves != "readers":
            mean = _average(list(by_reader.values()))
            line = _line(ax, mean, color=color, linestyle=dash, linewidth=2.4)
            entries.append((line, name(modality, mean)))
    legend(ax, entries, ("Reader" if curves == "readers" else "Modality") + score, "lower right")


def _average(traces: list[_Trace]) -> _Trace:
    end, longest = min(t.x[-1] for t in traces), max(t.x[-1] for t in traces)
    x, y = mean_of_curves([(np.r_[t.x, longest], np.r_[t.y, t.y[-1]]) for t in traces])
    areas = [t.area for t in traces if t.area is not None]
    area = float(np.mean(areas)) if areas else None
    return _Trace(x[x <= end], y[x <= end], area, min(t.reach for t in traces))


def _line(ax: Axes, trace: _Trace, **style: Any) -> Line2D:
    x, y, last = trace.x, trace.y, len(trace.x)
    if np.isfinite(trace.reach):  # the corner (1, 1) is then no operating point
        last = min(int((x <= trace.reach).sum()), last - 1)
    line = ax.plot(x[:last], y[:last], **style)[0]
    if last < len(x):
        style.update(linestyle=":", marker="")
        ax.plot(x[last - 1 :], y[last - 1 :], **style)
    return line


def _square(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    ax.set(xlabel=xlabel, ylabel=ylabel, aspect="equal", xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    return ax


def _cells(study: Study) -> list[list[int]]:
    """List each modality and reader that has a reading."""
    cells: list[list[int]] = np.argwhere(~np.isnan(study.ratings).all(axis=-1)).tolist()
    return cells


def _require_curves(study: Study, user: str) -> None:
    require_study(study, user, clusters=True)
    complete = has_both_classes(study.ratings, study.truth)
    for i, j in _cells(study):
        if not complete[i, j]:
            raise StudyError(
                f"{user} needs both classes from every reader, and reader {study.readers[j]!r} "
                f"lacks one in modality {study.modalities[i]!r}. Choose a part with study.select."
            )


def _require_marks(study: Study, user: str) -> None:
    _require_curves(study, user)
    if not isinstance(study, FreeResponseStudy):
        raise StudyError(
            f"{user} needs a free-response study, and this one has a single rating for each case. "
            "Use plots.roc, or read a JAFROC workbook that lists lesions."
        )
