"""The commentary on the binormal methods, drawn from what was computed."""

import warnings
from itertools import compress

import numpy as np

from mrmc._base.checks import CLASS_NAMES
from mrmc._base.errors import quoted
from mrmc._base.labels import pair_labels
from mrmc._base.notes import Note, caution, remark
from mrmc._base.types import Bools, Floats
from mrmc.methods.cautions import near_a_bound, variance_notes
from mrmc.methods.notes import comparison_notes, missing_readings, scope_of
from mrmc.metrics import auc
from mrmc.result.inference import Inference
from mrmc.study import Study

_MOST_CATEGORIES = 12
_FALSE_ALARMS = 0.01  # the share of normal studies that may be called far from normal
_CLOSE_TO_NORMAL = 0.98  # Shapiro and Wilk's W, above which even a certain departure is slight
_FEW_CASES = 100  # in the smaller class
_FEW_ERRORS = 5  # that class's cases times the AUC's distance from the nearer of 0 and 1


def ml_notes(study: Study, inference: Inference) -> list[Note]:
    """Return the notes of `binormal_ml`."""
    notes = _shared_notes(study, inference)
    n, aucs = min(study.n_nondiseased, study.n_diseased), inference.estimates.estimate
    extreme = n * np.minimum(aucs, 1 - aucs).min() < _FEW_ERRORS
    # Ordinal ratings are the graver fault, and their caution has other advice.
    if (n < _FEW_CASES or extreme) and not _ordinal(study).any():
        cause = f"{n} cases in a class"
        if n >= _FEW_CASES:
            cause += " and so extreme an AUC"
        notes.append(
            caution(
                f"With {cause}, the delta method is too confident: a high AUC's 95% interval may "
                "cover only 85% to 92% of the time, and a 5% test against a margin may make 10% "
                "false claims.",
                "Use mrmc.gpq.",
            )
        )
    return notes + near_a_bound(inference.estimates, study.modalities, (0, 1), n, "Use mrmc.gpq.")


def gpq_notes(
    study: Study, inference: Inference, draws: int, variant: str, reference: str
) -> list[Note]:
    """Return the notes of `gpq`."""
    notes = _shared_notes(study, inference)
    n, several = min(study.n_nondiseased, study.n_diseased), len(study.modalities) > 1
    source = f"Each estimate is the median of {draws:,} random draws, and se is their SD."
    if reference == "normal":
        notes.append(remark(f"{source} The limits and p-values take the draws to be normal."))
        cure = "Use reference='draws'."
        notes += near_a_bound(inference.estimates, study.modalities, (0, 1), n, cure)
    else:
        ending = ", and F is the value that has the same p." if several else "."
        notes.append(remark(f"{source} The limits and p-values are read from the draws{ending}"))
        smallest = inference.differences.p == 2 / (draws + 1)
        if smallest.any():
            notes.append(
                remark(
                    f"No draw of {quoted(compress(pair_labels(study.modalities), smallest))} "
                    "crossed zero, so its p-value is the smallest that this many draws can give.",
                    "Raise draws= to refine it.",
                )
            )
    if several and variant == "original":
        notes.append(
            caution(
                "The original variant's answer depends on the order of the modalities.",
                "Report variant='symmetric'.",
            )
        )
    if several and n < _FEW_CASES and not _ordinal(study).any():
        # The intervals and tests that are shown keep their level, so this is no caution.
        notes.append(
            remark(
                f"With {n} cases in a class, a 5% test of equivalence or non-inferiority may make "
                "about 7% false claims.",
                "To stay within a level, test at half of it: p < 0.025 for 5%.",
            )
        )
    return notes


def _shared_notes(study: Study, inference: Inference) -> list[Note]:
    pairs = pair_labels(study.modalities)
    return [
        scope_of(study, "fixed", "random"),
        *study._below_chance(),
        *_normality(study),
        *variance_notes(inference.estimates, study.modalities, "modality"),
        *variance_notes(inference.differences, pairs, "the difference", tested=True),
        *missing_readings(study),
        *comparison_notes(study, inference),
    ]


def _normality(study: Study) -> list[Note]:
    """State the assumption, and name the modalities that plainly break it."""
    notes = [
        remark(
            "The ratings are taken to be jointly normal within each class. Unlike the empirical "
            "AUC, these results change if the ratings are put on another scale, such as their "
            "logarithm."
        )
    ]
    ordinal = _ordinal(study)
    if ordinal.any():
        notes.append(
            caution(
                f"The ratings in modality {quoted(compress(study.modalities, ordinal))} take only "
                "a few distinct values, so they look ordinal and cannot be normal. A high AUC is "
                "then biased, and its 95% interval can miss more often than not, the more so with "
                "many cases.",
                "Use mrmc.delong.",
            )
        )
    n_tests = 2 * len(study.modalities)
    for label, row in compress(zip(study.modalities, study.ratings[:, 0], strict=True), ~ordinal):
        faults = [
            CLASS_NAMES[diseased]
            for diseased in (False, True)
            if _far_from_normal(row[study.truth == diseased], n_tests)
        ]
        if faults:
            notes.append(
                caution(
                    f"In modality {label!r}, the ratings of the {' and the '.join(faults)} cases "
                    "are far from normal by the Shapiro-Wilk test, so its AUC may be biased. The "
                    f"empirical AUC is {auc(study.truth, row):.4f}.",
                    "Transform the ratings, or use mrmc.delong.",
                )
            )
    return notes


def _ordinal(study: Study) -> Bools:
    most = min(_MOST_CATEGORIES, 0.75 * len(study.cases))
    return np.array([np.unique(row).size <= most for row in study.ratings[:, 0]])


def _far_from_normal(values: Floats, n_tests: int) -> bool:
    from scipy.stats import shapiro  # slow to import

    if values.size < 3:
        return False
    with warnings.catch_warnings():
        # Past 5,000 cases the p-value is rough, but by then W alone decides.
        warnings.filterwarnings("ignore", message=".*N > 5000")
        w, p = shapiro((values - values.min()) / np.ptp(values))
    return bool(w < _CLOSE_TO_NORMAL and p < _FALSE_ALARMS / n_tests)
