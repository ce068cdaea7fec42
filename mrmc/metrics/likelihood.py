"""Climb the likelihood of many tables of ratings at once, by Newton's method.

A table is ``counts[class, category]``. Its parameters are a, log b, and a threshold above each
category but the last. The tables lie end to end in one array. A threshold touches only its two
neighbours, so a step takes one tridiagonal solve, however long or many the tables are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from mrmc._base.types import Bools, Floats, Ints
from mrmc.metrics.smooth import Smooth, density

NEAR_CHANCE = 1e-4  # of a and log b
_MOST_STEPS = 200
_MOST_STRAYS = 8
_ENOUGH = 1e-11  # a gain in log likelihood that is not worth another step


class Peaks(NamedTuple):
    """Where each climb ended."""

    a: Floats
    b: Floats
    height: Floats
    """The log likelihood."""
    arrived: Bools
    """Whether its slope was gone."""


class _Tables:
    """Tables laid end to end."""

    def __init__(self, counts: Floats, sizes: Ints) -> None:
        self.counts, self.sizes = counts, sizes
        self.last = sizes.cumsum() - 1
        self.first = self.last - sizes + 1

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.first, axis=-1)

    def spread(self, values: Floats | Bools) -> Floats:
        return np.repeat(values, self.sizes, axis=-1)

    def rise(self, values: Floats) -> Floats:
        """Turn values at the top of each category into their rise across it, from 0."""
        rises = values.copy()
        rises[..., 1:] -= values[..., :-1]
        rises[..., self.first] = values[..., self.first]
        return rises


def climb(tables: Sequence[Ints], start: Smooth) -> Peaks:
    """Go from a curve for each table to the peak above it. A proper one with a = 0 keeps that."""
    # Swapping the classes and reversing the scale turns (a, b) into (a/b, 1/b). Climb with b <= 1,
    # where the likelihood is better shaped.
    turned = start.b > 1
    oriented = [table[::-1, ::-1] if t else table for table, t in zip(tables, turned, strict=True)]
    data = _Tables(
        np.hstack(oriented).astype(float), np.array([table.shape[1] for table in oriented])
    )

    def turn(a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return np.where(turned, a / b, a), np.where(turned, 1 / b, b)

    a, log_b, height, arrived = _newton(data, Smooth(*turn(start.a, start.b), start.proper))
    return Peaks(*turn(a, np.exp(log_b)), height, arrived > 0)


def _newton(data: _Tables, start: Smooth) -> Floats:
    """Return the rows a, log b, the height, and whether it is known to be a peak's."""
    proper, count = start.proper, len(data.sizes)
    shape = best_shape = np.array([start.a, np.log(start.b)])
    x = best_x = _first_thresholds(data, start)
    height, stride, strays = np.full(count, -np.inf), np.ones(count), np.zeros(count)
    peaks, places = np.empty((4, count)), np.arange(count)
    for _ in range(_MOST_STEPS):
        here = _Likelihood(data, shape, x, proper)
        turn, shift, slope = here.step(cautious=stride < 0.1)
        stride = np.where(here.height > height, np.minimum(1, 2 * stride), stride)
        best = here.height > height * (1 + 1e-13)  # the last gain is lost in the rounding
        best_shape, best_x = (
            np.where(best, shape, best_shape),
            np.where(data.spread(best), x, best_x),
        )
        height, strays = np.where(best, here.height, height), np.where(best, 0, strays + 1)
        arrived = best & (slope < _ENOUGH * (1 - height / 100))
        peaks[:, places] = *best_shape, height, arrived

        length = stride / np.maximum(1, abs(turn).max(axis=0))
        shape, x = shape + length * turn, x + data.spread(length) * shift
        going = ~arrived & (stride > 1e-6)
        if proper:
            # -a gives the same curves as a, seen in the mirror.
            x -= data.spread(np.minimum(shape[0], 0) / np.sinh(_off_zero(shape[1])))
            shape[0] = abs(shape[0])
            # The chance line has no fold, and a large b is left to the climbs that began there.
            going &= (abs(best_shape).max(axis=0) > NEAR_CHANCE) & (best_shape[1] < 1)
        # A ridge that bends is followed fastest by straying off it. Come back if that fails.
        back = (strays > _MOST_STRAYS) | (here.height < height - 5)
        shape, x = np.where(back, best_shape, shape), np.where(data.spread(back), best_x, x)
        stride, strays = np.where(back, stride / 4, stride), np.where(back, 0, strays)

        if not going.any():
            break
        kept = np.repeat(going, data.sizes)
        data, x, best_x = _Tables(data.counts[:, kept], data.sizes[going]), x[kept], best_x[kept]
        shape, best_shape, places = shape[:, going], best_shape[:, going], places[going]
        height, stride, strays = height[going], stride[going], strays[going]
    return peaks


def _first_thresholds(data: _Tables, start: Smooth) -> Floats:
    """Put the thresholds where the curve expects as many cases in each category as there are."""
    cases, totals = data.counts.sum(axis=0), data.total(data.counts)
    running = cases.cumsum()
    above = (data.spread(running[data.last]) - running) / data.spread(totals.sum(axis=0))
    curves = Smooth(data.spread(start.a), data.spread(start.b), start.proper)
    return curves.threshold(above, data.spread(totals[1] / totals.sum(axis=0)), steps=10)


