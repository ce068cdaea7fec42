"""Tables II to VII of Yang and Jin (2005)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mrmc import batch
from mrmc._base.types import Bools, Floats, Seed
from mrmc.result.inference import Inference
from mrmc.simulate import YangJin, rate, replicate
from mrmc.simulate.runner import BatchMethod
from mrmc.teaching.tables.cells import Cells

# The paper's cutpoints, less the non-diseased mean and over the standard deviation.
CUTPOINTS = (-1.645, -1.285, -0.845, -0.52, 0.0, 0.52, 0.845, 1.285, 1.645)
_METHODS: dict[str, BatchMethod] = {
    "combined": batch.combine_readers,
    "pooled": batch.average_roc,
    "optimal": partial(batch.combine_readers, weights="optimal"),
}


def table(
    number: int,
    *,
    n_studies: int,
    rng: Seed,
    worse: bool = True,
    ties_win: bool = False,
    ordinal: bool = True,
) -> Cells:
    """Run one of the tables.

    Parameters
    ----------
    number : int
        From 2 to 7.
    n_studies, rng
        As for `mrmc.simulate.replicate`.
    worse : bool
        In Tables IV to VI, whether the second modality's AUC is below the first's 0.8, as in
        Table III. If False, it is 0.7 and the first's is above it.
    ties_win : bool
        In the ordinal rows of Tables II and III, whether the combined test scores a tie as 1. The
        paper's text says a half, but its numbers fit 1. The pooled test always scores a half.
    ordinal : bool
        Whether to run those rows at all.

    Returns
    -------
    Cells
        100 times each quantity, as in the paper. The tests of Tables IV and V are one-sided.

    Examples
    --------
    >>> round(table(7, n_studies=50, rng=1).values["offset 1: pooled bias"])
    -6
    """
    cells = Cells(n_studies, scale=100)
    methods = ("combined", "optimal" if number == 6 else "pooled")
    for (setting, model), method in product(_settings(number, worse).items(), methods):
        if model.cutpoints and not ordinal:
            continue
        latent = replace(model, cutpoints=()).true_auc.tolist()  # the paper's truth, even if binned
        as_wins = ties_win and method == "combined" and len(model.cutpoints) > 0
        analyse = _combine_with_ties_as_wins if as_wins else _METHODS[method]
        run = replicate(model, analyse, n_studies=n_studies, true=latent, rng=rng)
        row = (run.estimates if number == 7 else run.differences).iloc[0].copy()
        if number in (4, 5):
            gaps = run.studies.differences
            row["rejection"], row["rejection_mcse"] = rate(
                (gaps.p[:, 0] < 0.1) & (gaps.estimate[:, 0] > 0)
            )
        summaries = ["bias", "SD", "coverage"]
        if number != 7:
            summaries.append("rejection")
        for summary in summaries:
            cells.add_summary(f"{setting}: {method}", row, summary)
    return cells


def ordinal_bias(
    offset: float, second: float, *, tie: float = 0.5, cutpoints: Sequence[float] = CUTPOINTS
) -> float:
    """Give the exact bias of the combined difference, in an ordinal row of Table II or III.

    Parameters
    ----------
    offset : float
        In the first modality, whose AUC is 0.8, the readers add minus this, zero and this.
    second : float
        The second modality's AUC, before its ratings are binned.
    tie : float
        The score of a tied pair.
    cutpoints : sequence of float
        In standard deviations from the non-diseased mean of a reader with no offset.

    Returns
    -------
    float
        The expected difference after binning, less the true one before it.

    Examples
    --------
    >>> [round(100 * ordinal_bias(0.7, 0.8, tie=tie), 2) for tie in (0.5, 1)]
    [-0.42, 0.51]
    """

    def change(area: float, shift: float) -> float:
        return binned_auc(_separation(area)[0], np.subtract(cutpoints, shift), tie=tie) - area

    return sum(change(0.8, shift) for shift in (-offset, 0, offset)) / 3 - change(second, 0)


def binned_auc(separation: float, cutpoints: ArrayLike, *, tie: float = 0.5) -> float:
    """Give the exact AUC of unit normal ratings, cut into categories, when a tie scores `tie`.

    Examples
    --------
    >>> [binned_auc(0, [0], tie=tie) for tie in (0.5, 1)]
    [0.5, 0.75]
    """
    edges = np.hstack([-np.inf, cutpoints, np.inf])
    healthy, sick = np.diff(special.ndtr([edges, edges - separation]))
    return float(sick @ (healthy.cumsum() - (1 - tie) * healthy))


def _combine_with_ties_as_wins(ratings: Floats, truth: Bools, *, alpha: float) -> Inference:
    # Half a category lifts a diseased case above its ties, and changes no other pair.
    return batch.combine_readers(ratings + 0.5 * truth, truth, alpha=alpha)


def _separation(*aucs: float) -> tuple[float, ...]:
    return tuple(np.sqrt(2) * special.ndtri(aucs))


def _settings(number: int, worse: bool) -> Mapping[str, YangJin]:
    if number == 7:
        return {
            f"offset {d:g}": YangJin(separation=_separation(0.8), offsets=[-d, 0, d])
            for d in (0, 0.5, 0.7, 1)
        }
    if number in (2, 3):
        return {
            f"offset {d:g}{scale}": YangJin(
                separation=_separation(0.8, 0.8 if number == 2 else 0.7),
                offsets=[[-d, 0.0, d], [0.0] * 3],
                cutpoints=CUTPOINTS if scale else (),
            )
            for scale, d in product(("", ", ordinal"), (0, 0.5, 0.7))
        }
    n = 50 if number == 5 else 25
    return {
        f"difference {gap:.2f}": YangJin(
            separation=_separation(0.8, 0.8 - gap) if worse else _separation(0.7 + gap, 0.7),
            n_nondiseased=n,
            n_diseased=n,
        )
        for gap in (0, 0.05, 0.1, 0.15, 0.2)
    }
