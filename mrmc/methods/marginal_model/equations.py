"""The equations of Song and Zhou (2004): the fit, and the AUCs that follow from it.

A pair's outcome has mean g(u beta), as in (6.1). We call g the link, as the paper does; texts on
generalised linear models call it the inverse link. The fit maximises the likelihood that would
hold if the pairs were independent, and the sandwich corrects its covariance. Leading axes hold
separate studies. Chapter 6 of the book derives each step.
"""

from typing import NamedTuple

import numpy as np

from mrmc._base.types import Bools, Floats
from mrmc.methods.marginal_model import random_readers, sandwich
from mrmc.methods.marginal_model.links import Link
from mrmc.methods.marginal_model.pairs import Pairs, Scores
from mrmc.result.estimates import Estimates, FTest, f_test, t_estimates, wald_test
from mrmc.result.inference import Inference
from mrmc.result.pairs import pair_differences
from mrmc.result.rounding import cleaned

# Under separation each step takes a fitted probability about e times nearer to 0 or 1. After
# many more than this, rounding would hide that the steps are not shrinking.
MOST_STEPS = 25
_TOLERANCE = 1e-8  # of a step, in the linear predictor; the error after it is its square
_LONGEST_STEP = 2.0


class Solution(NamedTuple):
    """Where Newton's method stopped. The first two are [..., outcome, term], in the basis."""

    beta: Floats
    last_step: Floats
    information: Floats  # H, which is minus the derivative of the summed scores
    converged: Bools


class Fit(NamedTuple):
    """The coefficients and each modality's mean AUC, with their joint covariance."""

    beta: Floats  # [..., outcome, term], in the basis
    aucs: Floats  # [..., modality]
    covariance: Floats  # of the flattened beta, followed by the AUCs
    size: Floats  # for each of those, a standard error to which rounding is relative
    random: random_readers.RandomReaders | None = None

    def covariance_of(self, gradient: Floats) -> Floats:
        """Apply the delta method to functions with this ``gradient[row, parameter]``."""
        scale = self.size @ abs(gradient).T
        covariance = sandwich.between(gradient, self.covariance)
        if self.random is not None:
            # Drop what is negative in the shared part, and rescale to each row's own variance.
            values, axes = np.linalg.eigh(self.random.shared)
            covariance += sandwich.between(gradient @ axes, np.diag(values.clip(0)))
            rough, wanted = np.diag(covariance), self.variance_of(gradient)[0]
            stretch = np.sqrt(wanted.clip(0) / np.where(rough > 0, rough, 1))
            covariance *= np.outer(stretch, stretch)
        return cleaned(covariance, 1000 * scale[..., :, None] * scale[..., None, :])

    def variance_of(self, gradient: Floats) -> tuple[Floats, Floats]:
        """Return the variance of each of those functions, and its degrees of freedom."""
        variance = self.diagonal(self.covariance, gradient)
        if self.random is None:
            return variance, np.array(np.inf)
        shared = self.diagonal(self.random.shared, gradient)
        df, uneven = self.random.df[..., None], self.random.unevenness(gradient)
        return random_readers.total(variance, df, shared, uneven)  # (6.8)

    def diagonal(self, covariance: Floats, gradient: Floats) -> Floats:
        """Apply the delta method (6.5) to one matrix, for each row of the gradient by itself."""
        variance = ((gradient @ covariance) * gradient).sum(axis=-1)
        return cleaned(variance, 1000 * (self.size @ abs(gradient).T) ** 2)


def predictor(x: Floats, beta: Floats) -> Floats:
    """Return the u beta of (6.1) for the covariates `x`, as [..., i, j, n, outcome]."""
    return x @ beta.swapaxes(-1, -2)[..., None, None, :, :]


def residual(y: Floats, rise: Floats, fall: Floats) -> Floats:
    """Return e = (psi - g) g' / (g (1 - g)) for scores `y`, from the link's rate at +/- eta."""
    return y * rise - (1 - y) * fall  # with the logit link, the psi - theta of (6.2)


def steepness(y: Floats, eta: Floats, rise: Floats, fall: Floats, link: Link) -> Floats:
    """Return how fast the residual falls as eta grows. H sums this times u u'."""
    return y * link.bend(eta, rise) + (1 - y) * link.bend(-eta, fall)


