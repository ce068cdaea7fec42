"""The commentary on a marginal model, drawn from what was computed."""

from itertools import compress

import numpy as np

from mrmc._base.design import has_both_classes
from mrmc._base.errors import quoted
from mrmc._base.labels import pair_labels
from mrmc._base.notes import Note, caution, remark
from mrmc.methods import cautions
from mrmc.methods.marginal_model.equations import Fit
from mrmc.methods.marginal_model.formula import Design
from mrmc.methods.notes import comparison_notes, metric_notes, missing_readings, scope_of
from mrmc.metrics.empirical import AUC
from mrmc.result.inference import Inference
from mrmc.study import Study

# With fewer independent pairs than this, intervals are noticeably too narrow. See chapter 6.
_FEW = 30
_USE_RANDOM = "Use readers='random' in its place."


def commentary(
    study: Study, design: Design, terms: list[str], fit: Fit, inference: Inference, assumption: str
) -> list[Note]:
    """Return all the notes of a fit. `assumption` is one of the paper's three, or "random"."""
    notes = [scope_of(study, "fixed" if assumption == "I" else "random", "random")]
    if assumption != "I":
        notes += cautions.few_readers(len(study.readers), cautions.USE_OR_SCORE)
    of_readers = [name for name in design.variables if name in study.reader_covariates]
    if assumption == "random":
        notes += cautions.tied_readers(inference, study.modalities, pair_labels(study.modalities))
        notes += _thin_support(study, design, of_readers)
    else:
        notes += _sandwich_notes(study, of_readers, assumption)
    notes += _undefined(study, terms, fit, inference, assumption)
    n = min(study.n_diseased, study.n_nondiseased)
    if n < cautions.FEW_CASES and (fit.aucs > 0.95).any():
        notes.append(cautions.few_mistakes(n, cautions.USE_OR_SCORE))
    if set(design.variables) - {"modality"}:
        notes.append(
            remark(
                "Each modality's AUC is averaged over the study's readers and cases.",
                "For the AUC at chosen values of the covariates, use auc_at.",
            )
        )
    if "modality" not in design.variables and len(study.modalities) > 1:
        notes.append(caution("The formula has no modality term, so it makes the modalities equal."))
    notes += metric_notes(study, AUC) + missing_readings(study)
    return notes + comparison_notes(study, inference)


def _sandwich_notes(study: Study, of_readers: list[str], assumption: str) -> list[Note]:
    """Warn where the paper's sandwich gives standard errors that are too small."""
    notes = []
    named = f"the reader covariate {quoted(of_readers)}"
    if of_readers and assumption == "I":
        notes.append(
            caution(
                "Assumption I ignores variation between readers, so it overstates the evidence "
                f"for {named}.",
                "Test it with readers='random'.",
            )
        )
    elif of_readers:
        statement = f"Under assumption {assumption} the test of {named} still rejects too often."
        notes.append(caution(statement, _USE_RANDOM))

    counts = {"diseased cases": study.n_diseased, "non-diseased cases": study.n_nondiseased}
    fewest_cases = min(counts.values())
    if assumption != "I":
        counts["readers"] = len(study.readers)
    if assumption == "III":
        counts["modalities"] = len(study.modalities)
    what, fewest = min(counts.items(), key=lambda item: item[1])
    if fewest < _FEW:
        notes.append(
            caution(
                f"Under assumption {assumption} the sandwich needs many {what}, and there are "
                f"only {fewest}, so its intervals and p-values claim too much.",
                _USE_RANDOM if fewest < fewest_cases else "",
            )
        )
    return notes


def _thin_support(study: Study, design: Design, of_readers: list[str]) -> list[Note]:
    """Point out a term that rests on far fewer readers or cases than the study has."""
    paired = has_both_classes(study.ratings, study.truth)
    groups = dict(
        zip((f"modality {m!r}" for m in study.modalities), paired.sum(axis=1), strict=True)
    )
    for name in of_readers:
        counts = study.reader_covariates[name].value_counts().loc[lambda n: n > 0]
        if len(counts) == 2 or name in design.categorical:
            groups |= {f"{name} = {value}": n for value, n in counts.items()}
    smallest, size = min(groups.items(), key=lambda item: item[1])
    notes = []
    if size <= 3 and 3 * size < len(study.readers):
        notes.append(
            caution(
                f"Only {size} of the {len(study.readers)} readers have {smallest}, and the degrees "
                "of freedom do not allow for that. Intervals for that group may be too short."
            )
        )
    if design.uses_cases and (heavy := design.leverages(study.truth) > 0.49).any():
        notes.append(
            caution(
                f"A term rests largely on case {quoted(compress(study.cases, heavy))}, so its "
                "interval may be too short.",
                "Merge rare categories, or transform a skewed covariate.",
            )
        )
    return notes


def _undefined(
    study: Study, terms: list[str], fit: Fit, inference: Inference, assumption: str
) -> list[Note]:
    """Explain variances that are zero or negative."""
    why_negative = (
        "The sandwich adds and subtracts sums of squares, and can fall below zero when few "
        "observations are independent."
    )
    why_zero, advice = "as happens with constant ratings or identical results", ""
    if assumption in ("II", "III"):
        advice = "Use assumption='I', or readers='random' in its place."
        shared = "reader" if assumption == "II" else "reader or one modality"
        why_zero = (
            f"as it must be under assumption {assumption} for a term that belongs to one {shared}: "
            "all of its observations count as correlated, and their scores add to zero"
        )
    assert inference.coefficients is not None
    notes = []
    for rows, labels, what, tested in (
        (inference.estimates, study.modalities, "modality", False),
        (inference.differences, pair_labels(study.modalities), "the difference", True),
        (inference.coefficients, terms, "the coefficient", True),
    ):
        notes += cautions.variance_notes(
            rows, labels, what, why_negative, why_zero, tested=tested, advice=advice
        )
    test = inference.test
    if test is not None and np.isnan(test.p) and (inference.differences.se > 0).all():
        notes.append(
            caution(
                "The differences' covariance matrix is not positive definite, so the overall test "
                "is undefined (NaN)."
            )
        )
    variances = np.linalg.eigvalsh(fit.covariance[: len(terms), : len(terms)])
    if variances[0] < -1e-9 * variances[-1] and (inference.coefficients.se > 0).all():
        notes.append(
            caution(
                "The sandwich gives some combinations of the coefficients a negative variance.",
                "So auc_at and differences_at may return NaN. Use fewer terms.",
            )
        )
    if (fit.aucs > 1).any():
        statement = "P(>) and P(=) are fitted apart, and add to an AUC above 1."
        notes.append(caution(statement, "Use ties='half'."))
    return notes
