"""Tables II to VII of Yang and Jin (2005)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from scipy import special

from mrmc import batch
from mrmc._types import Seed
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


def table(number: int, *, n_studies: int, rng: Seed, worse: bool = True) -> Cells:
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
        latent = replace(model, cutpoints=()).true_auc.tolist()  # the paper's truth, even if binned
        run = replicate(model, _METHODS[method], n_studies=n_studies, true=latent, rng=rng)
        row = (run.estimates if number == 7 else run.differences).iloc[0].copy()
        if number in (4, 5):
            gaps = run.studies.differences
            row["rejection"], row["rejection_mcse"] = rate(
                (gaps.p[:, 0] < 0.1) & (gaps.estimate[:, 0] > 0)
            )
        for summary in ("bias", "SD", "coverage") + ("rejection",) * (number != 7):
            cells.add_summary(f"{setting}: {method}", row, summary)
    return cells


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
