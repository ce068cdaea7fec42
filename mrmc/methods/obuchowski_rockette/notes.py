"""The commentary on an Obuchowski-Rockette analysis, drawn from what was computed."""

from itertools import compress

import numpy as np

from mrmc._base.errors import quoted
from mrmc._base.labels import pair_labels
from mrmc._base.notes import Note, caution, remark
from mrmc._base.types import Floats
from mrmc.methods.notes import common_notes, resampling_note
from mrmc.methods.obuchowski_rockette import equations
from mrmc.methods.obuchowski_rockette.groups import Groups
from mrmc.metrics.built_in import BuiltIn
from mrmc.result.inference import Inference
from mrmc.result.pairs import pair_variances
from mrmc.study import Study

_NESTED = caution(
    "Each modality had its own readers, so a difference includes the differences between those "
    "groups. It is the modalities' own only if the readers were assigned to them at random."
)


def commentary(
    study: Study,
    metric: BuiltIn,
    theta: Floats,
    sigma: Floats,
    summary: equations.Summary | Groups,
    inference: Inference,
    readers: str,
    cases: str,
    cov: str,
    resamples: int,
) -> list[Note]:
    """Return all the notes of an analysis."""
    nested = isinstance(summary, Groups)
    notes = common_notes(
        study, inference, metric, theta, readers=readers, cases=cases, cov=cov, pooled=not nested
    )
    if nested:
        notes.append(_NESTED)
    if cases == "fixed":
        notes.append(
            remark("The components and each reader's own tables still treat cases as random.")
        )
    elif readers == "random":
        notes += _truncation(study, summary)
    if len(study.readers) > 1:
        notes += _readers_without_variance(study, sigma)
    if cov == "bootstrap":
        notes.append(resampling_note(resamples))
    return notes


def _truncation(study: Study, summary: equations.Summary | Groups) -> list[Note]:
    """Report each Cov2 - Cov3, and each modality's Cov2, that Hillis's error term took as zero."""
    if isinstance(summary, Groups):
        cov2_less_cov3, cov2 = pair_variances(summary.from_cases), np.diag(summary.from_cases)
    else:
        cov2_less_cov3, cov2 = equations.contrast_covariances(summary.cov)[1], summary.own_cov2
    notes = []
    if len(study.modalities) > 1 and any(value < 0 for value in cov2_less_cov3.flat):
        notes.append(
            remark(
                "The estimate of Cov2 - Cov3 is negative, so the test and the differences take it "
                "as zero. Their standard error then equals that for fixed cases."
            )
        )
    if negative := list(compress(study.modalities, cov2 < 0)):
        notes.append(
            remark(
                f"The estimate of Cov2 is negative in modality {quoted(negative)}, so that "
                "modality's interval takes it as zero."
            )
        )
    return notes


def _readers_without_variance(study: Study, sigma: Floats) -> list[Note]:
    """Explain odd rows of the readers' own tables. The main result does not rest on them."""
    blocks = sigma.diagonal(axis1=1, axis2=3).transpose(2, 0, 1)  # [reader, modality, modality]
    of_estimates, of_differences = blocks.diagonal(axis1=1, axis2=2), pair_variances(blocks)
    if of_estimates.min() > 0 and of_differences.min(initial=1) > 0:
        return []
    notes = []
    for variances, labels, what, if_zero in (
        (of_estimates, study.modalities, "estimate", "has no width"),
        (
            of_differences,
            pair_labels(study.modalities),
            "difference",
            "has no width and a NaN for p",
        ),
    ):
        for odd, sign, effect in (
            (variances == 0, "zero", if_zero),
            (variances < 0, "negative", "is undefined (NaN)"),
        ):
            if odd.any():
                cells = [f"{study.readers[j]} ({labels[n]})" for j, n in np.argwhere(odd)]
                notes.append(
                    remark(
                        f"The estimated variance is {sign} for the own {what} of reader "
                        f"{quoted(cells)}, so that reader's own interval {effect}."
                    )
                )
    return notes
