"""What can be done with a study whose gaps a method has refused. Only what would work is named."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from mrmc._base.design import reader_groups
from mrmc._base.types import Bools, Floats, Ints


def units_read(ratings: Floats, members: Bools, clusters: Ints | None) -> Ints:
    """Count the members that each of ``ratings[..., case]`` read, or the clusters of those."""
    read = ~np.isnan(ratings) & members
    if clusters is None:
        return np.asarray(read.sum(axis=-1))
    steps = np.diff(np.sort(np.where(read, clusters, -1)), prepend=-1)
    return np.asarray(np.count_nonzero(steps, axis=-1))


def ways_out(study: Any, classes: Sequence[bool], usable: Bools) -> str:
    """Advise a user whose method can take only the cells in ``usable[modality, reader]``."""
    ratings, clusters = study.ratings, study._cluster_codes
    classes = classes or list(set(study.truth))
    counts = [units_read(ratings, study.truth == diseased, clusters) for diseased in classes]
    enough, groups = np.min(counts, axis=0) >= 2, reader_groups(ratings)
    sizes, ways = enough.sum(axis=1), []
    nested = groups is not None and enough.any(axis=0).all()
    if enough.all() or (nested and sizes.min() > 1):
        ways.append("use mrmc.obuchowski_rockette, which allows for this design")
    elif nested and len(sizes) == 2:
        alone = study.readers[int(enough[sizes.argmin()].argmax())]
        ways.append(
            f"if reader {alone!r} is an algorithm, use "
            f"mrmc.versus_readers(study, algorithm={alone!r})"
        )
    if len(classes) == 2 and clusters is None and sizes.min() >= min(2, len(study.readers)):
        ways.append("for the AUC, use mrmc.u_statistic, which takes any gaps")
    sound = usable & enough
    kept = sound.any(axis=1)
    if not sound[kept].all(axis=0).any():  # no reader is sound in them all, so take the best one
        kept = np.arange(len(sound)) == sound.sum(axis=1).argmax()
    if sound.any() and (kept.sum() > 1 or not ways or len(sound) == 1):
        parts = {"modalities": kept, "readers": sound[kept].all(axis=0)}
        options = [
            f"{axis}={list(compress(getattr(study, axis), keep)) if keep.sum() <= 20 else '...'}"
            for axis, keep in parts.items()
            if not keep.all()
        ]
        ways.append(f"keep the part that it can take, with study.select({', '.join(options)})")
    advice = "; or ".join(ways) or "add readings"
    return f"{advice[0].upper()}{advice[1:]}."
