"""The bootstrap: case sets drawn again, with replacement, from the study's own."""

import numpy as np

from mrmc._base.errors import check_count
from mrmc._base.limits import check_memory
from mrmc._base.types import Bools, Floats, Ints, Seed
from mrmc.metrics.built_in import BuiltIn, MetricError

_BLOCK = 2**20  # resampled ratings held at once


def resample(
    ratings: Floats,
    truth: Bools,
    metric: BuiltIn,
    resamples: int,
    rng: Seed,
    clusters: Ints | None = None,
) -> Floats:
    """Return ``metric[..., column, resample]``. Each class of case or cluster is drawn apart."""
    check_count("resamples", resamples, 2)
    check_memory(3 * resamples * ratings[..., 0].size, "The bootstrap", "Use fewer resamples.")
    generator = np.random.default_rng(rng)
    strata = truth if clusters is None else np.bincount(clusters, truth) > 0
    if (~strata).sum() == 1:  # alone in its stratum, a cluster would never be left out
        strata = np.ones_like(strata)
    units = np.argsort(strata, kind="stable")
    classes, n0 = strata[units], int((~strata).sum())
    # Each place in a sample is filled from the stretch of `units` that holds its own class.
    first, last = np.where(classes, n0, 0), np.where(classes, len(units), n0)
    step = max(1, _BLOCK // (ratings.shape[-2] * truth.size))
    estimates = np.empty((*ratings.shape[:-1], resamples))
    for study in np.ndindex(ratings.shape[:-2]):
        for start in range(0, resamples, step):
            count = min(step, resamples - start)
            drawn = units[generator.integers(first, last, size=(count, len(units)))]
            sets = (drawn, classes) if clusters is None else _cases_of(drawn, clusters, truth)
            try:
                values = metric.resampled(ratings[study], truth, *sets)
            except MetricError as error:  # its place ends with the resample, which names nothing
                raise MetricError(str(error), (*study, *error.column[:1])) from None
            estimates[study][:, start : start + count] = values
    return estimates


def _cases_of(drawn: Ints, clusters: Ints, truth: Bools) -> tuple[Ints, Bools]:
    """List the cases of ``drawn[set, cluster]`` by class, with -1 where a set has fewer."""
    parts = []
    for members in np.flatnonzero(~truth), np.flatnonzero(truth):
        members = members[np.argsort(clusters[members], kind="stable")]
        sizes = np.bincount(clusters[members], minlength=clusters.max() + 1)
        counts, starts = sizes[drawn].ravel(), (sizes.cumsum() - sizes)[drawn].ravel()
        runs = np.repeat(starts - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
        totals = sizes[drawn].sum(axis=1)
        part = np.full((len(drawn), totals.max()), -1)
        part[np.arange(totals.max()) < totals[:, None]] = members[runs]
        parts.append(part)
    return np.hstack(parts), np.repeat([False, True], [part.shape[1] for part in parts])
