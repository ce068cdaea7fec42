"""Several endpoints on one study, with Holm's adjustment. Chapter 16 of the book teaches it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import as_label, pair_labels
from mrmc._base.notes import Note, remark
from mrmc._base.types import Floats, Seed
from mrmc.covariance.estimators import RESAMPLES
from mrmc.methods.notes import UNADJUSTED
from mrmc.methods.obuchowski_rockette import obuchowski_rockette
from mrmc.methods.trial.family import Family, about
from mrmc.metrics.evaluate import Metric
from mrmc.result.core import Result
from mrmc.result.margins import checked_standard
from mrmc.result.pairs import pairs
from mrmc.study.core import Study, require_study


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Endpoints(Family):
    """One analysis for each endpoint, and their p-values adjusted together.

    Attributes
    ----------
    results : dict
        Each endpoint's `Result`, by name.
    margins : dict
        The margin of each endpoint that is tested for non-inferiority.
    standard : str or None
        The modality with which each of the others is compared, if one was named.

    Examples
    --------
    >>> import mrmc
    >>> trial = mrmc.endpoints(mrmc.datasets.load("sim-nodules"), {"AUC": mrmc.metrics.auc})
    >>> list(trial.differences.columns)
    ['estimate', 'se', 'df', 'lower', 'upper', 'p', 'p_adjusted']
    """

    _ROW = "endpoint"

    margins: dict[str, float]
    standard: str | None = None

    @property
    def differences(self) -> pd.DataFrame:
        """A row for each endpoint and pair "A - B", with ``p_adjusted`` and any ``margin``.

        With a margin, `p` is twice the one-sided p-value for A - B > -margin. It is therefore
        below alpha just when the interval lies above -margin. If less is better, read "below the
        margin". With a `standard`, B is that modality in every row.
        """
        parts = {name: self._rows(name) for name in self.results}
        table = pd.concat(parts, names=[self._ROW])
        return table.assign(p_adjusted=holm(table["p"].to_numpy()))

    def _rows(self, name: str) -> pd.DataFrame:
        result, margin = self.results[name], self.margins.get(name)
        rows = result.differences if self.standard is None else _minus(result, self.standard)
        if self.margins:
            rows.insert(5, "margin", np.nan if margin is None else margin)
        if margin is not None:
            one_sided = result.noninferiority(margin=margin, standard=self.standard)["p"]
            rows["p"] = np.minimum(2 * one_sided.to_numpy(), 1)
        return rows

    def _keeps(self, note: Note) -> bool:
        return note not in UNADJUSTED  # they are adjusted here


def _minus(result: Result, standard: str) -> pd.DataFrame:
    """Return the differences of each other modality minus the standard."""
    labels = result._compared_labels
    first, second = pairs(len(labels))
    place = labels.index(standard)
    rows = result.differences
    turned = rows.assign(estimate=0 - rows["estimate"], lower=-rows["upper"], upper=-rows["lower"])
    rows = pd.concat([rows.loc[second == place], turned.loc[first == place]])
    others = [pair_labels((label, standard))[0] for label in labels if label != standard]
    return pd.DataFrame(rows).set_axis(pd.Index(others, name="difference"))


def holm(p: Floats) -> Floats:
    """Multiply the smallest of m p-values by m, the next by m - 1, and so on, keeping their order.

    An undefined p-value stays so, and still counts as one of the m tests.
    """
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def endpoints(
    study: Study,
    metrics: Mapping[str, Metric],
    *,
    margins: Mapping[str, float] | None = None,
    standard: str | None = None,
    cov: str = "jackknife",
    readers: str = "random",
    cases: str = "random",
    alpha: float = 0.05,
    resamples: int = RESAMPLES,
    rng: Seed = None,
) -> Endpoints:
    """Compare modalities on several endpoints, holding the chance of any false claim to alpha.

    Parameters
    ----------
    study : Study
        Any study that `obuchowski_rockette` takes.
    metrics : mapping
        Each endpoint's name and its metric. Higher is better, unless the metric says otherwise,
        as ``metrics.mean(of="seconds", lower_is_better=True)`` does.
    margins : mapping, optional
        The endpoints to test for non-inferiority, that A is no worse than B, and their margins.
        The others get two-sided tests.
    standard : str, optional
        The established modality. Each other modality is then A and this one is B, and only those
        pairs are tested. Without it, A is whichever of a pair comes first in the study.
    cov, readers, cases, alpha, resamples, rng
        As for `obuchowski_rockette`.

    Returns
    -------
    Endpoints
        Its `differences` has `p` and Holm's `p_adjusted`. The intervals are not adjusted.

    References
    ----------
    Holm (1979), Scandinavian Journal of Statistics 6, 65-70.

    Examples
    --------
    >>> import mrmc
    >>> wanted = {"AUC": mrmc.metrics.auc, "Sp": mrmc.metrics.specificity(threshold=4)}
    >>> trial = mrmc.endpoints(mrmc.datasets.load("sim-nodules"), wanted, margins={"Sp": 0.1})
    >>> list(trial.differences.index)
    [('AUC', 'aided - unaided'), ('Sp', 'aided - unaided')]
    """
    require_study(study, "endpoints", clusters=True, classes=())
    margins = _checked_margins(metrics, margins)
    results = {}
    for name, metric in metrics.items():
        try:
            results[name] = result = obuchowski_rockette(
                study,
                metric=metric,
                cov=cov,
                readers=readers,
                cases=cases,
                alpha=alpha,
                resamples=resamples,
                rng=rng,
            )
            if name in margins:  # to refuse a bad one now
                result.noninferiority(margin=margins[name], standard=standard)
        except StudyError as error:
            raise about(f"Endpoint {name!r}", error) from None
    if standard is not None:
        standard = checked_standard(as_label(standard), result._compared_labels)
    return Endpoints(
        results=results,
        margins=margins,
        standard=standard,
        metric="Estimate",
        _names=tuple(results),
        _notes=tuple(_commentary(results, margins, standard)),
        _checksum=study._checksum,
    )


def _checked_margins(metrics: object, margins: object) -> dict[str, float]:
    if not isinstance(metrics, Mapping) or not metrics:
        raise StudyError(
            f"metrics={metrics!r} names no endpoint.",
            advice="Give each a name and a metric, as in "
            "{'AUC': metrics.auc, 'Se': metrics.sensitivity(threshold=3)}.",
            arguments=["metrics"],
        )
    if margins is None:
        return {}
    if not isinstance(margins, Mapping) or not set(margins) <= set(metrics):
        raise StudyError(
            f"margins={margins!r} must name some of the endpoints, which are {quoted(metrics)}.",
            advice=f"Write it as margins={{{next(iter(metrics))!r}: 0.05}}.",
            arguments=["margins"],
        )
    return dict(margins)


def _commentary(
    results: Mapping[str, Result], margins: dict[str, float], standard: str | None
) -> list[Note]:
    """Say what was tested, and how the tests were adjusted."""
    labels = next(iter(results.values()))._compared_labels
    n_pairs = len(pair_labels(labels)) if standard is None else len(labels) - 1
    notes = []
    if n_pairs * len(results) > 1:
        notes.append(
            remark(
                f"The adjusted p-values are Holm's, over these {n_pairs * len(results)} tests. The "
                "intervals are not adjusted."
            )
        )
    if margins:
        new, old = "the first of each pair", "the second"
        if standard is not None:
            others = [label for label in labels if label != standard]
            new, old = "each" if len(others) > 1 else repr(others[0]), repr(standard)
        elif len(labels) == 2:
            new, old = map(repr, labels)
        notes.append(
            remark(
                f"For {quoted(margins)}, the test is that {new} is no worse than {old}, within the "
                "margin. Its one-sided p-value is doubled, to stand beside the two-sided ones."
            )
        )
    if lower := [name for name, result in results.items() if result._traits.lower_is_better]:
        notes.append(remark(f"For {quoted(lower)}, lower is better."))
    if named := [f"{n} is the {r.metric}" for n, r in results.items() if n != r.metric]:
        notes.append(remark(f"{'; '.join(named)}."))
    return notes