def _off_zero(log_b: Floats) -> Floats:
    return np.where(abs(log_b) < 1e-12, -1e-12, log_b)


class _Likelihood:
    """The log likelihood at one value of the parameters.

    A class's chance of lying below x is Phi(z), less Phi(z) of the mirror image if the model is
    proper. Each ``z[image, class, category]`` is a g + beta x, where g and beta depend on b alone.
    """

    def __init__(self, data: _Tables, shape: Floats, x: Floats, proper: bool) -> None:
        self.data, self.x, self.a = data, x, data.spread(shape[0])
        self.pinned = proper & (shape[0] == 0)
        log_b = _off_zero(shape[1])
        one, csch, coth = np.ones_like(log_b), 1 / np.sinh(log_b), 1 / np.tanh(log_b)
        images = slice(1 + proper)
        self.g = np.array(  # and its first two derivatives by log b
            [
                [[0 * one, -one], [csch, coth]],
                [[0 * one, 0 * one], [-csch * coth, -(csch**2)]],
                [[0 * one, 0 * one], [csch * (coth**2 + csch**2), 2 * csch**2 * coth]],
            ]
        )[:, images]
        self.sign = np.array([1.0, -1.0])[images, None, None]
        self.beta = self.sign * data.spread(np.array([one, np.exp(log_b)]))
        self.z = self.a * data.spread(self.g[0]) + self.beta * x
        # Keep the whole numbers apart from the tails, so that a small chance loses no digits.
        high, tail = self.z > 0, special.ndtr(-abs(self.z))
        whole = (self.sign * high).sum(axis=0) + data.spread(proper & (log_b > 0))
        part = (self.sign * np.where(high, -tail, tail)).sum(axis=0)
        whole[:, data.last], part[:, data.last] = 1, 0
        chances = data.rise(whole) + data.rise(part)
        self.chances = np.maximum(chances, 1e-100)
        terms = (data.counts * np.log(self.chances)).sum(axis=0)
        self.height = data.total(np.where(chances.min(axis=0) < -1e-15, -np.inf, terms))

    def step(self, cautious: Bools) -> tuple[Floats, Floats, Floats]:
        """Return Newton's step for (a, log b) and for the thresholds, and its slope."""
        data, z, beta = self.data, self.z, self.beta
        g, g1, g2 = data.spread(self.g)
        diseased = np.array([[0], [1]])
        stretch = diseased * beta * self.x
        z_a, z_b = g * data.spread(~self.pinned), self.a * g1 + stretch
        phi = self.sign * density(z)
        phi[..., data.last] = 0
        by_x = (phi * beta).sum(axis=0)
        by_shape = data.rise(np.array([phi * z_a, phi * z_b]).sum(axis=1))
        ratio = data.counts / self.chances
        weight = ratio / self.chances
        pull = ratio - _next(ratio)
        score, score_x = data.total((ratio * by_shape).sum(axis=1)), (pull * by_x).sum(axis=0)

        def bend(first: Floats, second: Floats, both: Floats | float) -> Floats:
            return np.asarray((pull * phi * (z * first * second - both)).sum(axis=(0, 1)))

        # Minus the second derivatives: a corner for the shape, a border, and a band.
        weighted = weight * by_shape
        mixed = bend(z_a, z_b, g1 * data.spread(~self.pinned))
        bends = [[bend(z_a, z_a, 0), mixed], [mixed, bend(z_b, z_b, self.a * g2 + stretch)]]
        corner = data.total((weighted[:, None] * by_shape).sum(axis=2) + bends)
        border = ((weighted - _next(weighted)) * by_x).sum(axis=1)
        border += [bend(z_a, beta, 0), bend(z_b, beta, diseased * beta)]
        curvature = bend(beta, beta, 0)
        curvature = np.where(
            data.spread(cautious), abs(curvature), curvature
        )  # which makes the step lead uphill
        diagonal = (
            ((weight + _next(weight)) * by_x**2).sum(axis=0) * (1 + 1e-13) + curvature + 1e-12
        )
        beside = -(_next(weight * by_x) * by_x).sum(axis=0)
        band = np.array([np.roll(beside, 1), diagonal, beside])
        solved = linalg.solve_banded((1, 1), band, np.vstack([score_x, border]).T).T

        # What is left once the thresholds follow the shape. Where it curves up, still go uphill.
        corner -= data.total(border[:, None] * solved[1:])
        left = score - data.total(border * solved[0])
        curvatures, axes = np.linalg.eigh(corner.transpose(2, 0, 1))
        along = np.einsum("nij,in->nj", axes, left) / (abs(curvatures) + 1e-10)
        turn = np.einsum("nij,nj->in", axes, along)
        turn[0, self.pinned] = 0
        shift = solved[0] - (solved[1:] * data.spread(turn)).sum(axis=0)
        return turn, shift, (left * turn).sum(axis=0) + abs(data.total(score_x * solved[0]))


def _next(values: Floats) -> Floats:
    return np.roll(values, -1, axis=-1)
