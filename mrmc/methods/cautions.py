"""Cautions about intervals that claim too much: at a bound, on a tie, or with no variance."""

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from mrmc._base.errors import quoted
from mrmc._base.notes import Note, caution
from mrmc._base.types import Floats
from mrmc.result.estimates import Estimates
from mrmc.result.inference import Inference
from mrmc.result.notes import only_with
from mrmc.result.pairs import pair_differences

FEW_CASES = 30  # in the smaller class
_FEW_ERRORS = 2  # that class's cases times the distance from the bound
_HANDFUL = 10
_ROUNDING = 1e-12

UNBIASED = "An unbiased estimate can fall below zero in a small study; the jackknife's cannot."
NO_SPREAD = "as happens with perfect readers, constant ratings or identical results"
MORE_READERS = "Use more readers, or claim less, with readers='fixed'."
USE_OR_SCORE = "Use mrmc.obuchowski_rockette, and its result's with_score_intervals()."


def name_modalities(labels: Iterable[str]) -> str:
    """Name one modality, or several, within a sentence."""
    names = list(labels)
    return f"modality {quoted(names)}" if len(names) == 1 else f"modalities {quoted(names)}"


def few_readers(count: int, cure: str) -> list[Note]:
    """Warn that so few random readers say too little about their own spread."""
    if not 1 < count <= 3:
        return []
    coverage = "about 91%" if count == 3 else "even with three, it is about 91%"
    note = caution(
        f"With {count} readers, intervals that apply to new readers cover too seldom ({coverage} "
        "for a nominal 95%).",
        cure or "Use more readers, or claim less, with obuchowski_rockette's readers='fixed'.",
    )
    return [only_with(note, "plain", "logit")]


def coarse_readers(n_readers: int, n_cases: int) -> list[Note]:
    """Warn that a few readers' rates, each from a handful of cases, nearly tie too often."""
    if n_readers > 3 or n_cases >= _HANDFUL:
        return []
    note = caution(
        f"With {n_readers} readers, and rates from as few as {n_cases} cases, the readers often "
        "nearly tie by chance. Even score intervals then cover only about 90% of the time.",
        "Use more readers, or more cases for each.",
    )
    return [only_with(note, "score")]


def narrow_range(cases_in_range: float, cure: str) -> list[Note]:
    """Warn that a partial area rests on a handful of cases."""
    if round(cases_in_range, 6) >= _HANDFUL:
        return []
    note = caution(
        f"The range of the partial area holds only about {cases_in_range:.0f} of the cases that "
        "set it, so its 95% intervals can cover as little as 90% of the time.",
        cure,
    )
    return [only_with(note, "plain")]


def tied_readers(
    inference: Inference,
    labels: Sequence[str],
    pairs: Sequence[str],
    theta: Floats | None = None,
    *,
    pooled: bool = False,
) -> list[Note]:
    """Warn where random readers tie, so that the spread between them is estimated as zero.

    Hillis's degrees of freedom are then infinite. ``theta[modality, reader]`` shows the ties that
    other degrees of freedom hide. `pooled` says that the pairs share one standard error.
    """
    estimates, differences = inference.estimates, inference.differences
    tied = differences.df > 1 / _ROUNDING
    one_pooled_pair = pooled and len(pairs) == 1  # its degrees of freedom tell all
    if theta is not None and theta.ndim == 2 and len(theta) == len(labels) and not one_pooled_pair:
        tied |= np.ptp(pair_differences(theta.T), axis=0) <= _ROUNDING

    notes = []
    if any(tied) and (names := list(compress(pairs, tied & (differences.se > 0)))):
        note = _tie(f"gains tie exactly in the difference {quoted(names)}")
        # A pooled standard error takes its spread from the other pairs. A score interval's cannot.
        notes.append(only_with(note, "score") if pooled and not all(tied) else note)
    rows = zip(labels, estimates.se.tolist(), estimates.df.tolist(), strict=True)
    names = [label for label, se, df in rows if se > 0 and df > 1 / _ROUNDING]
    if inference.compared == "means":  # the first is an algorithm, which is fixed by design
        names = [name for name in names if name != labels[0]]
    if names:
        notes.append(_tie(f"values tie exactly in {name_modalities(names)}"))
    return notes


