"""Refuse what the binormal model cannot fit."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from mrmc._base.checks import CLASS_NAMES
from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import numbered
from mrmc._base.types import Bools, Floats
from mrmc.methods.binormal.equations import Sample, diagonal, outer, samples


def checked_samples(
    ratings: Floats, truth: Bools, method: str, modalities: Sequence[str] | None = None
) -> tuple[Sample, Sample]:
    """Summarise ``ratings[..., modality, reader, case]``, if a normal model can be fitted."""
    I, J, _ = ratings.shape[-3:]
    if J > 1:
        raise StudyError(
            f"{method} analyses one reader, and this study has {J}.",
            advice="Choose one with study.select(readers=...). To analyse them all, use "
            "mrmc.obuchowski_rockette, or mrmc.delong if the readers are fixed.",
        )
    both = samples(ratings[..., 0, :], truth)
    for name, sample in zip((CLASS_NAMES[False], CLASS_NAMES[True]), both, strict=True):
        if sample.n <= I:
            raise StudyError(
                f"{method} needs more cases in each class than there are modalities, and there are "
                f"{sample.n} {name} cases for {I} modalities.",
                advice="Add cases, keep fewer modalities with study.select(modalities=...), or "
                "use mrmc.delong.",
            )
        _check_spread(sample, name, method, modalities or numbered(I))
    return both


def _check_spread(sample: Sample, name: str, method: str, modalities: Sequence[str]) -> None:
    def first(faults: Bools) -> tuple[tuple[int, ...], str]:
        index = tuple(map(int, np.argwhere(faults)[0]))
        return index, f"the {name} cases" + (f" of study {list(index)}" if index else "")

    spread = np.sqrt(diagonal(sample.scatter))
    constant = spread < 1e-12  # the ratings span [0, 1], so this is rounding
    if constant.any():
        index, cases = first(np.asarray(constant.any(axis=-1)))
        raise StudyError(
            f"In modality {quoted(compress(modalities, constant[index]))}, {cases} all have the "
            f"same rating, so {method} cannot fit a normal distribution to them.",
            advice="Check the ratings, or use mrmc.delong, which needs only their order.",
        )
    variances, axes = np.linalg.eigh(sample.scatter / outer(spread))
    if (collinear := variances[..., 0] < 1e-10).any():
        index, cases = first(collinear)
        involved = compress(modalities, abs(axes[index][:, 0]) > 1e-4)
        raise StudyError(
            f"Among {cases}, modalities {quoted(involved)} are collinear: one's ratings are a "
            f"linear function of the rest, so {method} cannot fit a joint normal distribution.",
            advice="Leave one out with study.select(modalities=...), or use mrmc.delong.",
        )
