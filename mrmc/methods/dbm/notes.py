"""The commentary on a DBM analysis, drawn from what was computed."""

from itertools import compress

from mrmc._base.errors import quoted
from mrmc._base.notes import Note, caution, remark
from mrmc._base.types import Floats
from mrmc.methods.dbm.equations import Anova
from mrmc.methods.notes import common_notes
from mrmc.metrics.built_in import BuiltIn
from mrmc.result.inference import Inference
from mrmc.study import Study


def commentary(
    study: Study,
    metric: BuiltIn,
    theta: Floats,
    table: Anova,
    inference: Inference,
    readers: str,
    cases: str,
    variant: str,
) -> list[Note]:
    """Return all the notes of an analysis."""
    notes = common_notes(
        study,
        inference,
        metric,
        theta,
        readers=readers,
        cases=cases,
        pooled=True,
        why_negative="The original variant subtracts a mean square with no limit.",
        if_negative="Use variant='hillis'.",
    )
    if variant == "original" and len(study.modalities) > 1:
        notes.append(
            caution(
                "The original variant gives every modality the same standard error. That is "
                "usually too small for the less accurate and too large for the more accurate.",
                "Report variant='hillis'.",
            )
        )
    if variant == "hillis" and readers == cases == "random":
        notes += _truncation(study, table, inference)
    return notes


def _truncation(study: Study, table: Anova, inference: Inference) -> list[Note]:
    notes = []
    if table.ms["TC"] < table.ms["TRC"]:
        notes.append(
            remark(
                "MS(TC) is less than MS(TRC), so the test and the differences take the gap as "
                "zero. Their standard error then equals that for fixed cases."
            )
        )
    # Hillis's degrees of freedom are those of the readers alone when the cases add nothing.
    truncated = (inference.estimates.df == table.df["R"]) & (inference.estimates.se > 0)
    if truncated.any():
        notes.append(
            remark(
                f"In modality {quoted(compress(study.modalities, truncated))}, MS(C) does not "
                "exceed MS(RC), so that modality's interval takes the gap as zero."
            )
        )
    return notes
