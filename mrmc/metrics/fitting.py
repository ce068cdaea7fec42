"""From ratings to the curve that fits them best: tables, degenerate data, and where to start."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import special

from mrmc._base.errors import StudyError
from mrmc._base.types import Bools, Floats, Ints
from mrmc.metrics.likelihood import NEAR_CHANCE, climb
from mrmc.metrics.smooth import Smooth

Start = tuple[float, float]  # a and b

_BLOCK = 2**12  # categories fitted at once, so that the arrays stay in the processor's cache
_SHORT = 12  # categories, so few that one case can raise a new peak
_WEAK = 0.6  # an area so near chance that the same is true
_RIVAL = 6.0  # a peak this much lower, in log likelihood, will not win when one case is left out


class UprightLine(str):
    """The description of a limiting fit that is upright, which its type tells from a flat one."""


class Fit(NamedTuple):
    """A table's curve. A limiting one has NaN for `a` and `b`, and is flat unless `upright`."""

    a: float
    b: float
    area: float
    degenerate: str = ""
    peaks: tuple[Start, ...] = ()
    """Where to start on a table that is nearly this one."""

    @property
    def upright(self) -> bool:
        """Whether it is a limiting curve that stands upright."""
        return isinstance(self.degenerate, UprightLine)


def tabulate(rating: Floats, truth: Bools) -> tuple[Ints, Ints]:
    """Return ``counts[class, category]``, and the category of each case that was read."""
    read = ~np.isnan(rating)
    levels, level = np.unique(rating[read], return_inverse=True)
    counts = np.bincount(level + len(levels) * truth[read], minlength=2 * len(levels))
    new = _starts_a_run(counts := counts.reshape(2, -1))
    return np.add.reduceat(counts, np.flatnonzero(new), axis=1), new.cumsum()[level] - 1


def merged(counts: Ints) -> Ints:
    """Drop the empty categories, and merge neighbours that hold the same one class, at no loss."""
    counts = counts[:, counts.any(axis=0)]
    return np.add.reduceat(counts, np.flatnonzero(_starts_a_run(counts)), axis=1)


def _starts_a_run(counts: Ints) -> Bools:
    kind = np.sign(counts[1]) - np.sign(counts[0])
    return np.concatenate([[True], (kind[1:] != kind[:-1]) | (kind[1:] == 0)])


def fit(jobs: Iterable[tuple[Ints, Sequence[Start]]], proper: bool) -> Iterator[Fit]:
    """Fit each table, given with the peaks of a table like it, if any. Repeats are fitted once."""
    known: dict[bytes, Fit] = {}
    jobs = iter(jobs)
    while True:
        keys, new, room = [], {}, _BLOCK
        for table, near in jobs:
            keys.append(key := table.tobytes())
            if key not in known and key not in new:
                new[key], room = (table, near), room - table.shape[1]
            if room < 0:
                break
        if not keys:
            return
        known.update(zip(new, _fit_all(list(new.values()), proper), strict=True))
        yield from (known[key] for key in keys)
        known = dict(islice(reversed(known.items()), _BLOCK)) if len(known) > 2 * _BLOCK else known


def _fit_all(jobs: list[tuple[Ints, Sequence[Start]]], proper: bool) -> list[Fit]:
    fits, starts = {}, {}
    for n, (table, near) in enumerate(jobs):
        shares = np.zeros((2, table.shape[1] + 1))
        shares[:, 1:] = table.cumsum(axis=1) / table.sum(axis=1, keepdims=True)
        fpr, tpr = 1 - shares
        area = -float(np.trapezoid(tpr, fpr))
        if limit := (_limiting_proper if proper else _limiting)(fpr, tpr):
            fits[n] = limit
        elif near and (not proper or (table.shape[1] > _SHORT and area > _WEAK)):
            starts[n] = list(near)
        else:
            starts[n] = [*near, *_cold_starts(area, proper)]
    if starts:
        tables = [jobs[n][0] for n, table_starts in starts.items() for _ in table_starts]
        ends = climb(tables, Smooth(*np.concatenate(list(starts.values())).T, proper))  # type: ignore[call-arg]
        areas = Smooth(ends.a, ends.b, proper).area()
        rows = zip(
            *(column.tolist() for column in (ends.height, ends.a, ends.b, areas)),
            ends.arrived,
            strict=True,
        )
        for n, table_starts in starts.items():
            fits[n] = _best(
                sorted(islice(rows, len(table_starts)), reverse=True), jobs[n][0], proper
            )
    return [fits[n] for n in range(len(jobs))]


