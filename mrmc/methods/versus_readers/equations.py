"""A standalone algorithm against a panel of readers. Chapter 13 of the book derives it.

The algorithm is scored once for each reader, on that reader's cases. It is then one modality and
the readers are another, and Obuchowski-Rockette compares the two. The algorithm is fixed, but its
luck with the cases is in every reader's gap from it, and so enters through Cov2 of (13.1).
"""

from dataclasses import dataclass

import numpy as np

from mrmc._base.types import Bools, Floats, Ints
from mrmc.methods.obuchowski_rockette.equations import (
    compare_modalities,
    own_means,
    spread,
    summarise,
)
from mrmc.metrics.built_in import BuiltIn
from mrmc.metrics.partial import height, places
from mrmc.metrics.rates import ClassRate
from mrmc.result.estimates import t_estimates
from mrmc.result.inference import Inference
from mrmc.result.score import Split


def on_shared_cases(ratings: Floats, place: int) -> Floats:
    """Set the algorithm, ``ratings[..., 0, place, case]``, beside each of the other readers.

    The result is ``[..., side, reader, case]``, with the algorithm as side 0. A case that either
    of a pair lacks is left out of both.
    """
    panel = np.delete(ratings, place, axis=-2)
    algorithm = np.broadcast_to(ratings[..., [place], :], panel.shape)
    sides = np.concatenate([algorithm, panel], axis=-3)
    return np.where(np.isnan(sides).any(axis=-3, keepdims=True), np.nan, sides)


def infer(
    theta: Floats,
    sigma: Floats,
    readers: str,
    algorithm: str,
    alpha: float,
    limits: tuple[float, float],
) -> Inference:
    """Compare the means of ``theta[..., side, reader]``, of which side 0 is the algorithm's.

    `algorithm` is "fixed", unless its own value depends on which readers were drawn.
    """
    summary = summarise(theta, sigma)
    first = theta[..., :1]  # so that the mean of equal values is exactly that value
    summary = summary._replace(means=first[..., 0] + (theta - first).mean(axis=-1))
    is_algorithm = np.array([True, False])
    sides = (own_means(summary, treated, "random") for treated in (algorithm, readers))
    rows = (np.where(is_algorithm, *pair) for pair in zip(*sides, strict=True))
    estimates = t_estimates(*rows, alpha=alpha, limits=limits)

    alone, paired = (spread(theta, sigma, treated, "random") for treated in (algorithm, readers))
    each = paired._replace(  # only the diagonals are used
        from_readers=np.where(is_algorithm, alone.from_readers, paired.from_readers),
        from_cases=np.where(is_algorithm, alone.from_cases, paired.from_cases),
    )
    # With random readers this is (13.1), on the degrees of freedom (4.5). OR's 2 MS(TR) is the
    # variance of the gaps, and its 2 (Cov2 - Cov3) is the covariance of two gaps.
    comparison = compare_modalities(summary, readers, "random", alpha)
    return Inference(estimates, *comparison, "means", alpha=alpha, split=Split(each, paired))


@dataclass(frozen=True)
class Matched(BuiltIn):
    """Each reader's sensitivity, and the algorithm's at that reader's specificity.

    Of its columns, the first half is the algorithm once for each reader, and the rest the readers.
    Each case set finds the specificities afresh, so that the variance includes their error.
    """

    rate: ClassRate

    @property
    def name(self) -> str:
        """What to call it in a table."""
        return self.rate.named(", at each reader's specificity")

    def compute(self, ratings: Floats, truth: Bools) -> Floats:
        """Give the sensitivities of ``ratings[..., column, case]``."""
        scores, calls = np.split(ratings, 2, axis=-2)
        fpr = self.rate.compute(calls, ~truth)  # the share of the other class that is positive
        # Take the middle of a vertical step. Its top would beat a reader who copied the algorithm.
        ends, sides = places(scores, truth), (fpr, np.maximum(fpr - 1e-9, 0))
        matched = np.mean([height(*ends, side[..., None], scores, truth) for side in sides], axis=0)
        return np.concatenate([matched, self.rate.compute(calls, truth)], axis=-1)

    def resampled(self, ratings: Floats, truth: Bools, cases: Ints, classes: Bools) -> Floats:
        """Keep the columns of each case set together."""
        return self.compute(self.case_sets(ratings, cases, classes).swapaxes(0, 1), classes).T
