"""Each reader's own AUC, and what it says about the direction of the scale."""

from collections.abc import Sequence

import numpy as np

from mrmc._base.design import cases_read
from mrmc._base.errors import listed
from mrmc._base.notes import Note, caution
from mrmc._base.types import Bools, Floats
from mrmc.placements import pair_wins


def reader_aucs(ratings: Floats, truth: Bools) -> Floats:
    """Return ``auc[modality, reader]`` on the cases that were read, or NaN if they lack a class."""
    pairs = np.multiply(*cases_read(ratings, truth))
    return np.asarray(pair_wins(ratings, truth).sum(axis=-1) / np.where(pairs, 2 * pairs, np.nan))


def below_chance(
    aucs: Floats, ratings: Floats, truth: Bools, modalities: Sequence[str], readers: Sequence[str]
) -> list[Note]:
    """Return a caution if the ratings run the wrong way, for everyone or for some."""
    doubt = "so the rating scale or the truth may be reversed."
    rule = (
        "A higher rating must mean more suspicious, and truth 1 must mean diseased. "
        "Nothing was flipped."
    )
    if not (aucs < 0.5).any():
        return []
    if (aucs < 0.5).sum() > (aucs >= 0.5).sum():
        return [caution(f"Most AUCs are below one half, {doubt}", rule)]
    n0, n1 = cases_read(ratings, truth)
    guessing = np.sqrt((n0 + n1 + 1) / np.maximum(12 * n0 * n1, 1))  # the SE of a guesser's AUC
    low = aucs < np.minimum(0.4, 0.5 - 2.5 * guessing)
    cells = [
        f"reader {readers[j]!r} in modality {modalities[i]!r} ({aucs[i, j]:.2f})"
        for i, j in np.argwhere(low)
    ]
    if not cells:
        return []
    return [caution(f"The AUC is far below chance for {listed(cells)}, {doubt}", rule)]