def _cold_starts(area: float, proper: bool) -> list[Start]:
    """Return curves of about this area. The proper ones lean to either side, as far as they can."""
    area = min(max(area, 0.55 if proper else 0.005), 0.995)
    z, widest = float(special.ndtri(area)), float(np.tan(np.pi * area / 2))
    if not proper:
        return [(z * 2**0.5, 1.0)]
    return [
        (z * ((1 + widest ** (2 * lean)) * (1 - lean**2)) ** 0.5, widest**lean)
        for lean in (-1, -0.7, -0.05, 0.05, 0.7, 1)
    ]


def _best(ends: list[tuple[float, float, float, float, bool]], table: Ints, proper: bool) -> Fit:
    """Choose among a table's climbs, which come highest first."""
    top, a, b, area, arrived = ends[0]
    if not proper:
        if not arrived:
            raise StudyError(
                f"The binormal fit did not converge, for the table of counts {table.tolist()}. "
                "Use metrics.auc, which needs no fit."
            )
        return Fit(a, b, area, peaks=((a, b),))
    if max(a, abs(b - 1)) < 10 * NEAR_CHANCE:
        return _CHANCE
    peaks: dict[tuple[float, float], Start] = {}
    for height, peak_a, peak_b, _, _ in ends:
        if height > top - _RIVAL:
            # A climb cannot leave a = 0, so a peak at or near there needs a start beside it too.
            beside = 0.4 * max(1, peak_b)
            for start in [peak_a] if peak_a > beside else [0, beside]:
                peaks.setdefault((round(start, 1), round(np.log(peak_b), 1)), (start, peak_b))
    return Fit(a, b, area, peaks=tuple(peaks.values()))


_CHANCE = Fit(0.0, 1.0, 0.5, "is the chance line, since no proper curve fits better")


def _limiting(fpr: Floats, tpr: Floats) -> Fit | None:
    """Handle points that a flat or an upright line fits exactly, so that b is 0 or infinite."""
    flat = tpr[fpr < 1].max(), tpr[fpr > 0].min()  # the heights that such a line could have
    upright = fpr[tpr < 1].max(), fpr[tpr > 0].min()
    is_flat, is_upright = flat[0] <= flat[1], upright[0] <= upright[1]
    if is_flat and is_upright:
        if len(fpr) == 2:
            return Fit(0.0, 1.0, 0.5, "has one rating for every case, so its area is 0.5")
        if 0 < fpr[1] < 1 and 0 < tpr[1] < 1:
            a = float(special.ndtri(tpr[1]) - special.ndtri(fpr[1]))
            area = float(special.ndtr(a / np.sqrt(2)))
            return Fit(a, 1.0, area, "has one operating point, so b is taken as 1")
        area = float(tpr.sum() > fpr.sum())
        return Fit(
            np.nan, np.nan, area, f"has no interior operating point, so its area is {area:g}"
        )
    if is_flat:
        return Fit(np.nan, np.nan, float(np.mean(flat)), "is fitted exactly by a flat line")
    if is_upright:
        area = float(1 - np.mean(upright))
        return Fit(np.nan, np.nan, area, UprightLine("is fitted exactly by an upright line"))
    return None


def _limiting_proper(fpr: Floats, tpr: Floats) -> Fit | None:
    """Do the same for a proper curve, which is never flat, upright or below chance."""
    if len(fpr) > 2 and (tpr <= fpr).all():
        return _CHANCE
    return _limiting(fpr, tpr) if len(fpr) <= 3 or ((fpr == 0) | (tpr == 1)).all() else None
