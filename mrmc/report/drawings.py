"""The report's figures, as images that need no file."""

import base64
import io
import warnings
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import numpy as np

from mrmc import plots
from mrmc._base.design import has_both_classes
from mrmc.methods import AgreementResult, Endpoints, Subgroups
from mrmc.methods.agreement.inputs import Ratings
from mrmc.plots.results import MOST_LINES, draw_paired
from mrmc.report.inputs import Analysis, algorithm_of, analysed_study, parts
from mrmc.report.readers import algorithm_and_readers, reader_values
from mrmc.result import Result
from mrmc.study import Study
from mrmc.study.free_response import FreeResponseStudy

_SQUARE = (4.6, 4.6)
_CURVES = {
    "empirical": "Empirical ROC curves.",
    "binormal": "Fitted binormal ROC curves.",
    "proper": "Fitted proper ROC curves.",
    "wafroc": "wAFROC curves.",
    "afroc": "AFROC curves.",
}


def figures(study: Ratings, result: Analysis) -> str:
    """Draw the report's figures as HTML."""
    study = analysed_study(study, result)
    if isinstance(result, AgreementResult):
        images = [_forest(result, "estimates")]
        return "".join([*images, _forest(result)] if len(result.differences) else images)
    images = _curves(study, result)
    if not isinstance(result, Subgroups) and 1 < len(study.readers) <= MOST_LINES:
        for part in parts(result):
            theta = reader_values(study, part)
            if not (algorithm_of(part) or np.isnan(theta).all()):
                plot = partial(draw_paired, theta, part.modalities, study.readers, part.metric)
                images.append(_drawn(plot, (4.6, 3.4), f"{part.metric}, for each reader."))
    # Seconds and AUCs cannot share an axis.
    bounded = all(np.isfinite(part._traits.ceiling) for part in parts(result))
    apart = isinstance(result, Endpoints) and not bounded
    images += [_forest(part) for part in parts(result)] if apart else [_forest(result)]
    return "".join(images)


def _curves(study: Study, result: Analysis) -> list[str]:
    """Draw each kind of curve that the figures of merit are read from."""
    was_read = ~np.isnan(study.ratings).all(axis=-1)
    if not has_both_classes(study.ratings, study.truth)[was_read].all():
        return []
    traits = [part._traits for part in parts(result)]
    kinds = dict.fromkeys(one.curve or "empirical" for one in traits if one.reads_suspicion)
    images = []
    for kind in kinds:
        caption = _CURVES[kind]
        curves = "both" if len(study.readers) > 1 else "average"
        if isinstance(study, FreeResponseStudy) and kind in ("wafroc", "afroc"):
            plot = partial(plots.wafroc, study, curves=curves, weighted=kind == "wafroc")
        elif isinstance(result, Result) and algorithm_of(result):
            plot = partial(_against_readers, study, result)
            caption, curves = "Empirical ROC curves of the algorithm and of the readers.", "both"
        else:
            plot = partial(plots.roc, study, curves=curves, curve=kind)
        if curves == "both":
            caption += " Each bold curve is a mean, and each faint one is a reader's."
        images.append(_drawn(plot, _SQUARE, caption))
    return images


def _forest(result: Analysis, rows: str = "differences") -> str:
    if not 0 < len(result.differences) <= MOST_LINES:
        rows = "estimates"
    height = 0.8 + 0.35 * min(len(getattr(result, rows)), MOST_LINES)
    what = "estimate" if rows == "estimates" else "difference"
    plot = partial(plots.forest, result, rows=rows)
    return _drawn(plot, (4.6, height), f"Each {what}, with its confidence interval.")


def _drawn(plot: Callable[..., Any], size: tuple[float, float], caption: str) -> str:
    import matplotlib as mpl  # only now, so that importing mrmc stays quick
    from matplotlib.figure import Figure

    # The browser sets the text, so that a label in any script finds a font.
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "mrmc", "text.usetex": False}
    stream = io.BytesIO()
    with mpl.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(size)
        figure.set_layout_engine("none")  # a long label then widens the figure
        plot(ax=figure.subplots())
        figure.savefig(stream, format="svg", bbox_inches="tight", metadata={"Date": None})
    source = base64.b64encode(stream.getvalue()).decode()
    return (
        f'<figure><img src="data:image/svg+xml;base64,{source}" alt="{escape(caption)}" '
        f'style="max-width:100%"><figcaption>{escape(caption)}</figcaption></figure>'
    )


def _against_readers(study: Study, result: Result, *, ax: Any) -> Any:
    ratings = algorithm_and_readers(study, result)
    plots.roc(Study(ratings, study.truth, modalities=result.modalities), ax=ax)
    ax.get_legend().set_title("Curve (AUC)")
    return ax