def solve(pairs: Pairs, link: Link, start: Floats) -> Solution:
    """Set the summed scores to zero, as (6.2) asks, by Newton's method."""
    beta = start
    for _ in range(MOST_STEPS):
        score, information = np.zeros(beta.shape), np.zeros((*beta.shape, beta.shape[-1]))
        for u, psi, count in pairs.blocks():
            eta, rows = predictor(u, beta), u.reshape(-1, u.shape[-1])
            rise, fall = link.rate(eta), link.rate(-eta)
            weight = steepness(psi, eta, rise, fall, link)
            score += _by_outcome(count[..., None] * residual(psi, rise, fall)) @ rows
            information += (rows.T * _by_outcome(count[..., None] * weight)[..., None, :]) @ rows
        step = np.linalg.solve(information, score[..., None])[..., 0].astype(float)
        length = np.linalg.norm(step, axis=-1, keepdims=True)
        beta = beta + step / np.maximum(length / _LONGEST_STEP, 1)
        converged = (length < _TOLERANCE).all(axis=(-2, -1))
        if converged.all():
            break
    return Solution(beta, step, information, converged)


def with_sandwich(
    pairs: Pairs, link: Link, worth: Floats, solution: Solution, assumption: str
) -> Fit:
    """Put the paper's sandwich round all the estimates."""
    aucs, slope, n, scores = _averaged(pairs, link, worth, solution.beta)
    whole = _derivative(solution.information, slope.sum(axis=-4), n.sum(axis=-2))
    bread = np.asarray(np.linalg.inv(whole), dtype=float)
    parts = sandwich.filling(pairs, scores, assumption, np.ones(pairs.truth.size))  # B, (6.4)
    covariance = sandwich.between(bread, parts.through_cases + parts.through_columns)  # (6.3)
    covariance[~solution.converged] = np.nan
    return Fit(solution.beta, aucs, covariance, parts.rounding(bread))


def with_random_readers(
    pairs: Pairs, link: Link, worth: Floats, solution: Solution, q: int, leverages: Floats
) -> Fit:
    """Return the covariance for random readers, of whom the formula uses up `q`."""
    aucs, slope, n, scores = _averaged(pairs, link, worth, solution.beta)
    information = np.zeros(1)  # [..., j, outcome, term, term]
    for u, psi, count in pairs.blocks():
        eta = predictor(u, solution.beta)
        weight = count[..., None] * steepness(psi, eta, link.rate(eta), link.rate(-eta), link)
        rows = u.swapaxes(0, 1).reshape(u.shape[1], 1, -1, u.shape[-1])
        weight = _by_outcome(weight.swapaxes(-4, -3)[..., None, :, :])
        information = information + (rows * weight[..., None]).swapaxes(-1, -2) @ rows
    by_reader = _derivative(information, slope, n)
    bread, present = np.linalg.inv(by_reader.sum(axis=-3)), n.sum(axis=-1) > 0
    stretch = random_readers.stretch(leverages, pairs.truth)
    parts = sandwich.filling(pairs, scores, "II", stretch)
    # The spread between the readers, (6.6).
    covariance, needed = random_readers.jackknife(bread, by_reader, parts.by_reader, present)
    df = np.asarray(present.sum(axis=-1) - q, dtype=float)
    covariance[~solution.converged | needed.any(axis=-1) | (df < 1)] = np.nan
    shared = random_readers.shared_luck(bread, parts, present, pairs.truth)  # filled with (6.7)
    influence = parts.by_case @ bread.T if (stretch > 1).any() else None
    random = random_readers.RandomReaders(shared, df, needed, influence)
    return Fit(solution.beta, aucs, covariance, parts.rounding(bread), random)


def _averaged(
    pairs: Pairs, link: Link, worth: Floats, beta: Floats
) -> tuple[Floats, Floats, Floats, Scores]:
    """Average the fitted AUCs in each modality, and give the averages scores of their own.

    Their variance then allows for the sampling of the covariates, as well as for the noise in
    beta. Also gives the slope of each column's total, ``[..., j, i, outcome, term]``, and its
    number of pairs, ``[..., j, i]``.
    """
    total, slope, n = np.zeros(1), np.zeros(1), np.zeros(1)
    for u, _, count in pairs.blocks():
        eta = predictor(u, beta)
        total = total + (count * (link.probability(eta) @ worth)).sum(axis=(-2, -1))
        rise = count[..., None] * link.density(eta) * worth
        slope = slope + (rise.swapaxes(-1, -2) @ u).swapaxes(-4, -3)
        n = n + count.sum(axis=-1).swapaxes(-2, -1)
    aucs = total / n.sum(axis=-2)
    I = aucs.shape[-1]

    def scores(u: Floats, psi: Floats) -> Floats:
        eta = predictor(u, beta)
        of_beta = residual(psi, link.rate(eta), link.rate(-eta))[..., None] * u[..., None, :]
        gap = link.probability(eta) @ worth - aucs[..., None, None]
        of_aucs = gap[..., None] * np.eye(I)[:, None, None, :]
        shape = psi.shape[:-1]
        parts = of_beta.reshape(*shape, -1), np.broadcast_to(of_aucs, (*shape, I))
        return np.concatenate(parts, axis=-1)

    return aucs, slope, n, scores


