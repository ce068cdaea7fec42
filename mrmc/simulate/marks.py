"""Simulate a free-response study."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrmc._base.errors import check_count
from mrmc._base.types import Seed
from mrmc.study.free_response import FreeResponseStudy


def free_response(
    *,
    separation: Sequence[float] = (1.8, 1.2),
    n_readers: int = 5,
    n_nondiseased: int = 50,
    n_diseased: int = 50,
    decoys: int = 3,
    threshold: float = 1.0,
    rng: Seed = None,
) -> FreeResponseStudy:
    """Simulate a study in which readers mark every place that looks suspicious enough.

    A diseased case has one, two or three lesions, and every case has some harmless decoys. A
    place's suspicion is normal with variance 1, half of which is shared by all its readings.

    Parameters
    ----------
    separation : sequence of float
        A lesion's mean suspicion in each modality. A decoy's is zero.
    n_readers, n_nondiseased, n_diseased : int
        The size of the study.
    decoys : int
        The number of decoys in each case.
    threshold : float
        The least suspicion that gets a mark.
    rng : int or Generator, optional
        The source of randomness.

    Returns
    -------
    FreeResponseStudy

    Examples
    --------
    >>> from mrmc.simulate import free_response
    >>> free_response(n_readers=3, rng=1).ratings.shape
    (2, 3, 100)
    """
    for name, count in (
        ("n_readers", n_readers),
        ("n_nondiseased", n_nondiseased),
        ("n_diseased", n_diseased),
        ("decoys", decoys),
    ):
        check_count(name, count, 1)
    generator = np.random.default_rng(rng)
    counts = np.r_[np.zeros(n_nondiseased, dtype=int), generator.integers(1, 4, n_diseased)]
    places = pd.DataFrame(
        [
            (k + 1, n)
            for k, count in enumerate(counts)
            for n in [0] * decoys + list(range(1, count + 1))
        ],
        columns=["case", "lesion"],
    )
    real = (places["lesion"] > 0).to_numpy()
    private = generator.standard_normal((len(separation), n_readers, len(places)))
    shared = generator.standard_normal(len(places))
    suspicion = (private + shared) / np.sqrt(2) + np.outer(separation, real)[:, None]
    i, j, n = np.nonzero(suspicion > threshold)
    marks = places.iloc[n].assign(modality=i + 1, reader=j + 1, rating=suspicion[i, j, n])
    truth = places[real | (places["case"] <= n_nondiseased)].drop_duplicates()
    return FreeResponseStudy.from_marks(
        marks, truth, modalities=range(1, len(separation) + 1), readers=range(1, n_readers + 1)
    )
