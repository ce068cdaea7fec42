"""What to say about a result of agreement."""

from itertools import compress

import numpy as np

from mrmc._base.errors import quoted
from mrmc._base.labels import pair_labels
from mrmc._base.notes import Note, caution, remark
from mrmc._base.types import Floats
from mrmc.methods.cautions import MORE_READERS
from mrmc.methods.notes import UNADJUSTED, scope_of
from mrmc.result.inference import Inference
from mrmc.study import Study

# Below these counts, and above this share, simulated intervals covered less than about 92%.
_FEW_UNITS = 20
_FEW_RARE_CASES = 10
_LARGE_SHARE = 0.3
_MANY_GRADES = 20


def agreement_notes(
    study: Study,
    inference: Inference,
    share: Floats,
    *,
    measure: str,
    weights: str | None,
    readers: str,
) -> list[Note]:
    """Return the scope, the cautions and the remarks. `share` is `equations.reader_share`."""
    notes = [scope_of(study, readers, "random")]
    if readers == "random":
        notes += _reader_offsets(study, share, measure)
    notes += _undefined(study, inference) + _design(study)
    if measure != "icc":
        notes += _grades(study, weights)
    return notes


def _reader_offsets(study: Study, share: Floats, measure: str) -> list[Note]:
    large = share > (_LARGE_SHARE if len(study.readers) < 10 else 2 * _LARGE_SHARE)
    if not large.any():
        return []
    where = "modalities" if large.sum() > 1 else "modality"
    return [
        caution(
            f"In {where} {quoted(compress(study.modalities, large))}, much of the disagreement "
            f"(up to {min(share[large].max(), 1):.0%}) comes from readers who rate high or low "
            f"throughout. {len(study.readers)} readers say little about how far others would, so "
            f"the interval for the {'ICC' if measure == 'icc' else 'kappa'} may be too narrow.",
            MORE_READERS,
        )
    ]


def _undefined(study: Study, inference: Inference) -> list[Note]:
    rows, notes = inference.estimates, []
    if (alike := np.isnan(rows.estimate)).any():
        notes.append(
            caution(
                f"All the ratings in modality {quoted(compress(study.modalities, alike))} are the "
                "same, so chance explains them and agreement is undefined."
            )
        )
    if (fragile := np.isnan(rows.se) & ~alike).any():
        notes.append(
            caution(
                f"Agreement in modality {quoted(compress(study.modalities, fragile))} rests on a "
                "single reader or case, without which it is undefined. So it has no interval.",
                "If it is a reader, readers='fixed' gives one for these readers.",
            )
        )
    labels = [f"modality {label!r}" for label in study.modalities]
    labels += [f"the difference {label!r}" for label in pair_labels(study.modalities)]
    if (zero := np.r_[rows.se, inference.differences.se] == 0).any():
        notes.append(
            caution(
                f"The estimated variance is zero for {' and '.join(compress(labels, zero))}, as "
                "happens when readers never disagree. An interval with no width shows a lack of "
                "information, not certainty."
            )
        )
    return notes


def _design(study: Study) -> list[Note]:
    notes, codes = [], study._cluster_codes
    count = len(study.cases) if codes is None else codes.max() + 1
    if count < _FEW_UNITS:
        units = "cases" if codes is None else "clusters"
        notes.append(caution(f"With only {count} {units}, the intervals may be too narrow."))
    if codes is not None:
        notes.append(remark(f"The standard errors treat the {count:,} clusters as the sample."))
    if study.n_missing:
        notes.append(
            remark(
                "Not every reader read every case. Each pair of readings counts equally, and "
                "chance is judged from all the readings. That is sound if chance decided who read "
                "what, and not if hard cases were skipped."
            )
        )
        notes += _unevenly_shared(study)
    if len(study.modalities) > 2:
        notes += UNADJUSTED
    return notes


def _unevenly_shared(study: Study) -> list[Note]:
    """Warn if the cases that give most of the pairs are unlike the rest."""
    for modality, ratings in zip(study.modalities, study.ratings, strict=True):
        cases = ratings[:, ~np.isnan(ratings).all(axis=0)]
        readers, means = (~np.isnan(cases)).sum(axis=0), np.nanmean(cases, axis=0)
        if np.ptp(readers) == 0 or np.ptp(means) == 0:
            continue
        correlation = np.corrcoef(readers, means)[0, 1]
        # Large enough to matter, and four standard errors from zero.
        if abs(correlation) > max(0.25, 4 / np.sqrt(len(means))):
            return [
                caution(
                    f"In modality {modality!r}, the cases that had more readers were rated "
                    f"{'higher' if correlation > 0 else 'lower'} than the rest. They supply most "
                    "of the pairs of readings, so the agreement may not hold for the others."
                )
            ]
    return []


def _grades(study: Study, weights: str | None) -> list[Note]:
    notes, read = [], ~np.isnan(study.ratings)
    grades = np.unique(study.ratings[read])
    if weights is None and len(grades) > _MANY_GRADES:
        notes.append(
            caution(
                f"The ratings take {len(grades)} values, and this kappa counts a near miss as a "
                "full disagreement.",
                "Use measure='icc', or weights='linear'.",
            )
        )
    if weights and not np.allclose(np.diff(grades, 2), 0):
        notes.append(
            remark(
                "The weights follow the ratings' values, which are unevenly spaced. Programs "
                "that number the grades 1, 2, 3 give another kappa."
            )
        )
    for modality, ratings, was_read in zip(study.modalities, study.ratings, read, strict=True):
        counts = np.unique(ratings[was_read], return_counts=True)[1]
        rare = 1 - counts.max() / counts.sum()
        if 0 < rare < 0.25 and rare * was_read.any(axis=0).sum() < _FEW_RARE_CASES:
            notes.append(
                caution(
                    f"In modality {modality!r}, {1 - rare:.0%} of the ratings are the same. Kappa "
                    "then rests on a few cases, can be low though readers seldom disagree, and "
                    "has an interval that may be too narrow."
                )
            )
    return notes
