"""The model's observations, which are pairs of cases. They are never all in memory.

Arrays of outcomes are ``psi[..., i, j, n, r]`` and rows of the design are ``u[i, j, n, term]``,
for modality i, reader j and some n pairs. With ties="half" the one outcome r is the pair's
score. With ties="separate" there are two: that the order is right, and that it is a tie.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, cast

import numpy as np
from scipy import stats

from mrmc._base.design import cases_read
from mrmc._base.errors import StudyError
from mrmc._base.types import Bools, Floats
from mrmc.covariance.same_pair import same_pair_covariance, same_pair_products
from mrmc.methods.marginal_model.formula import Design
from mrmc.methods.marginal_model.linking import unlinked, unlinked_products
from mrmc.placements import pair_wins

_BLOCK = 2**20  # scores held at once
_LONG_FIT = 10**7  # pairs, over all the readers and modalities, that take some seconds to fit

# How much each outcome adds to the AUC.
WORTH = {"half": np.array([1.0]), "separate": np.array([1.0, 0.5])}

Cases = slice | Bools
Scores = Callable[[Floats, Floats], Floats]
"""Turns u and psi into ``scores[..., i, j, n, parameter]``. It is a straight line in psi."""


class Sums(NamedTuple):
    """What the sandwich needs from the scores."""

    by_case: Iterable[tuple[Cases, Floats]]  # some cases, and their [..., i, j, case, parameter]
    same_pair: Floats  # [..., parameter, parameter]


class Pairs:
    """What the two ways of handling the pairs share.

    Attributes
    ----------
    basis : ndarray
        The rows u are the design's times this, which makes the terms uncorrelated with unit
        size. The fit then does not depend on a covariate's units.
    """

    basis: Floats
    truth: Bools

    def blocks(self) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Yield u, psi and ``count[..., i, j, n]``, how many pairs each row stands for."""
        raise NotImplementedError

    def sums(self, scores: Scores, assumption: str) -> Sums:
        """Sum the scores by case, and sum their unlinked products over the pairs."""
        raise NotImplementedError


