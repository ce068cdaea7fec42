"""Say in words what an Obuchowski-Rockette result covers, and what was unusual in it."""

from itertools import compress

from mrmc._types import Floats
from mrmc.errors import quoted
from mrmc.inference import Inference
from mrmc.labels import pair_labels
from mrmc.methods.obuchowski_rockette import equations
from mrmc.result import variance_notes
from mrmc.study import Study


def scope(study: Study, readers: str, cases: str) -> list[str]:
    """State what the result generalises to, and what it compares."""
    I, J, _ = study.ratings.shape
    if J == 1:
        notes = [
            "With one reader, readers are fixed: the result applies to this reader on new cases "
            "like these, and not to other readers."
        ]
    elif readers == "fixed":
        notes = [
            f"Readers are fixed and cases are random: the result applies to these {J} readers on "
            "new cases like these, and not to other readers."
        ]
    elif cases == "fixed":
        notes = [
            "Readers are random and cases are fixed: the result applies to new readers like these "
            "on these very cases, and not to other cases. The components and each reader's own "
            "tables still treat cases as random."
        ]
    else:
        notes = [
            "Readers and cases are random: the result applies to new readers and new cases "
            "like these."
        ]
    compares_readers = I == 1 and J > 1 and readers == "fixed"
    if compares_readers:
        notes.append("With one modality, the differences and the test compare the fixed readers.")
    elif I == 1:
        hint = " To compare these particular readers, use readers='fixed'." if J > 1 else ""
        notes.append(f"With one modality there is no difference and no test.{hint}")
    if (J if compares_readers else I) > 2:
        notes.append(
            "The differences share one pooled standard error, and their intervals and p-values "
            "are not adjusted for multiple comparisons."
        )
    return notes


def truncation(study: Study, theta: Floats, sigma: Floats) -> list[str]:
    """Report each covariance that Hillis's error term replaced by zero."""
    notes = []
    if len(study.modalities) > 1 and equations.contrast_covariances(sigma)[1] < 0:
        notes.append(
            "The estimate of Cov2 - Cov3 is negative, so the test and the differences take it as "
            "zero. They then equal those for fixed cases."
        )
    _, cov2 = equations.contrast_covariances(equations.each_modality(theta, sigma)[1])
    if negative := list(compress(study.modalities, cov2 < 0)):
        notes.append(
            f"The estimate of Cov2 is negative in modality {quoted(negative)}, so that modality's "
            "interval takes it as zero."
        )
    return notes


def negative_components(theta: Floats, sigma: Floats) -> list[str]:
    """Explain a reader variance that came out below zero."""
    below = [value < 0 for value in equations.reader_variances(theta, sigma)]
    return [
        f"The estimate of {name} is negative: the readers differ less than the sampling of cases "
        "alone would predict. Read it as near zero. No test or interval uses it."
        for name in compress(("VarR", "VarTR"), below)
    ]


def degenerate(
    study: Study, inference: Inference, by_reader: Inference, limits: tuple[float, float]
) -> list[str]:
    """Report clipped limits, and variances that are zero or negative."""
    rows = inference.estimates
    compared = study.readers if inference.compared == "readers" else study.modalities
    notes = variance_notes(rows, study.modalities, "modality")
    notes += variance_notes(inference.differences, pair_labels(compared), "the difference")
    clipped = (rows.se > 0) & ((rows.lower == limits[0]) | (rows.upper == limits[1]))
    if clipped.any():
        notes.append(
            f"The interval for modality {quoted(compress(study.modalities, clipped))} is clipped "
            f"to [{limits[0]:g}, {limits[1]:g}]. So near a bound, it may cover less often than "
            "it should."
        )
    if len(study.readers) > 1:
        for own, labels, what in (
            (by_reader.estimates, study.modalities, "the own estimate of reader"),
            (by_reader.differences, pair_labels(study.modalities), "the own difference of reader"),
        ):
            cells = [f"{reader} ({label})" for reader in study.readers for label in labels]
            notes += variance_notes(own, cells, what)
    return notes
