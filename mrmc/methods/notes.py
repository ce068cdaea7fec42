"""The commentary that the methods share. `common_notes` draws it from what was computed."""

import math
from collections.abc import Sequence
from itertools import compress, filterfalse

import numpy as np

from mrmc._base.design import reader_groups
from mrmc._base.labels import pair_labels
from mrmc._base.notes import Note, caution, remark, scope
from mrmc._base.types import Floats, Ints
from mrmc.covariance.estimators import case_groups
from mrmc.methods import cautions
from mrmc.methods.cautions import UNBIASED, name_modalities, variance_notes
from mrmc.metrics.built_in import BuiltIn
from mrmc.metrics.empirical import AUC
from mrmc.metrics.partial import PartialAUC
from mrmc.result.inference import Inference
from mrmc.result.notes import only_with
from mrmc.result.score import USE_SCORE
from mrmc.study import Study

_FEW_CLUSTERS = 20
_COARSE = 10  # a scale with no more steps than this loses area to its ties

# A method that does adjust leaves these out.
UNADJUSTED = (remark("The differences are not adjusted for multiple comparisons."),)


def common_notes(
    study: Study,
    inference: Inference,
    metric: BuiltIn,
    theta: Floats | None = None,
    *,
    readers: str = "random",
    cases: str = "random",
    cov: str = "jackknife",
    pooled: bool = False,
    why_negative: str = UNBIASED,
    if_negative: str = "",
    labels: Sequence[str] = (),
) -> list[Note]:
    """Return the scope, and the cautions and remarks that any method may need.

    Parameters
    ----------
    theta : ndarray, optional
        ``theta[modality, reader]``. It saves working out the readers' AUCs again.
    pooled : bool
        Whether the differences share one standard error, as in an analysis of variance.
    why_negative, if_negative : str
        Why this method's variance can be negative, and what to do then.
    labels : sequence of str
        The names of the estimates, if they are not the study's modalities.
    """
    labels = labels or study.modalities
    pairs = pair_labels(study.readers if inference.compared == "readers" else labels)
    groups = reader_groups(study.ratings) if study.n_missing else None
    bounds = metric.limits[0], metric.ceiling
    bounded = math.isfinite(bounds[1] - bounds[0])
    cure = ""
    if bounded:
        cure = USE_SCORE if inference.has_score_intervals else cautions.USE_OR_SCORE

    notes, why_zero = [scope_of(study, readers, cases)], cautions.NO_SPREAD
    if readers == "random" and len(study.readers) > 1:
        fewest = len(study.readers) if groups is None else int(np.bincount(groups).min())
        if cases == "random":
            notes += cautions.few_readers(fewest, cure)
            if fewest <= 3 and (counts := metric.counts(study.ratings, study.truth)) is not None:
                _, totals = counts
                notes += cautions.coarse_readers(fewest, int(totals[totals > 0].min()))
        notes += cautions.tied_readers(inference, labels, pairs, theta, pooled=pooled)
        why_zero = f"since the readers' gains tie exactly, by chance or {why_zero}"
    notes += metric_notes(study, metric, theta, cov, cases)
    if inference.compared == "readers" and metric.reads_suspicion:
        names = [f"reader {reader!r}" for reader in study.readers]
        notes += unlike_scales(study, study.ratings.swapaxes(0, 1), names)

    notes += cautions.no_variance(inference.estimates, labels, bounds, why_negative, cure)
    notes += variance_notes(
        inference.differences,
        pairs,
        "the difference",
        why_negative,
        why_zero,
        tested=True,
        advice=if_negative,
    )
    if bounded:
        n = min(
            int(np.count_nonzero(members)) for members in case_groups(study.truth, metric).values()
        )
        notes += cautions.near_a_bound(inference.estimates, labels, bounds, n, cure)
    if isinstance(metric, PartialAUC):
        n = study.n_nondiseased if metric.by == "specificity" else study.n_diseased
        notes += cautions.narrow_range(n * (metric.highest - metric.lowest), cure)

    notes += missing_readings(study)
    return notes + comparison_notes(study, inference, pooled=pooled)


def scope_of(study: Study, readers: str, cases: str) -> Note:
    """State what a result generalises to."""
    J = len(study.readers)
    if J == 1:
        return scope(
            "With one reader, readers are fixed: the result applies to this reader on new cases "
            "like these, and not to other readers."
        )
    if readers == "fixed":
        return scope(
            f"Readers are fixed and cases are random: the result applies to these {J} readers on "
            "new cases like these, and not to other readers."
        )
    if cases == "fixed":
        return scope(
            "Readers are random and cases are fixed: the result applies to new readers like these "
            "on these very cases, and not to other cases."
        )
    return scope(
        "Readers and cases are random: the result applies to new readers and new cases like these."
    )


def missing_readings(study: Study) -> list[Note]:
    """State what was not read. That nested readers skip the other modalities is no gap."""
    notes: list[Note] = list(study._unread)
    if not study.n_missing:
        return notes
    I, J, K = study.ratings.shape
    possible = J * K if reader_groups(study.ratings) is not None else I * J * K
    if missing := possible - (study.ratings.size - study.n_missing):
        notes.append(
            remark(
                f"{missing:,} of the {possible:,} possible readings were not made. The analysis "
                "uses all the others. That is sound if the design or chance decided which were "
                "made, and not if hard cases were skipped."
            )
        )
    return notes