class AveragedPairs(Pairs):
    """With no case covariate, a reader's pairs share one row, and placements stand for them."""

    def __init__(self, ratings: Floats, truth: Bools, design: Design, ties: str) -> None:
        I, J, _ = ratings.shape[-3:]
        self.truth, self._read = truth, ~np.isnan(ratings)
        n0, n1 = (n[..., None].astype(float) for n in cases_read(ratings, truth))
        self._count, self._pairs_of_case = n0 * n1, np.where(truth, n0, n1) * self._read

        first = np.zeros(I * J, dtype=np.intp)
        rows = design.rows(np.arange(I * J), first, first)
        weights = self._count.reshape(-1, I * J, 1).sum(axis=0)
        self.basis = _basis(iter([rows * np.sqrt(weights / weights.mean())]), design)
        self._u = (rows @ self.basis).reshape(I, J, 1, -1)

        # The ratings as [..., version, i, j, case]. Each outcome is a difference of their scores.
        self._versions = ratings[..., None, :, :, :]
        if ties == "separate":
            # Break every tie against the diseased case for P(>), and in its favour for P(>=).
            ranks = stats.rankdata(np.nan_to_num(self._versions, nan=np.inf), "min", axis=-1)
            ranks = np.where(np.isnan(self._versions), np.nan, ranks)
            self._versions = np.concatenate([ranks - truth / 2, ranks + truth / 2], axis=-4)
        self._wins = pair_wins(self._versions, truth)
        won = self._wins.sum(axis=-1, keepdims=True) / 2
        self._theta = won / np.maximum(self._count, 1)[..., None, :, :, :]
        self._mean = _outcomes(self._theta)

    def blocks(self) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Yield the one block, with a row for each modality and reader."""
        yield self._u, self._mean, self._count

    def sums(self, scores: Scores, assumption: str) -> Sums:
        """Work from means, which is exact because the scores are a straight line in psi."""
        centre = scores(self._u, self._mean)
        return Sums(self._by_case(scores, centre.size), self._same_pair(scores, assumption))

    def _by_case(self, scores: Scores, scores_per_case: int) -> Iterator[tuple[Cases, Floats]]:
        step = max(1, _BLOCK // scores_per_case)
        for cases in (slice(k, k + step) for k in range(0, self.truth.size, step)):
            count = self._pairs_of_case[..., cases, None]
            placements = _outcomes(self._wins[..., cases]) / np.maximum(count, 1)
            yield cases, count * scores(self._u, placements)

    def _same_pair(self, scores: Scores, assumption: str) -> Floats:
        """Write each score as centre + slopes (psi - theta), and sum the products of the parts."""
        *batch, V, I, J, K = self._versions.shape
        centre = scores(self._u, self._mean)
        slopes = scores(self._u, self._mean + np.diff(np.eye(V), prepend=0)) - centre
        columns, theta = self._versions.reshape(*batch, -1, K), self._theta.reshape(*batch, -1)
        if self._read.all():  # psi - theta then adds to zero over the pairs that two columns share
            n = self._count.max()
            products = n * same_pair_covariance(columns, self.truth, theta)
            parts, of_centres = slopes, n * unlinked_products(centre, assumption)
        else:  # a perfect reader with the same gaps scores 1 on just the pairs that were read
            perfect = np.where(self._read, self.truth, np.nan).reshape(*batch, -1, K)
            products = same_pair_products(np.concatenate([columns, perfect], -2), self.truth)
            for side in products, products.swapaxes(-1, -2):
                side[..., : -I * J] -= np.tile(side[..., -I * J :], V) * theta[..., None, :]
            parts, of_centres = np.concatenate([slopes, centre], axis=-2), np.zeros(1)
        products *= np.tile(unlinked(I, J, assumption), (parts.shape[-2],) * 2)
        parts = np.moveaxis(parts, -2, -4).reshape(*batch, -1, parts.shape[-1])
        return np.asarray(parts.swapaxes(-1, -2) @ products @ parts + of_centres)


class StreamedPairs(Pairs):
    """With case covariates or very many readers, one study's pairs are made a block at a time."""

    def __init__(self, ratings: Floats, truth: Bools, design: Design, ties: str) -> None:
        self._diseased, self._nondiseased = ratings[..., truth], ratings[..., ~truth]
        self.truth, self._design, self._ties = truth, design, ties
        self._width = len(WORTH[ties]) * len(design.terms) + len(ratings)  # of a score
        self._examples, self._kinds = design.alike()
        self._kept: tuple[tuple[range, range], Floats] | None = None
        self._passes = 0
        self.basis = _basis((self._weighted_rows(b, a) for b, a in self._tiles()), design)

    def blocks(self) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Yield each block of pairs."""
        for b, a in self._tiles():
            yield *self._block(b, a), self._read(b, a)

    def sums(self, scores: Scores, assumption: str) -> Sums:
        """Add the sums up block by block."""
        (I, J, n1), n0, P = self._diseased.shape, self._nondiseased.shape[-1], self._width
        by_diseased, by_nondiseased = np.zeros((I, J, n1, P)), np.zeros((I, J, n0, P))
        same_pair = np.zeros((P, P))
        for b, a in self._tiles():
            values = scores(*self._block(b, a)) * self._read(b, a)[..., None]
            table = values.reshape(I, J, len(b), len(a), P)
            by_diseased[:, :, b] += table.sum(axis=3)
            by_nondiseased[:, :, a] += table.sum(axis=2)
            same_pair += unlinked_products(values, assumption)
        return Sums([(self.truth, by_diseased), (~self.truth, by_nondiseased)], same_pair)

    def _tiles(self) -> Iterable[tuple[range, range]]:
        """Cut one pass over the pairs into blocks. A long fit shows a progress bar."""
        (I, J, n1), n0 = self._diseased.shape, self._nondiseased.shape[-1]
        pairs = max(1, _BLOCK // (I * J * self._width))
        wide = min(n0, pairs)
        tall = pairs // wide
        tiles = [
            (range(b, min(b + tall, n1)), range(a, min(a + wide, n0)))
            for b in range(0, n1, tall)
            for a in range(0, n0, wide)
        ]
        self._passes += 1
        if I * J * n1 * n0 < _LONG_FIT or os.environ.get("TQDM_DISABLE"):
            return tiles
        from tqdm.auto import tqdm  # slow to import

        bar = tqdm(tiles, f"Pass {self._passes} of about 10", leave=False, disable=None)
        return cast("Iterable[tuple[range, range]]", bar)

    def _read(self, b: range, a: range) -> Floats:
        high, low = self._diseased[..., b, None], self._nondiseased[..., None, a]
        read = np.multiply(~np.isnan(high), ~np.isnan(low), dtype=float)
        return np.asarray(read.reshape(*read.shape[:2], -1))

    def _rows(self, b: range, a: range) -> Floats:
        """Return the design as [kind of column, pair, term]. Readers who are alike share rows."""
        if self._kept is None or self._kept[0] != (b, a):  # a small study has only one block
            positions = np.meshgrid(self._examples, b, a, indexing="ij")
            rows = self._design.rows(*(part.ravel() for part in positions))
            self._kept = (b, a), rows.reshape(len(self._examples), len(b) * len(a), -1)
        return self._kept[1]

    def _weighted_rows(self, b: range, a: range) -> Floats:
        """Return rows with the same sums of products as those of all the pairs that were read."""
        read = self._read(b, a).reshape(len(self._kinds), -1)
        counts = np.zeros((len(self._examples), read.shape[1]))
        np.add.at(counts, self._kinds, read)
        rows = (
            self._rows(b, a) * np.sqrt(counts * len(self._examples) / len(self._kinds))[..., None]
        )
        return np.asarray(rows.reshape(-1, rows.shape[-1]))

    def _block(self, b: range, a: range) -> tuple[Floats, Floats]:
        high, low = self._diseased[..., b, None], self._nondiseased[..., None, a]
        if self._ties == "half":
            psi = np.add(high > low, high >= low, dtype=float) / 2
        else:
            psi = np.stack([high > low, high == low], -1, dtype=float)
        shape = *psi.shape[:2], len(b) * len(a), -1
        return (self._rows(b, a) @ self.basis)[self._kinds].reshape(shape), psi.reshape(shape)


def _outcomes(versions: Floats) -> Floats:
    """Turn [..., version, i, j, n] into [..., i, j, n, outcome]: P(=) is P(>=) less P(>)."""
    return np.diff(np.moveaxis(versions, -4, -1), prepend=0)


def _basis(blocks: Iterator[Floats], design: Design) -> Floats:
    """Find the basis by a QR decomposition, which also shows a redundant term."""
    P, count = len(design.terms), 0
    triangle = np.zeros((P, P))
    for rows in blocks:
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, rows]), mode="r"))
        count += len(rows)
    redundant = abs(np.diag(triangle)) <= 1e-9 * np.linalg.norm(triangle, axis=0)
    if redundant.any():
        raise StudyError(
            f"formula={design.formula!r} is rank-deficient: the term "
            f"{design.terms[int(redundant.argmax())]!r} is constant at zero or follows from the "
            "terms before it, so its effect cannot be told from theirs. Remove it, or one of them."
        )
    return np.asarray(np.linalg.inv(triangle) * np.sqrt(count))