def _derivative(information: Floats, slope: Floats, n: Floats) -> Floats:
    """Return minus the derivative of the summed scores, with respect to beta and then the AUCs."""
    *batch, I, R, P = slope.shape
    derivative = np.zeros((*batch, R * P + I, R * P + I))
    for r in range(R):
        block = slice(r * P, (r + 1) * P)
        derivative[..., block, block] = information[..., r, :, :]
    derivative[..., -I:, :-I] = -slope.reshape(*batch, I, R * P)
    derivative[..., -I:, -I:] = n[..., None] * np.eye(I)
    return derivative


def on_link_scale(auc: Floats, variance: Floats, df: Floats, link: Link, alpha: float) -> Estimates:
    """Form an AUC's interval on the scale of the link, so that it stays between 0 and 1."""
    plain = t_estimates(auc, variance, df, alpha=alpha)
    eta = link.inverse(np.clip(auc, 1e-15, 1 - 1e-15))
    reach = (plain.upper - plain.estimate) / link.density(eta)
    return plain._replace(lower=link.probability(eta - reach), upper=link.probability(eta + reach))


def infer(fit: Fit, basis: Floats, link: Link, alpha: float) -> Inference:
    """Return the modalities' AUCs, their differences, the overall test and the coefficients."""
    I, (*batch, R, P) = fit.aucs.shape[-1], fit.beta.shape
    of_aucs = np.eye(R * P + I)[-I:]
    estimates = on_link_scale(fit.aucs, *fit.variance_of(of_aucs), link, alpha)
    gaps, of_gaps = pair_differences(fit.aucs), pair_differences(of_aucs.T).T
    differences = t_estimates(gaps, *fit.variance_of(of_gaps), alpha=alpha)
    test = _all_equal(fit, gaps, of_gaps) if I > 1 else None
    values = (fit.beta @ basis.T).reshape(*batch, R * P)
    coefficients = t_estimates(values, *fit.variance_of(of_coefficients(fit, basis)), alpha=alpha)
    return Inference(estimates, differences, test, coefficients=coefficients, alpha=alpha)


def _all_equal(fit: Fit, gaps: Floats, of_gaps: Floats) -> FTest:
    df1 = fit.aucs.shape[-1] - 1
    if fit.random is None:
        # The first I - 1 differences are those from the first modality, and they imply the rest.
        return wald_test(gaps[..., :df1], fit.covariance_of(of_gaps[:df1]))
    # A few readers cannot fill a covariance matrix for Wald's test, so pool the pairs as OR does.
    readers, shared = (
        fit.diagonal(part, of_gaps).mean(axis=-1) for part in (fit.covariance, fit.random.shared)
    )
    uneven = fit.random.unevenness(of_gaps).mean() / df1
    error, df2 = random_readers.total(readers, df1 * fit.random.df, shared, uneven)
    return f_test(np.square(gaps).mean(axis=-1), error, df1, df2)


def of_coefficients(fit: Fit, basis: Floats) -> Floats:
    """Return the gradient of the coefficients in the formula's own terms."""
    change = np.kron(np.eye(fit.beta.shape[-2]), basis)
    return np.pad(change, [(0, 0), (0, fit.aucs.shape[-1])])


def aucs_at(fit: Fit, x: Floats, link: Link, worth: Floats) -> tuple[Floats, Floats]:
    """Give one study's AUC at each row of covariates ``x[row, term]``, and its gradient."""
    eta = x @ fit.beta.T
    gradient = ((link.density(eta) * worth)[:, :, None] * x[:, None, :]).reshape(len(x), -1)
    return link.probability(eta) @ worth, np.pad(gradient, [(0, 0), (0, fit.aucs.size)])


def _by_outcome(values: Floats) -> Floats:
    """Rearrange [..., i, j, n, outcome] as [..., outcome, observation]."""
    return values.reshape(*values.shape[:-4], -1, values.shape[-1]).swapaxes(-1, -2)