def _tie(what: str) -> Note:
    return caution(
        f"The readers' {what}, so the spread between readers is estimated as zero. Such a tie is "
        "usually chance, and makes the interval too narrow and any p-value too small.",
        MORE_READERS,
    )


def near_a_bound(
    rows: Estimates, labels: Sequence[str], bounds: tuple[float, float], n: int, cure: str
) -> list[Note]:
    """Warn where the calibration benchmark finds that intervals cover too seldom.

    `n` counts the cases of the smaller class.
    """
    floor, ceiling = bounds
    top = floor + (ceiling - floor) * (0.9 if n < FEW_CASES else 0.98)
    near: dict[str, list[str]] = {}
    columns = rows.se.tolist(), rows.lower.tolist(), rows.upper.tolist()
    for label, se, lower, upper in zip(labels, *columns, strict=True):
        if se > 0 and upper >= top:
            how = "is clipped at" if upper == ceiling else "nears"
            near.setdefault(f"{how} the ceiling", []).append(label)
        elif se > 0 and lower <= floor:
            near.setdefault("is clipped at the floor", []).append(label)
    notes = []
    if near:
        facts = ", and ".join(f"{how} for {name_modalities(names)}" for how, names in near.items())
        note = caution(
            f"The interval {facts}. So near a bound, intervals cover less often than they should, "
            "and margin tests pass too easily.",
            cure,
        )
        notes.append(only_with(note, "plain"))
    values = rows.estimate.tolist()
    nearest = min(min(values) - floor, ceiling - max(values)) / (ceiling - floor)
    if n * nearest < _FEW_ERRORS:
        notes.append(only_with(few_mistakes(n, cure), "logit"))
    return notes


def few_mistakes(n: int, cure: str) -> Note:
    """Warn that a study with next to no errors is beyond the logit scale."""
    return caution(
        f"With {n:,} cases in a class and results so near a bound, even logit intervals cover too "
        "seldom. With many readers, a 5% test of a difference can then make 10% false claims.",
        cure,
    )


def no_variance(
    rows: Estimates, labels: Sequence[str], bounds: tuple[float, float], why: str, cure: str
) -> list[Note]:
    """Warn of modalities whose interval has no width, or is undefined. `why` is for the latter."""
    if all(se > 0 for se in rows.se.tolist()):
        return []
    at_bound = (rows.se == 0) & (abs(rows.estimate[:, None] - bounds) < _ROUNDING).any(axis=1)
    others = Estimates(*(column[~at_bound] for column in rows))
    notes = variance_notes(others, list(compress(labels, ~at_bound)), "modality", why)
    if at_bound.any():
        note = caution(
            f"The estimated variance is zero for {name_modalities(compress(labels, at_bound))}, "
            "where the score is perfect, or else the worst possible. The interval has no width. "
            "That is a lack of information, not certainty.",
            cure,
        )
        notes.append(only_with(note, "plain", "logit"))
    return notes


def variance_notes(
    rows: Estimates,
    labels: Sequence[str],
    what: str,
    why_negative: str = UNBIASED,
    why_zero: str = NO_SPREAD,
    *,
    tested: bool = False,
    advice: str = "",
) -> list[Note]:
    """Warn of rows whose variance is zero or negative.

    `tested` says that the rows are shown with p-values. `advice` is for a negative variance.
    """
    if all(se > 0 for se in rows.se.flat):
        return []
    zero, negative = rows.se.ravel() == 0, np.isnan(rows.se.ravel())
    notes = []
    if zero.any():
        fact = f"The estimated variance is zero for {what} {quoted(compress(labels, zero))}, "
        fact += f"{why_zero}."
        effect = "has no width and its p-value is undefined (NaN)" if tested else "has no width"
        plain = f"{fact} Its interval {effect}. That is a lack of information, not certainty."
        score = f"{fact} Its score interval therefore rests on the number of cases alone."
        notes += [only_with(caution(plain), "plain", "logit"), only_with(caution(score), "score")]
    if negative.any():
        notes.append(
            caution(
                f"The estimated variance is negative for {what} "
                f"{quoted(compress(labels, negative))}, so its standard error and all that rests "
                f"on it are undefined (NaN). {why_negative}",
                advice,
            )
        )
    return notes
