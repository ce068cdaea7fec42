"""The notes that several methods share."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from mrmc._base.errors import quoted
from mrmc._base.labels import pair_labels
from mrmc._base.notes import caution
from mrmc._base.types import Floats
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.result.inference import Estimates, Inference
from mrmc.result.logit import USE_LOGIT
from mrmc.result.notes import only_with
from mrmc.study import Study

_FEW_CASES = 30
_FEW_CLUSTERS = 20
_COARSE = 10  # a scale with no more steps than this loses area to its ties
UNBIASED = "An unbiased estimate can fall below zero in a small study; the jackknife's cannot."


def scope(study: Study, readers: str, cases: str, fewest: int = 0) -> list[str]:
    """State what a result generalises to. `fewest` is the least readers that a modality has."""
    J = len(study.readers)
    if J == 1:
        return [
            "With one reader, readers are fixed: the result applies to this reader on new cases "
            "like these, and not to other readers."
        ]
    if readers == "fixed":
        return [
            f"Readers are fixed and cases are random: the result applies to these {J} readers on "
            "new cases like these, and not to other readers."
        ]
    if cases == "fixed":
        return [
            "Readers are random and cases are fixed: the result applies to new readers like these "
            "on these very cases, and not to other cases."
        ]
    return [
        "Readers and cases are random: the result applies to new readers and new cases like these.",
        *_few_readers(fewest or J),
    ]


def missing_readings(study: Study) -> list[str]:
    """State how a study that is not fully crossed was used."""
    if not study.n_missing:
        return []
    return [
        f"{study.n_missing:,} of the {study.ratings.size:,} possible readings were not made. The "
        "analysis uses all the others. That is sound if the design or chance decided which were "
        "made, and not if hard cases were skipped."
    ]


def _compared(study: Study, inference: Inference, instead: str) -> list[str]:
    if inference.compared == "readers":
        names = [f"reader {reader!r}" for reader in study.readers]
        note = "With one modality, the differences and the test compare the fixed readers."
        return [note, *unlike_scales(study, study.ratings.swapaxes(0, 1), names)]
    if len(study.modalities) > 1:
        return []
    note = "With one modality there is no difference and no test."
    if instead and len(study.readers) > 1:
        note += f" To compare these particular readers, use {instead}."
    return [note]


def unadjusted(study: Study, inference: Inference, instead: str = "mrmc.delong") -> list[str]:
    """State what a method compares, when each pair has its own standard error.

    `instead` is what to suggest, if anything, to a user who has readers but one modality.
    """
    notes = _compared(study, inference, instead)
    if inference.differences.estimate.size > 1:
        notes.append("The differences are not adjusted for multiple comparisons.")
    return notes


def pooling(study: Study, inference: Inference) -> list[str]:
    """State what an analysis of variance compares, and that it pools the pairs."""
    notes = _compared(study, inference, "readers='fixed'")
    if inference.differences.estimate.size > 1:
        notes.append(
            "The differences share one pooled standard error, and their intervals and p-values "
            "are not adjusted for multiple comparisons."
        )
    return notes


def metric_notes(study: Study, metric: Metric, theta: Floats, cov: str = "jackknife") -> list[str]:
    """Report what is odd about the ratings and the figures of merit themselves."""
    ready = as_metric(metric)
    known = ready.is_empirical_auc and theta.shape == study.ratings.shape[:2]
    notes = study._below_chance(theta if known else None) + ready.notes(study, cov)
    if len(study.modalities) > 1:
        notes += unlike_scales(study, study.ratings, [f"modality {m!r}" for m in study.modalities])
    return notes + cluster_notes(study)


def cluster_notes(study: Study) -> list[str]:
    """State how clusters were used."""
    if (codes := study._cluster_codes) is None:
        return []
    count = int(codes.max()) + 1
    note = (
        f"The {len(codes):,} cases lie in {count:,} clusters, which the standard errors treat as "
        "the units that were sampled. Every case counts equally."
    )
    if count < _FEW_CLUSTERS / 2:
        note += (
            " So few clusters cannot show how clusters vary, and the intervals may be far too "
            "narrow. Use more, or claim only what holds for these, with cases='fixed'."
        )
    elif count < _FEW_CLUSTERS:
        note += " With so few clusters, the intervals may be too narrow."
    return [note]


def unlike_scales(study: Study, sides: Floats, names: Sequence[str], fair: str = "") -> list[str]:
    """Warn if one of ``sides[side, reader, case]`` was rated far more coarsely than another."""
    if hasattr(study, "lesions"):  # its steps depend on how many marks were made
        return []
    # The sample only saves time: it cannot make a fine scale look coarse and be believed.
    for ratings in (sides[..., :: max(1, sides.shape[-1] // 500)], sides):
        ordered = np.sort(ratings)
        steps = 1 + (ordered[..., 1:] > ordered[..., :-1]).sum(axis=-1).max(axis=-1)
        coarse, fine = steps.min(), steps.max()
        if coarse > _COARSE or fine == coarse:
            return []
    if coarse < 2 or fine < (3 if coarse == 2 else 3 * coarse):
        return []
    fair = fair or "Compare sensitivity and specificity, after putting both on one scale."
    kind = "A yes/no rating's" if coarse == 2 else "A coarse scale's"
    return [
        f"The scales are unlike: {names[steps.argmin()]} has {coarse} distinct ratings, and "
        f"{names[steps.argmax()]} has {fine:,}. {kind} AUC is lower for the same skill, so it is "
        f"not comparable, and one threshold may not mean the same on both. {fair}"
    ]


def degenerate(
    study: Study,
    inference: Inference,
    limits: tuple[float, float],
    why_negative: str = UNBIASED,
    labels: Sequence[str] = (),
    ceiling: float | None = None,
) -> list[str]:
    """Report limits near a bound, and variances that are zero or negative."""
    rows, labels = inference.estimates, labels or study.modalities
    pairs = pair_labels(study.readers if inference.compared == "readers" else labels)
    notes = variance_notes(rows, labels, "modality", why_negative)
    notes += variance_notes(inference.differences, pairs, "the difference", why_negative)
    if not np.isfinite(limits[1]):
        return notes
    return notes + _near_a_bound(study, rows, labels, limits[0], ceiling or limits[1])


def _near_a_bound(
    study: Study, rows: Estimates, labels: Sequence[str], floor: float, ceiling: float
) -> list[str]:
    """Warn where the calibration benchmark finds that plain intervals cover too seldom."""
    fewest = min(n for n in (study.n_diseased, study.n_nondiseased) if n)
    top = ceiling * (0.9 if fewest < _FEW_CASES else 0.98)
    near = (rows.se > 0) & ((rows.upper >= top) | (rows.lower == floor))
    if not near.any():
        return []
    clipped = near & ((rows.lower == floor) | (rows.upper == 1))
    how, which = ("is clipped to [0, 1]", clipped) if clipped.any() else ("nears the ceiling", near)
    notes = [
        f"The interval for modality {quoted(compress(labels, which))} {how}. So near a bound, "
        "intervals cover less often than they should, and margin tests pass too easily. "
        + USE_LOGIT
    ]
    notes = [only_with(caution(notes[0]), "plain")]
    return notes + few_mistakes(study, rows.estimate / ceiling)


def few_mistakes(study: Study, shares: Floats) -> list[str]:
    """Warn that a small study of near-perfect readers is beyond even the logit scale."""
    fewest = min(n for n in (study.n_diseased, study.n_nondiseased) if n)
    if fewest >= _FEW_CASES or not (shares > 0.95).any():
        return []
    return [
        f"With {fewest} cases in a class and so few mistakes, even logit intervals cover a "
        "little too seldom. Use more cases, or harder ones."
    ]


def _few_readers(count: int) -> list[str]:
    """Warn that so few random readers say too little about their own spread."""
    if not 1 < count <= 3:
        return []
    return [
        f"With {count} readers, intervals that apply to new readers cover too seldom: about 91% "
        "for 95%, with three. Use more readers, or claim less, with obuchowski_rockette's "
        "readers='fixed'."
    ]


def variance_notes(
    rows: Estimates,
    labels: Sequence[str],
    what: str,
    why_negative: str = UNBIASED,
    why_zero: str = "as happens with perfect readers, constant ratings or identical results",
) -> list[str]:
    """Explain the rows that have no spread, or no standard error at all."""
    if (rows.se > 0).all():
        return []
    names = np.array(labels, dtype=object)
    zero, negative = names[rows.se.ravel() == 0], names[np.isnan(rows.se.ravel())]
    # Only some rows are shown with a p-value.
    tested = any(word in what for word in ("difference", "coefficient", "contrast"))
    notes = []
    if zero.size:
        notes.append(
            f"The estimated variance is zero for {what} {quoted(zero)}, {why_zero}. Its interval "
            f"has no width{' and its p-value is undefined (NaN)' * tested}. That is a lack of "
            "information, not certainty."
        )
    if negative.size:
        notes.append(
            f"The estimated variance is negative for {what} {quoted(negative)}, so its standard "
            f"error and all that rests on it are undefined (NaN). {why_negative}"
        )
    return notes