def comparison_notes(study: Study, inference: Inference, *, pooled: bool = False) -> list[Note]:
    """State what is compared, and how. `pooled` says that the pairs share one standard error."""
    notes: list[Note] = []
    if inference.compared == "readers":
        notes.append(
            remark("With one modality, the differences and the test compare the fixed readers.")
        )
    elif not inference.differences.estimate.size:
        instead = "readers='fixed'" if pooled else "mrmc.delong"
        advice = f"To compare these particular readers, use {instead}."
        statement = "With one modality there is no difference and no test."
        notes.append(remark(statement, advice if len(study.readers) > 1 else ""))
    if inference.differences.estimate.size > 1:
        notes += UNADJUSTED
        if pooled:
            note = remark("The differences share one pooled standard error.")
            notes.append(only_with(note, "plain", "logit"))
    return notes


def resampling_note(resamples: int) -> Note:
    """State that a bootstrap's result is not the same each time."""
    return remark(f"The covariances come from {resamples:,} resamples, so they vary with rng.")


def metric_notes(
    study: Study,
    metric: BuiltIn,
    theta: Floats | None = None,
    cov: str = "jackknife",
    cases: str = "random",
) -> list[Note]:
    """Report what is odd about the ratings, the clusters and the figure of merit."""
    notes = []
    if metric.reads_suspicion:
        by_reader = theta is not None and theta.shape == study.ratings.shape[:2]
        notes += study._below_chance(theta if metric.is_empirical_auc and by_reader else None)
        if len(study.modalities) > 1:
            names = [f"modality {name!r}" for name in study.modalities]
            notes += unlike_scales(study, study.ratings, names)
    if metric.is_empirical_auc:
        notes += _yes_or_no(study)
    notes += metric.notes(study, cov)
    if cases == "random" and study.clusters:
        notes += cluster_notes(study, metric)
    return notes


def _yes_or_no(study: Study) -> list[Note]:
    """Warn that an AUC of ratings with two values is no area under a curve."""
    if _fewest_in_a_sample(study.ratings) > 2:
        return []
    binary = _distinct_ratings(study.ratings) == 2
    if not binary.any():
        return []
    return [
        caution(
            f"The ratings in {name_modalities(compress(study.modalities, binary))} are yes/no "
            "calls, so their AUC is only the mean of sensitivity and specificity, and is lower "
            "than the same readers' AUC on a graded scale would be.",
            "Report those two rates, with metric=mrmc.metrics.sensitivity(threshold=...) and "
            "specificity.",
        )
    ]


def _fewest_in_a_sample(sides: Floats) -> int:
    """Return a lower bound on `_distinct_ratings`, which saves most studies a sort."""
    samples = map(set, sides[:, 0, :30].tolist())
    return min([len(list(filterfalse(math.isnan, distinct))) for distinct in samples])


def _distinct_ratings(sides: Floats) -> Ints:
    """Count, for each of ``sides[side, reader, case]``, the most values that a reader used."""
    ordered = np.sort(sides)
    return np.asarray(1 + (ordered[..., 1:] > ordered[..., :-1]).sum(axis=-1).max(axis=-1))


def cluster_notes(study: Study, metric: BuiltIn = AUC) -> list[Note]:
    """State how clusters were used, and warn if a class that the metric uses lies in too few."""
    codes = study._cluster_codes
    if codes is None:
        return []
    notes = [
        remark(
            f"The {len(codes):,} cases lie in {codes.max() + 1:,} clusters, which the standard "
            "errors treat as the units that were sampled. Every case counts equally."
        )
    ]
    thin = []
    for name, cases in case_groups(study.truth, metric).items():
        members = codes[cases]
        count = np.unique(members).size
        shares_clusters = count < members.size or codes.max() + 1 < _FEW_CLUSTERS
        if 0 < count < _FEW_CLUSTERS and shares_clusters:
            thin.append((count, f"{members.size:,} {name} lie in {count}"))
    if thin:
        degree = "far too narrow" if min(thin)[0] < _FEW_CLUSTERS / 2 else "too narrow"
        counts = " and the ".join(f"{words} clusters" for _, words in thin)
        notes.append(
            caution(
                f"The {counts}. So few clusters cannot show how clusters vary, and the intervals "
                f"may be {degree}.",
                "Use more, or claim only what holds for these, with cases='fixed'.",
            )
        )
    return notes


def unlike_scales(study: Study, sides: Floats, names: Sequence[str], fair: str = "") -> list[Note]:
    """Warn if one of ``sides[side, reader, case]`` was rated far more coarsely than another.

    `fair` is advice on a fair comparison.
    """
    if hasattr(study, "lesions"):  # its steps depend on how many marks were made
        return []
    if _fewest_in_a_sample(sides) > _COARSE:
        return []
    # The sample only saves time: it cannot make a fine scale look coarse and be believed.
    for ratings in (sides[..., :: max(1, sides.shape[-1] // 500)], sides):
        steps = _distinct_ratings(ratings).tolist()
        coarse, fine = min(steps), max(steps)
        if coarse > _COARSE or fine == coarse:
            return []
    if coarse < 2 or fine < (3 if coarse == 2 else 3 * coarse):
        return []
    coarsest, finest = names[steps.index(coarse)], names[steps.index(fine)]
    kind = "A yes/no rating's" if coarse == 2 else "A coarse scale's"
    return [
        caution(
            f"The scales are unlike: {coarsest} has {coarse} distinct ratings, and {finest} has "
            f"{fine:,}. {kind} AUC is lower for the same skill, so it is not comparable, and one "
            "threshold may not mean the same on both.",
            fair or "Compare sensitivity and specificity, after putting both on one scale.",
        )
    ]
