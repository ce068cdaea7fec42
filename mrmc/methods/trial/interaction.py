"""Set up the test of interaction, which is our own adaptation of Obuchowski-Rockette's.

Subgroups of cases share their readers, so each reader gives a contrast of the modalities'
differences between the levels, and the test is that the mean contrast is zero. Subgroups of readers
share their cases, and the test is that the groups' mean differences are equal.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import linalg

from mrmc._base.design import reader_groups
from mrmc._base.types import Bools, Floats, Ints
from mrmc.methods import inputs
from mrmc.methods.obuchowski_rockette import ObuchowskiRocketteResult, groups
from mrmc.methods.obuchowski_rockette.groups import CaseSums
from mrmc.metrics.evaluate import Metric
from mrmc.result.estimates import FTest
from mrmc.result.rounding import cleaned
from mrmc.study import Study


def _contrasts(n: int) -> Floats:
    """Give unit contrasts at right angles or, for a single thing, that thing."""
    return np.asarray(linalg.helmert(n)) if n > 1 else np.ones((1, 1))


def _test(
    rows: Floats,
    theta: Floats,
    sums: CaseSums,
    group: Ints,
    projection: Floats,
    readers: str,
    cases: str,
) -> FTest:
    """Form each reader's contrasts ``rows @ theta``, and test the groups' projected means."""

    def contrasted(part: Floats) -> Floats:
        values = np.einsum("ci,ik...,dk->cd...", rows, part, rows, optimize=True)
        return cleaned(values, abs(part).max())

    contrasts = cleaned(rows @ theta, abs(theta).max())
    summary = groups.from_sums(contrasts, CaseSums(*map(contrasted, sums)), group, readers, cases)
    return groups.test(summary, projection)


def across_readers(
    study: Study,
    metric: Metric,
    level: Ints,
    readers: str,
    cases: str,
    options: Mapping[str, Any],
) -> FTest:
    """Test that groups of readers have the same differences. `level` numbers each one's group."""
    I, G, nested = len(study.modalities), level.max() + 1, reader_groups(study.ratings)
    ready = inputs.metric_for(study, "subgroups", metric)
    theta, sigma = inputs.study_moments(study, ready, groups=nested, **options)
    if nested is None:
        rows, group, projection = _contrasts(I), level, groups.centring(G)
    else:
        rows, group = np.ones((1, 1)), level * I + nested
        projection = np.asarray(np.kron(groups.centring(G), groups.centring(I)))
    return _test(rows, theta, groups.case_sums(sigma, group), group, projection, readers, cases)


def across_cases(
    study: Study,
    metric: Metric,
    members: Bools,
    results: Sequence[ObuchowskiRocketteResult],
    readers: str,
    cases: str,
    options: Mapping[str, Any],
) -> FTest:
    """Test that the levels ``members[level, case]`` have the same differences.

    `results` are the levels' own, and each has all of this study's readers.
    """
    nested, clusters = reader_groups(study.ratings), study._cluster_codes
    G, (I, J, K) = len(members), study.ratings.shape
    group, projection = np.zeros(J, dtype=np.intp), np.ones((1, 1))
    if nested is not None:
        I, group, projection = 1, nested, groups.centring(I)

    if clusters is not None and _cross_levels(clusters, members):
        ready = inputs.metric_for(study, "subgroups", metric)
        ratings = ready.values(study) if nested is None else inputs.in_one_row(ready.values(study))
        apart = np.where(members[:, None, None], ratings, np.nan).reshape(G * I, J, K)
        theta, sigma = inputs.moments(apart, study.truth, ready, clusters=clusters, **options)
        sums = groups.case_sums(sigma, group)
    else:
        theta, sums = _independent_levels(results, study.readers, group, nested is not None)
    rows = np.asarray(np.kron(_contrasts(G), _contrasts(I)))
    return _test(rows, theta, sums, group, projection, readers, cases)


def _cross_levels(clusters: Ints, members: Bools) -> bool:
    """Tell whether a patient has cases in two levels, and so ties them together."""
    in_level = [np.isin(clusters, clusters[cases]) for cases in members]
    return bool((np.sum(in_level, axis=0) > 1).any())


def _independent_levels(
    results: Sequence[ObuchowskiRocketteResult], readers: Sequence[str], group: Ints, nested: bool
) -> tuple[Floats, CaseSums]:
    """Stack the levels' estimates for these readers, with no covariance between levels."""
    thetas, parts = [], []
    for result in results:
        places = np.flatnonzero(np.isin(result.readers, readers))
        theta, sigma = result._theta[:, places], result._sigma[:, places][..., places]
        if nested:
            theta, sigma = (
                np.nansum(theta, 0, keepdims=True),
                np.nansum(sigma, (0, 2), keepdims=True),
            )
        thetas.append(theta)
        parts.append(groups.case_sums(sigma, group))

    def block_diagonal(blocks: Sequence[Floats]) -> Floats:
        whole = np.einsum("ab,aik...->aibk...", np.eye(len(blocks)), np.array(blocks))
        size = len(blocks) * len(blocks[0])
        return np.asarray(whole.reshape(size, size, *blocks[0].shape[2:]))

    return np.concatenate(thetas), CaseSums(*map(block_diagonal, zip(*parts, strict=True)))
