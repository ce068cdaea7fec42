"""The commentary on the fixed-reader methods, drawn from what was computed."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.errors import listed, quoted
from mrmc._base.labels import pair_labels
from mrmc._base.notes import Note, caution, remark
from mrmc._base.types import Floats
from mrmc.methods.cautions import variance_notes
from mrmc.methods.notes import common_notes
from mrmc.metrics.built_in import BuiltIn
from mrmc.metrics.empirical import AUC
from mrmc.result.inference import Inference
from mrmc.result.notes import only_with
from mrmc.study import Study


def delong_notes(
    study: Study,
    metric: BuiltIn,
    theta: Floats,
    inference: Inference,
    contrast: ArrayLike | None,
    labels: Sequence[str],
) -> list[Note]:
    """Return the notes of `delong`, whose contrasts have these `labels`."""
    notes = _shared_notes(study, metric, theta, inference)
    if inference.coefficients is None:
        return notes
    notes += variance_notes(inference.coefficients, labels, "the contrast", tested=True)
    uneven = abs(np.atleast_2d(np.asarray(contrast, dtype=float)).sum(axis=1)) > 1e-9
    if uneven.any():
        notes.append(
            caution(
                f"The coefficients of contrast {quoted(compress(labels, uneven))} do not add to "
                "zero, so it compares nothing. Its p-value tests whether that weighted sum is zero."
            )
        )
    return notes


def combination_notes(
    study: Study,
    metric: BuiltIn,
    theta: Floats,
    inference: Inference,
    weights: Floats,
    optimal: bool,
) -> list[Note]:
    """Return the notes of `combine_readers`, which used ``weights[row, reader]``."""
    notes = _shared_notes(study, metric, theta, inference)
    if optimal and len(study.readers) > 1:
        notes.append(
            caution(
                "Optimal weights assume that every reader has the same true value. They are "
                "estimated from these data, which the standard errors ignore, so with few cases "
                "or many readers the intervals are too narrow.",
                "Use weights='equal' unless the readers are alike.",
            )
        )
        if len(study.modalities) > 1:
            notes.append(
                remark(
                    "Each row has its own weights, so a difference is not one estimate less "
                    "another."
                )
            )
    negative = weights < 0
    if negative.any():
        readers = compress(study.readers, negative.sum(axis=0))
        rows = compress([*study.modalities, *pair_labels(study.modalities)], negative.sum(axis=1))
        notes.append(
            caution(
                f"Reader {quoted(readers)} has a negative weight in {quoted(rows)}. That is not "
                "an average, and can lie outside the range of the readers' own values.",
                "Consider weights='equal'.",
            )
        )
    return notes


def average_roc_notes(study: Study, inference: Inference) -> list[Note]:
    """Return the notes of `average_roc`."""
    aucs = AUC.compute(study.ratings, study.truth)
    notes = _shared_notes(study, AUC, aucs, inference)
    if len(study.readers) > 1:
        means = zip(study.modalities, aucs.mean(axis=1), strict=True)
        notes.append(
            remark(
                "Pooling the ratings loses area if the readers use the scale differently. The mean "
                f"of their own AUCs is {listed(f'{mean:.4f} in {name!r}' for name, mean in means)}."
            )
        )
    return notes


def _shared_notes(study: Study, metric: BuiltIn, theta: Floats, inference: Inference) -> list[Note]:
    notes = common_notes(study, inference, metric, theta, readers="fixed")
    if inference.test is not None and np.isnan(inference.test.p):
        undefined = caution(
            "The overall test is undefined (NaN), because some combination of what it tests has "
            "no variance, as happens with perfect readers, identical ratings or too few cases."
        )
        # A score interval's p-value replaces the test of a single difference.
        single = inference.differences.p.size == 1 and inference.coefficients is None
        notes.append(only_with(undefined, "plain", "logit") if single else undefined)
    return notes
