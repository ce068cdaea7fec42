"""Tell an `Inference` what its score intervals need: the variance's two parts, and the counts."""

import numpy as np

from mrmc._base.types import Bools, Floats, Ints
from mrmc.covariance.estimators import case_groups
from mrmc.metrics.built_in import BuiltIn
from mrmc.result.inference import Inference
from mrmc.result.score import Split, Spread, fixed_spread
from mrmc.study.advice import units_read


def crossed_spread(theta: Floats, own: Floats, total: Floats, readers: str, cases: str) -> Spread:
    """Split the covariance of the means of ``theta[..., i, j]`` over its readers.

    Both `own` and `total` are covariances over case sets, ``[..., i, i']``. The first is that of
    one reader's estimates, on average, and the second that of the means.
    """
    J = theta.shape[-1]
    means = theta.sum(axis=-1) / J
    if readers == "fixed":
        return fixed_spread(means, total)
    deviations = theta - means[..., None]
    from_readers = deviations @ deviations.swapaxes(-1, -2) / (J * (J - 1))
    # Cov2 is on the diagonal, and Cov3 off it.
    from_cases = (J * total - own) / (J - 1) if cases == "random" else np.zeros(total.shape)
    return Spread(means, from_readers, from_cases, np.full(means.shape, J - 1.0))


def counted(
    inference: Inference,
    ratings: Floats,
    truth: Bools,
    metric: BuiltIn,
    clusters: Ints | None = None,
) -> Inference:
    """Add the metric's bounds, and how many cases of the smaller class lie behind each mean."""
    bounds = metric.limits[0], metric.ceiling
    if (split := inference.split) is None:
        return inference._replace(bounds=bounds)
    classes = case_groups(truth, metric).values()
    complete = clusters is None and not np.isnan(ratings).any()
    calls = None if metric.is_mean else metric.counts(ratings, truth)

    def with_counts(spread: Spread, pooled_axis: int) -> Spread:
        if complete:
            n = np.full(spread.means.shape, min(map(np.count_nonzero, classes)))
        else:
            read = np.fmax.reduce(ratings, axis=pooled_axis)
            n = np.min([units_read(read, members, clusters) for members in classes], axis=0)
        if calls is not None:  # a predictive value rests on the calls made, which may be fewer
            is_read = ~np.isnan(ratings)
            per_case = calls[1].sum(pooled_axis + 1) / is_read.sum((pooled_axis, -1))
            n_read = is_read.any(axis=pooled_axis).sum(axis=-1)
            n = np.minimum(n, np.ceil(per_case * n_read - 1e-9).astype(np.intp))
        return Spread(*spread[:-1], n)

    estimates = compared = with_counts(split.estimates, -2)
    if split.compared is not split.estimates:
        compared = with_counts(split.compared, -3 if inference.compared == "readers" else -2)
    return inference._replace(bounds=bounds, split=Split(estimates, compared, split.nested))
